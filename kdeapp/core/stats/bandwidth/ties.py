"""Telling kinds of tied values apart, since selectors would take any of them for narrow modes.

- Rounding puts values on an even grid, whose step is a floor for the bandwidth.
- Copied rows lower the effective sample size.
- A heap is a point mass, such as many exact zeros, and is left out of the selection.

Every threshold here is a judgement, tried on the cases of tests/bandwidth/test_automatic.py.
"""

import math

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.subjects import size_given_subjects
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

_HEAP_SHARE = 0.01
_HEAP_RATIO = 8.0
"""A heap holds that share of the rows, and this many times as many as the values around it."""
_BEYOND_SUBSAMPLE = 2 * 10**6
"""From so many rows, a subsample may show no tie though every row has a copy."""
_BEYOND_CHANCE = 3.0
"""Ties are copies where they are this many times as common as rounding would make them."""


def tied_share(data: WeightedSample) -> float:
    """Return the weight of the pairs of different rows that are equal in every column."""

    def make() -> float:
        subsample = data.subsample
        if subsample.dimension == 1:
            return _tied_weight(_distinct(subsample, 0)[1], subsample)
        inverse = np.unique(subsample.points, axis=0, return_inverse=True)[1]
        return _tied_weight(
            np.bincount(inverse.ravel(), subsample.rows().weights).astype(float), subsample
        )

    return data.remember("tied share", make)


def _tied_weight(shares: Floats, data: WeightedSample) -> float:
    """Return Σ p² − 1/n, for shares p of distinct values: the weight of tied pairs with i ≠ j."""
    share = float(shares @ shares) - 1 / data.effective_n
    return share if share > 1e-9 / data.effective_n else 0.0


def copied_share(data: WeightedSample) -> float:
    """Return the weight of the tied pairs, or 0 if rounding explains them.

    Among many rows, even six digits leave ties, though the values show no even spacing.
    """
    if (data.n < _BEYOND_SUBSAMPLE and not tied_share(data)) or is_rounded(data):
        return 0.0
    # The usual subsample holds too few tied pairs to weigh them.
    some = thinned(data, LARGE)
    if not (share := tied_share(some)):
        return 0.0
    chance = math.prod(_chance_of_a_tie(some, axis) for axis in range(some.dimension))
    return share if share > _BEYOND_CHANCE * chance else 0.0


def _chance_of_a_tie(data: WeightedSample, axis: int) -> float:
    """Return how often two independent rows would be recorded alike in one column.

    That is the integral of the squared density times the step. The step may vary, as it does with
    significant digits and on the log scale, so it is the least gap in each run of values.
    """
    values, shares = _distinct(data, axis)
    if _evenly_spaced(values):
        return _tied_weight(shares, data)
    # A run with a few ties in it will also have neighbours just one step apart.
    run = max(256, 4 * len(values) // max(data.n - len(values), 1))
    gaps, starts = np.diff(values), np.arange(0, len(values) - 1, run)
    steps, widths = np.minimum.reduceat(gaps, starts), np.add.reduceat(gaps, starts)
    return float(np.sum(np.add.reduceat(shares[1:], starts) ** 2 * steps / widths))


def ties_defeat_cross_validation(data: WeightedSample) -> bool:
    """Whether LSCV falls without limit as h → 0: tied pairs outweigh its variance term."""
    return tied_share(data) * (2 ** (1 + data.dimension / 2) - 1) > 1 / data.effective_n


def is_rounded(data: WeightedSample) -> bool:
    """Whether every column's distinct values are evenly spaced, at least locally."""
    return all(_evenly_spaced(_distinct(data.subsample, k)[0]) for k in range(data.dimension))


def _evenly_spaced(values: Floats) -> bool:
    """The lesser of two neighbouring gaps is typically a third of the greater among continuous
    values, and a half or more among rounded ones, even on the log scale."""
    ratios = _gap_ratios(np.diff(values))
    return not len(ratios) or bool(np.median(ratios) >= 0.47)


def rounding_steps(data: WeightedSample) -> Floats:
    """Return `data.resolution`, or more where the step varies, as it does on the log scale."""
    steps = data.resolution.copy()
    for axis in np.flatnonzero(steps):
        values, shares = _distinct(data.subsample, int(axis))
        gaps = np.diff(values)
        even = _gap_ratios(gaps) > 0.7
        if shares[1:-1][even].sum() > 0.5:
            coarse = np.quantile(
                gaps[1:][even], 0.98, weights=shares[1:-1][even], method="inverted_cdf"
            )
            if math.isclose(coarse, 10 * steps[axis], rel_tol=1e-3):
                steps[axis] = coarse  # Significant digits: the next decade has the longer step.
            else:
                steps[axis] = np.clip(0.85 * coarse, steps[axis], 4 * steps[axis])
    return steps


def _gap_ratios(gaps: Floats) -> Floats:
    return np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])


def size_without_copies(data: WeightedSample) -> float:
    """Return the effective n with copies of a row merged: 1 / (1/n + `copied_share`)."""
    share = copied_share(data)
    return 1 / (1 / data.effective_n + share) if share else data.effective_n


def independent_size(data: WeightedSample) -> float:
    """Return the effective n, allowing for copies and for subjects."""
    return min(size_without_copies(data), size_given_subjects(data))


def without_heaps(data: WeightedSample) -> WeightedSample:
    """Return the rows that lie on no heap, or all of them if too few would be left."""

    def make() -> WeightedSample:
        heaps = [_heaps(data.subsample, axis) for axis in range(data.dimension)]
        if not any(len(values) for values in heaps):
            return data
        on_heap = np.any([np.isin(data.as_rounded(k), some) for k, some in enumerate(heaps)], 0)
        if on_heap.all():
            return data
        rest = data.subset(~on_heap)
        varied = all(len(_distinct(rest.subsample, axis)[0]) > 4 for axis in range(data.dimension))
        return rest if varied else data

    return data.remember("without heaps", make)


def _heaps(data: WeightedSample, axis: int) -> Floats:
    values, shares = _distinct(data, axis)
    padded = np.pad(shares, 2)
    around = np.max([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    heavy = (
        shares > np.maximum(_HEAP_RATIO * around, max(_HEAP_SHARE, 4 / data.effective_n)) * 1.000001
    )
    if data.sampling and heavy.any():
        # One row with a large weight is no heap.
        heavy &= np.unique(data.as_rounded(axis), return_counts=True)[1] > 4
    return values[heavy]


def _distinct(data: WeightedSample, axis: int) -> tuple[Floats, Floats]:
    """Return a column's distinct values, and the share of the weight on each."""

    def make() -> tuple[Floats, Floats]:
        if data.weights is None:
            values, counts = np.unique(data.as_rounded(axis), return_counts=True)
            return values, counts / data.n
        values, inverse = np.unique(data.as_rounded(axis), return_inverse=True)
        return values, np.bincount(inverse, data.rows().weights).astype(float)

    return data.remember(("distinct", axis), make)
