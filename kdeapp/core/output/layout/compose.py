"""A whole figure as sheets of shapes."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.output.figure import FigureSpec, Label, Polygons
from kdeapp.core.output.layout.apply_look import dressed, main_panel, share
from kdeapp.core.output.layout.axes import Surround
from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.grid import grid_shape, height_over_width, usual_shape
from kdeapp.core.output.layout.labels import label_shapes
from kdeapp.core.output.layout.painting import shapes_of
from kdeapp.core.output.layout.plan import Allotment, Plan
from kdeapp.core.output.layout.reflow import narrowed
from kdeapp.core.output.layout.shapes import Box, Sheet, merged
from kdeapp.core.output.layout.style import Style


@dataclass(frozen=True, eq=False)
class Drawing:
    sheets: tuple[Sheet, ...]
    frames: tuple[PanelFrame, ...]
    """One for each panel."""
    allotment: Allotment | None = None


@np.errstate(invalid="ignore", over="ignore")
def compose(spec: FigureSpec, box: Box, style: Style, kept: Allotment | None = None) -> Drawing:
    """Return the figure as shapes within `box`, with the look of the style's theme.

    With the allotment of an earlier drawing `kept`, the panels stay where they were.
    """
    plan = Plan(dressed(spec, style.theme.look), box, style, kept=kept)
    surrounds = plan.grid.surrounds
    outside = [
        shape
        for surround in surrounds
        for shape in surround.outside(plan.grid.lefts[surround.frame.panel.column])
    ]
    labels = [shape for s in surrounds for shape in label_shapes(s.frame, s.style)]
    front = Sheet((*outside, *labels, *plan.headings(), *plan.legend_shapes()))
    frames = tuple(surround.frame for surround in surrounds)
    return Drawing((*map(_data_sheet, surrounds), front), frames, plan.allotment)


def in_line(row: Sequence[tuple[FigureSpec, Box, Style]]) -> list[Allotment]:
    """Return allotments with which figures side by side have their panels level."""
    own = [Plan(dressed(spec, style.theme.look), box, style).allotment for spec, box, style in row]
    top, bottom = max(a.room.top for a in own), min(a.room.bottom for a in own)
    if any(bottom - top < 0.75 * allotment.room.height for allotment in own):
        return own
    return [dataclasses.replace(a, room=a.room._replace(top=top, bottom=bottom)) for a in own]


def natural_height(spec: FigureSpec, width: float, style: Style) -> float:
    """Return the height at which a figure of this width has well-shaped panels."""
    spec = narrowed(dressed(spec, style.theme.look), width, style)
    rows, columns = grid_shape(spec)
    height = width * (0.75 if rows == 1 else 1.0)
    if not spec.panels:
        return height
    # A panel of fixed shape narrows its whole column unless it is given its height.
    shaped = (index for index in range(len(spec.panels)) if height_over_width(spec, index, style))
    main = next(shaped, main_panel(spec))
    panel, fixed = spec.panels[main], height_over_width(spec, main, style)
    shape = usual_shape(spec, main, style)
    weight = share(spec.heights, panel.row) / sum(share(spec.heights, row) for row in range(rows))
    # Named ticks each need a line of their own.
    names = max(len(p.y.ticks or ()) for p in spec.panels if p is panel or not spec.heights)
    labelled = any(isinstance(mark, Label) and mark.lane for mark in panel.marks)
    # So does each of a row of violins.
    labelled |= not fixed and any(isinstance(mark, Polygons) for mark in panel.marks)
    for _ in range(5):
        plan = Plan(spec, Box(0, 0, width, height), style, reflow=False)
        surround = plan.grid.surrounds[main]
        box = surround.frame.box
        spare = (plan.room.width - plan.grid.box.width) / columns
        wanted = max(shape * (box.width + spare), 0 if fixed else 4 * style.em)
        wanted = max(wanted, (4.0 if labelled else 1.3) * style.em * names)
        change = (wanted - box.height) / weight - (plan.room.height - plan.grid.box.height)
        before, height = height, min(max(height + change, 0.25 * width), 1.8 * width)
        if abs(height - before) < 1:
            break
    return height


def _data_sheet(surround: Surround) -> Sheet:
    frame, style = surround.frame, surround.style
    data = merged(shape for mark in frame.panel.marks for shape in shapes_of(mark, frame, style))
    return Sheet((*surround.behind(), *data, *surround.dial()), frame.box.grown(0.6 * style.unit))
