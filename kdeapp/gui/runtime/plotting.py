"""Loading pyqtgraph after the start page has appeared, in turns short enough not to be felt.

It makes Qt's classes, which PySide does on first use and not safely in a worker.
"""

import importlib
from collections.abc import Callable, Iterator

from PySide6 import QtCore, QtGui, QtWidgets


def _steps() -> Iterator[object]:
    for module in (QtCore, QtGui, QtWidgets):
        yield [getattr(module, name) for name in dir(module)]
    for name in ("pyqtgraph", "kdeapp.gui.plots.view"):
        yield importlib.import_module(name)


def load_at_once() -> None:
    list(_steps())


def load(owner: QtCore.QObject, then: Callable[[], object]) -> None:
    steps = _steps()

    def turn() -> None:
        if next(steps, None) is None:
            then()
        else:
            QtCore.QTimer.singleShot(3, owner, turn)

    turn()
