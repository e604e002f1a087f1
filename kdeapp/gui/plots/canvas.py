"""The widget on which a figure is drawn."""

import functools
import math
import time
from collections.abc import Iterator

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, QSize, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QGraphicsScene, QWidget

from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.compose import Drawing, compose
from kdeapp.core.output.layout.plan import Allotment
from kdeapp.core.output.layout.shapes import Box, Sheet, Words
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.look import Look
from kdeapp.core.output.theme import Theme
from kdeapp.gui.plots.items import SheetItem, text_width
from kdeapp.gui.theme import is_dark

_TURN = 0.015
"""Seconds of drawing after which the window attends to the user before it draws on."""


class Canvas(pg.GraphicsView):
    """Draws a figure to fill itself. Several changes in a row cost one redraw.

    A large figure is prepared over several turns of the event loop.
    """

    def __init__(self, parent: QWidget | None = None) -> None:
        self._ready = False
        super().__init__(parent, useOpenGL=False)
        self._wanted: tuple[FigureSpec | None, Look] = (None, Look())
        self._drawing = Drawing((), ())
        self._drawn_for: tuple[QSize, bool] | None = None
        self._sheets: list[SheetItem] = []
        self._steps: Iterator[bool] = iter(())
        self._kept: Allotment | None = None
        self._dimmed = False
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._take_turn_if_seen)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        self.setInteractive(False)
        self.setAcceptDrops(False)
        self.setMinimumSize(140, 100)
        self._ready = True

    def draw(self, spec: FigureSpec | None, look: Look, *, still: bool = False) -> None:
        """Ask for a redraw. While `still`, the panels keep their places whatever text comes."""
        self._kept = self._drawing.allotment if still else None
        self._wanted, self._drawn_for = (spec, look), None
        self._timer.start()

    @property
    def drawing(self) -> Drawing:
        self.finish()
        return self._drawing

    def finish(self) -> None:
        """Do at once whatever drawing is still to be done."""
        while self._step():
            pass

    @property
    def settled(self) -> bool:
        return not self._timer.isActive()

    def text_boxes(self) -> list[Box]:
        """Return the room that each line of text takes."""
        font = self._wanted[1].font
        shapes = (shape for sheet in self.drawing.sheets for shape in sheet.shapes)
        return [s.box(text_width(font, s.text, s.bold)) for s in shapes if isinstance(s, Words)]

    def set_dimmed(self, dimmed: bool) -> None:
        """Fade the figure, to show that a newer one is on its way."""
        if dimmed != self._dimmed:
            self._dimmed = dimmed
            self.viewport().update()

    def sizeHint(self) -> QSize:
        return QSize(560, 400)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._ready:
            self._kept = None

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._ready and event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._drawn_for != self._circumstances:
            self._take_turn()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, self._paper(1.0))

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if self._dimmed:
            painter.fillRect(area, self._paper(0.55))

    def _paper(self, opacity: float) -> QColor:
        return QColor(*Theme(Look(), is_dark()).rgba("paper", opacity))

    @property
    def _circumstances(self) -> tuple[QSize, bool]:
        return self.size(), is_dark()

    def _take_turn_if_seen(self) -> None:
        if self.isVisible():
            self._take_turn()

    def _take_turn(self) -> None:
        end = time.perf_counter() + _TURN
        while self._step():
            if time.perf_counter() > end:
                self._timer.start()
                return

    def _step(self) -> bool:
        """Do the next part of the work, if there is any. A redraw that has begun is finished."""
        if next(self._steps, False):
            return True
        if self._drawn_for == self._circumstances:
            return False
        self._drawn_for, self._steps = self._circumstances, self._redraw()
        return True

    def _redraw(self) -> Iterator[bool]:
        spec, look = self._wanted
        page = Box(0, 0, self.width(), self.height())
        self._drawing = (
            compose(spec, page, self._style(look), self._kept) if spec else Drawing((), ())
        )
        sheets = self._drawing.sheets
        while len(self._sheets) < len(sheets):
            self._sheets.append(SheetItem())
            self.addItem(self._sheets[-1])
        for index, item in enumerate(self._sheets):
            yield True
            item.fill(sheets[index] if index < len(sheets) else Sheet(()), look.font, page)
        yield True
        self.viewport().update()

    def _style(self, look: Look) -> Style:
        """Magnify a large view more than a small one, to a whole number of pixels to the em."""
        wanted = min(max(math.sqrt(self.width() * self.height()) / 330, 1.33), 1.75)
        unit = round(wanted * look.font_size) / look.font_size
        return Style(Theme(look, is_dark()), functools.partial(text_width, look.font), unit, True)
