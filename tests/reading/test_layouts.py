"""Finding the table among other lines, and pointing at it."""

import random

import openpyxl
import pytest

from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import read
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError


def lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part))


def birds(count, start=0):
    return ["id,mass,wing", *(f"B{k},{k}.5,{2 * k}" for k in range(start, start + count))]


def nests(count):
    return ["nest,eggs,height,depth", *(f"N{k},{k % 5},{k}.25,3" for k in range(count))]


def plate(base):
    rows = (",".join([r, *(str(base + k) for k in range(12))]) for r in "ABCDEFGH")
    return [",".join(["", *map(str, range(1, 13))]), *rows]


@pytest.mark.parametrize("between", [[""], ["", "Nests"], ["[Nests]"], [], ["", "", "# nests", ""]])
@pytest.mark.parametrize("count", [30, 900])
def test_tables_below_each_other_are_not_pooled(opened, small_blocks, between, count):
    text = lines(birds(count), between, nests(12))
    file = opened(text)
    assert file.cells["mass"] == [k + 0.5 for k in range(count)]
    assert file.notices["several-tables"].severity == "warning"
    assert opened(text, table=2).cells["height"] == [k + 0.25 for k in range(12)]
    swapped = opened(lines(nests(12), between, birds(count)))
    assert swapped.cells == file.cells


def test_plates_with_the_same_numbered_columns_stay_apart(opened):
    text = lines("Raw", plate(100), "", "Blank corrected", plate(50), "", "Ratio", plate(20))
    places = opened(text).reading.tables
    assert [table.title for table in places] == ["Raw", "Blank corrected", "Ratio"]
    for number, base in enumerate((100, 50, 20), 1):
        assert opened(text, table=number).cells["3"] == [base + 2] * 8


def test_tables_with_the_same_names_can_be_read_as_one(opened):
    file = opened(lines("Spring", birds(10), "", birds(8, 10)))
    assert file.table.n_rows == 10
    pooled = opened(file.path, **file.notices["several-tables"].fixes[-1].reading)
    assert pooled.cells["wing"] == [2 * k for k in range(18)]


def test_a_workbooks_tables_are_found_too(opened, tmp_path):
    book = openpyxl.Workbook()
    for line in lines(nests(6), "", "Birds", birds(20)).split("\n"):
        book.active.append([float(c) if c[:1].isdigit() else c for c in line.split(",")])
    book.save(tmp_path / "two.xlsx")
    assert opened(tmp_path / "two.xlsx").cells["wing"] == [2 * k for k in range(20)]
    assert opened(tmp_path / "two.xlsx", table=1).names == ["nest", "eggs", "height", "depth"]


@pytest.mark.parametrize("seed", range(40))
def test_gaps_remarks_and_blank_lines_do_not_split_a_table(opened, seed):
    rng, rows = random.Random(seed), []
    width = rng.randint(1, 5)
    for k in range(60):
        odd = ["", "NA", "n.d.", "lost", "<0.1"] if k > 2 and rng.random() < 0.2 else None
        cells = [rng.choice(odd) if odd else f"{rng.gauss(9, 2):.2f}" for _ in range(width)]
        rows += [""] * (rng.random() < 0.1) + [",".join([f"S{k}", *cells])]
    file = opened(lines(",".join(["id", *"abcde"[:width]]), rows))
    assert file.cells["id"] == [f"S{k}" for k in range(60)]


def test_a_preamble_longer_than_the_survey_is_skipped_with_a_warning(opened):
    preamble = [f"* sensor {k} was set to mode a" for k in range(600)]
    file = opened(lines(preamble, "*END*", [f"{k} {k}.5 7.25" for k in range(50)]))
    assert file.cells["Column 2"] == [k + 0.5 for k in range(50)]
    assert file.notices["mostly-skipped"].severity == "warning"
    assert "mostly-skipped" not in file.after("mostly-skipped").notices


@pytest.mark.parametrize(
    ("under", "units"),
    [
        (["RN,Volts,Deg C", ",Min,Smp"], ["RN", "Volts", "Deg C"]),
        (["---,-----,====="], ["", "", ""]),
        ([",24.8 °C,25.1 °C"], ["", "", ""]),
    ],
)
@pytest.mark.parametrize("first", ["no", "#"])
def test_further_header_rows_are_not_data(opened, under, units, first):
    file = opened(lines(f"{first},batt,temp", under, [f"{k},12.{k},2{k}.5" for k in range(1, 9)]))
    assert (file.names, file.table.n_rows) == ([first, "batt", "temp"], 8)
    assert [column.unit for column in file.table.columns] == units


def test_a_header_that_begins_with_a_hash_may_name_columns_that_are_mostly_empty(opened):
    rows = [f"{k},2{k}.5,," for k in range(1807, 1830)]
    file = opened(lines("Plot: north", "#,temp,attached,stopped", rows, "1830,,Logged,Logged"))
    assert file.names == ["#", "temp", "attached", "stopped"]


def test_a_field_padded_with_zero_bytes_does_not_make_a_file_binary(opened):
    file = opened(lines("Device: 13U1" + "\0" * 55, "wave;counts", [f"{k}.5;8" for k in range(40)]))
    assert file.cells["wave"] == [k + 0.5 for k in range(40)]


def test_a_date_without_marks_is_one_if_a_time_follows(opened):
    file = opened(lines("when,x", [f"20210805 09:{k:02}:57,{k}" for k in range(60)]))
    assert file.cells["when"] == [f"2021-08-05T09:{k:02}:57" for k in range(60)]


