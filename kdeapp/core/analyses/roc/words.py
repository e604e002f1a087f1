"""The ROC curve in words: the result, the notices and the methods."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.roc.compute import Cutoffs, Marker, RocResult
from kdeapp.core.analyses.roc.diagnostics import corrected_rates
from kdeapp.core.analyses.roc.sides import named_positive
from kdeapp.core.analyses.shared.estimates.resampling import resampling_methods
from kdeapp.core.analyses.shared.text.numbers import say_interval, say_p, say_share, say_shares
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.data.checks import listed, series
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.comparison.equality import holm

BELOW_CHANCE = NoticeKind(
    "auc-below-half", "The marker points the other way than was stated.", "warning"
)
ASSUMED = NoticeKind(
    "positive-assumed", "No positive group was chosen, so the second was taken.", "warning"
)
DRAGGED = NoticeKind("auc-smoothing", "Smoothing moved the AUC by more than 0.02.", "note")
ROUGH_INTERVAL = NoticeKind(
    "auc-interval", "Too few rows overlap for DeLong's interval to hold.", "warning"
)
SKEWED = NoticeKind(
    "skewed-marker", "A skewed marker is smoothed as it is, not on a log scale.", "note"
)

_MOST_SAID = 3
_FEW_OVERLAPPING = 2.0
"""Below this n·min(AUC, 1 − AUC) in the smaller group, DeLong's interval falls short."""


def convention(result: RocResult) -> str:
    sides = result.markers[0].sides
    lower = [marker.sides.marker for marker in result.markers if not marker.sides.higher]
    values = "Lower values" if lower else "Higher values"
    if 0 < len(lower) < len(result.markers):
        values = f"Lower values of {listed(lower)}, and otherwise higher ones,"
    groups = f"Positive: {sides.positive.name}; negative: {sides.negative.name}."
    return f"{groups} {values} count as positive."


def say_cutoff(marker: Marker, cutoff: Cutoffs) -> str:
    """Return a rule such as "≥ 0.205", with enough digits to part the rows as the cut-off does."""
    value, others = float(cutoff.values[0]), marker.cutoffs.values
    gaps = np.abs(others - value)
    precision: float | None = abs(value) * 1e-11
    if value in others and len(others) > 1:
        precision = float(gaps[gaps > 0].min(initial=np.inf)) / 10
    space = marker.sides.samples.space
    if space.variables[0].date:
        precision = None if value.is_integer() else 0.01
    return f"{'≥' if marker.sides.higher else '≤'} {space.say(value, 0, precision)}"


def adjusted_p_values(result: RocResult) -> Floats:
    return holm(np.array([difference.p_value for difference in result.differences.values()]))


def say_auc(result: RocResult, marker: Marker, *, with_level: bool = False) -> str:
    level = result.params.level
    if marker.area.error == 0:
        return f"{marker.area.value:.2f}"
    lower, upper = marker.area_interval(level)
    decimals = 2 if upper - lower > 0.05 else None
    shown = level if with_level else None
    return say_interval(marker.area.value, lower, upper, level=shown, decimals=decimals)


def _headline(result: RocResult) -> str:
    if len(result.markers) > 1:
        return _best_of_several(result)
    marker = result.markers[0]
    sides, (lower, upper) = marker.sides, marker.area_interval(result.params.level)
    if marker.area.value == 1:
        claim = "{} separates {} completely in these rows"
    elif lower > 0.5:
        claim = "{} separates {} better than chance"
    elif upper < 0.5:
        claim = "{} separates {} the wrong way round"
    else:
        claim = "{} is not confirmed to separate {}"
    area = f": area under the curve {say_auc(result, marker, with_level=True)}"
    area += ", where 0.5 is chance and 1 perfect."
    name, groups = f"“{sides.marker}”", f"{sides.positive.name} from {sides.negative.name}"
    namings = (name, groups), (name, "the groups"), ("The marker", "the groups")
    return first_short_enough(*(claim.format(*naming) + area for naming in namings))


def _wrong_way(result: RocResult) -> list[str]:
    """Return the markers that are confirmed to point the other way than was stated."""
    level = result.params.level
    return [m.sides.marker for m in result.markers if m.area_interval(level)[1] < 0.5]


def _best_of_several(result: RocResult) -> str:
    if turned := _wrong_way(result):
        rest = "the other way than was stated, so the areas cannot yet be compared."
        named = f"{listed(turned)} {'points' if len(turned) == 1 else 'point'} {rest}"
        return first_short_enough(named, f"A marker points {rest}")
    best = int(np.argmax([marker.area.value for marker in result.markers]))
    marker, alpha = result.markers[best], 1 - result.params.level
    tests = zip(result.differences, adjusted_p_values(result), strict=True)
    confirmed = all(p_value <= alpha for pair, p_value in tests if best in pair)
    others = "the other" if len(result.markers) == 2 else "all the others"
    rest = (
        f"has the largest area under the curve, {say_auc(result, marker, with_level=True)}; "
        f"its lead over {others} is {'' if confirmed else 'not '}confirmed."
    )
    return first_short_enough(f"“{marker.sides.marker}” {rest}", f"One marker {rest}")


