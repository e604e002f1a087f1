"""Simulated noise of independent rows, bin by bin, with the variance estimated afresh each time.

A bin of m rows needs only their mean and their scatter. Pools of those for m = 1, 2, 4, … are built
from the standardised residuals by repeated pairing, and a bin draws once from the pool nearest its
size. So a resample keeps the noise's skewness and tails, at a cost that doesn't grow with n.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.regression.fit import MeanFit

NoiseDraw: TypeAlias = Callable[[np.random.Generator, int], tuple[Floats, Floats]]
"""Returns the errors of the bins' means, and the estimates of their variances: each (b, bins)."""

_POOL = 8192
_LARGEST_POOL = 12
"""The mean of 2¹² rows serves for any more."""


def row_noise(fit: MeanFit, rng: np.random.Generator) -> NoiseDraw:
    return _binomial_noise(fit) if fit.binary else _residual_noise(fit, rng)


def _residual_noise(fit: MeanFit, pooling_rng: np.random.Generator) -> NoiseDraw:
    size = np.maximum(fit.bins.size, 1)
    levels = np.clip(np.round(np.log2(size)), size > 1.01, _LARGEST_POOL).astype(np.intp)
    means, scatters = _pools(*fit.standardised, int(levels.max()), pooling_rng)
    # In units of the largest deviation, single precision neither overflows nor underflows.
    unit = np.sqrt(fit.variance.max())
    variance = np.maximum(fit.variance / unit**2, 1e-16)
    of_mean, within, smoother, pooling = (
        array.astype(np.float32)
        for array in (
            np.sqrt(variance / size),
            variance * (1 - 1 / size),
            fit.smoother.T,
            fit.pooling.T / size,
        )
    )

    def draw(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        picks = rng.integers(_POOL, size=(count, len(size))) + _POOL * levels
        errors = means[picks] * of_mean
        squares = (errors - errors @ smoother) ** 2 + scatters[picks] * within
        return errors * unit, (squares @ pooling) * unit**2

    return draw


def _pools(
    scores: Floats, weights: Floats, levels: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return √m · mean and the sample variance of m = 2ʲ scores, for each j up to `levels`."""
    order = np.argsort(scores)
    cumulative = np.cumsum(weights[order])
    pool = scores[order][
        np.searchsorted(cumulative, (np.arange(_POOL) + 0.5) / _POOL * cumulative[-1])
    ]
    if pool.std() < 1e-3:
        pool = rng.standard_normal(_POOL)
    means, scatters = [(pool - pool.mean()) / pool.std()], [np.zeros(_POOL)]
    for _ in range(levels):
        other, mean, scatter = rng.permutation(_POOL), means[-1], scatters[-1]
        scatters.append(scatter + scatter[other] + (mean - mean[other]) ** 2 / 2)
        means.append((mean + mean[other]) / np.sqrt(2))
    variances = [scatter / max(2**j - 1, 1) for j, scatter in enumerate(scatters)]
    return np.concatenate(means, dtype=np.float32), np.concatenate(variances, dtype=np.float32)


def _binomial_noise(fit: MeanFit) -> NoiseDraw:
    size, risk = fit.bins.size, fit.pooled_risk(fit.bins.mean)
    trials = np.maximum(np.round(size), 1).astype(np.int64)

    def draw(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        shares = rng.binomial(trials, risk, (count, len(size))) / trials
        pooled = fit.pooled_risk(shares)
        return (shares - risk) * np.sqrt(trials / size), pooled * (1 - pooled) / size

    return draw
