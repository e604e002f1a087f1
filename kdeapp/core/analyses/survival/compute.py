"""The survival curves and their tests first; then the hazards and the bands."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.shared.estimates.groupwise import named_group, some_names
from kdeapp.core.analyses.shared.estimates.resampling import plan_for, resampling_notices
from kdeapp.core.analyses.survival.follow_up import FollowUp, follow_up
from kdeapp.core.analyses.survival.settings import SurvivalParams
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import ByGroup
from kdeapp.core.stats.comparison.equality import holm
from kdeapp.core.stats.survival import contrasts, hazard
from kdeapp.core.stats.survival.contrasts import Contrast
from kdeapp.core.stats.survival.hazard import Clock, HazardCurve
from kdeapp.core.stats.survival.kaplan_meier import (
    KaplanMeier,
    SurvivalBand,
    TimeInterval,
    survival_band,
)
from kdeapp.core.stats.survival.rank_tests import CoxFit, LogRank, cox_fit, log_rank

MOST_PAIRED = 8
"""With more groups than this, only the chosen pair is tested."""
_MOST_DRAWN = 1500


@dataclass(frozen=True, eq=False)
class GroupSurvival:
    sample: Sample
    curve: KaplanMeier
    median: TimeInterval
    at_horizon: TimeInterval
    mean: TimeInterval
    hazard: HazardCurve | None
    band: SurvivalBand | None = None
    hazard_critical: float | None = None


@dataclass(frozen=True)
class PairTest:
    first: Sample
    second: Sample
    test: LogRank
    cox: CoxFit | None
    adjusted_p: float = np.nan


@dataclass(frozen=True, eq=False)
class SurvivalResult:
    samples: Samples
    params: SurvivalParams
    follow_up: FollowUp
    parts: tuple[GroupSurvival, ...]
    clock: Clock
    horizon: float
    notices: tuple[Notice, ...]
    overall: LogRank | None = None
    pairs: tuple[PairTest, ...] = ()
    """The chosen pair comes first."""
    survival_gap: TimeInterval | None = None
    """The chosen pair's difference at the horizon."""
    mean_gap: TimeInterval | None = None
    difference: Contrast | None = None
    ratio: Contrast | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The times that are shown."""
        low, high = self.params.range[0] if self.params.range else (None, None)
        last = max(part.curve.rows.last for part in self.parts)
        low = self.clock.origin if low is None else max(low, 0)
        return low, (last if last > low else low + 1) if high is None else high


def compute(
    samples: Samples, params: SurvivalParams, progress: Progress
) -> Iterator[SurvivalResult]:
    progress.report("Counting events", 0, 1)
    followed = follow_up(samples, params)
    curves, remember = followed.curves, samples.groups[0].data.remember
    lifetimes = [curve.rows for curve in curves.values()]
    clock = Clock(min(rows.origin for rows in lifetimes))
    key = (samples.token, params.event_values, params.start, params.block)
    if params.widening == "root":
        clock = remember(("clock", key), lambda: hazard.root_clock(lifetimes))
    horizon = _horizon(list(curves.values()), clock.origin, params)
    parts = []
    for (sample, curve), smooth in zip(
        curves.items(), _hazards(followed, clock, params), strict=True
    ):
        progress.check()
        median = sample.data.remember(
            ("median", key, params.level), partial(curve.median, params.level)
        )
        mean = contrasts.restricted_mean([curve], clock.origin, horizon, params.level)
        parts.append(
            GroupSurvival(
                sample, curve, median, curve.survival(horizon, params.level), mean, smooth
            )
        )
    notices = tuple(resampling_notices(samples, params))
    result = SurvivalResult(samples, params, followed, tuple(parts), clock, horizon, notices)
    if result.span[1] <= result.span[0]:
        raise InputError(
            "The range ends before follow-up begins.", Edit("Show all", {"range": None})
        )
    if len(parts) > 1:
        pair = _chosen_pair(parts, params)
        overall, pairs = remember(
            ("rank tests", key, params.between, params.level),
            lambda: _tests(parts, pair, params.level, progress),
        )
        two = [part.curve for part in pair]
        result = replace(
            result,
            overall=overall,
            pairs=pairs,
            survival_gap=contrasts.difference_at(two[0], two[1], horizon, params.level),
            mean_gap=contrasts.restricted_mean(two, clock.origin, horizon, params.level),
        )
    yield result
    if params.resamples:
        yield _with_bands(result, progress)


def _horizon(curves: Sequence[KaplanMeier], origin: float, params: SurvivalParams) -> float:
    if params.horizon is not None:
        if params.horizon <= origin:
            raise InputError(
                f"The time to report at must come after {origin:g}, when follow-up begins.",
                Edit("Choose it automatically", {"horizon": None}),
            )
        return params.horizon
    ends = [
        (curve.rows.followed(curve.rows.size / 10) or (0, curve.rows.last))[1] for curve in curves
    ]
    end = min((end for end in ends if end > origin), default=origin + 1)
    step = round_step((end - origin) / 5)
    return float(f"{math.floor(end / step + 1e-9) * step:.12g}")


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(k * power for k in (1, 2, 5, 10) if k * power >= least * (1 - 1e-9))


def _hazards(followed: FollowUp, clock: Clock, params: SurvivalParams) -> list[HazardCurve | None]:
    widths = {
        sample: _given_width(sample, params) or hazard.hazard_bandwidth(curve.rows, clock)
        for sample, curve in followed.curves.items()
        if hazard.can_smooth(curve.rows)
    }
    if params.group_bandwidth == "common" and widths:
        widths = dict.fromkeys(widths, float(np.exp(np.log(list(widths.values())).mean())))
    curves = [
        HazardCurve(curve.rows, clock, widths[sample]) if sample in widths else None
        for sample, curve in followed.curves.items()
    ]
    for curve in filter(None, curves):
        if params.bandwidth != "auto" and not curve.resolvable:
            raise InputError(
                "That smoothing is too slight or too great for the length of follow-up.",
                *params.automatic_instead,
            )
    return curves


def _given_width(sample: Sample, params: SurvivalParams) -> float | None:
    given = params.bandwidth
    if isinstance(given, ByGroup):
        given = dict(given.widths).get(sample.name, ())
    if isinstance(given, tuple):
        raise InputError(
            "The hazard's smoothing is one number, or one for each group.",
            *params.automatic_instead,
        )
    return None if isinstance(given, str) else given


def _chosen_pair(parts: Sequence[GroupSurvival], params: SurvivalParams) -> list[GroupSurvival]:
    by_name = {part.sample.name: part for part in parts}
    names = []
    for wanted in params.between or list(by_name)[:2]:
        if (name := named_group(wanted, list(by_name))) is None:
            raise InputError(
                f"There is no group “{wanted}” to compare. There are {some_names(list(by_name))}.",
                Edit("Compare the first two", {"between": None}),
            )
        names.append(name)
    return [by_name[name] for name in names]


def _tests(
    parts: Sequence[GroupSurvival],
    chosen: Sequence[GroupSurvival],
    level: float,
    progress: Progress,
) -> tuple[LogRank, tuple[PairTest, ...]]:
    overall = log_rank([part.curve.rows for part in parts], progress)
    others = itertools.combinations(parts, 2) if len(parts) <= MOST_PAIRED else ()
    pairs = []
    for a, b in [chosen, *(pair for pair in others if set(pair) != set(chosen))]:
        rows = a.curve.rows, b.curve.rows
        test = overall if len(parts) == 2 else log_rank(rows, progress)
        pairs.append(PairTest(a.sample, b.sample, test, cox_fit(*rows, level, progress)))
    # Pairs that were not tested still count against those that were.
    raw = np.ones(math.comb(len(parts), 2))
    raw[: len(pairs)] = [pair.test.p_value for pair in pairs]
    adjusted = zip(pairs, holm(raw).tolist(), strict=False)
    return overall, tuple(replace(pair, adjusted_p=p) for pair, p in adjusted)


def _with_bands(result: SurvivalResult, progress: Progress) -> SurvivalResult:
    params, parts = result.params, {}
    for part in result.parts:
        plan = plan_for(part.sample, params)
        critical = (
            hazard.hazard_critical(part.hazard, plan, params.level, progress)
            if part.hazard
            else None
        )
        band = survival_band(part.curve, plan, params.level, progress)
        parts[part.sample] = replace(part, band=band, hazard_critical=critical)
    result = replace(result, parts=tuple(parts.values()))
    if not result.pairs:
        return result
    a, b = parts[result.pairs[0].first], parts[result.pairs[0].second]
    how = plan_for(a.sample, params), params.level, progress
    times = np.union1d(step_times(a.curve, result), step_times(b.curve, result))
    if params.at is not None:
        times = np.union1d(times, np.ravel(params.at))
    return replace(
        result,
        difference=contrasts.survival_difference(a.curve, b.curve, times, *how),
        ratio=contrasts.hazard_ratio_curve(a.hazard, b.hazard, *how)
        if a.hazard and b.hazard
        else None,
    )


def step_times(curve: KaplanMeier, result: SurvivalResult, most: int = _MOST_DRAWN) -> Floats:
    """Return the times at which a curve starts, steps and ends; of very many, an even choice."""
    low, high = result.span
    times, high = curve.rows.table.times, min(high, curve.rows.last)
    times = times[np.searchsorted(times, low) : np.searchsorted(times, high, "right")]
    if len(times) > most:
        by_rank = times[np.linspace(0, len(times) - 1, most // 2).astype(int)]
        by_time = np.searchsorted(times, np.linspace(times[0], times[-1], most // 2))
        times = np.concatenate([by_rank, times[by_time]])
    return np.unique(np.r_[min(low, high), times, high])
