"""Tied values, which every data-driven rule would otherwise mistake for very narrow peaks.

They come from rounding, from copied rows, or from a heap on one value such as 0.
"""

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.cloud import Cloud

_HEAP_SHARE = 0.01
_HEAP_RATIO = 8.0
"""A heap holds that share of the rows, and this many times as many as the values around it."""


def tied_share(cloud: Cloud) -> float:
    """Return the weight of the pairs of different rows that are equal in every column."""

    def make() -> float:
        survey = cloud.survey
        if survey.dimension == 1:
            shares = _distinct(survey, 0)[1]
        else:
            inverse = np.unique(survey.points, axis=0, return_inverse=True)[1]
            shares = np.bincount(inverse.ravel(), survey.rows().weights).astype(float)
        share = float(shares @ shares) - 1 / survey.size
        return share if share > 1e-9 / survey.size else 0.0

    return cloud.remember("tied share", make)


def ties_defeat_cross_validation(cloud: Cloud) -> bool:
    """Whether LSCV falls without limit as h → 0: tied pairs outweigh its variance term."""
    return tied_share(cloud) * (2 ** (1 + cloud.dimension / 2) - 1) > 1 / cloud.size


def is_rounded(cloud: Cloud) -> bool:
    """Whether every column's distinct values are evenly spaced, at least locally.

    The lesser of two neighbouring gaps is typically a third of the greater among continuous
    values, and a half or more among rounded ones, even on the log scale.
    """
    for axis in range(cloud.dimension):
        ratios = _gap_ratios(np.diff(_distinct(cloud.survey, axis)[0]))
        if len(ratios) and np.median(ratios) < 0.47:
            return False
    return True


def rounding_steps(cloud: Cloud) -> Floats:
    """Return `cloud.resolution`, or more where the step varies, as it does on the log scale."""
    steps = cloud.resolution.copy()
    for axis in np.flatnonzero(steps):
        values, shares = _distinct(cloud.survey, int(axis))
        gaps = np.diff(values)
        even = _gap_ratios(gaps) > 0.7
        if shares[1:-1][even].sum() > 0.5:
            coarse = np.quantile(
                gaps[1:][even], 0.98, weights=shares[1:-1][even], method="inverted_cdf"
            )
            steps[axis] = np.clip(0.85 * coarse, steps[axis], 4 * steps[axis])
    return steps


def _gap_ratios(gaps: Floats) -> Floats:
    return np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])


def independent_size(cloud: Cloud) -> float:
    """Return the sample's size with copies of a row counted as one heavier row."""
    share = tied_share(cloud)
    return cloud.size if not share or is_rounded(cloud) else 1 / (1 / cloud.size + share)


def without_heaps(cloud: Cloud) -> Cloud:
    """Return the rows that lie on no heap, or all of them if too few would be left."""

    def make() -> Cloud:
        heaps = [_heaps(cloud.survey, axis) for axis in range(cloud.dimension)]
        if not any(len(values) for values in heaps):
            return cloud
        on_heap = np.any([np.isin(cloud.as_rounded(k), some) for k, some in enumerate(heaps)], 0)
        if on_heap.all():
            return cloud
        rest = cloud.subset(~on_heap)
        varied = all(len(_distinct(rest.survey, axis)[0]) > 4 for axis in range(cloud.dimension))
        return rest if varied else cloud

    return cloud.remember("without heaps", make)


def _heaps(cloud: Cloud, axis: int) -> Floats:
    values, shares = _distinct(cloud, axis)
    padded = np.pad(shares, 2)
    around = np.max([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    heavy = shares > np.maximum(_HEAP_RATIO * around, max(_HEAP_SHARE, 4 / cloud.size)) * 1.000001
    if cloud.sampling and heavy.any():
        # One row with a large weight is no heap.
        heavy &= np.unique(cloud.as_rounded(axis), return_counts=True)[1] > 4
    return values[heavy]


def _distinct(cloud: Cloud, axis: int) -> tuple[Floats, Floats]:
    """Return a column's distinct values, and the share of the weight on each."""

    def make() -> tuple[Floats, Floats]:
        if cloud.weights is None:
            values, counts = np.unique(cloud.as_rounded(axis), return_counts=True)
            return values, counts / cloud.n
        values, inverse = np.unique(cloud.as_rounded(axis), return_inverse=True)
        return values, np.bincount(inverse, cloud.rows().weights).astype(float)

    return cloud.remember(("distinct", axis), make)
