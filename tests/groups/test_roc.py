import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

import kdeapp
from tests.support import REFERENCE_R, codes, example_frame

ASAH = example_frame("asah.csv")


def roc(data=ASAH, columns="s100b", weights=None, **settings):
    return kdeapp.run("roc", data, columns, "outcome", weights, **{"positive": "Poor"} | settings)


def two_groups(good, poor, **more):
    outcome = np.repeat(["Good", "Poor"], [len(good), len(poor)])
    return pd.DataFrame({"s100b": np.concatenate([good, poor]), "outcome": outcome, **more})


def placements(data, column):
    """DeLong's components of the negatives and the positives, from every pair of rows."""
    good, poor = (data[column][data["outcome"] == name].to_numpy() for name in ("Good", "Poor"))
    wins = (poor[:, None] > good) + 0.5 * (poor[:, None] == good)
    return wins.mean(axis=0), wins.mean(axis=1)


def test_asah_matches_proc():
    (expected,), result = REFERENCE_R["roc"], roc()
    summary, best = result.summary, expected["youden"]
    assert summary["auc_empirical"] == pytest.approx(expected["auc_empirical"], abs=1e-12)
    assert summary["auc_interval"] == pytest.approx(expected["delong_95"], abs=1e-12)
    assert summary["best_cutoff"] == best["threshold"]
    assert summary["sensitivity"] == pytest.approx(best["sensitivity"])
    assert summary["specificity"] == pytest.approx(best["specificity"])
    assert summary["auc"] == pytest.approx(expected["auc_empirical"], abs=0.01)
    assert "Positive: Poor; negative: Good. Higher values" in result.words
    assert not codes(result)


def test_cutoffs_and_area_match_scikit_learn_with_ties_and_weights():
    data = ASAH.assign(w=np.random.default_rng(0).gamma(2, size=len(ASAH)))
    result, ill = roc(data, weights="w"), data["outcome"] == "Poor"
    fpr, tpr, _ = roc_curve(ill, data["s100b"], sample_weight=data["w"], drop_intermediate=False)
    table = result.tables["cutoffs"]
    assert table["sensitivity"].to_numpy() == pytest.approx(tpr[-2:0:-1])
    assert table["specificity"].to_numpy() == pytest.approx(1 - fpr[-2:0:-1])
    area = roc_auc_score(ill, data["s100b"], sample_weight=data["w"])
    assert result.summary["auc_empirical"] == pytest.approx(area)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_given_bandwidth_gives_the_closed_form_area_and_its_curve(scale):
    result = roc(bandwidth=0.1, scale=scale, grid=4001)
    values = np.log(ASAH["s100b"]) if scale == "log" else ASAH["s100b"]
    good, poor = (values[ASAH["outcome"] == name].to_numpy() for name in ("Good", "Poor"))
    area = stats.norm.cdf((poor[:, None] - good) / (0.1 * np.sqrt(2))).mean()
    curve = result.tables["curve"]
    assert result.summary["auc"] == pytest.approx(area, abs=1e-4)
    assert np.trapezoid(curve["tpr"], curve["fpr"]) == pytest.approx(area, abs=3e-4)
    assert result.summary["best_cutoff"] == 0.205
    for name in ("tpr", "empirical"):
        assert curve[name].between(curve["lower"], curve["upper"]).all()


@pytest.mark.parametrize(
    "distort",
    [np.exp, lambda z: np.exp(2 * z) - 5, lambda z: -np.exp(-2 * z), lambda z: z**3, np.floor],
    ids=["log-normal", "negative values", "left tail", "both tails", "five values"],
)
def test_skew_and_ties_do_not_drag_the_smoothed_area(distort):
    rng = np.random.default_rng(1)
    summary = roc(two_groups(distort(rng.normal(size=60)), distort(rng.normal(1.3, 1, 40)))).summary
    assert summary["auc"] == pytest.approx(summary["auc_empirical"], abs=0.01)


def test_a_bandwidth_that_drags_the_area_gets_a_notice():
    assert codes(roc(bandwidth=0.5)) == {"auc-smoothing", "skewed-marker"}


def test_the_direction_is_never_flipped_silently():
    mirrored = ASAH.assign(s100b=-ASAH["s100b"])
    wrong, right, usual = roc(mirrored), roc(mirrored, direction="lower"), roc()
    assert wrong.summary["auc_empirical"] == pytest.approx(1 - usual.summary["auc_empirical"])
    assert "auc-below-half" in codes(wrong)
    assert "auc-below-half" not in codes(right)
    assert right.summary["best_cutoff"] == -0.205
    for name in ("auc_interval", "sensitivity", "specificity"):
        assert right.summary[name] == pytest.approx(usual.summary[name])
    for name in ("lower", "upper", "empirical", "tpr"):
        gap = right.tables["curve"][name] - usual.tables["curve"][name]
        assert gap.abs().mean() < 0.01


@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_a_value_at_the_cutoff_is_positive_and_the_rates_have_binomial_intervals(direction):
    line = roc(cutoff=0.13, direction=direction).tables["areas"].iloc[0]
    flagged = ASAH["s100b"] >= 0.13 if direction == "higher" else ASAH["s100b"] <= 0.13
    ill = ASAH["outcome"] == "Poor"
    for name, right in (("sensitivity", flagged[ill]), ("specificity", ~flagged[~ill])):
        interval = stats.binomtest(int(right.sum()), len(right)).proportion_ci()
        found = line[[name, f"{name}_lower", f"{name}_upper"]].tolist()
        assert found == pytest.approx([right.mean(), *interval])


