"""A whole figure on its page: title, legend, panels and small print."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.axes import Surround
from kdeapp.core.output.layout.dressing import dressed, main_panel, shades_areas, share
from kdeapp.core.output.layout.frame import Frame
from kdeapp.core.output.layout.grid import Grid, arrange, grid_shape, height_over_width, usual_shape
from kdeapp.core.output.layout.labels import label_shapes
from kdeapp.core.output.layout.legend import Legend, entries_of, in_columns, in_rows
from kdeapp.core.output.layout.painting import shapes_of
from kdeapp.core.output.layout.reflow import narrowed, reflowed
from kdeapp.core.output.layout.shapes import Box, Fill, Shape, Sheet
from kdeapp.core.output.layout.style import Style


@dataclass(frozen=True, eq=False)
class Drawing:
    sheets: tuple[Sheet, ...]
    frames: tuple[Frame, ...]
    """One for each panel."""


@np.errstate(invalid="ignore", over="ignore")
def compose(spec: FigureSpec, box: Box, style: Style) -> Drawing:
    """Return the figure as shapes within `box`, with the look of the style's theme."""
    plan = _Plan(dressed(spec, style.theme.look), box, style, reflow=True)
    surrounds = plan.grid.surrounds
    outside = [
        shape
        for surround in surrounds
        for shape in surround.outside(plan.grid.lefts[surround.frame.panel.column])
    ]
    labels = [shape for s in surrounds for shape in label_shapes(s.frame, s.style)]
    front = Sheet((*outside, *labels, *plan.headings(), *plan.legend_shapes()))
    return Drawing((*map(_data_sheet, surrounds), front), tuple(s.frame for s in surrounds))


def natural_height(spec: FigureSpec, width: float, style: Style) -> float:
    """Return the height at which a figure of this width has well-shaped panels."""
    spec = narrowed(dressed(spec, style.theme.look), width, style)
    rows, columns = grid_shape(spec)
    height = width * (0.75 if rows == 1 else 1.0)
    if not spec.panels:
        return height
    main = main_panel(spec)
    panel, fixed = spec.panels[main], height_over_width(spec, main, style)
    shape = usual_shape(spec, main, style)
    weight = share(spec.heights, panel.row) / sum(share(spec.heights, row) for row in range(rows))
    for _ in range(3):
        plan = _Plan(spec, Box(0, 0, width, height), style, reflow=False)
        surround = plan.grid.surrounds[main]
        box = surround.frame.box
        spare = (plan.room.width - plan.grid.box.width) / columns
        wanted = max(shape * (box.width + spare), 0 if fixed else 4 * style.em)
        if not fixed and panel.y.ticks:
            wanted = max(wanted, 1.4 * style.em * len(panel.y.ticks))
        height += (wanted - box.height) / weight - (plan.room.height - plan.grid.box.height)
        height = min(max(height, 0.25 * width), 1.5 * width)
    return height


def _data_sheet(surround: Surround) -> Sheet:
    frame, style = surround.frame, surround.style
    data = [shape for mark in frame.panel.marks for shape in shapes_of(mark, frame, style)]
    return Sheet((*surround.behind(), *data, *surround.dial()), frame.box.grown(0.6 * style.unit))


