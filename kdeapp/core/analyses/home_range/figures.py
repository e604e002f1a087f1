"""The ranges on a map, and each track's variogram with its fitted curve."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.home_range.compute import AnimalRange, HomeRangeResult
from kdeapp.core.analyses.home_range.settings import HomeRangeDisplay
from kdeapp.core.analyses.home_range.words import area_unit, time_unit
from kdeapp.core.analyses.shared.drawing import region_views, rows, scene_figures
from kdeapp.core.analyses.shared.drawing.finishing import sizes_of
from kdeapp.core.analyses.shared.drawing.scene import Scene
from kdeapp.core.analyses.shared.text.sample_words import percent, subject_and_size
from kdeapp.core.arrays import Floats
from kdeapp.core.data.crossing import crossing_of
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, FigureSpec, Line, Mark, Panel, Points, Shade
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.sample import spread_out_rows

MOST_PANELS = 9
"""With more panels than this, each with axes of its own, their labels leave no room for a map."""
_DISTINCT = 1.4
"""The limits' outlines are drawn where their areas differ by this factor; closer, they only blur
the range's own."""


def _limits(result: HomeRangeResult, part: AnimalRange) -> list[Region]:
    each = part.ranges[result.largest_first[0]]
    if each.area.upper < _DISTINCT * each.area.lower:
        return []
    return [region for region in (each.lower, each.upper) if region]


def _view(result: HomeRangeResult, parts: Sequence[AnimalRange], limits: bool = False) -> Floats:
    """Return a box around the ranges that is nearly square, so that panels come out alike."""
    regions = [each.region for part in parts for each in part.ranges]
    regions += [region for part in parts if limits for region in _limits(result, part)]
    box = region_views.around(regions)
    assert box is not None
    halves = np.maximum(np.diff(box), np.diff(box).max() * (1 if limits else 0.6)) / 2
    return box.mean(axis=1, keepdims=True) + halves * [-1, 1]


def _same_animal(result: HomeRangeResult, part: AnimalRange) -> list[AnimalRange]:
    """Return all the parts into which a second group, such as day or night, splits this track."""
    if (crossed := crossing_of(result.samples.table)) is None:
        return [part]
    animal = crossed.cells[part.sample.name][0]
    return [each for each in result.parts if crossed.cells[each.sample.name][0] == animal]


def far_apart(result: HomeRangeResult) -> bool:
    own = [_view(result, _same_animal(result, part)) for part in result.parts]
    return region_views.lost_in(_view(result, result.parts), own)


def ranges(result: HomeRangeResult, display: HomeRangeDisplay, together: bool) -> FigureSpec:
    """Draw the animals `together`, or each in a panel with the limits of its largest range."""
    samples, shares, notes = result.samples, result.params.probabilities, []
    boxes = dict.fromkeys(samples.all, _view(result, result.parts, not together))
    bare = False
    if together:
        names = ", ".join(percent(shares[place], 3) for place in result.largest_first)
        notes.append(f"Ranges of {names}; the smaller, the darker.")
    elif samples.grouped and far_apart(result):
        boxes |= {p.sample: _view(result, _same_animal(result, p), True) for p in result.parts}
        notes.append("Each animal has a scale of its own.")
        bare = len(result.parts) > MOST_PANELS and samples.space.projection is not None

    def draw(part: AnimalRange, scene: Scene) -> Iterator[Mark]:
        sample = part.sample
        if display.track:
            path = sample.data.points[spread_out_rows(sample.data.n, rows.MOST_POINTS)]
            yield scene.paths([path], layer="Track", colour="muted", width=0.4, opacity=0.6)
        yield scene.dots(opacity=0.35, colour=sample.index if together else "muted")
        for place in result.largest_first:
            each = part.ranges[place]
            shade = Shade(min(1.33 - each.area.probability, 1))
            yield scene.region(
                each.region,
                layer="Ranges",
                label=sample.name if together else f"{percent(shares[place], 3)} range",
                colour=sample.index if together else shade,
                opacity=0.25 if together else 0.33,
                outline=1.2,
                feature=part.feature(place),
            )
        for region in () if together else _limits(result, part):
            label = f"{percent(result.params.level)} CI of the {percent(max(shares), 3)} range"
            yield scene.boundary(
                region, layer="Limits", label=label, colour="ink", dash="dashed", width=0.7
            )

    spec = scene_figures.scene_figure(
        result, draw, "Home ranges, from fixes", *notes, boxes=boxes, together=together
    )
    panels = tuple(replace(panel, aspect=panel.aspect or 1.0) for panel in spec.panels)
    if bare:
        panels = tuple(replace(each, x=_bare(each.x), y=_bare(each.y)) for each in panels)
    return replace(spec, panels=panels, sizes=sizes_of(samples))


def _bare(axis: Axis) -> Axis:
    return replace(axis, title="", labelled=False)


def variograms(result: HomeRangeResult) -> FigureSpec:
    samples, (area, factor) = result.samples, area_unit(result)
    longest = max(float(part.kde.variogram.lags[-1]) for part in result.parts)
    unit, length = time_unit(samples, longest / 20)
    across = Axis(f"Time between fixes ({unit})" if unit else "Time between fixes", "log")
    title, panels = f"Semivariance ({area})" if area else "Semivariance", []
    for part in result.parts:
        pairs, fit = part.kde.variogram, part.kde.fit
        # The longest lags, and any with few pairs, are mostly noise.
        shown = (pairs.lags <= pairs.lags[-1] / 2) & (pairs.pairs >= min(pairs.pairs.max(), 10))
        shown = shown if shown.sum() > 1 else np.ones_like(shown)
        lags, seen = pairs.lags[shown], pairs.semivariances[shown] * factor
        curve = np.geomspace(lags[0], lags[-1], 200)
        fitted = fit.semivariance(curve) * factor
        marks = (
            Points(
                layer="Variogram", label="Observed", colour="ink", x=lags / length, y=seen, size=2.8
            ),
            Line(layer="Model", label="Fitted model", x=curve / length, y=fitted),
        )
        up = Axis(title, limits=(0, 1.08 * float(max(seen.max(), fitted.max()))))
        panels.append(Panel(x=across, y=up, marks=marks, title=part.sample.name))
    caption = (
        f"Variograms of {subject_and_size(samples)}: half the mean squared distance along one axis "
        "between two fixes, by the time between them. It levels off if the animal has a home range."
    )
    return FigureSpec(
        panels=facets.wrapped(panels, wide=True), caption=caption, sizes=sizes_of(samples)
    )
