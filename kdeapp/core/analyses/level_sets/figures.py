"""The regions and their confidence sets on the data; beyond two columns, also the rows in each."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.level_sets.handles import level_handles
from kdeapp.core.analyses.level_sets.settings import LevelSetsDisplay
from kdeapp.core.analyses.shared.drawing import region_views, rows, scene_figures
from kdeapp.core.analyses.shared.drawing.overlays import is_smooth, overlaid
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, FigureSpec, Mark, Shade

_SET_COLOURS: tuple[Colour, ...] = ("ink", 1, 2, 3, 4)
_WHAT = "The densest regions"


def line(result: LevelSetsResult, polar: bool) -> FigureSpec:
    draw, note = partial(_on_line, result), _sets_note(result)
    return scene_figures.scene_figure(result, draw, _WHAT, note, polar=polar)


def plane_view(result: LevelSetsResult, display: LevelSetsDisplay, together: bool) -> FigureSpec:
    """Draw the groups `together`, or each in a panel that opens on its own regions."""
    notes, boxes = [], dict.fromkeys(result.samples.all, _view(result, result.parts))
    if together and result.params.levels is None:
        names = ", ".join(percent(probability, 3) for probability in result.params.probabilities)
        notes.append(f"Regions of {names}; the smaller, the darker.")
    if {"modes", "ridges"} & set(display.overlay) and not is_smooth(result.parts[0].estimate):
        notes.append("Peaks and ridges need the Gaussian kernel and no hard edges.")
    if not together:
        notes.append(_sets_note(result))
    if not together and far_apart(result):
        boxes |= {part.sample: _view(result, [part]) for part in result.parts}
        notes.append("Each panel has a scale of its own.")

    def draw(part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
        return overlaid(scene, display.overlay, _on_plane(result, part, scene, together))

    return scene_figures.scene_figure(result, draw, _WHAT, *notes, boxes=boxes, together=together)


def solid(result: LevelSetsResult, display: LevelSetsDisplay) -> FigureSpec:
    draw = partial(_surfaces, display.surfaces if result.resampled else "estimate")
    return scene_figures.scene_figure(result, draw, _WHAT, display=display)


def pairs(result: LevelSetsResult) -> FigureSpec:
    note = "Each row is shaded by its own group's regions." if len(result.parts) > 1 else ""
    return scene_figures.pairs_figure(result, _shaded_rows, "Rows in the densest regions", note)


def far_apart(result: LevelSetsResult) -> bool:
    """Whether every group's regions would be lost in a view of them all."""
    own = (_view(result, [part]) for part in result.parts)
    return region_views.lost_in(_view(result, result.parts), own)


def _view(result: LevelSetsResult, parts: Sequence[GroupLevelSets]) -> Floats:
    """Open on the regions, less any specks, where they would be lost in a view of all the rows."""
    box = scene_figures.common_view(result)
    close = region_views.around(each.region for part in parts for each in part.sets)
    return close if close is not None and region_views.lost_in(box, [close]) else box


def _name(part: GroupLevelSets, place: int) -> str:
    return f"{percent(part.sets[place].probability, 3)} region"


def _style(part: GroupLevelSets, place: int) -> dict[str, object]:
    """The smaller a region, the darker."""
    shade, label = Shade(min(0.33 + 1 - part.sets[place].probability, 1)), _name(part, place)
    return {"layer": "Regions", "label": label, "colour": shade, "feature": part.feature(place)}


def _on_line(result: LevelSetsResult, part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
    for place in part.largest_first:
        yield scene.region(part.sets[place].region, opacity=0.55, **_style(part, place))
    yield from scene.density()
    yield from _confidence_sets(result, part, scene)
    yield from level_handles(result, part, scene)
    yield from scene.rows(colour=part.sample.index)


def _on_plane(
    result: LevelSetsResult, part: GroupLevelSets, scene: Scene, together: bool
) -> Iterator[Mark]:
    # Many rows would hide the regions, so they go underneath.
    sample, crowded = part.sample, len(scene.drawn) > rows.MOST_TICKS // 2
    colour: Colour = "muted" if crowded else "ink"
    dots = scene.dots(opacity=0.35, colour=sample.index if together else colour)
    own = {"label": sample.name, "colour": sample.index, "opacity": 0.25} if together else {}
    style = {"opacity": 0.33, "outline": 1.2} | own
    regions = [
        scene.region(part.sets[k].region, **_style(part, k) | style) for k in part.largest_first
    ]
    yield from (dots, *regions) if crowded else (*regions, dots)
    if not together:
        yield from _confidence_sets(result, part, scene)
    if part is result.parts[0]:
        yield from level_handles(result, part, scene)


def _confidence_sets(result: LevelSetsResult, part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
    """Each region's sets take a colour of their own; dashes tell the outer from the inner."""
    line = isinstance(scene, LineScene)
    for order, place in enumerate(part.largest_first):
        each = part.sets[place]
        for region, name, dash in (
            (each.outer, "at most", "dashed"),
            (each.inner, "at least", "dotted"),
        ):
            if region is not None and region.size:
                yield scene.boundary(
                    region,
                    layer="Confidence sets",
                    label=f"{_name(part, place)}, {name}",
                    colour=_SET_COLOURS[order % len(_SET_COLOURS)],
                    dash=dash,
                    width=(1.1 if line else 0.8) + 0.3 * min(order, 2),
                )


def _sets_note(result: LevelSetsResult) -> str:
    sets = (each for part in result.parts for each in part.sets)
    if not any(one is not None and one.size for each in sets for one in (each.outer, each.inner)):
        return ""
    return f"“At most” and “at least” hold with {percent(result.params.level)} confidence."


def _surfaces(kind: str, part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
    yield scene.dots(colour="ink", opacity=0.35)
    for place in reversed(part.largest_first):
        each, style = part.sets[place], _style(part, place)
        region = {"estimate": each.region, "inner": each.inner, "outer": each.outer}[kind]
        if kind != "estimate":
            style["label"] = f"{_name(part, place)}, {kind} set"
        if region is not None and region.size:
            yield scene.region(region, opacity=0.45 - 0.35 * each.probability, **style)


def _shaded_rows(part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
    """Shade each row by the smallest region that holds it."""
    shades = map(Shade, np.linspace(1, 0.3, len(part.sets))[::-1].tolist())
    for place, colour in zip((-1, *part.largest_first), ("accent", *shades), strict=True):
        if (some := part.smallest[scene.drawn] == place).any():
            label = "Outside" if place < 0 else f"In the {_name(part, place)}"
            feature = part.feature(place)
            yield scene.dots(
                some, label=label, colour=colour, feature=feature, opacity=0.8, size=2.2
            )
