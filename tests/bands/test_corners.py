"""Densities that rise from 0, jump or stop: the band holds, or a warning says why it may not."""

from dataclasses import replace

import numpy as np
import pytest

import kdeapp
from benchmarks.validation import band_edges
from benchmarks.validation.band_coverage import from_zero
from kdeapp.core.analyses.simulate.trials import trials
from kdeapp.core.stats.bands.edges import piles_up
from kdeapp.core.stats.bands.jumps import jump_in
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample
from tests.support import assert_holds, codes


def simulated(shape, size, count, *, bounded=False):
    known, params = from_zero(shape, bounded=bounded)
    return trials(known, size, replace(params, seed=1, resamples=200), count)


def held_at_the_foot(trial):
    return trial.inside[trial.axes[0] < 0.2].all()


@pytest.mark.parametrize("label", ["Gamma of shape 2,", "Weibull 1.2", "Logistic", "inches"])
def test_a_band_that_misses_has_said_so(label):
    recipe = next(recipe for recipe in band_edges.RECIPES if label in recipe.label)
    assert_holds(lambda k: any(band_edges.outcome(recipe, k, seed=1)))


def test_with_its_limit_set_a_corner_is_held():
    some = list(simulated(2, 200_000, 8, bounded=True))
    assert all(map(held_at_the_foot, some))
    assert not any(trial.notices for trial in some)


def test_millions_of_rows_do_not_defeat_it_at_a_smooth_foot():
    assert all(map(held_at_the_foot, simulated(3, 5 * 10**6, 3)))


@pytest.mark.parametrize(("n", "decimals"), [(4000, 9), (4000, 1), (300_000, 9), (300_000, 2)])
def test_a_jump_is_placed_and_rounding_makes_none(n, decimals):
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    assert jump_in(WeightedSample(x.round(decimals))) is None
    thinned = x[(x < 0.45) | (rng.random(n) < 0.5)].round(decimals)
    assert jump_in(WeightedSample(thinned)) == pytest.approx(0.45, abs=0.06)


@pytest.mark.parametrize("columns", [2, 3])
def test_an_oblique_edge_is_found_and_a_tilted_cloud_has_none(columns):
    rows = np.random.default_rng(0).normal(size=(800, columns))
    quick = {"resamples": 100, "grid": 5}
    assert "oblique-edge" in codes(kdeapp.run("band", np.sort(rows[:, :2], axis=1), **quick))
    assert "oblique-edge" in codes(kdeapp.run("band", rows[rows.sum(axis=1) > 0], **quick))
    assert "oblique-edge" not in codes(kdeapp.run("band", rows.cumsum(axis=1), **quick))


@pytest.mark.parametrize("decimals", [12, 3])
@pytest.mark.parametrize(("shape", "piled"), [(0.6, True), (1, False), (1.5, False)])
def test_only_an_infinite_density_piles_up_at_its_limit(shape, piled, decimals):
    def right(seed):
        end, rows = seed % 2, np.random.default_rng(seed).gamma(shape, 5, 1000).round(decimals)
        column = WeightedSample(-rows if end else rows)
        bounds = np.array([[-np.inf, 0] if end else [0, np.inf]])
        estimator = Estimator(np.array([[0.25]]), bounds=bounds)
        return piles_up(column, estimator, end) == piled, jump_in(column, bounds) is None

    assert_holds(right, 0.9)


def test_converted_units_are_no_jump():
    recipe = next(recipe for recipe in band_edges.RECIPES if "°F" in recipe.label)
    found = [notice.code for k in range(6) for notice in band_edges.outcome(recipe, k, seed=1)[1]]
    assert found.count("jump") <= 1


def test_an_infinite_density_at_a_limit_is_offered_the_log_scale():
    rows = np.random.default_rng(0).chisquare(1, 1000)
    notices = kdeapp.run("band", rows, bounds=[0, None], resamples=100).notices
    (fix,) = next(notice for notice in notices if notice.code == "steep-limit").fixes
    assert fix.settings["scale"] == "log"


def test_a_steep_rise_and_a_long_tail_are_seldom_taken_for_a_jump():
    samples = np.random.default_rng(21).gamma(5, size=(150, 300))
    assert sum(jump_in(WeightedSample(x)) is not None for x in samples) <= 4
