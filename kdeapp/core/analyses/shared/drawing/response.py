"""Drawing a response along one variable: the rows, and curves that break off where rows do."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.rows import drawn_rows, point_style, table_rows
from kdeapp.core.analyses.shared.estimates.response import SmoothedPairs, in_data_units, with_breaks
from kdeapp.core.arrays import Floats
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Axis, Band, Line, Mark, Points, Segments
from kdeapp.core.settings.setting_types import Pair
from kdeapp.core.stats.regression.support import Support


def response_points(
    samples: Samples, sample: Sample, event: float | None = None, **style: Any
) -> Points:
    assert sample.response is not None
    which = drawn_rows(samples, sample)
    x, y = samples.space.to_data(sample.data.points[which])[:, 0], sample.response[which]
    y = in_data_units(samples.response, y) if event is None else (y == event).astype(float)
    style = point_style(samples, sample) | {"opacity": 0.35} | style
    return Points(x=x, y=y, rows=table_rows(sample, which), **style)


def x_axis(samples: Samples, groups: Sequence[SmoothedPairs], asked: Sequence[Pair] | None) -> Axis:
    """Return the axis, which opens on the range asked for, or else on all but far outliers."""
    space = samples.space
    if space.period:
        return axis_for(space)
    ends = np.concatenate([group.support.stretches.ravel() for group in groups])
    if asked is None:
        ends = np.append(ends, [bulk(sample.data) for sample in samples.all if sample.data.n])
    margin = 0.025 * float(np.ptp(ends)) or groups[0].bandwidth
    return axis_for(space, 0, np.array([[ends.min() - margin, ends.max() + margin]]))


def curve_over(
    space: Space,
    support: Support,
    function: Callable[[Floats], Sequence[Floats]],
    line: dict[str, Any],
    band: dict[str, Any],
) -> Iterator[Mark]:
    """Yield the curve that `function` gives alone or with its limits, in these styles.

    At a lone value of x it is a point with a bar.
    """
    curved = support.continuous
    if len(curved.stretches):
        x, inside = with_breaks(curved)
        some = np.asarray(function(x[inside]))
        values = np.full((len(some), len(x)), np.nan)
        values[:, inside] = some
        if len(values) > 1:
            yield Band(x=shown(space, x), lower=values[1], upper=values[2], **band)
        yield Line(x=shown(space, x), y=values[0], **line)
    if len(lone := support.stretches[np.ptp(support.stretches, axis=1) == 0, 0]):
        x, (y, *limits) = shown(space, lone), function(lone)
        if limits:
            bars: dict[str, Any] = {"opacity": 0.4, "width": 9, **band}
            yield Segments(x0=x, y0=limits[0], x1=x, y1=limits[1], **bars)
        own = {key: value for key, value in line.items() if key not in ("width", "dash")}
        yield Points(x=x, y=y, size=5.5, symbol="diamond", **own)
