import datetime

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from kdeapp.core.errors import InputError

ROWS = [
    ["site", "mass", "caught"],
    ["north", 1.5, datetime.datetime(2024, 3, 1)],
    ["south", "2.25", datetime.datetime(2024, 3, 2, 18, 30)],
    ["north", None, datetime.datetime(2024, 3, 3)],
    ["south", 4, None],
]
TABLE = {
    "site": ["north", "south", "north", "south"],
    "mass": [1.5, 2.25, None, 4],
    "caught": ["2024-03-01", "2024-03-02T18:30:00", "2024-03-03", None],
}


def write_workbook(path, sheets):
    """Write each sheet's rows from C5."""
    if path.suffix != ".xls":
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                frame = pd.DataFrame(rows, dtype=object)
                frame.to_excel(
                    book, sheet_name=name, startrow=4, startcol=2, header=False, index=False
                )
        return path
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows, 4):
            for column, cell in enumerate(cells, 2):
                sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime.datetime))
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_opens_on_the_sheet_with_the_data(opened, tmp_path, suffix):
    sheets = {"Read me": [["About"], ["Birds that we weighed"]], "Birds": ROWS, "Spare": []}
    file = opened(write_workbook(tmp_path / f"birds{suffix}", sheets))
    assert file.cells == TABLE
    assert file.reading.sheets == ("Read me", "Birds", "Spare")
    assert (file.reading.used.sheet, file.reading.used.header_row) == ("Birds", 5)
    assert file.reading.clean


def test_another_sheet_can_be_chosen(opened, tmp_path):
    sheets = {"Old": [["x"], *([k] for k in range(5))], "Birds": ROWS}
    path = write_workbook(tmp_path / "birds.xlsx", sheets)
    assert opened(path).after("other-sheets").cells == {"x": [0, 1, 2, 3, 4]}
    assert opened(path, sheet="old").names == opened(path, sheet=1).names == ["x"]
    with pytest.raises(InputError, match=r"no sheet “New”.*“Old” and “Birds”"):
        opened(path, sheet="New")


def test_cells_of_mixed_types_are_not_mistaken_for_each_other(opened, tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["x", "code", "time", "ok"],
        [1.5, "a", datetime.time(13, 30), True],
        [datetime.date(2024, 5, 1), 7, datetime.time(6, 15), False],
        ["#DIV/0!", "b", datetime.time(0, 0), True],
        [2.5, "c", datetime.time(1, 0), True],
        [3.5, "c", datetime.time(2, 0), True],
    ]:
        book.active.append(row)
    book.save(tmp_path / "mixed.xlsx")
    file = opened(tmp_path / "mixed.xlsx")
    assert file.cells == {
        "x": [1.5, None, None, 2.5, 3.5],
        "code": ["a", "7", "b", "c", "c"],
        "time": [13.5, 6.25, 0, 1, 2],
        "ok": ["true", "false", "true", "true", "true"],
    }
    assert "2024-05-01" in file.notices["unreadable-cells"].text


FRAME = pd.DataFrame(
    {
        "age": [31.5, 99, 47, 52],
        "sex": [1.0, 2, 2, 1],
        "town": ["Köln", "Bonn", "", "Bonn"],
        "seen": [datetime.date(2024, 3, day) for day in (1, 2, 3, 4)],
    }
)
SEXES = {"sex": {1: "male", 2: "female"}}


@pytest.mark.parametrize("compress", [False, True])
def test_spss_keeps_value_labels_and_declared_missing_codes(opened, tmp_path, compress):
    pyreadstat.write_sav(
        FRAME,
        tmp_path / "survey.sav",
        column_labels={"age": "Age at entry"},
        variable_value_labels={
            **SEXES,
            "age": {99: "Refused", 1: "a" * 8, 2: "b" * 15, 3: "c" * 16},
        },
        missing_ranges={"age": [99]},
        compress=compress,
    )
    file = opened(tmp_path / "survey.sav")
    assert file.cells["age"] == [31.5, None, 47, 52]
    assert file.cells["town"] == ["Köln", "Bonn", None, "Bonn"]
    assert file.cells["seen"][0] == "2024-03-01"
    assert "99 (Refused) in 1 cell" in file.notices["declared-missing"].text
    assert file.table.column("sex").value_labels == SEXES["sex"]
    assert file.table.column("age").description == "Age at entry"


@pytest.mark.parametrize("version", [10, 15])
def test_stata_keeps_value_labels_and_special_missing_values(opened, tmp_path, version):
    pyreadstat.write_dta(
        FRAME.drop(columns="town").assign(age=[31.5, "a", 47.0, 52.0]),
        tmp_path / "survey.dta",
        version=version,
        variable_value_labels=SEXES,
        missing_user_values={"age": ["a"]},
    )
    file = opened(tmp_path / "survey.dta")
    assert file.cells["age"] == [31.5, None, 47, 52]
    assert ".a in 1 cell" in file.notices["declared-missing"].text
    assert file.table.column("sex").value_labels == SEXES["sex"]


@pytest.mark.parametrize("writer", [pyreadstat.write_xport, pyreadstat.write_por])
def test_transport_files_give_the_same_numbers(opened, tmp_path, writer):
    writer(FRAME[["age", "sex"]], tmp_path / "survey.data")
    assert list(opened(tmp_path / "survey.data").cells.values()) == [
        [31.5, 99, 47, 52],
        [1, 2, 2, 1],
    ]
