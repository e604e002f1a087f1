"""Figures of scenes: a panel for each group, a matrix of pairs, or a summary beside each scene."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np

from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.pairs import pair_panels
from kdeapp.core.analyses.shared.drawing.scene import (
    LineScene,
    Scene,
    SolidScene,
    own_view,
    raster_of,
)
from kdeapp.core.analyses.shared.drawing.solid import Camera
from kdeapp.core.analyses.shared.drawing.solid_axes import SolidDisplay, solid_box
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.analyses.shared.tables.tabulation import view_of
from kdeapp.core.analyses.shared.text.sample_words import subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec, Mark, Panel

Part = TypeVar("Part", covariant=True)
Draw = Callable[[Part, Scene], Iterable[Mark]]
"""What an analysis supplies: the marks of one group's part of the result, in a scene."""

_MOST_PAIRED = 3
"""With more groups than this, their summaries are drawn without their scenes."""


class GroupedResult(Protocol[Part]):
    """A result with one part for each of `samples.groups`."""

    @property
    def samples(self) -> Samples: ...
    @property
    def estimates(self) -> GroupEstimates: ...
    @property
    def parts(self) -> Sequence[Part]: ...


def common_view(result: GroupedResult[Any]) -> Floats:
    return view_of(result.estimates.samples, result.estimates.bandwidths.estimators)


def own_views(result: GroupedResult[Any]) -> dict[Sample, Floats]:
    """Return each group's own working box on a map, where groups may lie far apart."""
    pairs = zip(result.samples.groups, result.estimates, strict=True)
    on_map = result.samples.space.projection
    return {sample: own_view(result.estimates, one) for sample, one in pairs if on_map}


def scenes_of(
    result: GroupedResult[Any],
    display: SolidDisplay | None = None,
    boxes: Mapping[Sample, Floats] | None = None,
    polar: bool = False,
) -> dict[Sample, Scene]:
    """Return the scene of every group, in the common view unless it is in `boxes`."""
    samples, estimates, common = result.samples, result.estimates, common_view(result)
    by_sample = dict(zip(samples.groups, estimates, strict=True))
    if samples.dimension == 1:
        highest = max(float(raster_of(estimates, one)[1].max()) for one in estimates)

    def scene(sample: Sample) -> Scene:
        box = (boxes or {}).get(sample, common)
        if samples.dimension == 1:
            return LineScene(samples, estimates, sample, box, (0,), highest=highest, polar=polar)
        if samples.dimension == 3:
            asked = display or SolidDisplay()
            box = solid_box(samples, box, asked)
            camera = Camera(box, asked, bool(samples.space.ground))
            return SolidScene(samples, estimates, sample, box, (0, 1, 2), camera=camera)
        if samples.dimension > 3 and sample in by_sample:
            return Scene(samples, estimates, sample, box, _separating(by_sample[sample]))
        return Scene(samples, estimates, sample, box)

    return {sample: scene(sample) for sample in samples.all}


def _separating(one: GroupEstimate) -> tuple[int, ...]:
    """Return the two columns in which the modes, weighted by their rows, lie farthest apart."""
    modes = one.basins().modes
    if not len(modes):
        return (0, 1)
    weights = np.bincount(one.labels(), one.sample.data.weights, len(modes) + 1)[1:]
    offsets = (modes - np.average(modes, 0, weights)) / one.estimator.widths
    return tuple(sorted(np.argsort(-(weights @ offsets**2), kind="stable")[:2].tolist()))


def captioned(
    result: GroupedResult[Any], panels: Iterable[Panel], what: str, *notes: str
) -> FigureSpec:
    samples, bandwidths = result.samples, result.estimates.bandwidths
    caption = f"{what} of {subject_of(samples)} (n = {samples.n:,}). {bandwidths.sentence}"
    return FigureSpec(panels=tuple(panels), caption=caption, note=" ".join(filter(None, notes)))


def scene_figure(
    result: GroupedResult[Part],
    draw: Draw[Part],
    what: str,
    *notes: str,
    display: SolidDisplay | None = None,
    boxes: Mapping[Sample, Floats] | None = None,
    polar: bool = False,
    together: bool = False,
) -> FigureSpec:
    """Draw each group in a panel, or all `together`. A group with no estimate shows its rows."""
    samples, scenes = result.samples, scenes_of(result, display, boxes, polar)
    marks = _drawn(result, draw, scenes)
    first, curves = scenes[samples.groups[0]], samples.dimension == 1
    for sample in samples.small:
        label, layer = f"{sample.name} (no estimate)", "Small groups" if curves else "Rows"
        marks[sample] = [scenes[sample].dots(layer=layer, label=label, size=5, opacity=0.8)]
    if together:
        panels = [first.panel([mark for sample in samples.all for mark in marks[sample]])]
    else:
        panels = _panels(scenes, {sample: marks[sample] for sample in samples.all})
    areas = "Each area is 1." if curves and samples.grouped else ""
    thinning = rows.marked_note(samples, sum(len(scene.drawn) for scene in scenes.values()))
    placed = facets.wrapped(panels, wide=curves and not polar)
    return captioned(result, placed, what, *notes, thinning, areas)


def pairs_figure(
    result: GroupedResult[Part], draw: Draw[Part], what: str, *notes: str
) -> FigureSpec:
    """Draw all the groups together on each pair of columns."""
    samples, box = result.samples, common_view(result)

    def of_pair(*columns: int) -> list[Mark]:
        scenes = {
            s: Scene(samples, result.estimates, s, box, columns, small=True) for s in samples.groups
        }
        return [mark for own in _drawn(result, draw, scenes).values() for mark in own]

    panels = pair_panels(samples.space, box, of_pair)
    drawn = sum(len(rows.drawn_rows(samples, s, rows.MOST_TICKS)) for s in samples.groups)
    return captioned(result, panels, what, *notes, rows.marked_note(samples, drawn))


def summary_figure(
    result: GroupedResult[Part],
    summarise: Callable[[Part], Panel],
    draw: Draw[Part],
    what: str,
    *notes: str,
    display: SolidDisplay,
) -> FigureSpec:
    """Draw a row for each group: a summary of its estimate, such as its tree, and its scene."""
    samples = result.samples
    parts = zip(samples.groups, result.parts, strict=True)
    summaries = [replace(summarise(part), title=sample.name) for sample, part in parts]
    if len(summaries) > _MOST_PAIRED:
        return captioned(result, facets.wrapped(summaries), what, *notes)
    scenes = scenes_of(result, display, own_views(result))
    data = _panels(scenes, _drawn(result, draw, scenes))
    panels = facets.beside(facets.wrapped(summaries, 1), facets.wrapped(data, 1))
    thinning = rows.marked_note(samples, sum(len(scenes[s].drawn) for s in samples.groups))
    return captioned(result, panels, what, *notes, thinning)


def _drawn(
    result: GroupedResult[Part], draw: Draw[Part], scenes: Mapping[Sample, Scene]
) -> dict[Sample, list[Mark]]:
    parts = zip(result.samples.groups, result.parts, strict=True)
    return {sample: list(draw(part, scenes[sample])) for sample, part in parts}


def _panels(scenes: Mapping[Sample, Scene], marks: Mapping[Sample, list[Mark]]) -> list[Panel]:
    """Return titled panels, which zoom together unless they have boxes of their own."""
    panels = [replace(scenes[s].panel(own), title=s.name) for s, own in marks.items()]
    if len({scenes[sample].box.tobytes() for sample in marks}) == 1:
        return panels
    return [replace(p, x=replace(p.x, link=""), y=replace(p.y, link="")) for p in panels]
