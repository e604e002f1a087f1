"""The density's numbers, against R, SciPy, closed forms and sums written out here."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from tests.support import REFERENCE_R, error_share, example

POWERS = {"spherical": 0, "epanechnikov": 1, "biweight": 2, "triweight": 3}
KERNELS = ["gaussian", *POWERS, "triangular"]


def estimate(data, **settings):
    return kdeapp.run("density", data, **settings).tables["estimate"]


def named(case):
    return f"{case['file']}-{case.get('column')}"


def kernel_by_quadrature(name, dimension):
    """Return the radial kernel with unit mass and variance, found by quadrature."""
    profile = {
        "gaussian": lambda r: np.exp(-32 * r**2) * (r < 1),
        "triangular": lambda r: np.maximum(1 - r, 0),
    }.get(name, lambda r: (1 - r**2) ** POWERS[name] * (r < 1))
    r = (np.arange(200_000) + 0.5) / 200_000
    shell = profile(r) * r ** (dimension - 1) * 2 * np.pi ** (dimension / 2)
    mass = shell.mean() / math.gamma(dimension / 2)
    sd = math.sqrt(np.average(r**2, weights=shell) / dimension)
    return lambda distance: profile(distance * sd) * sd**dimension / mass


@pytest.mark.parametrize("case", REFERENCE_R["univariate"], ids=named)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_densities_and_derivatives_match_r(case, order):
    table = estimate(
        example(case["file"]),
        columns=[case["column"]],
        bandwidth=case["h"],
        at=case["at"],
        derivative=order,
    )
    assert error_share(table["density"], case["density"]) < 1e-3
    if order:
        assert error_share(table["derivative"], case[f"derivative{order}"]) < 1e-3


@pytest.mark.parametrize("case", REFERENCE_R["bivariate"], ids=named)
def test_bivariate_densities_match_r(case):
    table = estimate(
        example(case["file"]), columns=case["columns"], bandwidth=case["plug-in"], at=case["at"]
    )
    assert error_share(table["density"], case["density_with_plug_in"]) < 1e-3


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("dimension", "n", "grid", "width"),
    [(1, 100_000, 200, 0.15), (2, 60_000, 40, 0.3), (3, 50_000, 20, 0.5)],
)
def test_the_fast_path_agrees_with_a_direct_sum(kernel, dimension, n, grid, width):
    rng = np.random.default_rng(dimension)
    rows = rng.standard_normal((n, dimension)) + rng.choice([0, 2.0], (n, 1))
    table = estimate(rows, kernel=kernel, bandwidth=width, grid=grid)
    checked = pd.concat([table.nlargest(20, "density"), table.sample(20, random_state=0)])
    shape = kernel_by_quadrature(kernel, dimension)
    truth = [
        shape(np.linalg.norm(rows - point, axis=1) / width).mean() / width**dimension
        for point in checked.to_numpy()[:, :dimension]
    ]
    # Binning blurs the spherical kernel's jump, and grids are coarser in more columns.
    allowed = {"gaussian": 1e-3, "spherical": 0.01 * dimension}.get(kernel, 1e-3 * dimension**2)
    assert error_share(checked["density"], truth) < allowed


@pytest.mark.parametrize("dimension", [4, 5, 6])
def test_many_columns_match_scipy(dimension):
    rng = np.random.default_rng(dimension)
    rows = rng.standard_normal((3000, dimension)) @ rng.standard_normal((dimension, dimension))
    peer = stats.gaussian_kde(rows.T)
    table = estimate(rows, bandwidth=peer.covariance, at=rows[:200])
    assert error_share(table["density"], peer(rows[:200].T)) < 1e-3


@pytest.mark.parametrize("index", [(1, 0), (1, 1), (0, 3), (2, 2), (4, 0)])
def test_mixed_derivatives_match_hermite_polynomials(index):
    rows = np.random.default_rng(1).standard_normal((70_000, 2))
    table = estimate(rows, bandwidth=[0.4, 0.6], derivative=index, grid=15, range=[[-2, 2]] * 2)

    def factor(axis, width):
        u = (np.linspace(-2, 2, 15)[:, None] - rows[:, axis]) / width
        hermite = np.polynomial.hermite_e.HermiteE.basis(index[axis])(u)
        return hermite * stats.norm.pdf(u) / (-width) ** index[axis] / width

    truth = factor(0, 0.4) @ factor(1, 0.6).T / len(rows)
    assert error_share(table["derivative"], truth.ravel()) < 2e-3


@pytest.mark.parametrize("boundary", ["linear", "reflect"])
def test_an_exponential_keeps_its_height_at_the_bound(boundary):
    heights = []
    for seed in range(10):
        values = np.random.default_rng(seed).exponential(size=10_000)
        table = estimate(values, bounds=[0, None], boundary=boundary, at=[-0.01, 0])
        assert table["density"][0] == 0
        heights.append(table["density"][1])
    assert np.mean(heights) == pytest.approx(1, abs=0.1)


def test_reflection_is_the_sum_over_mirrored_rows():
    values = np.random.default_rng(0).random(200)
    table = estimate(values, bounds=[0, 1], boundary="reflect", bandwidth=0.1)
    mirrored = np.concatenate([values, -values, 2 - values])
    truth = stats.norm.pdf(table["x"].to_numpy()[:, None], mirrored, 0.1).sum(axis=1) / 200
    assert error_share(table["density"], truth) < 1e-6


def test_the_log_scale_gives_a_mixture_of_log_normals_in_the_original_units():
    values, x = np.random.default_rng(0).lognormal(size=50), np.linspace(0.2, 6, 30)

    def mixture(places):
        return stats.lognorm.pdf(places[:, None], 0.4, scale=values).mean(axis=1)

    table = estimate(values, scale="log", bandwidth=0.4, at=x, derivative=2)
    assert table["x"].tolist() == x.tolist()
    assert error_share(table["density"], mixture(x)) < 1e-9
    curvature = (mixture(x + 1e-4) - 2 * mixture(x) + mixture(x - 1e-4)) / 1e-8
    assert error_share(table["derivative"], curvature) < 1e-4


def test_angles_wrap_into_one_peak():
    angles = np.random.default_rng(0).normal(0, 15, 500) % 360
    table = estimate(angles, scale="degrees", bandwidth=10)
    turns = np.concatenate([angles - 360, angles, angles + 360])
    truth = stats.norm.pdf(table["x"].to_numpy()[:, None], turns, 10).sum(axis=1) / 500
    assert error_share(table["density"], truth) < 1e-4


@pytest.mark.parametrize("adaptive", ["sample-point", "balloon"])
def test_adaptive_estimates_follow_the_square_root_law(adaptive):
    values = np.random.default_rng(0).standard_t(4, 300)
    table = estimate(values, bandwidth=0.3, adaptive=adaptive)
    x = table["x"].to_numpy()[:, None]

    def pilot(places):
        return stats.norm.pdf(places.reshape(-1, 1), values, 0.3).mean(axis=1) + 1e-300

    places = values if adaptive == "sample-point" else x
    widths = 0.3 * np.clip(pilot(places) / stats.gmean(pilot(values)), 1 / 16, 16) ** -0.5
    truth = stats.norm.pdf(x, values, widths.reshape(places.shape)).mean(axis=1)
    assert error_share(table["density"], truth) < 1e-3
