import datetime

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.data import suggest
from kdeapp.core.data.edits import apply_edits, combined
from kdeapp.core.data.frames import table_from
from kdeapp.core.errors import InputError


def fixed(file, code, which=0):
    """Return the first column after one of a notice's fixes."""
    return apply_edits(file.table, file.notices[code].fixes[which].columns).columns[0]


def codes(column):
    return {notice.code for notice in column.notices}


@pytest.mark.parametrize("code", [-999, 9999])
def test_a_far_code_is_kept_until_it_is_marked_missing(opened, cells, code):
    text = f"x\n12\n{code}\n15\n31\n{code}\n"
    file = opened(text)
    assert file.cells["x"] == [12, code, 15, 31, code]
    assert "2 cells" in file.notices["missing-code"].text
    for column in (fixed(file, "missing-code"), opened(text, missing=code).table.columns[0]):
        assert cells(column) == [12, None, 15, 31, None]
        assert codes(column) == {"marked-missing"}


def test_a_round_number_among_its_like_is_not_questioned(opened):
    assert not opened("x\n12\n99\n75\n31\n").notices


def test_censored_values_wait_for_a_choice(opened, cells):
    file = opened("x;g\n<0,05;a\n0,5;a\n> 1000;a\n7,25;a\n")
    assert file.cells["x"] == [None, 0.5, None, 7.25]
    assert "2 cells" in file.notices["censored"].text
    choices = [fixed(file, "censored", which) for which in range(3)]
    assert [cells(column)[::2] for column in choices] == [[None, None], [0.05, 1000], [0.025, 1000]]
    assert all(codes(column) == {"censored-choice"} for column in choices)


def test_spellings_of_a_group_merge_into_the_commonest(opened, cells):
    file = opened("g,x\nMale,1\nmale,2\nmale ,3\nFemale,4\n")
    assert file.cells["g"] == ["Male", "male", "male", "Female"]
    merged = fixed(file, "spellings")
    assert cells(merged) == ["male", "male", "male", "Female"]
    assert not merged.notices


def test_na_among_groups_can_be_marked_missing(opened, cells):
    assert cells(fixed(opened("g,x\nNA,1\nEU,2\nEU,3\n"), "missing-code")) == [None, "EU", "EU"]


def test_a_renamed_column_shares_its_values_and_keeps_its_fixes(opened):
    table = opened("x,y\n1,2\n<5,3\n4,4\n").table
    edits = {"x": {"name": "dose", "unit": "mg"}}
    dose, other = apply_edits(table, edits).columns
    assert (dose.name, dose.unit, dose.read_as) == ("dose", "mg", "x")
    assert dose.values is table.columns[0].values
    assert other is table.columns[1]
    assert "“dose”" in dose.notices[0].text
    assert (
        apply_edits(table, combined(edits, dose.notices[0].fixes[1].columns))
        .column("dose")
        .values[1]
        == 5
    )


def test_taking_every_edit_back_gives_the_table_as_it_was_read(opened):
    table = opened("x\n1\n2\n").table
    edits = combined({"x": {"unit": "m"}, "gone": {"unit": "s"}}, {"x": {"unit": None}})
    assert edits == {"gone": {"unit": "s"}}
    assert apply_edits(table, edits) is table


@pytest.mark.parametrize(
    ("written", "kind", "result"),
    [
        (["1", "2.5", "2.5", "x"], "text", ["1", "2.5", "2.5", "x"]),
        (["a", "b", "c", "4"], "number", [None, None, None, 4]),
        (["45352", "45352.75"], "date", ["2024-03-01", "2024-03-01T18:00:00"]),
        (["20240301", "19991231"], "date", ["2024-03-01", "1999-12-31"]),
        (["1709251200", "1709251260"], "date", ["2024-03-01", "2024-03-01T00:01:00"]),
        (["2023", "2024.5"], "date", ["2023-01-01", "2024-07-02"]),
        (["1970-01-03", "1970-01-01 12:00"], "number", [2, 0.5]),
        (["2024-03-01", "2024-03-01 12:00"], "text", ["2024-03-01", "2024-03-01 12:00:00"]),
    ],
)
def test_a_type_can_be_changed(opened, cells, written, kind, result):
    table = opened("\n".join(["v", *written]), header_row=1).table
    column = apply_edits(table, {"v": {"type": kind}}).columns[0]
    assert (column.kind, cells(column)) == (kind, result)


def test_excel_day_numbers_are_offered_as_dates(opened, cells):
    assert cells(fixed(opened("date\n45352\n45353\n"), "day-numbers"))[0] == "2024-03-01"


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ({"name": "y"}, "Two columns would be called “y”"),
        ({"type": "date"}, "not dates"),
        ({"type": "colour"}, "one of number, date, text"),
        ({"units": "m"}, "Did you mean “unit”"),
    ],
)
def test_an_edit_that_cannot_be_made_gets_a_message(edit, said):
    with pytest.raises(InputError, match=said):
        apply_edits(table_from({"x": [-1, 2], "y": [3, 4]}), {"x": edit})


