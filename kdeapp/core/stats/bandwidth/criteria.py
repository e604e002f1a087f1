"""Selection criteria for a scalar bandwidth h: LSCV, BCV, SCV and Goldenshluger–Lepski.

Each estimates the integrated squared error of the density's r-th derivative, up to a constant.
Below, ψ(v) = ΣΣ wᵢwⱼ (−Δ)^r φ(Xᵢ − Xⱼ) for a Gaussian φ of variance v.
"""

import math

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.normal import ROOT2
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.plug_in import pilot
from kdeapp.core.stats.bandwidth.search import Criterion

_LEPSKI_MARGIN = 1.2
"""The factor on the variance term. Theory needs it above 1 (Lacour and Massart 2016); 1.2 is a
judgement."""


def least_squares(pairs: PairSums, order: int) -> Criterion:
    """Return LSCV(h) = ψ(2h²) − 2ψ(h²), the second without i = j (Rudemo 1982; Bowman 1984)."""
    return lambda h: pairs.roughnesses(order, ROOT2 * h) - 2 * pairs.between_rows(order, h)


def biased(pairs: PairSums, order: int) -> Criterion:
    """Return BCV(h): the AMISE with the estimate's own roughness (Scott and Terrell 1987)."""

    def criterion(widths: Floats) -> Floats:
        roughness = pairs.between_rows(order + 2, ROOT2 * widths) * (1 - 1 / pairs.size)
        return pairs.variance(order, widths) + widths**4 / 4 * roughness

    return criterion


def smoothed(pairs: PairSums, order: int, scale: float = 1.0) -> Criterion:
    """Return SCV(h): the variance, plus the exact squared bias of a pilot estimate.

    For a density of one column the pilot is Jones, Marron and Park's (1991), C n^(−23/45) / h²,
    started from a normal of this `scale`. Otherwise it is the plug-in's.
    """
    if pairs.dimension > 1 or order:
        fixed = pilot(pairs, order + 2) / ROOT2
        return lambda h: pairs.variance(order, h) + squared_bias(pairs, order, h, np.array(fixed))
    second, fourth = (pairs.roughness(level, pilot(pairs, level, scale)) for level in (2, 4))
    constant = (441 / (64 * math.pi)) ** (1 / 18) * (4 * math.pi) ** -0.2
    constant *= second**-0.4 * fourth ** (-1 / 9) * pairs.size ** (-23 / 45)
    return lambda h: pairs.variance(0, h) + squared_bias(pairs, 0, h, constant / h**2)


def squared_bias(pairs: PairSums, order: int, widths: Floats, pilots: Floats) -> Floats:
    """Return R_r(φ_h ∗ f_g − f_g) = ψ(2h² + 2g²) − 2ψ(h² + 2g²) + ψ(2g²), for estimates f_g."""
    twice, once, never = (
        pairs.roughnesses(order, np.sqrt(times * widths**2 + 2 * pilots**2)) for times in (2, 1, 0)
    )
    return twice - 2 * once + never


def lepski(pairs: PairSums, order: int, candidates: Floats) -> Criterion:
    """Return max over g of [R_r(φ_h ∗ f_g − f_g) − V(g)]₊ + V(h), with V a bound on the variance.

    Reference: Goldenshluger and Lepski (2011), in the squared form of Lacour and Massart (2016).
    """
    penalty = _LEPSKI_MARGIN * pairs.variance(order, candidates)

    def criterion(widths: Floats) -> Floats:
        excess = squared_bias(pairs, order, widths[:, None], candidates) - penalty
        return np.maximum(excess.max(axis=1), 0) + _LEPSKI_MARGIN * pairs.variance(order, widths)

    return criterion
