"""Figures of the estimates themselves: by each rule, and with too little or too much smoothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.bandwidth.adopting import (
    adopt_matrix,
    adopt_rule,
    in_use_rule,
    width_axis,
)
from kdeapp.core.analyses.bandwidth.compute import (
    MOST_DRAWN,
    BandwidthDisplay,
    BandwidthResult,
    Estimates,
    GroupBandwidth,
    contrast,
)
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, density_title, shown
from kdeapp.core.analyses.shared.text.sample_words import subject_of
from kdeapp.core.analyses.shared.text.width_words import say_widths
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import say_number
from kdeapp.core.notices import Edit
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, FigureSpec, Label, Line, Mark, Panel, Points
from kdeapp.core.stats.bandwidth.selection import typical_width

SHORT_NAMES = {
    "auto": "Automatic",
    "silverman": "Silverman",
    "normal-scale": "Normal scale",
    "plug-in": "Plug-in",
    "sheather-jones": "Sheather–Jones",
    "isj": "Improved S–J",
    "lscv": "Least-squares CV",
    "bcv": "Biased CV",
    "scv": "Smoothed CV",
    "lepski": "Lepski",
}
_CONTOUR = 0.25
"""Where estimates of two columns are outlined, as a share of the automatic one's peak."""


def selectors(result: BandwidthResult, display: BandwidthDisplay) -> FigureSpec:
    panels = facets.grid(
        (_overlay(result, part, estimates, display), _choices(result, part))
        for part, estimates in _drawn(result)
    )
    notes = _notes(result)
    if result.samples.dimension > 1:
        notes.append(f"Contours lie at {100 * _CONTOUR:g} % of the automatic estimate's peak.")
    if any(c.fell_back for part, _ in _drawn(result) for c in part.choices.values()):
        notes.append("A hollow dot marks a rule that failed, and shows what was used instead.")
    return FigureSpec(
        panels=panels,
        caption=f"The bandwidth that each rule chooses for {subject_of(result.samples)} (right), "
        "and the estimate that it gives, in the same colour (left).",
        note=" ".join(notes),
        widths=(1.2 if result.samples.grouped else 1.6, 1.0),
    )


def _overlay(
    result: BandwidthResult, part: GroupBandwidth, estimates: Estimates, display: BandwidthDisplay
) -> Panel:
    space = result.samples.space.part(range(len(estimates.axes)))
    level = _CONTOUR * float(estimates.by_rule["auto"].max())

    def line(values: Floats, **style: Any) -> Line:
        if len(estimates.axes) == 1:
            return Line(x=shown(space, estimates.axes[0]), y=values, **style)
        return plane.contour_line(space, estimates.axes, values, [level], **style)

    marks: list[Mark] = [
        line(values, layer="Rules", colour=_colour(name), width=2.2 if name == "auto" else 1.0)
        for name, values in reversed(list(estimates.by_rule.items()))
        if not part.choices[name].fell_back
    ]
    if result.params.bandwidth != "auto":
        marks.append(line(estimates.in_use, layer="In use", colour="ink", dash="dashed", width=1.4))
    panel = _panel(result, estimates, [*_rows(result, part, display), *marks])
    return replace(panel, title=part.sample.name)


def _choices(result: BandwidthResult, part: GroupBandwidth) -> Panel:
    names, in_use = list(part.choices)[::-1], result.bandwidths.of(part.sample).bandwidth
    marks: list[Mark] = [in_use_rule(in_use)]
    for height, name in enumerate(names):
        chosen = part.choices[name]
        x, y = np.array([chosen.width]), np.array([float(height)])
        side: Any = "left" if chosen.width < typical_width(in_use) else "right"
        marks.append(
            Points(layer="Rules", colour=_colour(name), x=x, y=y, size=7, hollow=chosen.fell_back)
        )
        # Beside each group's estimates, the panel is too narrow for the table's numbers.
        if not result.samples.grouped:
            text = f" {say_number(x[0])} "
            marks.append(Label(layer="Values", x=x[0], y=height, text=text, side=side))

    def clicked(x: float, y: float) -> Edit | None:
        return adopt_rule(result, part, names[round(y)]) if 0 <= round(y) < len(names) else None

    widths = [typical_width(in_use), *(chosen.width for chosen in part.choices.values())]
    room = max(max(widths) / min(widths), 2)
    ticks = tuple((float(height), SHORT_NAMES[name]) for height, name in enumerate(names))
    room **= 0.2 if result.samples.grouped else 0.7
    return Panel(
        x=width_axis(result.samples.space, min(widths) / room, max(widths) * room),
        y=Axis(ticks=ticks, limits=(-0.6, len(names) - 0.4)),
        marks=tuple(marks),
        clicked=clicked,
    )


