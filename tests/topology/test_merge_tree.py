import gudhi
import numpy as np
import pytest
from scipy import ndimage

from kdeapp.core.stats.merge_tree import graph_tree, grid_tree
from kdeapp.core.stats.topology.dual_persistence import dual_persistence
from kdeapp.core.stats.topology.loops_3d import loops_3d

SHAPES = [(200,), (23, 31), (9, 11, 10)]


def field(shape, kind, seed):
    values = np.random.default_rng(seed).random(shape)
    if kind == "smooth":
        return ndimage.gaussian_filter(values, 1.0)
    if kind == "tied":
        return np.floor(6 * values)
    return values


def pairs(birth, death):
    return sorted(zip(birth.tolist(), death.tolist(), strict=True))


def oracle(complex_, dimension):
    complex_.compute_persistence(homology_coeff_field=2)
    found = -complex_.persistence_intervals_in_dimension(dimension).reshape(-1, 2)
    return pairs(*found.T)


@pytest.mark.parametrize("kind", ["rough", "smooth", "tied"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_diagram_equals_gudhis_in_every_dimension(shape, kind, seed):
    values = field(shape, kind, seed)
    cubical = gudhi.CubicalComplex(top_dimensional_cells=-values)
    tree = grid_tree(values)
    assert pairs(tree.birth, tree.death) == oracle(cubical, 0)
    if len(shape) > 1:
        found = dual_persistence(values)
        assert pairs(found.birth, found.death) == oracle(cubical, len(shape) - 1)
    if len(shape) == 3:
        loops = loops_3d(values)
        assert pairs(loops.birth, loops.death) == oracle(cubical, 1)


@pytest.mark.parametrize("seed", range(4))
def test_circular_tree_equals_gudhis_periodic_complex(seed):
    values = field((60,), "rough", seed)
    ring = gudhi.PeriodicCubicalComplex(top_dimensional_cells=-values, periodic_dimensions=[True])
    tree = grid_tree(values, circular=True)
    assert pairs(tree.birth, tree.death) == oracle(ring, 0)
    assert np.array_equal(values[tree.peak], tree.birth)
    assert np.array_equal(values[tree.saddle[1:]], tree.death[1:])
    assert np.array_equal(tree.basin[tree.peak], np.arange(len(tree)))


@pytest.mark.parametrize("seed", range(4))
def test_graph_tree_equals_gudhis_simplex_tree(seed):
    rng = np.random.default_rng(seed)
    values, edges = rng.random(80), rng.integers(80, size=(120, 2))
    edges = edges[edges[:, 0] != edges[:, 1]]
    levels = values[edges].min(axis=1)
    graph = gudhi.SimplexTree()
    for node, value in enumerate(values):
        graph.insert([node], -value)
    for edge, level in zip(edges.tolist(), levels, strict=True):
        graph.insert(edge, -level)
    tree = graph_tree(values, edges)
    assert pairs(tree.birth, tree.death) == oracle(graph, 0)


@pytest.mark.parametrize(("shape", "circular"), [((40,), False), ((40,), True), ((12, 15), False)])
def test_stacked_fields_give_each_fields_own_tree(shape, circular):
    fields = field((5, *shape), "rough", 1)
    forest = grid_tree(fields, floor=0.2, circular=circular, stacked=True)
    for index, values in enumerate(fields):
        own, tree = (
            forest.peak // values.size == index,
            grid_tree(values, floor=0.2, circular=circular),
        )
        assert pairs(forest.birth[own], forest.death[own]) == pairs(tree.birth, tree.death)


def test_pruned_basins_stay_connected_and_cover_the_grid():
    values = field((40, 40), "smooth", 2)
    tree = grid_tree(values)
    pruned = tree.pruned(tree.lifetime > np.median(tree.lifetime))
    assert 1 < len(pruned) < len(tree)
    assert pruned.basin.min() == 0
    for branch in range(len(pruned)):
        assert ndimage.label(pruned.basin == branch, np.ones((3, 3)))[1] == 1


def test_a_hollow_encloses_the_inside_of_its_ring():
    radius = np.hypot(*np.meshgrid(*[np.linspace(-2, 2, 41)] * 2))
    values = np.exp(-8 * (radius - 1) ** 2)
    found = dual_persistence(values)
    largest = int(np.argmax(found.birth - found.death))
    assert found.middles[largest] == pytest.approx([20, 20], abs=0.5)
    inside = found.inside(largest)
    assert inside[radius < 0.9].all()
    assert not inside[radius > 1.05].any()
