"""Docks, linked selection, the keyboard, the theme and help."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import QScreen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QScrollBar,
    QWidgetItem,
)
from shiboken6 import Shiboken

from kdeapp.core.analyses import starting
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.request import Request
from kdeapp.gui.dialogs.about import AboutBox
from kdeapp.gui.panels.plot_area import LEGIBLE
from kdeapp.gui.widgets.flow import FlowLayout
from kdeapp.version import VERSION
from tests.gui.driver import quick
from tests.support import example


def in_sight(user):
    plots = user.workspace.plots
    docked = [dock for dock in plots.docks.values() if not dock.isFloating()]
    return [dock for dock in docked if plots.rect().intersects(dock.geometry())]


@pytest.mark.parametrize(("size", "tiled"), [((1280, 720), 2), ((1920, 1080), 6)])
def test_six_plots_stay_legible_and_tile_tab_float_and_reset(new_user, size, tiled):
    user = new_user(size)
    user.open(example("geyser.csv"))
    plots = user.workspace.plots
    assert plots.width() * plots.height() >= 0.4 * size[0] * size[1]
    for _ in range(5):
        user.choose("new", "density")
        assert user.dock in in_sight(user)
        assert all(d.width() >= LEGIBLE[0] and d.height() >= 300 for d in in_sight(user))
    user.choose("view", "tile")
    boxes = [dock.geometry() for dock in in_sight(user)]
    assert len(boxes) == 6
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
    assert min(box.width() for box in boxes) > 0.3 * plots.width()
    user.choose("view", "tab")
    assert in_sight(user) == [user.dock]
    user.click(user.dock.float_button)
    user.wait()
    assert user.dock.isFloating()
    assert user.dock.view.isVisible()
    user.choose("view", "reset")
    assert len(in_sight(user)) == tiled
    assert user.dock in in_sight(user)
    assert user.window.size().toTuple() == size


def test_a_new_plot_is_seen_beside_the_last_of_a_set_of_tabs(geyser):
    for _ in range(2):
        geyser.choose("new", "density")
    geyser.choose("view", "tab")
    for _ in range(2):
        geyser.choose("analyse", "delete")
    geyser.choose("new", "cdf")
    assert len(in_sight(geyser)) == 2
    assert geyser.dock.view.figure is not None


def test_next_figure_does_nothing_until_a_plot_is_drawn(geyser):
    geyser.document.add(Request("density", ("waiting",)))
    geyser.workspace.plots.current.next_view()
    assert geyser.document.current.view == ""


def test_a_click_on_a_plot_turns_the_settings_to_its_analysis(geyser):
    geyser.choose("new", "cdf")
    geyser.click(geyser.workspace.plots.docks[1].view.viewport(), QPoint(5, 5))
    assert geyser.workspace.settings.question.text() == "How sure is that shape?"
    assert geyser.workspace.analyses.currentRow() == 0


def test_a_cluster_selected_in_a_table_is_selected_everywhere(user):
    user.open(example("geyser-pairs.csv"))
    user.choose("new", "modes")
    user.choose("analyse", "duplicate")
    user.choose("view", "tables")
    tables, rows = user.workspace.tables, user.shown.tables
    rows = next(table for table in rows if table.name == "rows").columns
    second = tables.view.visualRect(tables.view.model().index(1, 0)).center()
    user.click(tables.view.viewport(), second)
    user.wait()
    members = rows["row"][rows["cluster"] == 2]
    np.testing.assert_array_equal(user.workspace.data.model().marked, members)
    assert user.session.selected_features(2) == user.session.selected_features(3) != set()
    assert user.session.selected_features(1) == set()
    assert f"{len(members)} selected" in user.window.status.rows.text()
    user.workspace.plots.docks[2].view.rows_selected.emit(members[:3])
    tables.names.setCurrentRow([table.name for table in user.shown.tables].index("rows"))
    user.wait()
    np.testing.assert_array_equal(rows["row"][tables.view.model().marked - 1], members[:3])
    user.click(user.window.status.deselect)
    assert not len(user.workspace.data.model().marked)


def controls(root):
    kinds = (QAbstractButton, QComboBox, QLineEdit, QAbstractSlider)
    found = {widget for kind in kinds for widget in root.findChildren(kind)}
    usable = {w for w in found if w.isVisible() and w.isEnabled()}
    parts = {w for w in usable if isinstance(w.parent(), QLineEdit | QAbstractSpinBox)}
    return {w for w in usable - parts if not isinstance(w, QScrollBar)}


def tab_stops(user):
    user.press("Tab")
    stops = []
    while (focus := QApplication.focusWidget()) not in stops:
        stops.append(focus)
        QTest.keyClick(focus, Qt.Key.Key_Tab)
    return stops


def test_tab_reaches_every_control_of_the_start_page(user):
    assert controls(user.window.start) <= set(tab_stops(user))


@pytest.mark.parametrize("entry", CATALOGUE, ids=lambda entry: entry.name)
def test_every_setting_is_named_within_its_panel_and_reached_by_tab(penguins, entry):
    model = Request("band", ("bill_length_mm",), "sex")
    request = quick(starting.new_request(entry, penguins.document.project.table, [model]))
    penguins.document.change(replace(penguins.document.current, request=request), "Replace")
    panel = penguins.workspace.settings
    panel.form.advanced.setChecked(True)
    penguins.wait()
    # Penguins that were weighed once have no track, and the panel then asks for its times.
    ended = "failed" if entry.name == "home-range" else "done"
    assert penguins.session.results.current.state == ended
    stops = [stop for stop in tab_stops(penguins) if stop in controls(panel)]
    assert set(stops) == controls(panel)
    room = QRect(0, 0, panel.parentWidget().width(), panel.height())
    for control in stops:
        assert room.contains(QRect(control.mapTo(panel, QPoint(0, 0)), control.size()))
        assert control.accessibleName() or control.text()
    heights = [control.mapTo(panel, control.rect().center()).y() for control in stops]
    assert sum(later < earlier - 5 for earlier, later in itertools.pairwise(heights)) <= 1


@pytest.mark.parametrize("tab", ["Ctrl+1", "Ctrl+2"])
def test_tab_comes_out_of_the_settings_and_the_look(penguins, tab):
    penguins.press(tab)
    penguins.wait()
    stops = tab_stops(penguins)
    assert QApplication.focusWidget() is stops[0]
    assert penguins.workspace.middle.tabs.tabBar() in stops


def test_tabbing_keeps_no_handle_on_a_layouts_item_that_qt_may_delete(penguins):
    tab_stops(penguins)
    items = [each for each in Shiboken.getAllValidWrappers() if isinstance(each, QWidgetItem)]
    flows = [each for each in Shiboken.getAllValidWrappers() if isinstance(each, FlowLayout)]
    own = {id(flow.itemAt(place)) for flow in flows for place in range(flow.count())}
    assert not [item for item in items if id(item) not in own]


def test_the_keyboard_alone_opens_adds_smooths_and_undoes(user):
    user.will_name(example("geyser.csv"))
    user.press("Ctrl+O")
    user.wait()
    user.press("Ctrl+N")
    for key in (*[Qt.Key.Key_Down] * 3, Qt.Key.Key_Return):
        QTest.keyClick(QApplication.activePopupWidget().focusWidget(), key)
    user.wait()
    assert user.request.analysis == "density"
    start = user.shown.summary["bandwidth"]
    user.press("Ctrl+1")
    while QApplication.focusWidget() is not user.editor("bandwidth").slider:
        user.press("Tab")
    user.press("PgUp")
    user.wait()
    assert user.shown.summary["bandwidth"] == pytest.approx(start * 10**0.15, rel=0.01)
    user.press("Ctrl+PgUp")
    assert user.request.analysis == "band"
    user.press("Ctrl+Z")
    user.wait()
    assert user.shown.summary["bandwidth"] == start
    panes = set()
    for _ in range(5):
        user.press("F6")
        panes.add(QApplication.focusWidget())
    assert len(panes) == 5
    assert user.dock.view in panes


def test_the_dark_theme_reaches_the_plots_and_is_remembered(geyser, new_user):
    def lightness():
        return geyser.dock.view.grab().toImage().pixelColor(3, 3).lightness()

    assert lightness() > 200
    geyser.choose("view", "theme", "dark")
    assert lightness() < 60
    assert new_user().session.preferences.theme == "dark"


def test_f1_opens_the_page_of_the_current_analysis(geyser):
    geyser.press("F1")
    viewer = geyser.window.help
    assert viewer.isVisible()
    assert viewer.page.toPlainText().startswith("Confidence band")
    viewer.search.setText("ctrl+n")
    lines = map(viewer.contents.item, range(viewer.contents.count()))
    assert "A tour of the window" in [line.text() for line in lines if not line.isHidden()]
    assert viewer.contents.currentItem().isHidden()


def test_the_about_box_gives_the_version_a_citation_and_licences(user):
    user.choose("help menu", "about")
    box = user.dialog(AboutBox)
    assert VERSION in box.citation.text()
    assert "Qt" in box.licences.toPlainText()


@pytest.mark.parametrize(
    ("menu", "command"), [("export", "figure"), ("file", "import"), ("help menu", "about")]
)
def test_a_dialog_fits_a_small_screen_and_tab_goes_all_round_it(
    penguins, monkeypatch, menu, command
):
    room = QSize(960, 500)  # 1920 × 1080 at 200 %, less a task bar.
    monkeypatch.setattr(QScreen, "availableSize", lambda _: room)
    penguins.choose(menu, command)
    dialog = penguins.dialog(QDialog)
    assert dialog.size().boundedTo(room) == dialog.size()
    dialog.activateWindow()
    penguins.wait_for(dialog.isActiveWindow)
    stops = []
    for _ in range(60):
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        stops.append(QApplication.focusWidget())
    assert {w for w in controls(dialog) if w.focusPolicy() & Qt.FocusPolicy.TabFocus} <= set(
        stops[30:]
    )
    dialog.reject()
