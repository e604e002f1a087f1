"""Rounded values, which a narrow bandwidth turns into a comb of peaks."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology.rounding import SMOOTH, jittered, split_counts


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


def unrounded(space: Space, sample: Sample) -> Sample:
    """Return the sample with each value moved at random, evenly across its rounding interval."""
    cache, key = sample.data.cache, (sample.data.token, "unrounded")
    spread = cache.find(key)
    if spread is None:
        data, source = split_counts(sample.data)
        spread = sample
        if source is not None:
            subjects = None if sample.subjects is None else sample.subjects[source]
            spread = replace(sample, kept=sample.rows[source] - 1, subjects=subjects)
        half = rounding_steps(space, sample.data) / 2
        values = space.to_data(data.points, wrap=False)
        lowest = np.array([transform.lowest for transform in space.transforms])
        low = np.maximum(values - half, (values + lowest) / 2)
        points = jittered(space.to_working(low), space.to_working(values + half))
        moved = WeightedSample(
            points, data.weights, frequency=data.frequency, period=data.period, cache=cache
        )
        spread = replace(spread, data=moved)
        cache.store(key, spread, points.nbytes)
    return spread
