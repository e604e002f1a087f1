"""The comparison in words: the headline, the details and the notices."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.compare.compute import (
    MOST_GROUPS_PAIRED,
    CompareResult,
    Test,
)
from kdeapp.core.analyses.compare.difference import Stretch
from kdeapp.core.analyses.compare.sizes import EffectSizes
from kdeapp.core.analyses.shared.settings import MAX_RESAMPLES
from kdeapp.core.analyses.shared.text.numbers import say_p, say_share
from kdeapp.core.analyses.shared.text.readings import (
    first_short_enough,
    say_limits,
    say_proportion,
    value_parts,
)
from kdeapp.core.analyses.shared.text.sample_words import counted, percent
from kdeapp.core.data.checks import listed, series
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Variable
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.comparison.equality import DRAWS_A_PAIR

MANY_PAIRS = NoticeKind(
    "many-pairs", "There are too many pairs for the resamples, or to test all.", "note"
)
SKEWED_MEANS = NoticeKind(
    "skewed-means",
    "The values are too skewed for the interval of a difference in means.",
    "warning",
)

_MOST_SAID = 4
TEST_NAMES = {
    "permutation": "permutation test",
    "pooled": "bootstrap test",
    "signs": "sign-flip test",
}


def say_test(test: Test, *, adjusted: bool) -> str:
    text = say_p(test.adjusted if adjusted else test.p_value)
    # No resample was as extreme, so more of them could only make it smaller.
    floor = test.p_value < 1.5 / (test.draws + 1)
    return text.replace("=", "≤") if floor else text


def say_chosen_test(result: CompareResult) -> str:
    text = say_test(result.test, adjusted=False)
    if len(result.tests) > 1:
        text += f"; adjusted for all pairs, {say_test(result.test, adjusted=True)}"
    return text


def mean_test(result: CompareResult) -> str:
    """Return the name of the test of the means."""
    design = result.match.design
    weighted = any(data.sampling for data in design.datasets)
    if result.match.paired and design.plans[0].facts(0).count == design.datasets[0].n:
        return "weighted paired t-test" if weighted else "paired t-test"
    if not design.independent:
        return "cluster-robust t-test"
    return "weighted t-test" if weighted else "Welch's t-test"


def headline(result: CompareResult) -> str:
    if result.about_all and len(result.tests) > 1:
        return _headline_of_all(result)
    wordings = _about_means(result, result.sizes) if result.sizes else _about_overlap(result)
    endings = ["."]
    if result.tested and len(result.tests) > 1:
        count = sum(map(result.confirms, result.tests))
        if count == len(result.tests):
            endings.insert(0, f"; all {count} pairings differ.")
        elif count:
            endings.insert(0, f"; at least {count} of {len(result.tests)} pairings differ.")
    return first_short_enough(*(text + ending for text in wordings for ending in endings))


def _headline_of_all(result: CompareResult) -> str:
    overlaps = [test.overlap.estimate for test in result.tests]
    text = (
        f"The {len(result.samples.groups)} samples overlap by {say_share(min(overlaps))} to "
        f"{say_share(max(overlaps))}, two at a time"
    )
    if not result.tested:
        return f"{text}."
    count, test = sum(map(result.confirms, result.tests)), TEST_NAMES[result.test.method]
    tests = f"{len(result.tests)} pairs ({test}s, allowing for their number)"
    if count:
        return f"{text}; a difference is confirmed in {count} of the {tests}."
    return f"{text}; chance could explain the differences in all {tests}."


def _about_means(result: CompareResult, sizes: EffectSizes) -> Iterator[str]:
    """Yield wordings from the fullest to the shortest."""
    mean, level = sizes.mean, result.params.level
    variable = result.samples.space.variables[0]
    size, low, high, relation = _say_gap(sizes, variable)
    kind = "geometric mean" if sizes.ratio else "mean"
    sure = mean.p_value <= 1 - level
    interval = say_limits(low, high, level)
    evidence = f"({interval}; {mean_test(result)}, {say_p(mean.p_value)})"
    if sure:
        ending = f" {evidence}"
    elif result.tested and result.confirms(result.test):
        p_value = say_test(result.test, adjusted=len(result.tests) > 1)
        ending = (
            f" ({interval}), but their shapes differ ({TEST_NAMES[result.test.method]}, {p_value})"
        )
    else:
        ending = f", which could be chance {evidence}"
    first, second = map(plain_name, result.chosen)
    gap = f"{size} {relation} in {first} {'as' if sizes.ratio else 'than'} in {second}"
    if not sizes.ratio and not size.split()[0].strip("0."):
        yield f"The means in {first} and {second} differ by {size}{ending}"
    if len(result.samples.columns) == 1:
        yield f"The {kind} of “{variable.name}” is {gap}{ending}"
    yield f"The {kind} is {gap}{ending}"
    yield f"The first group's {kind} is {size} {relation}{ending}"
    yield f"The first {kind} is {size} {relation} {evidence}"


def _say_gap(sizes: EffectSizes, variable: Variable) -> tuple[str, str, str, str]:
    """Return the size of the means' difference, its limits, and its direction."""
    estimate, lower, upper = sizes.mean.limits
    if sizes.ratio:
        size, low, high = value_parts(estimate, lower, upper)
        return size, low, high, "times as high"
    rises = estimate >= 0
    size, low, high = value_parts(
        *((estimate, lower, upper) if rises else (-estimate, -upper, -lower))
    )
    relations = ("earlier", "later") if variable.date else ("lower", "higher")
    return (
        f"{size} {'days' if variable.date else variable.unit}".rstrip(),
        low,
        high,
        relations[rises],
    )


