"""Counts that line up with the ticks of an x axis, such as the numbers at risk."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.shapes import Shape, Stroke
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.layout.ticks import Ticks

_KEY, _GAP = 0.9, 0.4
"""In ems: the length of a line's colour key, and the space on either side of it."""


class TableUnderAxis:
    """Takes no room if the axis has no table. `reach` and `overhang` are how far it stands out
    to the left and to the right of the panel."""

    def __init__(self, frame: PanelFrame, style: Style, ticks: Ticks, longest: float) -> None:
        self._table, self._style, self._box = frame.panel.x.table, style, frame.box
        self.height = self.reach = self.overhang = 0.0
        if self._table is None or not ticks:
            return
        values = np.array([value for value, _ in ticks], float)
        self._places = [float(frame.place(value, 0)[0]) for value in values]
        self._cells = [[f"{n:,}" for n in line] for line in self._table.counts(values).tolist()]
        self._names = [style.elide(name, 0.7 * longest) for name in self._table.names]
        halves = np.max([[style.width(text) / 2 for text in line] for line in self._cells], axis=0)
        self._edge = min(frame.box.left, float(np.min(self._places - halves)))
        keys = (_KEY + 2 * _GAP) * style.em + max(map(style.width, self._names))
        self.reach = frame.box.left - self._edge + keys * any(self._names)
        self.overhang = float(np.max(self._places + halves)) - frame.box.right
        self.height = (len(self._cells) + 1) * style.line_height

    def shapes(self, top: float) -> Iterator[Shape]:
        if self._table is None or not self.height:
            return
        style, left = self._style, self._box.left - self.reach
        yield from dataclasses.replace(style, bold=True).paragraph(
            left, top, [style.elide(self._table.title, self._box.right - left)], "left"
        )
        lines = zip(self._names, self._table.colours, self._cells, strict=True)
        for number, (name, colour, cells) in enumerate(lines):
            y = top + (number + 1.5) * style.line_height
            if name:
                key = np.array([(left, y), (left + _KEY * style.em, y)])
                yield Stroke(key, style.theme.rgba(colour), style.line_width(2))
                yield style.words(left + (_KEY + _GAP) * style.em, y, name)
            for x, text in zip(self._places, cells, strict=True):
                yield style.words(x, y, text, "center")
