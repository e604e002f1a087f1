"""Centile curves against a known distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Handle, Line
from kdeapp.core.request import Request
from tests.support import codes, example_frame


def law(x):
    return stats.gamma(3, np.sin(3 * x), 0.1 + 0.3 * x)


def skewed(n):
    rng = np.random.default_rng(0)
    x = rng.random(n)
    return pd.DataFrame({"x": x, "y": law(x).rvs(random_state=rng)})


def test_curves_and_rows_have_their_true_centiles():
    frame = skewed(60_000)
    tables = kdeapp.run("centiles", frame, resamples=0).tables
    inner = tables["centiles"].query("0.05 < x < 0.95")
    assert np.abs(law(inner.x).cdf(inner.estimate) - inner.probability).max() < 0.025
    assert np.abs(tables["rows"].centile - 100 * law(frame.x).cdf(frame.y)).mean() < 1


def test_curves_never_cross_even_on_few_rows():
    probabilities = [0.01, 0.03, 0.1, 0.49, 0.5, 0.51, 0.9, 0.97, 0.99]
    result = kdeapp.run("centiles", example_frame("mcycle.csv"), probabilities=probabilities)
    table = result.tables["centiles"]
    assert (np.diff(table.pivot(index="x", columns="probability", values="estimate")) > 0).all()
    assert ((table.lower <= table.estimate) & (table.estimate <= table.upper)).all()
    assert "thin-tail" in codes(result)


def test_dragging_the_line_shows_the_density_there():
    engine, table = Engine(), table_from(skewed(20_000))
    request = Request("centiles", ("x", "y"), settings={"resamples": 0})
    chart = engine.run(table, request).presentation.views[1].build().panels[0]
    (handle,) = (mark for mark in chart.marks if isinstance(mark, Handle))
    moved = engine.run(table, request.with_settings(handle.moved(0.8, 0).settings)).presentation
    (line,) = (mark for mark in moved.views[1].build().panels[1].marks if isinstance(mark, Line))
    assert np.trapezoid(line.y, line.x) == pytest.approx(1, abs=0.01)
    assert np.trapezoid(np.abs(line.y - law(0.8).pdf(line.x)), line.x) < 0.08
    assert "“x” is 0.8," in moved.headline


def test_a_heap_of_zeros_is_warned_of():
    frame = skewed(500)
    frame.loc[::3, "y"] = 0
    assert "tied-measurement" in codes(kdeapp.run("centiles", frame, resamples=0))
