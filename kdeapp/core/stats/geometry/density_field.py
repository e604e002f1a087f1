"""The Gaussian estimate f with ∇ log f and ∇² log f at any point, by a spline or by direct sums.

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
_CUBE_SIDE = 64.0  # In bandwidths; see `LocalOrigins`.
_REACH = 12.0
"""In bandwidths. Derived: a kernel beyond it is below exp(−72) of its height, and is left out."""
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


def _log_derivatives(
    density: Floats, first: Floats, second: Floats, least: float
) -> LogDerivatives:
    """Return f, ∇ log f = ∇f/f and ∇² log f = ∇²f/f − ∇f∇fᵀ/f², from f, ∇f and ∇²f."""
    positive = density > least
    inverse = np.divide(1, density, out=np.zeros(len(density)), where=positive)
    gradient = first * inverse[:, None]
    hessian = second * inverse[:, None, None] - gradient[:, :, None] * gradient[:, None, :]
    return LogDerivatives(density * positive, gradient, hessian)


class SplineField(DensityField):
    """A cubic B-spline whose coefficients (count, *grid.shape) lie on the grid's nodes."""

    def __init__(self, whitening: Whitening, grid: Grid, coefficients: Floats) -> None:
        self.whitening, self.grid = whitening, grid
        self.count, self.cost = len(coefficients), 16 * 4**grid.dimension
        if grid.period:
            coefficients = np.pad(coefficients, [(0, 0), (1, 3)], mode="wrap")
        self._shape = coefficients.shape[1:]
        self._flat = np.ascontiguousarray(coefficients).ravel()
        corners = np.indices((4,) * grid.dimension).reshape(grid.dimension, -1)
        self._stencil = np.reshape(np.ravel_multi_index(tuple(corners), self._shape), (-1, 1))
        self._to_whitened = _chain_rule(whitening.root / grid.steps)
        self._least = 1e-12 * whitening.kernel_height

    def at(self, points: Floats, which: Ints | None = None) -> LogDerivatives:
        d = self.grid.dimension
        derivatives = np.empty((len(points), 1 + d + d * d))
        for part in chunks(len(points), _TILE // len(self._stencil)):
            derivatives[part] = self._derivatives(points[part], 0 if which is None else which[part])
        return _log_derivatives(
            derivatives[:, 0],
            derivatives[:, 1 : d + 1],
            derivatives[:, d + 1 :].reshape(-1, d, d),
            self._least,
        )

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
        values = self._flat.take(self._stencil + first)[None]
        for weight in weights:
            values = np.einsum("kap,sarp->skrp", weight, values.reshape(len(values), 4, -1, count))
            values = values.reshape(-1, *values.shape[2:])
        return (self._to_whitened @ (values[:, 0] * inside)).T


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


class LocalOrigins:
    """Rows in whitened coordinates about local origins.

    Sums by matrix products cancel badly far from their origin, so each cube of 64 bandwidths has
    its own, with just the rows that reach it.
    """

    def __init__(self, whitening: Whitening, rows: Floats) -> None:
        self.whitening = whitening
        self.rows = whitening.whiten(rows)
        self._known: dict[bytes, tuple[Ints, Floats, Floats]] = {}

    def around(self, origin: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the rows near an origin, their terms of the exponent, and 1, z and z zᵀ."""
        key = origin.tobytes()
        if key not in self._known:
            offsets = self.rows - origin
            near = np.flatnonzero(np.abs(offsets).max(axis=1) < _CUBE_SIDE / 2 + _REACH)
            z, ones = offsets[near], np.ones(len(near))
            i, j = np.triu_indices(len(origin))
            exponent = np.vstack([z.T, ones, -0.5 * np.sum(z * z, axis=1)])
            self._known[key] = near, exponent, np.column_stack([ones, z, z[:, i] * z[:, j]])
        return self._known[key]


class SumField(DensityField):
    """Direct sums over the rows, with weights (count, n). Their type sets the precision."""

    def __init__(self, local_origins: LocalOrigins, weights: Floats) -> None:
        self.whitening, self.local_origins = local_origins.whitening, local_origins
        self.count, self.cost = weights.shape
        self._weights = weights
        d = len(self.whitening.centre)
        i, j = np.triu_indices(d)
        self._square = np.empty((d, d), np.intp)
        self._square[i, j] = self._square[j, i] = 1 + d + np.arange(len(i))

    def at(self, points: Floats, which: Ints | None = None) -> LogDerivatives:
        z, d = self.whitening.whiten(points), points.shape[1]
        origins = np.round(z / _CUBE_SIDE) * _CUBE_SIDE + 0.0
        z -= origins
        if not origins.any():
            sums = self._sums(np.zeros(d), z, which)
        else:
            sums = np.empty((len(z), self._square.max() + 1))
            distinct, places = np.unique(origins, axis=0, return_inverse=True)
            for place, origin in enumerate(distinct):
                here = np.flatnonzero(places.ravel() == place)
                sums[here] = self._sums(origin, z[here], None if which is None else which[here])
        moments = _log_derivatives(sums[:, 0], sums[:, 1 : d + 1], sums[:, self._square], 1e-22)
        positive = moments.density[:, None] > 0
        return LogDerivatives(
            moments.density * self.whitening.kernel_height,
            (moments.log_gradient - z) * positive,
            (moments.log_hessian - np.eye(d)) * positive[:, None],
        )

    def _sums(self, origin: Floats, z: Floats, which: Ints | None) -> Floats:
        near, exponent, moments = self.local_origins.around(origin)
        weights, dtype = self._weights, self._weights.dtype
        if len(near) < weights.shape[1]:
            weights = weights[:, near]
        exponent, moments = exponent.astype(dtype, copy=False), moments.astype(dtype, copy=False)
        terms = np.column_stack([z, -0.5 * np.sum(z * z, axis=1), np.ones(len(z))]).astype(dtype)
        sums = np.empty((len(z), moments.shape[1]))
        for part in chunks(len(z), max(_TILE // max(len(near), 1), 16)):
            kernels = terms[part] @ exponent
            # Subnormal numbers are many times slower to work with.
            np.exp(np.maximum(kernels, -60, out=kernels), out=kernels)
            kernels *= weights[0] if which is None else weights[which[part]]
            sums[part] = kernels @ moments
        return sums


def eigen(matrices: Floats) -> tuple[Floats, Floats]:
    """Return `np.linalg.eigh` of symmetric (p, d, d), in closed form where there is one."""
    if matrices.shape[1] == 1:
        return matrices[:, 0], np.ones_like(matrices)
    if matrices.shape[1] > 2:
        return np.linalg.eigh(matrices)
    a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    mean, half = (a + c) / 2, (a - c) / 2
    radius, angle = np.sqrt(half * half + b * b), np.arctan2(b, half) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    vectors = np.array([[-sin, cos], [cos, sin]]).transpose(2, 0, 1)
    return np.array([mean - radius, mean + radius]).T, vectors
