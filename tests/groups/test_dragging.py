"""What a drag, a click or a change of level does, through the engine as the window uses it."""

import pytest

from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Handle
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import Progress
from tests.support import example_frame


class Session:
    def __init__(self, analysis, file, columns, group=None, **settings):
        self.engine, self.table = Engine(), table_from(example_frame(file))
        self.request = Request(analysis, columns, group, None, settings)
        assert self.change({})

    def change(self, settings):
        """Apply the settings, and return whether anything was resampled."""
        totals = []
        self.request = self.request.with_settings(settings)
        progress = Progress(lambda label, done, total: totals.append(total))
        self.shown = self.engine.run(self.table, self.request, progress).presentation
        return 1000 in totals

    def panels(self, name):
        return next(view for view in self.shown.views if view.name == name).build().panels

    def handles(self, name):
        return [m for panel in self.panels(name) for m in panel.marks if isinstance(m, Handle)]


def test_dragging_the_interval_past_its_other_end_swaps_them_without_resampling():
    session = Session("cdf", "geyser.csv", ("waiting",), interval=[60, 80])
    assert not session.change(session.handles("survival")[0].moved(90.04, 0.5).settings)
    assert session.shown.summary["interval"] == [80, 90]
    assert [handle.x for handle in session.handles("cdf")] == [80, 90]


def test_the_cutoff_moves_on_the_densities_and_on_the_curve_without_resampling():
    session = Session("roc", "asah.csv", ("s100b",), "outcome")
    line, _ = session.handles("cutoff")
    assert not session.change(line.moved(0.50003, 0).settings)
    line, point = session.handles("cutoff")
    assert (line.x, point.x, point.y) == pytest.approx((0.5, 2 / 72, 12 / 41))
    assert not session.change(point.moved(0.19, 0.64).settings)
    assert session.shown.summary["cutoff"] == 0.205


def test_dragging_one_markers_cutoff_leaves_the_others():
    session = Session("roc", "asah.csv", ("s100b", "ndka"), "outcome", layout="separate")
    assert not session.change(session.handles("cutoff")[2].moved(20, 0).settings)
    assert [m["cutoff"] for m in session.shown.summary["markers"].values()] == [0.205, 20]


def test_clicking_a_pair_draws_its_difference():
    session = Session("compare", "penguins.csv", ("body_mass_g",), "species")
    (panel,) = session.panels("pairs")
    assert panel.clicked(1, 1) is None
    session.change(panel.clicked(1.2, -0.3).settings)
    assert session.shown.summary["between"] == ["Chinstrap", "Gentoo"]


@pytest.mark.parametrize(
    ("analysis", "table"), [("cdf", "cdf"), ("roc", "curve"), ("compare", "difference")]
)
def test_a_higher_level_widens_the_band_without_resampling(analysis, table):
    session = Session(analysis, "asah.csv", ("s100b",), "outcome")

    def width():
        columns = next(t for t in session.shown.tables if t.name == table).columns
        return (columns["upper"] - columns["lower"]).mean()

    before = width()
    assert not session.change({"level": 0.99})
    assert width() > 1.05 * before


@pytest.mark.parametrize("analysis", ["cdf", "roc"])
def test_a_new_bandwidth_does_not_resample(analysis):
    assert not Session(analysis, "asah.csv", ("s100b",), "outcome").change({"bandwidth": 0.03})
