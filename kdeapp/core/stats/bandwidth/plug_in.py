"""Plug-in selectors: direct, Sheather–Jones, and improved Sheather–Jones.

Each estimates the roughness R_(r+2)(f) with a pilot bandwidth, and puts it into the formula for the
AMISE-optimal bandwidth. Widths and matrices are in the sphered coordinates of the `PairSums`.
"""

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.differences import Differences
from kdeapp.core.stats.bandwidth.normal import (
    ROOT2,
    amise_width,
    gaussian_functional,
    normal_width,
    pilot_width,
)
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.search import (
    MatrixCriterion,
    descend,
    fixed_point,
    geometric_sequence,
)
from kdeapp.core.stats.bandwidth.selection import FailureCause, SelectorFailure

_ISJ_STAGES = 5
"""As Botev, Grotowski and Kroese (2010) recommend."""


def normal_pilot(pairs: PairSums, order: int, scale: float = 1.0) -> float:
    """Return the normal-reference pilot bandwidth for estimating R_r."""
    next_roughness = gaussian_functional(pairs.dimension, order + 1, ROOT2 * scale)
    return pilot_width(pairs.dimension, order, pairs.size, next_roughness)


def pilot(pairs: PairSums, order: int, scale: float = 1.0) -> float:
    """Return the two-stage pilot bandwidth for estimating R_r, from an estimate of R_(r+1)."""
    next_roughness = pairs.roughness(order + 1, normal_pilot(pairs, order + 1, scale))
    return pilot_width(pairs.dimension, order, pairs.size, next_roughness)


def plug_in_width(pairs: PairSums, order: int) -> float:
    """Return the two-stage direct plug-in h (Wand and Jones 1995, section 3.6.1)."""
    roughness = pairs.roughness(order + 2, pilot(pairs, order + 2))
    return amise_width(pairs.dimension, order, pairs.size, roughness)


def _amise(pairs: PairSums, order: int) -> MatrixCriterion:
    """Return AMISE(H) = R_r(φ_H)/n + R_r(tr(H D²f))/4, with f's part from a two-stage pilot."""
    width = pilot(pairs, order + 2)
    curvature = pairs.around(width).curvature(order, width, pairs.progress)
    diagonal = Differences.diagonal(pairs.dimension, 1 / pairs.size)

    def criterion(matrix: Floats) -> tuple[float, Floats]:
        variance, gradient = diagonal.with_gradient(order, 2 * matrix)
        contracted = np.tensordot(curvature, matrix)
        return variance + float(np.sum(contracted * matrix)) / 4, 2 * gradient + contracted / 2

    return criterion


def plug_in_matrix(pairs: PairSums, order: int) -> Floats:
    """Return the full H that minimises AMISE (Duong and Hazelton 2003; Chacón and Duong 2013)."""
    edges = None if pairs.bounds is None else pairs.bounds.tobytes()
    key = ("plug-in matrix", pairs.frame.tobytes(), pairs.size, edges, order)
    return pairs.data.remember(key, lambda: _least_amise(pairs, order))


def _least_amise(pairs: PairSums, order: int) -> Floats:
    width = plug_in_width(pairs, order)
    start = width**2 * np.eye(pairs.dimension)
    if pairs.dimension == 1:
        return start
    unit = float(pairs.variance(order, np.array(width)))
    return descend(_amise(pairs, order), start, unit, limit=100)


def sheather_jones_width(pairs: PairSums, order: int, low: float = 0.0) -> float:
    """Return the solve-the-equation bandwidth: the root of h = h_AMISE(R̂_(r+2) at pilot g(h)).

    Reference: Sheather and Jones (1991). Like R's bw.SJ, it divides double sums by n(n − 1).
    """
    dimension, size, level = pairs.dimension, pairs.size, order + 2
    ratio = pairs.roughness(level + 1, normal_pilot(pairs, level + 1)) / pairs.roughness(
        level, normal_pilot(pairs, level)
    )

    def update(width: float) -> float:
        implied = (amise_width(dimension, order, size, 1.0) / width) ** (dimension + 2 * level)
        roughness = pairs.roughness(level, pilot_width(dimension, level, size, ratio * implied))
        return amise_width(dimension, order, size, roughness * size / max(size - 1, 1))

    start = normal_width(dimension, order, size)
    return fixed_point(update, start, low, max(8 * start, 2 * low))


def improved_sheather_jones_width(pairs: PairSums, order: int, low: float, high: float) -> float:
    """Return the least fixed point of the five-stage plug-in whose first pilot is h itself.

    It needs no normal reference. Reference: Botev, Grotowski and Kroese (2010), algorithm 1.
    """

    def update(width: float) -> float:
        roughness = pairs.roughness(order + 2 + _ISJ_STAGES, ROOT2 * width)
        for level in range(order + 1 + _ISJ_STAGES, order + 1, -1):
            factor = (1 + 2 ** -(level + 0.5)) / 3
            width = pilot_width(1, level, pairs.size / factor, roughness)
            roughness = pairs.roughness(level, ROOT2 * width)
        return amise_width(1, order, pairs.size, roughness)

    # On tied values the chain runs down to 0 from the least widths, so start above those.
    for start in geometric_sequence(low, high, 2.0):
        if update(start) > start:
            return fixed_point(update, start, low, high)
    raise SelectorFailure(FailureCause.NO_ROOT)
