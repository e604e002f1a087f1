"""The simultaneous band, on curves that are not densities."""

import numpy as np
import pytest
from scipy import stats

from kdeapp.core.stats.bands.simultaneous import sup_t_statistics, wald_limits
from kdeapp.core.stats.resampling.bootstrap import critical_value, row_sampler
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample


@pytest.mark.parametrize("watched", [1, 12])
def test_independent_normal_errors_give_sidaks_critical_value(watched):
    scales = np.geomspace(0.01, 100, 20)
    standard_error = np.where(np.arange(20) < watched, scales, np.inf)
    maxima = sup_t_statistics(
        lambda rng, count: rng.normal(size=(count, 20)) * scales,
        standard_error,
        ResamplingPlan(20_000, 0),
        20,
    )
    expected = stats.norm.ppf((1 + 0.95 ** (1 / watched)) / 2)
    assert critical_value(maxima, 0.95) == pytest.approx(expected, abs=0.04)


def test_a_resamples_own_standard_error_gives_students_quantile():
    def errors(rng, count):
        rows = rng.normal(size=(count, 1, 6))
        return rows.mean(axis=2), stats.sem(rows, axis=2)

    maxima = sup_t_statistics(errors, None, ResamplingPlan(20_000, 0), 6)
    assert critical_value(maxima, 0.95) == pytest.approx(stats.t.ppf(0.975, 5), abs=0.08)


def test_a_mean_curve_gets_a_band_that_holds_as_often_as_it_says():
    def holds(seed):
        paths = np.random.default_rng([1, seed]).normal(size=(200, 15)).cumsum(axis=1)
        mean, standard_error = paths.mean(axis=0), stats.sem(paths)
        plan = ResamplingPlan(200, seed)
        weights = row_sampler(WeightedSample(paths[:, 0]), plan)
        maxima = sup_t_statistics(
            lambda rng, count: weights(rng, count) @ paths - mean, standard_error, plan, 200
        )
        lower, upper = wald_limits(mean, standard_error, critical_value(maxima, 0.9))
        return np.all((lower < 0) & (upper > 0))

    # Three standard errors of a proportion from 400 samples.
    assert np.mean([holds(seed) for seed in range(400)]) == pytest.approx(0.9, abs=0.045)
