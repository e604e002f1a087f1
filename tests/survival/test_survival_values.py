"""Survival's numbers against R's survival package, closed forms and direct sums."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.stats.survival.kaplan_meier import KaplanMeier
from kdeapp.core.stats.survival.lifetimes import Lifetimes
from tests.support import codes, example

DATA = Path(__file__).parents[1] / "data"
R = json.loads((DATA / "reference-survival.json").read_text())
LUNG = pd.read_csv(example("lung.csv"))


def lung(frame=LUNG, group="sex", **settings):
    return kdeapp.run("survival", frame, "time", group, event="died", **settings)


@pytest.mark.parametrize("name", R)
def test_it_gives_rs_values(name):
    known = R[name]
    frame = LUNG if name == "lung" else pd.read_csv(DATA / known["file"])
    settings = {"entry": "entry", "start": 816} if name == "channing" else {}
    result = kdeapp.run(
        "survival",
        frame,
        known["time"],
        known["group"],
        event="died",
        at=known["times"],
        horizon=known["restricted_mean_to"],
        resamples=0,
        **settings,
    )
    assert result.summary["p_value"] == pytest.approx(known["logrank"]["p"], rel=1e-8)
    assert result.summary["dropped"] == known["rows_in_file"] - known["rows_valid"]
    for group, values in known["groups"].items():
        own, table = result.summary["groups"][group], result.tables["survival"]
        table = table[table.group == group]
        assert (own["n"], own["events"]) == (values["n"], values["events"])
        assert table.at_risk.tolist() == values["at_risk"]
        for ours, theirs in {
            "estimate": "survival",
            "lower": "loglog_lower",
            "upper": "loglog_upper",
        }.items():
            expected = np.array(values[theirs], float)
            assert table[ours].to_numpy() == pytest.approx(expected, rel=1e-8, nan_ok=True)
        assert [own["median"], *own["median_interval"]] == [
            values["median"],
            *values["median_loglog_ci"],
        ]
        low, high = own["restricted_mean_interval"]
        assert own["restricted_mean"] == pytest.approx(values["restricted_mean"], rel=1e-8)
        assert (high - low) / 2 / 1.959964 == pytest.approx(values["restricted_mean_se"], rel=1e-6)


def test_the_hazard_ratio_is_coxs_and_turns_over_with_the_pair():
    one, other = (lung(between=pair, resamples=0).summary for pair in (None, ["male", "female"]))
    ratio = [one["hazard_ratio"], *one["hazard_ratio_interval"]]
    assert ratio == pytest.approx([0.588, 0.424, 0.816], abs=5e-4)
    assert other["hazard_ratio"] == pytest.approx(1 / ratio[0])


def test_pairs_agree_with_scipy_and_are_adjusted_by_holm():
    frame = pd.read_csv(DATA / "veteran.csv")
    pairs = lung(frame, "celltype", resamples=0).tables["pairs"].sort_values("p_value")
    arms = {
        name: stats.CensoredData.right_censored(rows.time, rows.died == 0)
        for name, rows in frame.groupby("celltype")
    }
    peer = [
        stats.logrank(arms[a], arms[b]).pvalue
        for a, b in zip(pairs["first"], pairs["second"], strict=True)
    ]
    assert pairs.p_value.tolist() == pytest.approx(peer)
    holm = np.minimum(np.maximum.accumulate(np.multiply(peer, [6, 5, 4, 3, 2, 1])), 1)
    assert pairs.p_adjusted.tolist() == pytest.approx(holm)


@pytest.mark.parametrize("widening", ["even", "root"])
def test_the_hazard_is_a_weighted_local_quadratic_fit(widening):
    rng = np.random.default_rng(1)
    time, died = rng.weibull(1.5, 2000), rng.random(2000) < 0.7
    at, edges = np.array([0, 0.3, 0.8, 1.4]), np.linspace(0, 2, 4001) ** 2
    frame = pd.DataFrame({"time": time, "died": died})
    ours = lung(frame, None, bandwidth=0.3, widening=widening, at=at, resamples=0).tables["hazard"]
    events = np.histogram(time[died], edges)[0]
    exposure = np.diff(np.minimum(time[:, None], edges).sum(axis=0))
    middle = np.median(time[died])

    def clock(t):
        return t if widening == "even" else 2 * np.sqrt((t + middle / 10) * 1.1 * middle)

    used, direct = exposure > 0, []
    for t in at:
        u = (clock((edges[1:] + edges[:-1]) / 2) - clock(t))[used] / 0.3
        weights = np.sqrt(np.exp(-(u**2) / 2) * exposure[used])
        direct.append(np.polyfit(u, events[used] / exposure[used], 2, w=weights)[-1])
    assert ours.estimate.to_numpy() == pytest.approx(np.maximum(direct, 0), abs=0.01)


def test_a_constant_hazard_keeps_its_height_at_time_zero():
    time = stats.expon.ppf((np.arange(5000) + 0.5) / 5000, scale=10)
    tables = kdeapp.run("survival", time, resamples=0, at=[0, 1, 20]).tables
    assert tables["hazard"].estimate.tolist() == pytest.approx([0.1] * 3, rel=0.05)
    assert tables["survival"].smoothed.tolist() == pytest.approx(np.exp([0, -0.1, -2]), rel=0.01)


def test_counts_give_what_repeated_rows_do():
    counted = LUNG.groupby(["time", "died", "sex"]).size().rename("n").reset_index()
    one, other = lung(resamples=0), lung(counted, weights="n", weight_type="frequency", resamples=0)
    for key in ("events", "p_value", "hazard_ratio", "hazard_ratio_interval"):
        assert other.summary[key] == pytest.approx(one.summary[key])
    columns = ["x", "at_risk", "estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(
        one.tables["survival"][columns], other.tables["survival"][columns]
    )


def test_a_units_score_is_the_derivative_by_its_weight():
    rng = np.random.default_rng(2)
    exit, event, units = (
        np.ceil(rng.exponential(9, 60)) + 2,
        rng.random(60) < 0.7,
        np.arange(60) % 12,
    )
    entry, weights, t = (
        rng.integers(0, 3, 60).astype(float),
        rng.uniform(1, 2, 60),
        np.array([4.0, 9]),
    )

    def curve(weights):
        return KaplanMeier(Lifetimes(exit, event, entry, weights, True, units, 12))

    nudged = [curve(weights * (1 + 1e-6 * (units == u))).at(t) for u in range(12)]
    derivative = -np.log(nudged / curve(weights).at(t)).T / 1e-6
    assert curve(weights).log_error(t).loadings == pytest.approx(
        derivative * (12 / 11) ** 0.5, abs=1e-5
    )


def test_copies_of_each_subject_add_no_certainty():
    thrice = pd.concat([LUNG.assign(id=range(len(LUNG)))] * 3)
    plain, robust = lung(resamples=0).summary, lung(thrice, subject="id", resamples=0).summary
    assert robust["hazard_ratio_interval"] == pytest.approx(
        plain["hazard_ratio_interval"], rel=0.03
    )
    assert 0.4 < robust["p_value"] / plain["p_value"] < 2.5


def test_only_crossing_hazards_are_warned_of():
    rng = np.random.default_rng(3)
    time = np.append(rng.weibull(0.7, 200), rng.weibull(2, 200))
    frame = pd.DataFrame({"time": time, "died": 1, "sex": np.repeat(["a", "b"], 200)})
    assert "hazard-ratio-changes" in codes(lung(frame, resamples=0))
    assert "hazard-ratio-changes" not in codes(lung(resamples=0))
    # As R's cox.zph gives it.
    assert "gave p = 0.091" in lung(resamples=0).methods
