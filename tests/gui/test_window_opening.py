import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication, QImage
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QMessageBox

import kdeapp
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.engine import Engine
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Band
from kdeapp.core.project.opening import open_path
from kdeapp.gui.data.import_dialog import ImportDialog
from kdeapp.gui.state.examples import EXAMPLES
from tests.gui.driver import quick
from tests.support import example


def test_a_file_opens_on_the_band_of_its_first_measured_column(geyser):
    marks = geyser.dock.view.figure.panels[0].marks
    expected = kdeapp.run("band", example("geyser.csv"), columns=["waiting"])
    assert any(isinstance(mark, Band) for mark in marks)
    assert geyser.shown.tables[0].to_frame().equals(expected.tables["band"])
    assert "95 %" in geyser.workspace.result.text
    assert geyser.window.status.rows.text() == "299 of 299 rows used"
    assert not geyser.window.isWindowModified()


def test_missing_cells_are_counted_on_screen(penguins):
    assert "342 of 344 rows used" in penguins.window.status.rows.text()
    assert "2 with no value" in penguins.workspace.result.text


@pytest.mark.parametrize(("content", "cause"), [(None, "not found"), (b"", "empty")])
def test_a_file_that_cannot_be_read_is_named_and_open_work_stays(geyser, tmp_path, content, cause):
    path, before = tmp_path / "<b>bad.csv", geyser.document.project
    if content is not None:
        path.write_bytes(content)
    geyser.open(path)
    message = geyser.window.banner.message
    assert message.isVisible()
    assert path.name in message.text()
    assert cause in message.text()
    assert message.textFormat() == Qt.TextFormat.PlainText
    assert geyser.document.project is before


@pytest.mark.parametrize(("line", "cause"), [("kind (text)", "holds text"), ("same", "are equal")])
def test_a_column_with_no_density_is_explained_beside_the_result(user, tmp_path, line, cause):
    path = tmp_path / "data.csv"
    path.write_text("x,kind,same\n" + "".join(f"{k * k % 17}.5,a,3\n" for k in range(40)))
    user.open(path)
    user.pick(user.pickers.variables[0], line)
    assert cause in user.workspace.result.text
    assert cause in user.dock.pane.message.text()
    assert user.dock.view.figure is None
    assert not user.window.commands["figure"].isEnabled()


def test_a_dropped_file_opens(user):
    contents = QMimeData()
    contents.setUrls([QUrl.fromLocalFile(str(example("galaxies.csv")))])
    how = Qt.DropAction.CopyAction, contents, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0)
    QApplication.sendEvent(user.window, QDragEnterEvent(QPointF(600, 300), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(600, 300), *how))
    user.wait()
    assert user.request.columns == ("velocity",)


def test_pasted_cells_open_and_count_as_unsaved(user):
    QGuiApplication.clipboard().setText("")
    user.click(user.window.start.paste)
    assert "no cells" in user.window.banner.message.text()
    QGuiApplication.clipboard().setText(example("geyser.csv").read_text().replace(",", "\t"))
    user.click(user.window.start.paste)
    user.wait()
    assert user.shown.summary["n"] == 299
    assert user.document.modified
    assert not user.window.commands["reload"].isEnabled()


def test_a_file_that_needed_guesses_is_previewed_first(user, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("Survey\nby post\n\nx;y\n" + "".join(f"{k % 13},5;{k}\n" for k in range(40)))
    user.open(path)
    assert user.document.project is None
    buttons = user.dialog(ImportDialog).findChild(QDialogButtonBox).buttons()
    user.click(next(button for button in buttons if button.isDefault()))
    user.wait()
    assert user.shown.summary["n"] == 40


def test_a_file_that_fails_offers_its_import_options(user, tmp_path):
    (tmp_path / "data.csv").write_bytes(b"%PDF-1.4")
    user.open(tmp_path / "data.csv")
    user.click(user.window.banner.buttons["Import options…"])
    user.wait()
    assert user.dialog(ImportDialog)


def test_reload_picks_up_changes_and_keeps_the_analyses(user, tmp_path):
    path, lines = tmp_path / "data.csv", example("geyser.csv").read_text().splitlines(True)
    path.write_text("".join(lines[:101]))
    user.open(path)
    user.type(user.editor("bandwidth").line, "4")
    path.write_text("".join(lines))
    user.choose("file", "reload")
    assert (user.shown.summary["n"], user.shown.summary["bandwidth"]) == (299, 4)
    user.choose("edit", "undo")
    assert user.shown.summary["n"] == 100


def test_analyses_follow_a_renamed_column_even_if_another_edit_comes_at_once(penguins):
    penguins.session.edit_current(Edit("Filter", {"filter": {"bill_length_mm": {"min": 40}}}))
    penguins.session.edit_current(Edit("Rename", columns={"bill_length_mm": {"name": "bill"}}))
    penguins.session.edit_current(Edit("Unit", columns={"bill_length_mm": {"unit": "mm"}}))
    penguins.wait()
    assert penguins.request.settings["filter"] == {"bill": {"min": 40}}
    assert penguins.dock.view.figure.panels[0].x.title == "bill (mm)"


def test_the_next_run_offers_the_file_again(geyser, new_user):
    later = new_user()
    later.click(later.window.start.recent[0])
    later.wait()
    assert later.document.project.table.name == "geyser.csv"


def test_opening_over_unsaved_work_asks_first(geyser):
    geyser.type(geyser.editor("bandwidth").line, "4")
    geyser.open(example("galaxies.csv"))
    geyser.answer("Cancel")
    assert geyser.request.settings == {"bandwidth": 4}
    geyser.open(example("galaxies.csv"))
    geyser.answer("Don't save")
    assert geyser.request.columns == ("velocity",)
    assert geyser.dialog(QMessageBox) is None


def test_a_click_in_the_gallery_opens_the_examples_analyses(user):
    user.click(user.window.start.gallery.cards["example-two-columns"])
    user.wait()
    views = [user.session.results.of(item).complete.view for item in user.document.items]
    assert views == ["density", "surface"]


@pytest.mark.parametrize("shown", EXAMPLES, ids=lambda shown: shown.name)
def test_each_example_has_the_figures_that_it_names(shown):
    table = open_path(shown.path, {}, {}, shown.steps).table
    for item in shown.items:
        outcome = Engine().run(table, quick(item.request))
        assert item.view in ["", *(view.name for view in outcome.presentation.views)]


def test_the_examples_use_every_analysis_that_estimates():
    used = {request.analysis for shown in EXAMPLES for request in shown.requests}
    assert used == {entry.name for entry in CATALOGUE} - {"describe"}


def test_the_start_page_loads_no_heavy_library(tmp_path):
    script = f"""
import pathlib, sys
from kdeapp.gui.app import Application
from kdeapp.gui.main_window import MainWindow
application = Application()
MainWindow(pathlib.Path({str(tmp_path)!r})).workspace.grab()
print(sorted({{"pandas", "scipy", "matplotlib", "pyqtgraph"}} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[]"


def test_the_command_line_saves_a_picture_of_the_window(tmp_path):
    picture = tmp_path / "window.png"
    command = [sys.executable, "-m", "kdeapp", example("geyser.csv"), "--screenshot", picture]
    subprocess.run(command, check=True)
    image = QImage(str(picture))
    middle = [image.pixelColor(x, 380) for x in range(250, 1000, 10)]
    assert image.width() >= 1280
    assert sum(colour.blue() > colour.red() + 20 for colour in middle) > 10
