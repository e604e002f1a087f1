"""Rounded values, which a narrow bandwidth turns into a comb of peaks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.bandwidth.uneven_rounding import (
    UnevenRounding,
    ripple_floor,
    uneven_rounding,
)
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology.rounding import SMOOTH, jittered, split_counts

COMB = NoticeKind(
    "rounding-peaks", "The bandwidth is so small that rounding makes peaks.", "warning"
)
UNEVEN = NoticeKind(
    "uneven-rounding", "Values were rounded twice, and the estimate may show the ripple.", "warning"
)
_LOW_END = 0.05  # On a curved scale, a ripple is measured at this quantile. A judgement.
_SLACK = 0.8  # A bandwidth of this share of the floor still hides nearly all of a ripple.


def rounding_steps(space: Space, data: WeightedSample) -> Floats:
    """Return the step to which each column seems rounded, in the data's units; or 0."""
    if not (space.nonlinear or space.ground):
        return data.resolution

    def make() -> Floats:
        values = space.to_data(data.subsample.points)
        # The way to metres and back leaves equal degrees slightly apart.
        values = values.round(7) if space.ground else values
        return data.subsample.with_points(values).resolution

    return data.remember("rounding steps", make)


def working_steps(space: Space, data: WeightedSample) -> Floats:
    """Return the longest rounding step of each column, in working coordinates."""
    steps = rounding_steps(space, data)
    if not (space.nonlinear or space.ground) or not steps.any():
        return steps
    lowest = space.to_data(data.extent[None, :, 0])
    moved = space.to_working(lowest + np.diag(steps)) - space.to_working(lowest)
    return np.abs(np.diag(moved)) * (steps > 0)


def uneven_columns(space: Space, data: WeightedSample) -> dict[int, UnevenRounding]:
    """Return the columns that were rounded twice, as on conversion from other units."""
    if space.ground or not rounding_steps(space, data).any():
        return {}
    if space.nonlinear:
        working = data
        data = data.remember("as given", lambda: working.with_points(space.to_data(working.points)))
    found = {axis: uneven_rounding(data, axis) for axis in range(data.dimension)}
    return {axis: rounding for axis, rounding in found.items() if rounding}


def ripple_widths(space: Space, data: WeightedSample, estimator: Estimator) -> Floats:
    """Return the working bandwidth that hides each column's uneven rounding, or 0."""
    if not (space.nonlinear or space.ground):
        return ripple_floor(data, estimator.narrowest)
    widths = np.zeros(data.dimension)
    for axis, rounding in uneven_columns(space, data).items():
        widths[axis] = rounding.least_width(data.effective_n)
    if not widths.any():
        return widths
    low = space.to_data(data.quantiles([_LOW_END]))
    return np.abs(np.diag(space.to_working(low + np.diag(widths)) - space.to_working(low)))


def shows_steps(space: Space, data: WeightedSample, estimator: Estimator) -> bool:
    return bool(np.any(estimator.narrowest < SMOOTH * working_steps(space, data)))


def shows_rounding(space: Space, data: WeightedSample, estimator: Estimator) -> bool:
    """Whether the estimate shows the steps of the rounding, or may show an uneven one, whose
    longest waves no bandwidth rule hides."""
    return shows_steps(space, data, estimator) or bool(ripple_widths(space, data, estimator).any())


def ripple_notices(space: Space, fits: Iterable[tuple[Sample, Estimator]]) -> Iterator[Notice]:
    """Warn where an estimate follows the ripple of uneven rounding."""
    every = [(sample, one, ripple_widths(space, sample.data, one)) for sample, one in fits]
    needed = np.max([np.maximum(floor, one.widths) for _, one, floor in every], axis=0)
    widths = [float(f"{1.05 * width:.2g}") for width in needed]
    fix = Edit("Smooth enough to hide it", {"bandwidth": widths if widths[1:] else widths[0]})
    for sample, one, floor in every:
        for axis in np.flatnonzero(one.narrowest < _SLACK * floor).tolist():
            yield UNEVEN(
                f"Values of “{space.variables[axis].name}”{within(sample)} are common and rare in "
                "a regular pattern, as when rounded values are converted to other units. At this "
                "smoothing the estimate follows that pattern, so its small peaks may be false.",
                fix,
            )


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
        low, high = values - half, values + half
        for axis, rounding in uneven_columns(space, sample.data).items():
            low[:, axis], high[:, axis] = rounding.intervals(values[:, axis])
        low = np.maximum(low, (np.minimum(values, high) + lowest) / 2)
        points = jittered(space.to_working(low), space.to_working(high))
        moved = WeightedSample(
            points, data.weights, frequency=data.frequency, period=data.period, cache=cache
        )
        spread = replace(spread, data=moved)
        cache.store(key, spread, points.nbytes)
    return spread
