"""The movement models and the autocorrelated KDE, against dense matrices and closed forms."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.validation import home_range as study
from kdeapp.core.stats.movement.akde import contours_enclosing, range_areas
from kdeapp.core.stats.movement.fitting import fit_movement
from kdeapp.core.stats.movement.lags import variogram
from kdeapp.core.stats.movement.overlap import plain_overlap
from kdeapp.core.stats.movement.process import Process, Steps
from tests.support import assert_holds

TIMES = np.cumsum(np.random.default_rng(0).choice([0.05, 1, 1, 1.3, 9], 150))
LAGS = np.abs(TIMES[:, None] - TIMES)
TIMESCALES = [(), (6.0,), (6.0, 1.5), (40.0, 0.01), (3.0, 3.0)]


def correlations(timescales):
    if not timescales:
        return np.eye(len(TIMES))
    if len(timescales) == 1:
        return np.exp(-LAGS / timescales[0])
    slow, fast = timescales
    if slow == fast:
        return (1 + LAGS / slow) * np.exp(-LAGS / slow)
    return (slow * np.exp(-LAGS / slow) - fast * np.exp(-LAGS / fast)) / (slow - fast)


def dense_track(timescales, seed=1):
    noise = np.random.default_rng(seed).standard_normal((len(TIMES), 2))
    return np.linalg.cholesky(correlations(timescales)) @ noise @ study.SHAPE.T + [50, -20]


@pytest.mark.parametrize("timescales", TIMESCALES)
def test_the_linear_time_likelihood_is_the_dense_one(timescales):
    series, dense = dense_track(timescales).T, correlations(timescales)
    products, log_determinant = Process(timescales).whitened_products(Steps.of(TIMES), series)
    assert products == pytest.approx(series @ np.linalg.solve(dense, series.T), rel=1e-6)
    assert log_determinant == pytest.approx(np.linalg.slogdet(dense)[1], abs=1e-6)


@pytest.mark.parametrize("timescales", TIMESCALES)
def test_simulated_tracks_have_the_models_correlations(timescales):
    series = Process(timescales).simulate(Steps.of(TIMES[:12]), 40_000, np.random.default_rng(2))
    assert np.cov(series.T) == pytest.approx(correlations(timescales)[:12, :12], abs=0.03)


@pytest.mark.parametrize(("timescales", "name"), [((), "IID"), ((6,), "OU"), ((8, 1.5), "OUF")])
def test_the_fit_is_the_dense_reml_fit_of_the_right_model(timescales, name):
    points, n = dense_track(timescales), len(TIMES)

    def dense(logs):
        inverse = np.linalg.inv(correlations(tuple(np.exp(logs))))
        residuals = points - inverse.sum(axis=0) @ points / inverse.sum()
        covariance = residuals.T @ inverse @ residuals / (n - 1)
        value = (n - 1) / 2 * np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(inverse)[1]
        return value + math.log(inverse.sum()), covariance

    logs = np.log(timescales)
    if timescales:
        logs = optimize.minimize(lambda at: dense(at)[0], logs, method="Nelder-Mead").x
    fit = fit_movement(TIMES, points)
    assert fit.process.name == name
    assert fit.process.timescales == pytest.approx(np.exp(logs), rel=0.01)
    assert fit.covariance == pytest.approx(dense(logs)[1], rel=0.01)


def test_the_variogram_sums_over_every_pair():
    points = dense_track((6.0,))
    pairs, upper = variogram(TIMES, points), np.triu_indices(len(TIMES), 1)
    squares = ((points[:, None] - points) ** 2).sum(axis=2)[upper] / 4
    assert pairs.pairs.sum() == len(squares)
    assert pairs.pairs @ pairs.semivariances == pytest.approx(squares.sum())
    mean = pairs.mean_over_pairs(np.exp(-pairs.lags / 6), 1)
    assert mean == pytest.approx(correlations((6.0,)).mean(), rel=0.002)


def test_the_bandwidth_and_the_area_are_those_of_direct_sums():
    points = dense_track((6.0,))
    kde = study.estimate((TIMES, points))
    rho, factors = correlations(kde.fit.process.timescales), np.linspace(0.2, 1.2, 501)
    h = factors[np.argmin([np.mean(0.5 / (1 - rho + h**2)) - 2 / (2 + h**2) for h in factors])]
    assert kde.factor == pytest.approx(h, abs=0.003)

    x, y = np.meshgrid(np.linspace(35, 65, 151), np.linspace(-26, -14, 121))
    kernel = stats.multivariate_normal(cov=h**2 * kde.fit.covariance)
    values = np.sort(sum(kernel.pdf(np.dstack([x, y]) - point) for point in points), None)[::-1]
    areas = range_areas(kde, (0.5, 0.95), 0.95)
    cells = np.searchsorted(np.cumsum(values) / values.sum(), (0.5, 0.95))
    sizes = [area.size for area in areas]
    assert sizes == pytest.approx(cells * 0.02 / (1 - rho.mean() + h**2), rel=0.01)
    assert [each.size for each in contours_enclosing(kde, sizes)] == pytest.approx(sizes, rel=0.005)


def test_the_overlap_of_two_normal_ranges_has_its_closed_form():
    rng, times = np.random.default_rng(3), np.arange(5000.0)
    one, other = (study.estimate((times, rng.normal((x, 0), 1, (5000, 2)))) for x in (0, 2))
    level = math.exp(-2) / (2 * math.pi)
    overlap, (shared,) = plain_overlap(one.density(), other.density(), [(level, level)])
    assert overlap == pytest.approx(math.exp(-4 / 8 / one.inflation), abs=0.015)
    # Two discs of radius 2, each through the other's centre.
    assert shared == pytest.approx(4 * (2 * math.pi / 3 - math.sqrt(3) / 2), rel=0.1)


def test_intervals_hold_the_true_area():
    """The validation page has about 92 % for the larger area's 95 % interval."""
    track, found = partial(study.settled, "OU", 30, gaps=True), []

    def trial(number):
        found.append(study.measure_areas(f"test {number}", track, 1))
        return found[-1][2], found[-1][4]

    assert_holds(trial, 0.92)
    _, large, _, core, _, warned = np.transpose(found)
    assert np.median([large, core], axis=1) == pytest.approx([1, 1], abs=0.1)
    assert warned.mean() <= 0.1


@pytest.mark.parametrize(
    "track",
    [partial(study.wandering, 0), partial(study.drifting, 20, 6), partial(study.in_bursts, 0.05)],
    ids=["Brownian", "drifting", "bursts"],
)
def test_a_track_that_breaks_the_model_is_warned_of(track):
    assert study.measure_warnings("test", track, 10)[-1] >= 0.8
