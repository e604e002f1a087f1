import pytest
from PySide6.QtCore import QPoint, Qt

from kdeapp.gui.plots.view import FigureView
from tests.support import example, example_frame


def test_dragging_the_cutoff_recounts_the_sensitivity(user, qtbot):
    user.open(example("asah.csv"))
    user.choose("new", "roc")
    user.pick(user.pickers.variables[0], "s100b")
    view = user.dock.findChild(FigureView)
    start, stop = (
        QPoint(*map(round, view.drawing.frames[0].project(x, 0.3))) for x in (0.205, 0.6)
    )
    qtbot.mousePress(view.viewport(), Qt.MouseButton.LeftButton, pos=start)
    qtbot.mouseMove(view.viewport(), stop)
    qtbot.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton, pos=stop)
    user.wait()
    summary, poor = user.shown.summary, example_frame("asah.csv").query("outcome == 'Poor'")
    assert summary["cutoff"] == pytest.approx(0.6, rel=0.03)
    assert summary["sensitivity"] == pytest.approx((poor["s100b"] >= summary["cutoff"]).mean())
