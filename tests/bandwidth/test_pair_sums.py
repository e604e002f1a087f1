"""The binned and listed sums over pairs, against plain double sums."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import eval_hermitenorm

from kdeapp.core.stats.bandwidth import pairing
from kdeapp.core.stats.bandwidth.differences import AllDifferences, Differences
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.sample import WeightedSample


def laplacian_power(offsets, order, matrix):
    """Return (−Δ)^r φ_H from the estimator's own partial derivatives."""
    operator = {}
    for axes in itertools.product(range(len(matrix)), repeat=order):
        index = tuple(2 * axes.count(axis) for axis in range(len(matrix)))
        operator[index] = operator.get(index, 0) + (-1) ** order
    return GAUSSIAN(offsets, matrix, operator)


def double_sum(first, second, weights, order, width):
    matrix = width**2 * np.eye(first.shape[1])
    shares = weights / weights.sum()
    return shares @ laplacian_power(first[:, None] - second, order, matrix) @ shares


def unit_pairs(data, bounds=None):
    return PairSums(data, np.eye(data.dimension), data.effective_n, bounds)


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
@pytest.mark.parametrize(("order", "width"), [(0, 0.1), (0, 0.9), (2, 0.3), (3, 0.6)])
def test_roughness_equals_the_double_sum(dimension, order, width):
    rng = np.random.default_rng(dimension)
    n = 250 if dimension < 3 else 100
    points, weights = rng.standard_t(5, (n, dimension)), rng.uniform(0.5, 2, n)
    points[0] = 1e9
    found = unit_pairs(WeightedSample(points, weights)).roughness(order, width)
    assert found == pytest.approx(double_sum(points, points, weights, order, width), rel=3e-3)


@pytest.mark.parametrize(("nodes", "parts"), [(10, 1), (20_000, 2)])
def test_close_pairs_stand_in_where_no_grid_fits(monkeypatch, nodes, parts):
    monkeypatch.setitem(pairing._MOST_NODES, 2, nodes)
    points = np.random.default_rng(0).standard_t(2, (300, 2))
    pairs = unit_pairs(WeightedSample(points))
    assert len(pairs.around(0.2).parts) == parts
    found = pairs.roughness(2, 0.2)
    assert found == pytest.approx(double_sum(points, points, np.ones(300), 2, 0.2), rel=1e-3)


def test_a_large_sample_has_the_roughness_of_its_density():
    points = np.random.default_rng(0).normal(size=400_000)
    smoothed = 3 / (8 * math.sqrt(math.pi) * (1 + 0.3**2 / 2) ** 2.5)
    assert unit_pairs(WeightedSample(points)).roughness(2, 0.3) == pytest.approx(smoothed, rel=0.03)


def test_rows_are_mirrored_in_a_bound():
    points, weights = np.random.default_rng(1).exponential(size=(300, 1)), np.ones(300)
    found = unit_pairs(WeightedSample(points), np.array([[0, np.inf]])).roughness(2, 0.3)
    direct = sum(double_sum(points, sign * points, weights, 2, 0.3) for sign in (1, -1))
    assert found == pytest.approx(direct, rel=2e-3)


def test_angles_follow_the_fourier_series_of_the_wrapped_normal():
    angles = np.random.default_rng(2).vonmises(0, 1, 200)
    k = np.arange(1, 60)
    power = np.abs(np.exp(1j * np.outer(k, angles)).mean(axis=1)) ** 2
    series = np.sum(k**4 * np.exp(-((0.7 * k) ** 2) / 2) * power) / math.pi
    found = unit_pairs(WeightedSample(angles, period=2 * math.pi)).roughness(2, 0.7)
    assert found == pytest.approx(series, rel=1e-3)


@pytest.mark.parametrize("order", range(5))
def test_a_full_matrix_sum_and_its_gradient(order):
    rng = np.random.default_rng(order)
    table = Differences(rng.normal(size=(20, 3)), rng.random(20))
    matrix = np.array([[1.0, 0.3, -0.2], [0.3, 0.7, 0.1], [-0.2, 0.1, 1.4]])
    change = np.array([[1, 2, 0], [2, -1, 3], [0, 3, 2]]) * 1e-6

    def direct(h):
        return table.weights @ laplacian_power(table.points, order, h)

    value, gradient = table.with_gradient(order, matrix)
    assert value == pytest.approx(direct(matrix), rel=1e-9)
    slope = (direct(matrix + change) - direct(matrix - change)) / 2
    assert np.sum(gradient * change) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("order", [0, 1])
def test_the_curvature_tensor_holds_the_fourth_partial_derivatives(order):
    rng = np.random.default_rng(3)
    table, width = Differences(rng.normal(size=(30, 2)), rng.random(30)), 0.8
    u = table.points / width

    def partial(a, b):
        hermite = eval_hermitenorm(a, u[:, 0]) * eval_hermitenorm(b, u[:, 1])
        bell = np.exp(-np.sum(u * u, axis=1) / 2) / (2 * math.pi)
        return table.weights @ (hermite * bell) / width ** (a + b + 2)

    tensor = table.curvature(order, width)
    for index in itertools.product((0, 1), repeat=4):
        a, b = index.count(0), index.count(1)
        expected = -partial(a + 2, b) - partial(a, b + 2) if order else partial(a, b)
        assert tensor[index] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("n", [1, 2, 3, 10, 11])
@pytest.mark.parametrize("size", [1, 25, 1000])
def test_the_ring_meets_every_pair_of_rows_once(n, size):
    rng = np.random.default_rng(n)
    rows, weights = rng.normal(size=(n, 2)), rng.random(n)
    parts = AllDifferences(rows, weights)._parts(size)
    found = sum(np.exp(-(x * x).sum(axis=0)) @ mass for x, mass in parts)
    kernels = np.exp(-((rows[:, None] - rows) ** 2).sum(axis=2))
    assert found == pytest.approx(weights @ kernels @ weights)
