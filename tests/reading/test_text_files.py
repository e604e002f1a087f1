import gzip

import pytest

from kdeapp.core.data.reading import read
from kdeapp.core.data.source import Source

LINES = ["site,mass,depth", "north,1.5,10", "south,2.25,20", "north,3.5,35", "south,4.75,41"]
TABLE = {
    "site": ["north", "south", "north", "south"],
    "mass": [1.5, 2.25, 3.5, 4.75],
    "depth": [10, 20, 35, 41],
}
HEADER, BODY = LINES[0] + "\n", "\n".join(LINES[1:]) + "\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "    ", ", ", " | "])
@pytest.mark.parametrize("quote", ["", '"'])
def test_any_separator_line_end_and_quoting_gives_the_same_table(opened, separator, end, quote):
    rows = [separator.join(quote + cell + quote for cell in line.split(",")) for line in LINES]
    file = opened(end.join(rows))
    assert file.cells == TABLE
    assert file.reading.clean
    assert not file.notices


def test_quoted_cells_keep_separators_quotes_and_line_breaks(opened):
    file = opened('note,x\n"a, b",1\n"say ""hi""",2\n"two\nlines",3\n5" pipe,4\n')
    assert file.cells == {"note": ["a, b", 'say "hi"', "two\nlines", '5" pipe'], "x": [1, 2, 3, 4]}


def test_gzipped_and_pasted_cells_give_the_same_table(opened, cells):
    assert opened(gzip.compress((HEADER + BODY).encode()), "data.csv.gz").cells == TABLE
    pasted = read(Source.pasted((HEADER + BODY).replace(",", "\t").replace("\n", "\r\n")))
    assert {column.name: cells(column) for column in pasted.table.columns} == TABLE


@pytest.mark.parametrize(
    ("written", "values", "unit"),
    [
        (["1,5", "2,25", "-0,125"], [1.5, 2.25, -0.125], ""),
        (["1.234,5", "12,5", "1.000.000,25"], [1234.5, 12.5, 1000000.25], ""),
        (["1,234.5", "12.5", "1,000,000.25"], [1234.5, 12.5, 1000000.25], ""),
        (["1 234,5", "12,5", "1\u00a0000\u202f000,25"], [1234.5, 12.5, 1000000.25], ""),
        (["1'234.5", "12,34,567", "+3"], [1234.5, 1234567, 3], ""),
        (["1.2E-3", "5e2", ".5"], [0.0012, 500, 0.5], ""),
        (["−1.5", "2", "−3e−2"], [-1.5, 2, -0.03], ""),
        (["12%", "7.5 %", "100%"], [12, 7.5, 100], "%"),
        (["$1,200", "$950", "-$3,000", "($25)"], [1200, 950, -3000, -25], "$"),
        (["1.200,50 €", "950 €", "3,25 €"], [1200.5, 950, 3.25], "€"),
        (["52°30'N", "33.25°S", "6°7′30″W"], [52.5, -33.25, -6.125], "°"),
        (["12 kg", "7.5 kg", "9 kg"], [12, 7.5, 9], "kg"),
    ],
)
@pytest.mark.parametrize("beside", ["", ";a", "\ta"])
def test_numbers_in_any_notation_are_the_same_numbers(opened, written, values, unit, beside):
    file = opened(
        f"x{beside[:1]}{'g' * bool(beside)}\n" + "".join(f"{w}{beside}\n" for w in written)
    )
    assert file.cells["x"] == values
    assert file.table.columns[0].unit == unit


def test_a_cell_in_another_unit_is_listed_and_not_mixed_in(opened):
    file = opened("x\n12 kg\n7 kg\n300 g\n9 kg\n")
    assert file.cells["x"] == [12, 7, None, 9]
    assert "300 g" in file.notices["unreadable-cells"].text


@pytest.mark.parametrize(
    ("text", "likelier", "other"),
    [
        ("g;x\na;1,234\nb;5,678\n", [1.234, 5.678], [1234, 5678]),
        ('g,x\na,"1,234"\nb,"5,678"\n', [1234, 5678], [1.234, 5.678]),
        ("x\n1,234\n987\n", [1234, 987], [1.234, 987]),
        ("g;x\na;1.234\nb;987\n", [1234, 987], [1.234, 987]),
    ],
)
def test_an_ambiguous_comma_names_both_readings_and_switches(opened, text, likelier, other):
    file = opened(text)
    assert file.cells["x"] == likelier
    assert not file.reading.clean
    assert all(said in file.notices["ambiguous-decimal"].text for said in ("1234", "1.234"))
    switched = file.after("ambiguous-decimal")
    assert switched.cells["x"] == other
    assert not switched.notices


