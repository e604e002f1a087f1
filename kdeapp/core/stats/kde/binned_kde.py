"""The binned KDE: bin the sample on a grid, and convolve the counts with the kernel by FFT.

f̂(g_j) ≈ Σ_k c_k K_H(g_j − g_k), for nodes g and binned weights c (Silverman 1982; Wand 1994). The
map from c to f̂ is linear, so the bootstrap applies it to resampled counts.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import fft

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde import binning, fourier
from kdeapp.core.stats.kde.boundary import BoundaryKernel
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import Grid, mesh
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import Layout, lattice_steps, lay_out
from kdeapp.core.stats.sample import WeightedSample

_ROUNDING_NOISE = 1e-13
"""Values under this share of the largest are the FFT's rounding error, and are set to 0."""
_SHORT_KERNEL = 160
"""Up to this many nodes, one curve is convolved more quickly by sums than by transforms."""


class BinnedKDE:
    """One estimate on a grid, and the linear map from binned weights to it.

    Weights are binned on `layout.grid`, which runs past any bounds. Results are on `grid`,
    which ends at them. With a boundary kernel, `values` may be negative and need not integrate
    to 1; `kdeapp.core.stats.kde.density` mends both.
    """

    def __init__(
        self,
        data: WeightedSample,
        estimator: Estimator,
        layout: Layout | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.data = data
        self.estimator = estimator
        self.layout = layout or lay_out([data], [estimator])
        source = self.layout.grid
        self._kept = self._within_bounds()
        axes = tuple(nodes[kept] for nodes, kept in zip(source.axes, self._kept, strict=True))
        self.grid = Grid(axes, source.steps, source.period)
        self._lattice = data.lattice(lattice_steps(data, estimator))
        self._fft_shape = source.shape
        if not source.period:
            # The padding around the rows already keeps the transform from wrapping round.
            self._fft_shape = tuple(fft.next_fast_len(side, real=True) for side in source.shape)
        self.counts = self._bin("weights", progress)
        """Each node's share of the total weight."""

    @property
    def key(self) -> Hashable:
        """With the sample, all that the results depend on."""
        return self.estimator.key, self.layout.grid.key

    @property
    def interpolation_order(self) -> int:
        """For `grid.interpolate`: a cubic would overshoot at the kinks of a compact kernel."""
        return 3 if self.estimator.kernel is GAUSSIAN else 1

    @cached_property
    def squares(self) -> Floats:
        """Each node's sum of squared row weights."""
        return self._bin("squares") if self.data.sampling else self.counts / self.data.effective_n

    @cached_property
    def left_off(self) -> float:
        """The share of the weight that lies too far out to be on the grid."""
        missing = 1 - float(self.counts.sum())
        return missing if missing > 1e-9 else 0.0

    @cached_property
    def volumes(self) -> Floats:
        """The size of each node's cell, as far as it lies within any study area."""
        area, volumes = self.estimator.area, self.grid.volumes()
        return volumes if area is None else volumes * area.coverage(self.grid)

    @cached_property
    def _edge_factors(self) -> Floats:
        factors = np.reshape(self.estimator.edge_factor(self.grid.nodes()), self.grid.shape)
        return factors * (self.volumes > 0)

    @cached_property
    def values(self) -> Floats:
        values = self.apply(self.counts)
        # Rounding noise would otherwise fill empty space with tiny peaks.
        noise = _ROUNDING_NOISE * max(values.max(), -values.min())
        values[(values < noise) & (values > -noise)] = 0
        return values

    def apply(self, counts: Floats) -> Floats:
        """Smooth binned weights (..., *layout.grid.shape) into (..., *grid.shape).

        Single-precision input takes about half the time. The result is double either way.
        """
        smoothed = self._smoothed(counts)
        if self._coefficients is not None:
            kept: Any = (..., *self._kept)
            terms = zip(self._coefficients, smoothed, strict=True)
            return reduce(np.add, (factor * values[kept] for factor, values in terms))
        values = next(smoothed)
        if self.estimator.area is not None:
            return values * self._edge_factors
        return values if self.estimator.bounds is None else self._fold(values)

    def convolve(self, counts: Floats, function: Callable[[Floats], Floats]) -> Floats:
        """Return Σ counts · function(x − node) on `layout.grid`, ignoring bounds.

        `function` takes offsets (..., d), and must vanish beyond the estimator's reach.
        """
        spectrum = self._spectrum(function(self._offsets))
        return self._backward(self._forward(counts), spectrum)

    def _smoothed(self, counts: Floats) -> Iterator[Floats]:
        """Yield the counts convolved with each of the kernels, on `layout.grid`."""
        if counts.ndim == 1 and not self.grid.period:
            taps = len(self._offsets)
            if taps <= min(_SHORT_KERNEL, len(counts)):
                yield from (np.convolve(counts, kernel, "same") for kernel in self._kernels())
                return
        transformed = self._forward(counts)
        *others, last = self._spectra
        yield from (self._backward(transformed.copy(), spectrum) for spectrum in others)
        yield self._backward(transformed, last)

    def _bin(self, what: str, progress: Progress = SILENT) -> Floats:
        data, lattice, layout = self.data, self._lattice, self.layout
        binned = data.rows() if lattice is None else data.rows(lattice.outlying)
        counts = binning.bin_points(
            layout.grid, binned.points, getattr(binned, what), layout.order, layout.window, progress
        )
        if lattice is not None:
            rebinned = binning.bin_lattice(
                layout.grid, lattice, getattr(lattice, what), layout.order, layout.window
            )
            counts += rebinned / data.total ** (1 if what == "weights" else 2)
        return counts

    def _within_bounds(self) -> tuple[slice, ...]:
        source, bounds = self.layout.grid, self.estimator.bounds
        if bounds is None:
            return (slice(None),) * source.dimension
        return tuple(
            slice(*np.searchsorted(nodes, [low - step / 2, high + step / 2]))
            for nodes, step, (low, high) in zip(source.axes, source.steps, bounds, strict=True)
        )

    @cached_property
    def _offsets(self) -> Floats:
        steps = self.layout.grid.steps
        halves = np.ceil(self.estimator.reach / steps)
        axes = [np.arange(-half, half + 1) * step for half, step in zip(halves, steps, strict=True)]
        return mesh(axes).reshape(*map(len, axes), -1)

    @cached_property
    def _boundary(self) -> BoundaryKernel | None:
        return BoundaryKernel(self.estimator) if self.estimator.uses_boundary_kernel else None

    @cached_property
    def _coefficients(self) -> Floats | None:
        return None if self._boundary is None else self._boundary.coefficients_on(self.grid)

    @cached_property
    def _spectra(self) -> list[tuple[Any, float]]:
        return [self._spectrum(kernel) for kernel in self._kernels()]

    def _kernels(self) -> Floats:
        """Return the kernel on `_offsets`, or a boundary kernel's several terms, as a stack."""
        estimator, steps = self.estimator, self.layout.grid.steps
        if (boundary := self._boundary) is not None:
            kernels = self._cell_means(lambda offsets: np.stack(boundary.basis(offsets)))
        elif estimator.kernel is GAUSSIAN:
            binning_variance = binning.ADDED_VARIANCE[self.layout.order] * steps**2
            if self._lattice is not None:
                binning_variance += self._lattice.steps**2 / 6
            kernels = estimator.profile(self._offsets, binning_variance)[None]
        else:
            kernels = self._cell_means(estimator.profile)[None]
        if estimator.plain:
            kernels /= kernels[0].sum() * self.grid.cell
        return kernels

    def _cell_means(self, function: Callable[[Floats], Floats]) -> Floats:
        """Sample a kernel, averaging over each cell if it has a jump that nodes would misplace."""
        kernel, dimension = self.estimator.kernel, self.grid.dimension
        if kernel.name == "triangular" or kernel is GAUSSIAN:
            return function(self._offsets)
        if self.estimator.order < kernel.highest_derivative:
            return function(self._offsets)
        count = {1: 16, 2: 4, 3: 2}[dimension]
        shifts = (np.array(list(np.ndindex((count,) * dimension))) + 0.5) / count - 0.5
        return np.mean([function(self._offsets + s * self.grid.steps) for s in shifts], axis=0)

    def _spectrum(self, kernel: Floats) -> tuple[Any, float]:
        """Return the transform of a centred kernel of height 1, and its true height."""
        height = float(np.abs(kernel).max())
        return fourier.centred(kernel / height, self._fft_shape), height

    def _forward(self, counts: Floats) -> Any:
        return fourier.forward(counts, self._fft_shape)

    def _backward(self, transformed: Any, spectrum: tuple[Any, float]) -> Floats:
        kernel, height = spectrum
        transformed *= kernel.astype(transformed.dtype, copy=False)
        return fourier.backward(transformed, self._fft_shape, self.layout.grid.shape, height)

    def _fold(self, values: Floats) -> Floats:
        """Reflect what lies beyond each bound back inside, as often as it takes."""
        for axis, kept in enumerate(self._kept):
            values = np.moveaxis(values, axis - self.grid.dimension, 0)
            sign = -1.0 if self.estimator.index[axis] % 2 else 1.0
            inside = values[kept].copy()
            width = len(inside) - 1
            for beyond, target in (
                (values[kept.start :: -1], inside),
                (values[kept.stop - 1 :], inside[::-1]),
            ):
                for fold in range(math.ceil(len(beyond) / width)):
                    piece = beyond[fold * width : (fold + 1) * width + 1]
                    if fold % 2:
                        target[::-1][: len(piece)] += piece
                    else:
                        target[: len(piece)] += sign * piece
            values = np.moveaxis(inside, 0, axis - self.grid.dimension)
        return values


def binned_kde(
    data: WeightedSample,
    estimator: Estimator,
    *,
    fineness: float | None = None,
    max_nodes: int | None = None,
    progress: Progress = SILENT,
) -> BinnedKDE:
    """Return the estimate on its grid, shared with every analysis that asks for the same."""

    def make() -> BinnedKDE:
        layout = lay_out([data], [estimator], fineness=fineness, max_nodes=max_nodes)
        kde = BinnedKDE(data, estimator, layout, progress)
        _ = kde.values  # Now, so that the cache counts its bytes.
        return kde

    return data.remember(("binned kde", estimator.key, fineness, max_nodes), make)
