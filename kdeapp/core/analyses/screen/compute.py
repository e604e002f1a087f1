"""Testing each column on its own rows, and ranking the columns."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.catalogue import MAX_WIDE
from kdeapp.core.analyses.screen.settings import ScreenParams
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.common_bandwidth import common_bandwidth
from kdeapp.core.analyses.shared.estimates.group_estimates import group_estimates
from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans, pooled
from kdeapp.core.analyses.shared.estimates.resampling import resampling_notices
from kdeapp.core.analyses.shared.estimates.verdict import tested, without_rounding
from kdeapp.core.analyses.shared.text.failure_words import failures_in_words
from kdeapp.core.data import checks, grouping, wide
from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.selection import SampleSpec, select
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.cache import Cache
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison.overlap import overlap_of
from kdeapp.core.stats.comparison.pair import pair_of
from kdeapp.core.stats.comparison.screening import benjamini_hochberg, lepage_test
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import spread_out_rows

MOST_PAIRS = 45
"""Pairs of groups whose overlap is averaged. It limits the time."""
_LOWEST_RANKS = 3.5
"""The three least possible p-values are found again from more resamples. A judgement."""
_BEYOND = 5
"""Resamples that should lie beyond a p-value at the threshold of discovery. A judgement."""
_EXAMINED = 3
"""The first columns, whose warnings are passed on."""


@dataclass(frozen=True, eq=False)
class ScreenedColumn:
    name: str
    n: int
    smoothing: shared.Smoothing
    estimator: Estimator
    p_value: float
    score: float
    """The second peak's strength, or the groups' overlap."""
    peaks: int = 0
    """As the column's own peak test counts them."""
    resamples: int = 0
    adjusted: float = math.nan
    named: bool = False


@dataclass(frozen=True, eq=False)
class Screening:
    samples: Samples
    """The table and the chosen columns. Each column's own rows come from `column_samples`."""
    params: ScreenParams
    columns: tuple[ScreenedColumn, ...]
    """The most notable first."""
    left_out: Mapping[str, str]
    refused: Mapping[str, str]
    """The columns that could not be tested, each with the reason as a sentence."""
    notices: tuple[Notice, ...]

    @property
    def named(self) -> tuple[ScreenedColumn, ...]:
        return tuple(column for column in self.columns if column.named)


def column_samples(whole: Samples, params: ScreenParams, name: str, progress: Progress) -> Samples:
    """Select one column. Its stages are not kept, so that the memory is that of one column."""
    role = shared.ALL["subject"].kind
    assert isinstance(role, ColumnRole)
    spec = SampleSpec(
        (name,),
        whole.group_title if whole.grouped else None,
        whole.weights,
        scale=params.scale,
        filter=params.filter,
        copies=params.copies,
        weight_type=params.weight_type,
        roles=() if params.subject is None else (("subject", role, params.subject),),
    )
    return select(whole.table, spec, Cache(), progress)


def compute(samples: Samples, params: ScreenParams, progress: Progress) -> Iterator[Screening]:
    names, left_out = _usable(samples, params, progress)
    found, errors = [], {}
    for done, name in enumerate(names):
        progress.report("Screening the columns", done, len(names))
        try:
            with failures_in_words():
                found.append(_screened(samples, params, name, progress.quiet()))
        except InputError as error:
            errors[name] = error
    if not found:
        raise errors[names[0]]
    found = _adjusted(found, params)
    if not samples.grouped:
        found = _refined(found, samples, params, progress)
        found.sort(key=lambda column: (column.p_value, -column.score))
    else:
        found.sort(key=lambda column: (not column.named, column.score))
    refused = {name: error.text for name, error in errors.items()}
    notices = _warnings(found, samples, params, progress)
    yield Screening(samples, params, tuple(found), left_out, refused, notices)


def _usable(
    samples: Samples, params: ScreenParams, progress: Progress
) -> tuple[list[str], dict[str, str]]:
    table = samples.table
    helpers = (samples.group_title if samples.grouped else None, samples.weights, params.subject)
    taken = {table.column(name).name for name in helpers if name is not None}
    columns = [table.column(name) for name in samples.columns if name not in taken]
    if len(columns) > MAX_WIDE:
        raise InputError(f"{len(columns):,} columns are chosen, and the limit is {MAX_WIDE:,}.")
    left_out = wide.unusable(columns, grouping.passing(table, params.filter), progress)
    if len(left_out) == len(columns):
        reasons = f" Left out: {wide.say_left_out(left_out)}." if left_out else ""
        raise InputError(f"There is no column of measurements to screen.{reasons}")
    return [column.name for column in columns if column.name not in left_out], left_out


