"""A direction for each marker, and what a test at its cut-off means."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

import kdeapp
from tests.support import codes, example_frame

ASAH = example_frame("asah.csv")
POOR = ASAH.outcome == "Poor"


def accuracy(frame=ASAH, marker="s100b", **settings):
    result = kdeapp.run("roc", frame, marker, "outcome", positive="Poor", resamples=200, **settings)
    return result.tables["diagnostics"].set_index("measure"), result.summary


@pytest.mark.parametrize("settings", [{}, {"block": 3}])
def test_the_remedy_turns_only_the_marker_that_points_the_other_way(settings):
    def run(frame, **more):
        return kdeapp.run(
            "roc",
            frame,
            ["s100b", "age"],
            "outcome",
            layout="separate",
            positive="Poor",
            resamples=0,
            **settings,
            **more,
        )

    opposite = ASAH.assign(s100b=-ASAH.s100b)
    before = run(opposite)
    assert "cannot yet be compared" in before.headline
    assert "larger area" not in before.words
    (fix,) = next(n for n in before.notices if n.code == "auc-below-half").fixes
    assert fix.settings == {"direction": ["lower", "higher"]}
    after, plain = run(opposite, **fix.settings), run(ASAH)
    pd.testing.assert_frame_equal(after.tables["pairs"], plain.tables["pairs"])
    assert after.summary["auc_empirical"] == pytest.approx(roc_auc_score(POOR, ASAH.s100b))


@pytest.mark.parametrize(
    ("ill", "well"),
    [
        ("Case", "Control"),
        ("Ill", "Well"),
        ("Yes", "No"),
        (1, 0),
        ("AMI", "no AMI"),
        ("COPD", "Healthy"),
    ],
)
def test_the_positive_group_is_known_by_its_name(ill, well):
    frame = ASAH.assign(outcome=np.where(POOR, ill, well))
    result = kdeapp.run("roc", frame, "s100b", "outcome", positive_rule="named", resamples=0)
    assert result.summary["positive"] == str(ill)
    assert "positive-assumed" not in codes(result)


def test_counts_ratios_and_predictive_values_follow_from_the_two_by_two_table():
    table, _ = accuracy(cutoff=0.205, prevalence=0.05)
    (cleared, alarms), (missed, found) = pd.crosstab(POOR, ASAH.s100b >= 0.205).to_numpy()
    sensitivity, specificity = found / (found + missed), cleared / (cleared + alarms)
    assert table.estimate.iloc[:10].tolist() == pytest.approx(
        [
            *(found, missed, alarms, cleared, sensitivity, specificity),
            0.05 * sensitivity / (0.05 * sensitivity + 0.95 * (1 - specificity)),
            0.95 * specificity / (0.95 * specificity + 0.05 * (1 - sensitivity)),
            sensitivity / (1 - specificity),
            (1 - sensitivity) / specificity,
        ]
    )
    exact = stats.binomtest(found, found + missed).proportion_ci()
    assert table.loc["sensitivity", ["lower", "upper"]].tolist() == pytest.approx(list(exact))
    assert accuracy(cutoff=0.205)[0].estimate["positive predictive value"] == pytest.approx(
        found / (found + alarms)
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_partial_area_and_required_cutoffs_agree_with_scikit_learn(sign):
    frame = ASAH.assign(s100b=sign * ASAH.s100b)
    direction = "higher" if sign > 0 else "lower"
    table, summary = accuracy(frame, direction=direction, require="sensitivity", required=0.8)
    # scikit-learn gives McClish's standardised area.
    area = 0.02 + (2 * roc_auc_score(POOR, ASAH.s100b, max_fpr=0.2) - 1) * 0.18
    assert table.estimate["partial AUC"] == pytest.approx(area)
    fpr, tpr, _ = roc_curve(POOR, ASAH.s100b, drop_intermediate=False)
    assert summary["sensitivity"] >= 0.8
    assert summary["specificity"] == pytest.approx(1 - fpr[tpr >= 0.8].min())
    summary = accuracy(frame, direction=direction, require="specificity")[1]
    assert summary["specificity"] >= 0.9
    assert summary["sensitivity"] == pytest.approx(tpr[fpr <= 0.1].max())


def test_a_useless_markers_best_cutoff_is_corrected_to_chance():
    rng, indices = np.random.default_rng(0), []
    for _ in range(40):
        frame = pd.DataFrame({"x": rng.normal(size=40), "outcome": ["Poor", "Good"] * 20})
        rates = accuracy(frame, "x", bandwidth=0.5)[0].estimate
        indices.append([rates.iloc[4:6].sum() - 1, rates.iloc[-2:].sum() - 1])
    counted, corrected = np.mean(indices, axis=0)
    assert counted > 0.12
    assert abs(corrected) < 0.06
