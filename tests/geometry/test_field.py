import numpy as np
import pytest
from scipy.stats import multivariate_normal

from kdeapp.core.stats.geometry import flow
from kdeapp.core.stats.geometry.density_field import SplineField
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.sum_field import SumField
from kdeapp.core.stats.sample import WeightedSample


@pytest.mark.parametrize(
    ("dimension", "n", "kind"),
    [
        (1, 500, SplineField),
        (2, 500, SplineField),
        (3, 6000, SplineField),
        (2, 20, SumField),
        (5, 300, SumField),
    ],
)
def test_slope_and_bend_are_the_derivatives_of_the_log_density(dimension, n, kind):
    units = 10.0 ** np.arange(dimension)
    rows = np.random.default_rng(1).normal(size=(n, dimension)) * units
    bandwidth = 0.3 * (0.7 * np.eye(dimension) + 0.3) * np.outer(units, units)
    field = differentiable_kde(WeightedSample(rows), bandwidth).field
    assert isinstance(field, kind)
    kernel = multivariate_normal(np.zeros(dimension), bandwidth / np.outer(units, units))

    def log_density(x):
        return np.log(kernel.pdf((x - rows) / units).mean() / units.prod())

    steps, local = 1e-3 * field.whitening.root, field.at(rows[:5])
    for k, x in enumerate(rows[:5]):
        slope = [(log_density(x + a) - log_density(x - a)) / 2e-3 for a in steps]
        bend = [
            [
                sum(s * t * log_density(x + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-6
                for b in steps
            ]
            for a in steps
        ]
        assert np.log(local.density[k]) == pytest.approx(log_density(x), abs=2e-3)
        assert local.log_gradient[k] == pytest.approx(np.array(slope), abs=5e-3)
        assert local.log_hessian[k] == pytest.approx(np.array(bend), abs=0.03)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_closed_form_eigenvectors_rebuild_their_matrices(dimension, scale):
    rng = np.random.default_rng(2)
    # Equal, nearly equal and zero eigenvalues, along the axes and turned.
    spectra = rng.choice([-1, 0, 1, 1 + 1e-9, 3], (600, dimension))
    spectra[:200] = rng.normal(size=(200, dimension))
    turns = np.linalg.qr(rng.normal(size=(600, dimension, dimension)))[0]
    turns[::3] = np.eye(dimension)
    matrices = np.einsum("pik,pk,pjk->pij", turns, spectra, turns)
    values, vectors = eigen(scale * matrices)
    assert values / scale == pytest.approx(np.sort(spectra), abs=1e-12)
    rebuilt = np.einsum("pik,pk,pjk->pij", vectors, values / scale, vectors)
    assert rebuilt == pytest.approx(matrices, abs=1e-12)
    assert np.abs(vectors @ vectors.swapaxes(1, 2) - np.eye(dimension)).max() < 1e-12


def test_a_path_balanced_on_a_saddle_still_reaches_a_peak():
    field = differentiable_kde(WeightedSample(np.array([[-2.0, 0], [2, 0]])), np.eye(2)).field
    ends = flow.follow(field, np.array([[0.0, 0], [0, 1]]))
    assert ends.settled.all()
    assert np.abs(ends.points) == pytest.approx(np.array([[2.0, 0]] * 2), abs=0.01)
