"""Wide tables by clicking: choosing columns, the screen, and gates."""

import numpy as np
import pandas as pd
from matplotlib.path import Path
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from kdeapp.core.output.layout.apply_look import main_panel
from kdeapp.core.request import Request
from kdeapp.gui.data.steps.dialog import StepDialog
from kdeapp.gui.forms.column_chooser import ColumnChooser
from tests.gui.driver import LEFT
from tests.gui.test_window_steps import finish, previewed, start, table, written
from tests.support import codes, example


def place(view, point):
    frame = view.drawing.frames[main_panel(view.figure)]
    return QPoint(*map(round, frame.project(*point)))


def test_from_a_list_of_columns_to_a_gate_on_their_components(user):
    start(user, example("wine.csv"), Request("modes", ("alcohol", "hue")))
    user.click(user.pickers.choose)
    chooser = user.dialog(ColumnChooser)
    QTest.keyClicks(chooser.search, "PHENOL")
    user.click(chooser.all)
    assert chooser.chosen == ("alcohol", "hue", "total_phenols", "nonflavanoid_phenols")
    user.click(chooser.measured)
    user.wait()
    user.click(chooser.ok)
    user.wait()
    assert (len(user.request.columns), user.shown.summary["components"]) == (13, 2)

    scores = next(t for t in user.shown.tables if t.name == "scores").columns
    view, ring = user.dock.view, [(-5, -2), (-1.7, -2), (-1.7, 4), (-5, 4)]
    user.choose("data menu", "gate")
    QTest.mousePress(view.viewport(), LEFT, pos=place(view, ring[0]))
    for point in ring[1:]:
        QTest.mouseMove(view.viewport(), place(view, point))
    QTest.mouseRelease(view.viewport(), LEFT, pos=place(view, ring[-1]))
    finish(user)
    inside = Path(ring).contains_points(np.column_stack([scores["x1"], scores["x2"]]))
    assert inside.sum() > 30
    assert np.sum((table(user).column("gate").values == 0) != inside) <= 1


def test_a_click_on_the_screen_opens_that_column(user):
    start(user, example("wine.csv"), Request("density", ("hue",), "cultivar"))
    user.choose("new", "screen")
    view = user.dock.view
    user.click(view.viewport(), QPoint(*map(round, view.drawing.frames[0].box.centre)))
    user.wait()
    assert (user.request.analysis, user.request.columns) == ("compare", ("flavanoids",))
    assert user.request.group == "cultivar"


def test_a_gate_holds_undrawn_rows_too_and_is_outlined(user, tmp_path):
    rows = np.random.default_rng(0).lognormal(size=(12_000, 2))
    path = written(pd.DataFrame(rows, columns=["a", "b"]), tmp_path / "cells.csv")
    start(user, path, Request("density", ("a", "b"), settings={"scale": "log"}))
    view = user.dock.view
    user.choose("data menu", "gate")
    for point in [(0.2, 0.2), (5, 0.5), (0.1, 9)]:
        user.click(view.viewport(), place(view, point))
    QTest.keyClick(view, Qt.Key.Key_Backspace)
    QTest.mouseDClick(view.viewport(), LEFT, pos=place(view, (1, 6)))
    user.pick(previewed(user).use, "Analyse only the rows inside it")
    finish(user)
    corners = np.log(user.session.steps[0]["corners"])
    assert np.abs(corners - np.log([(0.2, 0.2), (5, 0.5), (1, 6)])).max() < 0.05
    assert user.shown.summary["n"] == Path(corners).contains_points(np.log(rows)).sum()
    assert "Gates" in {mark.layer for p in user.dock.view.figure.panels for mark in p.marks}


def test_escape_gives_up_a_gate_and_depth_keeps_the_map(user):
    start(
        user,
        example("quakes.csv"),
        Request("density", ("long", "lat")).with_settings({"scale": "lonlat"}),
    )
    view = user.dock.view
    user.choose("data menu", "gate")
    for point in [(178, -25), (185, -25), (182, -15)]:
        user.click(view.viewport(), place(view, point))
    QTest.keyClick(view, Qt.Key.Key_Escape)
    QTest.keyClick(view, Qt.Key.Key_Return)
    user.wait()
    assert user.dialog(StepDialog) is None
    user.click(user.pickers.add)
    user.wait()
    assert user.request.columns == ("long", "lat", "depth")
    assert "Lambert" in user.shown.methods
    assert "other-scale" not in codes(user.shown)
