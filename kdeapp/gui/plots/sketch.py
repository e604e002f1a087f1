"""A gate while it is being drawn. Its corners are in the data's units, so a zoom keeps them."""

import math
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from kdeapp.core.data.steps.gating import MOST_CORNERS
from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.picking import Place
from kdeapp.core.project.gates import DrawnGate

HINT = "Click each corner of the gate, and double-click the last; or drag around the rows."
_NEAR = 7
"""Pixels within which a click means a corner that is already there."""


@dataclass
class Sketch:
    index: int
    """The panel's place in the figure."""
    corners: list[tuple[float, float]] = field(default_factory=list)
    pointer: Place | None = None

    def add(self, frame: PanelFrame, place: Place) -> None:
        """Add a corner, without digits that are finer than a pixel."""
        if len(self.corners) == MOST_CORNERS or self._near(frame, place, -1):
            return
        here, beside = frame.locate(*place), frame.locate(place[0] + 1, place[1] + 1)
        x, y = (
            round(value, -math.floor(math.log10(abs(other - value) or 1e-300)))
            for value, other in zip(here, beside, strict=True)
        )
        self.corners.append((float(x), float(y)))

    def closes(self, frame: PanelFrame, place: Place) -> bool:
        return len(self.corners) > 2 and self._near(frame, place, 0)

    def gate(self, frame: PanelFrame) -> DrawnGate:
        return DrawnGate(frame.panel.x, frame.panel.y, tuple(self.corners))

    def paint(self, painter: QPainter, frame: PanelFrame, colour: QColor) -> None:
        places = frame.project(*np.reshape(self.corners, (-1, 2)).T).tolist()
        corners = [QPointF(x, y) for x, y in places]
        fill = QColor(colour)
        fill.setAlpha(40)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, 1.5))
        painter.setBrush(fill)
        painter.drawPolygon([*corners, *([QPointF(*self.pointer)] if self.pointer else [])])
        painter.setBrush(colour)
        for corner in corners:
            painter.drawEllipse(corner, 2, 2)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _near(self, frame: PanelFrame, place: Place, corner: int) -> bool:
        return bool(self.corners) and math.dist(frame.project(*self.corners[corner]), place) < _NEAR
