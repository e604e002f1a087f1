"""From starting Python to a painted start page, beside a bare pyqtgraph window of the same size.

Each process ends as soon as its event loop is free after the window's first exposure, in which
Qt paints it.
"""

import functools
import os
import subprocess
import sys
import tempfile

from benchmarks.harness import print_table, race, say_time

TARGET = 1.5

_WATCH = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QMainWindow

class Watch(QObject):
    def eventFilter(self, window, event):
        if event.type() == QEvent.Type.Expose and window.isExposed():
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

def show(window, show=QMainWindow.show):
    window.resize(1280, 720)
    show(window)
    window.windowHandle().installEventFilter(Watch(window))

QMainWindow.show = show
"""
_BARE = """
import pyqtgraph as pg
application = pg.mkQApp()
window = QMainWindow()
window.setCentralWidget(pg.PlotWidget())
window.show()
application.exec()
"""
_OURS = """
from kdeapp.cli import main
main([])
"""


def choose_platform() -> None:
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def _start(script: str, home: str) -> None:
    environment = {**os.environ, "XDG_DATA_HOME": home}
    # An installed program, like the libraries on both sides, is compiled only once.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    subprocess.run([sys.executable, "-c", _WATCH + script], env=environment, check=True)


def main() -> None:
    choose_platform()
    with tempfile.TemporaryDirectory() as home:
        ours, bare = (functools.partial(_start, script, home) for script in (_OURS, _BARE))
        times = race(ours, bare, rounds=9)
    row = [say_time(times.ours), say_time(times.peer), f"{1 / times.ratio:.2f}", TARGET]
    print_table(("Start page", "Bare pyqtgraph window", "Times as long", "At most"), [row])
