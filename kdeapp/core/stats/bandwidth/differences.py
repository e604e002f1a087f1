"""Kernel estimates of the density functionals ψ_r = ∫‖D^r f‖², from pairwise differences.

The estimate is the double sum ΣΣ wᵢwⱼ (−Δ)^r φ(Xᵢ − Xⱼ) (Wand and Jones 1995, section 3.5). It is
computed here for a spherical Gaussian φ, for a full matrix with its gradient, and as the tensor of
fourth derivatives that the plug-in matrix needs. The constants trade rounding-level error for
speed.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce
from operator import add

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress

_CHUNK = 1 << 14
_BATCH = 32
_FEW = 4096
_BINS_PER_LOG_UNIT = 64
"""Many distances are binned on the log of their square, this finely."""
_NEGLIGIBLE = 60.0
"""An exponent past which a pair adds nothing, and exp would only be slow."""


@dataclass(frozen=True, eq=False)
class Differences:
    """Differences Xᵢ − Xⱼ, (m, d), with weights wᵢwⱼ. They include each row with itself."""

    points: Floats
    weights: Floats
    binning_variance: float = 0.0
    """The variance that binning has added on each axis, and that every sum takes off again."""
    sampled: bool = False
    """Whether some rows stand in for the rest, which adds noise to every sum."""

    @classmethod
    def diagonal(cls, dimension: int, weight: float) -> "Differences":
        """Return only the terms with i = j, whose difference is 0."""
        return cls(np.zeros((1, dimension)), np.array([weight]))

    def roughness(self, order: int, widths: Floats) -> Floats:
        """Return Σ w (−Δ)^r φ_s(x) for each s, as 2^r r! L_r^(d/2−1)(|x|²/2s²) φ_s(x) / s^2r."""
        if len(widths) > _BATCH:
            parts = chunks(len(widths), _BATCH)
            return np.concatenate([self.roughness(order, widths[part]) for part in parts])
        dimension = self.points.shape[1]
        halves, weights = self._radial
        variances = widths**2 - self.binning_variance
        near = halves.searchsorted(_NEGLIGIBLE * variances.max())
        q = np.minimum(halves[:near] / variances[:, None], _NEGLIGIBLE)
        sums = _laguerre_function(order, dimension / 2 - 1, q) @ weights[:near]
        return sums * (2 * math.pi) ** (-dimension / 2) / variances ** (dimension / 2 + order)

    @cached_property
    def _radial(self) -> tuple[Floats, Floats]:
        """Half the squared distances in rising order, and their weights."""
        halves = 0.5 * np.einsum("mi,mi->m", self.points, self.points)
        if len(halves) <= _FEW:
            order = np.argsort(halves)
            return halves[order], self.weights[order]
        position = np.log(np.maximum(halves, 1e-30)) * _BINS_PER_LOG_UNIT
        first = math.floor(position.min())
        cells = (position - first).astype(np.intp)
        upper = np.bincount(cells, self.weights * (position - first - cells))
        weights = np.append(np.bincount(cells, self.weights) - upper, 0) + np.append(0, upper)
        used = np.flatnonzero(weights)
        return np.exp((used + first) / _BINS_PER_LOG_UNIT), weights[used]

    def curvature(self, order: int, width: float, progress: Progress = SILENT) -> Floats:
        """Return T = Σ w D⁴(−Δ)^r φ_s(x), (d, d, d, d). The squared bias is Σ HᵢⱼHₖₗTᵢⱼₖₗ / 4.

        For F(q) with q = |u|²/2, D⁴F = F⁗ uuuu + 6 F‴ δuu + 3 F″ δδ, symmetrised; and each
        derivative of e^−q L_r^α(q) changes its sign and raises α by 1.
        """
        dimension = self.points.shape[1]
        variance, alpha = width**2 - self.binning_variance, dimension / 2 - 1
        fourth, second, zeroth = np.zeros((dimension**2,) * 2), np.zeros(dimension**2), 0.0
        for part in chunks(len(self.points), _CHUNK // 4):
            progress.check()
            u, weights = self.points[part].T / math.sqrt(variance), self.weights[part]
            q = np.minimum(0.5 * np.sum(u * u, axis=0), _NEGLIGIBLE)
            weights = weights * (q < _NEGLIGIBLE)
            products = (u[:, None] * u).reshape(dimension**2, -1)
            fourth += (products * (weights * _laguerre_function(order, alpha + 4, q))) @ products.T
            second -= products @ (weights * _laguerre_function(order, alpha + 3, q))
            zeroth += float(weights @ _laguerre_function(order, alpha + 2, q))
        delta = np.eye(dimension).ravel()
        mixed = np.outer(delta, second) + np.outer(second, delta) + zeroth * np.outer(delta, delta)
        paired = mixed.reshape((dimension,) * 4)
        total = (
            fourth.reshape(paired.shape) + paired + paired.swapaxes(1, 2) + paired.swapaxes(1, 3)
        )
        return total * (2 * math.pi) ** (-dimension / 2) / variance ** (dimension / 2 + order + 2)

    def with_gradient(
        self, order: int, matrix: Floats, progress: Progress = SILENT
    ) -> tuple[float, Floats]:
        """Return Σ w (−Δ)^r φ_H(x) for a full matrix H, and its gradient in H.

        With A = H⁻¹ and v ~ N(iAx, A), the term is φ_H(x) E(vᵀv)^r, and by the heat equation
        its gradient is −φ_H(x) E[vvᵀ(vᵀv)^r]/2. Both are read off the power series of
        E exp(t vᵀv), along the axes of H.
        """
        dimension = len(matrix)
        variances, axes = np.linalg.eigh(matrix)
        precisions = 1 / (variances - self.binning_variance)
        sums, squares = np.zeros(order + 1), np.zeros((order + 1, dimension, dimension))
        for part in chunks(len(self.points), _CHUNK):
            progress.check()
            y = (axes * precisions).T @ self.points[part].T
            q = (0.5 / precisions) @ (y * y)
            weights = self.weights[part] * np.exp(-np.minimum(q, _NEGLIGIBLE)) * (q < _NEGLIGIBLE)
            for power, term in enumerate(_moment_series(order, y, precisions, weights)):
                sums[power] += term.sum()
                squares[power] += (y * term) @ y.T
        gradient = np.zeros((dimension, dimension))
        for power in range(order + 1):
            rest = order - power
            gradient -= np.diag(sums[power] * precisions * (2 * precisions) ** rest)
            for k in range(rest + 1):
                gradient += squares[power] * np.outer(
                    (2 * precisions) ** k, (2 * precisions) ** (rest - k)
                )
        factor = math.factorial(order) * math.sqrt(np.prod(precisions / (2 * math.pi)))
        return factor * float(sums[order]), factor / 2 * (axes @ gradient @ axes.T)


@dataclass(frozen=True, eq=False)
class DifferenceTable:
    """All of a sample's differences, in parts that may be binned differently. Sums add up."""

    parts: tuple[Differences, ...]

    @property
    def sampled(self) -> bool:
        return any(part.sampled for part in self.parts)

    def roughness(self, order: int, widths: Floats) -> Floats:
        return reduce(add, (part.roughness(order, widths) for part in self.parts))

    def curvature(self, order: int, width: float, progress: Progress) -> Floats:
        return reduce(add, (part.curvature(order, width, progress) for part in self.parts))

    def with_gradient(self, order: int, matrix: Floats, progress: Progress) -> tuple[float, Floats]:
        results = [part.with_gradient(order, matrix, progress) for part in self.parts]
        values, gradients = zip(*results, strict=True)
        return sum(values), reduce(add, gradients)


def _moment_series(order: int, y: Floats, precisions: Floats, weights: Floats) -> list[Floats]:
    """Return the weights times each coefficient of E exp(t vᵀv), from those of its logarithm."""
    logarithm = [
        np.sum((2 * precisions) ** k) / (2 * k) - (2 * precisions) ** (k - 1) @ (y * y)
        for k in range(1, order + 1)
    ]
    series = [weights]
    for power in range(1, order + 1):
        terms = (k / power * logarithm[k - 1] * series[power - k] for k in range(1, power + 1))
        series.append(sum(terms, np.zeros(len(weights))))
    return series


def _laguerre_function(order: int, alpha: float, q: Floats) -> Floats:
    """Return 2^r r! L_r^α(q) e^−q."""
    values = np.exp(-q)
    if order:
        first, *rest = _laguerre_coefficients(order, alpha)
        polynomial: Floats | float = first
        for coefficient in rest:
            polynomial = polynomial * q + coefficient
        values *= polynomial
    return values


@cache
def _laguerre_coefficients(order: int, alpha: float) -> list[float]:
    return [
        (-1) ** k
        * 2**order
        * math.comb(order, k)
        * math.prod(alpha + j for j in range(k + 1, order + 1))
        for k in range(order, -1, -1)
    ]
