"""The six kernels and their partial derivatives: Gaussian, triangular and four polynomial ones.

Each is radially symmetric, with unit variance in every coordinate, so that a bandwidth is a
standard deviation for all of them (Wand and Jones 1995, sections 2.7 and 4.2).
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats

MultiIndex: TypeAlias = tuple[int, ...]
Operator: TypeAlias = Mapping[MultiIndex, float]
"""A sum of partial derivatives, as the coefficient of each multi-index."""

GAUSSIAN_REACH = 5.0
"""Where the Gaussian is truncated on a grid, at 4 parts in a million of its height. A
convention."""


@dataclass(frozen=True)
class Kernel:
    """K(u) = profile(|u|²). This base class is the Gaussian."""

    name: str
    highest_derivative: int

    def radius(self, dimension: int) -> float:
        """Return the radius of the support, in standard deviations."""
        return GAUSSIAN_REACH

    def profile(self, q: Floats, dimension: int, order: int = 0) -> Floats:
        """Return the profile at q = |u|², or its derivative of that order in q."""
        return np.exp(-0.5 * q) * ((-0.5) ** order * (2 * math.pi) ** (-dimension / 2))

    def roughness(self, dimension: int) -> float:
        """Return ∫K², the paper's μ_K."""
        return (4 * math.pi) ** (-dimension / 2)

    def __call__(
        self, offsets: Floats, variance: Floats, operator: Operator | None = None
    ) -> Floats:
        """Return K_H(x) = K(H^-½ x) / √det H, or an operator applied to it.

        `offsets` has shape (..., d), and `variance` is H.
        """
        dimension = len(variance)
        if dimension == 1 and (operator is None or operator == {(0,): 1.0}):
            width = math.sqrt(variance[0, 0])
            return self.profile(np.square(offsets[..., 0] / width), 1) / width
        scale = np.sqrt(np.diag(variance))
        # Working in standard deviations keeps columns in very different units well conditioned.
        correlation = variance / np.outer(scale, scale)
        precision = np.linalg.inv(correlation)
        u = offsets / scale
        y = u * precision[0, 0] if dimension == 1 else u @ precision
        q = np.einsum("...i,...i->...", u, y)
        factors: dict[int, Floats | float] = defaultdict(float)
        for index, weight in (operator or {(0,) * dimension: 1.0}).items():
            weight /= float(np.prod(scale ** np.array(index)))
            for (order, powers), coefficient in _chain_rule(index, precision).items():
                factors[order] = factors[order] + weight * coefficient * monomial(y, powers)
        total = np.zeros(q.shape)
        for order, factor in factors.items():
            total += factor * self.profile(q, dimension, order)
        return total / (math.sqrt(np.linalg.det(correlation)) * float(np.prod(scale)))


@dataclass(frozen=True)
class _Polynomial(Kernel):
    """(1 − |u|²/R²)^power, where R² = d + 2·power + 2 gives unit variance."""

    power: int

    def radius(self, dimension: int) -> float:
        return math.sqrt(dimension + 2 * self.power + 2)

    def _mass(self, dimension: int, power: int) -> float:
        ball = (math.sqrt(math.pi) * self.radius(dimension)) ** dimension
        return ball * math.factorial(power) / math.gamma(dimension / 2 + power + 1)

    def profile(self, q: Floats, dimension: int, order: int = 0) -> Floats:
        square = self.radius(dimension) ** 2
        height = math.perm(self.power, order) * (-1 / square) ** order
        inside = np.maximum(1 - q / square, 0) ** (self.power - order) * (q < square)
        return inside * (height / self._mass(dimension, self.power))

    def roughness(self, dimension: int) -> float:
        return self._mass(dimension, 2 * self.power) / self._mass(dimension, self.power) ** 2


@dataclass(frozen=True)
class _Triangular(Kernel):
    """1 − |u|/R, where R² = (d + 2)(d + 3)/(d + 1) gives unit variance."""

    def radius(self, dimension: int) -> float:
        return math.sqrt((dimension + 2) * (dimension + 3) / (dimension + 1))

    def _height(self, dimension: int) -> float:
        ball = (math.sqrt(math.pi) * self.radius(dimension)) ** dimension
        return (dimension + 1) * math.gamma(dimension / 2 + 1) / ball

    def profile(self, q: Floats, dimension: int, order: int = 0) -> Floats:
        distance = np.sqrt(np.maximum(q, 0))
        return np.maximum(1 - distance / self.radius(dimension), 0) * self._height(dimension)

    def roughness(self, dimension: int) -> float:
        return 2 * self._height(dimension) / (dimension + 2)


GAUSSIAN = Kernel("gaussian", 4)
KERNELS = {
    kernel.name: kernel
    for kernel in (
        GAUSSIAN,
        _Polynomial("spherical", 0, power=0),
        _Polynomial("epanechnikov", 1, power=1),
        _Polynomial("biweight", 2, power=2),
        _Polynomial("triweight", 3, power=3),
        _Triangular("triangular", 0),
    )
}


def monomial(values: Floats, powers: MultiIndex) -> Floats | float:
    """Return the product of values[..., i] ** powers[i]."""
    product: Floats | float = 1.0
    for axis, power in enumerate(powers):
        for _ in range(power):
            product = product * values[..., axis]
    return product


def raised(index: MultiIndex, axis: int, by: int = 1) -> MultiIndex:
    """Return the multi-index with `by` added on one axis."""
    return (*index[:axis], index[axis] + by, *index[axis + 1 :])


def _chain_rule(index: MultiIndex, precision: Floats) -> dict[tuple[int, MultiIndex], float]:
    """Expand D^index g(uᵀAu) into terms g^(order) · y^powers, where y = Au."""
    terms = {(0, (0,) * len(index)): 1.0}
    for axis in np.repeat(np.arange(len(index)), index).tolist():
        expanded: dict[tuple[int, MultiIndex], float] = defaultdict(float)
        for (order, powers), coefficient in terms.items():
            expanded[order + 1, raised(powers, axis)] += 2 * coefficient
            for other, power in enumerate(powers):
                if power and precision[axis, other]:
                    lowered = raised(powers, other, -1)
                    expanded[order, lowered] += coefficient * power * precision[axis, other]
        terms = expanded
    return terms
