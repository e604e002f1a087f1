"""Bands against R's values, closed forms and plain row-by-row computation."""

import numpy as np
import pytest
from scipy import integrate, stats

import kdeapp
from kdeapp.core.stats.bands.poisson import OFFSET, poisson_limits
from kdeapp.core.stats.bands.safe_bandwidth import debiased_least_squares
from kdeapp.core.stats.bands.variance import near_bounds, roughness
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import KNOWN
from kdeapp.core.stats.sample import WeightedSample
from tests.support import REFERENCE_GEYSER, REFERENCE_R, error_share, example, example_frame

WAITING = example_frame("geyser.csv")["waiting"].to_numpy(float)
AT = np.array([55.0, 70.0, 80.0])


def band(data=WAITING, **settings):
    result = kdeapp.run("band", data, **settings)
    return result.tables["band"], result.summary


def half_widths(table):
    return (table["upper"] - table["estimate"]).to_numpy()


def debiased(offsets, h):
    return (3 - (offsets / h) ** 2) / 2 * stats.norm.pdf(offsets, scale=h)


@pytest.mark.parametrize("case", REFERENCE_R["univariate"], ids=lambda case: case["column"])
def test_plug_in_half_widths_and_debiased_values_match_r(case):
    given = {"columns": [case["column"]], "bandwidth": case["h"], "at": case["at"]}
    plug_in, _ = band(example(case["file"]), method="plug-in-interval", bias="ignore", **given)
    assert error_share(half_widths(plug_in), case["plugin_half_width_95"]) < 0.005
    centred, _ = band(example(case["file"]), resamples=0, **given)
    assert error_share(centred["estimate"], np.maximum(case["debiased"], 0)) < 0.005


@pytest.mark.parametrize("bias", ["ignore", "debias"])
def test_the_constant_half_width_matches_r(bias):
    settings = {"bandwidth": 4, "range": [40, 110], "method": "bootstrap-band", "bias": bias}
    table, summary = band(resamples=20_000, **settings)
    expected = REFERENCE_GEYSER["band_1d"]["half_width_95"][bias]
    assert summary["half_width"] == pytest.approx(expected, rel=0.03)
    assert half_widths(table).max() == pytest.approx(summary["half_width"])


