"""The regions in words: the headline, the key numbers and the details."""

import math
from collections.abc import Callable, Iterator

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSet, LevelSetsResult
from kdeapp.core.analyses.shared.tables.gis import HECTARES_A_KM2
from kdeapp.core.analyses.shared.text.numbers import DASH, decimals_for, say_fixed
from kdeapp.core.analyses.shared.text.readings import first_short_enough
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
        self._factor, units = space.size_factor, {v.unit for v in space.variables}
        largest = max(each.region.size for part in result.parts for each in part.sets)
        if space.projection and largest * self._factor < _IN_HECTARES:
            self._factor, self.unit = self._factor * HECTARES_A_KM2, "ha"
        elif space.projection:
            self.unit = "km²"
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
        """Return the sizes of the confidence sets, rounded outwards; nothing if there are none."""
        if each.inner is None:
            return ""
        least = self.number(each, each.inner.size, math.floor)
        if each.outer is None:
            return f"at least {least}" if each.inner.size else ""
        return f"{least} to {self.number(each, each.outer.size, math.ceil)}"


def sentences(result: LevelSetsResult) -> Iterator[str]:
    space, sizes = result.samples.space, _Sizes(result)
    yield _headline(result, sizes)
    pairs = [(part, each) for part in result.parts for each in part.sets]
    for part, each in pairs if len(pairs) <= _MOST_SAID else ():
        yield f"The {_name(result, each)}{within(part.sample)} {_extent(space, sizes, each)}."
    yield (
        f"Each is the smallest region{space.on_scale} that holds that share of the estimate. "
        "Smoothing spreads the estimate out, so a region tends to hold more than that share of the "
        "rows."
    )
    if result.resampled:
        yield (
            f"With {percent(result.params.level)} confidence, the region that unlimited rows would "
            "give at this smoothing contains the outline marked “at least”, and lies within the "
            "one marked “at most”, if there is one."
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
    start, sure = f"An estimated {percent(each.probability, 3)}", ""
    if limits := sizes.limits(each):
        sure = f" ({limits}, with {percent(result.params.level)} confidence)"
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


def _by_group(result: LevelSetsResult, sizes: _Sizes, place: int) -> str:
    ordered = sorted(result.parts, key=lambda part: part.sets[place].region.size)
    (small, least), (large, most) = (
        (part.sample.name, sizes.of(part.sets[place])) for part in (ordered[0], ordered[-1])
    )
    start = f"The {sizes.noun} of the {_name(result, ordered[0].sets[place])}"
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
    text = f"has {'an' if sizes.noun == 'area' else 'a'} {sizes.noun} of {sizes.of(each)}"
    if region.pieces:
        text += f", in {counted(region.pieces, 'piece')}"
    if region.holes:
        text += f" with {counted(region.holes, 'hole')}"
    return f"{text}, and holds {counted(each.rows, 'row')}"


def key_numbers(result: LevelSetsResult) -> PrintTable:
    sizes, samples = _Sizes(result), result.samples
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
            yield f"With {percent(result.params.level)} confidence", sizes.limits(each) or DASH
        yield "Pieces", DASH if pieces is None else f"{pieces:,}"
        yield "Rows inside", f"{each.rows:,} of {round(data.total) if data.frequency else data.n:,}"

    lines = [list(cells(part, part.sets[k])) for part in result.parts for k in part.largest_first]
    footnote = "Each is the smallest region that holds that share of the smoothed estimate."
    if result.resampled:
        footnote += " The limits are for this smoothing."
    rows = tuple(tuple(cell for _, cell in line) for line in lines)
    return PrintTable("Regions", tuple(heading for heading, _ in lines[0]), rows, footnote)
