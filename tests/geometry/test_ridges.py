from functools import cache

import numpy as np
import pytest
from scipy.spatial import KDTree

import kdeapp
from benchmarks.geometry_oracles import circle_ridge_radius, constrained_mean_shift, noisy_circle
from benchmarks.validation import geometry_coverage as coverage
from tests.support import assert_holds, codes, example_frame


def points_of(result):
    return result.tables["ridges"].filter(regex=r"^x\d$").to_numpy()


@pytest.mark.parametrize(
    ("noise", "h", "dimension"), [(0.1, 0.15, 2), (0.2, 0.25, 2), (0.15, 0.2, 3)]
)
def test_a_noisy_circle_has_one_closed_ridge_of_the_known_radius(noise, h, dimension):
    rng = np.random.default_rng(0)
    data = np.column_stack(
        [noisy_circle(rng, 3000, noise), rng.normal(0, noise, (3000, dimension - 2))]
    )
    result = kdeapp.run("ridges", data, bandwidth=h, resamples=0)
    points = points_of(result)
    assert list(result.tables["curves"]["closed"]) == [True]
    assert np.hypot(*points[:, :2].T).mean() == pytest.approx(
        circle_ridge_radius(noise, h), rel=0.01
    )
    turns = np.diff(np.unwrap(np.arctan2(points[:, 1], points[:, 0])))
    assert np.abs(turns).sum() == pytest.approx(2 * np.pi)


def test_ridge_points_are_fixed_points_of_the_direct_algorithm():
    data = example_frame("quakes.csv")[["long", "lat"]].to_numpy()
    points = points_of(kdeapp.run("ridges", data, bandwidth=1, resamples=0))
    moves = np.linalg.norm(constrained_mean_shift(data, points, 1) - points, axis=1)
    assert np.quantile(moves, 0.95) < 0.02


def test_default_ridges_follow_both_arcs_of_the_quakes():
    data = example_frame("quakes.csv")[["long", "lat"]].to_numpy()
    result = kdeapp.run("ridges", data, resamples=0)
    near = KDTree(points_of(result)).query(data)[0] < 1.5
    west = data[:, 0] < 176
    assert result.summary["curves"] <= 3
    assert near[west].mean() > 0.85
    assert near[~west].mean() > 0.65


def test_the_arcs_of_the_quakes_and_a_noisy_circle_are_supported():
    quakes = example_frame("quakes.csv")[["long", "lat"]].to_numpy()
    circle = noisy_circle(np.random.default_rng(2), 500, 0.15)
    runs = [kdeapp.run("ridges", rows, resamples=20) for rows in (quakes, circle)]
    assert [run.summary["supported"] for run in runs] == [2, 1]


def test_the_lines_that_chance_draws_through_a_round_cloud_are_not_supported():
    clouds = np.random.default_rng(3).normal(size=(4, 500, 2))
    runs = [kdeapp.run("ridges", rows, resamples=20) for rows in clouds]
    assert sum(run.summary["curves"] for run in runs) > 2
    assert not any(run.summary["supported"] for run in runs)
    assert all(run.tables["ridges"]["tube"].isna().all() for run in runs)


def test_rescaling_a_column_rescales_the_ridge():
    data = noisy_circle(np.random.default_rng(1), 600, 0.1)
    plain, scaled = (points_of(kdeapp.run("ridges", data * [1, k], resamples=0)) for k in (1, 1e6))
    assert KDTree(plain).query(scaled / [1, 1e6])[0].max() < 0.02


def test_a_round_hill_has_no_ridge_and_says_so():
    data = np.random.default_rng(0).normal(size=(2000, 2))
    result = kdeapp.run("ridges", data, bandwidth=1)
    assert result.summary["curves"] == len(result.tables["ridges"]) == 0
    assert "no-ridge" in codes(result)
    assert kdeapp.run("ridges", data, bandwidth=1, spurs=True, min_length=0, resamples=0).summary[
        "curves"
    ]


def test_no_ridge_point_lies_below_the_floor():
    data = np.random.default_rng(0).normal(size=(2000, 2)) * [4, 1]
    density = kdeapp.run("ridges", data, bandwidth=0.8, floor=0.3, resamples=0).tables["ridges"][
        "density"
    ]
    assert 0.3 <= density.min() / density.max() < 0.35


def test_the_tube_holds_the_true_ridge():
    trial = cache(lambda k: coverage.ridge(2, np.random.default_rng(k), 1000)[0])
    assert_holds(lambda k: trial(k)[0])
    assert np.mean([trial(k)[1] for k in range(15)]) < 0.25
