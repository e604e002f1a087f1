"""Settings that meet: what is refused, and what the methods paragraph says of the rows."""

import numpy as np
import pandas as pd
import pytest

import kdeapp


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"bounds": [0, 1]}, "hard limits"),
        ({"bounds": [0, 1], "boundary": "reflect"}, "hard limits"),
        ({"scale": "radians"}, "whole circle"),
    ],
)
def test_a_bandwidth_far_wider_than_the_limits_or_the_circle_is_refused(settings, cause):
    values = np.random.default_rng(0).random(50)
    with pytest.raises(kdeapp.InputError, match=cause):
        kdeapp.run("density", values, bandwidth=1e4, **settings)
    assert kdeapp.run("density", values, bandwidth=2, **settings).summary["bandwidth"] == 2


@pytest.fixture
def counted_rows():
    rng = np.random.default_rng(1)
    return pd.DataFrame({"a": rng.normal(size=60), "b": rng.normal(size=60), "w": [1, 3] * 30})


def test_the_methods_give_the_size_that_weights_amount_to(counted_rows):
    counts = kdeapp.run("density", counted_rows, "a", weights="w", weight_type="frequency")
    assert "120 observations in all" in counts.methods
    assert "effective size 48" in kdeapp.run("density", counted_rows, "a", weights="w").methods


def test_columns_side_by_side_are_counted_as_values_and_not_as_rows(counted_rows):
    result = kdeapp.run("density", counted_rows, ["a", "b"], layout="separate")
    assert "from 120 values" in result.words
    assert "n = 60 each" in result.methods


def test_the_automatic_rule_says_why_it_differs_from_the_rule_that_it_names(counted_rows):
    def summary(data, bandwidth):
        return kdeapp.run("density", data, "a", bandwidth=bandwidth).summary

    assert summary(counted_rows, "auto") == pytest.approx(summary(counted_rows, "sheather-jones"))
    copies = pd.concat([counted_rows] * 3)
    assert summary(copies, "auto")["bandwidth"] > summary(copies, "sheather-jones")["bandwidth"]
    assert "copies of a row" in summary(copies, "auto")["bandwidth_rule"]


def test_one_row_with_a_large_sampling_weight_is_no_heap():
    rows = pd.DataFrame({"x": np.random.default_rng(3).normal(size=300), "w": 1.0})
    rows.loc[0, "w"] = 40
    assert "heap" not in kdeapp.run("density", rows, "x", weights="w").summary["bandwidth_rule"]
    rows.loc[:40, "x"] = 0
    assert "heap" in kdeapp.run("density", rows, "x", weights="w").summary["bandwidth_rule"]


def tilted_corner(dimension, correlation):
    """Return the density at a corner of the unit cube that a tilted kernel hardly enters."""
    corner = [0, 1] * (dimension // 2)
    rows = np.random.default_rng(4).random((30, dimension))
    rows[0] = np.clip(corner, 0.001, 0.999)
    matrix = 0.04 * (correlation + (1 - correlation) * np.eye(dimension))
    settings = {"bandwidth": matrix, "bounds": [[0, 1]] * dimension, "at": [corner, rows[0]]}
    return kdeapp.run("density", rows, **settings).tables["estimate"]["density"]


def test_a_boundary_kernel_that_a_corner_leaves_no_room_for_is_refused():
    with pytest.raises(kdeapp.InputError, match="boundary=reflect"):
        tilted_corner(2, 0.999999)


def test_a_boundary_kernel_stays_continuous_in_a_tight_corner_of_four_columns():
    at_corner, beside = tilted_corner(4, 0.9999)
    assert at_corner == pytest.approx(beside, rel=0.5)


@pytest.mark.parametrize("rows", [500, 60_000])
def test_rounded_positions_on_a_map_draw_no_comb(rows):
    degrees = np.round(np.random.default_rng(2).normal([20, 45], 0.3, size=(rows, 2)), 1)
    result = kdeapp.run("modes", degrees, scale="lonlat", resamples=0)
    assert result.summary["clusters"] == 1
    matrix = kdeapp.run("density", degrees, scale="lonlat").summary["bandwidth"]
    assert np.all(np.sqrt(np.diag(matrix)) > 0.7 * np.array([7_880, 11_100]))


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_liking_for_round_numbers_gets_a_notice_and_plain_rounding_none(scale):
    rng = np.random.default_rng(6)
    pressure = rng.normal(70, 10, 1500)
    recorded = np.where(rng.random(1500) < 0.3, 5 * np.round(pressure / 5), np.round(pressure))

    def told(values):
        notices = kdeapp.run("density", values, scale=scale).notices
        return [notice.text for notice in notices if notice.code == "round-numbers"]

    assert "Multiples of 5 " in told(recorded)[0]
    assert "Multiples of 0.5 " in told(recorded / 10)[0]
    assert not told(np.round(pressure))
    assert not told(5 * np.round(pressure / 5))
    assert not told(pressure)
