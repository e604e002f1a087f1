"""The comparison's key numbers, as a journal prints them."""

import re
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.compare.compute import CompareResult, Test
from kdeapp.core.analyses.compare.settings import SIDES
from kdeapp.core.analyses.compare.sizes import EffectSizes
from kdeapp.core.analyses.compare.words import TEST_NAMES, mean_test, say_test
from kdeapp.core.analyses.shared.text.numbers import DASH, say_fixed, say_interval, say_p, say_share
from kdeapp.core.analyses.shared.text.readings import (
    decimals_within,
    say_proportion,
    say_size,
    say_typed,
    say_value,
    value_parts,
)
from kdeapp.core.analyses.shared.text.sample_words import percent, spaced
from kdeapp.core.data.space import say_date
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.comparison.shift import LOWER_QUARTILE, MEDIAN, UPPER_QUARTILE

_Row = tuple[str, ...]


def key_numbers(result: CompareResult) -> Iterator[PrintTable]:
    if result.about_all and result.resemblance:
        yield _most_alike(result)
    if result.sizes:
        yield _effects(result, result.sizes)
    if len(result.tests) > 1 or not result.sizes:
        yield _pairs(result)


def _cell(p_value: str) -> str:
    return p_value.removeprefix("p ").removeprefix("= ")


def _overlap(test: Test) -> str:
    return say_proportion(test.overlap.estimate, test.overlap.lower, test.overlap.upper)


def _p_value(result: CompareResult, test: Test, *, adjusted: bool = False) -> str:
    return _cell(say_test(test, adjusted=adjusted)) if result.tested else DASH


def _effects(result: CompareResult, sizes: EffectSizes) -> PrintTable:
    (first, second), variable = result.chosen, result.samples.space.variables[0]
    of = f"{variable.title}: " if len(result.samples.columns) == 1 else ""
    tests = f"Means: {mean_test(result)}. Probability of superiority: test against 0.5."
    if result.tested:
        tests += f" Overlap: {TEST_NAMES[result.test.method]} of any difference."
    return PrintTable(
        f"{of}{first.name} against {second.name}",
        (
            "Measure",
            *(f"{sample.name} (n = {say_size(sample)})" for sample in result.chosen),
            f"Comparison ({percent(result.params.level)} CI)",
            "p",
        ),
        tuple(_effect_rows(result, sizes)),
        spaced(
            f"Differences are first − second{', in days' if variable.date else ''}.",
            tests,
            "No p-value here allows for the other pairs." if len(result.tests) > 1 else "",
        ),
    )


def _effect_rows(result: CompareResult, sizes: EffectSizes) -> Iterator[_Row]:
    space = result.samples.space
    date, quartiles = (
        space.variables[0].date,
        sizes.quantiles[:, [MEDIAN, LOWER_QUARTILE, UPPER_QUARTILE]],
    )
    spread = float(np.ptp(quartiles, axis=1).max()) or float(sizes.moments[:, 1].max())
    decimals = decimals_within(spread)

    def say(value: float, decimals: int = decimals) -> str:
        return say_date(value, spread / 10) if date else say_fixed(value, decimals)

    mean, mean_p = say_value(*sizes.mean.limits), _cell(say_p(sizes.mean.p_value))
    if sizes.ratio:
        yield "Geometric mean", *(say(m) for m, _ in sizes.moments), f"ratio {mean}", mean_p
    else:
        moments = (f"{say(m)} ({say_fixed(sd, decimals)})" for m, sd in sizes.moments)
        yield "Mean (SD)", *moments, mean, mean_p
    kept = 0 if np.all(quartiles == quartiles.round()) else decimals
    own = value_parts(*sizes.median.limits)[0]
    # No fewer decimals than the two medians that stand beside their difference.
    gap = None if date or "e" in own else max(kept, len(own.partition(".")[2]))
    medians = ("{} ({} to {})".format(*(say(x, kept) for x in each)) for each in quartiles)
    yield "Median (quartiles)", *medians, say_value(*sizes.median.limits, decimals=gap), ""
    if within := sizes.paired_median:
        kind = "ratio" if sizes.ratio else "difference"
        yield f"Median {kind} in pairs", "", "", say_value(*within.limits), ""
    for threshold, found in sizes.beyond.items():
        label = f"{SIDES[result.params.beyond]} {say_typed(space, threshold)}"
        counts = (
            f"{count:,} ({say_share(share.estimate)})"
            for count, share in zip(found.counts, found.shares, strict=True)
        )
        points = say_interval(*(100 * x for x in found.difference.limits), unit="points")
        yield label, *counts, re.sub(r"^(−?1) points", r"\1 point", points), ""
    higher = sizes.superiority
    chance = say_interval(*higher.limits, decimals=2 if higher.upper - higher.lower > 0.04 else 3)
    yield "Probability of superiority", "", "", chance, _cell(say_p(higher.p_value))
    yield "Overlap", "", "", _overlap(result.test), _p_value(result, result.test)


def _pairs(result: CompareResult) -> PrintTable:
    several = len(result.tests) > 1
    lines = tuple(
        (
            " and ".join(sample.name for sample in test.groups),
            " and ".join(map(say_size, test.groups)),
            _overlap(test),
            _p_value(result, test, adjusted=several),
        )
        for test in result.tests
    )
    overlap = f"Overlap ({percent(result.params.level)} CI)" if result.tested else "Overlap"
    return PrintTable("Overlap of the groups", ("Groups", "n", overlap, "p"), lines, _tests(result))


def _tests(result: CompareResult) -> str:
    if not result.tested:
        return ""
    text = f"P-values are from a {TEST_NAMES[result.test.method]} of any difference"
    return f"{text}, adjusted for all pairs (Holm)." if len(result.tests) > 1 else f"{text}."


def _most_alike(result: CompareResult) -> PrintTable:
    groups, lines = result.samples.groups, []
    for place in result.resemblance.order if result.resemblance else ():
        sample = groups[place]
        own = [test for test in result.tests if sample.name in (s.name for s in test.groups)]
        nearest = max(own, key=lambda test: test.overlap.estimate)
        (other,) = (s.name for s in nearest.groups if s.name != sample.name)
        differs = f"{sum(map(result.confirms, own))} of {len(own)}" if result.tested else DASH
        lines.append((sample.name, say_size(sample), other, _overlap(nearest), differs))
    level = percent(result.params.level)
    return PrintTable(
        "The samples, in order of resemblance",
        ("Sample", "n", "Most like", "Their overlap", "Confirmed to differ from"),
        tuple(lines),
        f"Brackets give {level} confidence intervals, each taken alone. {_tests(result)}"
        if result.tested
        else "",
    )
