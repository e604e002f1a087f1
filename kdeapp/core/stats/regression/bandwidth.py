"""The bandwidth of a local linear fit, by direct plug-in (Ruppert, Sheather and Wand 1995).

    h = [σ² (b − a) / (2√π θ₂₂ n)]^⅕,    θᵣₛ = the mean over rows of m⁽ʳ⁾m⁽ˢ⁾

Quartics in blocks of rows give σ² and θ₂₄, and so a pilot bandwidth, at which a local cubic gives
θ₂₂. Our changes: up to 64 blocks instead of 5, so that many cycles are not taken for noise; the
mean of |m″m⁗| for |θ₂₄|, which cannot cancel to 0; σ² from the quartics; and the limits below.
"""

import math
from typing import NamedTuple

import numpy as np

from kdeapp.core.stats.regression.bins import ResponseBins
from kdeapp.core.stats.regression.local import neighbourhoods
from kdeapp.core.stats.regression.support import (
    FEW_VALUES,
    GAP,
    is_discrete,
    spacings,
    span_of,
    wide_gaps,
)

BINS_A_BANDWIDTH = 4
MOST_BINS = 1500
"""Noise is simulated in bins of a quarter of a bandwidth, through dense matrices. For speed."""
_BLOCKS = (1, 2, 3, 4, 5, 8, 12, 16, 24, 32, 48, 64)
_PILOT_BINS = 1000
_WIDENING = 1.1
"""Noise in the pilot inflates θ₂₂. Calibrated on the four sine curves of `regression-bands`."""


class _Quartics(NamedTuple):
    blocks: int
    squared_residuals: float
    theta: float


def plug_in_bandwidth(cells: ResponseBins, inflation: float = 1.0) -> float:
    """Return h. Dependence between neighbours multiplies the noise's variance by `inflation`."""
    if is_discrete(cells):
        # The fit then passes through the mean at each value.
        return float(spacings(cells).min() / 4)
    if len(cells) <= FEW_VALUES or np.ptp(cells.mean) <= 1e-14 * abs(cells.mean[0]):
        return max(_widest(cells), _narrowest(cells))
    first, last = (0, len(cells) - 1) if cells.period else cells.ranks([0.01, 0.99])
    bins = cells.part(slice(first, last + 1)) if last - first >= FEW_VALUES else cells
    span = span_of(bins)
    bins = bins.coarsened(span / _PILOT_BINS)
    return float(max(min(_plug_in(bins, span, inflation), _widest(cells)), _narrowest(cells)))


def least_bandwidth(cells: ResponseBins, bandwidth: float) -> float:
    """Return `bandwidth`, or about the least above it that needs no more than `MOST_BINS`."""
    while (count := cells.labels(bandwidth / BINS_A_BANDWIDTH)[-1] + 1) > MOST_BINS:
        bandwidth *= 1.02 * count / MOST_BINS
    return float(bandwidth)


def _widest(cells: ResponseBins) -> float:
    return span_of(cells) / (8 if cells.period else 4)


def _narrowest(cells: ResponseBins) -> float:
    """A judgement: the middle 90 % of the rows are joined up, and a bandwidth holds three rows."""
    first, last = cells.ranks([0.05, 0.95])
    gaps = np.where(wide_gaps(cells), 0, spacings(cells))
    middle = gaps[first:last] if last > first else gaps
    return max(
        1.05 * middle.max() / GAP,
        0.6 * float(np.median(gaps)),
        3 * middle.sum() / cells.weight.sum(),
    )


def _plug_in(bins: ResponseBins, span: float, inflation: float) -> float:
    n = float(bins.squares.sum())
    most = max(min(n / inflation / 20, len(bins) / 8), 1)
    fits = [_quartics(bins, span, blocks) for blocks in _BLOCKS if blocks <= most]

    def variance(fit: _Quartics) -> float:
        return inflation * fit.squared_residuals / max(n - 5 * fit.blocks, 1)

    def mallows(fit: _Quartics) -> float:
        # Blocks past the fifth must earn the heavier penalty of the BIC.
        penalty = 10 * fit.blocks + 5 * math.log(n) * max(fit.blocks - 5, 0)
        return fit.squared_residuals + penalty * variance(fits[-1])

    best = min(fits, key=mallows)
    noise = variance(best) / n
    if noise <= 1e-18 * np.var(bins.mean) / n or not best.theta:
        return 0.0
    pilot = span * min((3 * noise / (8 * math.sqrt(math.pi) * best.theta)) ** (1 / 7), 0.25)
    pilot = max(pilot, _narrowest(bins))
    trim = 0 if bins.period else 0.05
    at = bins.x[bins.ranks(np.linspace(trim, 1 - trim, max(60, 4 * best.blocks)))]
    curvature = neighbourhoods(bins.coarsened(pilot / 8), at, pilot).fit(3)[2] * span**2
    theta = (1 - 2 * trim) * float(np.mean(curvature**2))
    return (
        _WIDENING * span * (noise / (2 * math.sqrt(math.pi) * theta)) ** 0.2 if theta else math.inf
    )


def _quartics(bins: ResponseBins, span: float, blocks: int) -> _Quartics:
    """Fit a quartic to each of some blocks of equal weight. Lengths are in units of `span`."""
    starts = np.unique(bins.ranks(np.arange(blocks) / blocks))
    lengths = np.diff(starts, append=len(bins))
    low, high = bins.x[starts], bins.x[starts + lengths - 1]
    half = np.repeat(np.where(high > low, (high - low) / 2, span), lengths)
    u = (bins.x - np.repeat((low + high) / 2, lengths)) / half
    powers, level = np.vander(u, 9, increasing=True), bins.mean[len(bins) // 2]
    weighted = powers * bins.weight[:, None]
    moments = np.add.reduceat(weighted, starts)[:, np.add.outer(range(5), range(5))]
    moments += 1e-11 * moments[:, :1, :1] * np.eye(5)
    sums = np.add.reduceat(weighted[:, :5] * (bins.mean - level)[:, None], starts)
    beta = np.repeat(np.linalg.solve(moments, sums[..., None])[..., 0], lengths, axis=0)
    fitted = level + np.sum(beta * powers[:, :5], axis=1)
    second = 2 * beta[:, 2] + 6 * beta[:, 3] * u + 12 * beta[:, 4] * u * u
    products = np.abs(second * 24 * beta[:, 4]) * (span / half) ** 6
    theta = float(np.average(products, weights=bins.weight))
    return _Quartics(len(starts), float(bins.squared_residuals(fitted).sum()), theta)
