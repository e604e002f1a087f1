import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.data.selection import SampleSpec, select
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.cache import Cache
from kdeapp.core.settings.setting_types import RowFilter

NORMAL = np.random.default_rng(3).normal(size=(3, 60))
X, Y, Z = NORMAL


def samples_of(data, columns=("x",), keep=None, **more):
    table = data if hasattr(data, "n_rows") else table_from(data)
    return select(table, SampleSpec(columns, filter=RowFilter().parse(keep or {}), **more), Cache())


def notices_of(samples):
    return {notice.code: notice for notice in samples.notices}


def values_of(samples):
    return {sample.name: sample.data.points[:, 0].tolist() for sample in samples.all}


def test_only_the_chosen_columns_decide_which_rows_are_dropped():
    data = {"x": [1, np.nan, 3, np.inf, 5], "y": [np.nan, 2, 3, 4, 5]}
    samples = samples_of(data)
    assert (samples.n, samples.dropped) == (3, 2)
    assert samples.groups[0].rows.tolist() == [1, 3, 5]
    assert "2 with no value in “x”" in notices_of(samples)["dropped"].text


def test_separate_columns_keep_all_their_values():
    data = {"a": [1, 2, np.nan, 4, 5], "b": [6, 7, np.nan, np.nan, np.nan]}
    samples = samples_of(data, ("a", "b"), layout="separate")
    assert values_of(samples) == {"a": [1, 2, 4, 5], "b": [6, 7]}
    assert samples.dropped == 1


@pytest.mark.parametrize(
    ("data", "more", "said"),
    [
        ({"x": [np.nan, np.nan]}, {}, "No row has a usable value in “x”"),
        ({"x": [1, np.nan]}, {}, "Only one row .* “x”"),
        ({"x": [4, 4, 4]}, {}, "values of “x” are equal"),
        ({"x": ["S1", "S2", "S3"]}, {}, "“x” holds text, such as “S1”"),
        (
            {"x": X, "y": Y, "z": 2 * X - Y + 5},
            {"columns": ("x", "y", "z")},
            "“x”, “y” and “z” are",
        ),
        (
            {"x": X, "y": Y, "z": X * 1e6},
            {"columns": ("x", "y", "z")},
            "^“x” and “z” are collinear",
        ),
        ({"x": X[:2], "y": Y[:2]}, {"columns": ("x", "y")}, "“x” and “y” need more rows"),
        ({"x": [0, -1, 2, 3]}, {"scale": "log"}, "2 of “x” are 0 or less"),
        ({"x": X[:3], "w": [1, -1, 1]}, {"weights": "w"}, "1 of the weights in “w” is negative"),
        ({"x": X[:3], "w": [1, np.nan, 1]}, {"weights": "w"}, "“w” is missing"),
        ({"x": X[:3], "w": [0, 0, 0]}, {"weights": "w"}, "“w” are all zero"),
        ({"x": X[:2], "w": [1, 1.5]}, {"weights": "w", "weight_type": "frequency"}, "not whole"),
        ({"x": np.arange(5000.0), "g": np.arange(5000)}, {"group": "g"}, "5,000 different values"),
        ({"x": X, "g": [None] * 60}, {"group": "g"}, "“g” has no values"),
        (
            {"x": X, "y": 100 + Y},
            {"columns": ("x", "y"), "scale": "lonlat"},
            "“y” is read as latitude",
        ),
        ({"x": X}, {"keep": {"x": {"min": 99}}}, "No row passes"),
        ({"x": X, "g": ["a"] * 60}, {"keep": {"g": ["b"]}}, "keeps “b”, which “g” never holds"),
    ],
)
def test_what_rules_out_an_estimate_is_named(data, more, said):
    with pytest.raises(InputError, match=said):
        samples_of(data, **more)


@pytest.mark.parametrize(
    ("data", "code", "said"),
    [
        ({"x": [1, 2]}, "few-rows", "only 2 rows"),
        ({"x": [*[5] * 40, *X[:20]]}, "ties", "67 %"),
        ({"x": [*X, 1e9]}, "outliers", "in row 61"),
        ({"animal ID": np.arange(60) + 500}, "identifier", "“animal ID”"),
    ],
)
def test_awkward_values_get_an_estimate_and_a_notice(data, code, said):
    samples = samples_of(data, tuple(data))
    assert len(samples.groups) == 1
    assert said in notices_of(samples)[code].text


