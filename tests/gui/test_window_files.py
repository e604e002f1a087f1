"""Pointing at a table in the preview, and never losing or swapping the user's work."""

import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from kdeapp.core.export import folder
from kdeapp.core.notices import Edit
from kdeapp.core.project import file
from kdeapp.core.request import Request
from kdeapp.gui.data.import_dialog import ImportDialog
from tests.support import example

TESTS = Path(__file__).parents[1]
SAMPLES = TESTS / "reading" / "samples"
MASSES = "mass\n" + "".join(f"{(k * 37) % 101}.5\n" for k in range(60))


def click_line(user, dialog, line):
    index = dialog.cells.model().index(line - 1, 0)
    dialog.cells.scrollTo(index)
    user.click(dialog.cells.viewport(), dialog.cells.visualRect(index).center())
    user.wait()


def test_a_click_picks_another_table_and_two_more_its_last_row(user):
    user.open(SAMPLES / "two-tables.tsv")
    dialog = user.dialog(ImportDialog)
    assert "Warning: two-tables.tsv holds 2 tables" in dialog.notes.text()
    assert dialog.cells.model().index(0, 0).data() == "#Table one"
    click_line(user, dialog, 115)
    assert dialog.status.text() == "60 rows, 3 columns"
    user.click(dialog.pointers["last_row"])
    user.wait()
    user.click(dialog.open_button)
    user.wait()
    assert user.document.project.table.column("Dec").values.tolist() == [k + 0.5 for k in range(10)]


def test_a_table_that_was_seen_in_the_preview_carries_no_warning(user):
    user.open(SAMPLES / "long-preamble.xlsx")
    user.click(user.dialog(ImportDialog).open_button)
    user.wait()
    assert {notice.severity for notice in user.document.project.table.notices} == {"note"}


def test_names_and_units_are_clicked_and_a_table_is_turned(user, tmp_path):
    (tmp_path / "a.csv").write_text("Log\nwho,mass\nx,stone\nA,1\nB,2\nC,4\n")
    user.open(tmp_path / "a.csv")
    dialog = user.dialog(ImportDialog)
    for line, part in ((2, "header_row"), (3, "units_row")):
        click_line(user, dialog, line)
        user.click(dialog.pointers[part])
        user.wait()
    user.click(dialog.open_button)
    user.wait()
    assert user.document.project.table.column("mass").unit == "stone"
    (tmp_path / "b.csv").write_text("Log\nid,a,b,c\nmass,1,2,4\nwing,5,6,9\n")
    user.open(tmp_path / "b.csv")
    dialog = user.dialog(ImportDialog)
    user.click(dialog.transpose)
    user.wait()
    user.click(dialog.open_button)
    user.wait()
    assert user.document.project.table.column("wing").values.tolist() == [5, 6, 9]


@pytest.fixture
def saved(user, tmp_path):
    """A user who has saved a project of data/birds.csv, as work/birds.dstudio."""
    for name in ("data", "work"):
        (tmp_path / name).mkdir()
    user.data, user.path = tmp_path / "data" / "birds.csv", tmp_path / "work" / "birds.dstudio"
    user.data.write_text(MASSES)
    user.open(user.data)
    user.will_name(user.path)
    user.choose("file", "save")
    return user


def test_the_project_keeps_the_data_as_they_were_read(saved):
    saved.data.write_text("mass\n1\n2\n3\n")
    saved.session.edit_current(Edit("Missing", reading={"missing": [0.5]}))
    saved.wait()
    assert saved.document.project.table.n_rows == 60
    saved.choose("file", "save")
    assert file.load(saved.path).source.data == MASSES.encode()


def test_a_changed_data_file_is_announced_and_can_be_reloaded(saved):
    saved.open(saved.path)
    assert not saved.window.banner.isVisible()
    saved.data.write_text(MASSES + "7.5\n")
    saved.open(saved.path)
    assert "has changed" in saved.window.banner.message.text()
    saved.click(saved.window.banner.buttons["Reload"])
    saved.wait()
    assert saved.document.project.table.n_rows == 61


def test_a_moved_data_file_can_be_located(saved, tmp_path):
    moved = saved.data.rename(tmp_path / "renamed.csv")
    saved.open(saved.path)
    saved.will_name(moved)
    saved.click(saved.window.banner.buttons["Locate it…"])
    saved.wait()
    assert saved.document.project.source.path == moved
    moved.write_text(MASSES + "7.5\n")
    saved.will_name(moved.rename(tmp_path / "again.csv"))
    saved.window.opening.reload()
    saved.click(saved.window.banner.buttons["Locate it…"])
    saved.wait()
    saved.answer("Read it")
    assert saved.document.project.table.n_rows == 61


def test_a_second_window_asks_before_it_overwrites_the_firsts_save(saved, new_user, tmp_path):
    other = new_user()
    other.open(saved.path)
    for user, analysis in ((saved, "describe"), (other, "density")):
        user.document.add(Request(analysis, ("mass",)))
        user.choose("file", "save")
    assert "saved elsewhere" in other.dialog(QMessageBox).text()
    other.will_name(tmp_path / "copy.dstudio")
    other.answer("Save a copy…")
    assert file.load(saved.path).items[-1].request.analysis == "describe"
    assert file.load(tmp_path / "copy.dstudio").items[-1].request.analysis == "density"


def test_only_one_window_offers_a_crashs_work(new_user, tmp_path):
    (tmp_path / "home" / "recovery").mkdir(parents=True)
    shutil.copy(TESTS / "project" / "version-1.dstudio", tmp_path / "home" / "recovery")
    assert [new_user().window.banner.isVisible() for _ in range(2)] == [True, False]


def test_closing_during_an_export_asks_and_can_finish_it(saved, tmp_path, monkeypatch):
    go_on, began = threading.Event(), threading.Event()

    def slowly(stream, progress):
        began.set()
        go_on.wait(20)

    files = [folder.Planned(Path(name), slowly) for name in ("a.csv", "b.csv")]
    monkeypatch.setattr(folder, "plan", lambda *_, **__: files)
    saved.will_name(tmp_path / "out")
    saved.window.exporting.everything()
    saved.wait_for(began.is_set)
    saved.window.close()
    assert "export is still under way" in saved.dialog(QMessageBox).text()
    threading.Timer(0.1, go_on.set).start()
    saved.answer("Finish it first")
    saved.wait_for(lambda: not saved.window.isVisible())
    assert (tmp_path / "out" / "b.csv").exists()


def test_a_result_that_differs_from_the_saved_one_offers_its_bandwidth(saved):
    project = file.load(saved.path)
    then = project.shown[1]
    assert then.headline == saved.shown.headline
    saved.open(saved.path)
    assert "changed-result" not in {notice.code for notice in saved.shown.notices}
    file.save(replace(project, shown={1: replace(then, bandwidth=7.0, version="0.9")}), saved.path)
    saved.open(saved.path)
    assert "Density Studio 0.9" in saved.shown.notices[0].text
    saved.fix("Use the saved smoothing")
    assert saved.shown.bandwidth.value == pytest.approx(7)
    assert "changed-result" not in {notice.code for notice in saved.shown.notices}


def test_a_project_of_format_1_opens_with_a_note(user):
    user.open(TESTS / "project" / "version-1.dstudio")
    assert "its results may differ" in user.window.banner.message.text()
    user.open(example("geyser.csv"))
    assert not user.window.banner.isVisible()
