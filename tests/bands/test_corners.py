"""Densities that rise from 0, where debiasing leaves part of the bias."""

from dataclasses import replace

import numpy as np

from benchmarks.validation.band_coverage import from_zero
from kdeapp.core.analyses.simulate.trials import trials


def simulated(shape, size, count, *, bounded=False):
    known, params = from_zero(shape, bounded=bounded)
    return list(trials(known, size, replace(params, seed=1, resamples=200), count))


def held_at_the_foot(trial):
    return trial.inside[trial.axes[0] < 0.2].all()


def test_a_band_that_misses_a_corner_has_said_so():
    some = simulated(2, 1000, 40)
    assert np.mean([trial.held for trial in some]) >= 0.65
    assert np.mean([trial.held or "hard-edge" in trial.notices for trial in some]) >= 0.9


def test_with_its_limit_set_a_corner_is_held():
    some = simulated(2, 500_000, 20, bounded=True)
    assert all(map(held_at_the_foot, some))
    assert not any(trial.notices for trial in some)


def test_millions_of_rows_do_not_defeat_it_at_a_smooth_foot():
    assert all(map(held_at_the_foot, simulated(3, 5 * 10**6, 8)))