def sentences(result: RocResult) -> Iterator[str]:
    level = percent(result.params.level)
    yield _headline(result)
    yield convention(result)
    if len(result.markers) > _MOST_SAID:
        yield "The tables give each marker's area under the curve (AUC) and cut-off."
    else:
        for marker in result.markers:
            yield _say_area(result, marker)
            yield _say_rates(result, marker)
            yield from marker.smoothed.scale_words(marker.sides.marker)
    if result.markers[0].chosen is result.markers[0].best:
        yield "A cut-off chosen on these rows will do somewhat worse on new ones."
    yield from _say_differences(result)
    if result.resampled:
        whose = "a marker's" if len(result.markers) > 1 else "the"
        yield f"With {level} confidence {whose} whole true ROC curve lies inside its band."


def _say_area(result: RocResult, marker: Marker) -> str:
    lower, upper = marker.area_interval(result.params.level)
    text = f"For “{marker.sides.marker}” the area under the curve (AUC) is {marker.area.value:.3f}"
    if marker.area.error == 0:
        return f"{text}; smoothed, {marker.smoothed.auc:.3f}."
    interval = f"{percent(result.params.level)} interval {lower:.3f} to {upper:.3f}"
    text += f" ({interval}); smoothed, {marker.smoothed.auc:.3f}."
    if lower <= 0.5 <= upper:
        text += " That is not shown to be better than chance, which is 0.5."
    return text


def say_rates(result: RocResult, marker: Marker) -> list[str]:
    """Return the sensitivity and the specificity at the chosen cut-off."""
    chosen = marker.chosen
    shares = float(chosen.sensitivity[0]), float(chosen.specificity[0])
    rates = [say_share(share) for share in shares]
    # An interval takes its cut-off as fixed beforehand, which the best one is not.
    intervals = None if chosen is marker.best else marker.rate_intervals(result.params.level)
    for k, (lower, upper) in enumerate(intervals or ()):
        rates[k] = f"{say_share(shares[k], upper - lower)} ({say_shares(lower, upper)})"
    return rates


def _say_rates(result: RocResult, marker: Marker) -> str:
    sensitivity, specificity = say_rates(result, marker)
    which = "its best cut-off (Youden's)" if marker.chosen is marker.best else "the cut-off"
    text = (
        f"At {which}, {say_cutoff(marker, marker.chosen)}, sensitivity is {sensitivity} and "
        f"specificity {specificity}"
    )
    if marker.chosen is marker.best and (fair := corrected_rates(marker)):
        text += f"; on new rows, expect about {say_share(fair[0])} and {say_share(fair[1])}"
    return f"{text}."


def _say_differences(result: RocResult) -> Iterator[str]:
    alpha, adjusted = 1 - result.params.level, adjusted_p_values(result)
    if _wrong_way(result):
        return
    if len(adjusted) > 1:
        yield (
            f"DeLong's paired test, adjusted for {len(adjusted)} pairs of markers, confirms a "
            f"difference of areas in {np.count_nonzero(adjusted <= alpha) or 'none'} of them."
        )
    elif len(adjusted) and math.isnan(adjusted[0]):
        yield "The two areas cannot be tested against each other: neither has a standard error."
    elif len(adjusted):
        difference = result.differences[0, 1]
        names = [f"“{marker.sides.marker}”" for marker in result.markers]
        verdict = "A difference between the two areas is not confirmed"
        if adjusted[0] <= alpha:
            verdict = f"{names[difference.value < 0]} has the larger area"
        yield f"{verdict} (DeLong's paired test, {say_p(difference.p_value)})."


def notices(result: RocResult) -> Iterator[Notice]:
    sides = result.markers[0].sides
    if result.params.positive is None and not named_positive(result.samples, result.params):
        names = (sides.positive.name, sides.negative.name)
        yield ASSUMED(
            f"No positive group was chosen, so “{names[0]}”, the second, is taken as positive.",
            *(Edit(f"Make “{name}” positive", {"positive": name}) for name in names),
        )
    for marker in result.markers:
        yield from _marker_notices(result, marker)


