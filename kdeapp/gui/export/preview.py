"""A picture of the file that an export would write."""

import dataclasses
from collections.abc import Callable

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from kdeapp.core.export.figures import Figures, Page, check_pixels, page_size
from kdeapp.core.export.figures.page import MM_PER_INCH
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.export.clipboard import rendered
from kdeapp.gui.runtime import libraries
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.runtime.jobs import Jobs

_MARGIN = 12


class Preview(QWidget):
    drawn = Signal(float, float, bool)
    """The page's width and height in millimetres, and whether any figure is zoomed."""
    refused = Signal(str)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.image = QImage()
        self._jobs, self._key = jobs, object()
        self._wanted: tuple[Callable[[], Figures], Page] | None = None
        self.setMinimumSize(240, 180)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Preview")

    def show_figures(self, make: Callable[[], Figures], page: Page) -> None:
        """A worker calls `make`."""
        self._wanted = (make, page)
        if self.isVisible():
            self._draw()

    def stop(self) -> None:
        self._wanted, self.image = None, QImage()
        self._jobs.drop(self._key)
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(600, 440)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().mid())
            if self.image.isNull():
                text = "Drawing…" if self._jobs.has(self._key) else ""
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
                return
            size = QSizeF(self.image.size()).scaled(
                self._room(), Qt.AspectRatioMode.KeepAspectRatio
            )
            sheet = QRectF(
                (self.width() - size.width()) // 2,
                (self.height() - size.height()) // 2,
                size.width(),
                size.height(),
            )
            painter.fillRect(sheet, QBrush(_chequers()))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(sheet, self.image)

    def _room(self) -> QSizeF:
        return QSizeF(self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN)

    def _draw(self) -> None:
        if self._wanted is None:
            return
        make, page = self._wanted
        room = self._room() * self.devicePixelRatioF()
        across, down = room.width(), room.height()

        def work(progress: Progress) -> tuple[QImage, float, float, bool]:
            libraries.require("kdeapp.core.export.figures.painter")
            figures = make()
            width, height = page_size(figures, page)
            check_pixels(width, height, page.dpi)
            progress.check()
            dpi = round(1.5 * MM_PER_INCH * min(across / width, down / height))
            small = dataclasses.replace(page, height=height, dpi=max(dpi, 20))
            zoomed = any(look.zoom for _, look in figures)
            return QImage.fromData(rendered(figures, "png", small)), width, height, zoomed

        self._jobs.start(self._key, work, self._show, self._fail)

    def _show(self, result: tuple[QImage, float, float, bool]) -> None:
        self.image, width, height, zoomed = result
        self.update()
        self.drawn.emit(width, height, zoomed)

    def _fail(self, error: Exception) -> None:
        self.image = QImage()
        self.update()
        self.refused.emit(explain(error))


def _chequers() -> QImage:
    """Return the tile that shows through a transparent background."""
    tile = QImage(16, 16, QImage.Format.Format_RGB32)
    tile.fill(QColor("#f4f4f4"))
    with QPainter(tile) as painter:
        for corner in (0, 8):
            painter.fillRect(corner, corner, 8, 8, QColor("#d8d8d8"))
    return tile