def test_other_columns_settle_an_ambiguous_comma(opened):
    file = opened("x;y\n1,234;0,5\n5,678;1,25\n")
    assert file.cells["x"] == [1.234, 5.678]
    assert not file.notices


def test_lines_that_may_be_one_number_or_two_can_be_switched(opened):
    file = opened("1,5\n2,7\n3,1\n")
    assert list(file.cells.values()) == [[1.5, 2.7, 3.1]]
    assert list(file.after("ambiguous-separator").cells.values()) == [[1, 2, 3], [5, 7, 1]]
    assert opened("a,b\n1,5\n2,7\n3,1\n").cells == {"a": [1, 2, 3], "b": [5, 7, 1]}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_gives_the_same_names_and_values(opened, encoding):
    file = opened("Größe (µm);Ort\n1,5;Köln\n2,5;Zoë’s €\n".encode(encoding))
    assert file.cells == {"Größe (µm)": [1.5, 2.5], "Ort": ["Köln", "Zoë’s €"]}


def test_an_accent_far_down_the_file_decides_the_encoding(opened):
    file = opened(("g,x\n" + "plain,1\n" * 20_000 + "café,2\n").encode("cp1252"))
    assert file.table.columns[0].labels == ("plain", "café")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp932", "gb18030"])
@pytest.mark.parametrize("name", ["x", "xx", "xxx"])
def test_the_sample_may_end_inside_a_letter(opened, encoding, name):
    words = "东北地区的城市" if encoding == "gb18030" else "東京の地域と体重"
    file = opened((f"g,{name}\r\n" + f"{words},1\r\n" * 4500).encode(encoding))
    assert file.table.columns[0].labels == (words,)


def test_an_encoding_can_be_named(opened):
    assert opened("年齢\n1\n2\n".encode("cp932"), encoding="shift_jis").names == ["年齢"]


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("Lake survey\n\n" + HEADER + BODY, [1]),
        ("Lake survey, spring 2024,\n,,\n" + HEADER + BODY, [1]),
        ('# logger 7, "north\n# rate: 5, 10\n' + HEADER + BODY, [1, 2]),
        ("Date,2024-01-05\nRate,100\n\n" + HEADER + BODY, [1, 2]),
        ("sep=;\n" + (HEADER + BODY).replace(",", ";"), []),
        (HEADER + ",kg,m\n" + BODY, [2]),
        (HEADER + "[-],[kg],[m]\n" + BODY, [2]),
        ("\n\n" + HEADER + "\n" + BODY.replace("\n", "\n,,\n", 1) + "\n\n", []),
        (HEADER + BODY + "\nSource: the agency, 2024, with thanks, to all\n", [7]),
        (HEADER + BODY + "* measured twice\nTotal,12,106\n", [6, 7]),
        (HEADER + BODY.replace("\n", "\n# moved\n" + HEADER, 1), [3, 4]),
    ],
)
def test_lines_around_the_table_are_skipped_and_listed(opened, text, skipped):
    file = opened(text)
    assert file.cells == TABLE
    assert [line.line for line in file.reading.skipped] == skipped
    for line in skipped:
        assert f"line {line} " in file.notices["skipped-lines"].text
        assert not file.reading.clean


def test_a_row_of_units_gives_the_columns_their_units(opened):
    table = opened(HEADER + ",(kg),m\n" + BODY).table
    assert [column.unit for column in table.columns] == ["", "kg", "m"]


def test_skipped_lines_can_be_taken_back(opened):
    file = opened(HEADER + BODY + "Total,12,106\n")
    assert file.after("skipped-lines").cells["mass"] == [*TABLE["mass"], 12]
    assert opened(HEADER + BODY, footer_rows=1).cells["mass"] == TABLE["mass"][:-1]
    assert opened("a,b,c\n" + HEADER + BODY, header_row=2).cells == TABLE


def test_a_last_row_with_only_a_group_is_data(opened):
    assert opened(HEADER + BODY + "east,,\n").cells["site"][-1] == "east"


def test_no_row_is_lost_without_a_header(opened):
    file = opened(BODY)
    assert file.names == ["Column 1", "Column 2", "Column 3"]
    assert list(file.cells.values()) == list(TABLE.values())
    assert file.after("no-header").names == ["north", "1.5", "10"]
    assert opened("1.5\n2.5\n4\n").cells == {"Column 1": [1.5, 2.5, 4]}


