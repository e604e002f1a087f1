"""Exported tables hold the same numbers, and users' text stays text."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from kdeapp import InputError
from kdeapp.core.data.frames import table_from
from kdeapp.core.export.names import distinct, safe_name
from kdeapp.core.export.tables import beside_rows, clipboard_text, write_table
from kdeapp.core.output.table import TableSpec

TEXTS = ["=1+1", "<b>x</b>", "年齢", "{=1+1}", "-5", 'a;"b",c']
NUMBERS = [1 / 3, -1e-300, 1.7e9 + 0.25, np.nan, 5.0, 2e22]
TABLE = TableSpec(
    name="band",
    title="Band",
    columns={
        "group": np.array(TEXTS, object),
        "x": np.array(NUMBERS),
        "seen": np.array(["2024-02-29T12:30", "NaT"] * 3, "M8[ms]"),
    },
    headings={"x": "@mass"},
)


def written(table, format):
    stream = io.BytesIO()
    write_table(table, stream, format)
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize(
    ("format", "dialect"), [("csv", {}), ("csv-semicolon", {"sep": ";", "decimal": ","})]
)
def test_csv_keeps_every_digit_and_disarms_formulas(format, dialect):
    frame = pd.read_csv(written(TABLE, format), **dialect)
    np.testing.assert_array_equal(frame["'@mass"], NUMBERS)
    assert frame["group"].tolist() == ["'=1+1", *TEXTS[1:]]
    assert frame["seen"][0] == "2024-02-29T12:30:00"


def test_a_workbook_has_numbers_dates_and_plain_text():
    group, mass, seen = openpyxl.load_workbook(written(TABLE, "xlsx")).active.columns
    assert [(cell.value, cell.data_type) for cell in group[1:]] == [(text, "s") for text in TEXTS]
    assert mass[0].value == "@mass"
    assert np.array([c.value for c in mass[1:]], float) == pytest.approx(
        NUMBERS, 1e-15, nan_ok=True
    )
    assert seen[1].value == pd.Timestamp("2024-02-29T12:30")


def test_a_table_too_long_for_a_sheet_names_the_limit():
    with pytest.raises(InputError, match="1,048,575"):
        written(TableSpec(name="t", title="", columns={"x": np.zeros(1_048_576)}), "xlsx")


def test_the_clipboard_has_tab_separated_cells():
    assert clipboard_text(TABLE).splitlines()[2] == "<b>x</b>\t-1e-300\t"


def test_labels_stand_beside_the_users_rows_with_dropped_rows_blank():
    data = table_from(pd.DataFrame({"cluster": ["a", "b", "c"], "mass": [1.5, np.nan, 3]}))
    rows = TableSpec(
        name="rows", title="", columns={"row": np.array([3, 1]), "cluster": np.array([2, 1])}
    )
    lines = written(beside_rows(data, rows), "csv").read().decode().splitlines()
    assert lines == ["cluster,mass,cluster (2)", "a,1.5,1", "b,,", "c,3,2"]


@pytest.mark.parametrize(
    ("text", "name"),
    [("../x", "x"), ("<b>x</b>", "b x b"), ("年齢", "年齢"), ("NUL", "_NUL"), ("..", "untitled")],
)
def test_any_text_makes_a_safe_file_name(text, name):
    assert safe_name(text) == name


def test_names_differ_even_where_case_does_not_count():
    assert distinct(["A", "a", "a (2)"]) == ["A", "a (2)", "a (2) (2)"]