def test_an_array_is_not_copied():
    array = np.arange(12.0).reshape(6, 2)
    table = table_from(array)
    assert [column.name for column in table.columns] == ["x1", "x2"]
    assert all(np.shares_memory(column.values, array) for column in table.columns)


def test_a_data_frame_keeps_its_values_whatever_their_types(cells):
    frame = pd.DataFrame(
        {
            0: pd.array([1, None, 3], "Int64"),
            "text": ["a", None, "NA"],
            "category": pd.Categorical([2, 1, None]),
            "flag": [True, False, True],
            "zoned": pd.to_datetime(["2024-03-01 10:00", None, "2024-03-02 00:00"]).tz_localize(
                "CET"
            ),
            "days": [datetime.date(2024, 3, 1), None, datetime.date(2024, 3, 2)],
            "mixed": [1.5, "2.5", None],
        }
    )
    assert {column.name: cells(column) for column in table_from(frame).columns} == {
        "0": [1, None, 3],
        "text": ["a", None, "NA"],
        "category": ["2", "1", None],
        "flag": ["true", "false", "true"],
        "zoned": ["2024-03-01T10:00:00", None, "2024-03-02"],
        "days": ["2024-03-01", None, "2024-03-02"],
        "mixed": [1.5, 2.5, None],
    }


@pytest.mark.parametrize(
    "data", [None, np.zeros((2, 2, 2)), [[1, 2], [3]], {}, [1j], {"a": [1], "b": []}]
)
def test_what_is_no_table_gets_a_message(data):
    with pytest.raises(InputError):
        table_from(data)


def test_suggestions_pass_over_row_numbers_identifiers_and_codes():
    rng = np.random.default_rng(0)
    table = table_from(
        {
            "Column 1": np.arange(90),
            "tagID": rng.integers(1000, 9999, 90),
            "sex": rng.integers(1, 3, 90),
            "decimalLatitude": rng.normal(52, 1, 90),
            "location-long": rng.normal(6, 1, 90),
        }
    )
    assert suggest.first_measured(table) == "decimalLatitude"
    assert suggest.map_pair(table) == ("location-long", "decimalLatitude")
    assert suggest.group_columns(table) == ["sex"]


def test_columns_that_end_at_different_rows_are_not_paired_silently():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["a", "b"])

    def fixes(data, **settings):
        notices = kdeapp.run("density", data, columns=["a", "b"], **settings).notices
        return [n.fixes[0].settings for n in notices if n.code == "unpaired-columns"]

    ragged = frame.assign(b=frame.b.where(frame.index < 45))
    assert suggest.separate_samples(table_from(ragged)) == ("a", "b")
    assert fixes(ragged) == [{"layout": "separate"}]
    assert fixes(ragged, layout="separate") == []
    assert fixes(frame.assign(b=frame.b.where(frame.index % 4 > 0))) == []


def test_the_log_scale_is_suggested_only_for_positive_values_in_one_spike():
    normal = np.random.default_rng(0).normal(size=200)
    columns = {
        "spike": np.exp(2 * normal),
        "mild": np.exp(normal / 2),
        "outlier": np.append(10 + normal[1:], 1e6),
        "zero": np.append(np.exp(2 * normal[1:]), 0),
    }
    assert [c.name for c in table_from(columns).columns if suggest.needs_log_scale(c)] == ["spike"]


@pytest.mark.parametrize(
    ("columns", "scale"),
    [(["wind"], "degrees"), (["lon", "lat"], "lonlat"), (["seen"], "hours"), (["mass"], None)],
)
def test_a_fitting_scale_is_offered_until_it_is_taken(tmp_path, columns, scale):
    normal = np.random.default_rng(0).normal(size=(2, 200))
    values = {
        "wind": np.round(20 * normal[0]) % 360,
        "lon": 5 + normal[0],
        "lat": 50 + normal[1],
        "seen": [f"{int(hour) % 24}:30" for hour in 24 + 2 * normal[0]],
        "mass": 180 + 40 * normal[1],
    }
    pd.DataFrame(values).to_csv(tmp_path / "data.csv", index=False)

    def offered(**settings):
        result = kdeapp.run("density", tmp_path / "data.csv", columns=columns, **settings)
        return {fix.settings.get("scale") for n in result.notices for fix in n.fixes} - {
            None,
            "log",
        }

    assert offered() == ({scale} if scale else set())
    assert offered(scale=scale or "linear") == set()
