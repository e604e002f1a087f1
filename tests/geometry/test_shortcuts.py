"""What makes three to six columns quick must change no result."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.distance import cdist

from benchmarks.geometry_oracles import constrained_mean_shift
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry import flow
from kdeapp.core.stats.geometry.basins import basin_cores, basins_of, mode_numbers
from kdeapp.core.stats.geometry.density_field import SplineField, Whitening
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde, resampler_of
from kdeapp.core.stats.geometry.ridges import ridges_of
from kdeapp.core.stats.geometry.sum_field import LocalOrigins, SumField
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample


def shaped(shape, n, dimension):
    rng = np.random.default_rng(5)
    rows = rng.normal(size=(n, dimension))
    if shape == "blobs":
        rows[:, :2] += np.array([[0, 0], [4, 0], [1, 3.5]])[rng.integers(3, size=n)]
    elif shape == "satellite":
        rows[: n // 40] = rows[: n // 40] / 4 + 2.6 * np.eye(dimension)[1]
    elif shape == "banana":
        rows[:, 1] = rows[:, 1] / 2 + rows[:, 0] ** 2
    return rows


def own_modes(basins, ends):
    return cdist(ends, basins.modes).argmin(axis=1) + 1


@pytest.mark.parametrize(("shape", "dimension"), [("satellite", 4), ("banana", 5), ("blobs", 6)])
def test_rows_that_stop_at_a_core_keep_their_mode(shape, dimension):
    rows = shaped(shape, 3100, dimension)
    kde = differentiable_kde(WeightedSample(rows), 0.35 * np.eye(dimension))
    basins = basins_of(kde)
    assert basin_cores(kde, basins).radii.max() >= 1
    ends = flow.follow(kde.field, rows[::8]).points
    assert np.array_equal(basins.labels[::8], own_modes(basins, ends))
    assert kde.whitening.distances(ends, basins.modes[basins.labels[::8] - 1]).max() < 0.01


@pytest.mark.parametrize(("shape", "dimension"), [("blobs", 3), ("satellite", 4), ("banana", 6)])
def test_no_resampled_path_leaves_a_core(shape, dimension):
    rows = shaped(shape, 500, dimension)
    kde = differentiable_kde(WeightedSample(rows), 0.4 * np.eye(dimension))
    basins = basins_of(kde)
    field = resampler_of(kde, ResamplingPlan(12, 0), SILENT).draw(np.random.default_rng(0), 12)
    starts, which = np.tile(rows[::2], (12, 1)), np.repeat(np.arange(12), 250)
    cores = basin_cores(kde, basins).on(field)
    short = flow.follow(field, starts, replace(flow.ASCENT, cores=cores), which).points
    whole = flow.follow(field, starts, which=which).points
    assert np.mean(np.any(short != whole, axis=1)) > 0.5
    assert np.array_equal(mode_numbers(kde, basins, short), mode_numbers(kde, basins, whole))


def test_the_series_step_is_the_flow_of_the_quadratic_model():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(40, 5, 5))
    spread = roots @ roots.swapaxes(1, 2)
    hessian = 0.9 * spread / np.linalg.eigvalsh(spread)[:, -1:, None] - np.eye(5)
    gradient, time = rng.normal(size=(40, 5)), rng.uniform(1, 8, 40)
    exact = np.linalg.solve(hessian, expm(hessian * time[:, None, None]) - np.eye(5))
    expected = np.einsum("pij,pj->pi", exact, gradient)
    assert flow._series_steps(gradient, hessian, time) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("each", [3, 400])
@pytest.mark.parametrize("truncated", [False, True])
def test_every_way_of_summing_a_batch_agrees_with_the_definition(each, truncated):
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(400, 3)) * 2
    rows[::2, 0] += 100
    weights = rng.poisson(1, (4, 400)) / 400
    origins = LocalOrigins(Whitening(np.eye(3), np.zeros(3)), rows)
    field = SumField(origins, weights, origins.truncated() if truncated else None)
    points = rows[:each] / [1, 2, 2]
    kernels = np.exp(-cdist(points, rows, "sqeuclidean") / 2) * weights[:, None]
    density = kernels.sum(axis=2)
    shift = kernels @ rows / density[..., None] - points
    which = np.repeat(np.arange(4), each)
    for local in (field.at(np.tile(points, (4, 1)), which), field.on_each(points)):
        assert local.density * (2 * np.pi) ** 1.5 == pytest.approx(density.ravel(), abs=1e-7)
        dense = density.ravel() > 1e-3
        assert local.log_gradient[dense] == pytest.approx(shift.reshape(-1, 3)[dense], abs=1e-4)
    assert field.slopes(points) == pytest.approx(shift * density[..., None], abs=1e-9)


def test_a_whitened_grid_has_the_estimate_and_its_bootstrap_variance():
    mixing = np.array([[1, 0.8, 0], [0, 0.6, 50], [0, 0, 100]])
    plain = np.random.default_rng(3).uniform(-2, 2, (6000, 3))
    kde = differentiable_kde(WeightedSample(plain @ mixing), 0.25 * mixing.T @ mixing)
    assert isinstance(kde.field, SplineField)
    resampler = resampler_of(kde, ResamplingPlan(300, 0), SILENT)
    kernels = np.exp(-2 * cdist(plain[:30], plain, "sqeuclidean")) * kde.whitening.kernel_height
    points = plain[:30] @ mixing
    assert resampler.base.at(points).density == pytest.approx(kernels.mean(axis=1), rel=3e-3)
    drawn = resampler.draw(np.random.default_rng(0), 300).on_each(points).density.reshape(300, -1)
    ratios = drawn.std(axis=0) / (kernels.std(axis=1) / np.sqrt(6000))
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


def test_a_ridge_found_in_single_precision_is_the_direct_ridge():
    rng = np.random.default_rng(4)
    angles = rng.uniform(0, 3 * np.pi, 600)
    rows = np.column_stack([np.cos(angles), np.sin(angles), angles / 4])
    rows += 0.08 * rng.normal(size=rows.shape)
    kde = differentiable_kde(WeightedSample(rows), 0.15**2 * np.eye(3))
    assert isinstance(kde.field, SumField)
    ridges = ridges_of(kde, np.full(3, 0.15), floor=0.05, min_length=2.5, spurs=False)
    points = ridges.curves[0].points[::5]
    assert len(points) > 30
    assert np.abs(constrained_mean_shift(rows, points, 0.15) - points).max() < 1e-3 * 0.15