@pytest.mark.parametrize(
    "top", [["Bins:,0,0", ""], ["Const=,LogEvery,1", "Const=,Time,180"], ["Units:,,7"]]
)
def test_settings_under_the_names_get_a_warning_and_one_click(opened, top):
    file = opened(lines("obs,mode,time", top, [f"{k},4,{k}.5" for k in range(60)]))
    assert not file.reading.clean
    assert file.after("top-rows").cells["time"] == [k + 0.5 for k in range(60)]
    assert "top-rows" not in opened(file.path, **file.notices["top-rows"].fixes[1].reading).notices


@pytest.mark.parametrize(("first", "last"), [("<0.1", "3"), ("lost", "lost")])
def test_a_first_cell_like_other_unreadable_ones_is_data(opened, first, last):
    rows = [f"{k}.5,{k}" for k in range(60)]
    assert "top-rows" not in opened(lines("x,y", f"{first},1", rows, f"{last},2", rows)).notices


def test_rows_can_be_pointed_at(opened):
    text = lines("a,b", "who,mass", "x,stone", [f"B{k},{k}" for k in range(10)])
    file = opened(text, header_row=2, units_row=3, first_row=6, last_row=9)
    assert file.cells == {"who": ["B2", "B3", "B4", "B5"], "mass": [2, 3, 4, 5]}
    assert file.table.column("mass").unit == "stone"
    assert [line.line for line in file.reading.skipped] == [1, 3, 4, 5, 10, 11, 12, 13]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"table": 2}, "only one table"),
        ({"first_row": 8, "last_row": 4}, "lies above its first"),
        ({"header_row": 5, "first_row": 3}, "below the names"),
        ({"units_row": 99}, "units row is 99"),
    ],
)
def test_rows_that_cannot_be_get_a_message(opened, options, said):
    with pytest.raises(InputError, match=said):
        opened(lines(birds(10)), **options)


def test_samples_that_run_across_can_be_turned(opened):
    text = lines("Weighings", "", "id,s1,s2,s3", "mass,1.5,2.5,4", "site,up,down,far", "age,3,,5")
    assert opened(text + "\n\nSource: us", transpose=True).cells == {
        "id": ["s1", "s2", "s3"],
        "mass": [1.5, 2.5, 4],
        "site": ["up", "down", "far"],
        "age": [3, None, 5],
    }


def test_a_preview_keeps_the_cells_as_they_are_written():
    source = Source("a.csv", data=b"Title\n\nx,y\n0.50,2024-01-02\n1.0,2024-01-03\n")
    cells = read(source, ReadOptions(), most_rows=100).cells
    assert (cells.rows[0], cells.rows[3]) == (["Title"], ["0.50", "2024-01-02"])
    assert read(source).cells is None


@pytest.mark.parametrize(
    ("cells", "values", "unit", "doubt"),
    [
        (["23:44.4", "9:06.0"], [23.74, 9.1], "min", False),
        (["120:30:00", "-0:30:00", "1:15:00"], [120.5, -0.5, 1.25], "h", False),
        (["18:30", "21:45", "1:03:00"], [18.5, 21.75, 63], "min", True),
        (["13:30", "14:15:00", "9:00:00"], [13.5, 14.25, 9], "h", True),
        (["31:30", "45:15"], [31.5, 45.25], "", False),
    ],
)
def test_a_columns_times_are_read_together(opened, cells, values, unit, doubt):
    file = opened(lines("t", cells))
    assert file.cells["t"] == pytest.approx(values)
    assert (file.table.columns[0].unit, "ambiguous-time" in file.notices) == (unit, doubt)


def test_one_long_time_far_down_decides_all_and_the_user_can_overrule_it(opened, small_blocks):
    text = lines("t,x", [f"{30 + k % 30}:30,1" for k in range(600)], "1:00:30,1")
    assert opened(text).cells["t"][-2:] == [59.5, 60.5]
    assert opened(text, clock_parts="hours").cells["t"][-1] == pytest.approx(1 + 1 / 120)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Größe;Höhe;Gewicht", "cp1252"),
        ("espèce;durée;température", "cp1252"),
        ("año;región;tamaño", "cp1252"),
        ("T °C;µg/l;depth", "cp1252"),
        ("pohlaví;výška;věk", "cp1250"),
        ("город;рост;вес", "cp1251"),
        ("şehir;ağırlık;yaş", "cp1254"),
        ("地区;体重;年龄", "gb18030"),
    ],
)
def test_a_code_page_is_told_from_the_names_alone(opened, header, encoding):
    file = opened(lines(header, [f"{k};{k},5;7" for k in range(60)]).encode(encoding))
    assert file.names == header.split(";")
    assert file.notices["encoding"].severity == "note"


def test_one_click_mends_an_encoding_that_fools_the_library(opened):
    file = opened("Körpergröße\n180\n165\n".encode("mac-roman"))
    mended = [opened(file.path, **fix.reading).names for fix in file.notices["encoding"].fixes]
    assert ["Körpergröße"] in mended


def test_settings_below_a_plate_are_not_readings(opened):
    settings = ["Assay", "Number:,,,,101", "Name:,,,,test", "", "Protocol:,,,,100250", "By:,,,,us"]
    assert opened(lines(plate(100), "", settings)).cells["4"] == [103] * 8


def test_a_subtotal_among_the_rows_gets_a_warning_but_a_grade_does_not(opened):
    assert "summary-rows" in opened(lines(birds(4), "Subtotal,8,12", birds(4, 4)[1:])).notices
    assert not opened(lines("grade,x", ["Good,1", "Average,2", "Poor,4"] * 3)).notices
