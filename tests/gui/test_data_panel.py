import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest

from kdeapp.core.data.frames import table_from
from kdeapp.gui.data.column_dialog import ColumnDialog
from kdeapp.gui.data.import_dialog import ImportDialog
from kdeapp.gui.data.table_view import DataView

MASSES = np.random.default_rng(0).normal(20, 3, 40).round(2).tolist()


@pytest.fixture
def birds(user, tmp_path):
    rows = [f"{mass},{'Male' if k % 9 else 'male'}" for k, mass in enumerate([-999, *MASSES])]
    (tmp_path / "birds.csv").write_text("\n".join(["mass,sex", *rows]))
    user.open(tmp_path / "birds.csv")
    return user


def edit_column(user, row):
    columns = user.workspace.columns
    user.click(
        columns.view.viewport(), columns.view.visualRect(columns.view.model().index(row)).center()
    )
    user.click(columns.edit_button)
    return user.dialog(ColumnDialog)


def test_a_clean_file_opens_without_a_preview(birds):
    assert birds.dialog(ImportDialog) is None
    assert birds.shown.summary["n"] == 41


def test_the_edits_of_one_dialog_are_one_step_to_undo(birds, tmp_path):
    before = (tmp_path / "birds.csv").read_bytes()
    dialog = edit_column(birds, 0)
    dialog.name.setText("<b>Body</b> mass")
    dialog.unit.setText("g")
    birds.type(dialog.missing, "-999")
    assert birds.request.columns == ("<b>Body</b> mass",)
    assert (birds.shown.summary["n"], birds.shown.summary["dropped"]) == (40, 1)
    first = birds.workspace.columns.view.model().index(0)
    assert "g, 1 missing" in first.data(Qt.ItemDataRole.AccessibleDescriptionRole)
    assert "<b>" not in first.data(Qt.ItemDataRole.ToolTipRole)
    birds.press(QKeySequence.StandardKey.Undo)
    birds.wait()
    assert (birds.request.columns, birds.shown.summary["n"]) == (("mass",), 41)
    assert (tmp_path / "birds.csv").read_bytes() == before


def test_a_name_that_is_taken_keeps_the_dialog_open(birds):
    dialog = edit_column(birds, 0)
    birds.type(dialog.name, "sex")
    assert dialog.isVisible()
    assert "Another column" in dialog.problem.text()


def test_values_merge_from_the_menu_and_in_the_dialog(birds):
    columns = birds.workspace.columns
    menu = columns.menu_for(birds.document.project.table.column("sex"))
    next(action for action in menu.actions() if action.text() == "Merge them").trigger()
    birds.wait()
    assert birds.document.project.table.column("sex").labels == ("Male",)
    dialog = edit_column(birds, 1)
    dialog.values.item(1, 1).setText("juvenile")
    dialog.accept()
    birds.wait()
    assert set(birds.document.project.table.column("sex").labels) == {"Male", "juvenile"}


def test_the_preview_shows_each_guess_and_follows_a_change(user, tmp_path):
    rows = [f"a;{mass:.3f}".replace(".", ",") for mass in MASSES]
    (tmp_path / "odd.txt").write_text("\n".join(["Weighings", "", "site;mass", *rows]))
    user.open(tmp_path / "odd.txt")
    dialog = user.dialog(ImportDialog)
    assert dialog.combos["separator"].currentText() == "Semicolon"
    assert dialog.spins["header_row"].value() == 3
    assert "Weighings" in dialog.notes.text()
    assert dialog.preview.model().index(0, 1).data() == f"{MASSES[0]:g}"
    user.pick(dialog.combos["decimal"], "Point (1.5)")
    assert dialog.preview.model().index(0, 1).data() == f"{1000 * MASSES[0]:.0f}"
    dialog.spins["header_row"].setValue(500)
    user.wait()
    assert "only 43 lines" in dialog.problem.text()
    assert not dialog.open_button.isEnabled()
    dialog.spins["header_row"].setValue(3)
    user.wait()
    user.pick(dialog.typed, "mass (number)")
    user.pick(dialog.type, "Text")
    assert dialog.preview.model().index(0, 1).data() == rows[0][2:]
    user.pick(dialog.type, "Number")
    user.click(dialog.open_button)
    user.wait()
    masses = user.document.project.table.column("mass").values
    np.testing.assert_allclose(masses, 1000 * np.array(MASSES))


@pytest.fixture
def view(qtbot):
    view = DataView()
    qtbot.addWidget(view)
    view.show()
    return view


def test_the_table_reaches_a_highlighted_row_among_ten_million(view):
    view.set_table(table_from(np.arange(10.0**7)))
    view.highlight(np.array([9_999_000, 9_999_002]))
    assert view.rowAt(0) == 9_998_999
    cells = [view.model().index(row, 0) for row in (9_998_999, 9_999_000)]
    assert cells[0].data() == "9998999"
    assert [cell.data(Qt.ItemDataRole.BackgroundRole) is None for cell in cells] == [False, True]


def test_picked_rows_are_announced_and_copied_as_text(view, qtbot):
    view.set_table(table_from({"x": [1.5, "1o", 3, 4], "g": ["a", "=1+1", "c", "d"]}))
    with qtbot.waitSignal(view.rows_selected) as picked:
        view.selectRow(1)
    assert picked.args[0].tolist() == [2]
    QTest.keySequence(view, QKeySequence.StandardKey.Copy)
    assert QGuiApplication.clipboard().text().splitlines() == ["x\tg", "1o\t'=1+1"]


def test_enter_in_the_preview_opens_the_file_after_tab_has_passed_cancel(user, tmp_path):
    (tmp_path / "odd.txt").write_text(
        "\n".join(["Weighings", "", "site;mass", "a;1", "a;2", "b;4"])
    )
    user.open(tmp_path / "odd.txt")
    dialog = user.dialog(ImportDialog)
    dialog.activateWindow()
    user.wait_for(dialog.isActiveWindow)
    while dialog.focusWidget() is not dialog.spins["header_row"]:
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)
    QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
    user.wait()
    assert user.document.project.table.n_rows == 3
