"""Screening many columns, one by one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.stats.comparison.screening import lepage_test
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample
from tests.support import codes, example_frame

WINE = example_frame("wine.csv")


def lepage(*groups):
    samples = [WeightedSample(np.array(values, float)[:, None]) for values in groups]
    return lepage_test(samples, [ResamplingPlan(100, 1)] * len(groups))


def noise(rows, columns):
    values = np.random.default_rng(3).normal(size=(rows, columns))
    return pd.DataFrame(values).rename(columns="c{}".format)


def test_the_statistic_adds_those_of_wilcoxon_and_of_ansari_and_bradley():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=60), rng.normal(0.3, 1.4, 70)
    shift = stats.mannwhitneyu(first, second, use_continuity=False, method="asymptotic").pvalue
    statistic = stats.chi2.isf([shift, stats.ansari(first, second).pvalue], 1).sum()
    assert lepage(first, second) == pytest.approx(stats.chi2.sf(statistic, 2))


def test_a_rare_value_in_a_small_group_has_its_exact_p_value():
    exact = stats.fisher_exact([[3, 7], [2, 88]]).pvalue
    assert lepage([1] * 3 + [0] * 7, [1] * 2 + [0] * 88) == pytest.approx(exact, rel=0.25)


def test_the_one_column_with_two_peaks_is_named():
    frame = noise(200, 12)
    frame["c7"] += 6 * (np.random.default_rng(4).random(200) < 0.4)
    result = kdeapp.run("screen", frame, resamples=200)
    assert result.summary["named"] == ["c7"]
    assert result.tables["columns"].iloc[0][["column", "peaks"]].tolist() == ["c7", 2]


def test_shifts_and_spreads_are_named_and_each_column_keeps_its_own_rows():
    frame = noise(160, 20).assign(arm=["a", "b"] * 80, id=range(160), site=1, note="x")
    frame.loc[1::2, "c3"] += 2
    frame.loc[1::2, "c5"] *= 3
    frame.loc[:19, "c3"] = np.nan
    result = kdeapp.run("screen", frame.assign(again=2 * frame["c0"]), group="arm")
    table = result.tables["columns"].set_index("column")
    assert result.summary["named"] == ["c3", "c5"]
    assert result.summary["left_out"].keys() == {"id", "site", "note", "again"}
    assert table["n"][["c3", "c5"]].tolist() == [140, 160]
    assert table["overlap"]["c3"] == pytest.approx(2 * stats.norm.cdf(-1), abs=0.1)
    adjusted = stats.false_discovery_control(table["p_value"])
    assert table["p_adjusted"].to_numpy() == pytest.approx(adjusted)


def test_repeated_rows_of_a_subject_are_no_evidence():
    frame = noise(20, 15).assign(arm=["a", "b"] * 10, who=[f"s{k}" for k in range(20)])
    frame = frame.loc[frame.index.repeat(15)].reset_index(drop=True)
    frame.iloc[:, :15] += 0.1 * noise(300, 15)
    assert len(kdeapp.run("screen", frame, group="arm", subject=None).summary["named"]) > 5
    assert kdeapp.run("screen", frame, group="arm", subject="who").summary["named"] == []


def test_favoured_round_numbers_are_not_peaks():
    result = kdeapp.run("screen", WINE, ["alcalinity_of_ash", "hue"], resamples=200)
    assert result.tables["columns"].set_index("column")["peaks"]["alcalinity_of_ash"] == 1
    assert "round numbers of “alcalinity_of_ash”" in result.methods


def test_a_column_that_cannot_be_tested_is_named():
    result = kdeapp.run(
        "screen", WINE.assign(loss=WINE["ash"] ** 2 - 5), group="cultivar", scale="log"
    )
    assert "columns-untested" in codes(result)
    assert list(result.summary["left_out"]) == ["loss"]
    with pytest.raises(kdeapp.InputError, match="no column of measurements"):
        kdeapp.run("screen", WINE, ["cultivar"])
