"""The simulation of regression curves, and the offer of one from the ridges."""

import pytest

import kdeapp
from tests.support import codes, example


def simulated(**settings):
    settings = {"trials": 20, "size": 300, "resamples": 200, **settings}
    return kdeapp.run("simulate", example("mcycle.csv"), **settings)


def test_the_simulation_counts_bands_that_hold_and_bands_that_miss():
    """If the rate is 95 %, fewer than 16 of 20 hold once in 400 seeds."""
    assert simulated(curve="sine").summary["coverage"] >= 0.8
    blurred = simulated(curve="bump", bandwidth=0.1, trials=5)
    assert (blurred.summary["coverage"], blurred.summary["trend_found"]) == (0, 1)
    assert "5 samples got this warning" in blurred.words


def test_a_densitys_methods_are_refused_for_a_curve():
    with pytest.raises(kdeapp.InputError, match="for a density"):
        simulated(curve="sine", kernel="epanechnikov")


def test_ridges_offer_a_regression_curve_except_on_a_map():
    result = kdeapp.run("ridges", example("mcycle.csv"), resamples=0)
    (fix,) = next(notice for notice in result.notices if notice.code == "not-a-trend").fixes
    assert "dip" in kdeapp.run(fix.analysis, example("mcycle.csv"), **fix.settings).headline
    quakes = kdeapp.run("ridges", example("quakes.csv"), ["long", "lat"], resamples=0)
    assert "not-a-trend" not in codes(quakes)
