"""What every analysis's figure gets without any editing."""

import numpy as np
import pandas as pd
import pytest

from kdeapp.core.engine import Engine
from kdeapp.core.output.layout.limits import limits_of
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.figures.test_layout import draw, texts
from tests.support import example


def figure(path, analysis, columns, group=None, weights=None, view=None, **settings):
    table = open_path(example(path) if isinstance(path, str) else path, {}, {}).table
    request = Request(analysis, tuple(columns), group, weights, settings)
    views = Engine().run(table, request).presentation.views
    return next(each for each in views if view in (None, each.name)).build()


def two_markers():
    settings = {"positive": "Poor", "layout": "separate", "resamples": 0}
    return figure("asah.csv", "roc", ["s100b", "ndka"], "outcome", **settings)


def said(spec, **look):
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in texts(draw(spec, **look))]


@pytest.fixture
def saved(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return save


@pytest.mark.parametrize("arrangement", ["overlaid", "panels", "ridgelines"])
def test_a_groups_name_is_followed_by_its_size(arrangement):
    spec = figure("asah.csv", "density", ["age"], "outcome", arrangement=arrangement)
    assert {"Good (n = 72)", "Poor (n = 41)"} <= set(said(spec))
    assert "Good" in said(spec, hidden=("Sample sizes",))


def test_a_renamed_group_keeps_its_size():
    spec = figure("asah.csv", "density", ["age"], "outcome")
    assert "Recovered (n = 72)" in said(spec, labels=(("Good", "Recovered"),))


def test_the_legend_gives_n_where_no_group_is_named():
    assert "n = 113" in said(figure("asah.csv", "density", ["age"]))
    spec = two_markers()
    assert "n = 72 (Good), 41 (Poor)" in said(spec)


def test_frequency_weights_count_as_observations(saved):
    path = saved(x=np.arange(20.0) ** 1.5, count=[3] * 20)
    assert "n = 60" in said(figure(path, "density", ["x"], None, "count", weight_type="frequency"))


def test_axes_stop_where_values_must(saved):
    share = np.linspace(0.01, 0.99, 40)
    path = saved(age=80 * share, share=share, change=share - 0.1, **{"cover (%)": 100 * share})

    def ends(column, **settings):
        return limits_of(figure(path, "density", [column], **settings))[0, "x"]

    assert ends("age")[0] == 0
    assert ends("age")[1] > 100
    assert ends("share") == (0, 1)
    assert ends("cover (%)") == (0, 100)
    assert ends("change")[0] < -0.2
    assert ends("age", bounds=[-5, 90]) == (-5, 90)
    assert ends("age", range=[-20, 120]) == (-20, 120)


def test_hiding_the_smoothed_roc_curves_keeps_the_legend():
    spec = two_markers()
    names = [text for text in said(spec) if "AUC" in text]
    assert len(names) == 2
    assert set(names) <= set(said(spec, hidden=("Estimate",)))
