"""The gate, against matplotlib's test of a point in a polygon."""

import numpy as np
import pytest
from matplotlib.path import Path

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.project.opening import open_table
from tests.support import codes

STAR = [[1, 1], [5, 3], [9, 1], [7, 5], [9, 9], [5, 6], [2, 8]]
ROWS = np.random.default_rng(0).uniform(-1, 10, (2000, 2))


def gate(corners=STAR, **more):
    return {"step": "gate", "name": "g", "columns": ["x", "y"], "corners": corners, **more}


def sides(rows, step):
    x, y = np.array(rows, float).T
    column = open_table(table_from({"x": x, "y": y}), {}, [step]).table.column("g")
    return np.array([*column.labels, "missing"])[column.values].tolist()


@pytest.mark.parametrize(
    ("settings", "scaled"),
    [
        ({}, np.array),
        ({"scale": "log"}, lambda points: np.log(np.maximum(points, 1e-9))),
        ({"scale": "arcsinh", "cofactor": [1, 3]}, lambda p: np.arcsinh(np.divide(p, [1, 3]))),
    ],
)
def test_edges_are_straight_on_the_scale(settings, scaled):
    inside = Path(scaled(STAR)).contains_points(scaled(ROWS))
    assert sides(ROWS, gate(**settings)) == np.where(inside, "inside", "outside").tolist()


def test_a_row_on_a_shared_edge_is_in_exactly_one_gate():
    rows = [[k / 10, 3 * k / 10] for k in range(1, 10)]
    lower, upper = (sides(rows, gate([[0, 0], [1, 3], third])) for third in ([1, 0], [0, 3]))
    assert all(a != b for a, b in zip(lower, upper, strict=True))


def test_missing_values_and_the_date_line():
    across = gate([[170, -5], [190, -5], [190, 5], [170, 5]], scale="lonlat")
    rows = [[175, 0], [-175, 0], [-160, 0], [np.nan, 0]]
    assert sides(rows, across) == ["inside", "inside", "outside", "missing"]


def test_the_methods_give_the_corners_and_a_comparison_in_its_own_columns_is_warned_of():
    data = {"x": ROWS[:300, 0], "y": ROWS[:300, 1], "z": ROWS[300:600, 0]}
    own, other = (kdeapp.run("density", data, name, "g", steps=[gate()]) for name in "xz")
    assert "corners at (1, 1), (5, 3)" in other.methods
    assert ("circular-groups" in codes(own), "circular-groups" in codes(other)) == (True, False)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (gate(STAR[:2]), "3 to 1,000 corners"),
        (gate([1, 2, 3]), "each with two values"),
        (gate(columns=["x"]), "two columns"),
        (gate([[0, 1], [1, 1], [1, 2]], scale="log"), "above 0"),
    ],
)
def test_refusals_name_their_cause(step, words):
    with pytest.raises(kdeapp.InputError, match=words):
        sides(ROWS, step)
