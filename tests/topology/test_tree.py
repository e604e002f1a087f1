import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, optimize, stats

import kdeapp
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.basins import basins_of
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology import cluster_tree as trees
from tests.support import REFERENCE_GEYSER, codes, example, example_frame

PAIRS = REFERENCE_GEYSER["pairs"]


def test_geyser_pairs_have_the_reference_tree():
    result = kdeapp.run("tree", example("geyser-pairs.csv"), bandwidth=5.5)
    branches, top = result.tables["branches"], PAIRS["modes"][0]["density"]
    assert result.summary["leaves"] == 3
    assert branches["parent"].tolist() == [0, 1, 2]
    assert branches["size"].tolist() == [mode["size"] for mode in PAIRS["modes"]]
    for end in ("birth", "death"):
        expected = [feature[end] for feature in PAIRS["persistence"]]
        assert branches[end].tolist() == pytest.approx(expected, abs=0.001 * top)


def test_constant_band_is_the_reference_band_and_confirms_no_split():
    result = kdeapp.run(
        "tree",
        example("geyser-pairs.csv"),
        bandwidth=5.5,
        verdict="noise-band",
        noise_band="constant",
    )
    # A quantile of 1,000 resamples has a standard error of about 2 %.
    assert result.summary["threshold"] == pytest.approx(
        2 * PAIRS["half_width_95"]["ignore"], rel=0.06
    )
    assert result.tables["branches"]["significant"].tolist() == [True, False, False]
    assert "not confirmed" in result.words
    assert "absent" not in result.words


def test_tree_diagram_peaks_and_modes_share_their_numbers():
    path = example("geyser-pairs.csv")
    modes = kdeapp.run("modes", path, min_size=0, resamples=0).tables
    tree = kdeapp.run("tree", path, min_size=0, resamples=0).tables
    features = (
        kdeapp.run("persistence", path, resamples=0).tables["features"].query("dimension == 0")
    )
    peaks = kdeapp.run("peaks", path, resamples=20).tables["peaks"]
    assert tree["rows"]["branch"].tolist() == modes["rows"]["cluster"].tolist()
    for table in (tree["branches"], features, peaks):
        assert table[["x1", "x2"]].values.tolist() == modes["modes"][["x1", "x2"]].values.tolist()


def test_saddle_in_five_columns_matches_a_direct_search():
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(600, 5)) + np.outer(rng.random(600) < 0.4, [4.5, 0, 0, 0, 0])

    def density(point):
        return stats.multivariate_normal(point, np.eye(5)).pdf(rows).mean()

    def crest(along):
        return -optimize.minimize(lambda rest: -np.log(density([along, *rest])), np.zeros(4)).fun

    saddle = np.exp(optimize.minimize_scalar(crest, bounds=(1, 3.5)).fun)
    branches = kdeapp.run("tree", rows, bandwidth=1, resamples=0).tables["branches"]
    assert branches["death"].tolist() == pytest.approx([0, saddle], rel=1e-3)


def test_neighbour_graph_agrees_with_the_grid(monkeypatch):
    rows = example_frame("quakes.csv")[["lat", "long", "depth"]].to_numpy(float)

    def grown():
        surface = differentiable_kde(WeightedSample(rows), np.diag([1.3, 1.0, 80.0]) ** 2)
        return trees.cluster_tree(surface, basins_of(surface), SILENT)

    on_grid = grown()
    monkeypatch.setattr(trees, "topology_grid", lambda surface, progress: None)
    on_graph = grown()
    assert (on_grid.on_grid, on_graph.on_grid) == (True, False)
    assert len(on_grid) > 10
    assert on_graph.death == pytest.approx(on_grid.death, abs=0.005 * on_grid.birth[0])


@pytest.mark.parametrize("cut", [0.0003, 0.0006, 0.0007, 0.00088])
def test_a_cut_gives_the_pieces_of_a_direct_sum(cut):
    rows = example_frame("geyser-pairs.csv").to_numpy(float)
    axis = np.arange(30, 120.01, 0.25)
    across, up = (stats.norm.pdf(axis[:, None], column, 5.5) for column in rows.T)
    pieces, count = ndimage.label(across @ up.T / len(rows) >= cut)
    expected = pieces[tuple(np.rint((rows.T - 30) * 4).astype(int))]
    result = kdeapp.run("tree", rows, bandwidth=5.5, cut=cut, resamples=0)
    assert result.summary["pieces"] == count
    found = result.tables["rows"]["piece"].to_numpy()
    assert np.array_equal(found == 0, expected == 0)
    assert len(set(zip(found, expected, strict=True))) == count + 1


def test_a_pruned_branch_gives_its_rows_to_its_neighbour_not_to_the_highest_peak():
    rng = np.random.default_rng(2)
    x = np.concatenate([rng.normal(0, 0.5, 300), rng.normal(8, 0.5, 100), rng.normal(11, 0.1, 5)])
    result = kdeapp.run("tree", x, bandwidth=0.5, min_size=10, resamples=0)
    assert result.tables["branches"]["size"].tolist() == [300, 105]
    assert result.summary["pruned_leaves"] == 1
    assert "small-branches" in codes(result)


def test_counted_rows_give_the_tree_of_the_repeated_rows():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"x": rng.normal(rng.choice([0, 4], 200)), "n": rng.integers(1, 5, 200)})
    settings = {"bandwidth": 0.5, "resamples": 0}
    counted = kdeapp.run("tree", frame, "x", weights="n", weight_type="frequency", **settings)
    repeated = kdeapp.run("tree", np.repeat(frame["x"].to_numpy(), frame["n"]), **settings)
    columns = ["birth", "death", "size"]
    assert counted.tables["branches"][columns].values == pytest.approx(
        repeated.tables["branches"][columns].values, rel=1e-3
    )


def test_a_comb_of_rounding_is_pointed_out():
    x = np.random.default_rng(4).normal(0, 3, 2000).round()
    assert "rounding-peaks" in codes(kdeapp.run("tree", x, bandwidth=0.2, resamples=0))
    assert "rounding-peaks" not in codes(kdeapp.run("tree", x, resamples=0))
