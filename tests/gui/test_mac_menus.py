"""The menus as a Mac gets them. Its own dialogs need Cut, Copy, Paste and Select All in them."""

import pytest
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QLineEdit

from kdeapp.gui.commands import mac_editing
from tests.support import example

Key = QKeySequence.StandardKey


@pytest.fixture
def mac(new_user, monkeypatch):
    monkeypatch.setattr(mac_editing, "WANTED", True)
    return new_user()


def test_qt_can_recognise_the_four_items_and_no_text_is_cut_at_a_tab(mac):
    menus, by_text = mac.window.commands.menus, QAction.MenuRole.TextHeuristicRole
    found = [action.text() for action in menus["edit"].actions() if action.menuRole() == by_text]
    assert [text for text in found if text] == ["Cut", "Copy", "Paste", "Select All"]
    assert not [a.text() for menu in menus.values() for a in menu.actions() if "\t" in a.text()]


def test_the_items_edit_the_field_that_has_the_focus(mac):
    field = QLineEdit("12", mac.window)
    field.show()
    mac.press("Shift")
    field.setFocus()
    for name in ("select all", "cut", "paste", "paste"):
        mac.window.commands[f"mac {name}"].trigger()
    assert (field.text(), mac.document.project) == ("1212", None)


def test_elsewhere_the_key_pastes_cells_as_new_data(mac):
    QGuiApplication.clipboard().setText("mass\n" + "\n".join(map(str, range(30))))
    mac.press(Key.Paste)
    mac.wait()
    assert mac.document.project.table.n_rows == 30


def test_the_keys_still_copy_from_a_table(mac):
    mac.open(example("geyser.csv"))
    mac.workspace.show_tab(3)
    mac.wait()
    tables = mac.workspace.tables
    tables.view.setFocus()
    mac.press(Key.SelectAll)
    mac.press(Key.Copy)
    mac.wait()
    lines = QGuiApplication.clipboard().text().splitlines()
    assert len(lines) == tables.view.model().rowCount() + 1 > 1
