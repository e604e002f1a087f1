"""The legend: its entries, and how they wrap."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kdeapp.core.output import figure as marks
from kdeapp.core.output.figure import FigureSpec, Mark
from kdeapp.core.output.layout.painting import dots, stroke
from kdeapp.core.output.layout.shapes import Box, Fill, Shape, Stroke
from kdeapp.core.output.layout.style import Style

_KEY, _INDENT, _GAP = 1.9, 2.3, 1.2
"""In ems: the width of a key, where its text starts, and the space between entries."""


class LegendEntry(NamedTuple):
    text: str
    marks: tuple[Mark, ...]
    """Empty for a line that only continues the one before."""
    wrapped: bool = False
    indent: float = _INDENT
    """Where the text starts, in ems."""


@dataclass(frozen=True)
class Legend:
    """Entries with their top left corners, measured from the legend's own."""

    placed: tuple[tuple[float, float, LegendEntry], ...]
    style: Style

    @property
    def width(self) -> float:
        return max((x + _width(entry, self.style) for x, _, entry in self.placed), default=0.0)

    @property
    def height(self) -> float:
        return max((y + self.style.line_height for _, y, _ in self.placed), default=0.0)

    def shapes(self, left: float, top: float) -> Iterator[Shape]:
        style, em = self.style, self.style.em
        for x, y, entry in self.placed:
            x, y = left + x, top + y + style.line_height / 2
            for mark in entry.marks:
                yield from _key(mark, Box(x, y - 0.42 * em, x + _KEY * em, y + 0.42 * em), style)
            yield style.words(x + entry.indent * em, y, entry.text)


def entries_of(spec: FigureSpec, *, on_screen: bool = True) -> list[LegendEntry]:
    """Return an entry for each label, keyed by the first mark of each kind that bears it."""
    kinds: dict[str, dict[type, Mark]] = {}
    for panel in spec.panels:
        # An empty mark may be the key to an image of its layer.
        images = (m for m in panel.marks if isinstance(m, marks.Image))
        painted = {image.layer for image in images if (image.values > -2).any()}
        for mark in panel.marks:
            if mark.label and (mark.layer in painted or _shows(mark, on_screen)):
                kinds.setdefault(mark.label, {}).setdefault(type(mark), mark)
    return [LegendEntry(label, tuple(found.values())) for label, found in kinds.items()]


def size_entries(spec: FigureSpec) -> list[LegendEntry]:
    """Return the entry that gives n, if a dressed figure names no group to give it with."""
    return [LegendEntry(text, (), indent=0.0) for text in (spec.sizes or {}).values()]


def _shows(mark: Mark, on_screen: bool) -> bool:
    """Return whether there is anything of the mark to see."""
    match mark:
        case marks.Handle():
            return on_screen or mark.exported
        case marks.Points(key=True):
            return True
        case marks.Line() | marks.Points():
            return bool(np.isfinite(mark.x + mark.y).any())
        case marks.Band():
            return bool(np.isfinite(mark.x + mark.upper).any())
        case marks.Segments():
            return len(mark.x0) > 0
        case marks.Polygons():
            return len(mark.rings) > 0
        case marks.Facets():
            return len(mark.corners) > 0
    return True


def in_rows(entries: list[LegendEntry], width: float, height: float, style: Style) -> Legend:
    """Set entries in reading order, in aligned columns where there is room for them."""
    entries = _wrapped(entries, width, style)
    most = max(3, int(height / style.line_height))
    shown, kept = entries, len(entries)
    while len(rows := _flow(shown, width, style)) > most and kept > 1:
        kept = min(kept - 1, sum(map(len, rows[:most])))
        shown = _cut(entries, kept)
    rows = _aligned(shown, len(rows), width, style) or rows
    placed = ((x, i * style.line_height, entry) for i, row in enumerate(rows) for x, entry in row)
    return Legend(tuple(placed), style)