def _marker_notices(result: RocResult, marker: Marker) -> Iterator[Notice]:
    sides, area = marker.sides, marker.area.value
    other = "lower" if sides.higher else "higher"
    if area < 0.5 - 1e-12:
        # Every marker's remedy names all the directions, so each must also mend the others.
        turned = [m.sides.higher != (m.area.value < 0.5 - 1e-12) for m in result.markers]
        directions = ["higher" if higher else "lower" for higher in turned]
        fix = Edit(f"Count {other} values as positive", {"direction": other})
        if len(directions) > 1:
            fix = Edit("Turn round the markers under 0.5", {"direction": directions})
        yield BELOW_CHANCE(
            f"The AUC of “{sides.marker}” is under 0.5: in these rows, {sides.positive.name} tends "
            f"to have {other} values than {sides.negative.name}. Nothing was flipped. If that is "
            "what you expected, change the direction; choosing it afterwards flatters the AUC.",
            fix,
        )
    if abs(marker.smoothed.auc - area) > 0.02:
        automatic = result.params.bandwidth == "auto"
        yield DRAGGED(
            f"Smoothing moves the AUC of “{sides.marker}” from {area:.3f} to "
            f"{marker.smoothed.auc:.3f}. Report the empirical AUC"
            f"{'' if automatic else ', or smooth less'}.",
            *result.params.automatic_instead,
        )
    if marker.smoothed.skewed and result.params.bandwidth != "auto":
        fixes = list(result.params.automatic_instead)
        if result.samples.extent[0, 0] > 0:
            fixes.append(Edit("Use the log scale", {"scale": "log", "bandwidth": None}))
        yield SKEWED(
            f"“{sides.marker}” is skewed, and one bandwidth in its own units suits neither its "
            "peak nor its tail. Only automatic smoothing moves to a log scale by itself.",
            *fixes,
        )
    fewest = min(data.effective_n for data in sides.datasets)
    if marker.area.error == 0 or fewest * min(area, 1 - area) < _FEW_OVERLAPPING:
        how = "don't overlap at all" if area in (0, 1) else "overlap in very few rows"
        yield ROUGH_INTERVAL(
            f"The groups {how} in “{sides.marker}”. The interval and test then claim too "
            "much: the true AUC may be nearer 0.5 than they allow. The band still holds."
        )


def methods(result: RocResult) -> Iterator[str]:
    params, sides = result.params, result.markers[0].sides
    yield (
        f"The positive group was “{sides.positive.name}” and the negative group "
        f"“{sides.negative.name}”; "
        + series(
            [
                f"values{_of(result, m)} at or {'above' if m.sides.higher else 'below'} a cut-off"
                for m in _by_direction(result)
            ]
        )
        + " counted as positive."
    )
    for marker in result.markers:
        yield from marker.smoothed.scale_words(marker.sides.marker)
        named = f"For “{marker.sides.marker}”: " if len(result.markers) > 1 else ""
        yield named + marker.smoothed.bandwidths.methods
    text = "The smoothed ROC curve came from the integrals of the two estimates. The empirical "
    text += f"AUC's {percent(params.level)} interval is DeLong's"
    if params.subject is not None or params.block not in (None, 1):
        unit = "subjects" if params.subject else "blocks of rows"
        text += f", with placements summed within {unit} (Obuchowski 1997) and a t quantile"
    elif sides.positive.data.sampling:
        text += ", with weighted placements and a t quantile"
    yield f"{text}. The best cut-off maximises Youden's index on the empirical curve."
    yield from _cutoff_methods(result)
    if result.differences:
        adjusted = ", with Holm's adjustment" if len(result.differences) > 1 else ""
        yield f"Markers were compared by DeLong's paired test{adjusted}."
    if result.resampled:
        drawn = resampling_methods(sides.samples, params, jointly=True)
        yield (
            f"The {percent(params.level)} simultaneous band, a method of Density Studio's own, was "
            "built on the empirical curve, with a fixed diagonal width after a "
            f"variance-stabilising (arcsine) transformation of both axes, from {drawn}, and "
            "widened where needed to hold the smoothed curve."
        )


def _by_direction(result: RocResult) -> tuple[Marker, ...]:
    """Return one marker if all have one direction, and else all of them."""
    mixed = len({marker.sides.higher for marker in result.markers}) > 1
    return result.markers if mixed else result.markers[:1]


def _of(result: RocResult, marker: Marker) -> str:
    return f" of “{marker.sides.marker}”" if len(_by_direction(result)) > 1 else ""


def _cutoff_methods(result: RocResult) -> Iterator[str]:
    params = result.params
    rules = series([f"“{m.sides.marker}” {say_cutoff(m, m.chosen)}" for m in result.markers])
    which = "that cut-off" if params.cutoff is None else "a cut-off set by the user"
    if params.cutoff is None and params.require != "none":
        which = f"the cut-off that gave a {params.require} of at least {percent(params.required)}"
    yield f"Sensitivity and specificity were counted on the rows at {which} ({rules})."
    if result.resampled:
        effective, weighted = "", result.markers[0].sides.positive.data.sampling
        if params.subject is not None or params.block is not None or weighted:
            effective = ", with each group's effective size in place of its count"
        yield (
            f"Their {percent(params.level)} intervals are Clopper–Pearson's{effective}, and take "
            "the cut-off as fixed beforehand."
        )
