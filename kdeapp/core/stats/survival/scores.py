"""Errors of statistics that are linear in the counting-process martingale M = N − ∫Y dΛ.

For independent rows, the increments of M are uncorrelated. For subjects, blocks or sampling
weights, each unit's summed martingale residuals stand in for them (the sandwich estimator).
Either way an error is R ξ with ξ standard normal, which gives its standard error and the Gaussian
multiplier resamples of Lin, Fleming and Wei (1994).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.simultaneous import sup_t_statistics
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.survival.lifetimes import Lifetimes


@dataclass(frozen=True, eq=False)
class LinearError:
    loadings: Floats
    """R, with a row for each place."""
    by_unit: bool
    """Whether its columns are units, which groups may share."""

    @property
    def variance(self) -> Floats:
        return np.einsum("pk,pk->p", self.loadings, self.loadings)

    def scaled(self, factors: Floats) -> "LinearError":
        return LinearError(self.loadings * factors[:, None], self.by_unit)

    def __sub__(self, other: "LinearError") -> "LinearError":
        if self.by_unit:
            return LinearError(self.loadings - other.loadings, True)
        return LinearError(np.hstack([self.loadings, -other.loadings]), False)

    def correlation(self, other: "LinearError") -> Floats | float:
        """Return the correlation, place by place, with another group's error."""
        if not self.by_unit:
            return 0.0
        scale = np.sqrt(self.variance * other.variance)
        return np.einsum("pk,pk->p", self.loadings, other.loadings) / np.where(scale, scale, 1)

    def maxima(self, plan: ResamplingPlan, progress: Progress) -> Floats:
        """Return the resampled sup |error| / standard error."""
        spread = np.sqrt(self.variance)
        used = self.loadings[:, self.loadings.any(axis=0)]
        unit = (used / np.where(spread > 0, spread, np.inf)[:, None]).T.astype(np.float32)

        def draw(rng: np.random.Generator, count: int) -> Floats:
            return (rng.standard_normal((count, len(unit)), np.float32) @ unit).astype(float)

        return sup_t_statistics(draw, 1.0, plan, sum(unit.shape), progress)


def unit_scores(
    rows: Lifetimes, times: Floats, hazard: Floats, factors: Floats, edges: Floats
) -> Floats:
    """Return each unit's Σ a(t) dM(t) over each cell (edges[k − 1], edges[k]], as (units, cells).

    `times` hold every event time, with the rows' `hazard` increments and the `factors` a there.
    The first cell is open below, and what comes after the last edge is left out.
    """
    assert rows.units is not None
    units, cells = rows.units.astype(np.intp), len(edges)
    weights = np.ones(len(units)) if rows.weights is None else rows.weights
    running = np.append(0, np.cumsum(factors * hazard))
    at_edges = np.append(0, running[np.searchsorted(times, edges, "right")])

    def summed(cell: np.ndarray, values: Floats) -> Floats:
        flat = np.bincount(units * (cells + 1) + cell, values, rows.unit_count * (cells + 1))
        return flat.astype(float, copy=False).reshape(-1, cells + 1)

    def expected(until: Floats) -> Floats:
        cell = np.searchsorted(edges, until)
        part = running[np.searchsorted(times, until, "right")] - at_edges[cell]
        beyond = np.cumsum(summed(cell, weights)[:, ::-1], axis=1)[:, ::-1]
        return summed(cell, weights * part)[:, :-1] + beyond[:, 1:] * np.diff(at_edges)

    own = np.append(factors, 0)[np.searchsorted(times, rows.exit)] * rows.event
    scores = summed(np.searchsorted(edges, rows.exit), weights * own)[:, :-1] - expected(rows.exit)
    if rows.entry is not None:
        scores += expected(rows.entry)
    return scores * np.sqrt(1 + 1 / rows.degrees_of_freedom)


def student(critical: float, degrees_of_freedom: float) -> float:
    """Return the t quantile with the same tail as a normal one, for a variance from few units."""
    if np.isinf(degrees_of_freedom):
        return critical
    return float(-special.stdtrit(degrees_of_freedom, special.ndtr(-critical)))


def pointwise_critical(level: float, degrees_of_freedom: float) -> float:
    return student(float(special.ndtri((1 + level) / 2)), degrees_of_freedom)
