"""The chosen pair's difference and its band, and a test of every pair."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.compare.difference import (
    DensityDifference,
    Stretch,
    field_at,
    stretches_of,
)
from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.compare.smoothing import common_bandwidth
from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans, named_group, some_names
from kdeapp.core.analyses.shared.estimates.resampling import resampling_notices
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
)
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison.band import difference_sup_t
from kdeapp.core.stats.comparison.equality import holm, null_method, refined_p_value
from kdeapp.core.stats.comparison.pair import KDEPair, pair_of
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.bootstrap import critical_value

MOST_GROUPS_PAIRED = 30


@dataclass(frozen=True, eq=False)
class Test:
    """One pair of groups, in their order."""

    groups: tuple[Sample, Sample]
    overlap: float
    p_value: float = np.nan
    adjusted: float = np.nan
    method: str = ""
    draws: int = 0


@dataclass(frozen=True, eq=False)
class CompareResult:
    samples: Samples
    params: CompareParams
    bandwidths: Bandwidths
    chosen: tuple[Sample, Sample]
    drawn: DensityDifference
    """Fine enough to show every feature within the range."""
    tabulated: DensityDifference
    tests: tuple[Test, ...]
    critical: float = np.nan
    stretches: tuple[Stretch, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def resampled(self) -> bool:
        return not np.isnan(self.critical)

    @property
    def test(self) -> Test:
        """That of the chosen pair."""
        return next(test for test in self.tests if set(test.groups) == set(self.chosen))

    def confirms(self, test: Test) -> bool:
        return test.adjusted <= 1 - self.params.level + 1e-12

    @property
    def two(self) -> Samples:
        """The samples, with only the chosen pair."""
        return replace(self.samples, groups=self.chosen, small=())


def compute(samples: Samples, params: CompareParams, progress: Progress) -> Iterator[CompareResult]:
    chosen = _chosen(samples, params.between)
    bandwidths = common_bandwidth(samples, params, progress)
    estimator = bandwidths.estimators[0]
    # In the groups' own order, so that swapping the two only changes the sign.
    ordered = chosen if chosen[0].index < chosen[1].index else (chosen[1], chosen[0])
    progress.report("Estimating")
    pair = _pair(ordered, estimator, progress)
    drawn, tabulated = _fields(replace(samples, groups=chosen), pair, params, progress)
    test = Test(ordered, pair.overlap())
    result = CompareResult(samples, params, bandwidths, chosen, drawn, tabulated, (test,))
    yield result
    if params.resamples:
        plans = joint_plans(samples, ordered, params)
        maxima = difference_sup_t(pair, plans, _range(drawn, params), progress)
        critical = float(critical_value(maxima, params.level))
        result = replace(
            result,
            critical=critical,
            stretches=tuple(stretches_of(drawn, chosen, critical)),
            notices=tuple(resampling_notices(samples, params)),
        )
    few = len(samples.groups) <= MOST_GROUPS_PAIRED
    pairs = list(itertools.combinations(samples.groups, 2)) if few else [ordered]
    yield replace(result, tests=_tests(result, pairs, progress))


def _chosen(samples: Samples, between: Sequence[str] | None) -> tuple[Sample, Sample]:
    usable = {sample.name: sample for sample in samples.groups}
    if len(usable) < 2:
        only = samples.groups[0].name
        others = any(sample.data.n for sample in samples.small)
        why = f"only “{only}” has enough distinct rows" if others else f"every row is in “{only}”"
        raise InputError(
            f"A comparison needs two groups, but {why}. Choose another group column than "
            f"“{samples.group_title}”, or loosen the filter."
        )
    found = []
    for wanted in between or list(usable)[:2]:
        name = named_group(wanted, [sample.name for sample in samples.all])
        if name not in usable:
            why = "is not a group" if name is None else "has too few distinct rows to compare"
            raise InputError(
                f"“{wanted}” (between) {why}. Choose two of {some_names(list(usable))}.",
                Edit("Compare the first two", {"between": None}),
            )
        found.append(usable[name])
    if found[0] is found[1]:
        raise InputError(
            f"“{found[0].name}” is named twice (between). Choose two different groups."
        )
    return found[0], found[1]


def _pair(groups: Sequence[Sample], estimator: Estimator, progress: Progress) -> KDEPair:
    return pair_of(groups[0].data, groups[1].data, estimator, progress)


def _fields(
    two: Samples, pair: KDEPair, params: CompareParams, progress: Progress
) -> tuple[DensityDifference, DensityDifference]:
    def field(asked: CompareParams) -> DensityDifference:
        first, second = places_for(two, [pair.first.estimator] * 2, asked)
        if first is not second:
            both = zip(first.axes or (), second.axes or (), strict=True)
            first = Places(two.space, tuple(np.union1d(*axes) for axes in both))
        return field_at(pair, two.groups, first, progress)

    drawn = field(replace(params, grid=None, at=None))
    return drawn, drawn if params.grid is None and params.at is None else field(params)


def _range(drawn: DensityDifference, params: CompareParams) -> Floats | None:
    return None if params.range is None else np.array([axis[[0, -1]] for axis in drawn.axes])


def _tests(
    result: CompareResult, pairs: Sequence[tuple[Sample, Sample]], progress: Progress
) -> tuple[Test, ...]:
    tests = []
    for number, groups in enumerate(pairs, 1):
        label = f"Testing pair {number} of {len(pairs)}" if len(pairs) > 1 else "Testing"
        progress.report(label)
        pair = _pair(groups, result.bandwidths.estimators[0], progress)
        test = Test(groups, pair.overlap())
        if result.params.resamples:
            plans = joint_plans(result.samples, groups, result.params)
            found, draws = refined_p_value(pair, plans, len(pairs), progress, label)
            test = replace(test, p_value=found, method=null_method(pair, plans), draws=draws)
        tests.append(test)
    adjusted = holm(np.array([test.p_value for test in tests]))
    return tuple(replace(t, adjusted=float(p)) for t, p in zip(tests, adjusted, strict=True))
