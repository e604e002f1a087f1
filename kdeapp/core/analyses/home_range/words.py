"""Home ranges in words: the headline, the details and the printed tables."""

import math
from collections.abc import Callable, Iterable, Iterator

from kdeapp.core.analyses.home_range.compute import AnimalRange, HomeRangeResult
from kdeapp.core.analyses.home_range.fixes import is_dated, say_fixes
from kdeapp.core.analyses.shared.tables.gis import HECTARES_A_KM2
from kdeapp.core.analyses.shared.text.numbers import DASH, interval_parts, say_interval
from kdeapp.core.analyses.shared.text.readings import first_short_enough, say_limits
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import say_date, say_number
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.movement.akde import RangeArea
from kdeapp.core.stats.movement.checks import has_not_settled
from kdeapp.core.stats.movement.overlap import RangeOverlap

_SHORT_TRACK = 50
"""In effective fixes. Read from the studies `home-range` and `short-tracks`."""
_MOST_SAID = 4
_MOST_PAIRS = 45
_SPANS = (("days", 1.0), ("hours", 1 / 24), ("minutes", 1 / 1440), ("seconds", 1 / 86_400))
_MODELS = {
    "IID": "no fix depends on the one before",
    "OU": "each position depends on the one before",
    "OUF": "both the position and the velocity persist",
}


def time_unit(samples: Samples, span: float) -> tuple[str, float]:
    """Return a unit that suits a span of time, and its length in the time column's values."""
    if not is_dated(samples):
        return samples.roles["time"].unit, 1.0
    return next((unit for unit in _SPANS if span >= 2 * unit[1]), _SPANS[-1])


def say_span(samples: Samples, span: float) -> str:
    name, length = time_unit(samples, span)
    return f"{say_number(span / length, digits=2)} {name}".strip()


def area_unit(result: HomeRangeResult) -> tuple[str, float]:
    """Return the unit of every area, and how many of them make a working one."""
    space = result.samples.space
    if not space.projection:
        units = {variable.unit for variable in space.variables}
        return f"{units.pop()}²" if len(units) == 1 and "" not in units else "", 1.0
    largest = max(each.area.size for part in result.parts for each in part.ranges)
    if largest * space.size_factor < 1:
        return "ha", space.size_factor * HECTARES_A_KM2
    return "km²", space.size_factor


def _say_area(area: RangeArea, factor: float, unit: str = "", level: float | None = None) -> str:
    size, low, high = interval_parts(area.size * factor, area.lower * factor, area.upper * factor)
    limits = say_limits(low, high if math.isfinite(area.upper) else "", level)
    return f"{f'{size} {unit}'.rstrip()} ({limits})"


def _crossing(result: HomeRangeResult, part: AnimalRange) -> str:
    fit = part.kde.fit
    if not fit.process.timescales:
        return DASH
    return ("over " if fit.unbounded else "") + say_span(result.samples, fit.process.timescales[0])


def _tracked(samples: Samples, part: AnimalRange) -> str:
    first, last = part.track.times[[0, -1]].tolist()
    say = say_date if is_dated(samples) else say_number
    return f"{say(first, (last - first) / 4)} to {say(last, (last - first) / 4)}"


def _effective_n(part: AnimalRange) -> str:
    n = part.kde.fit.effective_n
    return f"{n:.1f}" if n < 10 else f"{n:,.0f}"


def _name(part: AnimalRange) -> str:
    """Quote a name such as “A, night”, whose comma would break the sentence."""
    return f"“{part.sample.name}”" if "," in part.sample.name else part.sample.name


def _headline(result: HomeRangeResult) -> str:
    place, (unit, factor) = result.largest_first[0], area_unit(result)
    name, level = (
        f"{percent(result.params.probabilities[place], 3)} home range",
        result.params.level,
    )
    ordered = sorted(result.parts, key=lambda part: part.ranges[place].area.size)
    small, large = ordered[0], ordered[-1]
    least = _say_area(small.ranges[place].area, factor, unit, level)
    most = _say_area(large.ranges[place].area, factor, unit)
    unsettled = sum(has_not_settled(part.kde) for part in ordered)
    if len(ordered) == 1:
        whose = f" of {_name(small)}" if small.sample.name else ""
        if unsettled:
            size = f"{say_number(small.ranges[place].area.size * factor, digits=2)} {unit}".strip()
            return f"The animal has not settled, so its {name} may be far from the fitted {size}."
        return first_short_enough(f"The {name}{whose} is {least}.", f"The {name} is {least}.")
    end = "."
    if unsettled:
        end = f"; {unsettled} {'track has' if unsettled == 1 else 'tracks have'} not settled."
    named = f"runs from {least} for {_name(small)} to {most} for {_name(large)}"
    if len(ordered) == 2:
        named = f"is {least} for {_name(small)} and {most} for {_name(large)}"
    return first_short_enough(
        f"The {name} {named}{end}",
        f"The {name}s run from {least} to {most}{end}",
        f"Ranges run from {least} to {most}{end}",
    )


