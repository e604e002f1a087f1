"""Densities whose truth is known, for simulations: in the app, the tests and the benchmarks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.kde.kernels import GAUSSIAN


@dataclass(frozen=True, eq=False)
class KnownDensity:
    title: str
    pdf: Callable[[Floats], Floats]
    """Takes points (p, d), or for one column (p,) too, and returns (p,)."""
    sample: Callable[[np.random.Generator, int], Floats]
    """Returns n rows, as (n,) for one column and else (n, d)."""
    box: Floats
    """Of shape (d, 2): it holds at least 99 % of the mass, and all that is of interest."""
    bounds: Floats | None = None
    """Hard edges, of shape (d, 2), where the density jumps to 0."""

    @property
    def dimension(self) -> int:
        return len(self.box)


def normal_mixture(
    title: str, weights: Sequence[float], means: Floats, variances: Floats, box: Floats
) -> KnownDensity:
    """Return Σ w_k N(mean_k, variance_k), given means (k, d) and variance matrices (k, d, d)."""
    shares = np.array(weights) / sum(weights)
    dimension, roots = means.shape[1], np.linalg.cholesky(variances)

    def pdf(points: Floats) -> Floats:
        points = np.reshape(points, (-1, dimension))
        parts = zip(means, variances, strict=True)
        return shares @ np.array([GAUSSIAN(points - mean, variance) for mean, variance in parts])

    def sample(rng: np.random.Generator, n: int) -> Floats:
        part = rng.choice(len(shares), n, p=shares)
        rows = means[part] + np.einsum("nij,nj->ni", roots[part], rng.normal(size=(n, dimension)))
        return rows[:, 0] if dimension == 1 else rows

    return KnownDensity(title, pdf, sample, box)


def _mixture(title: str, *parts: tuple[float, float, float], reach: float = 3.0) -> KnownDensity:
    """Return a normal mixture of one column, given each part's weight, mean and SD."""
    weights, means, deviations = np.array(parts).T
    variances = deviations[:, None, None] ** 2
    box = np.array([[-reach, reach]])
    return normal_mixture(title, weights.tolist(), means[:, None], variances, box)


def _family(
    title: str,
    pdf: Callable[[Floats], Floats],
    sample: Callable[[np.random.Generator, int], Floats],
    box: tuple[float, float],
    bounds: tuple[float, float] | None = None,
) -> KnownDensity:
    edges = None if bounds is None else np.array([bounds])
    return KnownDensity(title, lambda points: pdf(np.ravel(points)), sample, np.array([box]), edges)


def _log_normal(x: Floats) -> Floats:
    """Return the density whose logarithm has mean 0 and SD ½."""
    positive = np.maximum(x, 1e-30)
    return 2 * np.exp(-2 * np.log(positive) ** 2) / (positive * math.sqrt(2 * math.pi))


def autoregression(rng: np.random.Generator, n: int, correlation: float) -> Floats:
    """Return a stationary Gaussian AR(1) series whose every value is standard normal."""
    from scipy.signal import lfilter

    shocks = rng.standard_normal(n)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    return lfilter([1.0], [1.0, -correlation], shocks)


_NORMAL = _mixture("Normal", (1, 0, 1))

MARRON_WAND = {
    "normal": _NORMAL,
    "skewed": _mixture("Skewed", (1, 0, 1), (1, 1 / 2, 2 / 3), (3, 13 / 12, 5 / 9)),
    "strongly-skewed": _mixture(
        "Strongly skewed",
        *((1, 3 * ((2 / 3) ** k - 1), (2 / 3) ** k) for k in range(8)),
        reach=3.25,
    ),
    "kurtotic": _mixture("Sharp peak", (2, 0, 1), (1, 0, 1 / 10)),
    "outlier": _mixture("Peak with outliers", (1, 0, 1), (9, 0, 1 / 10)),
    "bimodal": _mixture("Two peaks", (1, -1, 2 / 3), (1, 1, 2 / 3)),
    "separated-bimodal": _mixture("Two peaks, far apart", (1, -3 / 2, 1 / 2), (1, 3 / 2, 1 / 2)),
    "skewed-bimodal": _mixture("Two unequal peaks", (3, 0, 1), (1, 3 / 2, 1 / 3)),
    "trimodal": _mixture("Three peaks", (9, -6 / 5, 3 / 5), (9, 6 / 5, 3 / 5), (2, 0, 1 / 4)),
    "claw": _mixture("Claw", (5, 0, 1), *((1, k / 2 - 1, 1 / 10) for k in range(5))),
}
"""Densities 1 to 10 of Marron and Wand (1992), Annals of Statistics 20, table 1, in order."""

KNOWN = {
    **MARRON_WAND,
    "student-t": _family(
        "Heavy tails (Student's t, 3 degrees of freedom)",
        lambda x: 6 * math.sqrt(3) / (math.pi * (3 + x**2) ** 2),
        lambda rng, n: rng.standard_t(3, n),
        (-8, 8),
    ),
    "gamma": _family(
        "Gamma with shape 3",
        lambda x: np.maximum(x, 0) ** 2 * np.exp(-np.abs(x)) / 2,
        lambda rng, n: rng.gamma(3, size=n),
        (-1, 12),
    ),
    "log-normal": _family(
        "Log-normal",
        _log_normal,
        lambda rng, n: rng.lognormal(0, 0.5, n),
        (-0.5, 5),
    ),
    "exponential": _family(
        "Exponential, with a hard limit at 0",
        lambda x: np.where(x >= 0, np.exp(-np.abs(x)), 0.0),
        lambda rng, n: rng.exponential(size=n),
        (0, 7),
        (0, math.inf),
    ),
    "uniform": _family(
        "Uniform, with hard limits at 0 and 1",
        lambda x: ((x >= 0) & (x <= 1)).astype(float),
        lambda rng, n: rng.random(n),
        (0, 1),
        (0, 1),
    ),
    "rounded-normal": replace(
        _NORMAL,
        title="Normal, rounded to a quarter of its SD",
        sample=lambda rng, n: np.round(4 * rng.standard_normal(n)) / 4,
    ),
    "autoregressive": replace(
        _NORMAL,
        title="Normal, each row correlated 0.7 with the last",
        sample=lambda rng, n: autoregression(rng, n, 0.7),
    ),
    "mixture-2d": normal_mixture(
        "Two peaks in two columns",
        [3, 2],
        np.array([[-1.0, -0.5], [1.25, 1.0]]),
        np.array([[[0.6, 0.3], [0.3, 0.6]], [[0.3, -0.1], [-0.1, 0.4]]]),
        np.array([[-3.5, 3.5], [-3.25, 3.25]]),
    ),
}