def test_names_become_usable_and_distinct(opened):
    file = opened(' mass , mass,,"Body\n  size",mass (2)\n1,2,3,4,5\n6,7,8,9,0\n')
    assert file.names == ["mass", "mass (3)", "Column 3", "Body size", "mass (2)"]
    assert file.table.column("BODY SIZE").name == "Body size"


def test_a_name_of_two_words_over_spaced_thousands_is_one_column(opened):
    assert opened("Body mass\n1 234\n2 345\n987\n").cells == {"Body mass": [1234, 2345, 987]}


def test_years_and_doses_can_be_names(opened):
    assert opened("5 mg,20 mg\n1.5,2\n2.5,3\n").names == ["5 mg", "20 mg"]
    assert opened("site,2019,2020\na,1.5,2\nb,2.5,3\nc,4,1\n").names == ["site", "2019", "2020"]


def test_names_stand_over_their_columns_in_files_from_r_and_numpy(opened):
    assert opened('"x" "y"\n"1" 1.5 7\n"2" 2.5 8\n').cells["y"] == [7, 8]
    assert opened("# x y\n1.5 7\n2.5 8\n").cells == {"x": [1.5, 2.5], "y": [7, 8]}


@pytest.mark.parametrize(
    "text",
    ["a,b,c\n1,2,3\n4,5\n6\n", "a,b,c,\n1,2,3,\n4,5,,\n6,,,\n", "a,b,c\n1,2,3,\n4,5,,\n6,,,"],
)
def test_columns_of_different_lengths_keep_all_their_values(opened, text):
    assert opened(text).cells == {"a": [1, 4, 6], "b": [2, 5, None], "c": [3, None, None]}


def test_a_row_with_too_many_cells_is_pointed_out(opened):
    file = opened(HEADER + BODY + "north, upper,5.5,60\n" + BODY)
    assert "(5)" in file.notices["uneven-rows"].text


@pytest.mark.parametrize("word", ["", "NA", "N/A", "NaN", "null", ".", "-", "#DIV/0!", "inf"])
@pytest.mark.parametrize("beside", ["", ",7"])
def test_words_for_missing_leave_a_column_numeric(opened, word, beside):
    rows = [f"{cell}{beside}" for cell in (1.5, word, 2.5, word, 3.5, 4.5)]
    file = opened("\n".join(["x" + ",y" * bool(beside), *rows]))
    assert file.cells["x"] == [1.5, None, 2.5, None, 3.5, 4.5]
    assert not file.notices


def test_a_few_typing_errors_are_listed(opened):
    file = opened("g,x\na,1.o5\na,2.5\nb,3.5\nb,4..5\na,5.5\nb,6.5\na,7\n")
    assert file.cells["x"] == [None, 2.5, 3.5, None, 5.5, 6.5, 7]
    assert "“1.o5” in row 1, “4..5” in row 4" in file.notices["unreadable-cells"].text


def test_a_text_column_keeps_its_values(opened):
    file = opened("g,x\nNA,1\nNone,2\nEU ,3\nNA,4\n,5\n")
    assert file.cells["g"] == ["NA", "None", "EU", "NA", None]


def test_long_identifiers_stay_distinct(opened):
    codes = ["90071992547409931", "90071992547409932"]
    assert opened(f"id,x\n{codes[0]},1\n{codes[1]},2\n").cells["id"] == codes


@pytest.mark.parametrize(
    "written",
    [
        ("2024-03-01", "2024-03-25 18:30"),
        ("2024-03-01T00:00:00Z", "2024-03-25T18:30:00+02:00"),
        ("2024/3/1", "2024/3/25 18:30"),
        ("01/03/2024", "25/03/2024 18:30"),
        ("1.3.2024", "25.3.2024 18:30:00"),
        ("3/1/2024", "3/25/2024 6:30 PM"),
        ("1 Mar 2024", "25-Mar-2024 18:30"),
        ("March 1, 2024", "Mon, Mar 25, 2024 6:30 pm"),
    ],
)
def test_dates_in_any_form_are_the_same_dates(opened, written):
    file = opened("when;x\n" + "".join(f"{date};1\n" for date in written))
    assert file.cells["when"] == ["2024-03-01", "2024-03-25T18:30:00"]
    assert not file.notices


