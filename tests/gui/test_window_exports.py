import json
import shutil

import numpy as np
import pandas as pd
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox

from kdeapp.core.output.figure import Band
from kdeapp.gui.export.dialog import FigureExportDialog
from tests.support import example, example_frame


def test_ten_clicks_lead_from_the_start_page_to_a_pdf_of_two_groups_with_bands(user, tmp_path):
    user.will_name(example("penguins.csv"))
    user.click(user.window.start.open)
    user.wait()
    user.pick(user.pickers.group, "sex")
    marks = user.dock.view.figure.panels[0].marks
    user.choose("export", "figure")
    user.will_name(tmp_path / "groups.pdf")
    user.click(user.dialog(FigureExportDialog).save_button)
    user.wait()
    assert len({m.colour for m in marks if isinstance(m, Band) and len(m.x) > 2}) == 2
    assert (tmp_path / "groups.pdf").read_bytes().startswith(b"%PDF")
    # Picking the file to open takes one click more than confirming a name does.
    assert user.clicks + 1 <= 10


@pytest.mark.parametrize(
    ("kind", "name", "read"),
    [
        ("CSV (", "band.csv", pd.read_csv),
        ("semicolons", "band.csv", lambda path: pd.read_csv(path, sep=";", decimal=",")),
        ("Excel", "band.xlsx", lambda path: pd.read_excel(path, engine="openpyxl")),
    ],
)
def test_a_table_is_exported_under_the_columns_own_names(geyser, tmp_path, kind, name, read):
    geyser.will_name(tmp_path / "band", kind)
    geyser.choose("export", "table", "band")
    frame, columns = read(tmp_path / name), geyser.shown.tables[0].columns
    np.testing.assert_allclose(frame["waiting"], columns["x"], rtol=1e-12)
    np.testing.assert_allclose(frame["upper"], columns["upper"], rtol=1e-12)


def test_no_export_overwrites_the_data_or_an_unconfirmed_file(user, tmp_path):
    source = tmp_path / "data.csv"
    shutil.copy(example("geyser.csv"), source)
    user.open(source)
    user.will_name(tmp_path / "data")
    user.choose("export", "table", "band")
    user.answer("Replace")
    assert "data's own file" in user.window.banner.message.text()
    assert source.read_bytes() == example("geyser.csv").read_bytes()


def test_the_clipboard_gets_a_table_the_methods_and_code_that_repeats_the_result(geyser):
    clipboard, table = QGuiApplication.clipboard(), geyser.shown.tables[0]
    geyser.choose("export", "copy table", "band")
    assert len(clipboard.text().splitlines()) == len(table) + 1
    geyser.choose("export", "methods")
    assert "299" in clipboard.text()
    geyser.choose("export", "python")
    names = {}
    exec(clipboard.text(), names)
    assert names["result"].tables["band"].equals(table.to_frame())
    geyser.choose("export", "copy figure")
    assert clipboard.image().width() > 500


def test_labels_are_exported_beside_the_users_own_rows(penguins, tmp_path):
    assert not penguins.window.commands["labels"].isEnabled()
    penguins.choose("new", "modes")
    penguins.will_name(tmp_path / "rows.csv")
    penguins.choose("export", "labels")
    frame, own = pd.read_csv(tmp_path / "rows.csv"), example_frame("penguins.csv")
    assert frame["species"].equals(own["species"])
    assert frame["cluster"].isna().equals(own["bill_length_mm"].isna().rename("cluster"))


def test_a_map_is_exported_as_geojson(user, tmp_path):
    user.open(example("quakes.csv"))
    name = next(a.filename for a in user.shown.attachments if a.filename.endswith(".geojson"))
    user.will_name(tmp_path / name)
    user.choose("export", "files", name)
    assert json.loads((tmp_path / name).read_text())["features"]


def test_export_all_asks_before_it_overwrites(geyser, tmp_path):
    target = tmp_path / "out"
    target.mkdir()
    (target / "band.csv").write_text("mine")
    geyser.will_name(target)
    geyser.choose("export", "export all")
    assert "band.csv" in geyser.dialog(QMessageBox).text()
    geyser.answer("Cancel")
    assert [path.read_text() for path in target.iterdir()] == ["mine"]
    geyser.choose("export", "export all")
    geyser.answer("Replace")
    assert (target / "band.csv").read_text().startswith("waiting,")
    assert {"report.html", "band.pdf"} <= {path.name for path in target.iterdir()}


@pytest.mark.parametrize(("format", "mark"), [("html", b"95"), ("pdf", b"%PDF")])
def test_the_report_is_written(geyser, tmp_path, format, mark):
    geyser.will_name(tmp_path / f"report.{format}")
    geyser.choose("export", f"report {format}")
    assert mark in (tmp_path / f"report.{format}").read_bytes()
