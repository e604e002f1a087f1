import numpy as np
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.stats.geometry.basins import basins_of
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology.cluster_tree import cluster_tree
from kdeapp.core.stats.topology.noise_band import noise_band
from tests.support import REFERENCE_GEYSER, assert_holds, codes, example


def shell(n, dimension, seed=0):
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(n, dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions + rng.normal(0, 0.1, (n, dimension))


def confirmed(result):
    features = result.tables["features"]
    return features.loc[features["significant"], "dimension"].tolist()


def test_geyser_pairs_have_the_reference_features():
    expected = REFERENCE_GEYSER["pairs"]["persistence"]
    features = kdeapp.run("persistence", example("geyser-pairs.csv"), bandwidth=5.5).tables[
        "features"
    ]
    assert features["dimension"].tolist() == [0, 0, 0]
    for end in ("birth", "death"):
        values = [feature[end] for feature in expected]
        assert features[end].tolist() == pytest.approx(values, abs=0.005 * expected[0]["birth"])


def test_a_noisy_circle_has_one_confirmed_loop_around_its_centre():
    result = kdeapp.run("persistence", shell(2000, 2))
    assert confirmed(result) == [0, 1]
    loop = result.tables["features"].query("dimension == 1").iloc[0]
    assert [loop["x1"], loop["x2"]] == pytest.approx([0, 0], abs=0.05)


def test_a_normal_cloud_has_no_confirmed_loop():
    result = kdeapp.run("persistence", np.random.default_rng(0).normal(size=(2000, 2)))
    assert confirmed(result) == [0]
    assert "no ring-shaped loop is confirmed" in result.words


def test_a_noisy_sphere_has_one_confirmed_void():
    assert confirmed(kdeapp.run("persistence", shell(2000, 3), resamples=200)) == [0, 2]


def test_a_ring_in_three_columns_has_one_confirmed_loop():
    ring = np.column_stack([shell(1000, 2), np.random.default_rng(1).normal(0, 0.1, 1000)])
    assert confirmed(kdeapp.run("persistence", ring, bandwidth=0.2, resamples=200)) == [0, 1]


def test_beyond_three_columns_the_result_says_that_holes_are_left_out():
    result = kdeapp.run("persistence", shell(300, 4), resamples=100)
    assert result.summary["dimensions"] == [0]
    assert result.summary["significant_loops"] is None
    assert "holes-left-out" in codes(result)


def test_with_the_constant_band_the_threshold_alone_decides():
    result = kdeapp.run(
        "persistence", shell(2000, 2), verdict="noise-band", noise_band="constant", bandwidth=0.2
    )
    features = result.tables["features"]
    assert features["significant"].equals(features["lifetime"] > result.summary["threshold"])
    assert confirmed(result) == [0, 1]


def test_the_tapered_band_holds_the_smoothed_density_on_both_scales():
    x, width = np.linspace(-6, 6, 241), 0.25
    truth = stats.norm.pdf(x, scale=np.hypot(1, width))

    def holds(seed):
        rows = np.random.default_rng(seed).normal(size=400)
        surface = differentiable_kde(WeightedSample(rows), np.array([[width**2]]))
        band = noise_band(
            surface, cluster_tree(surface, basins_of(surface)), ResamplingPlan(200, seed), 0.9
        )
        estimate = stats.norm.pdf(x[:, None], rows, width).mean(axis=1)
        roots = np.sqrt(estimate + band.offset) - np.sqrt(truth + band.offset)
        return (
            np.abs(estimate - truth).max() <= band.half_width
            and np.abs(roots).max() <= band.root_half_width
        )

    assert_holds(holds, 0.9)
