"""Finding hard edges that the user has not declared. No band holds across a jump or a corner."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bands.variance import roughness
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample

# These four are judgements. They decide a notice, and change no number.
_LEAST_COUNT = 6.0
"""The estimate at the last row over its variance-to-mean ratio, a local count of rows, from which
a band claims density beyond that row."""
_JUMP_RATIO = 0.28
"""The most of the outermost rows' span that their outer fifth takes up at a jump. It is 1/5 where
the density is flat."""
_CORNER_COUNT = 15.0
_CORNER_RATIO = 0.47
"""The same two for a corner. The ratio is √(1/5) = 0.45 where the density rises linearly from 0."""


@dataclass(frozen=True)
class Edge:
    axis: int
    end: int
    """0 for the least value, and 1 for the greatest."""
    value: float


def hard_edges(
    data: WeightedSample, widths: Floats, bounds: Floats | None = None
) -> Iterator[Edge]:
    """Yield the ends of columns where the rows stop abruptly, with no bound to say so.

    Two things must hold. The estimate is still well above 0 at the last row. And the outermost
    rows don't thin out: their outer fifth takes up about a fifth of their span, where in the
    tail of a smooth density it takes half or more. A density that rises from 0 at an angle lies
    between, and defeats a band once its estimate at the last row is higher still.
    """
    if data.period:
        return
    outer = min(max(200 / data.effective_n, 0.01), 0.3)
    for axis, (ends, width) in enumerate(zip(data.extent, widths, strict=True)):
        column = data.marginal([axis])
        estimator = Estimator(np.array([[width**2]]), debias=True)
        rows = (
            estimate_at(column, estimator, ends[:, None]) * data.effective_n / roughness(estimator)
        )
        for end, shares in enumerate(([outer / 5, outer], [1 - outer / 5, 1 - outer])):
            declared = bounds is not None and abs(bounds[axis, end] - ends[end]) < width
            if rows[end] > _LEAST_COUNT and not declared:
                fifth, whole = np.abs(column.quantiles(shares)[:, 0] - ends[end])
                most = _CORNER_RATIO if rows[end] > _CORNER_COUNT else _JUMP_RATIO
                if fifth <= most * whole or whole < width / 10:
                    yield Edge(axis, end, float(ends[end]))