class _Plan:
    """The place of each part. Title, note and legend take what they need; panels get the rest."""

    def __init__(self, spec: FigureSpec, box: Box, style: Style, *, reflow: bool) -> None:
        theme = dataclasses.replace(style.theme, trimmed=not shades_areas(spec))
        style = dataclasses.replace(style, theme=theme)
        self.spec, self.style = spec, style
        self.title_style = dataclasses.replace(style, text_scale=1.12, bold=True)
        self.note_style = dataclasses.replace(style, text_scale=0.85)
        self.page = box.grown(-(0.7 if style.on_screen else 0.4) * style.em)
        cramped = style.on_screen and box.height < 22 * style.em
        self.title = self.title_style.wrap(spec.title, self.page.width, 1 if cramped else 3)
        self.note = self.note_style.wrap(spec.note, self.page.width, 1 if cramped else 5)
        self.above = _depth(self.title, self.title_style)
        self.below = _depth(self.note, self.note_style)
        room = self.page.inset(top=self.above + 0.3 * style.em, bottom=self.below)
        self.side, self.legend = self._choose_legend(room)
        self.legend_gap = 0.5 * style.em
        if self.side == "right":
            room = room.inset(right=self.legend.width + 2 * self.legend_gap)
        elif self.side == "top":
            room = room.inset(top=self.legend.height + self.legend_gap)
        elif self.side == "bottom":
            room = room.inset(bottom=self.legend.height + self.legend_gap)
        self.room = room
        self.grid: Grid = arrange(reflowed(spec, room, style) if reflow else spec, room, style)

    def headings(self) -> list[Shape]:
        """Return the title and the small print, which follow panels that don't fill their room."""
        slack = (self.room.height - self.grid.box.height) / 2
        top, bottom = self.page.top + slack, self.page.bottom - slack
        title_x = self._flush(max(map(self.title_style.width, self.title), default=0))
        note_x = self._flush(max(map(self.note_style.width, self.note), default=0))
        note_top = bottom - len(self.note) * self.note_style.line_height
        return [
            *self.title_style.paragraph(title_x, top, self.title, "left"),
            *self.note_style.paragraph(note_x, note_top, self.note, "left", "muted"),
        ]

    def legend_shapes(self) -> list[Shape]:
        legend, used, gap = self.legend, self.grid.box, self.legend_gap
        if self.side == "none":
            return []
        if self.side == "right":
            top = min(self.grid.surrounds[0].frame.box.top, self.room.bottom - legend.height)
            return list(legend.shapes(used.right + 2 * gap, top))
        if self.side in ("top", "bottom"):
            top = used.top - gap - legend.height if self.side == "top" else used.bottom + gap
            return list(legend.shapes(self._flush(legend.width), top))
        inner = self.grid.surrounds[main_panel(self.spec)].frame.box.grown(-gap)
        left = inner.left if self.side.endswith("left") else inner.right - legend.width
        top = inner.top if self.side.startswith("top") else inner.bottom - legend.height
        ground = Box(left, top, left + legend.width, top + legend.height).grown(gap / 2)
        return [
            Fill((ground.ring(),), self.style.theme.rgba("paper", 0.8)),
            *legend.shapes(left, top),
        ]

    def _flush(self, width: float) -> float:
        """Return where text starts: in line with the panels' left edge, if it fits there."""
        edge = self.grid.box.left + self.grid.lefts[0]
        return max(self.page.left, min(edge, self.page.right - width))

    def _choose_legend(self, room: Box) -> tuple[str, Legend]:
        style, side = self.style, self.style.theme.look.legend
        entries = entries_of(self.spec, on_screen=style.on_screen)
        if not entries or side == "none":
            return "none", Legend((), style)
        if room.width < 34 * style.em or len(entries) > 12:
            style = dataclasses.replace(style, text_scale=0.9)
        rows = in_rows(entries, room.width, (0.3 if style.on_screen else 0.45) * room.height, style)
        if side in ("top", "bottom"):
            return side, rows
        columns = in_columns(
            entries, (0.4 if side in ("auto", "right") else 0.8) * room.width, room.height, style
        )
        if side != "auto":
            return side, columns
        # Take the side that leaves the panels larger, unless it cuts the legend short.
        whole = [entry.text for *_, entry in columns.placed] == [entry.text for entry in entries]
        shape = height_over_width(self.spec, 0, style) if len(self.spec.panels) == 1 else None
        spare = room.width - room.height / shape - 6 * style.em if shape else 0.0
        cheaper = (columns.width - max(spare, 0)) / room.width < rows.height / room.height - 0.04
        return (
            ("right", columns)
            if whole and cheaper and room.width > 36 * style.em
            else ("top", rows)
        )


def _depth(lines: list[str], style: Style) -> float:
    return len(lines) * style.line_height + (0.3 * style.em if lines else 0)
