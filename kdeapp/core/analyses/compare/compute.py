"""How much the chosen pair differs, where, and a test of every pair."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.compare.choosing import chosen_pair, in_order, only
from kdeapp.core.analyses.compare.difference import (
    DensityDifference,
    Stretch,
    field_at,
    stretches_of,
)
from kdeapp.core.analyses.compare.pairing import Matched, matched, pairing_notices
from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.compare.sizes import EffectSizes, effect_sizes, with_resamples
from kdeapp.core.analyses.shared.estimates.common_bandwidth import common_bandwidth
from kdeapp.core.analyses.shared.estimates.resampling import resampling_notices
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
)
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison.band import difference_sup_t
from kdeapp.core.stats.comparison.equality import holm, null_method, refined_p_value
from kdeapp.core.stats.comparison.overlap import Overlap, overlap_of, with_interval
from kdeapp.core.stats.comparison.pair import KDEPair, pair_of
from kdeapp.core.stats.comparison.resemblance import Resemblance, resemblance_of
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.bootstrap import critical_value

MOST_GROUPS_PAIRED = 30
FEW_GROUPS = 6
"""With more, the result is first about them all, until a pair is chosen."""
_FEWEST_ARRANGED = 4


@dataclass(frozen=True, eq=False)
class Test:
    """One pair of groups, in their order."""

    groups: tuple[Sample, Sample]
    overlap: Overlap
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
    match: Matched
    sizes: EffectSizes | None
    """None on a circle or a plane, where no value is higher than another."""
    resemblance: Resemblance | None = None
    critical: float = np.nan
    stretches: tuple[Stretch, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def resampled(self) -> bool:
        return not np.isnan(self.critical)

    @property
    def test(self) -> Test:
        """That of the chosen pair."""
        return next(test for test in self.tests if test.groups == self.match.groups)

    @property
    def tested(self) -> bool:
        return not np.isnan(self.test.p_value)

    @property
    def about_all(self) -> bool:
        return len(self.samples.groups) > FEW_GROUPS and self.params.between is None

    def confirms(self, test: Test) -> bool:
        return test.adjusted <= 1 - self.params.level + 1e-12

    @property
    def two(self) -> Samples:
        """The samples, with only the chosen pair."""
        n = sum(sample.data.n for sample in self.chosen)
        return replace(self.samples, groups=self.chosen, small=(), n=n)


def compute(samples: Samples, params: CompareParams, progress: Progress) -> Iterator[CompareResult]:
    asked = chosen_pair(samples, params)
    if params.against_the_rest:
        samples = only(samples, asked)
    swap = asked != in_order(asked)
    match = matched(samples, *in_order(asked), params)
    chosen = (match.groups[1], match.groups[0]) if swap else match.groups
    complete, space = {sample.index: sample for sample in chosen}, samples.space
    used = replace(samples, groups=tuple(complete.get(s.index, s) for s in samples.groups))
    bandwidths = common_bandwidth(used, params, progress)
    progress.report("Estimating")
    pair = _pair(match.groups, bandwidths.estimators[0], progress)
    drawn, tabulated = _fields(replace(samples, groups=chosen), pair, params, progress)
    ordered = space.dimension == 1 and not space.period
    sizes = effect_sizes(space, match, params, swap) if ordered else None
    test = Test(match.groups, overlap_of(pair))
    notices = tuple(pairing_notices(samples, match, params))
    result = CompareResult(
        used, params, bandwidths, chosen, drawn, tabulated, (test,), match, sizes, notices=notices
    )
    yield result
    if params.resamples:
        maxima = difference_sup_t(pair, match.design.plans, _range(drawn, params), progress)
        critical = float(critical_value(maxima, params.level))
        result = replace(
            result,
            critical=critical,
            stretches=tuple(stretches_of(drawn, chosen, critical)),
            sizes=sizes and with_resamples(sizes, space, match, params, swap, progress),
            notices=(*notices, *resampling_notices(used, params)),
        )
    tests = _tests(result, samples, progress)
    yield replace(result, tests=tests, resemblance=_resemblance(samples, tests))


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


def _tests(result: CompareResult, samples: Samples, progress: Progress) -> tuple[Test, ...]:
    """Test every pair of the `samples`, which still have any rows that lack a partner."""
    params, own = result.params, result.match
    few = len(samples.groups) <= MOST_GROUPS_PAIRED
    pairs = list(itertools.combinations(samples.groups, 2)) if few else [own.groups]
    tests = []
    for number, (first, second) in enumerate(pairs, 1):
        label = f"Testing pair {number} of {len(pairs)}" if len(pairs) > 1 else "Testing"
        progress.report(label)
        chosen = (first.index, second.index) == (own.groups[0].index, own.groups[1].index)
        match = own if chosen else matched(samples, first, second, params)
        pair, plans = (
            _pair(match.groups, result.bandwidths.estimators[0], progress),
            match.design.plans,
        )
        overlap = with_interval(pair, match.design, params.level, progress)
        if params.resamples:
            found, draws = refined_p_value(pair, plans, len(pairs), progress, label)
            if found > 1 - params.level + 1e-12:
                # Equal distributions overlap wholly, and the test could not rule those out.
                overlap = replace(overlap, upper=1.0)
            method = null_method(pair, plans)
            tests.append(Test(match.groups, overlap, found, method=method, draws=draws))
        else:
            tests.append(Test(match.groups, replace(overlap, lower=np.nan, upper=np.nan)))
    adjusted = holm(np.array([test.p_value for test in tests]))
    return tuple(replace(t, adjusted=float(p)) for t, p in zip(tests, adjusted, strict=True))


def _resemblance(samples: Samples, tests: Sequence[Test]) -> Resemblance | None:
    count = len(samples.groups)
    if count < _FEWEST_ARRANGED or len(tests) == 1:
        return None
    distances = np.zeros((count, count))
    distances[np.triu_indices(count, 1)] = [max(1 - t.overlap.estimate, 0) for t in tests]
    return resemblance_of(distances + distances.T)
