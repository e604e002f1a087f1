"""How much groups differ: effect sizes, pairs, the overlap's interval and many samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from kdeapp.core.stats.comparison.resemblance import resemblance_of
from tests.support import codes, example_frame

SLEEP, DRUGS = example_frame("sleep.csv"), ["drug1", "drug2"]
TRIAL = example_frame("anorexia.csv").eval("change = Postwt - Prewt")
LIMITS = ["estimate", "lower", "upper"]


def compare(first, second, weights=None, **settings):
    groups = np.repeat(["a", "b"], [len(first), len(second)])
    data = pd.DataFrame({"x": np.concatenate([first, second]), "g": groups, "w": weights})
    settings = {"resamples": 100} | settings
    return kdeapp.run("compare", data, "x", "g", None if weights is None else "w", **settings)


def pairs(data, columns=DRUGS, **settings):
    settings = {"layout": "separate", "paired": True, "resamples": 100} | settings
    return kdeapp.run("compare", data, columns, **settings)


def effects(result):
    return result.tables["effects"].set_index("measure")


def presented(data, columns, group=None, **settings):
    request = Request("compare", tuple(columns), group, None, {"resamples": 100} | settings)
    return Engine().run(table_from(data), request).presentation


def test_the_anorexia_trial_has_rs_welch_interval():
    result = kdeapp.run("compare", TRIAL, "change", "Treat", between=["FT", "Cont"])
    mean = effects(result).loc["mean difference"]
    assert mean[LIMITS].tolist() == pytest.approx([7.715, 2.977, 12.453], abs=5e-4)
    assert mean["p_value"] == pytest.approx(0.00215, abs=5e-6)
    assert "7.7 higher in FT than in Cont (95 % CI 3.0 to 12.5; Welch's t-test" in result.headline


def test_medians_ranks_and_quantiles_match_their_definitions():
    rng = np.random.default_rng(0)
    first, second = rng.normal(0.4, 1, 70).round(1), rng.normal(0, 2, 45).round(1)
    result = compare(first, second)
    sizes, shift = effects(result), result.tables["shift"]
    share = stats.mannwhitneyu(first, second).statistic / (70 * 45)
    expected = [np.median(first) - np.median(second), share]
    assert sizes["estimate"].iloc[1:].tolist() == pytest.approx(expected)
    gaps = np.quantile(first, shift["probability"]) - np.quantile(second, shift["probability"])
    assert shift["estimate"].to_numpy() == pytest.approx(gaps)
    assert shift["lower"][9] < sizes["lower"]["median difference"]
    # Undoing the logit gives the standard error, which is Brunner and Munzel's.
    row = sizes.loc["probability of superiority"]
    z = stats.norm.isf(row["p_value"] / 2) * (share - 0.5) / (share * (1 - share))
    peer = stats.norm.isf(stats.brunnermunzel(first, second).pvalue / 2)
    assert z / np.log(share / (1 - share)) == pytest.approx(peer, rel=2e-3)


def test_the_shares_beyond_a_threshold_have_newcombes_published_interval():
    first, second = (np.arange(float(n)) - n + k for n, k in ((70, 56), (80, 48)))
    line = compare(first, second, threshold=0).tables["shares"].iloc[0]
    assert (line["first_count"], line["second_count"]) == (56, 48)
    assert line[LIMITS].tolist() == pytest.approx([0.2, 0.0524, 0.3339], abs=1e-4)
    assert (
        compare(first, second, threshold=0, beyond="above").tables["shares"]["first_count"][0] == 55
    )


def test_swapping_the_groups_mirrors_every_effect():
    forth, back = (effects(pairs(SLEEP, between=order)) for order in (DRUGS, DRUGS[::-1]))
    centre = np.array([0, 0, 1, 0])
    assert forth["lower"].to_numpy() == pytest.approx(centre - back["upper"].to_numpy())


def test_on_the_log_scale_means_are_compared_as_a_ratio():
    first, second = np.random.default_rng(1).lognormal(size=(2, 40))
    assert "skewed-means" in codes(compare(first, second))
    result = compare(first, second, scale="log")
    peer = stats.ttest_ind(np.log(first), np.log(second), equal_var=False).confidence_interval()
    ratio = effects(result).loc["ratio of geometric means"]
    assert ratio[["lower", "upper"]].tolist() == pytest.approx(np.exp(peer))
    assert "skewed-means" not in codes(result)


def test_counts_equal_repeated_rows():
    rng = np.random.default_rng(2)
    values, counts = rng.normal(size=(2, 30)), rng.integers(1, 5, (2, 30))
    settings = {"threshold": 0, "bandwidth": 0.4}
    counted = compare(*values, counts.ravel(), weight_type="frequency", **settings)
    repeated = compare(*map(np.repeat, values, counts), **settings)
    for name in ("effects", "shift", "shares"):
        pd.testing.assert_frame_equal(counted.tables[name], repeated.tables[name])
    assert counted.summary["overlap_interval"] == pytest.approx(
        repeated.summary["overlap_interval"]
    )


def test_with_subjects_the_means_are_compared_as_those_of_the_subjects():
    values = np.random.default_rng(3).normal(size=(40, 5))
    ids = np.repeat(np.arange(40), 5)
    data = pd.DataFrame({"x": values.ravel(), "id": ids, "g": ids // 25})
    result = kdeapp.run("compare", data, "x", "g", subject="id", resamples=100)
    peer = stats.ttest_ind(*np.split(values.mean(axis=1), [25]), equal_var=False)
    assert effects(result)["p_value"]["mean difference"] == pytest.approx(peer.pvalue)


def test_groups_that_do_not_meet_keep_an_interval():
    result = compare(np.arange(20.0) + 100, np.arange(12.0))
    row = effects(result).loc["probability of superiority"]
    assert row[LIMITS].tolist() == pytest.approx([1, 0.025 ** (1 / 12), 1])
    assert 0.1 < result.summary["overlap_interval"][1] < 0.4


@pytest.mark.parametrize("form", ["columns", "id", "long"])
def test_sleeps_pairs_have_rs_paired_interval_however_they_are_laid_out(form):
    if form == "long":
        long = SLEEP.melt("patient").sample(frac=1, random_state=0)
        result = kdeapp.run("compare", long, "value", "variable", subject="patient", between=DRUGS)
    else:
        result = pairs(SLEEP, **({"paired": None, "subject": "patient"} if form == "id" else {}))
    sizes = effects(result)
    assert sizes.loc["mean difference"].tolist() == pytest.approx(
        [-1.58, -2.45989, -0.70011, 0.002833], abs=1e-5
    )
    within = sizes.loc["median difference within pairs", LIMITS]
    assert within.tolist() == pytest.approx([-1.3, -2.4, -0.8])
    assert result.summary["paired"] is True
    assert "paired t-test, p = 0.003" in result.headline
    assert result.methods.count("Rao, J. N. K. and Wu") == 1


def test_columns_are_asked_about_until_the_user_answers():
    asked = pairs(SLEEP[DRUGS], paired=None)
    (notice,) = (n for n in asked.notices if n.code == "paired-columns")
    assert (notice.severity, asked.summary["paired"]) == ("warning", False)
    assert not {"paired-columns", "maybe-paired"} & codes(pairs(SLEEP, paired=False))
    apart = pd.DataFrame(np.random.default_rng(4).normal(size=(50, 2)), columns=DRUGS)
    assert codes(pairs(apart, paired=None)) == {"maybe-paired"}


@pytest.mark.parametrize("settings", [{}, {"paired": None, "subject": "patient"}])
def test_a_pair_with_a_missing_side_is_counted_and_left_out(settings):
    gaps = SLEEP.copy()
    gaps.loc[2, "drug1"] = gaps.loc[9, "drug2"] = np.nan
    result, clean = pairs(gaps, **settings), pairs(gaps.dropna(), **settings)
    pd.testing.assert_frame_equal(effects(result), effects(clean))
    assert result.summary["overlap"] == clean.summary["overlap"]
    assert [result.summary[key] for key in ("pairs", "incomplete_pairs", "n")] == [8, 2, 16]
    assert "incomplete-pairs" in codes(result)
    assert "8 complete pairs" in result.methods


def test_counted_pairs_equal_repeated_pairs():
    counts = np.arange(10) % 3 + 1
    counted = pairs(SLEEP.assign(w=counts), weights="w", weight_type="frequency")
    pd.testing.assert_frame_equal(
        effects(counted), effects(pairs(SLEEP.loc[SLEEP.index.repeat(counts)]))
    )


def test_within_a_group_columns_are_pairs_and_across_groups_they_are_not():
    result = pairs(TRIAL, ["Postwt", "Prewt"], group="Treat")
    own = TRIAL[TRIAL["Treat"] == "CBT"]
    peer = stats.ttest_rel(own["Postwt"], own["Prewt"])
    assert effects(result)["p_value"]["mean difference"] == pytest.approx(peer.pvalue)
    across = pairs(TRIAL, ["Postwt", "Prewt"], group="Treat", between=["Postwt: FT", "Prewt: CBT"])
    assert across.summary["paired"] is False


@pytest.mark.parametrize("shift", [0, 0.3])
def test_pairs_that_all_differ_alike_are_drawn(shift):
    data = SLEEP.assign(drug2=SLEEP["drug1"] + shift)
    shown = presented(data, DRUGS, layout="separate", paired=True)
    assert all(view.build().panels for view in shown.views)
    assert shown.tables[0].columns["upper"][0] == pytest.approx(-shift)


def test_pairs_in_one_column_need_a_subject():
    with pytest.raises(kdeapp.InputError, match="Subject column"):
        kdeapp.run("compare", TRIAL, "change", "Treat", paired=True)


def test_the_overlap_of_five_point_answers_is_counted():
    first, second = (
        np.repeat(np.arange(1.0, 6), n) for n in ([10, 15, 20, 30, 25], [30, 5, 30, 10, 25])
    )
    summary = compare(first, second).summary
    assert summary["overlap"] == pytest.approx(0.7)
    assert (
        0.5 < summary["overlap_interval"][0] < 0.65 < 0.75 < summary["overlap_interval"][1] < 0.95
    )


def test_an_overlap_that_smoothing_invents_is_corrected():
    first, second = np.random.default_rng(8).normal([[0], [2]], 1, (2, 5000))
    summary = compare(first, second, bandwidth=1).summary
    assert summary["overlap_area"] == pytest.approx(2 * stats.norm.cdf(-(0.5**0.5)), abs=0.025)
    assert summary["overlap"] == pytest.approx(2 * stats.norm.cdf(-1), abs=0.025)


def test_on_a_clock_the_overlap_is_the_headline_and_is_shaded():
    rng = np.random.default_rng(5)
    data = pd.DataFrame({"t": rng.normal([23, 2], 2, (300, 2)).ravel() % 24, "g": ["a", "b"] * 300})
    shown = presented(data, ["t"], "g", scale="hours")
    lower, upper = shown.summary["overlap_interval"]
    assert lower < 2 * stats.norm.cdf(-0.75) < upper
    assert f"(95 % CI {100 * lower:.0f} to {100 * upper:.0f} %)" in shown.headline
    (shaded,) = (m for m in shown.views[0].build().panels[0].marks if m.layer == "Overlap")
    assert np.trapezoid(shaded.upper, shaded.x) == pytest.approx(shown.summary["overlap"], abs=2e-3)


def test_scaling_recovers_points_on_a_plane():
    points = np.random.default_rng(6).random((9, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    found = resemblance_of(distances)
    assert np.linalg.norm(found.places[:, None] - found.places, axis=2) == pytest.approx(distances)


def test_many_samples_are_sorted_by_resemblance_and_a_click_follows_that_order():
    centres = np.array([0, 3, 1, 3.5, 0.5, 2.5, 2, 1.5])
    values = stats.norm.ppf(np.linspace(0.01, 0.99, 40))[:, None] + centres
    data = pd.DataFrame(values, columns=[f"at {centre}" for centre in centres])
    shown = presented(data, data.columns, layout="separate", resamples=0)
    order = list(shown.tables[-1].columns["group"])
    assert sorted(order) in (order, order[::-1])
    assert [view.name for view in shown.views[:3]] == ["pairs", "map", "tree"]
    assert shown.views[0].build().panels[0].clicked(0, 6).settings["between"] == order[:2]


def test_long_names_keep_the_headline_short():
    names = np.repeat([f"patients given {k} of the new treatment twice a day" for k in "ABC"], 30)
    data = pd.DataFrame({"weight at the end": np.random.default_rng(7).normal(size=90), "g": names})
    for analysis in ("compare", "cdf", "reference-interval"):
        result = kdeapp.run(analysis, data, "weight at the end", "g", resamples=100)
        assert len(result.headline.split()) <= 30
