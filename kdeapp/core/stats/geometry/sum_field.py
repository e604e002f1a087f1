"""The Gaussian estimate and its derivatives by direct sums over the rows, as matrix products."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.density_field import (
    DensityField,
    LogDerivatives,
    Whitening,
    log_derivatives,
)
from kdeapp.core.stats.kde.kernels import GAUSSIAN_REACH

_CUBE_SIDE = 64.0  # In bandwidths; see `LocalOrigins`.
_REACH = 12.0
"""In bandwidths. Derived: a kernel beyond it is below exp(−72) of its height, and is left out."""
_SMALL_CUBE_SIDE = 4.0
_MANY_POINTS = 200  # With fewer at once, small cubes are not worth sorting them into.
_LEAST_EXPONENT = -60
"""Subnormal numbers are many times slower to work with."""
_TILE = 1 << 16
_LONG_RUN = 30_000
"""From this many pairs of a point and a row, it pays to leave out the rows that a resample lacks.
This and the tile only affect speed."""


@dataclass(frozen=True, eq=False)
class _Terms:
    """Some rows, about an origin."""

    rows: Ints
    exponent: Floats
    """z, 1 and −|z|²/2, as (d + 2, n)."""
    moments: Floats
    """1, z and the upper triangle of z zᵀ, as (n, m)."""
    close: bool
    """Whether they are so near every point of their cube that no kernel is subnormal."""

    def weighted(self, weights: Floats) -> "_Terms":
        """Return the rows that have any weight, with that taken into their moments."""
        own = weights[self.rows]
        kept = np.flatnonzero(own)
        moments = self.moments.take(kept, axis=0) * own[kept, None]
        return _Terms(self.rows[kept], self.exponent.take(kept, axis=1), moments, self.close)

    def kernels(self, points: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield the kernels between the rows and a few at a time of the points (p, d + 2)."""
        least = np.full(len(self.rows), _LEAST_EXPONENT, points.dtype)
        for part in chunks(len(points), max(_TILE // max(len(least), 1), 16)):
            kernels = points[part] @ self.exponent
            if not self.close:
                np.maximum(kernels, least, out=kernels)
            yield part, np.exp(kernels, out=kernels)


@dataclass(frozen=True, eq=False)
class LocalOrigins:
    """Rows in whitened coordinates about local origins.

    Sums by matrix products cancel badly far from their origin, so each cube has its own, with just
    the rows that reach it.
    """

    whitening: Whitening
    rows: Floats
    """Whitened."""
    side: float = _CUBE_SIDE
    reach: float = _REACH
    _known: dict[tuple[bytes, Any], _Terms] = field(default_factory=dict, init=False)

    def truncated(self) -> "LocalOrigins":
        """Return small cubes with few rows each: the kernel is cut off where a grid's is."""
        return replace(self, side=_SMALL_CUBE_SIDE, reach=GAUSSIAN_REACH)

    def around(self, origin: Floats, dtype: Any) -> _Terms:
        key = origin.tobytes(), dtype
        if key not in self._known:
            offsets = self.rows - origin
            outside = np.clip(np.abs(offsets) - self.side / 2, 0, self.reach)
            near = np.flatnonzero(np.einsum("ni,ni->n", outside, outside) < self.reach**2)
            z, ones = offsets[near], np.ones(len(near))
            i, j = np.triu_indices(len(origin))
            exponent = np.vstack([z.T, ones, -0.5 * np.sum(z * z, axis=1)])
            moments = np.column_stack([ones, z, z[:, i] * z[:, j]])
            close = self.reach + self.side * len(origin) ** 0.5 <= _REACH
            self._known[key] = _Terms(
                near, exponent.astype(dtype, "C"), moments.astype(dtype, "C"), close
            )
        return self._known[key]

    def cubes(self, points: Floats, dtype: Any) -> tuple[Floats, list[tuple[Floats, Any, Floats]]]:
        """Return working points as whitened (d, p) about their origins; and each origin, with the
        places of its points and their terms of the exponent."""
        z = self.whitening.whitener.T @ (points.T - self.whitening.centre[:, None])
        origins = None
        if np.abs(z).max(initial=0) > self.side / 2:
            origins = np.round(z / self.side) * self.side + 0.0
            z -= origins
        terms = np.ones((len(z) + 2, len(points)), dtype)
        terms[:-2], terms[-2] = z, -0.5 * np.einsum("ip,ip->p", z, z)
        if origins is None:
            return z, [(np.zeros(len(z)), slice(None), terms.T)]
        order = np.lexsort(origins.astype(np.int16) if np.abs(origins).max() < 3e4 else origins)
        starts = np.flatnonzero(np.diff(origins.take(order, axis=1)).any(axis=0)) + 1
        return z, [
            (origins[:, here[0]], here, terms.take(here, axis=1).T)
            for here in np.split(order, starts)
        ]


class SumField(DensityField):
    """Direct sums over the rows, with weights (count, n). Their type sets the precision.

    `nearby` are truncated origins, to use for many points at once.
    """

    def __init__(
        self, local_origins: LocalOrigins, weights: Floats, nearby: LocalOrigins | None = None
    ) -> None:
        self.whitening, self.local_origins = local_origins.whitening, local_origins
        self._nearby = nearby
        self.count, self.cost = weights.shape
        self._weights = weights
        self._known: dict[tuple[_Terms, int], _Terms] = {}
        self._own_weights: dict[_Terms, Floats] = {}
        d = len(self.whitening.centre)
        i, j = np.triu_indices(d)
        self._square = np.empty((d, d), np.intp)
        self._square[i, j] = self._square[j, i] = 1 + d + np.arange(len(i))
        self._moments = 1 + d + len(i)

    def at(self, points: Floats, which: Ints | None = None) -> LogDerivatives:
        origins = (len(points) >= _MANY_POINTS and self._nearby) or self.local_origins
        z, cubes = origins.cubes(points, self._weights.dtype)
        sums = np.empty((self._moments, len(points)))
        for origin, here, own in cubes:
            SILENT.check()
            terms = origins.around(origin, own.dtype)
            sums[:, here] = self._sums(terms, own, None if which is None else which[here]).T
        return self._derivatives(sums, z)

    def in_single_precision(self) -> "SumField":
        return SumField(self.local_origins, self._weights.astype(np.float32))

    def on_each(self, points: Floats) -> LogDerivatives:
        sums, z = self._shared_sums(points, self._moments)
        return self._derivatives(sums.reshape(self._moments, -1), np.tile(z, self.count))

    def slopes(self, points: Floats) -> Floats:
        sums, z = self._shared_sums(points, 1 + points.shape[1])
        gradients = (sums[1:] - z[:, None] * sums[0]) * (sums[0] > 1e-22)
        return gradients.transpose(1, 2, 0)

    def _derivatives(self, sums: Floats, z: Floats) -> LogDerivatives:
        moments = log_derivatives(sums[0], sums[1 : len(z) + 1], sums[self._square], 1e-22)
        positive = moments.density > 0
        for axis in range(len(z)):
            moments.log_hessian[:, axis, axis] -= positive
        return LogDerivatives(
            moments.density * self.whitening.kernel_height,
            moments.log_gradient - (z * positive).T,
            moments.log_hessian,
        )

    def _weights_of(self, terms: _Terms) -> Floats:
        if len(terms.rows) == self.cost:
            return self._weights
        if terms not in self._own_weights:
            self._own_weights[terms] = self._weights.take(terms.rows, axis=1)
        return self._own_weights[terms]

    def _sums(self, terms: _Terms, points: Floats, which: Ints | None) -> Floats:
        sums = np.empty((len(points), self._moments), points.dtype)
        starts: Any = [] if which is None else np.flatnonzero(which[1:] != which[:-1]) + 1
        if which is not None and len(points) * len(terms.rows) < _LONG_RUN * (len(starts) + 1):
            weights = self._weights_of(terms)
            for part, kernels in terms.kernels(points):
                kernels *= weights.take(which[part], axis=0)
                np.matmul(kernels, terms.moments, out=sums[part])
            return sums
        for start, stop in itertools.pairwise([0, *starts, len(points)]):
            key = terms, 0 if which is None else int(which[start])
            if key not in self._known:
                self._known[key] = terms.weighted(self._weights[key[1]])
            own = self._known[key]
            for part, kernels in own.kernels(points[start:stop]):
                np.matmul(kernels, own.moments, out=sums[start:stop][part])
        return sums

    def _shared_sums(self, points: Floats, moments: int) -> tuple[Floats, Floats]:
        """Return the first so many moments of every estimate, as (moments, count, p), and the
        points about their origins. All the estimates share one evaluation of each kernel."""
        z, cubes = self.local_origins.cubes(points, self._weights.dtype)
        sums = np.empty((moments, self.count, len(points)))
        for origin, here, own in cubes:
            terms = self.local_origins.around(origin, own.dtype)
            weights, places = self._weights_of(terms), np.arange(len(points))[here]
            powers = terms.moments.T[:moments, None].copy()
            # The moments go with whichever are fewer, the estimates or the points.
            if few := self.count < len(own):
                weights = (powers * weights).reshape(moments * self.count, -1)
            for part, kernels in terms.kernels(own):
                SILENT.check()
                if few:
                    products = (weights @ kernels.T).reshape(moments, self.count, -1)
                else:
                    products = (powers * kernels).reshape(moments * len(kernels), -1) @ weights.T
                    products = products.reshape(moments, -1, self.count).swapaxes(1, 2)
                sums[:, :, places[part]] = products
        return sums, z
