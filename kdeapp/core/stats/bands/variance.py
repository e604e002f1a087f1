"""How much an estimate varies from place to place.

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
_LEAST_GAIN = 0.25
"""Reflection forces a slope to 0 at a bound, which must not pass for certainty."""
_PRIOR_ROWS = 10
"""Where fewer rows than this lie near, their sampling weights count for less than the average."""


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


def wiggliness(estimator: Estimator) -> float:
    """Return h² ∫L′² / ∫L² for one column: ½ for a plain Gaussian estimate."""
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


def plain_smoother(smoother: BinnedKDE) -> BinnedKDE:
    """Return the density estimate, neither debiased nor differentiated, on the same grid."""
    if smoother.estimator.plain:
        return smoother
    plain = replace(smoother.estimator, debias=False, derivative=None)
    data = smoother.data

    def make() -> BinnedKDE:
        made = BinnedKDE(data, plain, smoother.layout)
        _ = made.values  # Now, so that the cache counts its bytes.
        return made

    return data.remember(("plain smoother", smoother.key), make)


@dataclass(frozen=True, eq=False)
class Variance:
    """Fields on a smoother's grid. They leave out the gain near bounds, which `gain` gives."""

    smoother: BinnedKDE

    @cached_property
    def gain(self) -> Floats:
        return self._near_bounds[0]

    @cached_property
    def plug_in(self) -> Floats:
        """p̂(x) ∫L² / n, with each row's squared weight in place of 1/n²."""
        smoothed = plain_smoother(self.smoother).apply(self.smoother.squares)
        return np.maximum(smoothed, 0) * self._roughness

    @cached_property
    def summed(self) -> Floats:
        """Σ w_i² L(x − X_i)², scaled up by as much of L² as bounds cut off."""
        return self._under_squared_kernel(self.smoother.squares)

    @property
    def average_unit(self) -> float:
        """Variance over density, ∫L² / n: the density that one row's worth of evidence adds."""
        return self._roughness / self.smoother.data.effective_n

    @cached_property
    def unit(self) -> Floats:
        """Variance over density at each node. It differs with the sampling weights near by."""
        smoother = self.smoother
        if not smoother.data.sampling:
            return np.full(smoother.grid.shape, self.average_unit)
        prior = _PRIOR_ROWS * self.one_row
        expected = self._under_squared_kernel(smoother.counts) / smoother.data.effective_n
        return self.average_unit * (self.summed + prior) / (expected + prior)

    @cached_property
    def one_row(self) -> float:
        """The most that one row of average weight adds to the variance."""
        values, _ = _tabulated(self.smoother.estimator)
        return float(np.abs(values).max() / self.smoother.data.effective_n) ** 2

    @cached_property
    def _roughness(self) -> float:
        return roughness(self.smoother.estimator)

    @cached_property
    def _near_bounds(self) -> tuple[Floats, Floats]:
        grid, estimator = self.smoother.grid, self.smoother.estimator
        if estimator.bounds is None:
            return np.ones(1), np.ones(1)
        gain, inside = near_bounds(estimator, grid.nodes())
        return gain.reshape(grid.shape), inside.reshape(grid.shape)

    def _under_squared_kernel(self, weights: Floats) -> Floats:
        smoother = self.smoother
        sums = smoother.convolve(weights, lambda offsets: smoother.estimator.profile(offsets) ** 2)
        if smoother.estimator.bounds is not None:
            sums = smoother.layout.grid.regrid(sums, smoother.grid.axes, order=1)
        return np.maximum(sums, 0) / self._near_bounds[1]
