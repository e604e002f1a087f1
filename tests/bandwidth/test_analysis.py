"""The bandwidth analysis: its tables, its figures, and what a click on them does."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import kdeapp
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Line
from kdeapp.core.request import Request
from tests.support import REFERENCE_R, codes, example_frame

GEYSER = example_frame("geyser.csv")[["waiting"]]


def figures(data, group=None, weights=None, **settings):
    frame = pd.DataFrame(data).rename(columns=str)
    columns = tuple(name for name in frame if name not in (group, weights))
    request = Request("bandwidth", columns, group, weights, settings)
    shown = Engine().run(table_from(frame), request).presentation
    return {view.name: view.build() for view in shown.views}


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_the_table_has_every_rule_and_agrees_with_r():
    result = kdeapp.run("bandwidth", GEYSER)
    table = result.tables["selectors"].set_index("selector")["bandwidth"]
    assert list(table.index) == list(BANDWIDTH_RULES)
    for rule, expected in REFERENCE_R["univariate"][0]["bandwidth"].items():
        assert table[rule] == pytest.approx(expected, rel=0.02)
        assert kdeapp.run("density", GEYSER, bandwidth=rule).summary["bandwidth"] == table[rule]
    assert result.summary["bandwidth"] == table["auto"]


def test_each_criterion_is_least_at_its_rules_choice():
    result = kdeapp.run("bandwidth", 50 * normal(500))
    criteria = result.tables["criteria"]
    assert set(criteria["selector"]) == {"plug-in", "lscv", "bcv", "scv", "lepski"}
    for rule, curve in criteria.groupby("selector"):
        best = curve["bandwidth"][curve["value"].idxmin()]
        assert best == pytest.approx(result.summary["selectors"][rule], rel=0.07)


def test_the_lscv_curve_is_the_direct_sum_in_the_datas_units():
    x = GEYSER["waiting"].to_numpy(float)
    n, offsets = len(x), x[:, None] - x
    criteria = kdeapp.run("bandwidth", GEYSER).tables["criteria"]
    for _, h, value in criteria[criteria["selector"] == "lscv"].to_numpy()[::5]:
        left_out = (norm.pdf(offsets, 0, h).sum() - n * norm.pdf(0, 0, h)) / (n * (n - 1))
        direct = norm.pdf(offsets, 0, math.sqrt(2) * h).mean() - 2 * left_out
        assert value == pytest.approx(direct, rel=1e-3)


@pytest.mark.parametrize(
    ("order", "kernel", "density"), [(0, 1 / 2, 3 / 8), (1, 1 / 4, 15 / 16)], ids=["f", "slope"]
)
def test_the_amise_splits_as_it_does_for_a_normal_density(order, kernel, density):
    n, sd = 200_000, 3.0
    table = kdeapp.run("bandwidth", sd * normal(n), derivative=order).tables["amise"]
    h = table["bandwidth"].to_numpy()
    variance = kernel / math.sqrt(math.pi) / (n * h ** (1 + 2 * order))
    squared_bias = h**4 / 4 * density / math.sqrt(math.pi) / sd ** (5 + 2 * order)
    assert table["variance"].to_numpy() == pytest.approx(variance)
    assert table["squared_bias"].to_numpy() == pytest.approx(squared_bias, rel=0.2)


def test_several_columns_give_each_rules_matrix():
    case = REFERENCE_R["bivariate"][0]
    result = kdeapp.run("bandwidth", example_frame(case["file"]), case["columns"])
    row = result.tables["selectors"].set_index("selector").loc["normal-scale"]
    expected = np.array(case["normal-scale"])
    assert [row["H11"], row["H12"], row["H22"]] == pytest.approx(expected[np.triu_indices(2)])
    assert np.array(result.summary["selectors"]["normal-scale"]) == pytest.approx(expected)
    assert "isj" not in result.summary["selectors"]


def test_a_rule_that_fails_is_marked_and_explained():
    result = kdeapp.run("bandwidth", np.repeat(normal(60), 5))
    row = result.tables["selectors"].set_index("selector").loc["lscv"]
    assert row["failed"]
    assert "tied values" in row["note"]
    assert "bandwidth-fallback" in codes(result)


def test_the_overlaid_curves_are_the_estimates():
    lines = [m for m in figures(GEYSER)["selectors"].panels[0].marks if isinstance(m, Line)]
    widths = kdeapp.run("bandwidth", GEYSER).summary["selectors"].values()
    for line, h in zip(reversed(lines), widths, strict=True):
        direct = norm.pdf(line.x[:, None], GEYSER["waiting"], h).mean(axis=1)
        assert line.y == pytest.approx(direct, abs=1e-3 * direct.max())


def test_a_click_adopts_a_bandwidth_everywhere():
    shown = figures(GEYSER)
    choices = shown["selectors"].panels[1]
    height = {text: place for place, text in choices.y.ticks}
    edit = choices.clicked(3.0, height["Plug-in"] + 0.3)
    assert (edit.settings, edit.everywhere) == ({"bandwidth": "plug-in"}, True)
    assert choices.clicked(3.0, 40) is None
    for name in ("criteria", "amise"):
        assert shown[name].panels[0].clicked(3.21, 0).settings["bandwidth"] == pytest.approx(3.21)
    too_much = shown["smoothing"].panels[2].clicked(0, 0).settings["bandwidth"]
    assert too_much == pytest.approx(4 * kdeapp.run("density", GEYSER).summary["bandwidth"])


def test_a_derivatives_bandwidth_is_adopted_as_a_number():
    edit = figures(GEYSER, derivative=2)["selectors"].panels[1].clicked(3.0, 0)
    assert edit.settings["bandwidth"] == pytest.approx(
        kdeapp.run("density", GEYSER, derivative=2, bandwidth="lepski").summary["bandwidth"]
    )


CASES = {
    "two rows": ([1.0, 2.0], {}),
    "an outlier": (np.append(normal(1000), 1e9), {}),
    "an outlier among many": (np.append(normal(100_000), 1e9), {}),
    "an outlier in two columns": (np.vstack([normal(300, 2), [1e9, 0]]), {}),
    "tiny values": (1e-12 * normal(200), {}),
    "mostly zeros": (np.append(np.zeros(300), np.abs(normal(100))), {"bounds": [0, None]}),
    "log scale": (np.exp(normal(200)), {"scale": "log", "derivative": 1}),
    "flat angles": (np.arange(0, 360, 1.7), {"scale": "degrees"}),
    "another kernel": (normal(200), {"kernel": "epanechnikov", "bandwidth": 0.3}),
    "dates": (pd.Timestamp("2020") + pd.to_timedelta(90 * normal(200), "D"), {}),
    "a map": (normal(200, 2) + np.array([170, -20]), {"scale": "lonlat"}),
    "a gradient": (normal(200, 3), {"derivative": 1}),
    "six columns": (normal(100, 6), {}),
    "many groups": ({"x": normal(301), "g": np.arange(301) // 50}, {"group": "g"}),
    "weights": ({"x": normal(200), "w": np.arange(200.0)}, {"weights": "w"}),
}


@pytest.mark.parametrize("name", CASES)
def test_every_view_draws_finite_curves(name):
    data, settings = CASES[name]
    for figure in figures(data, **settings).values():
        lines = [m for panel in figure.panels for m in panel.marks if isinstance(m, Line)]
        assert not any(np.isinf(line.y).any() for line in lines)
        for panel in figure.panels:
            assert panel.marks
            assert all(a.limits[0] < a.limits[1] for a in (panel.x, panel.y) if a.limits)
