"""The curve over its rows, its slope, and the difference of two groups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.regression.compute import (
    CurveComparison,
    GroupCurve,
    RegressionResult,
    as_contrast,
    on_outcome_scale,
)
from kdeapp.core.analyses.regression.settings import RegressionDisplay
from kdeapp.core.analyses.regression.words import outcome_title, outcome_words
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.response import curve_over, response_points, x_axis
from kdeapp.core.analyses.shared.drawing.rows import thinning_note
from kdeapp.core.analyses.shared.text.sample_words import band_name, percent, spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, FigureSpec, Mark, Panel, Points, Rule, Segments, Span
from kdeapp.core.stats.regression.curve import new_row_limits, straight_line
from kdeapp.core.stats.regression.shape import SignedStretch
from kdeapp.core.stats.regression.support import Support

_MOST_OVERLAID_BANDS = 4
_CHANGES = {1: ("Surely rising", 2), -1: ("Surely falling", 1)}
"""By the slope's sign: the legend's entry, and a place in the palette."""


def curve_figure(result: RegressionResult, display: RegressionDisplay) -> FigureSpec:
    samples, event = result.samples, result.event.value if result.event else None
    assert samples.response is not None
    x = x_axis(samples, result.groups, result.params.range)
    y = replace(axis_for(samples.response), link="outcome")
    if result.event:
        y = Axis(outcome_title(result), limits=(-0.04, 1.04), link="outcome")
    apart = samples.grouped and display.arrangement == "panels"
    banded = apart or len(result.curves) <= _MOST_OVERLAID_BANDS
    rows = {s: response_points(samples, s, event) for s in samples.all if s.data.n}
    rows |= {s: replace(rows[s], label=s.name) for s in samples.small if s.data.n}
    curves = {c.sample: list(_curve_marks(result, c, display, banded)) for c in result.curves}
    heights: tuple[float, ...] = ()
    if apart:
        panels = facets.wrapped(
            Panel(
                x=x,
                y=y,
                title=sample.name,
                marks=_unnamed([points, *curves.get(sample, ())], sample.name),
            )
            for sample, points in rows.items()
        )
    else:
        marks = [*rows.values(), *(mark for own in curves.values() for mark in own)]
        panels = (Panel(x=x, y=y, marks=tuple(marks)),)
        if result.compared:
            panels = facets.grid([panels, [_difference_panel(result, result.compared, short=True)]])
            heights = (1.7, 1.0)
    caption = f"Smoothed curve of {outcome_words(result)} against “{samples.columns[0]}”"
    caption += f", with its {band_name(result.params.level)}" if result.resampled and banded else ""
    caption += "; below, the groups' difference" if heights else ""
    note = _band_note(result) if banded else ""
    return FigureSpec(
        panels=panels,
        heights=heights,
        caption=f"{caption} (n = {samples.n:,}).",
        note=spaced(note, thinning_note(samples)),
    )


def _unnamed(marks: Sequence[Mark], name: str) -> tuple[Mark, ...]:
    """A panel's title names its group, so the legend need not."""
    return tuple(replace(mark, label="") if mark.label == name else mark for mark in marks)


def _band_note(result: RegressionResult) -> str:
    shaded = result.resampled and result.samples.grouped
    return f"Shaded: {band_name(result.params.level)}s." if shaded else ""


def _styles(result: RegressionResult, curve: GroupCurve, name: str) -> list[dict[str, object]]:
    group, colour = curve.sample.name, curve.sample.index
    return [
        {"layer": "Estimate", "label": group or name, "colour": colour},
        {"layer": "Band", "label": group or band_name(result.params.level), "colour": colour},
    ]


