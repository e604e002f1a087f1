"""A small picture on a white ground."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget


class Thumbnail(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._picture = self._fitted = QImage()

    def show_picture(self, picture: QImage) -> None:
        self._picture, self._fitted = picture, QImage()
        self.update()

    def _fit(self) -> None:
        """A painter's own scaling would drop the thin lines."""
        room = (self.size() - QSize(8, 8)) * self.devicePixelRatioF()
        size = self._picture.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        if not self._picture.isNull() and size != self._fitted.size():
            self._fitted = self._picture.scaled(
                size, mode=Qt.TransformationMode.SmoothTransformation
            )
            self._fitted.setDevicePixelRatio(self.devicePixelRatioF())

    def paintEvent(self, event: QPaintEvent) -> None:
        self._fit()
        spare = self.size() - self._fitted.deviceIndependentSize().toSize()
        outline = QPainterPath()
        outline.addRoundedRect(QRectF(self.rect()), 5, 5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillPath(outline, Qt.GlobalColor.white)
            painter.drawImage(spare.width() // 2, spare.height() // 2, self._fitted)