def test_swappable_days_and_months_get_a_notice_and_a_switch(opened):
    file = opened("when\n01/02/2024\n03/04/2024\n")
    assert file.cells["when"] == ["2024-02-01", "2024-04-03"]
    assert all(day in file.notices["ambiguous-date"].text for day in ("2024-02-01", "2024-01-02"))
    switched = file.after("ambiguous-date")
    assert switched.cells["when"] == ["2024-01-02", "2024-03-04"]
    assert not switched.notices


def test_short_years_and_clock_times_say_how_they_were_read(opened):
    file = opened("day,time\n25/12/99,13:30\n26/12/05,1:15 AM\n")
    assert file.cells == {"day": ["1999-12-25", "2005-12-26"], "time": [13.5, 1.25]}
    assert set(file.notices) == {"short-years", "clock-times"}


def test_awkward_names_and_labels_stay_text(opened):
    names = ["=1+1", "<b>x</b>", "$x^$", "../x", "年齢"]
    file = opened(",".join(["g", *names]) + "\n" + "".join(f"{n},1,2,3,4,5\n" for n in names))
    assert file.names[1:] == file.cells["g"] == names


def test_surprises_far_down_a_long_file_are_read_like_those_at_its_top(opened, small_blocks):
    plain = [f"g{k % 3};{k};2024-01-{k % 28 + 1:02d}" for k in range(200)]
    odd = ['"two\nlines";1,5;NA', "", "NA;NA;NA", "g1;1o;2024-02-30", "g2;<5"]
    file = opened("\n".join(["g;x;day", *plain, *odd, *plain, "", "Source: us"]))
    assert file.kinds == ["text", "number", "date"]
    assert file.cells["g"][200:204] == ["two\nlines", "NA", "g1", "g2"]
    assert file.cells["x"] == [*range(200), 1.5, None, None, None, *range(200)]
    assert file.cells["day"][199:205] == ["2024-01-04", None, None, None, None, "2024-01-01"]
    assert {"unreadable-cells", "censored", "skipped-lines"} <= set(file.notices)


def test_a_preview_stops_early(tmp_path, small_blocks):
    source = Source("long.csv", data=b"x\n" + b"1.5\n" * 5000)
    preview = read(source, most_rows=100)
    assert 100 <= preview.table.n_rows < 1000
    assert not preview.complete
    assert read(source).complete


def test_aligned_columns_may_hold_single_spaces(opened, small_blocks):
    rows = "".join(f"  São Paulo  {k:6.1f}\n" for k in range(200))
    file = opened("  the town   body mass\n" + rows)
    assert file.cells == {"the town": ["São Paulo"] * 200, "body mass": list(range(200))}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a b c\n1 2 3\n4   6\n7 8 9\n", "uneven-rows"),
        ("id,x\n1,2,5\n2,7,25\n", "uneven-rows"),
        ('g,x\na,1\n"b,2\nc,3\n"d,4\ne,5\n', "stray-quote"),
        ("g,x\na,1\na,2\nb,3\nb,4.5\nb,5\n,15.5\n", "total-row"),
        ("город;x\nМосква;1\n".encode("cp1251"), "encoding"),
        ("g,x\nKöln,1\nZoë,2\n".encode() + b"\xff,3\n", "encoding"),
    ],
)
def test_what_may_be_misread_is_never_called_clean(opened, text, code):
    file = opened(text)
    assert code in file.notices
    assert not file.reading.clean


def test_a_name_that_is_also_a_statistic_stays_data(opened):
    people = "name,x\nAda,1\nBo,5\nCy,4\nDi,3\n"
    assert opened(people + "Max,2\n").table.n_rows == 5
    assert opened(people + "Min,1\nMax,5\n").table.n_rows == 4


def test_a_type_can_be_chosen_when_reading(opened, small_blocks):
    text = "code,day\n" + "".join(f"{k:03d},45352\n" for k in range(200))
    file = opened(text, types={"CODE": "text", "day": "date"})
    assert file.cells == {"code": [f"{k:03d}" for k in range(200)], "day": ["2024-03-01"] * 200}


def test_a_label_that_recurs_far_apart_is_one_value(opened):
    names = [f"S{k}" for k in range(150_000)] + ["S7", "S149999"]
    column = opened("name,x\n" + "".join(f"{name},1\n" for name in names)).table.columns[0]
    assert [column.labels[code] for code in column.values] == names
    assert len(column.labels) == 150_000
