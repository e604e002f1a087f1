"""The regression curve in sentences and printed numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.analyses.regression.compute import (
    CurveComparison,
    GroupCurve,
    RegressionResult,
    as_contrast,
    on_outcome_scale,
)
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval, say_p
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.response_words import say_value, say_x
from kdeapp.core.analyses.shared.text.sample_words import band_name, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.regression.curve import straight_line
from kdeapp.core.stats.regression.shape import SignedStretch, TurningPoint

_MOST_SAID = 3
_TURNS = {1: "peak", -1: "dip"}


def outcome_words(result: RegressionResult) -> str:
    name = result.samples.columns[-1]
    return f"the chance that “{name}” is {result.event.name}" if result.event else f"“{name}”"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _say_p(result: RegressionResult, p_value: float | None, tests: int = 2) -> str:
    """No resample may have been as extreme as the rows, and then p is only a bound."""
    if p_value is None:
        return DASH
    least = p_value < 1.001 * tests / (result.params.resamples + 1)
    return say_p(p_value).replace("=", "≤") if least else say_p(p_value)


def _say_stretches(
    result: RegressionResult, stretches: Sequence[SignedStretch], sign: int, bandwidth: float
) -> list[str]:
    space, said = result.samples.space, []
    for stretch in (each for each in stretches if each.sign == sign):
        low, high = (say_x(space, x, bandwidth) for x in (stretch.low, stretch.high))
        if space.period and stretch.high - stretch.low > 0.999 * space.period:
            said.append("all the way round")
        else:
            said.append(f"at {low}" if low == high else f"from {low} to {high}")
    if len(said) > _MOST_SAID + 1:
        said[_MOST_SAID:] = [f"in {len(said) - _MOST_SAID} more places"]
    return said


def _say_turn(result: RegressionResult, curve: GroupCurve, turn: TurningPoint, ci: str = "") -> str:
    width = min(curve.rows.bandwidth, turn.upper - turn.lower)
    x, low, high = (say_x(result.samples.space, v, width) for v in (turn.x, turn.lower, turn.upper))
    return f"{x} ({ci}{low} to {high})"


def headline(result: RegressionResult) -> str:
    y, x = outcome_words(result), f"“{result.samples.columns[0]}”"
    short = "the chance" if result.event else "the outcome"
    if result.comparison and result.resampled:
        return _difference_headline(result, result.comparison)
    curve = result.curves[0]
    if not result.comparison and curve.fit.constant:
        return "Every row has the same outcome, so no change can be seen."
    if curve.bands is None:
        tail = "with no statement yet of how sure that is"
        return first_short_enough(
            f"The curve estimates how {y} changes with {x}, {tail}.",
            f"The curve estimates how {short} changes, {tail}.",
        )
    named = list(_curve_headlines(result, curve, f"{y}{within(curve.sample)}", f" with {x}"))
    return first_short_enough(*named, *_curve_headlines(result, curve, short, ""))


def _curve_headlines(result: RegressionResult, curve: GroupCurve, y: str, x: str) -> Iterator[str]:
    """Yield the headline, and then shorter forms of it."""
    bands, alpha = curve.bands, 1 - result.params.level
    assert bands is not None
    flat = _say_p(result, bands.p_flat)
    if bands.p_flat > alpha:
        yield f"No change in {y}{x} is confirmed ({flat}); the band shows how large one could be."
        yield f"No change in {y}{x} is confirmed ({flat})."
        return
    verb, overall = "changes", ""
    if bands.p_trend <= alpha and not result.samples.space.period:
        ends = straight_line(curve.fit, curve.fit.bins.x[[0, -1]])
        verb = "rises" if ends[1] > ends[0] else "falls"
        overall = "" if curve.fit.exactly_straight else " overall"
    if curve.fit.exactly_straight:
        yield _sentence(f"{y} {verb}{x} along an exactly straight line")
    line = "a plain logistic curve" if result.event else "a straight line"
    straight = _say_p(result, bands.p_straight)
    if curve.turns:
        middle = np.average(curve.fit.bins.mean, weights=curve.fit.bins.weight)
        turn = max(curve.turns, key=lambda each: each.sign * (each.value - middle))
        kind, alike = _TURNS[turn.sign], sum(each.sign == turn.sign for each in curve.turns)
        which = f"a {kind}" if alike == 1 else f"{alike} {kind}s, one"
        place = _say_turn(result, curve, turn, f"{percent(result.params.level)} CI ")
        if bands.p_straight is not None and bands.p_straight <= alpha:
            yield _sentence(f"{y} changes{x} ({flat}), not along {line}: it has {which} at {place}")
        yield _sentence(f"{y} changes{x} ({flat}), with {which} at {place}")
    elif bands.p_straight is not None:
        fits = "does not fit" if bands.p_straight <= alpha else "is not ruled out"
        yield _sentence(f"{y} {verb}{x}{overall} ({flat}); {line} {fits} ({straight})")
    yield _sentence(f"{y} {verb}{x}{overall} ({flat})")


def _difference_headline(result: RegressionResult, comparison: CurveComparison) -> str:
    y, x = outcome_words(result), f"“{result.samples.columns[0]}”"
    a, b = _names(result, comparison)
    if comparison.band is None:
        return first_short_enough(
            f"{a} and {b} share no stretch of {x}, so their curves cannot be compared.",
            "The two groups share no stretch of the axis, so their curves cannot be compared.",
        )
    p, sure = _say_p(result, comparison.p_value, 1), f"{percent(result.params.level)} confidence"
    if not comparison.stretches:
        average = _say_average(result, comparison, level=True)
        return first_short_enough(
            f"At no single {x} is a difference between {a} and {b} confirmed ({p}); "
            f"{_contrast_name(result, comparison)} averages {average}.",
            f"At no single place is a difference confirmed ({p}); it averages {average}.",
        )
    width = min(comparison.first.rows.bandwidth, comparison.second.rows.bandwidth)
    places = {
        word: series(said)
        for sign, word in ((1, "higher"), (-1, "lower"))
        if (said := _say_stretches(result, comparison.stretches, sign, width))
    }
    (word, where), *rest = places.items()
    other = "".join(f", and {word} {where}" for word, where in rest)
    return first_short_enough(
        _sentence(f"{y} is {word} in {a} than in {b} for {x} {where}{other} ({sure})"),
        f"{a} is {word} than {b} for {x} {where}{other} ({sure}).",
        _sentence(f"{y} differs between {a} and {b} in the shaded stretches of {x} ({p})"),
        f"The two groups' curves differ in the shaded stretches ({p}).",
    )


def _contrast_name(result: RegressionResult, comparison: CurveComparison) -> str:
    sign = "/" if result.ratios else "−"
    return f" {sign} ".join(_names(result, comparison))


def _names(result: RegressionResult, comparison: CurveComparison) -> list[str]:
    """A group that is named by a number would read as a quantity, so its column is named too."""
    names = [comparison.first.sample.name, comparison.second.sample.name]
    title = result.samples.group_title
    return [name if any(map(str.isalpha, name)) else f"{title} {name}" for name in names]


def _say_average(result: RegressionResult, comparison: CurveComparison, level: bool = False) -> str:
    assert comparison.average is not None
    assert result.samples.response is not None
    estimate, lower, upper = as_contrast(result, comparison.average).tolist()
    unit = (
        "" if result.ratios or result.event else result.samples.response.variables[0].working_unit
    )
    return say_interval(
        estimate, lower, upper, unit=unit, level=result.params.level if level else None
    )


def details(result: RegressionResult) -> Iterator[str]:
    level, x = percent(result.params.level), f"“{result.samples.columns[0]}”"
    what = outcome_words(result)
    if not result.event:
        what = f"the {'geometric mean' if result.ratios else 'average'} of {what}"
    yield f"The curve estimates {what} at each {x}. It shows an association, not a cause."
    if not result.resampled:
        return
    truth = "true curve" if result.params.bias == "debias" else "curve, as smoothed,"
    whose = "a group's" if result.samples.grouped else "the"
    yield (
        f"With {level} confidence {whose} whole {truth} lies inside the band, wherever that is "
        "drawn. A rise or fall is confirmed where the slope's own band leaves 0; elsewhere the "
        "curve may still rise or fall."
    )
    if not result.event:
        yield (
            f"The band is about the curve, not about single rows. About {level} of new rows fall "
            "in the far wider “Range of new rows”, which more data would not shrink."
        )
    if result.compared:
        yield (
            "Judge two groups by the band of their difference, not by whether their own bands "
            "overlap. They may differ in other ways than their group, unless it was allotted at "
            "random."
        )
    if result.compared and len(result.curves) > 2:
        yield "One pair of groups is compared, with no allowance for looking at other pairs too."


def key_numbers(result: RegressionResult) -> Iterator[PrintTable]:
    if result.compared and result.resampled:
        yield _difference_table(result, result.compared)
    if result.resampled:
        yield _shape_table(result)
    yield _values_table(result)


def _difference_table(result: RegressionResult, comparison: CurveComparison) -> PrintTable:
    level, x = percent(result.params.level), result.samples.columns[0]
    width = min(comparison.first.rows.bandwidth, comparison.second.rows.bandwidth)
    rows = [
        (
            f"{curve.sample.name} surely higher",
            series(_say_stretches(result, comparison.stretches, sign, width)) or "not confirmed",
        )
        for sign, curve in ((1, comparison.first), (-1, comparison.second))
    ]
    average = f"Average {'ratio' if result.ratios else 'difference'} ({level} CI)"
    rows += [(average, _say_average(result, comparison))]
    rows += [("Any difference", _say_p(result, comparison.p_value, 1))]
    return PrintTable(
        "Difference between the groups",
        (_contrast_name(result, comparison), f"Along {x}"),
        tuple(rows),
        f"From the {band_name(result.params.level)}, where both groups have rows.",
    )


def _shape_table(result: RegressionResult) -> PrintTable:
    level = percent(result.params.level)
    line = "logistic curve" if result.event else "straight line"
    labels = [
        "Any trend",
        f"Departure from a {line}",
        "Where it surely rises",
        "Where it surely falls",
    ]
    labels.append(f"Peaks and dips ({level} CI)")
    columns = []
    for curve in result.curves:
        assert curve.bands is not None
        width, none = curve.rows.bandwidth, "not confirmed" if curve in result.sloping else DASH
        turns = [f"{_TURNS[t.sign]} at {_say_turn(result, curve, t)}" for t in curve.turns]
        if len(turns) > _MOST_SAID + 1:
            turns[_MOST_SAID:] = [f"{len(turns) - _MOST_SAID} more"]
        columns.append(
            (
                _say_p(result, curve.bands.p_flat),
                _say_p(result, curve.bands.p_straight),
                *(
                    series(_say_stretches(result, curve.stretches, s, width)) or none
                    for s in (1, -1)
                ),
                "; ".join(turns) or none,
            )
        )
    note = (
        f"Rises and falls are from the slope's {band_name(result.params.level)}. There can be a "
        "trend overall that no single stretch confirms."
    )
    if not result.samples.grouped:
        rows = tuple(zip(labels, columns[0], strict=True))
        return PrintTable(
            "Shape of the curve", ("", f"Along {result.samples.columns[0]}"), rows, note
        )
    lines = tuple((c.sample.name, *own) for c, own in zip(result.curves, columns, strict=True))
    return PrintTable("Shape of each curve", (result.samples.group_title, *labels), lines, note)


def _values_table(result: RegressionResult) -> PrintTable:
    samples, level, rows = result.samples, result.params.level, []
    for curve in result.curves:
        cells, support = curve.rows.pairs.cells, curve.rows.support
        x = np.unique(cells.x[cells.ranks([0.1, 0.25, 0.5, 0.75, 0.9])])
        x = x[support.holds(x, margin=False)]
        x = x if len(x) else support.places[:1]
        for place, values in zip(
            x, on_outcome_scale(result, curve.values(x, level)).T, strict=True
        ):
            said = say_interval(*np.append(values, [np.nan] * 2)[:3].tolist())
            where = say_value(samples.space, place, curve.rows.bandwidth)
            rows.append((curve.sample.name, where, said) if samples.grouped else (where, said))
    band = f" ({band_name(level)})" if result.resampled else ""
    headings = (samples.space.variables[0].title, outcome_title(result) + band)
    return PrintTable(
        "The curve at some values",
        (samples.group_title, *headings) if samples.grouped else headings,
        tuple(rows),
        "At the first column's 10th, 25th, 50th, 75th and 90th centiles.",
    )


def outcome_title(result: RegressionResult) -> str:
    assert result.samples.response is not None
    variable = result.samples.response.variables[0]
    return f"Chance that {variable.name} is {result.event.name}" if result.event else variable.title
