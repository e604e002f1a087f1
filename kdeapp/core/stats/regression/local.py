"""Local polynomial fits to binned rows, by least squares and by logistic likelihood.

With uₖ = (xₖ − x)/h, Gaussian weights W and a design U with rows (1, uₖ, …, uₖᵖ), the coefficients
at x are (UᵀWU)⁻¹UᵀW y. The bandwidth h is the kernel's standard deviation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.regression.bins import ResponseBins, wrapped

_REACH = 6
"""Bandwidths. The kernel is 1.5·10⁻⁸ of its height there."""
_RIDGE = np.array([0, 1e-12, 1e-8, 1e-8])
"""Shares of the local weight. Where there are too few distinct x for a term, it becomes 0."""
_LOGIT_RIDGE = np.array([0, 1e-3, 4.0])
"""Prior precisions of the logistic coefficients. A judgement: they keep a stretch with few events
from bending the log-odds without limit, and fade as rows are added."""
_LEAST_RISK = 1e-6
"""Outcomes are moved this far from 0 and 1, so that the likelihood has a maximum."""


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The bins near each of some places. Arrays are (places, neighbours), padded with weight 0."""

    bins: ResponseBins
    bandwidth: float
    index: Ints
    u: Floats
    weights: Floats

    def design(self, degree: int) -> Floats:
        """Return Uᵀ for each place."""
        powers = np.ones((len(self.u), degree + 1, self.u.shape[1]))
        for power in range(1, degree + 1):
            np.multiply(powers[:, power - 1], self.u, out=powers[:, power])
        return powers

    def kernels(self, degree: int) -> Floats:
        """Return the neighbours' weights in the curve and each of its derivatives, as
        (places, degree + 1, neighbours)."""
        design = self.design(degree)
        total = self.weights.sum(axis=1)[:, None, None]
        weighted = design * (self.weights[:, None] / np.maximum(total, 1e-300))
        moments = weighted @ design.swapaxes(1, 2) + np.diag(_RIDGE[: degree + 1])
        moments[:, 0, 0] = 1
        factors = [[math.factorial(k) / self.bandwidth**k] for k in range(degree + 1)]
        return (np.linalg.inv(moments) * factors) @ weighted

    def fit(self, degree: int) -> Floats:
        """Return the curve and its derivatives, as (degree + 1, places)."""
        # Sums about a central value don't cancel when the values are large and close together.
        level = self.bins.mean[len(self.bins) // 2]
        fitted = np.einsum("pdk,pk->dp", self.kernels(degree), self.bins.mean[self.index] - level)
        fitted[0] += level
        return fitted

    def matrices(self, degree: int) -> tuple[Floats, Floats]:
        """Return L and L′ as (places, bins), which turn bin means into the curve and its slope."""
        kernels = self.kernels(degree)
        dense = np.zeros((2, len(self.u), len(self.bins)))
        dense[:, np.arange(len(self.u))[:, None], self.index] = kernels[:, :2].swapaxes(0, 1)
        return dense[0], dense[1]

    def risk(self, degree: int) -> Floats:
        """Return the probability from a local logistic fit (Fan, Heckman and Wand 1995)."""
        shares = self.bins.mean[self.index]
        ridge = _LOGIT_RIDGE[: degree + 1]
        return expit(logistic_fit(self.design(degree), self.weights, shares, ridge)[:, 0])


def neighbourhoods(bins: ResponseBins, at: Floats, bandwidth: float) -> Neighbourhoods:
    x, period, reach = bins.x, bins.period, _REACH * bandwidth
    if period:
        x, at = np.concatenate([x - period, x, x + period]), np.mod(at, period)
        reach = min(reach, period / 2)
    first, last = np.searchsorted(x, at - reach), np.searchsorted(x, at + reach)
    width = int(np.clip(np.max(last - first, initial=1), 1, len(bins)))
    index = (first[:, None] + np.arange(width)) % len(bins)
    u = wrapped(bins.x[index] - at[:, None], period) / bandwidth
    near = np.abs(u) <= _REACH
    u *= near
    return Neighbourhoods(bins, bandwidth, index, u, np.exp(-u * u / 2) * near * bins.weight[index])


def logistic_fit(design: Floats, weights: Floats, shares: Floats, ridge: Floats) -> Floats:
    """Return the coefficients (fits, terms) of penalised logistic fits, by damped Newton steps.

    `design` is (fits, terms, bins), with ones as its first term.
    """
    shares = _LEAST_RISK + (1 - 2 * _LEAST_RISK) * shares
    weights = np.maximum(weights, 1e-200)
    beta = np.zeros(design.shape[:2])
    beta[:, 0] = logit(np.sum(weights * shares, axis=1) / weights.sum(axis=1))
    active = np.arange(len(beta))
    for _ in range(60):
        terms, w = design[active], weights[active]
        risk = expit((beta[active, None] @ terms)[:, 0])
        score = terms @ (w * (shares[active] - risk))[..., None] - (ridge * beta[active])[..., None]
        information = (terms * (w * risk * (1 - risk))[:, None]) @ terms.swapaxes(1, 2)
        step = np.linalg.solve(information + np.diag(ridge + 1e-12), score)[..., 0]
        length = np.abs(step).max(axis=1)
        beta[active] += step / np.maximum(length, 1)[:, None]
        if not len(active := active[length > 1e-4]):
            break
    return beta


def widened_kernel(bins: ResponseBins, at: Floats, bandwidth: float, rows: float) -> Floats:
    """Return Gaussian weights (places, bins), with the bandwidth widened wherever fewer than
    `rows` rows lie within two of it."""
    distances = np.abs(bins.offsets(at))
    order = np.argsort(distances, axis=1, kind="stable")
    held = np.cumsum(bins.size[order], axis=1)
    ordered = np.take_along_axis(distances, order, axis=1)
    # The mean over a span of ranks changes more smoothly along x than one order statistic does.
    ranks = np.diff(np.clip(held, rows / 2, 1.5 * rows), axis=1, prepend=rows / 2)
    ranks[:, -1] += rows - ranks.sum(axis=1)
    widths = np.maximum(bandwidth, np.sum(ranks * ordered, axis=1) / rows / 2)
    squares = (distances / widths[:, None]) ** 2
    return np.exp(-squares / 2) * (squares < _REACH**2)
