"""Two groups over time: the difference in survival and the ratio of hazards, with bands.

Each group's own skewed limits are combined by squaring and adding their distances from its
estimate (Newcombe 1998), at the critical value of the contrast's multiplier process.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.survival.hazard import HazardCurve
from kdeapp.core.stats.survival.kaplan_meier import KaplanMeier, TimeInterval
from kdeapp.core.stats.survival.scores import LinearError, pointwise_critical, student

_LEAST_COUNT = 2.0
"""Events' worth in each group's window, below which no ratio is given. A judgement."""
_Limits = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Contrast:
    x: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


def _combined(a: _Limits, b: _Limits, correlation: Floats | float) -> _Limits:
    """Return a − b with its limits, from each one's estimate, lower and upper limit."""

    def joined(p: Floats, q: Floats) -> Floats:
        finite = np.isfinite(p + q)
        p, q = np.where(finite, p, 0), np.where(finite, q, 0)
        return np.where(
            finite, np.sqrt(np.maximum(p * p + q * q - 2 * correlation * p * q, 0)), np.inf
        )

    middle = a[0] - b[0]
    return (
        middle,
        middle - joined(a[0] - a[1], b[2] - b[0]),
        middle + joined(a[2] - a[0], b[0] - b[1]),
    )


def _wilson(curve: KaplanMeier, t: Floats, critical: float) -> _Limits:
    share, pull = curve.at(t), critical**2 / curve.effective_size(t)
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return share, (share + pull / 2 - reach) / (1 + pull), (share + pull / 2 + reach) / (1 + pull)


def _freedom(a: KaplanMeier | HazardCurve, b: KaplanMeier | HazardCurve) -> float:
    return min(a.rows.degrees_of_freedom, b.rows.degrees_of_freedom)


def _errors(a: KaplanMeier, b: KaplanMeier, t: Floats) -> tuple[LinearError, LinearError]:
    return a.log_error(t).scaled(a.at(t)), b.log_error(t).scaled(b.at(t))


def survival_difference(
    a: KaplanMeier,
    b: KaplanMeier,
    t: Floats,
    plan: ResamplingPlan,
    level: float,
    progress: Progress,
) -> Contrast | None:
    """Return Ŝ₁ − Ŝ₂ at those of `t` up to which both groups have enough at risk."""
    if a.band_range is None or b.band_range is None:
        return None
    end = min(a.band_range[1], b.band_range[1])
    own = [(curve, curve.knots(end)) for curve in (a, b)]
    knots = np.union1d(own[0][1], own[1][1])
    if not len(knots):
        return None
    first, second = _errors(a, b, knots)
    critical = float(critical_value((first - second).maxima(plan, progress), level))
    critical += min(curve.overshoot(its) for curve, its in own)
    critical = student(max(critical, pointwise_critical(level, np.inf)), _freedom(a, b))
    t = np.append(t[t < end], end)
    correlation = np.interp(t, knots, np.broadcast_to(first.correlation(second), knots.shape))
    limits = _combined(_wilson(a, t, critical), _wilson(b, t, critical), correlation)
    return Contrast(t, limits[0], np.maximum(limits[1], -1), np.minimum(limits[2], 1))


def difference_at(a: KaplanMeier, b: KaplanMeier, time: float, level: float) -> TimeInterval:
    """Return Ŝ₁ − Ŝ₂ at one time, with Newcombe's pointwise interval."""
    t, z = np.array([time]), pointwise_critical(level, _freedom(a, b))
    first, second = a.log_error(t), b.log_error(t)
    limits = _combined(_wilson(a, t, z), _wilson(b, t, z), first.correlation(second))
    return TimeInterval(*(float(v[0]) if np.isfinite(v[0]) else np.nan for v in limits))


def restricted_mean(
    curves: Sequence[KaplanMeier], origin: float, horizon: float, level: float
) -> TimeInterval:
    """Return one curve's restricted mean, or the first's less the second's, with Wald's limits."""
    (mean, error), *others = (curve.restricted_mean(origin, horizon) for curve in curves)
    for other_mean, other_error in others:
        mean, error = mean - other_mean, error - other_error
    z = pointwise_critical(level, _freedom(curves[0], curves[-1]))
    reach = z * float(np.sqrt(error.variance[0])) or np.nan
    return TimeInterval(mean, mean - reach, mean + reach)


def hazard_ratio_curve(
    a: HazardCurve, b: HazardCurve, plan: ResamplingPlan, level: float, progress: Progress
) -> Contrast | None:
    """Return λ̂₁ / λ̂₂ where both groups have events enough; NaN elsewhere."""
    low, high = max(a.span[0], b.span[0]), min(a.span[1], b.span[1])
    if low >= high:
        return None
    t = min(a, b, key=lambda curve: curve.bandwidth).places(low, high)
    fits = a.fit(t), b.fit(t)
    known = np.all([fit.estimate >= _LEAST_COUNT * fit.unit for fit in fits], axis=0)
    if known.sum() < 2:
        return None
    centres = [np.where(known, fit.estimate, np.inf) for fit in fits]
    first, second = (fit.error.scaled(1 / c) for fit, c in zip(fits, centres, strict=True))
    critical = float(critical_value((first - second).maxima(plan, progress), level))
    critical = student(critical, _freedom(a, b))
    # A lower limit of 0 leaves the ratio unbounded on one side.
    with np.errstate(divide="ignore"):
        one, other = (np.log([fit.estimate, *fit.limits(critical)])[:, known] for fit in fits)
    correlation = np.broadcast_to(first.correlation(second), t.shape)[known]
    ratio = np.full((3, len(t)), np.nan)
    ratio[:, known] = np.exp(np.minimum(_combined(tuple(one), tuple(other), correlation), 700))
    return Contrast(t, *ratio)
