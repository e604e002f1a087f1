"""Opening the window, and in it each example of the start page."""

import sys
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from kdeapp.core.export.finished import recompute
from kdeapp.gui.app import Application, settle
from kdeapp.gui.export.report_pdf import report_pdf
from kdeapp.gui.main_window import MainWindow
from kdeapp.gui.state.examples import EXAMPLES, Example
from kdeapp.self_test.expectations import expect
from kdeapp.self_test.formats import geyser_project


def check(home: Path) -> None:
    _application = QApplication.instance() or Application()
    window, problems = MainWindow(home), list[str]()
    window.session.complained.connect(lambda text, _: problems.append(text))
    # Qt hands an error in a slot to this hook, and carries on.
    usual, sys.excepthook = sys.excepthook, window.log.record
    try:
        _use(window)
    finally:
        sys.excepthook = usual
        window.session.document.open(None)
        window.close()
    expect(not problems and not window.log.text(), f"{problems} {window.log.text()}")


def _use(window: MainWindow) -> None:
    window.show()
    window.warm_up()
    settle(window)
    icon = window.windowIcon().pixmap(64).toImage()
    expect(icon.pixelColor(32, 32).alpha(), "The window has no icon.")
    for example in EXAMPLES:
        _open(window, example)
    window.show_help("band")
    expect(window.help.page.toPlainText(), "The help is empty.")
    window.show_about()
    settle(window)
    project = geyser_project()
    expect(b"/FontFile" in report_pdf(project, recompute(project)), "The PDF report has no text.")


def _open(window: MainWindow, example: Example) -> None:
    expect(not QImage(str(example.thumbnail)).isNull(), f"{example.name} has no picture.")
    window.session.document.open(None)
    window.opening.open_example(example)
    settle(window)
    window.workspace.plots.tile()
    settle(window)
    docks = window.workspace.plots.docks.values()
    drawn = [dock for dock in docks if dock.view.figure is not None]
    expect(len(drawn) == len(example.items), f"{example.name} shows no figure. {window.log.text()}")
