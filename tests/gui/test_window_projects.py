import shutil
import subprocess
import sys

from PySide6.QtWidgets import QLineEdit, QMessageBox

from kdeapp.core.notices import Edit
from kdeapp.core.project import file
from tests.support import example

_CRASH = """
import os, pathlib, sys
from kdeapp.core.notices import Edit
from kdeapp.gui.commands import recovery
from kdeapp.gui.app import Application, settle
from kdeapp.gui.main_window import MainWindow
recovery.DELAY = 1
application = Application()
window = MainWindow(pathlib.Path(sys.argv[1]))
window.opening.open_path(pathlib.Path(sys.argv[2]))
settle(window)
window.session.edit_current(Edit("Smooth", {"bandwidth": 7}))
settle(window)
os._exit(1)
"""


def titles(user):
    analyses = user.workspace.analyses
    return [analyses.item(index).text() for index in range(analyses.count())]


def test_a_project_reopens_without_its_source_with_its_look_and_docks(user, new_user, tmp_path):
    source = shutil.copy(example("geyser.csv"), tmp_path)
    user.open(source)
    user.choose("new", "cdf")
    user.pick(user.dock.chooser, "Share above")
    user.workspace.look.edited.emit(Edit("Title", {"title": "Mine"}), True)
    user.choose("view", "tab")
    user.will_name(tmp_path / "work")
    user.choose("file", "save")
    assert not user.window.isWindowModified()
    (tmp_path / "geyser.csv").unlink()

    later = new_user()
    later.open(tmp_path / f"work{file.SUFFIX}")
    plots = later.workspace.plots
    assert later.document.items == user.document.items
    assert plots.tabifiedDockWidgets(plots.docks[1]) == [plots.docks[2]]
    assert later.document.current.id == 2
    assert later.dock.exportable[2].title == "Mine"
    assert later.shown.tables[0].to_frame().equals(user.shown.tables[0].to_frame())


def test_closing_with_unsaved_work_asks_and_can_save_first(geyser, tmp_path):
    geyser.type(geyser.editor("bandwidth").line, "4")
    geyser.window.close()
    geyser.answer("Cancel")
    assert geyser.window.isVisible()
    geyser.will_name(tmp_path / "work.dstudio")
    geyser.window.close()
    geyser.answer("Save")
    assert not geyser.window.isVisible()
    assert file.load(tmp_path / "work.dstudio").items[0].request.settings == {"bandwidth": 4}


def test_a_save_that_fails_keeps_the_window_and_the_work(geyser, tmp_path):
    geyser.type(geyser.editor("bandwidth").line, "4")
    geyser.will_name(tmp_path / "nowhere" / "work.dstudio")
    geyser.window.close()
    geyser.answer("Save")
    assert geyser.window.isVisible()
    assert geyser.document.modified
    assert "folder does not exist" in geyser.window.banner.message.text()


def test_untouched_data_close_without_a_question(geyser):
    geyser.choose("file", "close")
    assert geyser.dialog(QMessageBox) is None
    assert geyser.window.start.isVisible()


def test_work_is_recovered_after_a_crash_but_not_from_a_running_window(new_user, tmp_path):
    crashed = subprocess.run(
        [sys.executable, "-c", _CRASH, tmp_path / "home", example("geyser.csv")]
    )
    assert crashed.returncode == 1
    user = new_user()
    user.open(example("galaxies.csv"))
    user.click(user.window.banner.buttons["Recover it"])
    user.wait()
    assert user.shown.summary["bandwidth"] == 7
    assert user.document.modified
    assert user.window.recovery.path.exists()
    assert not new_user().window.banner.isVisible()


def test_renaming_duplicating_and_deleting_are_each_one_step(geyser):
    name = "<b>R&D</b> =1+1"
    geyser.press("F2")
    line = geyser.workspace.analyses.findChild(QLineEdit)
    geyser.type(line, name)
    geyser.choose("analyse", "duplicate")
    assert titles(geyser) == [name, f"{name} (copy)"]
    geyser.choose("analyse", "previous")
    geyser.choose("analyse", "delete")
    assert [dock.title.text() for dock in geyser.workspace.plots.docks.values()] == titles(geyser)
    assert titles(geyser) == [f"{name} (copy)"]
    for _ in range(3):
        geyser.choose("edit", "undo")
    assert titles(geyser) == ["Confidence band: waiting"]
    assert geyser.dock.exportable
    geyser.choose("edit", "redo")
    assert titles(geyser) == [name]


def test_a_change_of_look_recomputes_nothing(geyser):
    answer = geyser.session.results.current.complete
    geyser.workspace.look.edited.emit(Edit("Grey", {"palette": "grey"}), True)
    geyser.wait()
    assert geyser.dock.view.look_as_shown().palette == "grey"
    assert geyser.session.results.current.complete is answer
