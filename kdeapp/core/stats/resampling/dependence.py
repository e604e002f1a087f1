"""Whether rows depend on their neighbours, and how long a block must be to keep that."""

import math

import numpy as np
from scipy import fft

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

# The constants of the check for serial dependence are judgements. It only raises a notice, and
# keeps the band's bandwidth from being narrowed.
_WINDOW = 10
_MOST_WINDOWS = 1000
_FEWEST_WINDOWS = 3
_SIGNIFICANT = 3.3
"""A normal quantile: about one false alarm in 2,000 columns."""
_LEAST_CORRELATION = 0.12
"""The median excess lag-1 rank correlation within windows below which dependence is ignored."""
_SORTED = 0.8
"""The share of steps in one direction from which a column counts as sorted."""
_MOST_ROWS = 1 << 16
"""A block length is worked out from this many leading rows. For speed."""


def depends_on_neighbours(data: WeightedSample) -> bool:
    """Return whether, in any column, neighbouring rows are more alike than rows a few apart.

    Only ranks within windows of ten rows are compared. Rows sorted by a category, or by another
    column, are in random order within nearly every window, although their plain autocorrelation
    is high. Rows sorted by value nearly always step the same way, and are passed over.
    """
    count = data.n // _WINDOW
    if data.frequency or count < _FEWEST_WINDOWS:
        return False
    rows = spread_out_rows(count, _MOST_WINDOWS)[:, None] * _WINDOW + np.arange(_WINDOW)
    return any(_serially_correlated(column[rows]) for column in data.points.T)


def _serially_correlated(windows: Floats) -> bool:
    steps = np.sign(np.diff(windows))
    if abs(steps.sum()) >= (2 * _SORTED - 1) * np.abs(steps).sum():
        return False
    centred_ranks = np.sign(windows[:, :, None] - windows[:, None, :]).sum(axis=2)
    ranks = centred_ranks[centred_ranks.any(axis=1)]
    # In random order this correlation has mean −1/m and an SD of about 0.27, for m = 10.
    excess = np.sum(ranks[:, 1:] * ranks[:, :-1], axis=1) / np.sum(ranks**2, axis=1) + 1 / _WINDOW
    significant = excess.mean() > _SIGNIFICANT * 0.27 / math.sqrt(len(excess))
    # The median ignores the few windows that straddle two categories.
    return bool(significant and np.median(excess) > _LEAST_CORRELATION)


def block_length(data: WeightedSample) -> int:
    """Return a block length: the longest that any column's ranks ask for.

    It is (1.5 n)^⅓ (G/g)^⅔, with g = Σ ρ(k) and G = Σ |k| ρ(k) (Politis and White 2004). The
    sums stop at the first autocorrelation that is not positive: on a few hundred rows, their
    flat-top window often makes G negative. At least ten blocks remain. The factor 1.5 is
    theirs for overlapping blocks. For ours it is 14 % longer than gives the least squared error,
    which lessens the variance's downward bias.
    """

    def make() -> int:
        reach = max(_correlation_length(column[:_MOST_ROWS]) for column in data.points.T)
        length = math.ceil((1.5 * data.n * reach**2) ** (1 / 3))
        return max(min(length, data.n // 10), 1)

    return data.remember("block length", make)


def _correlation_length(series: Floats) -> float:
    """Return G/g, the mean distance over which rows are correlated; 0 if not positively."""
    n, ordered = len(series), np.sort(series)
    ranks = np.searchsorted(ordered, series) + np.searchsorted(ordered, series, "right") - float(n)
    if n < 20 or not ranks.any():
        return 0.0
    covariances = fft.irfft(np.abs(fft.rfft(ranks, 2 * n)) ** 2)[: n // 2]
    correlations = covariances[1:] / covariances[0]
    positive = correlations[: np.argmax(np.append(correlations, 0) <= 0)]
    return float(2 * np.arange(1, len(positive) + 1) @ positive / (1 + 2 * positive.sum()))
