"""One verdict on each peak, in every analysis and in one to six columns."""

import numpy as np
import pandas as pd
import pytest

import kdeapp
from benchmarks.validation import verdict
from benchmarks.validation._verdicts import supported_peaks
from kdeapp.core.stats.geometry.basins import basins_of
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.resampling.unit_rows import unit_rows
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology.split_test import split_test
from tests.support import codes, example


def two_normals(rng, dimension, n=500, gap=5):
    return rng.normal(size=(n, dimension)) + np.outer(
        rng.random(n) < 0.5, np.eye(dimension)[0] * gap
    )


def p_values(data, *columns, **settings):
    """Return each analysis's p-values, by the peaks' numbers."""
    settings = {"resamples": 99} | settings
    runs = {
        "modes": kdeapp.run("modes", data, *columns, min_size=0, **settings),
        "branches": kdeapp.run("tree", data, *columns, min_size=0, **settings),
        "features": kdeapp.run("persistence", data, *columns, **settings),
    }
    return [run.tables[name]["p_value"].dropna().tolist() for name, run in runs.items()], runs


def supported(data, width, plan, **weights):
    kde = differentiable_kde(WeightedSample(data, **weights), width**2 * np.eye(data.shape[1]))
    return int(split_test(kde, basins_of(kde), plan).supports(0.95).sum())


def test_every_analysis_supports_the_three_peaks_of_the_geyser_pairs():
    path = example("geyser-pairs.csv")
    every, runs = p_values(path)
    assert (
        every == [kdeapp.run("peaks", path, resamples=99).tables["peaks"]["p_value"].tolist()] * 3
    )
    assert runs["modes"].summary["supported"] == 3
    assert runs["branches"].summary["significant_leaves"] == 3
    assert runs["features"].summary["significant_peaks"] == 3
    assert all("at least 3" in run.headline for run in runs.values())


def test_two_fair_peaks_support_each_other():
    """Either of the geyser pairs' lower peaks alone has a p-value of about 0.05."""
    table = kdeapp.run("peaks", example("geyser-pairs.csv"), resamples=499).tables["peaks"]
    assert table["p_value"][1:3].max() < 0.02


def test_every_analysis_gives_one_verdict_in_five_columns():
    every, runs = p_values(two_normals(np.random.default_rng(0), 5, 300), resamples=20)
    assert every == [every[0]] * 3
    assert len(every[0]) > 2
    assert runs["modes"].tables["modes"].query("significant")["size"].min() > 100
    assert runs["modes"].summary["supported"] == 2


def test_the_noise_band_is_still_offered_and_is_more_cautious():
    rows = two_normals(np.random.default_rng(1), 2, gap=4)
    by_test, by_band = (
        kdeapp.run("tree", rows, verdict=rule, resamples=199) for rule in ("test", "noise-band")
    )
    assert [run.summary["significant_leaves"] for run in (by_test, by_band)] == [2, 1]
    assert by_test.summary["threshold"] == by_band.summary["threshold"]


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_log_normal_clouds_clumps_are_not_called_clusters(dimension):
    rows = np.random.default_rng(2).lognormal(size=(400, dimension))
    result = kdeapp.run("modes", rows, min_size=2, resamples=40)
    assert result.summary["clusters"] > result.summary["supported"] == 1
    assert "too weak to confirm more than one" in result.headline


def test_without_resampling_nothing_is_claimed():
    result = kdeapp.run("modes", example("geyser-pairs.csv"), resamples=0)
    assert result.summary["supported"] is None
    assert result.tables["modes"]["p_value"].isna().all()
    assert "none is tested" in result.headline


def test_the_teeth_of_a_comb_of_rounding_get_the_verdict_of_the_unrounded_values():
    rng = np.random.default_rng(3)
    x = rng.normal(rng.choice([0, 14], 3000), 3).round()
    result = kdeapp.run("modes", x, bandwidth=0.3, resamples=99)
    assert result.summary["clusters"] > 15
    assert "rounding-peaks" in codes(result)
    places = result.tables["modes"].query("significant")["x"]
    assert sorted(places) == pytest.approx([0, 14], abs=2.1)


def test_splitting_finds_two_normals_in_six_columns_but_no_peak_on_a_ring_or_a_plateau():
    rng, counts = np.random.default_rng(4), []
    for seed in range(10):
        turns, plan = rng.uniform(0, 2 * np.pi, 300), ResamplingPlan(1, seed)
        ring = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        counts.append(
            [
                supported(two_normals(rng, 6), 0.8, plan),
                supported(ring + rng.normal(0, 0.1, ring.shape), 0.2, plan),
                supported(rng.random((300, 3)), 0.12, plan),
            ]
        )
    assert np.equal(counts, [2, 1, 1]).sum(axis=0).min() >= 9


def test_at_the_automatic_bandwidth_six_columns_keep_two_normals_apart_and_a_ring_whole():
    rng = np.random.default_rng(8)
    for seed in range(3):
        assert supported_peaks(verdict.two_normals(6, rng), seed) == 2
        assert supported_peaks(verdict.ring(6, rng, 500), seed) == 1


def test_splitting_keeps_subjects_whole_and_counts_repeated_rows():
    rng = np.random.default_rng(5)
    who = np.repeat(np.arange(40), 20)
    rows = rng.normal(size=(40, 3))[who] + rng.normal(0, 0.05, (800, 3))
    assert supported(rows, 0.3, ResamplingPlan(1, 0)) > 2
    assert supported(rows, 0.3, ResamplingPlan(1, 0, subjects=who)) == 1
    few, plan = np.array([[0.0, 0, 0], [5, 0.1, 0], [0.1, 0, 0.2]]), ResamplingPlan(1, 0)
    assert supported(few, 0.5, plan, weights=np.full(3, 50.0), frequency=True) == 2
    assert supported(few, 0.5, plan, weights=np.full(3, 50.0)) == 1


def test_a_halfs_score_is_standard_normal_with_weights_and_subjects():
    rng, who, scores = np.random.default_rng(6), np.repeat(np.arange(1000), 3), []
    for _ in range(300):
        x = rng.normal(size=1000)[who] + rng.normal(size=3000)
        sample = WeightedSample(x, rng.uniform(0.2, 2, 3000))
        half, _ = unit_rows(sample, ResamplingPlan(1, 0, subjects=who), np.copy, 3000).halves(rng)
        scores.append(half.score(half.points[:, 0]))
    # The standard errors are 0.06 and 0.04, and the continuity correction takes off about 0.08.
    assert np.mean(scores) == pytest.approx(-0.08, abs=0.15)
    assert np.std(scores) == pytest.approx(1, abs=0.1)


def test_the_headline_of_many_groups_with_long_names_is_short():
    rng = np.random.default_rng(7)
    names = np.repeat([f"site number {k} of the northern survey" for k in range(6)], 150)
    frame = pd.DataFrame(
        {"x": rng.normal(np.tile([0, 7], 450) * (np.arange(900) < 600)), "g": names}
    )
    headline = kdeapp.run("peaks", frame, "x", group="g", resamples=40).headline
    assert len(headline.split()) <= 30
    assert "4 of the 6 groups have several peaks" in headline
