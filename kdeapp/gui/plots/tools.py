"""The buttons in the corner of a figure."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from kdeapp.core.output.layout.shapes import Box
from kdeapp.gui.widgets.basic import row, tip

_CORNERS = ((1, 1), (1, 0), (0, 1))
"""Whether each is on the right, and whether at the bottom; the best first."""
_STYLE = """
Tools { background: palette(base); border: 1px solid palette(mid); border-radius: 5px; }
Tools QToolButton { border: none; padding: 1px 5px; min-width: 12px; border-radius: 4px; }
Tools QToolButton:hover, Tools QToolButton:checked { background: palette(highlight); }
"""


class Tools(QFrame):
    """For the mouse only: each button names the key or gesture that does the same."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.select = _button("Select", "Select rows by dragging a rectangle (or Shift and drag)")
        self.select.setCheckable(True)
        self.gate = _button("Gate", "Draw a polygon around rows, to keep them (Data menu)")
        self.gate.setCheckable(True)
        self.farther = _button("−", "Zoom out (− or the wheel)")
        self.closer = _button("+", "Zoom in (+ or the wheel)")
        self.reset = _button("Reset zoom", "Show the whole figure (Home or double-click)")
        self._usual = (self.select, self.gate, self.farther, self.closer)
        self._row = row(self.reset, *self._usual, margin=1, spacing=0)
        self._view, self._corner = parent, _CORNERS[0]
        self.setLayout(self._row)
        self.setStyleSheet(_STYLE)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.hide()

    def offer(self, *, near: bool, zoomed: bool, selectable: bool, gateable: bool) -> None:
        """Show them all while the pointer is `near`; a zoom shows its way back at all times."""
        self.reset.setVisible(zoomed)
        self.select.setVisible(near and selectable)
        self.gate.setVisible(near and gateable)
        self.farther.setVisible(near)
        self.closer.setVisible(near)
        self.setVisible(near or zoomed)
        self.adjustSize()
        self.move(self._place(self._corner, self.width()).topLeft())

    def avoid(self, taken: Sequence[Box]) -> None:
        """Choose the corner in which the buttons cover least of what is `taken`."""
        width = sum(each.sizeHint().width() for each in self._usual)
        rects = [QRect(*map(round, (b.left, b.top, b.width, b.height))) for b in taken]

        def covered(corner: tuple[int, int]) -> int:
            parts = (self._place(corner, width).intersected(rect) for rect in rects)
            return sum(part.width() * part.height() for part in parts)

        self._corner = min(_CORNERS, key=covered)
        # Reset comes and goes, so it stands at the inner end, where it moves no other button.
        self._row.removeWidget(self.reset)
        self._row.insertWidget(0 if self._corner[0] else len(self._usual), self.reset)

    def _place(self, corner: tuple[int, int], width: int) -> QRect:
        height, view = self.sizeHint().height(), self._view
        left = 3 + corner[0] * (view.width() - width - 6)
        return QRect(left, 3 + corner[1] * (view.height() - height - 6), width, height)


def _button(text: str, help: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip(help))
    button.setAccessibleName(help)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
