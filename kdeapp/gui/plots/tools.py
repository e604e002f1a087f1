"""The buttons in the corner of a figure."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from kdeapp.gui.widgets import row, tip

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
        self.farther = _button("−", "Zoom out (− or the wheel)")
        self.closer = _button("+", "Zoom in (+ or the wheel)")
        self.reset = _button("Reset zoom", "Show the whole figure (Home or double-click)")
        self.setLayout(row(self.reset, self.select, self.farther, self.closer, margin=1, spacing=0))
        self.setStyleSheet(_STYLE)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.hide()

    def offer(self, *, near: bool, zoomed: bool, selectable: bool) -> None:
        """Show them all while the pointer is `near`; a zoom shows its way back at all times."""
        self.reset.setVisible(zoomed)
        self.select.setVisible(near and selectable)
        self.farther.setVisible(near)
        self.closer.setVisible(near)
        self.setVisible(near or zoomed)
        self.adjustSize()
        if (view := self.parentWidget()) is not None:
            self.move(view.width() - self.width() - 3, view.height() - self.height() - 3)


def _button(text: str, help: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip(help))
    button.setAccessibleName(help)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
