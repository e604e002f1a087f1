"""A quick, seeded form of the coverage benchmarks, and the analysis that shares their code."""

import numpy as np
import pytest
from scipy import stats

import kdeapp
from benchmarks.validation.band_settings import SCENARIOS, outcome, three_columns
from kdeapp.core.analyses.simulate.settings import SimulateParams
from kdeapp.core.analyses.simulate.trials import trials
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import KNOWN
from kdeapp.core.stats.simulation import expected_estimate, wilson_interval
from tests.support import assert_holds

ANY_DATA = np.arange(5.0)


def run(density, size, count=60, **settings):
    params = SimulateParams(density=density, resamples=200, seed=7, **settings)
    return list(trials(params.known, size, params.of_band, count))


def assert_band_holds(density, size, **settings):
    params = SimulateParams(density=density, resamples=200, seed=7, **settings)
    endless = trials(params.known, size, params.of_band, 10**6)
    assert_holds(lambda _: next(endless).held)


@pytest.mark.parametrize(("rate", "passes"), [(0.85, False), (0.95, True)])
def test_the_quick_simulations_tell_85_from_95_per_cent(rate, passes):
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(200):
        try:
            assert_holds(lambda _: rng.random() < rate)
        except AssertionError:
            wrong += passes
        else:
            wrong += not passes
    assert wrong <= (2 if passes else 9)


def held(some):
    return np.mean([trial.held for trial in some])


@pytest.mark.parametrize(
    "density",
    [
        "strongly-skewed",
        "claw",
        "student-t",
        "gamma",
        "exponential",
        "rounded-normal",
        "mixture-2d",
    ],
)
def test_the_default_band_holds_the_true_density(density):
    assert_band_holds(density, 300)


def test_the_default_is_no_wider_than_the_papers_band_which_misses_the_claw():
    paper = {"method": "bootstrap-band", "bandwidth": "plug-in"}
    ours, theirs = (np.mean([t.area for t in run("skewed", 1000, 20, **s)]) for s in ({}, paper))
    assert ours < theirs
    missed = run("claw", 1000, 20, **paper)
    assert held(missed) < 0.2
    assert all("bandwidth-too-wide" in trial.notices for trial in missed)


def test_ignoring_the_bias_holds_the_smoothed_density_and_not_the_true_one():
    settings = {"method": "bootstrap-band", "bias": "ignore", "bandwidth": 0.5}
    assert_band_holds("bimodal", 1000, **settings)
    some = run("bimodal", 1000, 20, **settings)
    assert np.mean([np.all(trial.truth <= trial.values.upper) for trial in some]) < 0.1


def test_blocks_hold_a_dependent_series():
    assert_band_holds("autoregressive", 2000, block="auto")


@pytest.mark.parametrize("scenario", [s for s in SCENARIOS if s is not three_columns])
def test_the_default_band_holds_under_the_shared_settings(scenario):
    assert_holds(lambda k: outcome(scenario, k, 7, resamples=200, grid=150)[0])


def test_the_smoothed_truth_matches_its_closed_form():
    points = np.linspace(-3, 3, 13)[:, None]
    values = expected_estimate(KNOWN["normal"], Estimator(np.array([[0.25]])), points)
    assert values == pytest.approx(stats.norm.pdf(points[:, 0], scale=np.sqrt(1.25)), rel=1e-4)


@pytest.mark.parametrize("held", [0, 17, 20])
def test_the_interval_for_a_rate_matches_scipy(held):
    expected = stats.binomtest(held, 20).proportion_ci(method="wilson")
    assert wilson_interval(held, 20) == pytest.approx(tuple(expected))


def test_the_simulation_reports_the_benchmarks_trials_and_the_known_rates():
    settings = {"bias": "ignore", "bandwidth": "normal-scale", "level": 0.5}
    result = kdeapp.run(
        "simulate", ANY_DATA, density="normal", trials=30, resamples=200, seed=7, **settings
    )
    expected = [trial.held for trial in run("normal", 300, 30, **settings)]
    assert result.tables["trials"]["held"].tolist() == expected
    assert f"smoothed density in {sum(expected)} of 30 samples" in result.words
    exponents = result.summary["exponents"]
    assert exponents["integrated"] == pytest.approx(-0.8, abs=0.12)
    assert exponents["uniform"] == pytest.approx(-0.37, abs=0.1)


def test_the_simulation_says_when_settings_fall_short():
    result = kdeapp.run("simulate", ANY_DATA, density="uniform", limits="none", trials=8, size=200)
    assert "falls short" in result.words
    assert "stop abruptly" in result.words


def test_the_simulation_refuses_what_the_band_refuses():
    with pytest.raises(kdeapp.InputError, match="one column only"):
        kdeapp.run("simulate", ANY_DATA, density="mixture-2d", method="extreme-value-band")
