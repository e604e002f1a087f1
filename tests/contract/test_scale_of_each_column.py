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
                for one, other in zip(before.marks, after.marks, strict=True):
                    # A level's handle sits on the piece that is largest in the data's units.
                    expected = getattr(one, side, None)
                    if expected is not None and one.layer != "Level handles":
                        drawn = np.log(getattr(other, side)) if logged else getattr(other, side)
                        assert drawn == pytest.approx(expected, abs=1e-3, nan_ok=True), view
