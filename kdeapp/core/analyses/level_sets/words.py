"""The regions in words: the headline, the key numbers and the details."""

import math
from collections.abc import Callable, Iterator

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSet, LevelSetsResult
from kdeapp.core.analyses.shared.tables.gis import HECTARES_A_KM2
from kdeapp.core.analyses.shared.text.numbers import DASH, decimals_for, say_fixed, say_share
from kdeapp.core.analyses.shared.text.readings import first_short_enough, say_proportion
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data.space import Space, say_number
from kdeapp.core.output.table import PrintTable

_MOST_SAID = 6
_MOST_SPANS = 3
_IN_HECTARES = 1.0
"""Areas on a map are given in hectares where none reaches this many km²."""


class _Sizes:
    """Says the sizes of a result's regions, all in one unit."""

    def __init__(self, result: LevelSetsResult) -> None:
        space = result.samples.space
        self.noun = ("length", "area", "volume")[min(space.dimension, 3) - 1]
        self.with_article = f"{'an' if self.noun == 'area' else 'a'} {self.noun}"
        self._factor, units = space.size_factor, {v.unit for v in space.variables}
        largest = max(each.region.size for part in result.parts for each in part.sets)
        if space.projection and largest * self._factor < _IN_HECTARES:
            self._factor, self.unit = self._factor * HECTARES_A_KM2, "ha"
        elif space.ground:
            self.unit = space.map_unit
        elif space.dimension == 1 and (space.period or space.variables[0].date):
            self.unit = space.variables[0].working_unit
        elif len(units) == 1 and all(u.isalpha() for u in units) and space.dimension <= 3:
            self.unit = units.pop() + ("", "²", "³")[space.dimension - 1]
        else:
            self.unit = ""

    def number(self, each: LevelSet, size: float, rounding: Callable[[float], int] = round) -> str:
        """Two digits, or three where the confidence sets lie close enough to support them."""
        if not (size := size * self._factor):
            return "0"
        tight = each.inner and each.outer and each.outer.size < 1.2 * each.inner.size
        decimals = decimals_for(size) + bool(tight)
        return say_fixed(rounding(size * 10.0**decimals) / 10.0**decimals, decimals)

    def of(self, each: LevelSet) -> str:
        return f"{self.number(each, each.region.size)} {self.unit}".strip()

    def limits(self, each: LevelSet) -> str:
        """Return the true size's limits, or else the confidence sets' sizes, rounded outwards."""
        if each.inner is None:
            return ""
        lower = each.inner.size if math.isnan(each.size_limits[0]) else each.size_limits[0]
        least = self.number(each, lower, math.floor)
        if each.outer is None:
            return f"at least {least}" if lower else ""
        return f"{least} to {self.number(each, each.outer.size, math.ceil)}"


def sentences(result: LevelSetsResult) -> Iterator[str]:
    space, sizes = result.samples.space, _Sizes(result)
    yield _headline(result, sizes)
    pairs = [(part, each) for part in result.parts for each in part.sets]
    for part, each in pairs if len(pairs) <= _MOST_SAID else ():
        yield f"The {_name(result, each)}{within(part.sample)} {_extent(space, sizes, each)}."
    sure = f"With {percent(result.params.level)} confidence"
    if result.params.by_share_of_rows:
        yield (
            f"Each region is the densest part of the estimate{space.on_scale} that is expected to "
            "hold that share of new rows like yours."
        )
        if result.resampled:
            yield (
                f"{sure}, the outline that holds exactly that share lies between those marked “at "
                f"least” and “at most”. The interval for the {sizes.noun} is about the smallest "
                "region that truly holds it. That may be thinner than the smoothing can show, so "
                "the interval can start below the “at least” outline."
            )
        return
    if result.params.levels is None:
        yield (
            f"Each is the smallest region{space.on_scale} that holds that share of the smoothed "
            "estimate. Its share of new rows can be quite different, and the table gives it."
        )
    if result.resampled:
        yield (
            f"{sure}, the region that unlimited rows would give at this smoothing contains the "
            "outline marked “at least”, and lies within the one marked “at most”, if there is one. "
            f"They say nothing about the {sizes.noun} without smoothing."
        )


def _name(result: LevelSetsResult, each: LevelSet) -> str:
    if result.params.levels is None:
        return f"{percent(each.probability, 3)} region"
    return f"region above {say_number(each.region.level / result.samples.space.size_factor)}"


