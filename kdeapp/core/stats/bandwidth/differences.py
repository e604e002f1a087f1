"""Kernel estimates of the density functionals ψ_r = ∫‖D^r f‖², from pairwise differences.

The estimate is the double sum ΣΣ wᵢwⱼ (−Δ)^r φ(Xᵢ − Xⱼ) (Wand and Jones 1995, section 3.5). It is
computed here for a spherical Gaussian φ, for a full matrix with its gradient, and as the tensor of
fourth derivatives that the plug-in matrix needs. The constants trade rounding-level error for
speed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from operator import add

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
        sums = (_laguerre(order, dimension / 2 - 1, q) * np.exp(-q)) @ weights[:near]
        return sums * (2 * math.pi) ** (-dimension / 2) / variances ** (dimension / 2 + order)

    def _parts(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        """Yield about so many differences at a time, as (d, m), with their weights."""
        for part in chunks(len(self.points), size):
            yield self.points[part].T, self.weights[part]

    @cached_property
    def _radial(self) -> tuple[Floats, Floats]:
        """Half the squared distances in rising order, and their weights."""
        first, table, exact = math.floor(math.log(1e-30) * _BINS_PER_LOG_UNIT), np.zeros(2), []
        count = 0
        for x, weights in self._parts(2 * _CHUNK):
            halves = 0.5 * np.einsum("im,im->m", x, x)
            if (count := count + len(halves)) <= _FEW:
                exact.append((halves, weights))
            position = np.log(np.maximum(halves, 1e-30)) * _BINS_PER_LOG_UNIT - first
            cells = position.astype(np.intp)
            upper = np.bincount(cells, weights * (position - cells), len(table) - 1)
            table = np.append(table, np.zeros(len(upper) + 1 - len(table)))
            table[:-1] += np.bincount(cells, weights, len(upper)) - upper
            table[1:] += upper
        if count <= _FEW:
            halves, weights = np.hstack([np.empty((2, 0)), *exact])
            order = np.argsort(halves)
            return halves[order], weights[order]
        used = np.flatnonzero(table)
        return np.exp((used + first) / _BINS_PER_LOG_UNIT), table[used]

    def curvature(self, order: int, width: float, progress: Progress = SILENT) -> Floats:
        """Return T = Σ w D⁴(−Δ)^r φ_s(x), (d, d, d, d). The squared bias is Σ HᵢⱼHₖₗTᵢⱼₖₗ / 4.

        For F(q) with q = |u|²/2, D⁴F = F⁗ uuuu + 6 F‴ δuu + 3 F″ δδ, symmetrised; and each
        derivative of e^−q L_r^α(q) changes its sign and raises α by 1.
        """
        dimension = self.points.shape[1]
        variance, alpha = width**2 - self.binning_variance, dimension / 2 - 1
        i, j = np.triu_indices(dimension)
        fourth, second, zeroth = np.zeros((len(i), len(i))), np.zeros(len(i)), 0.0
        for x, own in self._parts(_CHUNK // 2):
            progress.check()
            q = np.einsum("im,im->m", x, x) / (2 * variance)
            near = np.flatnonzero(q < _NEGLIGIBLE)
            q, x = q[near], x.take(near, axis=1)
            weights = own[near] * np.exp(-q)
            products = np.empty((len(i), len(q)))
            for product, first, other in zip(products, i, j, strict=True):
                np.multiply(x[first], x[other], out=product)
            fourth += (products * (weights * _laguerre(order, alpha + 4, q))) @ products.T
            second -= products @ (weights * _laguerre(order, alpha + 3, q))
            zeroth += float(np.sum(weights * _laguerre(order, alpha + 2, q)))
        places = np.empty((dimension, dimension), np.intp)
        places[i, j] = places[j, i] = np.arange(len(i))
        fourth = fourth[np.ix_(places.ravel(), places.ravel())] / variance**2
        second = second[places.ravel()] / variance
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
        for x, own in self._parts(_CHUNK):
            progress.check()
            y = (axes * precisions).T @ x
            q = (0.5 / precisions) @ (y * y)
            weights = own * np.exp(-np.minimum(q, _NEGLIGIBLE)) * (q < _NEGLIGIBLE)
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


class AllDifferences(Differences):
    """Every pair of some rows. `points` and `weights` are the rows' own, since the differences are
    quicker to make afresh than to fetch from memory."""

    def _parts(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        """With the rows in a ring, pair each with itself and those up to half a turn ahead."""
        n, dimension = self.points.shape
        columns, half = np.vstack([self.points.T, self.weights]).copy(), n // 2
        ahead = sliding_window_view(np.hstack([columns, columns[:, :half]]), n, axis=1)
        for shifts in chunks(half + 1, size // n):
            x = np.subtract(ahead[:-1, shifts], columns[:-1, None], order="C")
            weights = np.multiply(ahead[-1, shifts], 2 * self.weights, order="C").ravel()
            if shifts.start == 0:
                weights[n - 1] = self.weights @ self.weights
            # Rows exactly half a turn apart meet twice.
            stop = min(len(weights), n + n * (n - 1) // 2 - n * shifts.start)
            pairs = slice(n - 1 if shifts.start == 0 else 0, stop)
            yield x.reshape(dimension, -1)[:, pairs], weights[pairs]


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


def _laguerre(order: int, alpha: float, q: Floats) -> Floats | float:
    """Return 2^r r! L_r^α(q)."""
    first, *rest = _laguerre_coefficients(order, alpha)
    polynomial: Floats | float = first
    for coefficient in rest:
        polynomial = polynomial * q + coefficient
    return polynomial


@cache
def _laguerre_coefficients(order: int, alpha: float) -> list[float]:
    return [
        (-1) ** k
        * 2**order
        * math.comb(order, k)
        * math.prod(alpha + j for j in range(k + 1, order + 1))
        for k in range(order, -1, -1)
    ]
