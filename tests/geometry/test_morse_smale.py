import numpy as np
import pytest

import kdeapp
from benchmarks.geometry_oracles import noisy_circle
from tests.support import REFERENCE_GEYSER, codes, example, example_frame


def random_mixture(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 12)
    which = rng.integers(count, size=600)
    return (
        rng.uniform(-4, 4, (count, 2))[which]
        + rng.normal(size=(600, 2)) * rng.uniform(0.4, 1.1, (count, 2))[which]
    )


def euler_sum(result):
    kinds = result.tables["critical_points"].query("not on_edge")["type"]
    return kinds.map({"maximum": 1, "saddle": -1, "minimum": 1}).sum()


def test_geyser_maxima_and_saddles_match_r():
    result = kdeapp.run("morse-smale", example("geyser-pairs.csv"), bandwidth=5.5)
    points = result.tables["critical_points"]
    for kind, truth in (("maximum", "modes"), ("saddle", "saddles")):
        found = points[points["type"] == kind].sort_values("x1")[["x1", "x2"]].to_numpy()
        expected = sorted(point["at"] for point in REFERENCE_GEYSER["pairs"][truth])
        assert found == pytest.approx(np.array(expected), abs=0.005)
    assert list(result.tables["cells"]["maximum"]) == [1, 2, 2, 3]
    assert points.query("type == 'minimum'")["on_edge"].all()


@pytest.mark.parametrize("simplify", [0, 0.1])
@pytest.mark.parametrize("seed", range(12))
def test_critical_points_add_up_to_pieces_less_holes(seed, simplify):
    data = random_mixture(seed)
    result = kdeapp.run("morse-smale", data, bandwidth=0.3, simplify=simplify)
    support = kdeapp.run("level-sets", data, bandwidth=0.3, probabilities=0.95, resamples=0).tables[
        "regions"
    ]
    assert euler_sum(result) == support["pieces"][0] - support["holes"][0]
    assert "complex-incomplete" not in codes(result)


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_a_rows_cell_has_the_maximum_of_its_cluster(dimension):
    data = example_frame("penguins.csv").iloc[:, 2 : 2 + dimension]
    tables = kdeapp.run("morse-smale", data).tables
    clusters = (
        kdeapp.run("modes", data, min_size=0, resamples=0).tables["rows"]["cluster"].to_numpy()
    )
    cells = tables["rows"]["cell"].to_numpy()
    maxima = tables["cells"]["maximum"].to_numpy()[cells[cells > 0] - 1]
    assert np.mean(maxima == clusters[cells > 0]) >= 0.99
    assert list(tables["cells"]["size"]) == list(
        np.bincount(cells, minlength=len(tables["cells"]) + 1)[1:]
    )


def test_rows_inside_a_ring_descend_to_its_inner_minimum():
    data = noisy_circle(np.random.default_rng(0), 1500, 0.3)
    tables = kdeapp.run("morse-smale", data, bandwidth=0.3).tables
    (pit,) = tables["critical_points"].query("type == 'minimum' and not on_edge")["point"]
    cells, radius = tables["rows"]["cell"].to_numpy(), np.hypot(*data.T)
    to_pit = np.append(False, tables["cells"]["minimum"] == pit)[cells]
    assert to_pit[radius < 0.7].all()
    assert not to_pit[radius > 1.05].any()


def test_in_one_column_cells_lie_between_the_turning_points():
    data = np.repeat([0.0, 3.0], 10) + 1e-6 * np.arange(20)
    tables = kdeapp.run("morse-smale", data, bandwidth=1).tables
    inner = tables["critical_points"].query("not on_edge").sort_values("x")
    assert list(inner["type"]) == ["maximum", "minimum", "maximum"]
    # The peaks of two equal normals 3 apart solve u = 1.5 tanh(1.5 u), about their midpoint.
    assert list(inner["x"]) == pytest.approx([1.5 - 1.4632, 1.5, 1.5 + 1.4632], abs=1e-3)
    assert len(tables["cells"]) == 4


def test_a_whole_circle_has_as_many_minima_as_maxima_and_no_edge():
    angles = np.repeat([10.0, 130, 250], 10) + 1e-6 * np.arange(30)
    tables = kdeapp.run("morse-smale", angles, scale="degrees", bandwidth=40, support=0.999).tables
    points = tables["critical_points"]
    assert np.sort(points.query("type == 'maximum'")["x"]) == pytest.approx([10, 130, 250], abs=0.1)
    assert len(tables["cells"]) == 6


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_simplifying_leaves_the_two_real_peaks(dimension):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(600, dimension)) + 6 * (np.arange(600) % 2)[:, None]
    settings = {"bandwidth": 0.1 * dimension + 0.03, "support": 0.6}
    assert kdeapp.run("morse-smale", data, **settings).summary["maxima"] > 2
    result = kdeapp.run("morse-smale", data, simplify=0.5, **settings)
    heights = result.tables["cells"].groupby("maximum")["share"].sum().sort_values()
    assert heights.iloc[-2:].sum() > 0.9 * heights.sum()
    assert result.summary["simplified"] > 0
