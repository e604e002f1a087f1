"""Quantiles and shares: from the smooth curve where it can be trusted, and else from the rows.

Smoothing lowers the variance of a reading a little. But it spreads tied rows to both sides of
their value, and carries rows past a steep edge. So the rows' own figure is given wherever the two
differ by more than its standard error.
"""

import math

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.ties import tied_share
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.smooth import SmoothCdf
from kdeapp.core.stats.sample import WeightedSample

HEAVY_TIES = 0.04
"""The chance that two rows are equal from which steps describe them better than any curve. A
judgement: the curve then misses F by 2 points or more at a typical value."""


def heavily_tied(data: WeightedSample) -> bool:
    return tied_share(data) >= HEAVY_TIES


def smoothed_quantile(data: WeightedSample, smooth: SmoothCdf, probability: float) -> float | None:
    """Return F̂⁻¹(p), or None if it is beyond every row, or beyond F_n⁻¹(p ± standard error)."""
    if heavily_tied(data):
        return None
    error = math.sqrt(probability * (1 - probability) / data.effective_n)
    sides = np.array([-1, 1])
    near = empirical_of(data).quantile(probability + error * sides) + data.resolution / 2 * sides
    low, high = np.clip(near, *data.extent[0])
    value = float(smooth.quantile(np.array(probability)))
    return value if low <= value <= high else None


def smoothed_share(data: WeightedSample, smooth: SmoothCdf, ends: Floats) -> float | None:
    """Return F̂(b) − F̂(a), or None if values are tied or it is a standard error from the rows'."""
    if heavily_tied(data) or data.resolution[0]:
        return None
    empirical = empirical_of(data)
    counted = float(empirical.at(ends[1]) - empirical.below(ends[0]))
    share = float(np.diff(smooth.at(ends))[0])
    variance = max(counted * (1 - counted), 0) / data.effective_n
    return share if abs(share - counted) <= math.sqrt(variance) else None
