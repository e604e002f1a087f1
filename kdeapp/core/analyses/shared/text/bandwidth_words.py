"""How a bandwidth was chosen, and what went wrong on the way, in words."""

from collections.abc import Iterable

from kdeapp.core.stats.bandwidth.selection import (
    Adjustment,
    BandwidthSelection,
    Departure,
    Derivation,
    FailureCause,
    ScaledForAuc,
    Subsampled,
)

RULE_WORDS = {
    "silverman": "Silverman's rule of thumb",
    "normal-scale": "the normal-scale rule",
    "plug-in": "the plug-in rule",
    "sheather-jones": "the Sheather–Jones rule",
    "isj": "the improved Sheather–Jones rule",
    "lscv": "least-squares cross-validation",
    "bcv": "biased cross-validation",
    "scv": "smoothed cross-validation",
    "lepski": "Lepski's method",
}
"""The rules that a user can ask for by name."""
_RULES = RULE_WORDS | {
    "given": "set by the user",
    "debiased-cv": "a plug-in rule, rescaled by cross-validation",
    "polansky-baker": "the plug-in rule of Polansky and Baker",
    "movement": "the least error under the fitted movement model",
    "half-step": "half the step to which the values are rounded",
    "group-mean": "geometric mean over the groups of: ",
}
_STEPS = {
    Departure.FOR_GRADIENT: " for the gradient",
    Departure.FEW_ROWS: ", since rows are few",
    Departure.NARROWED_BY_CV: ", narrowed to resolve finer detail",
    Departure.COPIES_MERGED: ", counting the copies of a row as one heavier row",
    Departure.FOR_SUBJECTS: ", allowing for the subjects",
    Departure.FOR_DEBIASING: ", widened since the bias is removed",
    Departure.HEAPS_OMITTED: ", leaving out heaps of tied values",
    Departure.WIDENED_FOR_ROUNDING: ", widened to hide the rounding",
    Departure.WIDENED_FOR_AREA: ", widened by cross-validation within the study area",
    Departure.WIDENED_FOR_TAIL: ", widened for the long tail",
    Departure.WIDENED_FOR_SPARSE_ROWS: ", then widened for the sparser rows",
    Departure.NARROWED_FOR_PILOT: ", narrowed for the wider pilot",
    Departure.UNDERSMOOTHED: ", then undersmoothed",
    Departure.MADE_ROUND: ", made the same in every direction",
    Departure.POOLED: ", on the pooled rows and rescaled to the groups' size",
}
_CAUSES = {
    FailureCause.LOW_EDGE: "ended at the lower edge of its search",
    FailureCause.HIGH_EDGE: "ended at the upper edge of its search",
    FailureCause.NO_ROOT: "found no solution of its equation",
    FailureCause.TIES: "collapses towards 0 on tied values",
    FailureCause.ONE_ROW: "needs more than one row's worth of weight",
}


def say_rule(derivation: Derivation) -> str:
    """Return the rule and its adjustments, in words that can follow "chosen by"."""
    start = _RULES[derivation.rule] + say_rules(derivation.averaged)
    return start + "".join(map(_say_adjustment, derivation.adjustments))


def say_rules(derivations: Iterable[Derivation]) -> str:
    return "; ".join(dict.fromkeys(map(say_rule, derivations)))


def _say_adjustment(adjustment: Adjustment) -> str:
    match adjustment:
        case Subsampled(rows):
            return f", on a subsample of {rows:,} rows and rescaled to all"
        case ScaledForAuc(factor):
            return f", times {factor:.2f} to keep the smoothed AUC near the empirical one"
        case _:
            return _STEPS[adjustment]


def say_trouble(chosen: BandwidthSelection) -> str:
    """Return what went wrong with the rule asked for and what was used instead, if anything."""
    if chosen.trouble is None:
        return ""
    rule = RULE_WORDS[chosen.trouble.rule]
    start = f"{rule[0].upper()}{rule[1:]} {_CAUSES[chosen.trouble.cause]}"
    if chosen.fell_back:
        return f"{start}, so the automatic choice was used instead: {say_rule(chosen.derivation)}."
    return f"{start}, so a local minimum of its criterion was used instead."
