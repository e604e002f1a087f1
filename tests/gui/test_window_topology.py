import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import Handle
from kdeapp.gui.plots.view import FigureView
from tests.support import example

LEFT = Qt.MouseButton.LeftButton


def place(view, x, y):
    return QPoint(*map(round, view.drawing.frames[0].project(x, y)))


def pairs(user, analysis):
    user.open(example("geyser-pairs.csv"))
    user.choose("new", analysis)
    assert user.request.columns == ("current", "next")
    return user.dock.findChild(FigureView)


def test_dragging_the_level_down_the_tree_joins_the_pieces(user, qtbot):
    view = pairs(user, "tree")
    handle = next(mark for mark in view.figure.panels[0].marks if isinstance(mark, Handle))
    qtbot.mousePress(view.viewport(), LEFT, pos=place(view, 0.3, handle.y))
    qtbot.mouseMove(view.viewport(), place(view, 0.3, 0.0003))
    qtbot.mouseRelease(view.viewport(), LEFT, pos=place(view, 0.3, 0.0003))
    user.wait()
    assert user.request.settings["cut"] == pytest.approx(0.0003, rel=0.03)
    assert user.shown.summary["pieces"] == 1


def test_clicking_a_point_of_the_diagram_selects_its_peak_and_rows(user):
    view = pairs(user, "persistence")
    features, members = user.shown.tables[0].columns, user.shown.membership
    user.click(view.viewport(), place(view, features["death"][2], features["birth"][2]))
    user.wait()
    assert user.document.selection.features == {FeatureId(0, "peak", 3)}
    assert np.array_equal(
        user.document.selection.rows,
        members.rows[members.features.among([FeatureId(0, "peak", 3)])],
    )