def smoothing(result: BandwidthResult, display: BandwidthDisplay) -> FigureSpec:
    factor = contrast(result.samples.dimension)
    panels = []
    for row, (part, estimates) in enumerate(_drawn(result)):
        automatic = part.choices["auto"].matrix
        cases = (
            ("Too little", automatic / factor**2, estimates.too_little),
            ("About right", automatic, estimates.by_rule["auto"]),
            ("Too much", automatic * factor**2, estimates.too_much),
        )
        for column, (verdict, matrix, values) in enumerate(cases):
            edit = adopt_rule(result, part, "auto") if column == 1 else adopt_matrix(matrix)
            panel = _example(result, part, estimates, values, display)
            title = f"{verdict}: {part.sample.name}" if part.sample.name else verdict
            if result.samples.dimension == 1:
                title += f" ({say_widths(result.samples.space, np.sqrt(matrix[0]))})"
            # A derivative's height changes many times over with the bandwidth.
            link = "" if result.params.order else panel.y.link or f"height {row}"
            y = replace(panel.y, link=link)
            panels.append(replace(panel, y=y, title=title, clicked=_always(edit)))
    return FigureSpec(
        panels=facets.wrapped(panels, columns=3),
        caption=f"Estimates for {subject_of(result.samples)} with the automatic bandwidth "
        f"(middle), and with one {factor:g} times narrower (left) and wider (right).",
        note=" ".join(_notes(result)),
    )


def _example(
    result: BandwidthResult,
    part: GroupBandwidth,
    estimates: Estimates,
    values: Floats,
    display: BandwidthDisplay,
) -> Panel:
    space = result.samples.space.part(range(len(estimates.axes)))
    marks: list[Mark]
    if len(estimates.axes) == 1:
        x = shown(space, estimates.axes[0])
        marks = [Line(layer="Estimate", colour=part.sample.index, x=x, y=values, width=1.3)]
    else:
        marks = plane.filled_contours(space, estimates.axes, values, float(values.max()))
    return _panel(result, estimates, [*marks, *_rows(result, part, display)])


def _always(edit: Edit) -> Callable[[float, float], Edit]:
    return lambda x, y: edit


def _drawn(result: BandwidthResult) -> Iterator[tuple[GroupBandwidth, Estimates]]:
    return ((part, part.estimates) for part in result.parts if part.estimates)


def _colour(name: str) -> int:
    return list(SHORT_NAMES).index(name)


def _rows(result: BandwidthResult, part: GroupBandwidth, display: BandwidthDisplay) -> list[Mark]:
    samples = result.samples
    if not display.rug:
        return []
    if samples.dimension == 1:
        return [replace(rows.rug(samples, part.sample), colour="muted")]
    points = rows.row_points(samples, part.sample, most=rows.MOST_TICKS)
    return [replace(points, colour="muted", size=1.5, label="")]


def _panel(result: BandwidthResult, estimates: Estimates, marks: list[Mark]) -> Panel:
    space, order = result.samples.space, result.params.order
    if space.dimension > 1:
        return plane.plane_panel(space.part((0, 1)), estimates.box, marks)
    title = density_title(space, f"Derivative of order {order}" if order else "Density")
    x = axis_for(space, 0, estimates.box)
    return Panel(x=replace(x, link=f"values {estimates.box}"), y=Axis(title), marks=tuple(marks))


def _notes(result: BandwidthResult) -> list[str]:
    notes = []
    if result.samples.dimension > 2:
        notes.append("The density of the first two columns is drawn.")
    if result.samples.dimension > 1 and result.params.order:
        notes.append(
            f"Densities are drawn, with bandwidths for derivatives of order {result.params.order}."
        )
    if len(result.parts) > MOST_DRAWN:
        notes.append(f"The first {MOST_DRAWN} groups are drawn; the tables hold them all.")
    return notes
