"""A kernel estimator's specification: bandwidth, kernel, bounds, derivative and debiasing."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.stats.kde.area import StudyArea
from kdeapp.core.stats.kde.kernels import GAUSSIAN, GAUSSIAN_REACH, Kernel, MultiIndex, raised


@dataclass(frozen=True, eq=False)
class Estimator:
    """An estimate that is linear in the data: the weighted mean of one function of each row.

    Away from bounds that function is D^β K_H(x − X), less ½ tr(H∇²) D^β φ_B(x − X) if debiased.
    The curvature always comes from a Gaussian φ_B, since most other kernels have none. The
    factor is the variance of one coordinate, 1, not the paper's ∫‖x‖²K.
    """

    bandwidth: Floats
    """The variance matrix H, of shape (d, d)."""
    kernel: Kernel = GAUSSIAN
    bounds: Floats | None = None
    """Of shape (d, 2), with ±inf for an open end."""
    boundary: Literal["linear", "reflect"] = "linear"
    derivative: MultiIndex | None = None
    debias: bool = False
    pilot: float = 1.0
    """b / h, so that B = pilot² · H. A boundary kernel debiases with b = h only."""
    area: StudyArea | None = None
    """For a plain density of two columns without bounds."""

    @property
    def dimension(self) -> int:
        return len(self.bandwidth)

    @property
    def index(self) -> MultiIndex:
        """The derivative's multi-index β."""
        return self.derivative or (0,) * self.dimension

    @property
    def order(self) -> int:
        return sum(self.index)

    @property
    def plain(self) -> bool:
        """Whether this is a density, neither differentiated nor debiased."""
        return not self.debias and self.order == 0

    @property
    def limited(self) -> bool:
        """Whether bounds or a study area stop the estimate."""
        return self.bounds is not None or self.area is not None

    @property
    def uses_boundary_kernel(self) -> bool:
        return self.bounds is not None and self.boundary == "linear"

    @cached_property
    def key(self) -> Hashable:
        bounds = None if self.bounds is None else (self.bounds.tobytes(), self.boundary)
        kernel = self.kernel.name
        limits = bounds if self.area is None else self.area.token
        return self.bandwidth.tobytes(), kernel, limits, self.index, self.debias, self.pilot

    @cached_property
    def widths(self) -> Floats:
        """The kernel's standard deviation along each axis."""
        return np.sqrt(self.bandwidth.diagonal())

    @cached_property
    def narrowest(self) -> Floats:
        """The kernel's conditional standard deviation along each axis, 1 / √(H⁻¹)ᵢᵢ."""
        if self.dimension == 1:
            return self.widths
        correlation = self.bandwidth / np.outer(self.widths, self.widths)
        return self.widths / np.sqrt(np.diag(np.linalg.inv(correlation)))

    @cached_property
    def reach(self) -> Floats:
        """The half-width of the kernel's support, or of its truncation, along each axis."""
        radius = self.kernel.radius(self.dimension)
        if self.kernel is GAUSSIAN:
            radius += self.order / 4
        if self.debias:
            radius = max(radius, self.pilot * (GAUSSIAN_REACH + self.order / 4))
        return radius * self.widths

    def marginal(self, axes: Sequence[int]) -> "Estimator":
        """Return the density estimator of some of the columns, with their part of H."""
        bounds = None if self.bounds is None else self.bounds[list(axes)]
        if bounds is not None and not np.isfinite(bounds).any():
            bounds = None
        part = self.bandwidth[np.ix_(axes, axes)]
        return replace(self, bandwidth=part, bounds=bounds, derivative=None, area=None)

    def edge_factor(self, points: Floats) -> Floats | float:
        """Return what the study area's edge multiplies the estimate by, continued outside it."""
        if self.area is None:
            return 1.0
        return 1 / self.area.kernel_share(self.kernel, self.bandwidth, points)

    def contains(self, points: Floats) -> Bools:
        if self.area is not None:
            return self.area.contains(points)
        if self.bounds is None:
            return np.ones(len(points), bool)
        return np.all((points >= self.bounds[:, 0]) & (points <= self.bounds[:, 1]), axis=1)

    def profile(self, offsets: Floats, binning_variance: Floats | None = None) -> Floats:
        """Return a row's contribution at offsets x − X of shape (..., d), ignoring bounds.

        `binning_variance` has already been added on each axis, and so is taken off H.
        """
        added = 0 if binning_variance is None else np.diag(binning_variance)
        values = self.kernel(offsets, self.bandwidth - added, {self.index: 1.0})
        if self.debias:
            half_trace: dict[MultiIndex, float] = defaultdict(float)
            for i, j in itertools.product(range(self.dimension), repeat=2):
                if self.bandwidth[i, j]:
                    half_trace[raised(raised(self.index, i), j)] += self.bandwidth[i, j] / 2
            values -= GAUSSIAN(offsets, self.pilot**2 * self.bandwidth - added, half_trace)
        return values


def variance_matrix(widths: float | Sequence[float] | Floats, dimension: int = 1) -> Floats:
    """Return the diagonal H for a standard deviation, or for one on each axis."""
    return np.identity(dimension) * np.square(widths, dtype=float)
