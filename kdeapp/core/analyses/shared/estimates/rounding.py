"""Rounded values, which a narrow bandwidth turns into a comb of peaks."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.stats.bandwidth.ties import independent_size, tied_share, without_heaps
from kdeapp.core.stats.sample import WeightedSample

SMOOTH = 0.7
"""A bandwidth of this many rounding steps leaves a ripple of about 10⁻⁴."""
_MOST_SPREAD = 2 * 10**6
"""Counted rows are split into about this many parts at most."""


def rounding_steps(space: Space, data: WeightedSample) -> Floats:
    """Return the step to which each column seems rounded, in the data's units; or 0."""
    if not (space.nonlinear or space.projection):
        return data.resolution

    def make() -> Floats:
        values = space.to_data(data.subsample.points)
        # The way to metres and back leaves equal degrees slightly apart.
        values = values.round(7) if space.projection else values
        return data.subsample.with_points(values).resolution

    return data.remember("rounding steps", make)


def working_steps(space: Space, data: WeightedSample) -> Floats:
    """Return the longest rounding step of each column, in working coordinates."""
    steps = rounding_steps(space, data)
    if not (space.nonlinear or space.projection) or not steps.any():
        return steps
    lowest = space.to_data(data.extent[None, :, 0])
    moved = space.to_working(lowest + np.diag(steps)) - space.to_working(lowest)
    return np.abs(np.diag(moved)) * (steps > 0)


def shows_rounding(space: Space, one: GroupEstimate) -> bool:
    return bool(np.any(one.estimator.narrowest < SMOOTH * working_steps(space, one.sample.data)))


def has_copies(one: GroupEstimate) -> bool:
    """Whether most rows repeat others in a way that rounding the columns doesn't explain: as
    copies, or as points of a lattice that lies askew and is coarser than the smoothing."""
    data = without_heaps(one.data.subsample)
    if data.frequency:
        return False
    if independent_size(data) < 0.6 * data.effective_n:
        return True
    if data.dimension == 1 or not tied_share(data):
        return False
    places, counts = np.unique(data.points, axis=0, return_counts=True)
    places = one.kde().whitening.whiten(places)
    gaps = KDTree(places).query(places, 2)[0][:, 1]
    return bool(counts[(counts > 1) & (SMOOTH * gaps > 1)].sum() > data.n / 2)


def unrounded(space: Space, sample: Sample) -> Sample:
    """Return the sample with each value moved at random, evenly across its rounding interval.

    Such rows are a sample from the true density averaged over each interval, which has no more
    peaks than the true density. The generator is fixed, so the estimate is the same for any seed.
    """
    cache, key = sample.data.cache, (sample.data.token, "unrounded")
    spread = cache.find(key)
    if spread is None:
        spread = _one_by_one(sample)
        data = spread.data
        half, values = (
            rounding_steps(space, sample.data) / 2,
            space.to_data(data.points, wrap=False),
        )
        lowest = np.array([transform.lowest for transform in space.transforms])
        low = np.maximum(values - half, (values + lowest) / 2)
        low, high = space.to_working(low), space.to_working(values + half)
        points = low + (high - low) * np.random.default_rng(0).random(low.shape)
        moved = WeightedSample(
            points, data.weights, frequency=data.frequency, period=data.period, cache=cache
        )
        spread = replace(spread, data=moved)
        cache.store(key, spread, points.nbytes)
    return spread


def _one_by_one(sample: Sample) -> Sample:
    """Repeat each counted row, so that its repeats can move apart."""
    data = sample.data
    if not data.frequency or data.weights is None:
        return sample
    parts = np.ceil(data.weights * min(1, _MOST_SPREAD / data.total)).astype(np.intp)
    source = np.repeat(np.arange(data.n), parts)
    weights = (data.weights / parts)[source]
    return replace(
        sample,
        data=WeightedSample(data.points[source], weights, frequency=True, period=data.period),
        kept=sample.rows[source] - 1,
        subjects=None if sample.subjects is None else sample.subjects[source],
    )
