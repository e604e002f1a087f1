import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog

from kdeapp.core.output.look import Look
from kdeapp.core.settings.declaration import build
from kdeapp.gui.forms.editor import Editor
from kdeapp.gui.plots.look_panel import LookPanel
from tests.figures import specimens


@pytest.fixture
def opened(qtbot):
    """Return a panel for a figure, and the values that it edits as the window would."""

    def open_for(spec):
        panel, values = LookPanel(), {}
        qtbot.addWidget(panel)

        def apply(edit, finished):
            values.update(edit.settings)
            panel.show_look(spec, dict(values))

        panel.edited.connect(apply)
        panel.show()
        panel.show_look(spec, {})
        return panel, lambda: build(Look, values)

    return open_for


def enter(qtbot, line, text):
    line.setFocus()
    line.selectAll()
    qtbot.keyClick(line, Qt.Key.Key_Delete)
    qtbot.keyClicks(line, text)
    qtbot.keyClick(line, Qt.Key.Key_Return)


def test_a_title_can_be_changed_deleted_and_restored(opened, qtbot):
    panel, look = opened(specimens.curves())
    line = panel.titles.lines["y_title"]
    assert line.text() == "Density"
    for typed, stored in (("Share", "Share"), ("", ""), ("Density", None)):
        enter(qtbot, line, typed)
        assert look().y_title == stored


def test_layers_colours_and_legend_text_are_edited_and_reset(opened, qtbot, monkeypatch):
    panel, look = opened(specimens.curves())
    monkeypatch.setattr(QColorDialog, "getColor", lambda *_: QColor("#123456"))
    panel.layers.boxes["Rug"].click()
    panel.swatches.buttons[1].click()
    enter(qtbot, panel.legend_text.lines["Adelie"], "P. adeliae")
    assert look() == Look(
        hidden=("Rug",), colours=("", "#123456"), labels=(("Adelie", "P. adeliae"),)
    )
    panel.reset.click()
    assert look() == Look()
    assert panel.layers.boxes["Rug"].isChecked()


def test_a_date_axis_takes_dates_for_its_range(opened, qtbot):
    panel, look = opened(specimens.dates())
    low, _ = panel.forms["x"].editor("x_range").ends[0]
    enter(qtbot, low, "1970-01-11")
    assert look().x_range == ((10, None),)


def test_shading_is_offered_only_where_there_is_some(opened):
    assert opened(specimens.field())[0].forms["colours"].editor("ramp").isVisible()
    editors = opened(specimens.curves())[0].findChildren(Editor)
    assert not any(editor.setting.name == "ramp" and editor.isVisible() for editor in editors)