def _about_overlap(result: CompareResult) -> Iterator[str]:
    overlap, space = result.test.overlap, result.samples.space
    shared = say_proportion(
        overlap.estimate, overlap.lower, overlap.upper, level=result.params.level
    )
    ending = ""
    if result.tested:
        verdict = "they differ" if result.confirms(result.test) else "the rest could be chance"
        p_value = say_test(result.test, adjusted=len(result.tests) > 1)
        ending = f"; {verdict} ({TEST_NAMES[result.test.method]}, {p_value})"
    what = "daily patterns" if space.transforms[0].clock else "distributions"
    first, second = map(plain_name, result.chosen)
    yield f"The {what} of {first} and {second} overlap by {shared}{ending}"
    yield f"{first} and {second} overlap by {shared}{ending}"
    yield f"The groups overlap by {shared}{ending}"


def details(result: CompareResult) -> Iterator[str]:
    if result.sizes:
        yield from _say_sizes(result, result.sizes)
    if result.tested:
        yield _say_verdict(result)
        yield from _say_stretches(result)
    yield from _say_overlap(result)
    if result.tested and len(result.tests) > 1:
        count = sum(result.confirms(test) for test in result.tests)
        yield (
            f"Allowing for all {len(result.tests)} pairs of groups, a difference is confirmed in "
            f"{count or 'none'} of them; the table of pairs gives each. The intervals for "
            f"{_names(result)}{', and the test of their means,' if result.sizes else ''} make no "
            "such allowance, so they suit a pair that was chosen beforehand."
        )
    elif not result.params.resamples:
        yield "Without resampling, the whole distributions are not tested."


def plain_name(sample: Sample) -> str:
    """A code such as 0 or 1 would read as one more number."""
    return sample.name if any(map(str.isalpha, sample.name)) else f"group {sample.name}"


def _names(result: CompareResult) -> str:
    return listed([sample.name for sample in result.chosen])


def _say_sizes(result: CompareResult, sizes: EffectSizes) -> Iterator[str]:
    first, second = (f"“{sample.name}”" for sample in result.chosen)
    yield (
        f"A value picked at random from {first} exceeds one from {second} "
        f"{say_proportion(*sizes.superiority.limits)} of the time, with ties as halves. That is "
        "the probability of superiority; 50 % would favour neither."
    )
    if sizes.differences is not None:
        values = sizes.differences.points
        yield (
            f"Of {counted(len(values), 'pair')}, {first} is the higher in "
            f"{np.count_nonzero(values > 0):,}, and {second} in {np.count_nonzero(values < 0):,}."
        )


