import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score

import kdeapp
from benchmarks.geometry_oracles import mean_shift
from benchmarks.validation import geometry_coverage as coverage
from kdeapp.core.stats.geometry import flow
from tests.support import REFERENCE_GEYSER, assert_holds, codes, example, example_frame

PENGUINS = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]


def mixture(n, dimension, seed=0):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(size=(n, dimension))
        + 2.2 * rng.normal(size=(4, dimension))[rng.integers(4, size=n)]
    )


def labels(data, **settings):
    return kdeapp.run("modes", data, resamples=0, **settings).tables["rows"]["cluster"].to_numpy()


def test_geyser_modes_and_sizes_match_r():
    result = kdeapp.run("modes", example("geyser-pairs.csv"), bandwidth=5.5, resamples=0)
    table, truth = result.tables["modes"], REFERENCE_GEYSER["pairs"]["modes"]
    assert result.summary["clusters"] == 3
    assert table[["x1", "x2"]].to_numpy() == pytest.approx(
        np.array([m["at"] for m in truth]), abs=0.005
    )
    assert list(table["density"]) == pytest.approx([m["density"] for m in truth], rel=1e-3)
    assert list(table["size"]) == [104, 100, 94]


@pytest.mark.parametrize(
    ("n", "dimension", "h"),
    [(800, 1, 0.2), (800, 2, 0.4), (5000, 2, 0.3), (500, 3, 0.6), (700, 4, 0.6)],
)
def test_labels_agree_with_a_direct_mean_shift(n, dimension, h):
    data = mixture(n, dimension)
    tables = kdeapp.run("modes", data, bandwidth=h, min_size=0, resamples=0).tables
    modes = tables["modes"].filter(regex=r"^x\d?$").to_numpy()
    some = 700 if n < 1000 else 200
    gaps = modes[tables["rows"]["cluster"][:some] - 1] - mean_shift(data, data[:some], h)
    assert len(modes) > 3
    assert np.mean(np.linalg.norm(gaps, axis=1) < 0.1 * h) >= 0.99


def test_default_clusters_of_penguins_are_their_species():
    frame = example_frame("penguins.csv")
    result = kdeapp.run("modes", frame, PENGUINS, cross="species", resamples=0)
    rows, cross = result.tables["rows"], result.tables["cross"]
    species = frame["species"].to_numpy()[rows["row"] - 1]
    assert result.summary["clusters"] == 3
    assert result.summary["adjusted_rand_index"] == pytest.approx(
        adjusted_rand_score(species, rows["cluster"])
    )
    assert result.summary["adjusted_rand_index"] > 0.9
    counts = pd.crosstab(rows["cluster"], species)
    assert all(
        counts.loc[c, name] == n for c, name, n in cross[["cluster", "category", "size"]].to_numpy()
    )


@pytest.mark.parametrize("dimension", [2, 4])
def test_units_a_million_apart_change_no_cluster(dimension):
    data = mixture(400, dimension) + 6 * (np.arange(400) % 2)[:, None]
    moved = data * 1e6 ** (np.arange(dimension) % 2) + 1.7e9 * (np.arange(dimension) == 1)
    assert labels(data).max() > 1
    assert np.array_equal(labels(moved), labels(data))


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_far_row_is_an_outlier_and_moves_no_other(dimension):
    data = mixture(400, dimension)
    with_far = labels(np.vstack([data, np.full(dimension, 1e9)]), bandwidth=0.8, min_size=5)
    assert with_far[-1] == 0
    assert np.array_equal(with_far[:-1], labels(data, bandwidth=0.8, min_size=5))


def test_small_clusters_are_counted_and_can_be_merged_or_kept():
    data = np.append(np.random.default_rng(0).normal(size=300), [12, 12.1])
    result = kdeapp.run("modes", data, bandwidth=0.6, resamples=0)
    assert (result.summary["clusters"], result.summary["outliers"]) == (1, 2)
    assert "small-clusters" in codes(result)
    assert set(labels(data, bandwidth=0.6, small_clusters="merge")) == {1}
    assert list(labels(data, bandwidth=0.6, min_size=0)[-3:]) == [1, 2, 2]


def test_counts_of_repeated_rows_act_as_the_rows_written_out():
    frame = pd.DataFrame(mixture(150, 2), columns=["a", "b"]).assign(w=np.arange(150) % 3 + 1)
    settings = {"bandwidth": 0.7, "resamples": 0}
    counted = kdeapp.run(
        "modes", frame, ["a", "b"], weights="w", weight_type="frequency", **settings
    )
    written = kdeapp.run("modes", frame.loc[frame.index.repeat(frame["w"])], ["a", "b"], **settings)
    columns = ["x1", "x2", "size", "share"]
    assert counted.tables["modes"][columns].to_numpy() == pytest.approx(
        written.tables["modes"][columns].to_numpy(), abs=2e-3
    )