def _curve_marks(
    result: RegressionResult, curve: GroupCurve, display: RegressionDisplay, banded: bool
) -> Iterator[Mark]:
    space, support, level = result.samples.space, curve.rows.support, result.params.level
    colour, alone = curve.sample.index, not result.samples.grouped
    if display.new_rows and not result.event:
        label = f"{percent(level)} of new rows"
        style = {"layer": "New rows", "label": label, "colour": colour, "dash": "dotted"}
        for side in (0, 1):

            def limit(x: Floats, side: int = side) -> list[Floats]:
                return [on_outcome_scale(result, new_row_limits(curve.fit, x, level)[side])]

            yield from curve_over(space, support, limit, {**style, "width": 1.1}, {})
    if alone and not space.period and not curve.fit.constant:
        label = "Logistic curve" if result.event else "Straight line"
        style = {"layer": "Straight line", "label": label, "colour": "muted", "dash": "dashed"}

        def line(x: Floats) -> list[Floats]:
            return [on_outcome_scale(result, straight_line(curve.fit, x))]

        yield from curve_over(space, support.continuous, line, {**style, "width": 0.9}, {})

    def values(x: Floats) -> list[Floats]:
        return list(
            on_outcome_scale(result, curve.values(x, level) if banded else [curve.fit.values(x)])
        )

    yield from curve_over(space, support, values, *_styles(result, curve, "Curve"))
    if alone:
        yield from _changes(result, curve)
    if alone or display.arrangement == "panels":
        yield from _turns(result, curve)


def _parts(stretches: Sequence[SignedStretch], sign: int, support: Support) -> Support:
    """Return the stretches of one sign, cut in two where they pass the end of a turn."""
    ends = np.array([(s.low, s.high) for s in stretches if s.sign == sign]).reshape(-1, 2)
    if support.period:
        ends = np.vstack([ends - support.period, ends])
    return support.within(ends)


def _changes(result: RegressionResult, curve: GroupCurve) -> Iterator[Mark]:
    def values(x: Floats) -> list[Floats]:
        return [on_outcome_scale(result, curve.fit.values(x))]

    for sign, (label, colour) in _CHANGES.items():
        style = {"layer": "Rises and falls", "label": label, "colour": colour, "width": 3.0}
        parts = _parts(curve.stretches, sign, curve.rows.support).continuous
        yield from curve_over(result.samples.space, parts, values, style, {})


