"""What a test at the chosen cut-off means: its 2×2 counts, predictive values and the rest."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.roc.compute import Marker, RocResult
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval, say_share, say_shares
from kdeapp.core.analyses.shared.text.readings import say_limits
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.space import say_number
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.roc.accuracy import Accuracy, likelihood_ratio, mean_sensitivity, posterior
from kdeapp.core.stats.sample import WeightedSample

_COUNTS = ("true positives", "false negatives", "false positives", "true negatives")
_PLAIN_NUMBERS = ("positive likelihood ratio", "negative likelihood ratio", "partial AUC")


def prevalence_of(result: RocResult, marker: Marker) -> float:
    positive, negative = marker.sides.positive.data.total, marker.sides.negative.data.total
    return result.params.prevalence or positive / (positive + negative)


def corrected_rates(marker: Marker) -> tuple[float, float] | None:
    """Return the sensitivity and the specificity to expect of the best cut-off on new rows."""
    if marker.accuracy is None:
        return None
    low, high = marker.accuracy.low_rate, marker.accuracy.high_rate
    return (high, low) if marker.sides.higher else (low, high)


def rates_of(result: RocResult, marker: Marker) -> tuple[Accuracy, Accuracy]:
    """Return the sensitivity and the specificity. The best cut-off was picked for doing well, so
    its intervals also take in those of its corrected rates."""
    level, rates = result.params.level, (marker.chosen.sensitivity[0], marker.chosen.specificity[0])
    intervals = np.array(marker.rate_intervals(level) or [(np.nan, np.nan)] * 2)
    if marker.chosen is marker.best and marker.bootstrap and (fair := corrected_rates(marker)):
        others = np.array(marker.bootstrap.rate_intervals(*fair, level, marker.sides.higher))
        intervals[:, 0] = np.minimum(intervals[:, 0], others[:, 0])
        intervals[:, 1] = np.maximum(intervals[:, 1], others[:, 1])
    first, second = (
        Accuracy(float(r), *ends) for r, ends in zip(rates, intervals.tolist(), strict=True)
    )
    return first, second


def _testing_positive(marker: Marker, data: WeightedSample, rate: float) -> tuple[int, int]:
    """Count the observations on each side of the cut-off. Sampling weights play no part."""
    if not data.sampling:
        size = round(data.effective_n)
        return round(rate * size), size - round(rate * size)
    cutoff = marker.sides.samples.space.to_working(marker.chosen.values[:, None])[0, 0]
    count = int(np.sum(data.points >= cutoff if marker.sides.higher else data.points <= cutoff))
    return count, data.n - count


def measures(result: RocResult, marker: Marker) -> dict[str, Accuracy]:
    sides, params = marker.sides, result.params
    sensitivity, specificity = rates_of(result, marker)
    counts = (
        *_testing_positive(marker, sides.positive.data, sensitivity.estimate),
        *_testing_positive(marker, sides.negative.data, 1 - specificity.estimate),
    )
    if_positive = likelihood_ratio(sensitivity, specificity.complement())
    if_negative = likelihood_ratio(sensitivity.complement(), specificity)
    prevalence, width = prevalence_of(result, marker), 1 - params.partial_from
    share = Accuracy(mean_sensitivity(*sides.datasets, sides.higher, width))
    if marker.accuracy:
        positives = sides.positive.data.effective_n
        share = marker.accuracy.partial_interval(share.estimate, positives, params.level)
    found = {
        **{name: Accuracy(count) for name, count in zip(_COUNTS, counts, strict=True)},
        "sensitivity": sensitivity,
        "specificity": specificity,
        "positive predictive value": posterior(if_positive, prevalence),
        "negative predictive value": posterior(if_negative, prevalence).complement(),
        "positive likelihood ratio": if_positive,
        "negative likelihood ratio": if_negative,
        "partial AUC": Accuracy(*(width * value for value in share)),
    }
    if marker.chosen is marker.best and (fair := corrected_rates(marker)):
        found["sensitivity, corrected for optimism"] = Accuracy(fair[0])
        found["specificity, corrected for optimism"] = Accuracy(fair[1])
    return found


def _say(name: str, value: Accuracy) -> str:
    estimate, lower, upper = value
    if math.isnan(estimate):
        return DASH
    if name in _COUNTS:
        return f"{estimate:,.0f}"
    if name == "partial AUC":
        return say_interval(*value)
    if name in _PLAIN_NUMBERS:
        middle, low, high = ("∞" if math.isinf(v) else say_number(v, digits=2) for v in value)
        return middle if math.isnan(lower) else f"{middle} ({say_limits(low, high)})"
    if math.isnan(lower):
        return say_share(estimate)
    return f"{say_share(estimate, upper - lower)} ({say_shares(lower, upper)})"


def printed(result: RocResult) -> PrintTable:
    each, params = [measures(result, marker) for marker in result.markers], result.params
    prevalence = say_share(prevalence_of(result, result.markers[0]))
    own = "" if params.prevalence else ", that of these rows; set it to your population's"
    return PrintTable(
        "The test at its cut-off",
        ("Measure", *(marker.sides.marker for marker in result.markers)),
        tuple(
            (name[0].upper() + name[1:], *(_say(name, found[name]) for found in each))
            for name in each[0]
        ),
        f"Brackets hold {percent(params.level)} confidence intervals. Predictive values are for a "
        f"prevalence of {prevalence}{own}. The partial AUC is over specificities from "
        f"{percent(params.partial_from)}, and is at most {1 - params.partial_from:.3g}.",
    )


def methods(result: RocResult) -> Iterator[str]:
    params, marker = result.params, result.markers[0]
    own = "" if params.prevalence else " (that of the rows)"
    yield (
        f"Predictive values are for a prevalence of {percent(prevalence_of(result, marker))}{own}, "
        f"and the partial AUC is over specificities from {percent(params.partial_from)}."
    )
    if not result.resampled:
        return
    yield (
        "Intervals for likelihood ratios and predictive values combine those of the two rates on "
        "the log scale; that of the partial AUC is Clopper–Pearson's at the effective size that "
        "its bootstrap variance implies."
    )
    if marker.chosen is marker.best:
        yield (
            "By a method of our own, we corrected for optimism by choosing the cut-off on each "
            "resample and judging it on that resample's mirror image about the sample; the rates' "
            "intervals were widened to take in those of the corrected rates."
        )
