"""Scoring estimates against a known density: their errors, rates, expectation and coverage."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.direct import direct_sum
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.known_densities import KnownDensity


def estimation_errors(
    estimate: Floats, truth: Floats, volumes: Floats
) -> tuple[float, float, float]:
    """Return |f̂ − f| at f's mode, sup |f̂ − f|, and ∫(f̂ − f)² with these quadrature weights."""
    errors = np.abs(estimate - truth)
    return float(errors[np.argmax(truth)]), float(errors.max()), float(errors**2 @ volumes)


@dataclass(frozen=True, eq=False)
class ErrorCurves:
    """An estimator's risk at each sample size."""

    sizes: Ints
    pointwise: Floats
    """The root mean square error at the true density's mode."""
    uniform: Floats
    """The mean of the largest absolute error."""
    integrated: Floats
    """The mean integrated squared error."""

    @classmethod
    def averaging(cls, sizes: Ints, errors: Floats) -> "ErrorCurves":
        """Average `estimation_errors`, of shape (sizes, samples, 3), over the samples."""
        pointwise, uniform, integrated = errors.T
        return cls(sizes, np.sqrt(np.mean(pointwise**2, 0)), uniform.mean(0), integrated.mean(0))

    def exponent(self, name: str) -> float:
        """Return the rate of convergence: the slope of log error against log n."""
        return float(np.polyfit(np.log(self.sizes), np.log(getattr(self, name)), 1)[0])


def expected_estimate(
    known: KnownDensity, estimator: Estimator, points: Floats, progress: Progress = SILENT
) -> Floats:
    """Return E f̂(x) = ∫ K_H(x − y) f(y) dy at the points, by the midpoint rule."""
    low = points.min(axis=0) - estimator.reach
    high = points.max(axis=0) + estimator.reach
    if known.bounds is not None:
        low, high = np.maximum(low, known.bounds[:, 0]), np.minimum(high, known.bounds[:, 1])
    fewest, most = (1500, 20_000) if known.dimension == 1 else (50, 150)
    counts = np.clip((high - low) / estimator.narrowest, fewest, most).astype(int)
    steps = (high - low) / counts
    nodes = mesh([a + s * (np.arange(k) + 0.5) for a, s, k in zip(low, steps, counts, strict=True)])
    weights = known.pdf(nodes) * np.prod(steps)
    return direct_sum(estimator, points, nodes, weights, progress=progress)


def wilson_interval(held: int, count: int) -> tuple[float, float]:
    """Return Wilson's (1927) 95 % score interval for a binomial proportion."""
    z = NormalDist().inv_cdf(0.975)
    half = z * math.sqrt(held * (count - held) / count + z**2 / 4)
    centre, total = held + z**2 / 2, count + z**2
    return (centre - half) / total, min((centre + half) / total, 1)
