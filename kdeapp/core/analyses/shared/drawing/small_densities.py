"""A small panel of one column's densities, for figures that show many columns at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.arrays import Floats
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Axis, Band, Colour, Line, Mark, Panel
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.kde.direct import direct_sum
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import enclosing
from kdeapp.core.stats.sample import WeightedSample, thinned

_MOST_ROWS = 20_000
_POINTS = 200


@dataclass(frozen=True, eq=False)
class SmallCurve:
    data: WeightedSample
    colour: Colour
    label: str = ""
    estimator: Estimator | None = None
    """By default, that of the automatic bandwidth."""


def small_panel(space: Space, curves: Sequence[SmallCurve]) -> Panel:
    """Return the curves with an area of 1 each. Equal values are drawn as a narrow spike."""
    ((low, high),) = enclosing([bulk(curve.data) for curve in curves])
    margin = 0.1 * (high - low) or 1.0
    x = np.linspace(low - margin, high + margin, _POINTS)
    marks: list[Mark] = []
    top = 0.0
    for curve in curves:
        y, places = _heights(curve, x), shown(space, x)
        top = max(top, float(y.max()))
        marks += [
            Band(layer="Fill", colour=curve.colour, x=places, lower=0 * y, upper=y, opacity=0.15),
            Line(layer="Density", label=curve.label, colour=curve.colour, x=places, y=y, width=1.2),
        ]
    across = replace(axis_for(space, 0, x[None, [0, -1]]), link="")
    return Panel(x=across, y=Axis(limits=(0.0, 1.08 * top), ticks=()), marks=tuple(marks))


def _heights(curve: SmallCurve, x: Floats) -> Floats:
    data, width = thinned(curve.data, _MOST_ROWS), x[1] - x[0]
    if curve.estimator is not None:
        width = max(width, curve.estimator.widths[0])
    elif data.n > 2 and np.ptp(data.points) > width:
        width = max(width, select(data, "auto").width)
    return direct_sum(
        Estimator(np.array([[width**2]])), x[:, None], data.points, data.rows().weights
    )