def sentences(result: HomeRangeResult) -> Iterator[str]:
    yield _headline(result)
    for part in result.parts if len(result.parts) <= _MOST_SAID else ():
        model = part.kde.fit.process.name
        whose = f" of {_name(part)}" if part.sample.name else ""
        text = f"The {say_fixes(part.sample.data.n)}{whose}, from "
        text += (
            f"{_tracked(result.samples, part)}, are worth about {_effective_n(part)} independent"
        )
        text += f" ones. In the best model ({model}), {_MODELS[model]}"
        if model != "IID":
            text += f", and crossing the range takes {_crossing(result, part)}"
        yield f"{text}."
    yield (
        "A range is where the animal is expected to spend that share of its time, if it goes on "
        "moving as it did. It can therefore reach beyond the fixes. The intervals assume that the "
        "fitted model is right: the variogram shows how well it fits."
    )
    yield from _short_track(result)
    if result.overlaps:
        yield _overlap_sentence(result)


def _short_track(result: HomeRangeResult) -> Iterator[str]:
    if any(part.kde.fit.effective_n < _SHORT_TRACK for part in result.parts):
        yield (
            f"From a track that is worth under {_SHORT_TRACK} independent fixes, a 95 % range "
            "tends to be about a tenth too small, and its interval misses about 1 time in 10."
        )


def _say_overlap(overlap: RangeOverlap, level: float | None = None) -> str:
    if not overlap.plain:
        return "0"
    if max(overlap.estimate, overlap.upper) < 0.005:
        return "under 0.01"
    return say_interval(overlap.estimate, overlap.lower, overlap.upper, level=level, decimals=2)


def _overlap_sentence(result: HomeRangeResult) -> str:
    most = max(result.overlaps, key=lambda each: each.estimate)
    if not most.plain:
        return "The estimated ranges do not overlap."
    first, second = (_name(result.parts[place]) for place in (most.first, most.second))
    start = "The overlap" if len(result.overlaps) == 1 else "The largest overlap"
    return (
        f"{start}, between {first} and {second}, is {_say_overlap(most, result.params.level)}, "
        "where 0 is none and 1 is the same use of the same places. Its interval is approximate."
    )


def key_numbers(result: HomeRangeResult) -> Iterator[PrintTable]:
    samples, params, (unit, factor) = result.samples, result.params, area_unit(result)
    units = f" ({unit})" if unit else ""
    names = [f"{percent(params.probabilities[k], 3)} range" for k in result.largest_first]
    animal = ["Animal"] if samples.grouped else []

    def rows_of(cells: Callable[[AnimalRange], Iterable[str]]) -> tuple[tuple[str, ...], ...]:
        return tuple((*[part.sample.name][: len(animal)], *cells(part)) for part in result.parts)

    def areas(part: AnimalRange) -> Iterator[str]:
        yield from (_say_area(part.ranges[k].area, factor) for k in result.largest_first)
        yield _effective_n(part)

    def track(part: AnimalRange) -> tuple[str, ...]:
        fixes, model = f"{part.sample.data.n:,}", part.kde.fit.process.name
        return fixes, _tracked(samples, part), model, _crossing(result, part)

    level = percent(params.level)
    method = f"Autocorrelated kernel density estimates, with {level} confidence intervals."
    yield PrintTable(
        "Home ranges",
        (*animal, *(name + units for name in names), "Effective n"),
        rows_of(areas),
        " ".join([method, *_short_track(result)]),
    )
    yield PrintTable(
        "Tracks",
        (*animal, "Fixes", "Tracked", "Model", "Crossing time"),
        rows_of(track),
        "IID: independent fixes; OU: correlated positions; OUF: velocities too.",
    )
    pairs = [pair for pair in zip(result.overlaps, result.shared, strict=True) if pair[0].plain]
    if not pairs:
        return
    pairs.sort(key=lambda pair: -pair[0].estimate)
    footnote = "Bhattacharyya's coefficient, from 0 (none) to 1 (identical)"
    if math.isnan(pairs[0][0].lower):
        footnote += ", not corrected for its bias."
    else:
        footnote += f", corrected for its bias, with an approximate {level} confidence interval."
    if len(pairs) > _MOST_PAIRS:
        footnote += f" These are the {_MOST_PAIRS} largest."
    elif len(pairs) < len(result.overlaps):
        footnote += " The other pairs' estimates do not overlap."
    rows = (
        (
            f"{_name(result.parts[each.first])} and {_name(result.parts[each.second])}",
            _say_overlap(each),
            *(say_number(shared[k] * factor, digits=2) for k in result.largest_first),
        )
        for each, shared in pairs[:_MOST_PAIRS]
    )
    headings = ("Pair", "Overlap", *(f"Shared by the {name}s{units}" for name in names))
    yield PrintTable("Overlaps", headings, tuple(rows), footnote)
