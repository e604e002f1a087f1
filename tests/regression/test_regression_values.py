"""Regression curves against R, direct sums and closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from tests.support import codes, example_frame

REFERENCE = json.loads(
    (Path(__file__).parents[1] / "data" / "reference-regression.json").read_text(encoding="utf-8")
)


def curve(frame, columns=("x", "y"), **settings):
    return kdeapp.run("regression", frame, list(columns), **{"resamples": 200, **settings})


def sine(n, seed=0, noise=0.3):
    rng = np.random.default_rng(seed)
    x = rng.random(n)
    return pd.DataFrame({"x": x, "y": np.sin(2 * np.pi * x) + noise * rng.standard_normal(n)})


def direct(offsets, y, bandwidth, weights=1.0):
    root = np.sqrt(weights * np.exp(-((offsets / bandwidth) ** 2) / 2))
    return np.polyfit(offsets, y, 2, w=root)[-1]


@pytest.mark.parametrize(
    ("data", "key", "settings"),
    [
        ("mcycle", "local_linear", {"bias": "ignore"}),
        ("mcycle", "local_quadratic", {}),
        ("mcycle", "local_linear_slope", {"bias": "ignore", "derivative": 1}),
        ("birthwt", "local_linear_logit_probability", {"bias": "ignore"}),
    ],
)
def test_it_gives_rs_values(data, key, settings):
    known = REFERENCE[data]
    settings = {"bandwidth": known["bandwidth_sd"], "at": known["at"], **settings}
    table = curve(example_frame(known["file"]), (known["x"], known["y"]), **settings).tables[
        "curve"
    ]
    assert np.abs(table.estimate - known[key]).max(skipna=False) < 5e-4 * np.ptp(known[key])


@pytest.mark.parametrize("data", REFERENCE)
def test_the_bandwidth_is_near_dpills(data):
    known = REFERENCE[data]
    result = curve(example_frame(known["file"]), (known["x"], known["y"]), resamples=0)
    assert result.summary["bandwidth"] == pytest.approx(1.1 * known["dpill_bandwidth"], rel=0.1)


@pytest.mark.parametrize("n", [2000, 600_000])
def test_binning_and_weights_match_the_direct_fit(n):
    frame = sine(n).assign(w=np.random.default_rng(1).uniform(0.2, 2, n))
    table = curve(frame, weights="w", bandwidth=0.05, at=[0.002, 0.3, 0.9]).tables["curve"]
    exact = [direct(frame.x - x, frame.y, 0.05, frame.w) for x in table.x]
    assert table.estimate.tolist() == pytest.approx(exact, abs=1e-3)


def test_counts_are_repeated_rows():
    frame = sine(80).assign(count=np.resize([1, 3, 5], 80))
    settings = {"at": [0.2, 0.5, 0.8], "resamples": 2000}
    counted = curve(frame, weights="count", weight_type="frequency", **settings).tables["curve"]
    repeated = curve(frame.loc[frame.index.repeat(frame["count"])], **settings).tables["curve"]
    assert counted.estimate.tolist() == pytest.approx(repeated.estimate.tolist())
    assert counted.upper.tolist() == pytest.approx(repeated.upper.tolist(), abs=0.01)


def test_a_time_of_day_joins_up_and_its_peak_may_span_midnight():
    frame = sine(600)
    frame["x"] = (24 * frame.x - 6) % 24
    result = curve(frame, scale=["hours", "linear"], bandwidth=1.0, at=[0, 24, 23.5])
    exact = [direct((frame.x - x + 12) % 24 - 12, frame.y, 1.0) for x in (0, 0, 23.5)]
    assert result.tables["curve"].estimate.tolist() == pytest.approx(exact, abs=1e-3)
    peak = result.tables["turning_points"].set_index("kind").loc["peak"]
    assert peak.x_lower > 22
    assert peak.x_upper < 2
    assert result.summary["p_value_linear"] is None


def test_dates_and_logarithms_are_changes_of_scale():
    frame = sine(300)
    plain = curve(frame, at=[0.25, 0.5], bandwidth=0.05).tables["curve"]
    logs = curve(np.exp(frame), at=np.exp([0.25, 0.5]), bandwidth=0.05, scale=["log", "log"])
    assert np.log(logs.tables["curve"].upper).tolist() == pytest.approx(plain.upper.tolist(), 1e-4)
    dated = frame.assign(x=pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * frame.x, "D"))
    result = curve(dated, at=["2020-01-26", "2020-02-20"], bandwidth=5)
    assert result.tables["curve"].upper.tolist() == pytest.approx(plain.upper.tolist(), abs=1e-3)
    assert " at 2020-0" in result.headline


@pytest.mark.parametrize(("shift", "factor"), [(1.7e9, 1e3), (0, 1e-12), (0, 1e30)])
def test_the_result_follows_the_units(shift, factor):
    plain, moved = curve(sine(300)), curve(shift + factor * sine(300))
    assert moved.summary["bandwidth"] == pytest.approx(factor * plain.summary["bandwidth"], 0.01)
    widths = [np.mean(r.tables["curve"].upper - r.tables["curve"].lower) for r in (plain, moved)]
    assert widths[1] == pytest.approx(factor * widths[0], 0.02)


def test_the_crash_has_a_quiet_start_and_a_dip():
    result = curve(example_frame("mcycle.csv"), ("times", "accel"), resamples=1000)
    table = result.tables["curve"].assign(width=lambda t: t.upper - t.lower)
    start, after = table.query("4 < x < 11"), table.query("25 < x < 40")
    assert start.estimate.abs().max() < 6
    assert table.estimate.min() < -110
    assert 3 * start.width.mean() < after.width.mean()
    dip = result.tables["turning_points"].iloc[0]
    assert (dip.kind, dip.x_lower < 21.3 < dip.x_upper) == ("dip", True)
    assert not result.notices


def test_a_text_outcome_gives_the_same_risk_as_its_code():
    frame = example_frame("birthwt.csv")
    coded = curve(frame, ("lwt", "low")).tables["curve"]
    assert ((coded.lower >= 0) & (coded.lower <= coded.estimate) & (coded.upper <= 1)).all()
    frame["low"] = frame.low.map({0: "No", 1: "Yes"})
    frame.loc[len(frame), "lwt"] = 100
    pd.testing.assert_frame_equal(curve(frame, ("lwt", "low")).tables["curve"], coded)
    other = curve(frame, ("lwt", "low"), outcome_event="no").tables["curve"]
    assert (other.estimate + coded.estimate).tolist() == pytest.approx([1] * len(coded), abs=1e-4)


def test_a_difference_is_confirmed_only_where_it_is():
    frame = sine(1600, noise=0.2).assign(arm=np.resize(["new", "old"], 1600))
    frame["y"] += (frame.arm == "new") * 2 * np.maximum(frame.x - 0.5, 0) ** 1.5
    result = curve(frame, group="arm", between=["old", "new"])
    assert set(result.tables["stretches"].higher) == {"new"}
    assert 0.5 < result.tables["stretches"]["from"].min() < 0.8
    low, high = result.summary["average_difference_interval"]
    assert low < -2 * 0.5**2.5 / 2.5 < high
    assert "lower in old than in new" in result.headline
    ratio = curve(frame.assign(y=np.exp(frame.y)), group="arm", scale=["linear", "log"])
    product = np.log(ratio.tables["difference"].estimate) + result.tables["difference"].estimate
    assert product.abs().max() < 1e-6


def test_one_value_of_x_gets_students_interval():
    y = np.random.default_rng(0).standard_normal(60)
    frame = pd.DataFrame({"x": np.repeat([0, 1], 30), "y": y})
    row = curve(frame, range=[-0.5, 0.5], resamples=4000).tables["curve"].iloc[0]
    half = stats.t.ppf(0.975, 29) * stats.sem(y[:30])
    assert (row.estimate, row.upper - row.estimate) == pytest.approx((y[:30].mean(), half), rel=0.1)


def test_subjects_and_series_are_noticed_in_the_residuals_and_not_in_x():
    frame = sine(600).sort_values("x")
    assert not codes(curve(frame))
    assert not codes(curve(frame.assign(y=1.0 * (frame.y > 0.8)))) - {"curve-jump"}
    noise = np.convolve(np.random.default_rng(0).standard_normal(602), [0.3] * 3, "valid")
    assert "dependent-rows" in codes(curve(frame.assign(y=frame.y + noise)))
    frame = sine(600).assign(patient=np.arange(600) % 30)
    frame["y"] += np.random.default_rng(0).standard_normal(30)[frame.patient]
    plain, allowed = curve(frame, at=[0.5]), curve(frame, at=[0.5], subject="patient")
    assert "repeated-subjects" in codes(plain)
    assert np.ptp(allowed.tables["curve"][["lower", "upper"]].values) > 1.3 * np.ptp(
        plain.tables["curve"][["lower", "upper"]].values
    )
