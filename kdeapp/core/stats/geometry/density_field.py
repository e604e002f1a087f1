"""The Gaussian estimate f with ∇ log f and ∇² log f at any point, and its form as a spline.

Derivatives are taken in whitened coordinates z = H^(−1/2)x, where the kernel is the standard
normal. There ∇ log f is exactly the mean-shift step, and nothing depends on the columns' units.
"""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.kde.grid import Grid

_SPLINE = (
    np.array(
        [
            [[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]],
            [[-3, 6, -3, 0], [0, -12, 9, 0], [3, 6, -9, 0], [0, 0, 3, 0]],
            [[6, -6, 0, 0], [-12, 18, 0, 0], [6, -18, 0, 0], [0, 6, 0, 0]],
        ]
    ).reshape(12, 4)
    / 6
)
"""The four cubic B-splines on a cell and their two derivatives, in powers of t."""
SPLINE_VARIANCE = 1 / 3
"""The variance of the cubic B-spline, in squared grid steps. Derived: four uniforms of 1/12."""
_TILE = 1 << 16  # Only affects speed.


@dataclass(frozen=True, eq=False)
class Whitening:
    """The map z = H^(−1/2)(x − centre) for a bandwidth matrix H. Its distances are "in
    bandwidths"."""

    bandwidth: Floats
    centre: Floats
    period: float | None = None

    @cached_property
    def whitener(self) -> Floats:
        return whitener(self.bandwidth)

    @cached_property
    def root(self) -> Floats:
        """Turns whitened steps into working ones: x = z @ root."""
        widths = np.sqrt(np.diag(self.bandwidth))
        return np.linalg.inv(self.whitener * widths[:, None]) * widths

    @cached_property
    def kernel_height(self) -> float:
        scale = (2 * math.pi) ** (-len(self.centre) / 2)
        return scale * abs(float(np.linalg.det(self.whitener)))

    def whiten(self, points: Floats) -> Floats:
        return (points - self.centre) @ self.whitener

    def offsets(self, points: Floats, origins: Floats) -> Floats:
        """Return points − origins in working units, the short way round a circle."""
        if self.period:
            return np.mod(points - origins + self.period / 2, self.period) - self.period / 2
        return points - origins

    def distances(self, points: Floats, origins: Floats) -> Floats:
        return np.linalg.norm(self.offsets(points, origins) @ self.whitener, axis=-1)

    def embed(self, points: Floats) -> Floats:
        """Return coordinates in which short Euclidean distances are in bandwidths."""
        if not self.period:
            return self.whiten(points)
        angles = points[:, 0] * (2 * math.pi / self.period)
        radius = self.period * self.whitener[0, 0] / (2 * math.pi)
        return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@dataclass(frozen=True, eq=False)
class LogDerivatives:
    density: Floats
    """(p,). Where no row reaches, it is 0, and so are the derivatives."""
    log_gradient: Floats
    """∇ log f, as (p, d)."""
    log_hessian: Floats
    """∇² log f, as (p, d, d)."""


class DensityField(ABC):
    """One estimate, or a batch of resampled ones."""

    whitening: Whitening
    count: int
    """Estimates in the batch."""
    cost: int
    """Roughly the arithmetic for one point, for sizing batches of work."""

    @abstractmethod
    def at(self, points: Floats, which: Ints | None = None) -> LogDerivatives:
        """Evaluate at working points (p, d); `which` picks each one's estimate from a batch."""

    def on_each(self, points: Floats) -> LogDerivatives:
        """Evaluate every estimate of the batch at the same points, one estimate after another."""
        which = np.repeat(np.arange(self.count), len(points))
        return self.at(np.tile(points, (self.count, 1)), which)

    def slopes(self, points: Floats) -> Floats:
        """Return a positive multiple of each estimate's gradient at the points: (count, p, d)."""
        return self.on_each(points).log_gradient.reshape(self.count, *points.shape)


