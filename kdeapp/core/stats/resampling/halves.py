"""A sample split at random into two independent halves, with blocks and subjects kept whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows


@dataclass(frozen=True, eq=False)
class Half:
    points: Floats
    weights: Floats
    squares: Floats
    """The squared weights; for counted rows, the counts."""
    units: Ints | None
    """Each row's block or subject, unless rows are independent."""

    def thinned(self, most: int) -> "Half":
        rows = spread_out_rows(len(self.points), most)
        units = None if self.units is None else self.units[rows]
        return Half(self.points[rows], self.weights[rows], self.squares[rows], units)

    def score(self, terms: Floats) -> float:
        """Return the weighted sum of a term for each row, less half the largest unit's, over the
        root of the units' sum of squares. If the terms' mean is 0, it is about standard normal."""
        if self.units is None:
            sizes = np.abs(terms) * self.squares / self.weights
            variance = terms**2 @ self.squares
        else:
            sizes = np.abs(np.bincount(self.units, terms * self.weights))
            variance = sizes @ sizes
        if variance <= 0:
            return 0.0
        return float(terms @ self.weights - sizes.max() / 2) / math.sqrt(variance)


def halves(
    data: WeightedSample,
    plan: ResamplingPlan,
    mapped: Callable[[Floats], Floats],
    rng: np.random.Generator,
    most: int,
) -> tuple[Half, Half]:
    """Return two halves of at most `most` rows each, with their points `mapped`."""
    rows = spread_out_rows(data.n, 2 * most)
    points = mapped(data.points[rows])
    weights = np.ones(len(rows)) if data.weights is None else data.weights[rows].astype(float)
    units = None if plan.independent else units_of([data], [plan]).members[0][rows]
    if data.frequency and units is None:
        first = rng.binomial(np.round(weights).astype(np.int64), 0.5).clip(max=weights)
    else:
        members = np.arange(len(rows)) if units is None else units
        first = weights * (rng.permutation(members.max() + 1) % 2)[members]

    def half(own: Floats) -> Half:
        kept = own > 0
        squares = own[kept] if data.frequency else own[kept] ** 2
        return Half(points[kept], own[kept], squares, None if units is None else units[kept])

    return half(first), half(weights - first)
