"""Dependence between neighbouring rows, which in a regression is that of their residuals."""

import numpy as np

from kdeapp.core.stats.regression.bandwidth import least_bandwidth, plug_in_bandwidth
from kdeapp.core.stats.regression.bins import XYSample
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.resampling.dependence import block_length
from kdeapp.core.stats.sample import WeightedSample

_JITTER = 0.2
"""Standard deviations. Tied responses leave residuals that follow the curve, which ranks would
take for dependence; this much noise hides that, and lessens a true correlation by 4 %."""
_ROUNDS = 3
_MOST_ROWS = 1 << 16


def residual_sample(sample: XYSample, bandwidth: float) -> WeightedSample:
    """Return the residuals, for the checks and block lengths that look at one column's ranks."""
    fit = MeanFit(sample, least_bandwidth(sample.cells, bandwidth))
    residuals, places = fit.residuals()
    residuals /= np.sqrt(fit.variance)[places]
    residuals += _JITTER * np.random.default_rng(0).standard_normal(sample.n, np.float32)
    return sample.data.with_points(residuals)


def blockwise_bandwidth(sample: XYSample, block: int | None) -> float:
    """Return the plug-in bandwidth for noise that is correlated within blocks of rows.

    The plain rule takes such noise for signal. So we take residuals at twice its bandwidth, find
    how much the correlation inflates the variance of their local sums, and choose again.
    """
    bandwidth, rows = plug_in_bandwidth(sample.cells), slice(_MOST_ROWS)
    x = sample.x[rows]
    for _ in range(_ROUNDS):
        pilot = least_bandwidth(sample.cells, 2 * bandwidth)
        residuals = residual_sample(sample, pilot)
        blocks = np.arange(len(x)) // (block or block_length(residuals))
        windows = np.unique(np.floor(x / pilot), return_inverse=True)[1]
        parts = np.unique(windows * len(x) + blocks, return_inverse=True)[1]
        scores = residuals.points[rows, 0]
        inflation = np.sum(np.bincount(parts, scores) ** 2) / np.sum(scores**2)
        bandwidth = plug_in_bandwidth(sample.cells, max(float(inflation), 1.0))
    return bandwidth
