"""Sharing a page among the title, the legend, the panels and the small print."""

import dataclasses
from dataclasses import dataclass

from kdeapp.core.output.figure import FigureSpec, Shade
from kdeapp.core.output.layout.apply_look import main_panel, shades_areas
from kdeapp.core.output.layout.grid import PanelGrid, arrange, height_over_width
from kdeapp.core.output.layout.legend import Legend, entries_of, in_columns, in_rows, size_entries
from kdeapp.core.output.layout.reflow import reflowed
from kdeapp.core.output.layout.shapes import Box, Fill, Shape
from kdeapp.core.output.layout.style import Style


@dataclass(frozen=True)
class Allotment:
    """How a page was shared out. A legend that outgrows its share keeps its earlier entries."""

    room: Box
    title_lines: int
    note_lines: int
    side: str
    legend: Legend


class Plan:
    """The place of each part. Title, note and legend take what they need; panels get the rest."""

    def __init__(
        self,
        spec: FigureSpec,
        box: Box,
        style: Style,
        *,
        reflow: bool = True,
        kept: Allotment | None = None,
    ) -> None:
        named = (mark for panel in spec.panels for mark in panel.marks if mark.label)
        keyed = any(not isinstance(mark.colour, str | Shade) for mark in named)
        theme = dataclasses.replace(style.theme, trimmed=not shades_areas(spec), keyed=keyed)
        self.spec, self.style = spec, dataclasses.replace(style, theme=theme)
        self.title_style = dataclasses.replace(style, text_scale=1.12, bold=True)
        self.note_style = dataclasses.replace(style, text_scale=0.85)
        self.page = box.grown(-(0.7 if style.on_screen else 0.4) * style.em)
        self.legend_gap = 0.5 * style.em
        most = 2 if style.on_screen and box.height < 30 * style.em else 6
        title_lines, note_lines = (kept.title_lines, kept.note_lines) if kept else (most, most)
        self.title = self.title_style.wrap(spec.title, self.page.width, title_lines)[:title_lines]
        self.note = self.note_style.wrap(spec.note, self.page.width, note_lines)[:note_lines]
        above, below = _depth(self.title, self.title_style), _depth(self.note, self.note_style)
        room = self.page.inset(top=above + 0.3 * style.em, bottom=below)
        self.side, self.legend = self._choose_legend(room)
        if kept and (self.side != kept.side or self.legend.height > kept.legend.height):
            self.side, self.legend = kept.side, kept.legend
        self.room = kept.room if kept else self._beside_legend(room)
        self.allotment = kept or Allotment(
            self.room, len(self.title), len(self.note), self.side, self.legend
        )
        panels = reflowed(spec, self.room, self.style) if reflow else spec
        self.grid: PanelGrid = arrange(panels, self.room, self.style)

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

    def _beside_legend(self, room: Box) -> Box:
        if self.side == "right":
            return room.inset(right=self.legend.width + 2 * self.legend_gap)
        depth = self.legend.height + self.legend_gap
        if self.side == "top":
            return room.inset(top=depth)
        return room.inset(bottom=depth) if self.side == "bottom" else room

    def _flush(self, width: float) -> float:
        """Return where text starts: in line with the panels' left edge, if it fits there."""
        edge = self.grid.box.left + self.grid.lefts[0]
        if edge + width <= self.page.right:
            return edge
        return max(self.page.left, min(self.grid.box.left, self.page.right - width))

    def _choose_legend(self, room: Box) -> tuple[str, Legend]:
        style, side = self.style, self.style.theme.look.legend
        entries = entries_of(self.spec, on_screen=style.on_screen) + size_entries(self.spec)
        if not entries or side == "none":
            return "none", Legend((), style)
        if room.width < 34 * style.em or len(entries) > 12:
            style = dataclasses.replace(style, text_scale=0.9)
        rows = in_rows(entries, room.width, (0.3 if style.on_screen else 0.6) * room.height, style)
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
        if whole and cheaper and len(entries) > 1 and room.width > 36 * style.em:
            return "right", columns
        return "top", rows


def _depth(lines: list[str], style: Style) -> float:
    return len(lines) * style.line_height + (0.3 * style.em if lines else 0)
