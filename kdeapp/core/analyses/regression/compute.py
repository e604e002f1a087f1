"""Each group's curve; then its bands, tests and shape, and the difference of two groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.regression.outcome import OutcomeEvent, outcome_event
from kdeapp.core.analyses.regression.settings import RegressionParams
from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans, named_group, some_names
from kdeapp.core.analyses.shared.estimates.resampling import plan_for, resampling_notices
from kdeapp.core.analyses.shared.estimates.response import (
    SmoothedPairs,
    smoothed_pairs,
    with_residuals,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.regression import shape
from kdeapp.core.stats.regression.curve import CurveBands, curve_bands
from kdeapp.core.stats.regression.difference import CurveDifference, curve_difference
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.support import Support


@dataclass(frozen=True, eq=False)
class GroupCurve:
    """One group, in working coordinates."""

    rows: SmoothedPairs
    fit: MeanFit
    bands: CurveBands | None = None
    stretches: Sequence[shape.SignedStretch] = ()
    """Where it surely rises or falls. There are none unless some trend is confirmed."""
    turns: Sequence[shape.TurningPoint] = ()
    jump: float | None = None
    misses_detail: bool = False

    @property
    def sample(self) -> Sample:
        return self.rows.sample

    def values(self, x: Floats, level: float, derivative: int = 0) -> Sequence[Floats]:
        """Return the curve or its slope, and its band if there is one."""
        if self.bands is None:
            return [self.fit.values(x, derivative)]
        return self.bands.slope(x, level) if derivative else self.bands.curve(x, level)


@dataclass(frozen=True, eq=False)
class CurveComparison:
    first: GroupCurve
    second: GroupCurve
    support: Support
    """Where both have rows. It may be empty."""
    band: CurveDifference | None = None
    stretches: Sequence[shape.SignedStretch] = ()
    p_value: float | None = None
    average: tuple[float, float, float] | None = None

    def values(self, x: Floats, level: float) -> Sequence[Floats]:
        if self.band is None:
            return [self.first.fit.values(x) - self.second.fit.values(x)]
        return self.band.at(x, level)


@dataclass(frozen=True, eq=False)
class RegressionResult:
    samples: Samples
    params: RegressionParams
    event: OutcomeEvent | None
    curves: tuple[GroupCurve, ...]
    comparison: CurveComparison | None
    notices: tuple[Notice, ...] = ()

    @property
    def groups(self) -> list[SmoothedPairs]:
        return [curve.rows for curve in self.curves]

    @property
    def resampled(self) -> bool:
        return self.curves[0].bands is not None

    @property
    def compared(self) -> CurveComparison | None:
        """The comparison, if its groups share any x."""
        return (
            self.comparison if self.comparison and len(self.comparison.support.stretches) else None
        )

    @property
    def sloping(self) -> list[GroupCurve]:
        return [curve for curve in self.curves if len(curve.rows.support.continuous.stretches)]

    @property
    def ratios(self) -> bool:
        """Whether the outcome is on a log scale, so that a difference is given as a ratio."""
        assert self.samples.response is not None
        return self.event is None and self.samples.response.transforms[0].axis == "log"


def compute(
    samples: Samples, params: RegressionParams, progress: Progress
) -> Iterator[RegressionResult]:
    progress.report("Estimating")
    event, degree = (
        outcome_event(samples, params.outcome_event),
        2 if params.bias == "debias" else 1,
    )
    curves = tuple(
        GroupCurve(rows, MeanFit(rows.pairs, rows.bandwidth, degree, binary=event is not None))
        for rows in smoothed_pairs(samples, params, event.value if event else None)
    )
    result = RegressionResult(samples, params, event, curves, _comparison(curves, params))
    if params.derivative[0] and not result.sloping:
        raise InputError(
            f"“{samples.columns[0]}” has too few distinct values for a slope.",
            Edit("Show the curve itself", {"derivative": None}),
        )
    yield result
    if params.resamples:
        curves = tuple(_with_bands(curve, params, progress) for curve in curves)
        comparison = _comparison(curves, params)
        if comparison and len(comparison.support.stretches):
            comparison = _with_difference(samples, comparison, params, progress)
        notices = tuple(resampling_notices(with_residuals(samples, result.groups), params))
        yield replace(result, curves=curves, comparison=comparison, notices=notices)


def _with_bands(curve: GroupCurve, params: RegressionParams, progress: Progress) -> GroupCurve:
    support, level = curve.rows.support, params.level
    plan = plan_for(curve.rows.residuals, params)
    bands = curve_bands(curve.fit, support, plan, progress)
    patterned = plan.independent and not curve.fit.binary and shape.misses_detail(curve.fit)
    jump = shape.jump(bands.model, support)
    curve = replace(curve, bands=bands, jump=jump, misses_detail=patterned)
    if bands.p_flat > 1 - level or "slope" not in bands.maxima:
        return curve
    stretches = shape.signed_stretches(support.continuous, lambda x: bands.slope(x, level))
    turns = shape.turning_points(bands, support, stretches, level)
    return replace(curve, stretches=stretches, turns=turns)


def _comparison(curves: Sequence[GroupCurve], params: RegressionParams) -> CurveComparison | None:
    names = [curve.sample.name for curve in curves]
    if params.between is None and len(curves) < 2:
        return None
    found = [named_group(name, names) for name in params.between or names[:2]]
    if None in found or found[0] == found[1]:
        known = f"Those with a curve are {some_names(names)}" if names[0] else "None is chosen"
        raise InputError(
            f"The groups to compare must be two that have a curve. {known}.",
            Edit("Restore the default", {"between": None}),
        )
    first, second = (curves[names.index(name or "")] for name in found)
    finer, other = sorted((first.rows.support, second.rows.support), key=lambda own: own.step)
    return CurveComparison(first, second, finer.within(other.stretches))


def _with_difference(
    samples: Samples, comparison: CurveComparison, params: RegressionParams, progress: Progress
) -> CurveComparison:
    both, support = (comparison.first, comparison.second), comparison.support
    plans = joint_plans(samples, [curve.rows.residuals for curve in both], params)
    band = curve_difference([curve.fit for curve in both], support, plans, progress)
    return replace(
        comparison,
        band=band,
        stretches=shape.signed_stretches(support, lambda x: band.at(x, params.level)),
        p_value=band.p_value(),
        average=band.average(params.level),
    )


def on_outcome_scale(result: RegressionResult, values: Sequence[Floats] | Floats) -> Floats:
    """Return working values of the curve as they are reported."""
    array, response = np.asarray(values), result.samples.response
    if result.event or response is None:
        return array
    return response.to_data(array.reshape(-1, 1)).reshape(array.shape)


def as_contrast(result: RegressionResult, values: Sequence[Floats] | Sequence[float]) -> Floats:
    """Return working differences as they are reported."""
    return on_outcome_scale(result, np.asarray(values)) if result.ratios else np.asarray(values)
