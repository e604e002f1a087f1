import numpy as np
import pytest
from scipy.stats import multivariate_normal

from kdeapp.core.stats.geometry import flow
from kdeapp.core.stats.geometry.density_field import SplineField, SumField, eigen
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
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


def test_closed_form_eigenvectors_rebuild_their_matrices():
    matrices = np.random.default_rng(2).normal(size=(50, 2, 2))
    matrices += matrices.transpose(0, 2, 1)
    values, vectors = eigen(matrices)
    assert values == pytest.approx(np.linalg.eigvalsh(matrices))
    assert np.einsum("pik,pk,pjk->pij", vectors, values, vectors) == pytest.approx(matrices)


def test_a_path_balanced_on_a_saddle_still_reaches_a_peak():
    field = differentiable_kde(WeightedSample(np.array([[-2.0, 0], [2, 0]])), np.eye(2)).field
    ends = flow.follow(field, np.array([[0.0, 0], [0, 1]]))
    assert ends.settled.all()
    assert np.abs(ends.points) == pytest.approx(np.array([[2.0, 0]] * 2), abs=0.01)
