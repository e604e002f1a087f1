"""The arcsinh and the axial scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp import InputError
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.output.figure import Axis
from kdeapp.core.output.layout.ticks import choose_ticks
from kdeapp.core.request import Request

RNG = np.random.default_rng(4)
CELLS = np.concatenate([RNG.normal(20, 150, 150), RNG.lognormal(8.5, 0.4, 100)])
STRIKES = pd.DataFrame({"strike": RNG.normal(0, 12, 120) % 180})


def direct(x, cofactor=200, width=0.3):
    kernels = stats.norm.pdf(np.arcsinh(x / cofactor)[:, None], np.arcsinh(CELLS / cofactor), width)
    return kernels.mean(axis=1) / np.hypot(x, cofactor)


@pytest.mark.parametrize("order", [1, 2])
def test_the_density_and_its_derivatives_follow_the_change_of_variable(order):
    at = np.array([-200, 60, 400, 4000.0])
    settings = {"scale": "arcsinh", "cofactor": 200, "bandwidth": 0.3, "derivative": order}
    table = kdeapp.run("density", CELLS, at=at, **settings).tables["estimate"]
    low, middle, high = (direct(at + step) for step in (-0.5, 0, 0.5))
    assert table.density.to_numpy() == pytest.approx(middle, rel=1e-3)
    expected = high - low if order == 1 else 4 * (high + low - 2 * middle)
    assert table.derivative.to_numpy() == pytest.approx(expected, rel=1e-2)


def test_negative_values_on_the_log_scale_are_offered_arcsinh_which_shows_both_populations():
    with pytest.raises(InputError, match="arcsinh") as refusal:
        kdeapp.run("density", CELLS, scale="log")
    result = kdeapp.run("peaks", CELLS, **refusal.value.fixes[0].settings)
    assert result.summary["peaks"] == 2
    places = sorted(result.tables["peaks"].nsmallest(2, "p_value").x)
    assert places == [pytest.approx(20, abs=120), pytest.approx(np.exp(8.5), rel=0.2)]
    assert "cofactor" in result.methods


def test_strikes_either_side_of_north_are_one_peak():
    notice = kdeapp.run("density", STRIKES, scale="degrees").notices[0]
    result = kdeapp.run("peaks", STRIKES, **notice.fixes[0].settings)
    assert result.summary["peaks"] == 1
    place = result.tables["peaks"].nlargest(1, "density").x.item()
    assert min(place, 180 - place) < 8


def test_an_axial_density_is_that_of_the_doubled_angles():
    axes = kdeapp.run("density", STRIKES, scale="axial", bandwidth=5, at=[0, 10, 175])
    angles = kdeapp.run("density", 2 * STRIKES, scale="degrees", bandwidth=10, at=[0, 20, 350])
    doubled = 2 * angles.tables["estimate"].density.to_numpy()
    assert axes.tables["estimate"].density.to_numpy() == pytest.approx(doubled, rel=1e-3)


def test_an_arcsinh_axis_is_ticked_at_zero_and_powers_of_ten():
    ticks = choose_ticks(Axis(kind="arcsinh", cofactor=150), -2, 6, 400, lambda text: 20, 40)
    assert [text for _, text in ticks] == ["−10²", "0", "10²", "10³", "10⁴"]
    assert ticks[3][0] == pytest.approx(np.arcsinh(1000 / 150))


@pytest.mark.parametrize("entry", [e for e in CATALOGUE if e.roles], ids=lambda e: e.name)
@pytest.mark.parametrize(("scale", "like"), [("arcsinh", "log"), ("axial", "degrees")])
def test_each_works_wherever_its_like_does(entry, scale, like):
    frame = pd.DataFrame(
        {"a": RNG.gamma(4, 20, 90) % 180, "b": RNG.gamma(4, 20, 90), "g": [0, 1] * 45}
    )
    columns = ("a", "b")[: entry.roles.fewest + bool(entry.roles.response)]
    quick = {"resamples": 40} if "resamples" in entry.load().settings else {}

    def run(name):
        request = Request(
            entry.name,
            columns,
            "g" if entry.roles.needs_groups else None,
            None,
            {"scale": name, **quick},
        )
        return Engine().run(table_from(frame), request).presentation

    try:
        shown = run(scale)
    except InputError:
        with pytest.raises(InputError):
            run(like)
    else:
        assert figure_bytes(shown.views[0].build(), "svg", page=Page(width=85)).count(b"<text") > 3
