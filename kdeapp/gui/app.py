"""Starting the application."""

import contextlib
import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import (
    QBuffer,
    QEvent,
    QEventLoop,
    Qt,
    QTimer,
    QtMsgType,
    Signal,
    qInstallMessageHandler,
)
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from kdeapp import display
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.files import replacing
from kdeapp.gui.preferences import default_home
from kdeapp.gui.runtime import memory, plotting
from kdeapp.gui.runtime.interpreter import share_interpreter
from kdeapp.version import VERSION

if TYPE_CHECKING:
    from kdeapp.gui.main_window import MainWindow


class Application(QApplication):
    file_opened = Signal(object)
    """A Path. This is how macOS passes on a file that was double-clicked."""

    def __init__(self) -> None:
        memory.use_one_heap()
        with _explaining_a_lost_display():
            super().__init__(sys.argv[:1])
        self.setApplicationName("Density Studio")
        self.setApplicationVersion(VERSION)
        self.setDesktopFileName("kdeapp")
        share_interpreter(self)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


@contextlib.contextmanager
def _explaining_a_lost_display() -> Iterator[None]:
    """If the display does not answer, as after a lost connection, Qt says to reinstall."""
    said: list[str] = []

    def hear(kind: QtMsgType, _context: object, text: str) -> None:
        said.append(text)
        if kind == QtMsgType.QtFatalMsg:
            lost = any("connect to display" in line or "wl_display" in line for line in said)
            print(display.advice() if lost else "\n".join(said), file=sys.stderr, flush=True)
            os._exit(2)  # Qt would abort, and no exception can pass through it.

    # Elsewhere there is always a display, and Qt may need to show its message in a box.
    usual = qInstallMessageHandler(hear) if sys.platform == "linux" else None
    yield
    qInstallMessageHandler(usual)
    for line in said:
        print(line, file=sys.stderr)


def launch(path: str | None, screenshot: str | None) -> int:
    """Run the window until it is closed; or, for a `screenshot`, until its results are in."""
    application = QApplication.instance() or Application()
    if screenshot is not None:
        _photograph(path, Path(screenshot))
        return 0
    # Only now, with the garbage collector off, since that makes loading a tenth quicker.
    from kdeapp.gui.main_window import USUAL_SIZE, MainWindow

    if path is not None:
        plotting.load_at_once()  # A plot comes first, and later the file's worker would slow this.
    gc.freeze()
    window = MainWindow(default_home())
    sys.excepthook = window.log.record
    if isinstance(application, Application):
        application.file_opened.connect(window.opening.open_path)
    if window.height() < USUAL_SIZE.height() and window.session.preferences.geometry.isEmpty():
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()
    if path is not None:
        window.opening.open_path(Path(path))
    # Loading libraries would compete with the first painting of the window.
    QTimer.singleShot(30, window, window.warm_up)
    return application.exec()


def settle(window: "MainWindow") -> None:
    """Run the event loop until the window has shown all that it is working on."""
    loop, calm = QEventLoop(), 0
    while calm < 3:
        QTimer.singleShot(10, loop.quit)
        loop.exec()
        calm = calm + 1 if window.settled else 0


def _photograph(path: str | None, target: Path) -> None:
    """Save a picture of the window, and touch none of the user's preferences."""
    from kdeapp.gui.main_window import USUAL_SIZE, MainWindow

    with tempfile.TemporaryDirectory() as home:
        window, problems = MainWindow(Path(home)), list[str]()
        window.session.complained.connect(lambda text, _: problems.append(text))
        window.opening.previews = False
        window.resize(window.size().expandedTo(USUAL_SIZE))
        window.show()
        window.start.load_thumbnails(window.session.jobs)
        if path is not None:
            window.opening.open_path(Path(path))
        settle(window)
        picture = QBuffer()
        window.grab().save(picture, "PNG")
        window.close()
    with replacing(target) as stream:
        stream.write(picture.data().data())
    if problems:
        raise InputError(problems[0])
