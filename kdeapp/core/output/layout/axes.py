"""What surrounds a panel's data: axes, ticks, titles and the colour bar."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kdeapp.core.output.figure import Axis, ColourBar
from kdeapp.core.output.layout.axis_table import TableUnderAxis
from kdeapp.core.output.layout.frame import PanelFrame, ends
from kdeapp.core.output.layout.painting import across
from kdeapp.core.output.layout.shapes import Align, Box, Fill, Picture, Shape, Stroke
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.layout.ticks import Ticks, choose_ticks, minor_ticks, polar_ticks

_TICK, _CLEAR, _BAR = 0.35, 0.3, 0.9
"""In ems: the length of a tick, the space around text, and the width of a colour bar."""


class Margins(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Leeway(NamedTuple):
    """How long a panel's texts may be before they meet a neighbour's or leave the page."""

    x_title: float
    y_title: float
    y_label: float


class Surround:
    """The furniture of one frame, which knows how much room it needs on each side."""

    def __init__(self, frame: PanelFrame, style: Style, leeway: Leeway) -> None:
        self.frame, self.style = frame, style
        panel, box, em = frame.panel, frame.box, style.em
        self.ruled = panel.framed and not frame.polar
        self.x_ticks: Ticks = []
        self.y_ticks: Ticks = []
        if self.ruled:
            cell = style.width(f"{panel.x.table.largest:,}") if panel.x.table else 0.0
            self.x_ticks = choose_ticks(
                panel.x,
                *frame.x,
                box.width,
                lambda t: max(style.width(t), cell) + 0.7 * em,
                4 * em if cell else 4.5 * em,
            )
            ticks = self._upward_ticks(panel.y, frame.data_y, (1 - frame.strip) * box.height)
            self.y_ticks = [(place, style.elide(text, leeway.y_label)) for place, text in ticks]
        self.heading = dataclasses.replace(style, bold=True).wrap(
            panel.title, box.width + em / 2, 4
        )
        self.x_title = style.wrap(panel.x.title, leeway.x_title, 3) if panel.framed else []
        self.y_title = style.wrap(panel.y.title, leeway.y_title, 3) if self.ruled else []
        self.table = TableUnderAxis(frame, style, self.x_ticks, leeway.y_label)
        self.bar_ticks: Ticks = []
        self.bar_title: list[str] = []
        if (bar := panel.colour_bar) is not None:
            self.bar_ticks = self._bar_ticks(bar, box.height)
            self.bar_title = style.wrap(bar.title, leeway.y_title, 3)

    def margins(self) -> Margins:
        style, em = self.style, self.style.em
        left = self._label_reach() + len(self.y_title) * style.line_height
        bottom = self._label_drop() + len(self.x_title) * style.line_height
        right = 0.0
        if self.frame.panel.x.labelled and self.x_ticks:
            # The outermost labels are centred on their ticks, so may stand out past the box.
            for place, text in (self.x_ticks[0], self.x_ticks[-1]):
                x, half = self.frame.place(place, 0)[0], style.width(text) / 2
                left = max(left, self.frame.box.left - x + half)
                right = max(right, x + half - self.frame.box.right)
        left, bottom = max(left, self.table.reach), bottom + self.table.height
        right = max(right, self.table.overhang)
        if self.frame.panel.colour_bar is not None:
            right = self._bar_reach() + len(self.bar_title) * style.line_height
        top = len(self.heading) * style.line_height + (_CLEAR * em if self.heading else 0)
        return Margins(left, top, right, bottom)

    def behind(self) -> Iterator[Shape]:
        """Yield the gridlines."""
        frame, style = self.frame, self.style
        faint = style.theme.rgba("muted", 0.3 if frame.polar else 0.22)
        if frame.polar and frame.panel.framed:
            for value, _ in self._angles():
                yield Stroke(across(frame, "x", value), faint, style.hairline)
            for value, _ in self._radii():
                yield Stroke(across(frame, "y", value), faint, style.hairline)
        elif style.theme.look.gridlines:
            left, top, right, bottom = frame.box
            lines = [(x, y) for x in self._along(self.x_ticks, 0) for y in (top, bottom)]
            lines += [(x, y) for y in self._along(self.y_ticks, 1) for x in (left, right)]
            yield Stroke(np.reshape(lines, (-1, 2)), faint, style.hairline, pairs=True)

    def dial(self) -> Iterator[Shape]:
        """Yield the rim and the labels of a polar panel, which zoom with its data."""
        frame, style = self.frame, self.style
        if not (frame.polar and frame.panel.framed):
            return
        start, stop = ends(frame.panel.x)
        rim = frame.around(np.linspace(start, stop, 181), 1.0)
        yield Stroke(rim, style.theme.rgba("ink"), style.hairline)
        for value, text in self._angles() if frame.panel.x.labelled else []:
            centre, edge = across(frame, "x", value)
            outwards = (edge - centre) / np.hypot(*(edge - centre))
            x, y = edge + outwards * (style.width(text) / 2 + 0.4 * style.em, 0.8 * style.em)
            yield style.words(x, y, text, "center")
        small = dataclasses.replace(style, text_scale=0.85 * style.text_scale)
        for value, text in self._radii() if frame.panel.y.labelled else []:
            x, y = frame.project(start + (stop - start) * 7 / 16, value)
            half = small.width(text) / 2
            ground = Box(x - half, y - small.em / 2, x + half, y + small.em / 2)
            yield Fill((ground.ring(),), style.theme.rgba("paper", 0.7))
            yield small.words(x, y, text, "center")

    def outside(self, label_reach: float) -> Iterator[Shape]:
        """Yield all that lies outside the box, with the y title `label_reach` away from it."""
        style, box = self.style, self.frame.box
        if self.ruled:
            yield from self._axes()
        top = box.top - self.margins().top
        align: Align = "left" if self.ruled else "center"
        x = box.left if self.ruled else box.centre[0]
        yield from dataclasses.replace(style, bold=True).paragraph(x, top, self.heading, align)
        yield from style.paragraph(
            box.centre[0], box.bottom + self._label_drop(), self.x_title, "center"
        )
        yield from self.table.shapes(box.bottom + self.margins().bottom - self.table.height)
        yield from self._upright(box.left - label_reach, self.y_title)
        if (bar := self.frame.panel.colour_bar) is not None:
            yield from self._colour_bar(bar)

    def _axes(self) -> Iterator[Shape]:
        frame, style, panel = self.frame, self.style, self.frame.panel
        left, top, right, bottom = map(style.snap, frame.box)
        tick = _TICK * style.em
        lines = [(left, bottom), (right, bottom)]
        if panel.y.ticks != () or panel.y.title:
            lines += [(left, top), (left, bottom)]
        x_minor = [(place, "") for place in minor_ticks(panel.x, *frame.x)]
        y_minor = [(place, "") for place in minor_ticks(panel.y, *frame.y)]
        for xs, ys, length in ((self.x_ticks, self.y_ticks, tick), (x_minor, y_minor, tick / 2)):
            lines += [(x, y) for x in self._along(xs, 0) for y in (bottom, bottom + length)]
            lines += [(x, y) for y in self._along(ys, 1) for x in (left, left - length)]
        yield Stroke(np.array(lines), style.theme.rgba("ink"), style.hairline, pairs=True)
        if panel.x.labelled:
            for x, (_, text) in zip(self._along(self.x_ticks, 0), self.x_ticks, strict=True):
                yield style.words(
                    x, bottom + tick + 0.7 * style.em, style.elide(text, np.inf), "center"
                )
        if panel.y.labelled:
            for y, (_, text) in zip(self._along(self.y_ticks, 1), self.y_ticks, strict=True):
                yield style.words(left - tick - _CLEAR * style.em, y, text, "right")

    def _colour_bar(self, bar: ColourBar) -> Iterator[Shape]:
        style, box, em = self.style, self.frame.box, self.style.em
        strip = Box(
            *map(style.snap, (box.right + em, box.top, box.right + (1 + _BAR) * em, box.bottom))
        )
        yield Picture(style.theme.shades(np.linspace(1, 0, 256)[:, None]), strip, smooth=True)
        ink = style.theme.rgba("ink")
        yield Stroke(strip.ring(), ink, style.hairline)
        low, high = _bar_ends(bar)
        for value, text in self.bar_ticks:
            y = style.snap(box.bottom - (value - low) / (high - low) * box.height)
            tick = np.array([(strip.right, y), (strip.right + _TICK * em, y)])
            yield Stroke(tick, ink, style.hairline, pairs=True)
            yield style.words(strip.right + (_TICK + _CLEAR) * em, y, text)
        yield from self._upright(box.right + self._bar_reach(), self.bar_title)

    def _upright(self, left: float, lines: list[str]) -> Iterator[Shape]:
        for index, line in enumerate(lines):
            x = left + (index + 0.5) * self.style.line_height
            yield self.style.words(x, self.frame.box.centre[1], line, "center", upright=True)

    def _along(self, ticks: Ticks, column: int) -> list[float]:
        places = [place for place, _ in ticks]
        return [self.style.snap(p) for p in self.frame.place(places, places)[:, column]]

    def _bar_ticks(self, bar: ColourBar, height: float) -> Ticks:
        if not bar.ticks:
            return self._upward_ticks(Axis(), _bar_ends(bar), height)
        crowded = height < 1.3 * self.style.em * len(bar.ticks)
        return list(bar.ticks[:: len(bar.ticks) // 2 if crowded else 1])

    def _upward_ticks(self, axis: Axis, view: tuple[float, float], length: float) -> Ticks:
        em = self.style.em
        return choose_ticks(axis, *view, length, lambda _: 1.1 * em, 2.8 * em)

    def _angles(self) -> Ticks:
        start, stop = ends(self.frame.panel.x)
        return polar_ticks(self.frame.panel.x, start, stop - start)

    def _radii(self) -> Ticks:
        low, high = ends(self.frame.panel.y)
        radius = self.frame.box.height / (self.frame.y[1] - self.frame.y[0])
        ticks = self._upward_ticks(
            self.frame.panel.y, (max(low, min(0, high - 1)), high), 0.6 * radius
        )
        return [tick for tick in ticks if low < tick[0] < high - 0.06 * (high - low)]

    def _text_reach(self, ticks: Ticks) -> float:
        widest = max((self.style.width(text) for _, text in ticks), default=0.0)
        return widest + (_TICK + 2 * _CLEAR) * self.style.em

    def _label_reach(self) -> float:
        if self.frame.panel.y.labelled and self.y_ticks:
            return self._text_reach(self.y_ticks)
        return (_TICK if self.ruled else 0) * self.style.em

    def _label_drop(self) -> float:
        if self.frame.polar:
            # The dial's labels lie inside the box, and leave room under them.
            spare = self.frame.box.bottom - self.frame.place(0, -1)[1] - 1.7 * self.style.em
            return -min(max(float(spare), 0), self.style.line_height)
        labelled = self.frame.panel.x.labelled and bool(self.x_ticks)
        return (_TICK * self.ruled + 1.35 * labelled) * self.style.em

    def _bar_reach(self) -> float:
        return (1 + _BAR) * self.style.em + self._text_reach(self.bar_ticks)


def _bar_ends(bar: ColourBar) -> tuple[float, float]:
    spread = abs(bar.high - bar.low)
    return (bar.low, bar.high) if 1e-12 * abs(bar.high) < spread < np.inf else (0.0, 1.0)
