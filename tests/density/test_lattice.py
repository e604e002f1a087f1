"""Condensing rows onto a lattice, against linear binning done the plain way."""

import itertools

import numpy as np
import pytest

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.errors import Cancelled
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats import sample
from kdeapp.core.stats.lattice import condense

ROWS = 1_200_000
"""More than one thread's share, and not a whole number of chunks."""


def plainly_binned(points, weights, box, nodes):
    position = (points - box[:, 0]) / (box[:, 1] - box[:, 0]) * (nodes - 1)
    cell = np.minimum(position.astype(int), nodes - 2)
    binned = np.zeros((nodes,) * points.shape[1])
    for corner in itertools.product((0, 1), repeat=points.shape[1]):
        share = (1 - np.abs(position - cell - corner)).prod(axis=1)
        np.add.at(binned, tuple((cell + corner).T), weights * share)
    return binned


@pytest.mark.parametrize("clip", [False, True], ids=["whole", "clipped"])
@pytest.mark.parametrize("weighted", [False, True], ids=["counts", "weights"])
@pytest.mark.parametrize("dimension", [1, 2])
def test_it_is_linear_binning(dimension, weighted, clip):
    rng = np.random.default_rng(1)
    points = 1e6 + rng.standard_normal((ROWS, dimension)) * [1, 30][:dimension]
    weights = rng.uniform(0.5, 2, ROWS) if weighted else np.ones(ROWS)
    box = np.quantile(points, [0.01, 0.98] if clip else [0, 1], axis=0).T
    inside = np.all((points >= box[:, 0]) & (points <= box[:, 1]), axis=1)
    lattice = condense(points, weights if weighted else None, box, 65, squared=weighted, clip=clip)
    np.testing.assert_array_equal(lattice.outlying, np.flatnonzero(~inside))
    for found, power in ((lattice.weights, 1), (lattice.squares, 2)):
        expected = plainly_binned(points[inside], weights[inside] ** power, box, 65)
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("place", [0, 0.3, 0.999999, 4000.5, 8191])
def test_a_million_equal_values_keep_their_count_and_their_place(place):
    box = np.array([[0.0, 8191.0]])
    lattice = condense(np.full((ROWS, 1), float(place)), None, box, 8192, squared=False, clip=False)
    assert lattice.weights.sum() == pytest.approx(ROWS, rel=1e-4)
    assert np.average(lattice.axes[0], weights=lattice.weights) == pytest.approx(place, abs=1e-3)


@pytest.mark.parametrize("stray", [-1.0, 2.0])
def test_a_row_outside_the_box_is_never_written_past_the_lattice(stray):
    with pytest.raises(ValueError, match="outside the lattice"):
        condense(np.array([[stray]]), None, np.array([[0, 1.0]]), 99, squared=False, clip=False)


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    points, found = np.random.default_rng(2).random((3 * ROWS, 1)), []
    for threads in "13":
        monkeypatch.setenv("KDEAPP_THREADS", threads)
        found.append(condense(points, None, np.array([[0, 1.0]]), 99, squared=False, clip=False))
    np.testing.assert_array_equal(found[0].weights, found[1].weights)


def test_large_groups_are_estimated_side_by_side_as_they_are_alone(monkeypatch):
    monkeypatch.setenv("KDEAPP_THREADS", "3")
    group = np.arange(ROWS) % 3
    values = np.random.default_rng(4).normal(group, 1 + group)
    settings = {"group_bandwidth": "separate", "grid": 50, "range": [-5, 5]}
    together = kdeapp.run("density", {"x": values, "g": group}, group="g", **settings)
    for name, part in together.tables["estimate"].groupby("group"):
        alone = kdeapp.run("density", values[group == int(name)], **settings)
        np.testing.assert_array_equal(part["density"], alone.tables["estimate"]["density"])
    with pytest.raises(kdeapp.InputError, match="bandwidth is too small"):
        kdeapp.run("density", {"x": values, "g": group}, group="g", bandwidth=1e-12, grid=10**5)


def test_it_stops_with_the_job_that_needs_it():
    progress, points = Progress(), np.zeros((3 * ROWS, 1))
    progress.cancel()
    with progress.governing(), pytest.raises(Cancelled):
        condense(points, None, np.array([[0, 1.0]]), 99, squared=False, clip=False)
    lattice = condense(points, None, np.array([[0, 1.0]]), 99, squared=False, clip=False)
    assert lattice.weights[0] == 3 * ROWS


def test_a_new_bandwidth_does_not_touch_the_rows(monkeypatch):
    rows = np.random.default_rng(3).standard_normal(200_000)
    engine, table = Engine(), table_from(rows)

    def height(width):
        request = Request("density", settings={"bandwidth": width, "at": np.zeros(9).tolist()})
        return engine.run(table, request).presentation.tables[0].columns["density"][0]

    height(0.1)
    expected = np.exp(-0.5 * (rows / 0.3) ** 2).mean() / (0.3 * np.sqrt(2 * np.pi))
    monkeypatch.setattr(sample, "condense", None)
    rows[:] = np.nan
    assert height(0.3) == pytest.approx(expected, rel=1e-4)
