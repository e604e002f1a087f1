"""Every analysis of a sample meets awkward columns with a result or a plain message."""

import numpy as np
import pandas as pd
import pytest

from kdeapp import InputError
from kdeapp.core.analyses.catalogue import CATALOGUE, find
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.request import Request
from tests.support import codes

SHAPES = [
    (entry.name, dimension)
    for entry in CATALOGUE
    # An analysis with checks of its own finds other columns awkward, and has its own tests.
    if entry.roles and entry.load().checks is None
    for dimension in range(entry.roles.fewest, min(entry.roles.most, 2) + 1)
]
pytestmark = pytest.mark.parametrize(("name", "dimension"), SHAPES)

ROWS = np.random.default_rng(0).standard_normal((240, 2)) + np.tile([[0], [0], [4.0]], (80, 1))
MARKUP = ["=1+1", "<b>x</b> $x^$"]


def shown(name, dimension, rows, *, names=("a", "b"), grouped=False, weights=None, **settings):
    """Run the analysis on the first columns of `rows`, and build all of its figures."""
    entry, names = find(name), names[:dimension]
    frame = pd.DataFrame(rows[:, :dimension], columns=names)
    frame = frame.assign(g=np.resize(MARKUP, len(rows)), w=1 if weights is None else weights)
    quick = {"resamples": 40, "positive": MARKUP[0]}
    settings |= {key: value for key, value in quick.items() if key in entry.load().settings}
    group = "g" if grouped or entry.roles.needs_groups else None
    request = Request(name, tuple(names), group, None if weights is None else "w", settings)
    result = Engine().run(table_from(frame), request).presentation
    for view in result.views:
        assert view.build().panels
    return result


def test_a_constant_column_is_named(name, dimension):
    with pytest.raises(InputError, match="“a” are equal"):
        shown(name, dimension, ROWS * [0, 1])


def test_missing_values_are_left_out_and_counted(name, dimension):
    result = shown(name, dimension, np.where(np.arange(240)[:, None] < 7, np.nan, ROWS))
    assert (result.summary["n"], result.summary["dropped"]) == (233, 7)


def test_a_handful_of_rows_gets_a_notice(name, dimension):
    assert "few-rows" in codes(shown(name, dimension, ROWS[:8]))


def test_mostly_tied_values_get_a_notice(name, dimension):
    tied = ROWS.copy()
    tied[:160, 0] = 1
    assert "ties" in codes(shown(name, dimension, tied))


def test_a_far_outlier_gets_a_notice(name, dimension):
    assert "outliers" in codes(shown(name, dimension, np.vstack([ROWS, [1e9, 0]])))


@pytest.mark.parametrize(("shift", "factor"), [(1.7e9, 1), (0, 1e-12)])
def test_the_bandwidth_follows_the_units(name, dimension, shift, factor):
    settings = {"smooth_on": "linear"} if "smooth_on" in find(name).load().settings else {}
    plain = shown(name, dimension, ROWS, **settings).summary["bandwidth"]
    moved = shown(name, dimension, shift + factor * ROWS, **settings).summary["bandwidth"]
    assert np.divide(moved, factor**dimension) == pytest.approx(np.array(plain), rel=0.01)


def test_it_takes_weights_and_the_log_scale(name, dimension):
    weights = np.random.default_rng(0).uniform(0.5, 2, len(ROWS))
    result = shown(name, dimension, np.exp(ROWS), weights=weights, scale="log")
    assert "“w” as sampling weights" in result.methods
    assert "logarithm" in result.methods


def test_groups_and_names_that_look_like_markup_stay_text(name, dimension):
    result = shown(name, dimension, ROWS, names=MARKUP[::-1], grouped=True)
    assert list(result.summary["groups"]) == sorted(MARKUP) or find(name).roles.needs_groups
    pictures = [figure_bytes(view.build(), "svg", page=Page(width=300)) for view in result.views]
    assert b"&lt;b&gt;x&lt;/b&gt; $x^$" in b"".join(pictures)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"bandwidth": 0}, "bandwidth"), ({"level": 1}, "level"), ({"filter": {"z": [1]}}, "“z”")],
)
def test_a_bad_setting_is_named(name, dimension, settings, message):
    with pytest.raises(InputError, match=message):
        shown(name, dimension, ROWS, **settings)
