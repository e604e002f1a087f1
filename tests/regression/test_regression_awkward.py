"""Awkward columns get the right curve or a plain message, in both analyses of a response."""

import numpy as np
import pandas as pd
import pytest

from kdeapp import InputError
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Band, Line
from kdeapp.core.request import Request
from tests.support import codes

RNG = np.random.default_rng(0)
X, NOISE = RNG.random(400), 0.2 * RNG.standard_normal(400)
both = pytest.mark.parametrize("name", ["regression", "centiles"])


def shown(x, y, name="regression", group=None, **settings):
    """Run the analysis, and build all of its figures."""
    frame = pd.DataFrame({"x": x, "y": y, "g": group})
    settings = {"resamples": 100, **settings}
    request = Request(name, ("x", "y"), None if group is None else "g", None, settings)
    result = Engine().run(table_from(frame), request).presentation
    assert all(view.build().panels for view in result.views)
    assert len(result.headline.split()) <= 30
    return result


def first(result):
    return result.tables[0].to_frame()


@pytest.mark.parametrize("values", [(0, 1), (0, 1, 10, 100), (1, 2, 3, 4, 5)])
def test_few_values_of_x_give_their_means_and_nothing_between(values):
    x = np.resize(values, 400)
    result = shown(x, np.sqrt(x) + NOISE)
    means = pd.Series(np.sqrt(x) + NOISE).groupby(x).mean()
    assert first(result).x.tolist() == list(values)
    assert first(result).estimate.tolist() == pytest.approx(means.tolist(), abs=1e-4)
    assert "few-x-values" in codes(result)
    assert not any(isinstance(m, Line | Band) for m in result.views[0].build().panels[0].marks)
    assert "few-x-values" in codes(shown(x, np.sqrt(x) + NOISE, "centiles"))


@both
@pytest.mark.parametrize("bandwidth", ["auto", 0.5])
def test_nothing_is_drawn_across_a_gap(name, bandwidth):
    x = X + 0.3 * (X > 0.5)
    result = shown(x, x + NOISE, name, bandwidth=bandwidth)
    assert "no-rows-there" in codes(result)
    for mark in result.views[0].build().panels[0].marks:
        if isinstance(mark, Line | Band) and mark.x.min() < 0.5 < 0.8 < mark.x.max():
            inside = (mark.x > 0.501) & (mark.x < 0.799)
            assert inside.any()
            assert np.isnan((mark.y if isinstance(mark, Line) else mark.upper)[inside]).all()
    asked = first(shown(x, x + NOISE, name, bandwidth=bandwidth, at=[0.3, 0.65, 9]))
    assert asked.estimate.isna().tolist()[:3] == [False, True, True]


@pytest.mark.parametrize("value", [7.3, -1e9])
def test_a_constant_outcome_is_a_flat_line_with_a_warning(value):
    result = shown(X, value)
    assert "constant-outcome" in codes(result)
    assert first(result).estimate.tolist() == pytest.approx([value] * len(first(result)))
    assert result.summary["p_value"] == 1
    with pytest.raises(InputError, match="“y” are equal"):
        shown(X, value, "centiles")


@pytest.mark.parametrize("n", [20, 400, 60_000])
def test_an_exact_line_is_found_exactly(n):
    x = np.random.default_rng(0).random(n)
    result = shown(x, 3 - 2 * x)
    table = first(result)
    assert codes(result) == {"exact-line"}
    assert (table[["lower", "upper"]].sub(3 - 2 * table.x, axis=0)).abs().max().max() < 1e-4
    assert result.summary["p_value"] < 0.05 < result.summary["p_value_linear"]
    assert "falls" in result.headline


@pytest.mark.parametrize("outcome", [0, "No"])
def test_no_events_give_a_risk_of_nothing_that_is_not_certain(outcome):
    result = shown(X, outcome)
    table = first(result)
    assert "constant-outcome" in codes(result)
    assert (table.estimate == 0).all()
    assert table.upper.min() > 3 / 400
    assert result.summary["p_value"] > 0.5


