"""Tied and rounded values, which give the estimate modes that the density lacks."""

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.bandwidth.ties import independent_size, tied_share, without_heaps
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.sample import WeightedSample

SMOOTH = 0.7
"""The least bandwidth h, in rounding steps. Derived: its ripple, 2 exp(−2π²h²), is about 10⁻⁴."""
_MOST_PARTS = 2 * 10**6  # For `split_counts`, to limit memory.


def has_copies(kde: DifferentiableKDE) -> bool:
    """Whether most rows repeat others in a way that rounding the columns doesn't explain: as
    copies, or as points of a skew lattice coarser than the smoothing. The shares are judgements."""
    data = without_heaps(kde.data.subsample)
    if data.frequency:
        return False
    if independent_size(data) < 0.6 * data.effective_n:
        return True
    if data.dimension == 1 or not tied_share(data):
        return False
    places, counts = np.unique(data.points, axis=0, return_counts=True)
    places = kde.whitening.whiten(places)
    gaps = KDTree(places).query(places, 2)[0][:, 1]
    return bool(counts[(counts > 1) & (SMOOTH * gaps > 1)].sum() > data.n / 2)


def jittered(low: Floats, high: Floats) -> Floats:
    """Return a uniform point in each rounding interval, the same whatever the analysis's seed.

    They are a sample from the true density averaged over each interval, which has no more modes.
    """
    return low + (high - low) * np.random.default_rng(0).random(low.shape)


def split_counts(data: WeightedSample) -> tuple[WeightedSample, Ints | None]:
    """Return the sample with each counted row repeated, and each repeat's source row, if any."""
    if not data.frequency or data.weights is None:
        return data, None
    parts = np.ceil(data.weights * min(1, _MOST_PARTS / data.total)).astype(np.intp)
    source = np.repeat(np.arange(data.n), parts)
    weights = (data.weights / parts)[source]
    return WeightedSample(data.points[source], weights, frequency=True, period=data.period), source
