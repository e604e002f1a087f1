"""The pointwise variance of a kernel estimate with the (debiased or derivative) kernel L.

An estimate is Σ w_i L_x(X_i), with weights that sum to 1. Its variance is about
Σ w_i² L_x(X_i)², which for equal weights is p(x) ∫L_x² / n.
"""

from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.direct import influence
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import mesh

_QUADRATURE = {1: 2000, 2: 120, 3: 40}
"""Midpoint-rule cells along each axis, by the number of columns."""
_LEAST_GAIN = 0.25
"""Reflection forces a slope to 0 at a bound, which must not pass for certainty. A judgement."""
_PRIOR_ROWS = 10
"""The local design effect of sampling weights is shrunk towards the overall one, as if by this
many rows of average weight. A judgement."""


def _tabulated(estimator: Estimator) -> tuple[Floats, float]:
    """Return L at the centres of equal cells that hold all of it, and a cell's volume."""
    dimension, widths = estimator.dimension, estimator.widths
    count = _QUADRATURE[dimension]
    step = 2 * float(estimator.reach[0] / widths[0]) / count
    root = widths[:, None] * np.linalg.cholesky(estimator.bandwidth / np.outer(widths, widths))
    offsets = mesh([(np.arange(count) - (count - 1) / 2) * step] * dimension) @ root.T
    return estimator.profile(offsets), step**dimension * float(np.prod(np.diag(root)))


def roughness(estimator: Estimator) -> float:
    """Return ∫L² away from any bound: the paper's μ_K / h^d for a plain estimate."""
    values, cell = _tabulated(estimator)
    return float(values @ values) * cell


def spectral_moment(estimator: Estimator) -> float:
    """Return the second spectral moment λ = h² ∫L′² / ∫L² in one column: ½ for the Gaussian."""
    values, step = _tabulated(estimator)
    slopes = np.diff(values, prepend=0, append=0) * (estimator.widths[0] / step)
    return float(slopes @ slopes / (values @ values))


def near_bounds(estimator: Estimator, points: Floats) -> tuple[Floats, Floats]:
    """Return ∫L_x², and the free kernel's ∫L² inside the bounds, as shares of `roughness`.

    With several columns each is the product of the columns' own, which is an approximation.
    """
    gain, inside = np.ones(len(points)), np.ones(len(points))
    for axis in range(estimator.dimension):
        alone = replace(estimator.marginal([axis]), derivative=(estimator.index[axis],))
        if alone.bounds is not None:
            places, gains, shares = _edge_table(alone, *alone.bounds[0])
            gain *= np.maximum(np.interp(points[:, axis], places, gains), _LEAST_GAIN)
            inside *= np.interp(points[:, axis], places, shares)
    return gain, inside


def _edge_table(estimator: Estimator, low: float, high: float) -> Floats:
    reach, parts = float(estimator.reach[0]), []
    for end, inwards in ((low, 1), (high, -1)):
        if np.isfinite(end):
            places = end + inwards * min(reach, (high - low) / 2) * np.linspace(0, 1, 50) ** 2
            step = min(2 * reach, high - low) / 400
            rows = end + inwards * step * (np.arange(400) + 0.5)[:, None]
            kernels = (
                influence(estimator, places[:, None], rows),
                estimator.profile(places[:, None, None] - rows),
            )
            sums = [np.sum(kernel**2, axis=1) * step / roughness(estimator) for kernel in kernels]
            parts.append(np.array([places, *sums])[:, ::inwards])
    return np.concatenate(parts, axis=1)


def plain_kde(kde: BinnedKDE) -> BinnedKDE:
    """Return the density estimate, neither debiased nor differentiated, on the same grid."""
    if kde.estimator.plain:
        return kde
    plain = replace(kde.estimator, debias=False, derivative=None)
    data = kde.data

    def make() -> BinnedKDE:
        made = BinnedKDE(data, plain, kde.layout)
        _ = made.values  # Now, so that the cache counts its bytes.
        return made

    return data.remember(("plain kde", kde.key), make)


@dataclass(frozen=True, eq=False)
class Variance:
    """Variance estimates at the grid's nodes. Near a bound, each must be multiplied by `gain`."""

    kde: BinnedKDE

    @cached_property
    def gain(self) -> Floats:
        """∫L_x² / ∫L², by which the boundary correction multiplies the variance."""
        return self._near_bounds[0]

    @cached_property
    def plug_in(self) -> Floats:
        """p̂(x) ∫L² / n, with each row's squared weight in place of 1/n²."""
        smoothed = plain_kde(self.kde).apply(self.kde.squares)
        return np.maximum(smoothed, 0) * self._roughness

    @cached_property
    def empirical(self) -> Floats:
        """Σ w_i² L(x − X_i)², scaled up by as much of L² as bounds cut off."""
        return self._under_squared_kernel(self.kde.squares)

    @property
    def average_ratio(self) -> float:
        """The variance-to-mean ratio ∫L² / n, for rows of average weight."""
        return self._roughness / self.kde.data.effective_n

    @cached_property
    def ratio_to_mean(self) -> Floats:
        """The variance-to-mean ratio at each node. It differs with the sampling weights near by."""
        kde = self.kde
        if not kde.data.sampling:
            return np.full(kde.grid.shape, self.average_ratio)
        prior = _PRIOR_ROWS * self.one_row
        expected = self._under_squared_kernel(kde.counts) / kde.data.effective_n
        return self.average_ratio * (self.empirical + prior) / (expected + prior)

    @cached_property
    def one_row(self) -> float:
        """The most that one row of average weight adds to the variance."""
        values, _ = _tabulated(self.kde.estimator)
        return float(np.abs(values).max() / self.kde.data.effective_n) ** 2

    @cached_property
    def _roughness(self) -> float:
        return roughness(self.kde.estimator)

    @cached_property
    def _near_bounds(self) -> tuple[Floats, Floats]:
        grid, estimator = self.kde.grid, self.kde.estimator
        if estimator.bounds is None:
            return np.ones(1), np.ones(1)
        gain, inside = near_bounds(estimator, grid.nodes())
        return gain.reshape(grid.shape), inside.reshape(grid.shape)

    def _under_squared_kernel(self, weights: Floats) -> Floats:
        kde = self.kde
        sums = kde.convolve(weights, lambda offsets: kde.estimator.profile(offsets) ** 2)
        if kde.estimator.bounds is not None:
            sums = kde.layout.grid.regrid(sums, kde.grid.axes, order=1)
        return np.maximum(sums, 0) / self._near_bounds[1]