def test_angles_either_side_of_zero_are_one_cluster():
    angles = np.mod(np.random.default_rng(0).normal(0, 15, 400), 360)
    table = kdeapp.run("modes", angles, scale="degrees", bandwidth=10, resamples=100).tables[
        "modes"
    ]
    assert list(table["size"]) == [400]
    assert min(table["x"][0], 360 - table["x"][0]) < 4


def test_evenly_spaced_values_are_one_flat_cluster():
    result = kdeapp.run("modes", np.arange(300.0), bandwidth=8, resamples=0)
    assert result.summary["clusters"] == 1
    assert "flat-peak" in codes(result)


def test_rows_whose_ascent_does_not_settle_get_no_cluster(monkeypatch):
    monkeypatch.setattr(flow, "MAX_STEPS", 4)
    result = kdeapp.run("modes", mixture(300, 2), bandwidth=0.8, min_size=0, resamples=0)
    assert "rows-without-peak" in codes(result)
    assert result.summary["outliers"] == np.sum(result.tables["rows"]["cluster"] == 0) > 0


def test_stability_matches_a_direct_bootstrap_of_the_border():
    rng = np.random.default_rng(3)
    data = rng.normal(size=300) + 3.6 * (np.arange(300) % 2)
    rows = kdeapp.run("modes", data, bandwidth=0.6, resamples=100).tables["rows"]
    x = np.linspace(0.8, 2.8, 200)
    kernels = np.exp(-0.5 * ((x[:, None] - data) / 0.6) ** 2)
    borders = x[np.argmin(kernels @ rng.multinomial(300, [1 / 300] * 300, 2000).T, axis=0)]
    left = data < x[np.argmin(kernels.sum(axis=1))]
    direct = np.mean((data[:, None] < borders) == left[:, None], axis=1)
    assert direct.min() < 0.7
    # 100 resamples give a standard error of at most 0.05.
    assert rows["stability"].to_numpy() == pytest.approx(direct, abs=0.15)


def test_many_rows_keep_their_own_profile_and_are_unstable_only_near_the_border():
    rng = np.random.default_rng(4)
    data = rng.normal(size=(150_000, 2)) + np.outer(rng.integers(2, size=150_000), [3.2, 0])
    result = kdeapp.run("modes", data, bandwidth=0.4, resamples=30, small_clusters="merge")
    rows = result.tables["rows"]
    medians = [np.median(data[rows["cluster"] == cluster], axis=0) for cluster in (1, 2)]
    profiles = result.tables["profiles"].sort_values(["cluster", "column"])
    assert profiles["median"].to_numpy() == pytest.approx(np.ravel(medians))
    unstable = data[rows["stability"] < 0.8]
    assert len(unstable) > 50
    assert np.quantile(np.abs(unstable[:, 0] - 1.6), 0.9) < 0.3


@pytest.mark.parametrize(("gap", "weak"), [(2.5, True), (5, False)])
def test_a_peak_that_is_barely_there_is_flagged_as_weak(gap, weak):
    normal = norm.ppf((np.arange(100) + 0.5) / 100)
    result = kdeapp.run("modes", np.append(normal, normal + gap), bandwidth=0.6, resamples=200)
    assert result.summary["clusters"] == 2
    assert ("weak-peak" in codes(result)) == weak


def test_mode_regions_hold_the_true_modes():
    truth = coverage.Mixture(2, 0.6)
    assert_holds(lambda k: coverage.modes(truth, np.random.default_rng(k), 1000)[0][0])


def test_many_rows_of_four_columns_declare_their_subsample():
    rng = np.random.default_rng(0)
    side = rng.integers(2, size=21_000)
    result = kdeapp.run(
        "modes", rng.normal(size=(21_000, 4)) + 4 * side[:, None], bandwidth=1.2, resamples=0
    )
    assert "geometry-subsample" in codes(result)
    assert adjusted_rand_score(side, result.tables["rows"]["cluster"]) > 0.995


def test_collinear_columns_get_a_message():
    x = np.random.default_rng(0).normal(size=50)
    with pytest.raises(kdeapp.InputError, match="collinear"):
        kdeapp.run("modes", np.column_stack([x, 2 * x]))


def test_peaks_of_tied_values_have_regions_of_no_width():
    data = np.repeat([[0.0, 0], [50, 0], [0, 50]], 40, axis=0)
    table = kdeapp.run("modes", data, bandwidth=1, resamples=100).tables["modes"]
    assert list(table["x1_upper"] - table["x1_lower"]) == pytest.approx([0] * 3, abs=0.01)
