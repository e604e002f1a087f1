"""The application's icon in each system's format, drawn from the one SVG."""

import io

from PIL import Image
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from build_scripts.dev import ROOT

SVG = ROOT / "resources" / "icons" / "app.svg"
SIZES = (16, 24, 32, 48, 64, 128, 256)
_MAC_MARGIN = 0.056
"""With the SVG's own margin, this gives the tile the 824 points in 1,024 of other Mac icons."""


def png(size: int) -> bytes:
    return _saved([_drawn(size)], "PNG")


def ico() -> bytes:
    return _saved([_drawn(size) for size in reversed(SIZES)], "ICO")


def icns() -> bytes:
    return _saved([_drawn(1024 >> halvings, _MAC_MARGIN) for halvings in range(6)], "ICNS")


def _drawn(size: int, margin: float = 0) -> Image.Image:
    picture = QImage(size, size, QImage.Format.Format_RGBA8888)
    picture.fill(0)
    edge, side = size * margin, size * (1 - 2 * margin)
    with QPainter(picture) as painter:
        QSvgRenderer(str(SVG)).render(painter, QRectF(edge, edge, side, side))
    return Image.frombytes("RGBA", (size, size), bytes(picture.constBits()))


def _saved(pictures: list[Image.Image], format: str) -> bytes:
    file = io.BytesIO()
    pictures[0].save(file, format, append_images=pictures[1:])
    return file.getvalue()
