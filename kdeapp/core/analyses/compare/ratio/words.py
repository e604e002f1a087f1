"""The ratio in words: headline, details, key numbers, notices and methods."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.compare.methods import NULLS
from kdeapp.core.analyses.compare.ratio.compute import DensityRatio, RatioResult, Spot
from kdeapp.core.analyses.compare.words import TEST_NAMES, plain_name
from kdeapp.core.analyses.shared.text.numbers import say_p
from kdeapp.core.analyses.shared.text.readings import first_short_enough, say_limits, say_size
from kdeapp.core.analyses.shared.text.sample_words import band_name, counted, percent
from kdeapp.core.data.checks import series
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import say_number
from kdeapp.core.data.steps.formula.parsing import bracketed
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.comparison.ratio import FARTHEST, FEWEST_ROWS
from kdeapp.core.stats.resampling.plan import is_iid

NO_RATIO = NoticeKind("no-ratio", "Rows are everywhere too few for a ratio.", "note")
SHARED_PLACES = NoticeKind(
    "shared-places", "Many rows share each position, but are taken as independent.", "warning"
)

KELSALL_DIGGLE = (
    "Kelsall, J. E. and Diggle, P. J. (1995). Non-parametric estimation of spatial variation in "
    "relative risk. Statistics in Medicine 14, 2335–2342."
)
_MOST_SAID, _MOST_PRINTED = 3, 24
_ROWS_A_PLACE = 4
"""From this many on average, positions are sites and not rounded addresses. A judgement."""


def _say_ratio(value: float) -> str:
    """Return two digits of a ratio, or more to tell it from 1; nothing if it has no bound."""
    if not 1e-4 < value < 1e4:
        return ""
    return say_number(value, min(max(abs(value - 1), 1e-3), value), digits=2)


def _ratio_parts(spot: Spot) -> tuple[str, str]:
    ratio, lower, upper = map(_say_ratio, spot.ratio)
    beyond = "over 10,000" if spot.hot else "under 0.0001"
    return ratio or beyond, say_limits(lower, upper)


def _where(result: RatioResult, spot: Spot) -> str:
    space, widths = result.samples.space, result.bandwidths.estimators[0].widths
    if space.dimension > 1:
        return f"around {space.say_point(spot.where.peak, 10 * widths)}"
    fine = np.minimum(10 * widths, 5 * spot.where.size)
    low, high = (space.say_point(end, fine) for end in spot.where.box.T)
    return f"from {low} to {high}"


def say_test(result: RatioResult, contrast: DensityRatio) -> str:
    text = say_p(contrast.p_value)
    floor = contrast.p_value < 1.5 * len(result.contrasts) / (contrast.draws + 1)
    return text.replace("=", "≤") if floor else text


def headline(result: RatioResult) -> str:
    contrast = result.contrasts[0]
    first, second = map(plain_name, contrast.groups)
    if not result.resampled:
        what = "each group to the rest" if result.several else f"{first} to {second}"
        ending = "without resampling, no hot or cold spot is confirmed"
        return first_short_enough(
            f"This is the ratio of {what}; {ending}.", f"This is the groups' ratio; {ending}."
        )
    if result.several:
        return _headline_of_all(result)
    test = f"{TEST_NAMES[contrast.method]}, {say_test(result, contrast)}"
    if not contrast.spots:
        start = "No place is confirmed where"
        plain = f"{start} {first} is concentrated or scarce, relative to {second} ({test})"
        return first_short_enough(
            f"{plain}; the pattern shown could be chance.",
            f"{plain}.",
            f"{start} the first group is concentrated or scarce, relative to the second ({test}).",
        )
    spot = max(contrast.spots, key=lambda each: each.hot)
    count = sum(each.hot == spot.hot for each in contrast.spots)
    state, where = "concentrated" if spot.hot else "scarce", _where(result, spot)
    places = where if count == 1 else f"in {count} places, most clearly {where}"
    ratio, limits = _ratio_parts(spot)
    size = f"the ratio at its clearest is {ratio} ({percent(result.params.level)} band {limits})"
    return first_short_enough(
        f"Relative to {second}, {first} is {state} {places}; {size}.",
        f"Relative to {second}, {first} is {state} {places} ({test}).",
        f"The first group is {state} {places} ({test}).",
    )


def _headline_of_all(result: RatioResult) -> str:
    count, level = len(result.contrasts), percent(result.params.level)
    hot = [c.groups[0] for c in result.contrasts if any(spot.hot for spot in c.spots)]
    spots = [spot.hot for contrast in result.contrasts for spot in contrast.spots]
    if not spots:
        return (
            f"No place is confirmed where any of the {count} groups is concentrated or scarce, "
            "relative to the rest."
        )
    cold = counted(spots.count(False), "cold spot")
    if not hot:
        return (
            f"Relative to the rest, no hot spot is confirmed for any of the {count} groups, but "
            f"{cold} {'is' if len(spots) == 1 else 'are'}, with {level} confidence."
        )
    share = f"all {count}" if len(hot) == count else f"{len(hot)} of the {count}"
    return (
        f"Relative to the rest, {share} groups {'is' if len(hot) == 1 else 'are'} concentrated "
        f"somewhere: {counted(sum(spots), 'hot spot')} and {cold} are confirmed, with {level} "
        "confidence."
    )


def details(result: RatioResult) -> Iterator[str]:
    first, second = (f"“{sample.name}”" for sample in result.contrasts[0].groups)
    if result.several:
        first, second = "a group", "the rest"
    yield (
        f"A ratio of 2 means that twice as large a share of {first} lies near a place as of "
        f"{second}. It compares where they are, whatever their numbers, and is an average over "
        "the smoothing."
    )
    if result.several:
        yield "A group is concentrated relative to all rows just where it is relative to the rest."
    for contrast in result.contrasts:
        yield from _say_spots(result, contrast)
    if any(contrast.spots for contrast in result.contrasts):
        where = " within the range" if result.params.range is not None else ""
        yield (
            f"This holds with {percent(result.params.level)} confidence for all places{where}"
            f"{' and groups' if result.several else ''} at once. Smoothing spreads a spot, so its "
            "cause may be smaller than its outline."
        )
    elif result.resampled:
        yield "That doesn't show they are alike: the band says how far from 1 the ratio may be."
    yield "The ratio is left blank where there are too few rows nearby."


def _say_spots(result: RatioResult, contrast: DensityRatio) -> Iterator[str]:
    parts = []
    for hot, state in ((True, "concentrated"), (False, "scarce")):
        own = [_where(result, spot) for spot in contrast.spots if spot.hot == hot]
        if len(own) > _MOST_SAID:
            parts.append(f"{state} in {len(own)} places")
        elif own:
            parts.append(f"{state} {series(own)}")
    if parts:
        yield f"“{contrast.groups[0].name}” is {', and '.join(parts)}."


def key_numbers(result: RatioResult) -> PrintTable:
    space, lines = result.samples.space, list[tuple[str, ...]]()
    sized = space.dimension > 1 and not space.nonlinear
    most = max(_MOST_PRINTED // len(result.contrasts), 2)
    for contrast in result.contrasts:
        group = f"{contrast.groups[0].name} (n = {say_size(contrast.groups[0])})"
        p_value = say_test(result, contrast).removeprefix("p ").removeprefix("= ")
        for spot in contrast.spots[:most]:
            size = [say_number(spot.where.size * space.size_factor)] if sized else []
            found = f"{'Hot' if spot.hot else 'Cold'} {_where(result, spot)}"
            lines.append((group, found, *size, "{} ({})".format(*_ratio_parts(spot)), p_value))
            group = p_value = ""
        if not contrast.spots:
            blanks = [""] * (2 if sized else 1)
            lines.append((group, "None confirmed", *blanks, p_value if result.resampled else ""))
    other = result.contrasts[0].groups[1]
    area = [("Area (km²)" if space.projection else "Area")] if sized else []
    allowing = ", allowing for all groups" if result.several else ""
    note = (
        f"Ratios are at each spot's clearest point, with the {band_name(result.params.level)}. "
        f"P-values test a ratio of 1 everywhere{allowing}."
    )
    if any(len(contrast.spots) > most for contrast in result.contrasts):
        note += f" Only a group's {most} clearest spots are listed."
    return PrintTable(
        "Hot and cold spots, relative to "
        + ("the rest" if result.several else f"{other.name} (n = {say_size(other)})"),
        ("Group", "Spot", *area, "Ratio", "p"),
        tuple(lines),
        note if result.resampled else "",
    )


def notices(result: RatioResult) -> Iterator[Notice]:
    samples, params = result.samples, result.params
    if not any((field.support > 0).any() for field in result.drawn):
        yield NO_RATIO(
            "At this smoothing, no place in the range has enough rows nearby for a ratio. Smooth "
            "more, or widen the range.",
            *params.automatic_instead,
        )
    if samples.space.projection and params.resamples and not (params.subject or params.block):
        yield from _shared_places(samples)


def _shared_places(samples: Samples) -> Iterator[Notice]:
    points = np.concatenate([sample.data.subsample.points for sample in samples.groups])
    if len(points) < _ROWS_A_PLACE * len(np.unique(points, axis=0)):
        return
    taken, name = {column.name for column in samples.table.columns}, "site"
    while name in taken:
        name = f"map {name}"
    formula = f"combine({', '.join(map(bracketed, samples.columns))})"
    step = {"step": "formula", "name": name, "formula": formula}
    fixes = [Edit("Allow for the sites", {"subject": name}, steps=[step])]
    if not samples.groups[0].data.frequency:
        fixes.append(Edit("The rows are independent", {"block": 1}))
    yield SHARED_PLACES(
        "Many rows share each position. If they are repeat visits to one site, they are not "
        "independent, and the outlines claim too much.",
        *fixes,
    )


def methods(result: RatioResult) -> Iterator[str]:
    params, contrast = result.params, result.contrasts[0]
    first, second = (f"“{sample.name}”" for sample in contrast.groups)
    what = (
        "each group to that of all other rows" if result.several else f"{first} to that of {second}"
    )
    yield (
        f"We estimated the log ratio of the density of {what}, at one bandwidth (Kelsall and "
        "Diggle 1995)."
    )
    yield result.bandwidths.methods
    if contrast.limits.limited:
        yield "The ratio is not given beyond the edge, and a correction there would cancel in it."
    design = contrast.match.design
    plain = all(map(is_iid, design.datasets, design.plans))
    yield (
        "Each estimate was read as a local count, by dividing it by ∫K²/n"
        f"{'' if plain else ' and by its bootstrap design effect'}. The ratio is blank where the "
        f"counts add to under {FEWEST_ROWS:g}, where the smaller group's is under 3 and would "
        f"be under 1 at a ratio of 1, or over {FARTHEST:g} bandwidths from every row."
    )
    if not result.resampled:
        return
    nulls = " or ".join(dict.fromkeys(NULLS[each.method] for each in result.contrasts))
    units = ""
    if params.subject is not None:
        units = f", where a unit is a subject (“{params.subject}”)"
    elif blocks := [plan.block for plan in design.plans if plan.block and plan.block > 1]:
        units = f", where a unit is a block of at least {min(blocks):,} neighbouring rows"
    elif contrast.match.paired:
        units = ", where a unit is a pair"
    yield (
        f"The {band_name(params.level)} for the ratio of the smoothed densities, a construction "
        "of our own, inverts the binomial likelihood ratio of the two counts. Its critical value "
        f"and the p-value came from the largest signed root in {contrast.draws:,} {nulls}{units} "
        f"(seed {params.seed})."
    )
    if result.several:
        yield f"Both allow for the {len(result.contrasts)} groups by Bonferroni's method."
