"""Awkward columns and settings get the right estimate, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from tests.support import codes, error_share, example

NORMAL = np.random.default_rng(0).standard_normal(1000)


def shown(data, columns=(), group=None, **settings):
    request = Request("density", tuple(columns), group, None, settings)
    return Engine().run(table_from(data), request).presentation


def test_one_far_outlier_leaves_the_bulk_as_accurate_and_as_visible():
    values = np.append(NORMAL, 1e9)
    result = kdeapp.run("density", values)
    table = result.tables["estimate"].query("abs(x) < 4")
    x, width = table["x"].to_numpy(), result.summary["bandwidth"]
    assert len(table) > 100
    assert 0.1 < width < 0.5
    assert error_share(table["density"], stats.norm.pdf(x[:, None], values, width).mean(1)) < 1e-3
    assert "outliers" in codes(result)
    assert np.abs(shown(values).views[0].build().panels[0].x.limits).max() < 6


@pytest.mark.parametrize(("shift", "factor"), [(1.7e9, 1), (0, 1e-12)])
def test_huge_and_tiny_values_keep_their_shape(shift, factor):
    plain = kdeapp.run("density", NORMAL).tables["estimate"]
    moved = kdeapp.run("density", shift + factor * NORMAL).tables["estimate"]
    assert error_share(moved["density"] * factor, plain["density"]) < 1e-3


def test_five_separate_peaks_show_by_default():
    values = NORMAL[:500] + np.repeat([0, 10, 20, 30, 40], 100)
    table = kdeapp.run("density", values).tables["estimate"]
    peaks, _ = signal.find_peaks(table["density"], prominence=0.1 * table["density"].max())
    assert table["x"][peaks].to_numpy() == pytest.approx([0, 10, 20, 30, 40], abs=1)


def test_groups_far_apart_are_each_resolved():
    frame = pd.DataFrame({"x": np.append(NORMAL, 1e7 + NORMAL), "g": np.repeat(["a", "b"], 1000)})
    table = kdeapp.run("density", frame, group="g").tables["estimate"]
    near, far = (part["density"].to_numpy() for _, part in table.groupby("group"))
    assert error_share(far, near) < 1e-3
    assert near.max() == pytest.approx(0.4, abs=0.05)


def test_a_common_bandwidth_is_the_geometric_mean_of_the_groups_own():
    frame = pd.DataFrame({"x": np.append(NORMAL, 4 * NORMAL), "g": np.repeat(["a", "b"], 1000)})
    own = kdeapp.run("density", frame, group="g").summary["groups"]
    common = kdeapp.run("density", frame, group="g", group_bandwidth="common").summary["groups"]
    assert own["b"]["bandwidth"] == pytest.approx(4 * own["a"]["bandwidth"], rel=1e-3)
    for group in common.values():
        assert group["bandwidth"] == pytest.approx(2 * own["a"]["bandwidth"], rel=1e-3)


@pytest.mark.parametrize("arrangement", ["overlaid", "panels", "ridgelines"])
def test_a_group_of_one_row_keeps_its_point_and_its_place_in_the_legend(arrangement):
    frame = pd.DataFrame({"x": NORMAL[:101], "g": ["many"] * 100 + ["one"]})
    result = shown(frame, group="g", arrangement=arrangement)
    marks = [mark for panel in result.views[0].build().panels for mark in panel.marks]
    assert [mark.x.tolist() for mark in marks if mark.label == "one (no curve)"] == [[NORMAL[100]]]
    assert "small-group" in codes(result)


def test_an_estimate_that_leaks_below_zero_offers_remedies_that_work():
    path = example("asah.csv")
    (leak,) = (n for n in kdeapp.run("density", path, "s100b").notices if n.code == "leak")
    assert len(leak.fixes) == 2
    for fix in leak.fixes:
        mended = kdeapp.run("density", path, "s100b", **fix.settings)
        assert "leak" not in codes(mended)
        assert mended.tables["estimate"]["x"].min() >= 0


def test_a_tiny_bandwidth_still_resolves_every_row():
    table = kdeapp.run("density", NORMAL[:50], bandwidth=1e-7).tables["estimate"]
    assert np.trapezoid(table["density"], table["x"]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("dimension", "settings", "message"),
    [
        (1, {"bandwidth": 0}, "above 0"),
        (1, {"bandwidth": 1e-300}, "too small"),
        (1, {"bandwidth": 1e300}, "too large"),
        (1, {"bandwidth": [1, 2]}, "for 2 columns"),
        (2, {"bandwidth": [[1, 2], [2, 1]]}, "positive definite"),
        (1, {"bounds": [0, None]}, f"{np.sum(NORMAL[:100] < 0)} values .* outside"),
        (1, {"scale": "log"}, f"{np.sum(NORMAL[:100] < 0)} of .* 0 or less"),
        (1, {"kernel": "spherical", "derivative": 1}, "no derivative"),
        (1, {"derivative": 5}, "0 to 4"),
        (2, {"derivative": 1}, "for each column"),
        (2, {"derivative": [3, 2]}, "up to order 4"),
        (1, {"adaptive": "balloon", "derivative": 1}, "no derivative"),
        (1, {"boundary": "reflect"}, "needs hard limits"),
        (1, {"resamples": 10}, "does not take"),
        (1, {"bandwith": 1}, "Did you mean “bandwidth”"),
        (1, {"range": [50, None]}, "beyond the data"),
        (2, {"at": [1, 2, 3]}, "one coordinate for each column"),
        (3, {"grid": 2000}, "2 GB"),
        (7, {"projection": "none"}, "limit is six"),
    ],
)
def test_a_setting_without_meaning_is_refused_with_its_reason(dimension, settings, message):
    rows = NORMAL[: 100 * dimension].reshape(100, dimension)
    with pytest.raises(kdeapp.InputError, match=message):
        kdeapp.run("density", rows, **settings)