def _screened(
    whole: Samples, params: ScreenParams, name: str, progress: Progress
) -> ScreenedColumn:
    samples = column_samples(whole, params, name, progress)
    return (_by_groups if whole.grouped else _by_peaks)(samples, params.resampling, progress)


def _smoothing(samples: Samples) -> shared.Smoothing:
    """The automatic bandwidth resolves heaps at round numbers, which would top the ranking."""
    whole = pooled(samples, samples.groups, "")
    heaped = checks.favoured_unit(samples.space, whole.data.subsample, 0)
    return shared.Smoothing(bandwidth="plug-in" if heaped else "auto")


def _by_peaks(samples: Samples, params: shared.Resampling, progress: Progress) -> ScreenedColumn:
    smoothing = _smoothing(samples)
    (one,) = without_rounding(group_estimates(samples, smoothing, progress), smoothing, progress)
    test = tested(one, params, progress)
    return ScreenedColumn(
        samples.columns[0],
        samples.n,
        smoothing,
        one.estimator,
        p_value=float(np.sort(np.append(test.p_values, 1))[1]),
        score=float(np.sort(np.append(test.strengths, 0))[-2]),
        peaks=int(test.supports(params.level).sum()),
        resamples=params.resamples,
    )


def _by_groups(samples: Samples, params: shared.Resampling, progress: Progress) -> ScreenedColumn:
    name, every = samples.columns[0], [sample for sample in samples.all if sample.data.n]
    if len(samples.groups) < 2:
        raise InputError(
            f"Only one group of “{samples.group_title}” has enough different values of “{name}”."
        )
    p_value = lepage_test([s.data for s in every], joint_plans(samples, every, params))
    smoothing = _smoothing(samples)
    estimator = common_bandwidth(samples, smoothing, progress).estimators[0]
    pairs = list(itertools.combinations([sample.data for sample in samples.groups], 2))
    overlaps = [
        overlap_of(pair_of(pairs[k][0], pairs[k][1], estimator, progress)).area
        for k in spread_out_rows(len(pairs), MOST_PAIRS)
    ]
    return ScreenedColumn(name, samples.n, smoothing, estimator, p_value, float(np.mean(overlaps)))


def _adjusted(found: Sequence[ScreenedColumn], params: ScreenParams) -> list[ScreenedColumn]:
    adjusted = benjamini_hochberg(np.array([column.p_value for column in found]))
    return [
        replace(column, adjusted=rate, named=rate <= params.false_discoveries + 1e-12)
        for column, rate in zip(found, adjusted.tolist(), strict=True)
    ]


def _refined(
    found: list[ScreenedColumn], samples: Samples, params: ScreenParams, progress: Progress
) -> list[ScreenedColumn]:
    """Test again, with more resamples, the columns whose p-values are about the least that theirs
    can show, while that is too coarse for so many tests."""
    while True:
        low = [c for c in found if c.p_value * (c.resamples + 1) <= _LOWEST_RANKS]
        count = len({*low, *(column for column in found if column.named)})
        threshold = params.false_discoveries * max(count, 1) / len(found)
        needed = min(1000 * math.ceil(_BEYOND / threshold / 1000), shared.MAX_RESAMPLES)
        if not (low := [column for column in low if column.resamples < needed]):
            return found
        again, more = {}, replace(params, resamples=needed)
        for done, column in enumerate(low):
            progress.report("Testing the likeliest columns again", done, len(low))
            again[column] = _screened(samples, more, column.name, progress.quiet())
        found = _adjusted([again.get(column, column) for column in found], params)


def _warnings(
    found: Sequence[ScreenedColumn], whole: Samples, params: ScreenParams, progress: Progress
) -> tuple[Notice, ...]:
    """Return the first warning of each kind about the leading columns that are named."""
    first: dict[str, Notice] = {}
    for column in [column for column in found if column.named][:_EXAMINED] or found[:1]:
        samples = column_samples(whole, params, column.name, progress)
        own = [n for n in samples.notices if n not in whole.notices and n.severity == "warning"]
        resampling = replace(params.resampling, resamples=shared.MAX_RESAMPLES)
        # A remedy for one column would change them all.
        notices = [replace(n, fixes=()) for n in own if column.named or n.code == "few-rows"]
        for notice in (*notices, *resampling_notices(samples, resampling)):
            first.setdefault(notice.code, notice)
    return tuple(first.values())
