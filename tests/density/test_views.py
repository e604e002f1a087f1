"""What the density's figures show."""

import re

import numpy as np
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.analyses.shared.drawing.solid import level_faces
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Handle
from kdeapp.core.request import Request
from tests.support import error_share

ROWS = np.random.default_rng(0).standard_normal((150, 3))


def figure(rows, view, **settings):
    shown = Engine().run(table_from(rows), Request("density", settings=settings)).presentation
    return next(one for one in shown.views if one.name == view).build()


def layer(spec, name):
    return [mark for panel in spec.panels for mark in panel.marks if mark.layer == name]


def test_the_rows_kernels_add_up_to_the_curve():
    spec = figure(ROWS[:20, 0], "density", kernels=True, bandwidth=0.4)
    (curve,), (bumps,) = layer(spec, "Estimate"), layer(spec, "Kernels")
    total = np.nansum(bumps.y.reshape(20, -1), axis=0)[:-1]
    assert error_share(total, curve.y) < 1e-3


def test_the_histogram_of_rounded_values_has_area_one_and_whole_steps():
    (bars,) = layer(figure(np.round(7 * ROWS.ravel()), "density", histogram=True), "Histogram")
    assert bars.heights @ np.diff(bars.edges) == pytest.approx(1)
    assert np.allclose(bars.edges % 1, 0.5)


def test_gradient_arrows_point_uphill():
    (arrows,) = layer(figure(ROWS[:, :2], "gradient", bandwidth=1.0), "Gradient")

    def height(x, y):
        return (
            stats.norm.pdf(x[:, None], ROWS[:, 0]) * stats.norm.pdf(y[:, None], ROWS[:, 1])
        ).sum(1)

    assert np.all(height(arrows.x1, arrows.y1) > height(arrows.x0, arrows.y0))


def test_a_slice_is_the_joint_density_along_a_line_and_its_marker_moves_it():
    spec = figure(ROWS, "slices", bandwidth=0.6, through=[0.0, 0.5, -1.0])
    along_first = layer(spec, "Estimate")[0]
    across = stats.norm.pdf(0.5, ROWS[:, 1], 0.6) * stats.norm.pdf(-1, ROWS[:, 2], 0.6)
    truth = stats.norm.pdf(along_first.x[:, None], ROWS[:, 0], 0.6) @ across / len(ROWS)
    assert error_share(along_first.y, truth) < 1e-3
    handle = next(mark for mark in spec.panels[1].marks if isinstance(mark, Handle))
    assert handle.moved(2.0, 3.0).settings == {"through": [2.0, 3.0, -1.0]}


def test_dragging_turns_the_3d_view():
    before = figure(ROWS, "solid")
    after = figure(ROWS, "solid", **before.panels[0].dragged(1.0, 0.0).settings)
    # Half a turn about the upright axis mirrors the picture from left to right.
    assert np.allclose(layer(after, "Rows")[0].x, -layer(before, "Rows")[0].x)


def test_the_level_surface_of_a_ball_is_its_sphere():
    axes = [np.linspace(-2, 2, 41)] * 3
    distance = np.linalg.norm(np.meshgrid(*axes, indexing="ij"), axis=0)
    faces = level_faces(axes, -distance, -1.33)
    area = (
        np.linalg.norm(np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1]), axis=1) / 2
    )
    assert np.allclose(np.linalg.norm(faces, axis=2), 1.33, atol=0.01)
    assert area.sum() == pytest.approx(4 * np.pi * 1.33**2, rel=0.01)


def test_many_rows_are_thinned_and_the_figure_says_so():
    spec = figure(np.random.default_rng(0).standard_normal((60_000, 2)), "density", bandwidth=0.2)
    assert len(layer(spec, "Rows")[0].x) == 5000
    assert "5,000 of 60,000 rows" in spec.note


def test_the_headline_says_where_each_group_is_highest():
    draws = np.random.default_rng(1).normal(size=(2, 20_000))
    columns = {"a": 10 + draws[0], "b": 50 + draws[1]}
    headline = kdeapp.run("density", columns, ["a", "b"], layout="separate", bandwidth=2.0).headline
    places = re.match(r"Values are most concentrated near (\S+) in a and (\S+) in b;", headline)
    assert list(map(float, places.groups())) == pytest.approx([10, 50], abs=0.1)
    assert "tests no difference" in headline
