"""Rows with their independent units, for z-scores of sums over them and for splitting in two."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows


@dataclass(frozen=True, eq=False)
class UnitRows:
    points: Floats
    weights: Floats
    counted: bool
    """Whether a weight counts so many rows."""
    units: Ints | None
    """Each row's block or subject, unless rows are independent."""

    @property
    def squares(self) -> Floats:
        """The sum of the squared weights of the rows that each one stands for."""
        return self.weights if self.counted else self.weights**2

    def thinned(self, most: int) -> "UnitRows":
        return self._part(spread_out_rows(len(self.points), most), self.weights)

    def halves(self, rng: np.random.Generator) -> tuple["UnitRows", "UnitRows"]:
        """Split the units at random."""
        if self.counted and self.units is None:
            whole = np.round(self.weights).astype(np.int64)
            first = np.minimum(rng.binomial(whole, 0.5), self.weights)
        else:
            members = np.arange(len(self.points)) if self.units is None else self.units
            first = self.weights * (rng.permutation(members.max() + 1) % 2)[members]
        second = self.weights - first
        return self._part(first > 0, first), self._part(second > 0, second)

    def score(self, terms: Floats) -> float:
        """Return z = (Σ D − max |D| / 2) / √(Σ D²), where D is a unit's weighted sum of its rows'
        `terms`. If their mean is 0, z is about standard normal. The half of the largest is a
        continuity correction: with it, a few equal terms give about the sign test's p-value."""
        variance: Floats | float
        if self.units is None:
            sizes = np.abs(terms) if self.counted else np.abs(terms) * self.weights
            variance = float(terms**2 @ self.squares)
        else:
            sizes = np.abs(np.bincount(self.units, terms * self.weights))
            variance = float(sizes @ sizes)
        if variance <= 0:
            return 0.0
        return float(terms @ self.weights - sizes.max() / 2) / math.sqrt(variance)

    def _part(self, rows: Ints | Bools, weights: Floats) -> "UnitRows":
        units = None if self.units is None else self.units[rows]
        return UnitRows(self.points[rows], weights[rows], self.counted, units)


def unit_rows(
    data: WeightedSample, plan: ResamplingPlan, mapped: Callable[[Floats], Floats], most: int
) -> UnitRows:
    """Return the rows, or a fixed subsample of `most`, with their points `mapped`."""
    rows = spread_out_rows(data.n, most)
    weights = np.ones(len(rows)) if data.weights is None else data.weights[rows].astype(float)
    if data.sampling:
        weights /= weights.mean()
    units = None if plan.independent else units_of([data], [plan]).members[0][rows]
    return UnitRows(mapped(data.points[rows]), weights, data.frequency, units)
