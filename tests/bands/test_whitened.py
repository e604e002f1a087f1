"""Three columns: the whitened multipliers and the transforms in slabs, against direct sums."""

import numpy as np
import pytest
from scipy import fft

from kdeapp.core.stats.bands import whitened_multipliers
from kdeapp.core.stats.bands.variance import Variance
from kdeapp.core.stats.kde import fourier
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.direct import direct_sum, influence
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.bootstrap import multiplier_sampler
from kdeapp.core.stats.sample import WeightedSample

MIXING = np.array([[1, 0.4, 0], [0, 0.9, 30], [0, 0, 100]])


@pytest.mark.parametrize("debias", [False, True])
def test_the_largest_deviation_has_the_law_that_it_has_on_the_estimates_grid(debias):
    rng = np.random.default_rng(0)
    data = WeightedSample(rng.uniform(0, 7, (3000, 3)) @ MIXING, rng.uniform(1, 3, 3000))
    kde = binned_kde(data, Estimator(MIXING.T @ MIXING, debias=debias), fineness=2.0)
    variance, in_range = Variance(kde), kde.grid.nodes()[:, 0].reshape(kde.grid.shape) < 4
    floor = 0.05 * variance.one_row
    draw, errors = whitened_multipliers.whitened_errors(kde, in_range, floor)
    ours = np.abs(draw(rng, 400) / errors).max(axis=(1, 2, 3))
    scale = np.where(in_range, np.sqrt(variance.empirical + floor), np.inf)
    plain = [np.abs(multiplier_sampler(kde)(rng, 1) / scale).max() for _ in range(400)]
    assert ours.mean() == pytest.approx(np.mean(plain), rel=0.03)
    assert ours.std() == pytest.approx(np.std(plain), rel=0.2)


def test_debiased_sums_by_products_match_the_kernels_derivatives():
    rows = np.random.default_rng(1).normal(size=(200, 3)) @ MIXING
    estimator, weights = Estimator(0.3 * MIXING.T @ MIXING, debias=True), np.full(200, 1 / 200)
    expected = influence(estimator, rows[:20] * 1.1, rows) @ weights
    assert direct_sum(estimator, rows[:20] * 1.1, rows, weights) == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("sides", [(9, 11), (9, 11, 7)])
def test_transforms_in_slabs_are_the_whole_transforms(sides, monkeypatch):
    monkeypatch.setattr(fourier, "_WHOLE", 1)
    monkeypatch.setattr(fourier, "_SLAB", 40)
    values = np.random.default_rng(2).normal(size=(2, *sides))
    values[:, :4] = 0
    shape = tuple(side + 3 for side in sides)
    spectra = fourier.forward(values, shape)
    assert spectra == pytest.approx(fft.rfftn(values, shape, axes=range(1, values.ndim)))
    assert fourier.backward(spectra, shape, sides, 2.0) == pytest.approx(2 * values)
    kernel = values[0, 4:, :3]
    wrapped = np.pad(
        kernel, [(0, side - own) for side, own in zip(shape, kernel.shape, strict=True)]
    )
    wrapped = np.roll(wrapped, [-(own // 2) for own in kernel.shape], range(kernel.ndim))
    assert fourier.centred(kernel, shape) == pytest.approx(fft.rfftn(wrapped))
