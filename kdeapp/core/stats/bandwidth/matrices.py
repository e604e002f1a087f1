"""Least-squares and smoothed cross-validation over full bandwidth matrices H.

Each criterion returns its value and its gradient in H, for gradient descent. References: Duong and
Hazelton (2005); Chacón and Duong (2013).
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.differences import Differences, DifferenceTable
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.plug_in import pilot
from kdeapp.core.stats.bandwidth.search import MatrixCriterion, descend, geometric_sequence
from kdeapp.core.stats.bandwidth.selection import CriterionCurve, SelectorFailure, typical_width

CriterionFactory: TypeAlias = Callable[[PairSums, int, Floats], MatrixCriterion]
_LIMIT = 4.0
"""How many times narrower or wider than its start a search may make the kernel. A judgement."""


def least_squares(pairs: PairSums, order: int, start: Floats) -> MatrixCriterion:
    """Return `criteria.least_squares` for matrices near `start`."""
    table = _table(pairs, start, 0.0)
    diagonal = Differences.diagonal(pairs.dimension, 1 / pairs.size)
    left_out = 2 / (1 - 1 / pairs.size)
    return _sum_of(
        pairs, order, [(1, table, 2, 0), (-left_out, table, 1, 0), (left_out, diagonal, 1, 0)]
    )


def smoothed(pairs: PairSums, order: int, start: Floats) -> MatrixCriterion:
    """Return `criteria.smoothed` for matrices near `start`."""
    width = pilot(pairs, order + 2)
    table = _table(pairs, start, width**2)
    diagonal = Differences.diagonal(pairs.dimension, 1 / pairs.size)
    varying = _sum_of(
        pairs, order, [(1, diagonal, 2, 0), (1, table, 2, width**2), (-2, table, 1, width**2)]
    )
    constant = pairs.roughness(order, width)

    def criterion(matrix: Floats) -> tuple[float, Floats]:
        value, gradient = varying(matrix)
        return value + constant, gradient

    return criterion


def minimise(
    make: CriterionFactory, pairs: PairSums, order: int, start: Floats
) -> tuple[Floats, CriterionCurve]:
    """Return the best matrix near `start`, and the criterion along its multiples."""
    criterion = make(pairs, order, start)

    def along(matrix: Floats) -> CriterionCurve:
        factors = geometric_sequence(0.5, 2.0, 2 ** (1 / 5))
        values = [criterion(factor**2 * matrix)[0] for factor in factors]
        return CriterionCurve(factors * typical_width(matrix), np.array(values))

    unit = Differences.diagonal(pairs.dimension, 1 / pairs.size).with_gradient(order, 2 * start)[0]
    try:
        best = descend(criterion, start, unit, _LIMIT)
    except SelectorFailure as failure:
        raise SelectorFailure(failure.cause, along(start)) from None
    return best, along(best)


def _table(pairs: PairSums, start: Floats, added: float) -> DifferenceTable:
    """Return one table for the whole search, so that the criterion is smooth."""
    least, *_, greatest = np.linalg.eigvalsh(start)
    # The ends of the search need only be recognised, so they can be less exact than its middle.
    return pairs.covering(
        float(np.sqrt(least / (0.75 * _LIMIT) ** 2 + added)),
        float(np.sqrt(2 * greatest * (0.6 * _LIMIT) ** 2 + added)),
    )


def _sum_of(
    pairs: PairSums,
    order: int,
    terms: list[tuple[float, Differences | DifferenceTable, int, float]],
) -> MatrixCriterion:
    """Return Σ c·ψ(kH + vI) over terms (c, the pairs that ψ sums over, k, v)."""
    identity = np.eye(pairs.dimension)

    def criterion(matrix: Floats) -> tuple[float, Floats]:
        total, total_gradient = 0.0, np.zeros(matrix.shape)
        for factor, table, times, added in terms:
            widened = times * matrix + added * identity
            value, gradient = table.with_gradient(order, widened, pairs.progress)
            total += factor * value
            total_gradient += factor * times * gradient
        return total, total_gradient

    return criterion
