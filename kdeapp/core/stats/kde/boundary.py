"""Boundary kernels, as local polynomial fits (Jones 1993; Cheng, Fan and Marron 1997).

Write the density near x as Σ θ_j v^j, with v = (X − x)/h. The kernel sums T_j(x) = mean of
K(v) v^j then have expectation M(x) θ, where M_jk = ∫ K(v) v^(j+k) over the allowed values.
Solving for θ gives an estimate whose bias at a bound is of the same order as inside. Degree 1 is
the linear boundary kernel. For a Gaussian far from any bound, degree |β| + 1 is exactly the
estimate's derivative D^β, and one degree more is exactly its debiased form.
"""

import itertools
import math

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.stats.failures import SingularBoundaryKernel
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import Grid, mesh
from kdeapp.core.stats.kde.kernels import GAUSSIAN, MultiIndex, monomial

_CELLS = {1: 4000, 2: 300, 3: 56}
"""Quadrature cells an axis. Beyond three columns, Sobol points take their place."""


def _indices(dimension: int, degree: int) -> list[MultiIndex]:
    every = itertools.product(range(degree + 1), repeat=dimension)
    return [index for index in every if sum(index) <= degree]


class BoundaryKernel:
    """The estimate at x is Σ_j coefficients(x)_j · mean of basis(x − X)_j."""

    def __init__(self, estimator: Estimator) -> None:
        assert estimator.bounds is not None
        self._estimator = estimator
        self._bounds = estimator.bounds
        degree = estimator.order + 1 + estimator.debias
        self._terms = _indices(estimator.dimension, degree)
        self._powers = _indices(estimator.dimension, 2 * degree)
        self._correlation = estimator.bandwidth / np.outer(estimator.widths, estimator.widths)
        # High powers give the Gaussian's tails weight, so they are followed further out.
        extra = 1 + degree / 2 if estimator.kernel is GAUSSIAN else 0
        self._radius = estimator.kernel.radius(estimator.dimension) + extra

    def basis(self, offsets: Floats) -> list[Floats]:
        """Return K_H(x − X) v^j for each term, given offsets x − X of shape (..., d)."""
        kernel = self._estimator.kernel(offsets, self._estimator.bandwidth)
        v = -offsets / self._estimator.widths
        return [kernel * monomial(v, term) for term in self._terms]

    def coefficients(self, points: Floats) -> Floats:
        """Return the weight of each term at `points` (p, d) inside the bounds, as (terms, p)."""
        limits = (self._bounds[None] - points[:, :, None]) / self._estimator.widths[:, None]
        limits = np.clip(limits, -self._radius, self._radius)
        # Most points are out of reach of every bound, and so have the same coefficients.
        distinct, inverse = np.unique(limits.reshape(len(points), -1), axis=0, return_inverse=True)
        return self._solve(distinct.reshape(len(distinct), -1, 2))[:, inverse.ravel()]

    def coefficients_on(self, grid: Grid) -> Floats:
        """Return the coefficients at every node, as (terms, *shape)."""
        kept, inverses = [], []
        for nodes, bounds, width in zip(
            grid.axes, self._bounds, self._estimator.widths, strict=True
        ):
            limits = np.clip((bounds - nodes[:, None]) / width, -self._radius, self._radius)
            _, first, inverse = np.unique(limits, axis=0, return_index=True, return_inverse=True)
            kept.append(nodes[first])
            inverses.append(inverse.ravel())
        distinct = self.coefficients(mesh(kept)).reshape(-1, *(len(nodes) for nodes in kept))
        return distinct[np.ix_(np.arange(len(distinct)), *inverses)]

    def _solve(self, limits: Floats) -> Floats:
        estimator = self._estimator
        integrate = self._from_tables if estimator.dimension in _CELLS else self._from_sobol
        moments = integrate(limits)
        place = {power: k for k, power in enumerate(self._powers)}
        sums = [[place[tuple(np.add(a, b))] for b in self._terms] for a in self._terms]
        wanted = np.array([float(term == estimator.index) for term in self._terms])
        for power, width in zip(estimator.index, estimator.widths, strict=True):
            wanted *= math.factorial(power) / width**power
        try:
            return np.linalg.solve(moments.T[:, sums], wanted).T
        except np.linalg.LinAlgError:
            raise SingularBoundaryKernel from None

    @cached_property
    def _tables(self) -> tuple[Grid, Floats]:
        """The integral of K(v) v^power over everything below each node, for every power."""
        dimension = self._estimator.dimension
        edges = np.linspace(-self._radius, self._radius, _CELLS[dimension] + 1)
        step = edges[1] - edges[0]
        centres = [(edges[:-1] + edges[1:]) / 2] * dimension
        v = np.stack(np.meshgrid(*centres, indexing="ij"), axis=-1)
        mass = self._estimator.kernel(v, self._correlation)
        tables = np.stack([mass / mass.sum() * monomial(v, power) for power in self._powers])
        for axis in range(dimension):
            tables = tables.cumsum(axis=axis + 1)
        grid = Grid((edges,) * dimension, np.full(dimension, step))
        return grid, np.pad(tables, [(0, 0)] + [(1, 0)] * dimension)

    def _from_tables(self, limits: Floats) -> Floats:
        grid, tables = self._tables
        moments = np.zeros((len(self._powers), len(limits)))
        for ends in itertools.product((0, 1), repeat=grid.dimension):
            corner = limits[:, np.arange(grid.dimension), ends]
            moments += (-1) ** ends.count(0) * grid.interpolate(tables, corner, order=1)
        return moments

    @cached_property
    def _sobol(self) -> tuple[Floats, Floats]:
        from scipy.stats import qmc

        dimension = self._estimator.dimension
        normal = qmc.MultivariateNormalQMC(np.zeros(dimension), self._correlation, rng=0)
        half = normal.random(4096)
        v = np.concatenate([half, -half])
        mass = self._estimator.kernel(v, self._correlation) / GAUSSIAN(v, self._correlation)
        return v, np.stack([mass / mass.sum() * monomial(v, power) for power in self._powers])

    def _from_sobol(self, limits: Floats) -> Floats:
        v, values = self._sobol
        moments = np.empty((len(self._powers), len(limits)))
        counted, sparse = np.sign(values[0]), np.empty(len(limits), bool)
        for rows in chunks(len(limits), 128):
            inside = np.ones((len(v), rows.stop - rows.start), bool)
            for axis in np.flatnonzero(np.isfinite(self._bounds).any(axis=1)):
                low, high = limits[rows, axis].T
                inside &= (v[:, axis, None] >= low) & (v[:, axis, None] <= high)
            moments[:, rows] = values @ inside
            sparse[rows] = counted @ inside < 2 * len(self._terms)
        # Deep in a corner too few points are left to fit a slope, so the kernel is only rescaled.
        moments[0, sparse] = np.maximum(moments[0, sparse], 1 / len(v))
        moments[1:, sparse] = np.array([[float(max(power) == 2)] for power in self._powers[1:]])
        return moments
