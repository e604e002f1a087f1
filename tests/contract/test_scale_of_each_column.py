"""With one column on the log scale, every figure is that of the logged column, on a log axis."""

import numpy as np
import pandas as pd
import pytest

from kdeapp.core.analyses.catalogue import CATALOGUE, find
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request

ROWS = np.random.default_rng(0).standard_normal((90, 3)) + np.tile([[0], [0], [4.0]], (30, 1))
SHAPES = [
    (entry.name, dimension)
    for entry in CATALOGUE
    for dimension in (2, 3)
    if entry.roles and entry.roles.fewest <= dimension <= entry.roles.most
    if entry.name != "home-range"  # It refuses a log scale.
]


def figures(name, rows, scale):
    entry, names = find(name), tuple("abc"[: rows.shape[1]])
    frame = pd.DataFrame(rows, columns=names).assign(g=np.resize(["p", "q"], len(rows)))
    quick = {"resamples": 40 if name in ("band", "compare", "peaks") else 0, "bandwidth": 1}
    settings = {key: value for key, value in quick.items() if key in entry.load().settings}
    group = "g" if entry.roles.needs_groups else None
    request = Request(name, names, group, None, settings | {"scale": scale})
    views = Engine().run(table_from(frame), request).presentation.views
    return {view.name: view.build() for view in views}


def of_data(panel):
    """The ticks of a 3-D view are marks too, and fall on other values on a log axis."""
    return [mark for mark in panel.marks if mark.layer != "Frame"]


@pytest.mark.parametrize(("name", "dimension"), SHAPES)
def test_only_the_logged_column_moves(name, dimension):
    rows = ROWS[:, :dimension].copy()
    plain = figures(name, rows, "linear")
    rows[:, 1] = np.exp(rows[:, 1])
    mixed = figures(name, rows, ["linear", "log", "linear"][:dimension])
    for view, figure in plain.items():
        for before, after in zip(figure.panels, mixed[view].panels, strict=True):
            for side in "xy":
                old, new = getattr(before, side), getattr(after, side)
                logged = new.kind != old.kind
                if new.title in ("a", "b", "c"):
                    assert logged == (new.title == "b"), (view, side)
                if "size" in old.title.lower():
                    continue
                for one, other in zip(of_data(before), of_data(after), strict=True):
                    # A level's handle sits on the piece that is largest in the data's units.
                    expected = getattr(one, side, None)
                    if expected is not None and one.layer != "Level handles":
                        drawn = np.log(getattr(other, side)) if logged else getattr(other, side)
                        assert drawn == pytest.approx(expected, abs=1e-3, nan_ok=True), view


def test_a_row_lies_beside_its_values_on_the_axes_of_a_solid_view():
    rows = np.column_stack([ROWS[:, 0], np.exp(ROWS[:, 1]), ROWS[:, 2]])
    rows[0, 1] = 10
    settings = {"scale": ["linear", "log", "linear"], "azimuth": 90, "elevation": 0, "resamples": 0}
    outcome = Engine().run(table_from(rows), Request("modes", settings=settings))
    (panel,) = next(v for v in outcome.presentation.views if v.name == "solid").build().panels
    dots = next(mark for mark in panel.marks if getattr(mark, "rows", None) is not None)
    ticks = [mark.x for mark in panel.marks if getattr(mark, "text", "") == "10"]
    assert ticks == [pytest.approx(dots.x[dots.rows == 1][0])]