def in_columns(entries: list[LegendEntry], width: float, height: float, style: Style) -> Legend:
    """Set entries one below another, in as many columns as they need and the width allows."""
    entries = _wrapped(entries, width, style)
    step = max(_width(entry, style) for entry in entries) + _GAP * style.em
    rows = max(2, int(height / style.line_height))
    columns = min(math.ceil(len(entries) / rows), max(1, int((width + _GAP * style.em) / step)))
    if len(entries) > (places := rows * columns):
        entries = _cut(entries, places - 1)
    rows = math.ceil(len(entries) / columns)
    placed = ((i // rows * step, i % rows * style.line_height, e) for i, e in enumerate(entries))
    return Legend(tuple(placed), style)


def _width(entry: LegendEntry, style: Style) -> float:
    return entry.indent * style.em + style.width(entry.text)


def _wrapped(entries: list[LegendEntry], width: float, style: Style) -> list[LegendEntry]:
    """Return an entry for each line of text."""
    wrapped = []
    for entry in entries:
        first, *rest = style.wrap(entry.text, width - entry.indent * style.em, 3) or [""]
        wrapped += [
            LegendEntry(first, entry.marks, bool(rest), entry.indent),
            *(LegendEntry(line, (), True, entry.indent) for line in rest),
        ]
    return wrapped


def _cut(entries: list[LegendEntry], kept: int) -> list[LegendEntry]:
    """Return at most `kept` lines, and one that counts the entries that are left out."""
    while kept > 0 and not entries[kept].marks:
        kept -= 1
    return [
        *entries[:kept],
        LegendEntry(f"and {sum(bool(e.marks) for e in entries[kept:])} more", ()),
    ]


def _aligned(
    entries: list[LegendEntry], rows: int, width: float, style: Style
) -> list[list[tuple[float, LegendEntry]]]:
    """Return the entries as a table of so many rows, or nothing if that is too wide."""
    count, gap = math.ceil(len(entries) / rows), _GAP * style.em
    steps = [max(_width(entry, style) for entry in entries[c::count]) + gap for c in range(count)]
    if sum(steps) - gap > width or any(entry.wrapped for entry in entries):
        return []
    cells = [(sum(steps[: index % count]), entry) for index, entry in enumerate(entries)]
    return [cells[start : start + count] for start in range(0, len(cells), count)]


def _flow(
    entries: list[LegendEntry], width: float, style: Style
) -> list[list[tuple[float, LegendEntry]]]:
    rows: list[list[tuple[float, LegendEntry]]] = []
    x = math.inf
    for entry in entries:
        if entry.wrapped or x + _width(entry, style) > width:
            rows.append([])
            x = 0.0
        rows[-1].append((x, entry))
        x += math.inf if entry.wrapped else _width(entry, style) + _GAP * style.em
    return rows


def _key(mark: Mark, box: Box, style: Style) -> Iterator[Shape]:
    x, y = box.centre
    line = np.array([(box.left, y), (box.right, y)])
    match mark:
        case marks.Line() | marks.Rule():
            yield stroke(line, mark, min(mark.width, 3), mark.dash, style)
        case marks.Segments():
            key = stroke(line, mark, min(mark.width, 4), mark.dash, style)
            yield dataclasses.replace(key, pattern=style.theme.pattern("ink", mark.dash))
        case marks.Handle() if mark.x is None or mark.y is None:
            yield stroke(line, mark, 1.2, "dashed", style)
        case marks.Handle():
            point = marks.Points(layer="", x=line[0], y=line[1], colour=mark.colour, size=7)
            yield from _key(point, box, style)
        case marks.Points():
            solid = dataclasses.replace(mark, opacity=max(mark.opacity, 0.8))
            yield dots(np.array([(x, y)]), solid, mark.colour, min(max(mark.size, 4.5), 8), style)
        case marks.Rug():
            ticks = [
                (x + step * box.width, end)
                for step in (-0.3, 0, 0.15)
                for end in (box.top, box.bottom)
            ]
            colour = style.theme.rgba(mark.colour, mark.opacity)
            yield Stroke(np.array(ticks), colour, style.hairline, pairs=True)
        case marks.Facets():
            # A translucent solid is seen through its front and its back.
            yield Fill((box.ring(),), style.theme.rgba(mark.colour, 1 - (1 - mark.opacity) ** 2))
        case _:
            yield Fill((box.ring(),), style.theme.rgba(mark.colour, mark.opacity))
            if isinstance(mark, marks.Polygons | marks.Band) and mark.outline:
                opaque = dataclasses.replace(mark, opacity=1.0)
                yield stroke(box.ring(), opaque, min(mark.outline, 1.5), "solid", style)