def _headline(result: LevelSetsResult, sizes: _Sizes) -> str:
    first, space = result.parts[0], result.samples.space
    place = first.largest_first[0]
    each = first.sets[place]
    if len(result.parts) > 1:
        return _by_group(result, sizes, place)
    if not each.region.size:
        return f"The {_name(result, each)} is empty: the estimate is nowhere that dense."
    if not result.params.by_share_of_rows:
        return _of_estimate(result, sizes, each)
    start, sure = f"An estimated {percent(each.probability, 3)}", ""
    if not first.held_out.attains(each.probability):
        start = f"Probably under {percent(each.probability, 3)}"
    elif limits := sizes.limits(each):
        sure = f" ({percent(result.params.level)} CI {limits})"
    pieces = f", in {counted(each.region.pieces, 'piece')}" if each.region.pieces else ""
    general = f"{start} lie in a region whose {sizes.noun} is about {sizes.of(each)}{sure}{pieces}."
    if not (spans := _spans(space, each)):
        return general
    length = f"a length of {sizes.of(each)}{sure}."
    whose = f"“{space.variables[0].name}” values{within(first.sample)}"
    return first_short_enough(
        f"{start} of {whose} lie {spans}, {length}",
        f"{start} lie {spans}, {length}",
        general,
    )


def _of_estimate(result: LevelSetsResult, sizes: _Sizes, each: LevelSet) -> str:
    name = f"The smoothed estimate's {_name(result, each)}"
    holds = f"holds {say_proportion(*each.held, place=' of new rows', level=result.params.level)}."
    general = f"has {sizes.with_article} of {sizes.of(each)}, and {holds}"
    if spans := _spans(result.samples.space, each):
        return first_short_enough(f"{name} runs {spans}, and {holds}", f"{name} {general}")
    return first_short_enough(f"{name} {general}", f"The {_name(result, each)} {general}")


def _by_group(result: LevelSetsResult, sizes: _Sizes, place: int) -> str:
    ordered = sorted(result.parts, key=lambda part: part.sets[place].region.size)
    (small, least), (large, most) = (
        (part.sample.name, sizes.of(part.sets[place])) for part in (ordered[0], ordered[-1])
    )
    whose = "" if result.params.by_share_of_rows else "smoothed estimate's "
    start = f"The {sizes.noun} of the {whose}{_name(result, ordered[0].sets[place])}"
    end = "; the table says how sure each is." if result.resampled else "."
    named = f"runs from about {least} in {small} to {most} in {large}"
    if len(ordered) == 2:
        named = f"is about {least} in {small} and {most} in {large}"
    return first_short_enough(
        f"{start} {named}{end}", f"{start} runs from about {least} to {most}, by group{end}"
    )


def _spans(space: Space, each: LevelSet) -> str:
    """Return "from 46 to 58, and from 70 to 91" for a region of one column in a few pieces."""
    region = each.region
    if space.dimension > 1 or not region.size or len(region.intervals) > _MOST_SPANS:
        return ""
    if space.period and region.size > 0.9999 * space.period:
        return "all around the circle"
    spans = (
        " to ".join(space.say_point(end, (high - low) / 5) for end in (low, high))
        for low, high in region.intervals[:, :, None]
    )
    return f"from {', and from '.join(spans)}"


def _extent(space: Space, sizes: _Sizes, each: LevelSet) -> str:
    region = each.region
    if not region.size:
        return "is empty"
    if spans := _spans(space, each):
        return f"runs {spans}"
    text = f"has {sizes.with_article} of {sizes.of(each)}"
    if region.pieces:
        text += f", in {counted(region.pieces, 'piece')}"
    if region.holes:
        text += f" with {counted(region.holes, 'hole')}"
    return f"{text}, and holds {counted(each.rows, 'row')}"


def key_numbers(result: LevelSetsResult) -> PrintTable:
    sizes, samples = _Sizes(result), result.samples
    of_rows, level = result.params.by_share_of_rows, percent(result.params.level)
    size = sizes.noun.capitalize() + (f" ({sizes.unit})" if sizes.unit else "")

    def cells(part: GroupLevelSets, each: LevelSet) -> Iterator[tuple[str, str]]:
        data, pieces = part.sample.data, each.region.pieces
        if samples.grouped:
            yield samples.group_title, part.sample.name
        yield "Region", _name(result, each).removesuffix(" region").removeprefix("region ")
        if samples.dimension == 1:
            yield "Where", _spans(samples.space, each).replace("from ", "") or DASH
        yield size, sizes.number(each, each.region.size)
        if result.resampled:
            yield f"{level} CI" if of_rows else "At this smoothing", sizes.limits(each) or DASH
        if not of_rows:
            yield "New rows held", say_share(each.held.estimate, each.held.upper - each.held.lower)
        yield "Pieces", DASH if pieces is None else f"{pieces:,}"
        yield "Rows inside", f"{each.rows:,} of {round(data.total) if data.frequency else data.n:,}"

    lines = [list(cells(part, part.sets[k])) for part in result.parts for k in part.largest_first]
    footnote = "Each region is expected to hold that share of new rows."
    limits = f"The interval is for the {sizes.noun} of the smallest region that truly does."
    if not of_rows:
        footnote = "Each is a region of the smoothed estimate."
        limits = f"Its limits hold with {level} confidence, for this smoothing only."
    if result.resampled:
        footnote += f" {limits}"
    rows = tuple(tuple(cell for _, cell in line) for line in lines)
    return PrintTable("Regions", tuple(heading for heading, _ in lines[0]), rows, footnote)
