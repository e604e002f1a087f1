"""How much the chosen groups differ, in the data's units: the first less the second."""

import operator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.compare.pairing import Matched
from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import LOG
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison import effects
from kdeapp.core.stats.comparison.design import Design
from kdeapp.core.stats.comparison.effects import Effect, TwoShares
from kdeapp.core.stats.comparison.paired import median_of
from kdeapp.core.stats.comparison.shift import MEDIAN, quantiles_of, shift_bootstrap
from kdeapp.core.stats.sample import WeightedSample

_CANCELLED = 0.5
"""Of a column's standard deviation, in that of the differences. A judgement."""
_TESTS = {
    "at-least": operator.ge,
    "above": operator.gt,
    "at-most": operator.le,
    "below": operator.lt,
}


@dataclass(frozen=True, eq=False)
class EffectSizes:
    ratio: bool
    """Whether the means and the pairs' differences are of logarithms, and so given as ratios."""
    moments: Floats
    """Each group's mean and standard deviation; as ratios, the geometric ones."""
    mean: Effect
    skewed: bool
    """Whether the mean's interval is in doubt."""
    superiority: Effect
    quantiles: Floats
    """Each group's, at the shift function's probabilities."""
    median: Effect
    band: tuple[Floats, Floats]
    """The shift function's."""
    beyond: dict[float, TwoShares]
    """By threshold."""
    differences: WeightedSample | None = None
    """Within pairs; as ratios, their logarithms."""
    paired_median: Effect | None = None

    @property
    def shift(self) -> Floats:
        return self.quantiles[0] - self.quantiles[1]

    @property
    def no_effect(self) -> float:
        return 1.0 if self.ratio else 0.0


def effect_sizes(space: Space, match: Matched, params: CompareParams, swap: bool) -> EffectSizes:
    """Return what needs no resampling. With `swap`, the later group comes first."""
    first, second = match.design.datasets
    plans = [plan.key for plan in match.design.plans]
    key = (
        "effect sizes",
        second.token,
        *plans,
        params.level,
        params.threshold,
        params.beyond,
        swap,
    )
    return first.remember(key, lambda: _sizes(space, match, params, swap))


def _sizes(space: Space, match: Matched, params: CompareParams, swap: bool) -> EffectSizes:
    step, level, ratio = -1 if swap else 1, params.level, space.transforms[0] == LOG
    design = Design(match.design.datasets[::step], match.design.plans[::step])
    working = [data.points[:, 0] for data in design.datasets]
    values = working if ratio else [shown(space, column) for column in working]
    converted = [d.with_points(x) for d, x in zip(design.datasets, values, strict=True)]
    moments = np.array([[data.mean[0], np.sqrt(data.covariance[0, 0])] for data in converted])
    differences = None
    if match.partners is not None:
        first, second = values[::step]
        within = step * (first - second[match.partners])
        differences = match.groups[0].data.with_points(within)
    parts = list(zip(converted, design.unit_counts.tolist(), strict=True))
    if differences is not None:
        # The differences of a sample that lacks the rare large values look safe, so the columns
        # count too, unless their skewness cancels within pairs.
        cancels = differences.covariance[0, 0] < (_CANCELLED * moments[:, 1].max()) ** 2
        parts = [(differences, parts[0][1]), *([] if cancels else parts)]
    skewed = any(effects.too_skewed(d.points[:, 0], d.rows().weights, n) for d, n in parts)
    quantiles = np.array([quantiles_of(data, partial(shown, space)) for data in design.datasets])
    beyond = {}
    for threshold in params.threshold or ():
        limit = space.to_working(np.array([[threshold]]))[0, 0]
        marked = [_TESTS[params.beyond](column, limit) for column in working]
        beyond[threshold] = effects.two_shares(design, marked, level)
    mean, unknown = effects.mean_difference(design, values, level), quantiles[0] * np.nan
    return EffectSizes(
        ratio=ratio,
        moments=np.exp(moments) if ratio else moments,
        mean=_as_ratio(mean) if ratio else mean,
        skewed=skewed,
        superiority=effects.superiority(design, level),
        quantiles=quantiles,
        median=Effect(float(quantiles[0, MEDIAN] - quantiles[1, MEDIAN])),
        band=(unknown, unknown),
        beyond=beyond,
        differences=differences,
    )


def with_resamples(
    found: EffectSizes,
    space: Space,
    match: Matched,
    params: CompareParams,
    swap: bool,
    progress: Progress,
) -> EffectSizes:
    """Add the medians' intervals and the shift function's band."""
    design, level = match.design, params.level
    bootstrap = shift_bootstrap(design, progress)

    def limits(level: float) -> tuple[Floats, Floats]:
        lower, upper = bootstrap.limits(design, level, partial(shown, space))
        return (-upper, -lower) if swap else (lower, upper)

    lower, upper = limits(level)
    median = Effect(found.median.estimate, float(lower[MEDIAN]), float(upper[MEDIAN]))
    found = replace(found, median=median, band=limits(bootstrap.band_level(level)))
    if found.differences is None:
        return found
    plan = replace(plan_for(match.groups[0], params), block=design.plans[0].block)
    if plan.subjects is not None and plan.facts(0).count == found.differences.n:
        plan = replace(plan, subjects=None)
    within = median_of(found.differences, plan, level, progress)
    return replace(found, paired_median=_as_ratio(within) if found.ratio else within)


def _as_ratio(effect: Effect) -> Effect:
    with np.errstate(over="ignore"):
        estimate, lower, upper = np.exp(effect.limits).tolist()
    return Effect(estimate, lower, upper, effect.p_value)
