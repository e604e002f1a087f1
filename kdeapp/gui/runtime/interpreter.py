"""Python's own settings, for a window that has workers."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

from kdeapp.gui.runtime import libraries


def share_interpreter(owner: QObject) -> None:
    """Set up Python for a window with workers, for as long as the process lives.

    Garbage is collected on the window's thread only, since a Qt object that a worker frees
    crashes the process. And the window, which takes the interpreter lock back after every call
    into Qt, must not wait the usual 5 ms for it each time.
    """
    # Windows waits in whole milliseconds, so anything less would be a busy wait.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0001)
    gc.disable()
    timer = QTimer(owner)
    timer.timeout.connect(_collect)
    timer.start(500)


def _collect() -> None:
    young, middle, old = gc.get_count()
    # What an import makes is frozen when it ends, so walking it now would stall for nothing.
    if young > 700 and not libraries.importing():
        gc.collect(2 if old > 5 else 1 if middle > 5 else 0)