def test_filtering_out_far_rows_keeps_the_filter_that_was_set():
    data = {"x": [*X, 1e9], "g": ["a", "b"] * 30 + ["a"]}
    fix = notices_of(samples_of(data, keep={"g": ["a"]}))["outliers"].fixes[0]
    assert values_of(samples_of(data, keep=fix.settings["filter"])) == {"": X[::2].tolist()}


def test_rows_of_zero_weight_are_counted():
    samples = samples_of({"x": X[:4], "w": [1, 0, 2, 1]}, weights="w")
    assert (samples.n, samples.dropped) == (3, 1)


@pytest.mark.parametrize("count", [3, 30])
def test_groups_hold_their_own_rows_in_natural_order(count):
    rng = np.random.default_rng(count)
    frame = pd.DataFrame({"x": rng.normal(size=900), "g": rng.integers(count, size=900)})
    truth = {g: part["x"].tolist() for g, part in frame[frame["x"] > -1].groupby("g")}
    for prefix, groups in (("", frame["g"]), ("N", "N" + frame["g"].astype(str))):
        samples = samples_of(frame.assign(g=groups), group="g", keep={"x": {"min": -1}})
        assert list(values_of(samples).items()) == [(f"{prefix}{g}", x) for g, x in truth.items()]


def test_a_group_of_one_row_and_rows_with_no_group_are_counted():
    samples = samples_of({"x": X, "g": [None, None, "lone", *["a"] * 57]}, group="g")
    assert [[s.name for s in part] for part in (samples.groups, samples.small)] == [["a"], ["lone"]]
    assert "lone" in notices_of(samples)["small-group"].text
    assert "2 with no group in “g”" in notices_of(samples)["dropped"].text


def test_many_small_groups_share_a_notice():
    samples = samples_of({"x": X, "g": np.arange(60) // 3}, group="g")
    assert len(samples.notices) == 4
    assert "“19”" in samples.notices[-1].text


def test_a_word_among_numbers_is_a_group_of_its_own():
    data = {"x": X, "dose": ["control", 1, 2, 5] * 15}
    samples = samples_of(data, group="dose")
    assert [sample.name for sample in samples.groups] == ["1", "2", "5", "control"]
    assert not samples.notices
    assert samples_of(data, keep={"dose": ["control", 5]}).n == 30


def test_every_group_can_be_kept_by_its_name():
    days = np.datetime64("2024-01-01T10:20:07") + np.arange(60) % 4 * np.timedelta64(98_765, "s")
    for groups in (days, days.astype("M8[D]"), np.arange(60) % 4 / 10, np.arange(60) % 2 == 0):
        data = {"x": X, "g": groups}
        for name, values in values_of(samples_of(data, group="g")).items():
            assert values_of(samples_of(data, keep={"g": [name]})) == {"": values}


def test_subjects_are_numbered_without_gaps_in_each_group():
    data = {"x": X[:6], "g": list("aaabbb"), "s": [9, 9, 2, 7, 9, 7]}
    samples = samples_of(data, group="g", roles=(("subject", ColumnRole(categorical=True), "s"),))
    assert [sample.subjects.tolist() for sample in samples.groups] == [[1, 1, 0], [0, 1, 0]]


def test_positions_and_angles_across_the_cut_stay_together():
    angles = samples_of({"x": X % 360}, scale="degrees").groups[0].data.points
    assert np.ptp(angles) == pytest.approx(np.ptp(X))
    data = {"x": (X / 100) % 360 - 180, "y": Y / 100}
    metres = samples_of(data, ("x", "y"), scale="lonlat").groups[0].data.points
    assert np.ptp(metres[:, 0]) == pytest.approx(np.ptp(X) / 100 * 111_319.5, rel=1e-4)


@pytest.mark.parametrize("analysis", ["roc", "compare"])
@pytest.mark.parametrize("groups", [["a"] * 3000, np.arange(3000)], ids=["one", "thousands"])
def test_comparing_needs_a_sensible_number_of_groups(analysis, groups):
    with pytest.raises(InputError, match="“g”"):
        kdeapp.run(analysis, {"x": np.resize(X, 3000), "g": groups}, columns=["x"], group="g")
