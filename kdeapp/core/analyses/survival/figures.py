"""Survival with its numbers at risk, the hazard, and two groups' contrasts."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.shared.text.sample_words import band_name, percent, spaced, subject_of
from kdeapp.core.analyses.survival.compute import (
    GroupSurvival,
    SurvivalResult,
    step_times,
)
from kdeapp.core.analyses.survival.phrases import say_time, time_title
from kdeapp.core.analyses.survival.settings import SurvivalDisplay
from kdeapp.core.analyses.survival.tables import at_risk, hazard_columns, smoothed
from kdeapp.core.analyses.survival.words import say_test
from kdeapp.core.arrays import Floats
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import (
    Axis,
    AxisTable,
    Band,
    FigureSpec,
    Handle,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
)
from kdeapp.core.stats.sample import spread_out_rows

_MOST_MARKS, _MOST_RISK_LINES = 300, 10
_SHARES = tuple((k / 4, f"{25 * k}") for k in range(5))


def _sizes(result: SurvivalResult) -> dict[str, str]:
    return {
        part.sample.name: f"n = {rows.observations.size:,.0f}; {rows.event_count:,} events"
        for part in result.parts
        for rows in [part.curve.rows]
    }


def _time_axis(result: SurvivalResult, high: float | None = None) -> Axis:
    low, end = result.span
    high = end if high is None or high <= low else min(high, end)
    if result.samples.space.transforms[0].axis == "log":
        times = [part.curve.rows.exit.min() for part in result.parts]
        low = max(low, min((t for t in times if t > 0), default=high) / 1.5)
        return Axis(time_title(result), "log", (low, high), link="time")
    return Axis(time_title(result), limits=(low, high), link="time")


def _stairs(x: Floats, *values: Floats) -> list[Floats]:
    return [np.repeat(x, 2)[1:], *(np.repeat(y, 2)[:-1] for y in values)]


def _group_marks(
    result: SurvivalResult, part: GroupSurvival, display: SurvivalDisplay
) -> Iterator[Mark]:
    def drawn(share: Floats) -> Floats:
        return 1 - share if display.turned else share

    curve, name, colour = part.curve, part.sample.name, part.sample.index
    t, level = step_times(curve, result), result.params.level
    label, limits = "", None
    if display.shading == "pointwise":
        label, limits = f"{percent(level)} confidence interval", curve.pointwise(t, level)
    elif display.shading == "band" and part.band:
        t = np.union1d(t, [min(part.band.end, t[-1])])
        label, limits = band_name(level), part.band.at(t)
    if limits is not None:
        x, lower, upper = _stairs(t, *map(drawn, limits[:: -1 if display.turned else 1]))
        opacity = 0.16 if name else 0.25
        yield Band(
            layer="Band",
            label=name or label,
            colour=colour,
            x=x,
            lower=lower,
            upper=upper,
            opacity=opacity,
        )
    x, y = _stairs(t, drawn(curve.at(t)))
    yield Line(layer="Estimate", label=name or "Kaplan–Meier", colour=colour, x=x, y=y, width=1.4)
    if display.smoothed and part.hazard:
        x = part.hazard.places(*part.hazard.span)
        y, label = drawn(smoothed(part, x)), "" if name else "Smoothed"
        yield Line(layer="Smoothed", label=label, colour=colour, x=x, y=y, dash="dashed")
    censored = curve.rows.exit[~curve.rows.event]
    x = censored[spread_out_rows(len(censored), _MOST_MARKS)]
    yield Points(layer="Censored", colour=colour, x=x, y=drawn(curve.at(x)), symbol="plus", size=4)


def survival(result: SurvivalResult, display: SurvivalDisplay) -> FigureSpec:
    marks = [mark for part in result.parts for mark in _group_marks(result, part, display)]
    marks.sort(key=lambda mark: not isinstance(mark, Band))
    moved = partial(_moved, result)
    marks.append(Handle(layer="Time to report at", x=result.horizon, moved=moved, exported=False))
    x = _time_axis(result)
    if display.risk_table and len(result.parts) <= _MOST_RISK_LINES:
        x = replace(x, table=_risk_table(result))
    title = "Had the event (%)" if display.turned else "Survival (%)"
    panel = Panel(x=x, y=Axis(title, limits=(0, 1.02), ticks=_SHARES), marks=tuple(marks))
    what = "The share who have had the event" if display.turned else "Survival"
    shading = {
        "pointwise": f"Shaded: pointwise {percent(result.params.level)} confidence intervals.",
        "band": f"Shaded: {band_name(result.params.level)}s.",
    }.get(display.shading, "")
    censored = max(np.count_nonzero(~part.curve.rows.event) for part in result.parts)
    crosses = (
        f"Crosses: up to {_MOST_MARKS} censored times a curve."
        if censored > _MOST_MARKS
        else "Crosses: censored."
    )
    notes = [
        shading if result.samples.grouped else "",
        crosses if censored else "",
        say_test(result),
    ]
    return FigureSpec(
        panels=(panel,),
        caption=spaced(f"{what} (Kaplan–Meier) for {subject_of(result.samples)}.", shading),
        note=spaced(*notes),
        sizes=_sizes(result),
    )


def _risk_table(result: SurvivalResult) -> AxisTable:
    return AxisTable(
        "Number at risk",
        tuple(part.sample.name for part in result.parts),
        tuple(part.sample.index for part in result.parts),
        lambda times: np.array([at_risk(result, part, times) for part in result.parts]),
        # Counting once here also sorts the rows, which the window's thread must not do.
        max(int(at_risk(result, p, step_times(p.curve, result)).max()) for p in result.parts),
    )


def _moved(result: SurvivalResult, x: float, y: float) -> Edit:
    low, high = result.span
    step = 10.0 ** math.floor(math.log10((high - low) / 100))
    time = max(round(x / step) * step, result.clock.origin + step)
    return Edit("Move the time", {"horizon": float(f"{time:.12g}")})


def hazard(result: SurvivalResult) -> FigureSpec:
    band, marks, tops = band_name(result.params.level), list[Mark](), [0.0]
    parts = [part for part in result.parts if part.hazard]
    for part in parts:
        x, y, lower, upper = hazard_columns(result, part).values()
        name, colour = part.sample.name, part.sample.index
        highest = float(np.max(y, initial=0))
        upper = np.where(np.isinf(upper), 1e3 * highest, upper)
        if part.hazard_critical is not None:
            shade = Band(
                layer="Band",
                label=name or band,
                colour=colour,
                x=x,
                lower=lower,
                upper=upper,
                opacity=0.18,
            )
            marks.insert(len(marks) // 2, shade)
        marks.append(Line(layer="Estimate", label=name or "Hazard", colour=colour, x=x, y=y))
        tops.append(min(float(np.nanmax(upper, initial=1.1 * highest)), 2.5 * highest))
    end = max(part.hazard.span[1] for part in parts if part.hazard)
    per = result.follow_up.unit.removesuffix("s") or "unit time"
    y_axis = Axis(f"Hazard (per {per})", limits=(0, 1.04 * max(tops)))
    shaded = result.params.resamples and result.samples.grouped
    return FigureSpec(
        panels=(Panel(x=_time_axis(result, end), y=y_axis, marks=tuple(marks)),),
        caption=f"The smoothed hazard for {subject_of(result.samples)}: the rate of events among "
        f"those still at risk, up to {say_time(result, end, 3)}, after which too few remain.",
        note=f"Shaded: each group’s {band}." if shaded else "",
        sizes=_sizes(result),
    )


def difference(result: SurvivalResult) -> FigureSpec:
    contrast, pair = result.difference, result.pairs[0]
    assert contrast is not None
    x, y, lower, upper = _stairs(contrast.x, *(100 * v for v in list(vars(contrast).values())[1:]))
    name = f"{pair.first.name} − {pair.second.name}"
    marks = (
        Band(layer="Band", label=band_name(result.params.level), x=x, lower=lower, upper=upper),
        Rule(layer="Zero", axis="y", value=0),
        Line(layer="Estimate", label=name, x=x, y=y),
    )
    y_axis = Axis("Difference in survival (% points)")
    return FigureSpec(
        panels=(Panel(x=_time_axis(result, float(x[-1])), y=y_axis, marks=marks),),
        caption=f"The difference in survival, {name}. Where the band clears 0, it is confirmed.",
        sizes=_pair_sizes(result),
    )


def ratio(result: SurvivalResult) -> FigureSpec:
    contrast, pair = result.ratio, result.pairs[0]
    assert contrast is not None
    x, y = contrast.x, contrast.estimate
    low, high = min(float(np.nanmin(y)), 1) / 5, max(float(np.nanmax(y)), 1) * 5
    lower, upper = (np.clip(v, low / 1e3, high * 1e3) for v in (contrast.lower, contrast.upper))
    name = f"{pair.first.name} over {pair.second.name}"
    marks: list[Mark] = [
        Band(layer="Band", label=band_name(result.params.level), x=x, lower=lower, upper=upper),
        Rule(layer="Equal", axis="y", value=1),
        Line(layer="Estimate", label=name, x=x, y=y),
    ]
    if pair.cox:
        level = np.full(2, pair.cox.ratio.estimate)
        label = "Constant ratio"
        marks.append(
            Line(layer=label, label=label, colour="ink", x=x[[0, -1]], y=level, dash="dotted")
        )
    y_axis = Axis("Hazard ratio", "log", (low, high))
    return FigureSpec(
        panels=(Panel(x=_time_axis(result, float(x[-1])), y=y_axis, marks=tuple(marks)),),
        caption=f"The ratio of the smoothed hazards, {name}. It is blank where events are too few.",
        sizes=_pair_sizes(result),
    )


def _pair_sizes(result: SurvivalResult) -> dict[str, str]:
    pair, sizes = result.pairs[0], result.follow_up.curves
    first, second = (sizes[sample].rows.observations.size for sample in (pair.first, pair.second))
    return {"": f"n = {first:,.0f} and {second:,.0f}"}
