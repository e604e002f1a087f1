"""Regression curves and centile charts, by clicking."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support import example


def test_a_curve_starts_on_two_columns_and_follows_the_slider(user):
    user.open(example("mcycle.csv"))
    user.choose("new", "regression")
    assert user.request.columns == ("times", "accel")
    assert "dip" in user.shown.headline
    automatic = user.shown.summary["bandwidth"]
    for _ in range(2):
        QTest.keyClick(user.editor("bandwidth").slider, Qt.Key.Key_PageUp)
        user.wait()
    assert user.shown.summary["bandwidth"] > 1.9 * automatic
    user.fix("Smooth automatically")
    assert user.shown.summary["bandwidth"] == automatic


def test_a_centile_chart_carries_on_from_the_curve(user):
    user.open(example("mcycle.csv"))
    user.choose("new", "regression")
    user.choose("new", "centiles")
    user.type(user.editor("density_at").line, "30")
    assert "“times” is 30," in user.shown.headline