def test_the_half_width_of_two_columns_matches_r():
    settings = {"bandwidth": 5.5, "method": "bootstrap-band", "bias": "ignore", "resamples": 4000}
    _, summary = band(example("geyser-pairs.csv"), **settings)
    expected = REFERENCE_GEYSER["pairs"]["half_width_95"]["ignore"]
    assert summary["half_width"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("method", ["bootstrap-se-interval", "bootstrap-interval"])
def test_bootstrap_intervals_match_the_exact_bootstrap_variance(method):
    table, _ = band(bandwidth=4, at=AT, method=method, resamples=8000)
    exact = debiased(AT[:, None] - WAITING, 4).std(axis=1) / np.sqrt(len(WAITING))
    assert half_widths(table) == pytest.approx(1.96 * exact, rel=0.04)


def test_the_extreme_value_band_follows_the_corrected_formula():
    settings = {"bandwidth": 4, "range": [40, 110], "bias": "ignore", "at": AT}
    table, _ = band(method="extreme-value-band", **settings)
    a = np.sqrt(-2 * np.log(4 / 70))
    critical = a + np.log(np.sqrt(0.5) / (2 * np.pi)) / a + 3.6633 / a
    density = stats.norm.pdf(AT[:, None], WAITING, 4).mean(axis=1)
    errors = np.sqrt(density / (2 * np.sqrt(np.pi) * len(WAITING) * 4))
    assert half_widths(table) == pytest.approx(critical * errors, rel=0.002)


def test_correction_takes_the_laplacian_at_a_wider_pilot():
    table, _ = band(bandwidth=3, at=AT, bias="correct", resamples=0)
    b, offsets = 3 * len(WAITING) ** (1 / 5 - 1 / 9), AT[:, None] - WAITING
    laplacian = ((offsets / b) ** 2 - 1) / b**2 * stats.norm.pdf(offsets, scale=b)
    expected = (stats.norm.pdf(offsets, scale=3) - 9 / 2 * laplacian).mean(axis=1)
    assert error_share(table["estimate"], expected) < 0.001


def test_undersmoothing_narrows_the_bandwidth_and_reports_what_it_used():
    table, summary = band(bandwidth=4, at=AT, bias="undersmooth", resamples=0)
    assert summary["bandwidth"] == pytest.approx(4 * len(WAITING) ** (1 / 5 - 1 / 3))
    expected = stats.norm.pdf(AT[:, None], WAITING, summary["bandwidth"]).mean(axis=1)
    assert error_share(table["estimate"], expected) < 0.001


def test_calibrated_intervals_hold_on_nine_tenths_of_the_smoothed_bootstrap_world():
    table, _ = band(bandwidth=4, method="plug-in-interval", bias="calibrate")
    x, n = table["x"].to_numpy()[:, None], len(WAITING)
    density, again = (stats.norm.pdf(x, WAITING, h).mean(axis=1) for h in (4, 4 * np.sqrt(2)))
    errors, half = np.sqrt(density / (2 * np.sqrt(np.pi) * n * 4)), half_widths(table)
    holds = np.diff(stats.norm.cdf([-half, half], again - density, errors), axis=0)[0]
    # One node of the grid holds about 2 % of the mass.
    assert density[holds >= 0.95].sum() / density.sum() == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_studentized_critical_value_matches_multipliers_on_the_rows(dimension):
    rng = np.random.default_rng(3)
    rows, h = rng.standard_normal((400, dimension)), 0.4
    settings = {"bandwidth": h, "range": [[-2, 2]] * dimension, "bias": "ignore", "resamples": 4000}
    table, summary = band(rows, grid=41, **settings)
    points = table.filter(regex="^x").to_numpy()
    kernels = np.exp(-((points[:, None] - rows) ** 2).sum(axis=2) / (2 * h * h))
    kernels /= np.linalg.norm(kernels, axis=1, keepdims=True)
    largest = np.abs(kernels @ rng.standard_normal((400, 4000))).max(axis=0)
    assert summary["critical_value"] == pytest.approx(np.quantile(largest, 0.95), rel=0.03)


@pytest.mark.parametrize("critical", [0.01, 2, 3.5, 30])
def test_poisson_limits_solve_the_likelihood_ratio_equation(critical):
    counts = np.array([0, 0.3, 4, 250, 1e6])
    for limit in poisson_limits(counts, counts, np.ones(5), critical):
        seen, mean = counts + OFFSET, limit + OFFSET
        solved = mean > 1e-9
        deviance = 2 * (seen * np.log(seen / np.maximum(mean, 1e-9)) - seen + mean)
        assert deviance[solved] == pytest.approx(critical**2, rel=1e-4)


def test_the_variance_constants_match_closed_forms():
    one = Estimator(np.array([[4.0]]), debias=True)
    assert roughness(one) == pytest.approx(27 / (32 * np.sqrt(np.pi) * 2), rel=1e-4)
    two = Estimator(np.array([[4.0, 1], [1, 1]]))
    assert roughness(two) == pytest.approx(1 / (4 * np.pi * np.sqrt(3)), rel=1e-4)
    # Reflection doubles a row's height at the bound, on half of the kernel.
    mirrored = Estimator(np.eye(1), bounds=np.array([[0, np.inf]]), boundary="reflect")
    gain, inside = near_bounds(mirrored, np.array([[0.0], [50.0]]))
    assert [*gain, *inside] == pytest.approx([2, 1, 0.5, 1], rel=0.002)


def test_the_debiased_cross_validation_score_matches_its_definition():
    rows, h = np.random.default_rng(0).standard_normal(60), 0.5
    square = integrate.quad(lambda x: debiased(x - rows, h).mean() ** 2, -9, 9, limit=200)[0]
    between = debiased(rows[:, None] - rows, h)[~np.eye(60, dtype=bool)].mean()
    score = debiased_least_squares(PairSums(WeightedSample(rows), np.eye(1), 60), np.array([h]))
    assert score[0] == pytest.approx(square - 2 * between, rel=0.002)


@pytest.mark.parametrize("name", [name for name in KNOWN if name != "rounded-normal"])
def test_known_densities_agree_with_their_samplers(name):
    known = KNOWN[name]
    rows = known.sample(np.random.default_rng(0), 40_000).reshape(40_000, -1)
    axes = [np.linspace(low, high, 2001 // known.dimension**3) for low, high in known.box]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    density = known.pdf(points.reshape(-1, known.dimension)).reshape(points.shape[:-1])
    if known.dimension == 2:
        density = np.trapezoid(density, axes[1])
    cumulative = integrate.cumulative_trapezoid(density, axes[0], initial=0)
    seen = np.searchsorted(np.sort(rows[:, 0]), axes[0]) / len(rows)
    assert cumulative[-1] > 0.99
    assert np.abs(seen - seen[0] - cumulative).max() < 0.015