def _say_verdict(result: CompareResult) -> str:
    test = f"{TEST_NAMES[result.test.method]}, {say_chosen_test(result)}"
    if result.confirms(result.test):
        return f"Taken as whole distributions, {_names(result)} differ ({test})."
    text = f"A test of any kind of difference leaves open whether {_names(result)} differ ({test})."
    if result.sizes and result.sizes.mean.p_value <= 1 - result.params.level:
        return f"{text} It is less sensitive to a plain shift than the test of the means."
    return f"{text} That doesn't show they are alike: the intervals say how far apart they may be."


def _say_overlap(result: CompareResult) -> Iterator[str]:
    overlap = result.test.overlap
    shared = say_proportion(overlap.estimate, overlap.lower, overlap.upper)
    alike = "place for place" if result.samples.dimension > 1 else "value for value"
    yield (
        f"{_names(result)} overlap by {shared}: that share of either group could be matched, "
        f"{alike}, in the other."
    )
    if result.samples.space.projection:
        yield "It is not the share of the ground that their ranges have in common."
    if overlap.counted:
        yield "The values are few, so the overlap is counted from the rows, and not smoothed."
    if overlap.estimate != overlap.area:
        yield (
            f"The estimates as drawn have {say_share(overlap.area)} in common, but the rows "
            "themselves rule that out, so the overlap is corrected for smoothing and chance."
        )
    elif result.tested:
        yield (
            "Chance makes samples of one population overlap by less than 100 %, and smoothing "
            "makes different ones overlap more. The interval allows for both, and corrected for "
            f"them the overlap is about {say_share(overlap.corrected)}."
        )


def _say_stretches(result: CompareResult) -> Iterator[str]:
    confirmed, level = result.confirms(result.test), percent(result.params.level)
    where = " within the range" if result.params.range is not None else ""
    if not result.stretches:
        if confirmed:
            yield f"The band confirms no one place{where} where they differ."
        return
    parts = []
    for sample in result.chosen:
        own = [stretch for stretch in result.stretches if stretch.higher is sample]
        if len(own) > _MOST_SAID:
            parts.append(f"“{sample.name}” is the higher in {len(own)} places")
        elif own:
            places = series([_say_stretch(result, stretch) for stretch in own])
            parts.append(f"“{sample.name}” is the higher {places}")
    if confirmed:
        yield (
            f"With {level} confidence for all places{where} at once, the smoothed density of "
            f"{', and that of '.join(parts)}."
        )
    else:
        yield (
            f"Taken alone, the band suggests that the smoothed density of "
            f"{', and that of '.join(parts)}. Treat that as a hint."
        )


def _say_stretch(result: CompareResult, stretch: Stretch) -> str:
    space, widths = result.samples.space, result.bandwidths.estimators[0].widths
    if space.dimension > 1:
        return f"around {space.say_point(stretch.peak, 10 * widths)}"
    fine = np.minimum(10 * widths, 5 * stretch.size)
    low, high = (space.say_point(end, fine) for end in stretch.box.T)
    return f"from {low} to {high}"


def notices(result: CompareResult) -> Iterator[Notice]:
    params, count = result.params, len(result.tests)
    if len(result.samples.groups) > MOST_GROUPS_PAIRED:
        yield MANY_PAIRS(
            f"With more than {MOST_GROUPS_PAIRED} groups, only the chosen pair is tested, and its "
            "p-value doesn't allow for the others. Filter the rows to fewer groups to test all."
        )
    needed, most = 2 * count / (1 - params.level), max(params.resamples, DRAWS_A_PAIR * count)
    if result.resampled and count > 1 and most < needed:
        more = 1000 * math.ceil(needed / 500)
        fixes = [Edit(f"Use {more:,} resamples", {"resamples": more})]
        yield MANY_PAIRS(
            f"With {count} pairs and this many resamples, no adjusted p-value can be under "
            f"{count / (most + 1):.2g}, so real differences may go unconfirmed. Resample more.",
            *(fixes if more <= MAX_RESAMPLES else []),
        )
    if result.sizes and result.sizes.skewed and not result.about_all:
        space = result.samples.space
        loggable = space.plain and not space.variables[0].date and result.samples.extent[0, 0] > 0
        fixes = [Edit("Use the log scale", {"scale": "log", "bandwidth": None})] if loggable else []
        yield SKEWED_MEANS(
            "A few extreme values weigh so much in the means that their interval and p-value may "
            "be wrong. The medians and the probability of superiority are not affected.",
            *fixes,
        )
