"""The comparison in words: the result, the notices and the methods."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.compare.compute import (
    MOST_GROUPS_PAIRED,
    CompareResult,
    Test,
)
from kdeapp.core.analyses.compare.difference import Stretch
from kdeapp.core.analyses.shared.estimates.resampling import resampling_methods
from kdeapp.core.analyses.shared.settings import MAX_RESAMPLES
from kdeapp.core.analyses.shared.text.numbers import say_p, say_share
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.checks import listed, series
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.comparison.equality import DRAWS_A_PAIR
from kdeapp.core.stats.resampling.dependence import correlated

MANY_PAIRS = NoticeKind(
    "many-pairs", "There are too many pairs for the resamples, or to test all.", "note"
)
PAIRED = NoticeKind(
    "paired-columns", "Columns that are compared seem to measure the same subjects.", "warning"
)

_MOST_SAID = 4
_NULLS = {
    "permutation": "permutations of the rows between the groups",
    "pooled": "draws of both groups from the pooled rows",
    "signs": "random sign changes of the independent units' residuals (a wild bootstrap)",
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


def sentences(result: CompareResult) -> Iterator[str]:
    if result.resampled:
        yield from _say_verdict(result)
        yield from _say_stretches(result)
    names = listed([sample.name for sample in result.chosen])
    shared = say_share(result.test.overlap)
    yield f"The smoothed densities of {names} share {shared} of their area (the overlap)."
    if result.resampled and len(result.tests) > 1:
        count = sum(result.confirms(test) for test in result.tests)
        yield (
            f"Allowing for all {len(result.tests)} pairs of groups, a difference is confirmed in "
            f"{count or 'none'} of them; the table of pairs gives each."
        )
    elif not result.resampled:
        yield "Without resampling, nothing shows whether the difference is more than chance."


def _say_verdict(result: CompareResult) -> Iterator[str]:
    names, p = listed([sample.name for sample in result.chosen]), say_chosen_test(result)
    if result.confirms(result.test):
        yield f"{names} have different distributions ({p})."
    else:
        yield f"No difference between {names} is confirmed ({p}). That doesn't show they are alike."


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
    if result.resampled and params.subject is None and _seem_paired(result):
        yield PAIRED(
            f"{listed([sample.name for sample in result.chosen])} are correlated row by row, as "
            "if measured on the same subjects, but are compared as independent samples. Name a "
            "subject column, such as an ID, to allow for the pairing."
        )


def _seem_paired(result: CompareResult) -> bool:
    first, second = result.chosen
    if first.column == second.column or first.group != second.group:
        return False
    rows = [
        np.arange(min(s.data.n, 2000)) if s.kept is None else s.kept[:2000] for s in result.chosen
    ]
    _, *places = np.intersect1d(rows[0], rows[1], assume_unique=True, return_indices=True)
    values = [s.data.points[own, 0] for s, own in zip(result.chosen, places, strict=True)]
    return correlated(values[0], values[1])


def methods(result: CompareResult) -> Iterator[str]:
    params = result.params
    yield result.bandwidths.methods
    yield "The overlap is the integral of the smaller of two estimates."
    if not result.resampled:
        return
    drawn = resampling_methods(result.two, params, jointly=True)
    yield (
        f"The {percent(params.level)} simultaneous band for the difference of the smoothed "
        f"densities is studentized, from {drawn}."
    )
    kind = "a Watson" if result.samples.space.period else "an Anderson–Darling"
    shift = f"{kind}-type distance between the distribution functions"
    nulls = " or ".join(dict.fromkeys(_NULLS[test.method] for test in result.tests))
    yield (
        f"Equality of distributions was tested by the smallest of three p-values ({shift}, and the "
        "integrated squared and the largest standardised difference of the densities), calibrated "
        f"jointly by {params.resamples:,} {nulls}."
    )
    if (most := max(test.draws for test in result.tests)) > params.resamples:
        yield f"The smallest p-values were found again from {most:,} of them."
    if len(result.tests) > 1:
        yield f"The p-values of all {len(result.tests)} pairs were adjusted by Holm's method."