def _turns(result: RegressionResult, curve: GroupCurve) -> Iterator[Mark]:
    if not curve.turns:
        return
    space, layer = result.samples.space, "Peaks and dips"
    places = np.array([(turn.x, turn.lower, turn.upper) for turn in curve.turns])
    y = on_outcome_scale(result, np.array([turn.value for turn in curve.turns]))
    if space.period:
        places -= space.period * (places[:, :1] // space.period)
        # An interval that passes an end of the turn comes in again at the other.
        past = (places[:, 1] < 0).astype(int) - (places[:, 2] > space.period)
        places = np.vstack([places, (places + space.period * past[:, None])[past != 0]])
        y = np.append(y, y[past != 0])
    x, low, high = (shown(space, column) for column in places.T)
    kinds = " or ".join(dict.fromkeys("peak" if turn.sign > 0 else "dip" for turn in curve.turns))
    label = f"{kinds.capitalize()}, {percent(result.params.level)} CI"
    yield Segments(layer=layer, label=label, colour="ink", x0=low, y0=y, x1=high, y1=y, width=1.2)
    yield Points(layer=layer, label=label, colour="ink", x=x, y=y, size=4.5, symbol="diamond")


def slope_title(result: RegressionResult) -> str:
    assert result.samples.response is not None
    x, y = result.samples.space.variables[0], result.samples.response.variables[0]
    rise = "chance" if result.event else y.working_unit or y.name
    if y.transform.nonlinear and not result.event:
        rise = f"{y.transform.name} {y.name}"
    run = {"days": "day", "hours": "hour", "degrees": "degree", "radians": "radian"}.get(
        x.working_unit, x.working_unit or f"unit of {x.name}"
    )
    if x.transform.nonlinear:
        run = f"unit of {x.transform.name} {x.name}"
    return f"Slope ({rise} per {run})"


def slope_figure(result: RegressionResult) -> FigureSpec:
    samples, level = result.samples, result.params.level
    marks: list[Mark] = [Rule(layer="Zero", axis="y", value=0.0)]
    inner = []
    for curve in result.sloping:
        support = curve.rows.support.continuous
        if not samples.grouped:
            for sign, (label, colour) in _CHANGES.items():
                marks += _spans(result, _parts(curve.stretches, sign, support), label, colour)

        def values(x: Floats, curve: GroupCurve = curve) -> Sequence[Floats]:
            return curve.values(x, level, 1)

        marks += curve_over(samples.space, support, values, *_styles(result, curve, "Slope"))
        inner.append(values(support.places))
    x = x_axis(samples, result.groups, result.params.range)
    y = Axis(slope_title(result), limits=_central_limits(np.hstack(inner)))
    band = f", with its {band_name(level)}" if result.resampled else ""
    return FigureSpec(
        panels=(Panel(x=x, y=y, marks=tuple(marks)),),
        caption=f"Slope of {outcome_words(result)} against “{samples.columns[0]}”{band}.",
        note=_band_note(result),
    )


def _central_limits(values: Floats) -> tuple[float, float] | None:
    """A slope's band flares at the ends of the rows, and would squash the rest."""
    low = min(np.quantile(values.min(axis=0), 0.1), np.quantile(values[0], 0.02), 0)
    high = max(np.quantile(values.max(axis=0), 0.9), np.quantile(values[0], 0.98), 0)
    margin = 0.3 * (high - low)
    fits = values.min() >= low - margin and values.max() <= high + margin
    return None if fits or not margin else (float(low - margin), float(high + margin))


def _spans(result: RegressionResult, parts: Support, label: str, colour: int) -> Iterator[Mark]:
    for ends in parts.stretches:
        # A lone value of x gets a sliver, so that it can be seen.
        low, high = shown(
            result.samples.space, ends if np.ptp(ends) else ends + parts.step * np.array([-1, 1])
        )
        yield Span(layer="Confirmed", label=label, colour=colour, axis="x", low=low, high=high)


def _difference_panel(
    result: RegressionResult, comparison: CurveComparison, *, short: bool = False
) -> Panel:
    level, first, second = result.params.level, comparison.first.sample, comparison.second.sample
    marks: list[Mark] = [Rule(layer="Zero", axis="y", value=float(result.ratios))]
    for sign, sample in ((1, first), (-1, second)):
        parts = _parts(comparison.stretches, sign, comparison.support)
        marks += _spans(result, parts, f"Surely higher: {sample.name}", sample.index)
    name = f"{first.name} {'/' if result.ratios else '−'} {second.name}"
    marks += curve_over(
        result.samples.space,
        comparison.support,
        lambda x: list(as_contrast(result, comparison.values(x, level))),
        {"layer": "Difference", "label": name, "colour": "ink"},
        {"layer": "Band", "label": name, "colour": "ink", "opacity": 0.15},
    )
    title = "Ratio" if result.ratios else "Difference"
    if not short:
        what = "chance" if result.event else outcome_title(result)
        title += f" {'of' if result.ratios else 'in'} {what}"
    x = x_axis(result.samples, result.groups, result.params.range)
    return Panel(x=x, y=Axis(title, "log" if result.ratios else "linear"), marks=tuple(marks))


def difference_figure(result: RegressionResult, comparison: CurveComparison) -> FigureSpec:
    band = f", with its {band_name(result.params.level)}" if result.resampled else ""
    return FigureSpec(
        panels=(_difference_panel(result, comparison),),
        caption=f"{'Ratio' if result.ratios else 'Difference'} of the curves of "
        f"{outcome_words(result)} in {comparison.first.sample.name} and "
        f"{comparison.second.sample.name}{band}.",
        note=f"Shaded: {band_name(result.params.level)}." if result.resampled else "",
    )
