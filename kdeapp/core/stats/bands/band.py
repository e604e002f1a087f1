"""A confidence band or pointwise interval for a density or derivative, to evaluate anywhere."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.poisson import poisson_limits
from kdeapp.core.stats.bands.simultaneous import wald_limits
from kdeapp.core.stats.bands.variance import near_bounds
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import Grid


@dataclass(frozen=True, eq=False)
class GridValues:
    """Values on a grid, and the one value that holds wherever no row reaches."""

    grid: Grid
    values: Floats
    elsewhere: float = 0.0

    def at(self, points: Floats) -> Floats:
        if np.all(self.values == self.elsewhere):
            return np.full(len(points), self.elsewhere)
        order = 3 if self.grid.dimension < 3 else 1
        excess = self.grid.interpolate(self.values - self.elsewhere, points, order=order)
        return np.maximum(self.elsewhere + excess, min(self.values.min(), self.elsewhere))


@dataclass(frozen=True, eq=False)
class DensityBand:
    """A critical value and the variance that it scales, from which limits follow at any point."""

    estimator: Estimator
    """Of the band's centre."""
    critical: float
    """The half-width: in standard errors, or if there is no `variance`, in the estimate's units."""
    variance: GridValues | None = None
    """The variance, without its gain near bounds; for Poisson limits, its ratio to the mean."""
    plain: GridValues | None = None
    """The density before any debiasing. A band that has it has Poisson limits."""

    @property
    def half_width(self) -> float | None:
        """The half-width, if it is the same everywhere."""
        return self.critical if self.variance is None else None

    @property
    def tapered(self) -> bool:
        """Whether the lower limit falls to 0 at the bounds."""
        return (
            self.plain is not None and self.estimator.debias and self.estimator.bounds is not None
        )

    def limits(self, points: Floats, centre: Floats, progress: Progress = SILENT) -> Floats:
        """Return both limits (2, p) at points (p, d), given the estimate. A density's stop at 0."""
        limits = np.empty((2, len(points)))
        for some in chunks(len(points), 1 << 16):
            progress.check()
            limits[:, some] = self._limits(points[some], centre[some])
        return limits

    def _limits(self, points: Floats, centre: Floats) -> tuple[Floats, Floats]:
        if self.variance is None:
            lower, upper = wald_limits(centre, 1.0, self.critical)
        else:
            scale = self.variance.at(points) * near_bounds(self.estimator, points)[0]
            if self.plain is not None:
                lower, upper = poisson_limits(centre, self.plain.at(points), scale, self.critical)
            else:
                lower, upper = wald_limits(centre, np.sqrt(scale), self.critical)
        if self.estimator.order == 0:
            lower, upper = np.maximum(lower, 0), np.maximum(upper, 0)
        if self.tapered:
            lower = lower * _taper(self.estimator, points)
        inside = self.estimator.contains(points)
        return np.where(inside, lower, 0), np.where(inside, upper, 0)


def _taper(estimator: Estimator, points: Floats) -> Floats:
    """Return Π 1 − (1 − t)², for distances t < 1 from the bounds, in bandwidths.

    No sample can tell a density that is positive at a bound from one that rises from 0 as t^a, for
    a small enough a. The estimate at the bound is about that density at t = 0.15, and this factor
    is below (t / 0.15)^a for every a ≤ 1. Its shape is a judgement, checked by `band-edges`.
    """
    assert estimator.bounds is not None
    distances = np.abs(points[:, :, None] - estimator.bounds) / estimator.widths[:, None]
    return np.prod(1 - (1 - np.minimum(distances, 1)) ** 2, axis=(1, 2))
