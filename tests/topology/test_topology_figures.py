from dataclasses import replace

import numpy as np
import pytest

from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.errors import Cancelled
from kdeapp.core.output.figure import Handle, Label, Line, Points, Polygons
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import Progress
from tests.support import example_frame


class Study:
    def __init__(self, analysis, data, *columns, **settings):
        self.engine, self.table = Engine(), table_from(data)
        self.request = Request(analysis, columns, None, None, settings)
        self.apply({})

    def apply(self, settings):
        self.request = replace(self.request, settings={**self.request.settings, **settings})
        self.steps = []
        progress = Progress(lambda label, done, total: self.steps.append(label))
        self.shown = self.engine.run(self.table, self.request, progress).presentation

    def panels(self, name):
        return next(view for view in self.shown.views if view.name == name).build().panels


def marks(panel, kind, layer=None):
    return [mark for mark in panel.marks if isinstance(mark, kind) and layer in (None, mark.layer)]


@pytest.fixture
def tree():
    return Study("tree", example_frame("geyser-pairs.csv"), bandwidth=5.5)


@pytest.mark.parametrize(
    ("level", "pieces"), [(0.0007, {1, 2, 3}), (0.0006, {1, 2}), (0.0003, {1})]
)
def test_dragging_the_cut_colours_the_pieces_and_rows_without_resampling(tree, level, pieces):
    (handle,) = marks(tree.panels("tree")[0], Handle)
    tree.apply(handle.moved(0.5, level).settings)
    dendrogram, data = tree.panels("tree")
    assert "Resampling" not in tree.steps
    assert {m.colour + 1 for m in marks(dendrogram, Polygons) if m.colour != "muted"} == pieces
    assert {mark.feature.number for mark in marks(data, Polygons)} == pieces
    assert set(marks(data, Points, "Rows")[-1].colours + 1) == pieces
    assert {feature.number for feature in tree.shown.membership.features} == pieces | {0}


def test_unconfirmed_branches_are_faint_and_widths_follow_the_rows(tree):
    tree.apply({"cut": 0.0007})
    limbs = {m.colour: m for m in marks(tree.panels("tree")[0], Polygons) if m.colour != "muted"}
    assert limbs[0].opacity > 2 * limbs[1].opacity > 0
    rows = np.bincount([feature.number for feature in tree.shown.membership.features])[1:]
    widths = np.array([np.ptp(limbs[branch].rings[0][:, 0]) for branch in range(3)])
    assert widths / widths.sum() == pytest.approx(rows / rows.sum(), abs=0.01)


def test_a_point_of_the_diagram_is_linked_to_its_loop_on_the_data():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 1000)
    rows = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.1, (1000, 2))
    diagram, data = Study("persistence", rows, bandwidth=0.2).panels("diagram")
    (point,) = [m for m in marks(diagram, Points, "Loops") if m.features is not None and len(m.x)]
    (loop,) = [mark for mark in marks(data, Line) if mark.feature == point.features[0]]
    assert np.hypot(loop.x, loop.y)[:-1] == pytest.approx(1, abs=0.15)
    for panel in (diagram, data):
        assert any(
            m.features is not None and (0, "peak", 1) in m.features
            for m in marks(panel, Points, "Peaks")
        )


@pytest.mark.parametrize("view", ["sizer", "mode-tree"])
def test_a_click_across_the_bandwidths_sets_the_bandwidth_and_holds_the_axes(view):
    study = Study("peaks", example_frame("faithful.csv"), "eruptions", resamples=100)
    (before,) = study.panels(view)
    study.apply(before.clicked(3.0, 0.3).settings)
    (after,) = study.panels(view)
    assert study.shown.summary["bandwidth"] == pytest.approx(0.3)
    assert marks(after, Handle)[0].y == pytest.approx(0.3)
    assert (after.x.limits, after.y.limits) == (before.x.limits, before.y.limits)


def test_times_of_day_open_on_a_polar_plot_with_clock_labels():
    study = Study("peaks", np.random.default_rng(1).normal(23.5, 0.5, 2000) % 24, scale="hours")
    (panel,) = study.shown.views[0].build().panels
    assert panel.x.kind == "polar"
    assert marks(panel, Label)[0].text.startswith("23:")


def test_the_peak_test_reports_progress_and_can_be_cancelled():
    def listen(label, done, total):
        if label.startswith("Testing peak"):
            progress.cancel()

    progress, table = Progress(listen), table_from(np.random.default_rng(2).random(1000))
    with pytest.raises(Cancelled):
        Engine().run(table, Request("peaks", (), None, None, {"bandwidth": 0.02}), progress)
