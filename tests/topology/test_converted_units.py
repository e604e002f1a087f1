"""Values that were rounded, converted to other units and rounded again."""

import numpy as np
import pytest

import kdeapp
from kdeapp.core.stats.bandwidth.uneven_rounding import UnevenRounding, uneven_rounding
from kdeapp.core.stats.sample import WeightedSample
from tests.support import codes


def celsius(fahrenheit):
    return np.round((np.round(fahrenheit) - 32) / 1.8)


def found(values):
    return uneven_rounding(WeightedSample(np.asarray(values, float)), 0)


@pytest.mark.parametrize(
    ("factor", "shift", "mean", "sd"),
    [(1 / 1.8, -32 / 1.8, 60, 15), (2.54, 0, 67, 4), (1.609344, 0, 50, 9), (0.45359, 0, 170, 25)],
)
def test_each_value_is_traced_back_to_the_interval_that_it_came_from(factor, shift, mean, sd):
    x = np.random.default_rng(0).normal(mean, sd, 20_000)
    values = np.round(np.round(x) * factor + shift)
    rounding = found(values)
    assert rounding.first_step == pytest.approx(factor, rel=0.01)
    low, high = rounding.intervals(values)
    true, slack = x * factor + shift, 0.3
    assert np.mean((low - slack < true) & (true < high + slack)) > 0.97


def test_even_rounding_a_heap_at_zero_and_real_peaks_in_a_row_are_left_alone():
    rng = np.random.default_rng(1)
    for _ in range(5):
        assert not found(rng.normal(0, 8, 3000).round())
        assert not found(rng.poisson(8, 3000) * (rng.random(3000) < 0.7))
        assert not found(rng.normal(5 * rng.poisson(6, 3000), 1.5).round())


def test_the_least_width_leaves_the_tolerated_ripple():
    width, n = UnevenRounding(1, 1 / 1.8, 0).least_width(3000), 3000
    values, x = celsius(np.arange(-400.0, 400)), np.linspace(-20, 20, 401)
    curve = np.exp(-0.5 * ((x[:, None] - values) / width) ** 2).sum(axis=1)
    assert np.ptp(curve) / 2 / curve.mean() == pytest.approx(0.3 / np.sqrt(n), rel=0.1)


@pytest.mark.parametrize("settings", [{}, {"bandwidth": 0.9}, {"scale": "log"}])
def test_converted_temperatures_make_no_peaks_and_hide_none(settings):
    rng, settings = np.random.default_rng(2), settings | {"resamples": 99}
    one, two = (celsius(rng.normal(rng.choice(means, 3000), 9)) for means in ([80], [75, 115]))
    assert kdeapp.run("peaks", one, **settings).summary["peaks"] == 1
    assert kdeapp.run("modes", one, **settings).summary["supported"] == 1
    assert kdeapp.run("peaks", two, **settings).summary["peaks"] == 2


def test_the_automatic_density_of_converted_values_has_one_top():
    rng = np.random.default_rng(3)
    for values in (
        celsius(rng.normal(55, 12, 3000)),
        np.round(rng.normal(66, 3.5, 3000).round() * 2.54),
    ):
        result = kdeapp.run("density", values)
        curve = result.tables["estimate"]["density"].to_numpy()
        tops = (curve[1:-1] > np.maximum(curve[:-2], curve[2:])) & (curve[1:-1] > curve.max() / 20)
        assert tops.sum() == 1
        assert "uneven-rounding" not in codes(result)


@pytest.mark.parametrize("name", ["density", "modes"])
@pytest.mark.parametrize("settings", [{"bandwidth": 1.0}, {"bandwidth": 0.065, "scale": "log"}])
def test_a_ripple_that_shows_is_warned_of_and_one_click_hides_it(name, settings):
    values = celsius(np.random.default_rng(4).normal(90, 9, 3000))
    result = kdeapp.run(name, values, **settings)
    (notice,) = (each for each in result.notices if each.code == "uneven-rounding")
    mended = kdeapp.run(name, values, **settings | dict(notice.fixes[0].settings))
    assert "uneven-rounding" not in codes(mended)


def test_a_band_names_the_conversion_where_its_ripple_shows():
    values = celsius(np.random.default_rng(5).normal(55, 12, 3000))
    assert codes(kdeapp.run("band", values, resamples=200, bandwidth=0.9)) == {"uneven-rounding"}
    assert not codes(kdeapp.run("band", values, resamples=200))
