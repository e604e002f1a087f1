"""Smoothing a marker's two groups: the scale, the bandwidths, and the curve that results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.roc.settings import RocParams
from kdeapp.core.analyses.roc.sides import Sides
from kdeapp.core.analyses.shared.estimates.groupwise import CDF_RULE
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
    choose_bandwidths,
    working_bounds,
)
from kdeapp.core.data.checks import obstacle
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import say_number
from kdeapp.core.data.transforms import LOG
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth.selection import ScaledForAuc
from kdeapp.core.stats.distribution.smooth import SmoothCdf, smooth_cdf
from kdeapp.core.stats.roc.area import empirical_auc
from kdeapp.core.stats.roc.smooth import ShiftedLog, auc_preserving_factor, shifted_log, smooth_auc
from kdeapp.core.stats.sample import WeightedSample


@dataclass(frozen=True, eq=False)
class Smoothed:
    scale: ShiftedLog | None
    """The scale that was chosen automatically, if it is not the working one."""
    bandwidths: Bandwidths
    """Of the negative and the positive sample, on that scale."""
    functions: tuple[SmoothCdf, ...]
    auc: float
    skewed: bool
    """Whether the values call for a log scale, even if the settings ruled one out."""

    def summary(self) -> dict[str, Any]:
        """The bandwidth is in the data's units: on a scale of our choosing, at the median."""
        summary = self.bandwidths.summary()
        if self.scale is None:
            return summary
        medians = np.mean([function.quantile(np.array(0.5)) for function in self.functions])
        return summary | {
            "bandwidth": summary["bandwidth"] / float(self.scale.slope(np.array(medians))),
            "log_bandwidth": summary["bandwidth"],
            "log_origin": self.scale.origin,
        }

    def scale_words(self, marker: str) -> Iterator[str]:
        if self.scale is not None:
            of = "its logarithm"
            if self.scale != ShiftedLog():
                origin = say_number(self.scale.origin, digits=6)
                of = f"the logarithm of its distance from {origin}"
            yield f"“{marker}” is skewed, so {of} was smoothed."


def smoothed(sides: Sides, params: RocParams, progress: Progress) -> Smoothed:
    samples, automatic = sides.samples, params.bandwidth == "auto"
    working_bounds(samples, params)
    suited = _scale(sides, progress)
    scale = suited if automatic and params.bounds is None else None
    if scale is not None:
        groups = tuple(replace(s, data=_moved(s.data, scale)) for s in samples.groups)
        samples = replace(samples, space=samples.space.with_transform(LOG), groups=groups)
    bandwidths = _bandwidths(samples, sides.marker, params, progress)
    low_first = slice(None, None, 1 if sides.higher else -1)
    progress.report("Estimating")
    if automatic:
        datasets = [sample.data for sample in samples.groups[low_first]]
        estimators, target = bandwidths.estimators[low_first], empirical_auc(*sides.datasets)
        if (factor := auc_preserving_factor(datasets, estimators, target, progress)) < 1:
            narrowed = (
                replace(e, bandwidth=e.bandwidth * factor**2) for e in bandwidths.estimators
            )
            bandwidths = bandwidths.adjusted(narrowed, ScaledForAuc(factor))
    functions = tuple(smooth_cdf(s.data, estimator, progress) for s, estimator in bandwidths)
    area = smooth_auc(*functions[low_first])
    return Smoothed(scale, bandwidths, functions, area, suited is not None)


def _scale(sides: Sides, progress: Progress) -> ShiftedLog | None:
    space, (first, second) = sides.samples.space, (s.data for s in sides.samples.groups)
    if not space.plain or space.variables[0].date:
        return None
    key = ("shifted log", second.token)
    return first.remember(key, lambda: shifted_log([first, second], progress))


def _moved(data: WeightedSample, scale: ShiftedLog) -> WeightedSample:
    key = (data.token, scale)
    moved = data.cache.find(key)
    if moved is None:
        moved = data.with_points(scale(data.points))
        data.cache.store(key, moved, moved.points.nbytes)
    return moved


def _bandwidths(samples: Samples, marker: str, params: RocParams, progress: Progress) -> Bandwidths:
    """A group whose values are all equal, such as all below detection, borrows the other's."""

    def varies(sample: Sample) -> bool:
        return obstacle(sample.data, samples.space.variables) is None

    usable = tuple(filter(varies, samples.groups))
    if not usable:
        raise InputError(f"“{marker}” has only one value in each group, so it cannot be smoothed.")
    chosen = choose_bandwidths(replace(samples, groups=usable), params, CDF_RULE, progress)
    times = 2 // len(usable)
    return replace(
        chosen, samples=samples, estimators=chosen.estimators * times, rules=chosen.rules * times
    )
