"""The comparison's part of the methods paragraph, and its references."""

from collections.abc import Iterator

from kdeapp.core.analyses.compare.compute import CompareResult
from kdeapp.core.analyses.compare.settings import SIDES
from kdeapp.core.analyses.compare.sizes import EffectSizes
from kdeapp.core.analyses.compare.words import mean_test
from kdeapp.core.analyses.shared.estimates.groupwise import HOLM
from kdeapp.core.analyses.shared.estimates.resampling import (
    RAO_WU,
    resampling_methods,
    resampling_references,
)
from kdeapp.core.analyses.shared.text.readings import say_typed
from kdeapp.core.analyses.shared.text.sample_words import counted, percent
from kdeapp.core.data.checks import series

_BRUNNER_MUNZEL = (
    "Brunner, E. and Munzel, U. (2000). The nonparametric Behrens–Fisher problem: asymptotic "
    "theory and a small-sample approximation. Biometrical Journal 42, 17–25."
)
_NEWCOMBE = (
    "Newcombe, R. G. (1998). Interval estimation for the difference between independent "
    "proportions: comparison of eleven methods. Statistics in Medicine 17, 873–890."
)
NULLS = {
    "permutation": "permutations of the rows between the groups",
    "pooled": "draws of both groups from the pooled rows",
    "signs": "random sign changes of the independent units' residuals (a wild bootstrap)",
}


def references(result: CompareResult) -> Iterator[str]:
    yield from result.bandwidths.references
    if result.sizes:
        yield _BRUNNER_MUNZEL
    if result.tested or (result.sizes and result.sizes.beyond):
        yield _NEWCOMBE
    if result.tested and len(result.tests) > 1:
        yield HOLM
    yield from resampling_references(result.params)
    if result.tested and result.match.paired:
        yield RAO_WU


def sentences(result: CompareResult) -> Iterator[str]:
    first, second = (f"“{sample.name}”" for sample in result.chosen)
    yield f"We compared {first} with {second}{_pairing(result)}."
    if result.sizes:
        yield from _effects(result, result.sizes)
    yield result.bandwidths.methods
    if result.sizes and result.match.paired:
        yield "For the differences within pairs, it was scaled by their spread over the groups'."
    yield from _overlap(result)
    if result.tested:
        yield from _band_and_test(result)
    if result.resemblance:
        yield (
            "With 1 − overlap as their distance, the groups were ordered and joined by average "
            "linkage with optimal leaf ordering, and mapped by metric multidimensional scaling "
            f"(SMACOF from the classical solution; stress {result.resemblance.stress:.2f})."
        )


def _pairing(result: CompareResult) -> str:
    match, params = result.match, result.params
    if not match.paired:
        return "" if params.subject is not None else ", as independent samples"
    by = "row" if params.paired and params.layout == "separate" else f"“{params.subject}”"
    text = f" in {counted(match.groups[0].data.n, 'complete pair')}, matched by {by}"
    if match.incomplete:
        text += f", having left out {counted(match.incomplete, 'pair')} with a missing side"
    return text


def _effects(result: CompareResult, sizes: EffectSizes) -> Iterator[str]:
    params, design, test = result.params, result.match.design, mean_test(result)
    yield (
        f"Means{' of the natural logarithms' if sizes.ratio else ''} were compared by "
        f"{test if test[0].isupper() else f'a {test}'}, with a {percent(params.level)} confidence "
        "interval. The probability of superiority, P(X > Y) + ½ P(X = Y), has the variance of the "
        "placements (Brunner and Munzel 2000), with a t interval and test on the logit scale."
    )
    if sizes.superiority.estimate in (0, 1):
        yield "As the groups don't meet, its interval is the binomial one for the smaller group."
    if not design.independent or any(data.sampling for data in design.datasets):
        units = "pairs" if result.match.paired else "rows"
        units = "blocks" if (design.plans[0].block or 1) > 1 else units
        yield (
            f"Variances were linearised over {'subjects' if params.subject else units}, with "
            "Satterthwaite's degrees of freedom."
        )
    if sizes.beyond:
        values = [say_typed(result.samples.space, value) for value in sizes.beyond]
        yield (
            f"The shares {SIDES[params.beyond].lower()} {series(values)} were compared by "
            "Newcombe's (1998) score interval."
        )
    if result.resampled:
        yield (
            "Quantiles interpolate between order statistics (R's type 7). By a construction of "
            "our own, the difference at each quantile has an interval that joins the two groups' "
            "order-statistic intervals by the method of variance estimates recovery (MOVER), and "
            "the band over the 5 %, 10 %, …, 95 % quantiles takes those intervals at the level "
            "set by the resampled greatest standardised error of the distribution functions."
        )
    if sizes.paired_median:
        yield "The median within pairs has the interval between order statistics."


def _overlap(result: CompareResult) -> Iterator[str]:
    if result.test.overlap.counted:
        yield "The overlap is the sum, over the distinct values, of the smaller of two shares."
    else:
        yield "The overlap is the integral of the smaller of two estimates."
    if any(test.overlap.estimate != test.overlap.area for test in result.tests):
        weight = 2 if result.test.overlap.counted else 2 ** (1 + result.samples.dimension / 2)
        yield (
            "Where that lay outside our bias-corrected interval, the mean of the interval's "
            f"fitted and held-out counts, weighted 1 to {weight - 1:.3g}, took its place."
        )
    if result.tested:
        left_out = "row" if result.match.design.independent else "twentieth of the units"
        fresh = f"each {left_out} left out in turn"
        if result.test.overlap.counted:
            fresh = "the optimism of that choice, by Stein's lemma, taken off"
        yield (
            f"Its {percent(result.params.level)} interval, our own, corrects for bias: the overlap "
            "is one less the difference between the groups' shares in the region where the first "
            "is the denser, and the interval runs from Newcombe's (1998) lower limit with that "
            f"region found from all rows to his upper limit with {fresh}, or "
            "to 100 % where the test below did not reject equality."
        )


def _drawn(result: CompareResult) -> str:
    params, plan = result.params, result.match.design.plans[0]
    if not result.match.paired or params.subject is not None:
        return resampling_methods(result.two, params, jointly=True)
    what = "the pairs"
    if (plan.block or 1) > 1:
        what = f"non-overlapping blocks of at least {plan.block:,} neighbouring pairs"
    return (
        f"{counted(params.resamples, 'Rao–Wu bootstrap resample')} of {what} (seed {params.seed})"
    )


def _band_and_test(result: CompareResult) -> Iterator[str]:
    params = result.params
    yield (
        f"The {percent(params.level)} simultaneous band for the difference of the smoothed "
        f"densities is studentized, from {_drawn(result)}."
    )
    kind = "a Watson" if result.samples.space.period else "an Anderson–Darling"
    shift = f"{kind}-type distance between the distribution functions"
    nulls = " or ".join(dict.fromkeys(NULLS[test.method] for test in result.tests))
    yield (
        "Equality of distributions was tested by our own combination: the smallest of three "
        f"p-values ({shift}, and the integrated squared and the largest standardised difference "
        f"of the densities), calibrated jointly by {params.resamples:,} {nulls}."
    )
    if (most := max(test.draws for test in result.tests)) > params.resamples:
        yield f"The smallest p-values were found again from {most:,} of them."
    if len(result.tests) > 1:
        yield f"The p-values of all {len(result.tests)} pairs were adjusted by Holm's method."