def log_derivatives(density: Floats, first: Floats, second: Floats, least: float) -> LogDerivatives:
    """Return f, ∇ log f = ∇f/f and ∇² log f = ∇²f/f − ∇f∇fᵀ/f², from f, ∇f (d, p) and ∇²f
    (d, d, p). Arithmetic is many times quicker with the points along the last axis."""
    positive = density > least
    inverse = np.divide(1, density, out=np.zeros(len(density)), where=positive)
    gradient, hessian = first * inverse, second * inverse
    hessian -= gradient[:, None] * gradient
    return LogDerivatives(density * positive, gradient.T, hessian.T)


class SplineField(DensityField):
    """A cubic B-spline whose coefficients (count, *grid.shape) lie on the grid's nodes.

    A `whitened` grid is in whitened coordinates, and holds the density of those.
    """

    def __init__(
        self, whitening: Whitening, grid: Grid, coefficients: Floats, *, whitened: bool = False
    ) -> None:
        self.whitening, self.grid, self._whitened = whitening, grid, whitened
        self.count, self.cost = len(coefficients), 16 * 4**grid.dimension
        if grid.period:
            coefficients = np.pad(coefficients, [(0, 0), (1, 3)], mode="wrap")
        self._shape = coefficients.shape[1:]
        self._flat = np.ascontiguousarray(coefficients).ravel()
        corners = np.indices((4,) * grid.dimension).reshape(grid.dimension, -1)
        self._stencil = np.reshape(np.ravel_multi_index(tuple(corners), self._shape), (-1, 1))
        if whitened:
            jacobian = whitening.kernel_height * (2 * math.pi) ** (grid.dimension / 2)
            self._to_whitened = jacobian * _chain_rule(np.diag(1 / grid.steps))
        else:
            self._to_whitened = _chain_rule(whitening.root / grid.steps)
        self._least = 1e-12 * whitening.kernel_height

    def at(self, points: Floats, which: Ints | None = None) -> LogDerivatives:
        d = self.grid.dimension
        points = self.whitening.whiten(points) if self._whitened else points
        derivatives = np.empty((1 + d + d * d, len(points)))
        for part in chunks(len(points), _TILE // len(self._stencil)):
            own = 0 if which is None else which[part]
            derivatives[:, part] = self._derivatives(points[part], own)
        first, second = derivatives[1 : d + 1], derivatives[d + 1 :].reshape(d, d, -1)
        return log_derivatives(derivatives[0], first, second, self._least)

    def _derivatives(self, points: Floats, first: Any) -> Floats:
        count, weights = len(points), []
        inside = np.ones(count, bool)
        for axis, side in enumerate(self._shape):
            position = self.grid.position(axis, points[:, axis]) + bool(self.grid.period)
            cell = np.minimum(np.maximum(position.astype(np.intp), 1), side - 3)
            t = position - cell
            inside &= np.abs(t - 0.5) <= 0.5
            powers = np.array([inside, t, t * t, t * t * t])
            weights.append((_SPLINE @ powers).reshape(3, 4, count))
            first = first * side + cell - 1
        values = self._flat.take(self._stencil + first).astype(float, copy=False)[None]
        for weight in weights:
            values = np.einsum("kap,sarp->skrp", weight, values.reshape(len(values), 4, -1, count))
            values = values.reshape(-1, *values.shape[2:])
        return self._to_whitened @ (values[:, 0] * inside)


def _chain_rule(jacobian: Floats) -> Floats:
    """Return the matrix from all partial derivatives along the grid to whitened f, ∇f and ∇²f."""
    d = len(jacobian)
    matrix = np.zeros((1 + d + d * d, 3**d))
    place = 3 ** np.arange(d)[::-1]
    matrix[0, 0] = 1
    matrix[1 : d + 1, place] = jacobian
    for i, j in itertools.product(range(d), repeat=2):
        matrix[d + 1 :, place[i] + place[j]] += np.outer(jacobian[:, i], jacobian[:, j]).ravel()
    return matrix
