"""A formula is data and never code, and says where it is wrong."""

import numpy as np
import pytest

import kdeapp
from kdeapp.core.data.steps.formula.parsing import MAX_DEPTH, FormulaError, bracketed, parse
from tests.steps.shaping import formula, shaped

DATA = {"x": [4.0, 0.0, -1.0, np.nan, np.inf], "kind": ["a", "b", "a", "b", "a"]}


def computed(text, data=DATA):
    return shaped(data, formula(text)).column("new")


@pytest.mark.parametrize(
    ("text", "culprit", "words"),
    [
        ("[x].real", ".", "cannot use"),
        ("[x].__class__", ".", "cannot use"),
        ("import os", "import", "means nothing"),
        ("__import__('os')", "__import__", "not a function"),
        ("eval('1')", "eval", "not a function"),
        ("np.log([x])", "np", "means nothing"),
        ("lambda: 1", "lambda", "means nothing"),
        ("[x][0]", "[0]", "operator"),
        ("x + 1", "x", "square brackets"),
        ("sqr([x])", "sqr", "Did you mean “sqrt”"),
        ("2 * ([x] + 1", "(", "never closed"),
        ("[x] + 1)", ")", "closes nothing"),
        ("[x + 1", "[", "never closed"),
        ("[x] * / 2", "/", "value is missing"),
        ("[x] *", "*", "stops short"),
        ("[x] * 1,5", ",", "decimals with a point"),
        ("1 < [x] < 5", "<", "Join two comparisons"),
        ("round([x], 1, 2)", "round", "too many"),
        ("log([x] by [kind])", "by", "each row alone"),
        ("9 ^ 9 ^ 9", "^", "too large"),
        ("10 ** 400", "**", "too large"),
        ("[x] ^ -1e9", "^", "too large"),
        ("1e999", "1e999", "too large"),
        ("(" * (MAX_DEPTH + 1) + "1" + ")" * (MAX_DEPTH + 1), "1", f"more than {MAX_DEPTH} deep"),
        ("-" * 3000 + "1", "-", "deep"),
        ("1" + "+1" * 2000, "1", "4,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_refused_before_any_row_is_read_and_pointed_at(text, culprit, words):
    with pytest.raises(FormulaError, match=words) as refusal:
        parse(text)
    assert text[refusal.value.start : refusal.value.end] == culprit
    with pytest.raises(kdeapp.InputError, match=words):
        kdeapp.run("density", "no such file.csv", steps=[formula(text)])


def test_the_limits_themselves_are_allowed():
    assert computed("(" * MAX_DEPTH + "[x]" + ")" * MAX_DEPTH).values[0] == 4
    assert computed("[x]" + "+1" * 1900).values[0] == 1904


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[y] + 1", "no column “y”"),
        ("[kind] * 2", "“kind” is text"),
        ("if([x], 1, 2)", "needs a condition"),
        ('[kind] < "b"', "which text is the larger"),
        ("[x] = missing", "ismissing"),
        ('elapsed([x], [x], "days")', "needs two dates"),
        ('date("31/01/2024")', "year first"),
    ],
)
def test_a_column_of_the_wrong_type_is_named(text, words):
    with pytest.raises(kdeapp.InputError, match=words):
        computed(text)


@pytest.mark.parametrize(
    ("text", "expected", "counted"),
    [
        ("8 / [x]", [2, np.nan, -8], "in 1 row, because of division by 0"),
        ("1 / (1 / [x])", [4, np.nan, -1], "in 1 row, because of division by 0"),
        ("log2([x])", [2, np.nan, np.nan], "in 2 rows, because of the logarithm"),
        ("sqrt([x]) / [x]", [0.5, np.nan, np.nan], "in 2 rows, because of the root"),
        ("[x] / 0", [np.nan] * 3, "in 3 rows, because of division by 0"),
        ("exp(200 * [x])", [np.nan, 1, np.exp(-200)], "in 1 row, because of a result too large"),
        ("if([x] > 0, log2([x]), 0)", [2, 0, 0], None),
    ],
)
def test_what_has_no_answer_is_missing_and_counted(text, expected, counted):
    table = shaped(DATA, formula(text))
    values = table.column("new").values
    np.testing.assert_allclose(values[:3], expected)
    assert not np.isfinite(values[3:]).any()
    (record,) = table.history
    assert [notice.code for notice in record.notices] == (["formula-missing"] if counted else [])
    assert counted is None or (counted in record.notices[0].text and counted in record.methods)


def test_a_misspelt_value_is_noticed():
    (record,) = shaped(DATA, formula('[kind] = "A"')).history
    assert "“kind” never holds “A”" in record.notices[0].text


@pytest.mark.parametrize("name", ["mass [g]", "a]b", "a[b", "back\\slash", 'say "x"', "体重"])
def test_any_name_can_stand_in_a_formula(name):
    assert computed(f"{bracketed(name)} + 1", {name: [1.0, 2.0]}).values.tolist() == [2, 3]


def test_decimals_behave_as_they_are_written():
    data = {"after": [65.1], "before": [60.1]}
    assert data["after"][0] - data["before"][0] < 5
    assert computed("[after] - [before] >= 5", data).values.tolist() == [1]
    cut = {"step": "cut", "name": "band", "column": "new", "breaks": [5]}
    band = shaped(data, formula("[after] - [before]"), cut).column("band")
    assert band.labels[band.values[0]] == "5 and over"
    halves = computed("round([x], 2)", {"x": [2.675, 0.125, -1.005, 1.0049]})
    assert halves.values.tolist() == [2.68, 0.13, -1.01, 1.0]
