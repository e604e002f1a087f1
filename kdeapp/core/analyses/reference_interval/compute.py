"""Each group's reference limits, their confidence intervals, and the density to draw them on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.reference_interval.settings import ReferenceParams
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.estimates.resampling import (
    dependence_notices,
    plan_for,
    resampling_notices,
)
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
    choose_bandwidths,
    drawing_rule,
)
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for
from kdeapp.core.analyses.shared.text.readings import in_data_units
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.distribution.band import EffectiveSize, cdf_bootstrap, quantile_intervals
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.reference_limits import reference_limits
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.resampling.plan import is_iid


@dataclass(frozen=True, eq=False)
class GroupLimits:
    sample: Sample
    limits: Floats
    """For each limit, its value and its interval's two ends, in the data's units."""
    size: float
    """How many independent rows the sample is worth, where that is least."""
    places: Places
    density: Floats
    resampled: bool = False


@dataclass(frozen=True, eq=False)
class ReferenceResult:
    samples: Samples
    params: ReferenceParams
    bandwidths: Bandwidths
    parts: tuple[GroupLimits, ...]
    notices: tuple[Notice, ...] = ()

    @property
    def has_intervals(self) -> bool:
        return not any(np.isnan(part.limits).any() for part in self.parts)

    @property
    def resampled(self) -> bool:
        return any(part.resampled for part in self.parts)


def compute(
    samples: Samples, params: ReferenceParams, progress: Progress
) -> Iterator[ReferenceResult]:
    bandwidths = choose_bandwidths(samples, params, drawing_rule(), progress)
    probabilities = np.array(list(params.probabilities.values()))
    parts, every = [], places_for(samples, bandwidths.estimators, params)
    for (sample, estimator), places in zip(bandwidths, every, strict=True):
        progress.report("Estimating")
        data, limits = sample.data, np.full((len(probabilities), 3), np.nan)
        limits[:, 0] = reference_limits(data, probabilities, partial(shown, samples.space))
        density = estimate_at(data, estimator, places.points, progress)
        part = GroupLimits(sample, limits, data.effective_n, places, density)
        if is_iid(data, plan_for(sample, params)):
            part = _with_intervals(samples, part, EffectiveSize(data.effective_n), params)
        parts.append(part)
    result = ReferenceResult(samples, params, bandwidths, tuple(parts))
    if result.has_intervals or not params.resamples:
        yield replace(result, notices=tuple(dependence_notices(samples, params)))
        return
    yield result
    for place, part in enumerate(parts):
        size = cdf_bootstrap(
            part.sample.data, plan_for(part.sample, params), progress
        ).effective_size
        parts[place] = replace(_with_intervals(samples, part, size, params), resampled=True)
    yield replace(result, parts=tuple(parts), notices=tuple(resampling_notices(samples, params)))


def _with_intervals(
    samples: Samples, part: GroupLimits, size: EffectiveSize, params: ReferenceParams
) -> GroupLimits:
    probabilities, values = np.array(list(params.probabilities.values())), part.limits[:, 0]
    ends = quantile_intervals(empirical_of(part.sample.data), size, probabilities, params.level)
    lower, upper = (in_data_units(samples.space, *end) for end in ends)
    limits = np.column_stack([values, np.minimum(lower, values), np.maximum(upper, values)])
    return replace(part, limits=limits, size=min(size.between(0, p) for p in probabilities))