def test_one_event_and_perfect_separation_stay_between_0_and_1():
    lone, parted = shown(X, np.arange(400) == 5), shown(X, 1.0 * (X > 0.5))
    assert "rare-outcome" in codes(lone)
    assert first(lone).estimate.max() < 0.1
    far = first(parted).query("abs(x - 0.5) > 0.1")
    assert (far.estimate - (far.x > 0.5)).abs().max() < 0.01


def test_a_jump_is_warned_of_where_it_is():
    (notice,) = shown(X, NOISE + (X > 0.405)).notices
    assert notice.code == "curve-jump"
    assert float(notice.text.split("near ")[1].split(". ")[0]) == pytest.approx(0.405, abs=0.015)


def test_a_cycle_too_fine_for_the_curve_is_warned_of():
    x = np.random.default_rng(0).random(20_000)
    noise = np.random.default_rng(1).standard_normal(len(x))
    assert "missed-detail" in codes(shown(x, np.sin(1500 * x) + noise))
    assert not codes(shown(x, np.sin(15 * x) + noise))


def test_six_rows_without_repeats_are_not_taken_for_exact():
    table = first(shown(X[:6], NOISE[:6]))
    assert ((table.lower < 0) & (table.upper > 0)).all()


def test_a_group_with_no_events_is_still_told_from_one_with_many():
    group = np.resize(["a", "b"], 400)
    result = shown(X, (group == "a") & (NOISE > 0), group=group)
    difference = next(table for table in result.tables if table.name == "difference")
    assert (difference.columns["lower"] > 0).mean() > 0.6


@both
def test_a_far_x_changes_nothing_nearby(name):
    y = np.sin(6 * X) + NOISE
    plain = first(shown(X, y, name, at=[0.3, 0.7]))
    result = shown(np.append(X, 1e9), np.append(y, 0), name, at=[0.3, 0.7])
    assert "outliers" in codes(result)
    assert first(result).estimate.tolist() == pytest.approx(plain.estimate.tolist(), abs=0.04)


def test_a_far_outcome_is_warned_of_and_leaves_the_median_alone():
    y = np.where(np.arange(400) == 9, 999.0, X + NOISE)
    assert "far-outcome" in codes(shown(X, y))
    median = first(shown(X, y, "centiles", probabilities=0.5))
    assert (median.estimate - median.x).abs().max() < 0.2


@both
def test_small_groups_few_rows_and_missing_values(name):
    group = np.where(np.arange(400) < 3, "tiny", np.resize(["a", "b"], 400))
    result = shown(np.where(np.arange(400) > 392, np.nan, X), X + NOISE, name, group)
    assert (result.summary["n"], result.summary["dropped"]) == (393, 7)
    assert "small-group" in codes(result)
    assert "few-rows" in codes(shown(X[:8], NOISE[:8], name))


def test_groups_that_share_no_x_are_not_compared():
    result = shown(X, X + NOISE, group=np.where(X > 0.5, "a", "b"))
    assert "cannot be compared" in result.headline
    assert "difference" not in [table.name for table in result.tables]


@pytest.mark.parametrize(
    ("x", "y", "settings", "message"),
    [
        (0 * X, NOISE, {}, "“x” are equal"),
        (X[:4], NOISE[:4], {}, "at least 6 rows"),
        (X, np.resize(["a", "b", "c"], 400), {}, "Choose the one"),
        (X, 1.0 * (X > 0.5), {"outcome_event": "maybe"}, "No row has “maybe”"),
        (X, 1.0 * (X > 0.5), {"name": "centiles"}, "only two values"),
        (X, NOISE, {"bandwidth": 1e-7}, "Smooth more"),
        (X, NOISE, {"bandwidth": [1, 2]}, "one bandwidth"),
        (X, NOISE, {"range": [5, 6]}, "lies in the range"),
        (X, NOISE, {"between": ["a", "b"]}, "groups to compare"),
        (np.round(X), NOISE, {"derivative": 1}, "too few distinct"),
    ],
)
def test_what_cannot_be_done_is_explained(x, y, settings, message):
    with pytest.raises(InputError, match=message):
        shown(x, y, **settings)
