"""Shapes as pyqtgraph items, which are kept and refilled from one drawing to the next."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Symbol
from kdeapp.core.output.layout.shapes import (
    OUTLINES,
    Box,
    Dots,
    Fill,
    Mesh,
    Picture,
    Shape,
    Sheet,
    Stroke,
    Words,
    manner,
)
from kdeapp.core.output.theme import Rgba, font_families

_MEASURED_AT = 100


@functools.lru_cache(64)
def _font(name: str, pixels: int, bold: bool) -> QFont:
    font = QFont()
    font.setFamilies(list(font_families(name)))
    font.setPixelSize(max(pixels, 1))
    font.setBold(bold)
    # Without horizontal hinting, a text's width is in proportion to its size.
    font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    return font


@functools.lru_cache(4096)
def text_width(font: str, text: str, bold: bool) -> float:
    """Return the width of a line of text in ems."""
    return QFontMetricsF(_font(font, _MEASURED_AT, bold)).horizontalAdvance(text) / _MEASURED_AT


def _rect(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


def _polygon(points: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(points))
    pg.functions.ndarray_from_qpolygonf(polygon)[:] = points
    return polygon


@functools.cache
def _symbol(symbol: Symbol) -> QPainterPath:
    """Return a symbol at half its size, so that it fits the square that pyqtgraph gives it."""
    path = QPainterPath()
    path.addPolygon(_polygon(OUTLINES[symbol] / 2))
    return path


@functools.lru_cache(maxsize=1024)
def _pen_and_brush(edge: Rgba | None, width: float, fill: Rgba | None) -> tuple[QPen, QBrush]:
    """pyqtgraph draws and keeps a symbol for each new pen or brush, however alike they are."""
    # A cosmetic pen would thin out on a dense screen.
    return pg.mkPen(edge, width=width, cosmetic=False), pg.mkBrush(fill)


class _Curve(pg.PlotCurveItem):
    def fill(self, shapes: Sequence[Stroke], font: str, page: QRectF) -> None:
        (shape,) = shapes
        pen = QPen(QColor(*shape.colour), shape.width)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        if shape.pattern:
            pen.setDashPattern(list(shape.pattern))
        # Qt fills a wide path in a time that grows with the square of its length.
        long = not shape.pattern and len(shape.points) > 1500
        self.setSegmentedLineMode("on" if shape.pairs or long else "off")
        x, y = shape.points.T
        self.setData(x, y, pen=pen, connect="pairs" if shape.pairs else "finite", antialias=True)


class _Scatter(pg.ScatterPlotItem):
    _shown: Dots | None = None

    def fill(self, shapes: Sequence[Dots], font: str, page: QRectF) -> None:
        (shape,) = shapes
        old, self._shown = self._shown, shape
        if old and manner(old) == manner(shape) and np.array_equal(old.points, shape.points):
            return
        size = max(round(4 * shape.size) / 2, 1)
        # A symbol is drawn at size 1 and scaled.
        pen, brush = _pen_and_brush(shape.edge, shape.edge_width / size, shape.fill)
        self.setData(
            *shape.points.T,
            symbol=_symbol(shape.symbol),
            size=size,
            brush=brush,
            pen=pen,
            antialias=True,
        )


class _Image(pg.ImageItem):
    _smooth = False

    def fill(self, shapes: Sequence[Picture], font: str, page: QRectF) -> None:
        (shape,) = shapes
        self._smooth = shape.smooth
        self.setImage(np.ascontiguousarray(shape.pixels), autoLevels=False, axisOrder="row-major")
        self.setRect(_rect(shape.box))

    def paint(self, painter: QPainter, *details: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._smooth)
        super().paint(painter, *details)


class _Painted(pg.GraphicsObject):
    """Areas and plain text, for which pyqtgraph has no item: its own text is markup."""

    _shapes: Sequence[Fill | Mesh | Words] = ()
    _font_name = ""
    _page = QRectF()

    def fill(self, shapes: Sequence[Fill | Mesh | Words], font: str, page: QRectF) -> None:
        self.prepareGeometryChange()
        self._shapes, self._font_name, self._page = shapes, font, page
        self.update()

    def boundingRect(self) -> QRectF:
        return self._page

    def paint(self, painter: QPainter, *details: Any) -> None:
        for shape in self._shapes:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            match shape:
                case Fill():
                    path = QPainterPath()
                    for ring in shape.rings:
                        path.addPolygon(_polygon(ring))
                        path.closeSubpath()
                    painter.fillPath(path, QColor(*shape.colour))
                case Mesh():
                    _paint_mesh(painter, shape)
                case Words():
                    _paint_words(painter, shape, self._font_name)


def _paint_mesh(painter: QPainter, mesh: Mesh) -> None:
    # Antialiasing would let the ground show through the seams of a surface.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not mesh.joined)
    painter.setPen(Qt.PenStyle.NoPen)
    polygon = _polygon(np.zeros((mesh.corners.shape[1], 2)))
    corners = pg.functions.ndarray_from_qpolygonf(polygon)
    codes = mesh.colours.astype(np.int64) @ (1 << 16, 1 << 8, 1, 1 << 24)
    for face, code in zip(mesh.corners, codes.tolist(), strict=True):
        corners[:] = face
        painter.setBrush(QColor.fromRgba(code))
        painter.drawPolygon(polygon)


def _paint_words(painter: QPainter, words: Words, font: str) -> None:
    pixels = int(words.size + 0.3)
    start = -words.start(text_width(font, words.text, words.bold) * pixels / words.size)
    painter.save()
    painter.setFont(_font(font, pixels, words.bold))
    painter.setPen(QColor(*words.colour))
    painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
    painter.translate(round(words.x), round(words.y))
    if words.upright:
        painter.rotate(-90)
    painter.drawText(QPointF(start, 0), words.text)
    painter.restore()


_ITEMS: dict[type[Shape], type[Any]] = {Stroke: _Curve, Dots: _Scatter, Picture: _Image}


class SheetItem(QGraphicsRectItem):
    """Shows one sheet after another."""

    def __init__(self) -> None:
        super().__init__()
        self.setPen(Qt.PenStyle.NoPen)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._items: dict[type[Any], list[Any]] = {}

    def fill(self, sheet: Sheet, font: str, page: Box) -> None:
        # A clip on whole pixels keeps Qt on its fast path.
        area = QRectF(_rect(sheet.clip or page).toAlignedRect())
        self.setRect(area)
        spare = {kind: iter(items.copy()) for kind, items in self._items.items()}
        depths = itertools.count()
        for kind, run in itertools.groupby(sheet.shapes, lambda s: _ITEMS.get(type(s), _Painted)):
            for shapes in [list(run)] if kind is _Painted else [[shape] for shape in run]:
                item = next(spare.get(kind, iter(())), None) or self._add(kind)
                item.fill(shapes, font, area)
                item.setZValue(next(depths))
                item.show()
        for item in itertools.chain(*spare.values()):
            item.hide()

    def _add(self, kind: type[Any]) -> Any:
        item = kind()
        item.setParentItem(self)
        self._items.setdefault(kind, []).append(item)
        return item