def test_two_markers_get_delongs_paired_test():
    result = roc(columns=["s100b", "ndka"], layout="separate")
    gaps = [a - b for a, b in zip(placements(ASAH, "s100b"), placements(ASAH, "ndka"), strict=True)]
    z = gaps[0].mean() / np.sqrt(sum(gap.var(ddof=1) / len(gap) for gap in gaps))
    assert result.summary["p_value"] == pytest.approx(2 * stats.norm.sf(abs(z)))
    assert result.summary["markers"]["s100b"]["auc_interval"] == pytest.approx(
        roc().summary["auc_interval"]
    )
    assert set(result.tables["curve"]["marker"]) == {"s100b", "ndka"}


def test_markers_stay_paired_by_row_when_some_values_are_missing():
    twin = ASAH["s100b"].where(np.arange(len(ASAH)) % 20 != 3)
    result = roc(ASAH.assign(twin=twin), ["s100b", "twin"], layout="separate")
    pair, areas = result.tables["pairs"].iloc[0], result.tables["areas"]
    assert pair["upper"] - pair["lower"] < 0.4 * (areas["upper"] - areas["lower"]).min()


def test_counts_equal_repeated_rows():
    counts = np.random.default_rng(2).integers(1, 4, len(ASAH))
    settings = {"columns": ["s100b", "ndka"], "layout": "separate", "resamples": 0}
    counted = roc(ASAH.assign(w=counts), weights="w", weight_type="frequency", **settings)
    repeated = roc(ASAH.loc[ASAH.index.repeat(counts)], **settings)
    for name in ("auc_interval", "best_cutoff", "p_value"):
        assert counted.summary[name] == pytest.approx(repeated.summary[name])


def test_repeating_each_subjects_row_narrows_neither_the_interval_nor_the_band():
    data = ASAH.assign(id=np.arange(len(ASAH))).loc[ASAH.index.repeat(5)]
    repeated, plain = roc(data, subject="id"), roc()
    errors = [result.tables["areas"]["standard_error"][0] for result in (repeated, plain)]
    assert errors[0] == pytest.approx(errors[1])
    areas = [
        (r.tables["curve"]["upper"] - r.tables["curve"]["lower"]).mean() for r in (repeated, plain)
    ]
    assert areas[0] == pytest.approx(areas[1], rel=0.1)


def test_groups_that_do_not_overlap_keep_a_band_and_get_a_notice():
    rng = np.random.default_rng(3)
    result = roc(two_groups(rng.normal(size=25), rng.normal(50, 1, 25)), at=[0.5])
    assert result.summary["auc_empirical"] == 1
    assert result.tables["curve"]["lower"][0] < 0.9
    assert "auc-interval" in codes(result)


def test_a_group_that_is_all_below_detection_still_has_a_curve():
    poor = np.append(np.zeros(5), np.random.default_rng(4).lognormal(size=15))
    assert roc(two_groups(np.zeros(30), poor)).summary["auc_empirical"] == pytest.approx(0.875)


def test_columns_side_by_side_are_the_two_groups():
    wide = ASAH.groupby("outcome")["s100b"].apply(lambda s: s.reset_index(drop=True)).unstack(0)
    result = kdeapp.run("roc", wide, layout="separate", positive="Poor")
    assert result.summary["auc_interval"] == pytest.approx(roc().summary["auc_interval"])


def test_with_three_groups_the_rest_are_negative():
    data = example_frame("penguins.csv").dropna(subset="body_mass_g")
    result = kdeapp.run("roc", data, "body_mass_g", "species", positive="gentoo")
    area = roc_auc_score(data["species"] == "Gentoo", data["body_mass_g"])
    assert result.summary["auc_empirical"] == pytest.approx(area)
    assert (result.summary["positive"], result.summary["negative"]) == ("Gentoo", "not Gentoo")


def test_an_assumed_positive_group_is_announced():
    result = roc(positive=None)
    assert result.summary["positive"] == "Poor"
    assert "positive-assumed" in codes(result)


def test_many_rows_give_the_exact_area_and_best_cutoff():
    rng = np.random.default_rng(5)
    data = two_groups(rng.lognormal(size=70_000), rng.lognormal(1, 1, 60_000))
    summary, ill = roc(data, resamples=100).summary, data["outcome"] == "Poor"
    fpr, tpr, _ = roc_curve(ill, data["s100b"])
    assert summary["auc_empirical"] == pytest.approx(roc_auc_score(ill, data["s100b"]), abs=1e-12)
    assert summary["sensitivity"] + summary["specificity"] - 1 == pytest.approx((tpr - fpr).max())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"positive": "Bad"}, "no usable row is in it. The groups are “Good” and “Poor”"),
        ({"cutoff": [1, 2]}, "1 marker but 2 cut-offs"),
        ({"cutoff": 0, "scale": "log"}, "above 0 on the log scale"),
        ({"at": [2]}, "false-positive rates, from 0 to 1"),
        ({"scale": "hours"}, "circle has no lowest point"),
        ({"bounds": [0.1, None]}, "outside the hard limits"),
    ],
)
def test_bad_settings_name_the_cause(settings, message):
    with pytest.raises(kdeapp.InputError, match=message):
        roc(**settings)
