"""Cut, Copy, Paste and Select All, for the Edit menu of a Mac.

There, the system's file dialogs get these keys only from menu items with exactly these names. In
our own windows each item hands its key to the widget that has the focus.
"""

import sys
from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication

from kdeapp.gui.commands.actions import Command

Key = QKeySequence.StandardKey

WANTED = sys.platform == "darwin"


def commands(paste_cells: Callable[[], object]) -> list[Command]:
    def paste() -> None:
        # As on other systems, only a widget that edits text takes this key from the window.
        if _send(QEvent.Type.ShortcutOverride, Key.Paste):
            _press(Key.Paste)
        else:
            paste_cells()

    return [
        Command("mac cut", "Cut", lambda: _press(Key.Cut), Key.Cut),
        Command("mac copy", "Copy", lambda: _press(Key.Copy), Key.Copy),
        Command("mac paste", "Paste", paste, Key.Paste),
        Command("mac select all", "Select All", lambda: _press(Key.SelectAll), Key.SelectAll),
    ]


def _press(key: Key) -> None:
    _send(QEvent.Type.KeyPress, key)


def _send(kind: QEvent.Type, key: Key) -> bool:
    """Return whether the widget that has the focus accepts the event."""
    combination = QKeySequence(key)[0]  # type: ignore[index]
    event = QKeyEvent(kind, combination.key(), combination.keyboardModifiers())
    event.ignore()
    if widget := QApplication.focusWidget():
        widget.event(event)  # Sent the usual way, the key would fire its menu item again.
    return event.isAccepted()
