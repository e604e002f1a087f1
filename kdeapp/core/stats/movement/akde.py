"""The autocorrelated KDE of a home range (Fleming et al. 2015), with its area corrected for the
smoothing (Fleming and Calabrese 2017).

The kernel's covariance is h²Σ, with the h that has the least mean integrated squared error if the
fitted movement model is true. Smoothing then inflates every area by β = 1 − mean ρᵢⱼ + h².
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.grid_density import GridDensity, grid_density
from kdeapp.core.stats.geometry.regions import Region, region_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.movement.fitting import MovementFit, fit_movement
from kdeapp.core.stats.movement.lags import Variogram, variogram
from kdeapp.core.stats.sample import WeightedSample

_ORDERS = np.arange(2, 200)
"""The terms of `_shape_variance`, which fall geometrically."""
_LOWEST = 1e-3
"""The lowest contour, over the height of one fix's kernel: 3.7 bandwidths out. A judgement."""


@dataclass(frozen=True, eq=False)
class AutocorrelatedKDE:
    times: Floats
    data: WeightedSample
    """The fixes, in the order of their times."""
    fit: MovementFit
    variogram: Variogram
    factor: float
    """h."""
    inflation: float
    """β."""
    estimator: Estimator

    def density(self, progress: Progress = SILENT) -> GridDensity:
        return grid_density(self.data, self.estimator, progress)


def autocorrelated_kde(
    times: Floats, data: WeightedSample, progress: Progress = SILENT
) -> AutocorrelatedKDE:
    """`times` rise strictly, and `data` has the fixes in that order, with no weights."""
    fit, pairs = fit_movement(times, data.points, progress), variogram(times, data.points, progress)
    correlations = fit.process.correlation(pairs.lags)

    def error(h: float) -> float:
        return pairs.mean_over_pairs(1 / (1 - correlations + h * h), h**-2) / 2 - 2 / (2 + h * h)

    factor = float(optimize.minimize_scalar(error, bounds=(1e-3, math.sqrt(2))).x)
    inflation = 1 - pairs.mean_over_pairs(correlations, 1) + factor**2
    estimator = Estimator(factor**2 * fit.covariance)
    return AutocorrelatedKDE(times, data, fit, pairs, factor, inflation, estimator)


@dataclass(frozen=True, eq=False)
class RangeArea:
    probability: float
    size: float
    lower: float
    upper: float
    """Infinite where the track is shorter than one crossing."""


def range_areas(
    kde: AutocorrelatedKDE,
    probabilities: tuple[float, ...],
    confidence: float,
    progress: Progress = SILENT,
) -> tuple[RangeArea, ...]:
    """Return the area that holds each probability, divided by β, with a log-normal interval."""
    density = kde.density(progress)
    fine = density.above(density.masses.level(max(probabilities)) / 2)
    areas = []
    for probability in probabilities:
        cells = np.interp(probability, fine.masses.probabilities, _cells(fine))
        size = float(cells) * fine.grid.cell / kde.inflation
        variance = 1 / kde.fit.effective_n + _shape_variance(kde, probability)
        margin = math.exp(special.ndtri((1 + confidence) / 2) * math.sqrt(variance))
        upper = math.inf if kde.fit.unbounded else size * margin
        areas.append(RangeArea(probability, size, size / margin, upper))
    return tuple(areas)


def _cells(density: GridDensity) -> Floats:
    """Return how many cells lie above each of `density.masses.levels`."""
    return np.arange(len(density.masses.levels)) + 0.5


def _shape_variance(kde: AutocorrelatedKDE, probability: float) -> float:
    """Return the variance of a region's log area beyond the 1/N of the fitted ellipse's.

    Derived, for the fitted model. To first order the log area moves with the estimate's mass
    within the true contour. Expand that disc's indicator in the Laguerre polynomials Lₖ(r²/2).
    By Mehler's formula the kernel damps term k by (1 + h²)⁻ᵏ, and two fixes' terms have the
    correlation ρ²ᵏ. With u = −log(1 − p), term k so adds

        [L¹ₖ₋₁(u) / k]² (1 + h²)⁻²ᵏ mean ρᵢⱼ²ᵏ.

    The first term is the ellipse's, and this is the sum of the rest.
    """
    pairs, correlations = kde.variogram, kde.fit.process.correlation(kde.variogram.lags)
    means = [pairs.mean_over_pairs(correlations ** (2 * k), 1) for k in _ORDERS]
    weights = special.eval_genlaguerre(_ORDERS - 1, 1, -math.log1p(-probability)) / _ORDERS
    return float((weights * (1 + kde.factor**2) ** -_ORDERS.astype(float)) ** 2 @ means)


def contours_enclosing(
    kde: AutocorrelatedKDE, sizes: list[float], progress: Progress = SILENT
) -> list[Region | None]:
    """Return the level set of each area; None where the kernels do not reach that far."""
    density = kde.density(progress)
    lowest = _LOWEST * float(kde.estimator.profile(np.zeros((1, 2)))[0]) / kde.data.n

    def level(of: GridDensity, size: float) -> float:
        return float(np.interp(size / of.grid.cell, _cells(of), of.masses.levels, right=0))

    rough = [level(density, size) for size in sizes]
    fine = density.above(min((each for each in rough if each > lowest), default=lowest) / 2)
    regions = []
    for size, each in zip(sizes, rough, strict=True):
        progress.check()
        regions.append(region_on(fine, level(fine, size)) if each > lowest else None)
    return regions
