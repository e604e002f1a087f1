"""The strategies for dealing with smoothing bias, as changes to an estimator."""

from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.bands.variance import plain_kde
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample

EXCEPTED = 0.1
"""Hall and Horowitz's ξ: the share of the mass where a calibrated interval may fall short.
A convention."""


def undersmoothing(size: float, dimension: int) -> float:
    """Return the factor that takes h from the order n^(−1/(d+4)) to n^(−1/(d+2))."""
    return size ** (1 / (dimension + 4) - 1 / (dimension + 2))


def pilot_ratio(size: float, dimension: int) -> float:
    """Return b/h, for a Laplacian's bandwidth b of the order n^(−1/(d+8))."""
    return size ** (1 / (dimension + 4) - 1 / (dimension + 8))


def with_strategy(estimator: Estimator, bias: str, size: float) -> Estimator:
    """Return the estimator at the centre of a band that treats the bias in this way."""
    dimension = estimator.dimension
    if bias == "undersmooth":
        factor = undersmoothing(size, dimension)
        return replace(estimator, bandwidth=estimator.bandwidth * factor**2)
    if bias == "correct":
        return replace(estimator, debias=True, pilot=pilot_ratio(size, dimension))
    return replace(estimator, debias=bias == "debias")


def safe_share(bias: str, data: WeightedSample) -> float:
    """Return h / h_debias at which a strategy has the debiased band's bias per standard error.

    A pilot b = p·h leaves 2p² − 1 times the bias of b = h, and bias over standard error grows as
    h^(4 + d/2).
    """
    if bias != "correct":
        return 1.0
    excess = 2 * pilot_ratio(data.effective_n, data.dimension) ** 2 - 1
    return excess ** (-1 / (4 + data.dimension / 2))


def calibrated_quantile(kde: BinnedKDE, errors: Floats, used: Bools, level: float) -> float:
    """Return the z that takes the place of the normal quantile (Hall and Horowitz 2013).

    Samples drawn from the estimate itself have the bias b(x) = K_h ∗ p̂ − p̂. Given the standard
    `errors` s(x), an interval of ±z·s holds with probability Φ(z − b/s) − Φ(−z − b/s). This is the
    least z for which that reaches `level` on all but `EXCEPTED` of the mass at the `used` nodes.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr

    grid = kde.grid
    mass = np.maximum(plain_kde(kde).values, 0) * grid.volumes()
    again = kde.apply(grid.regrid(mass, kde.layout.grid.axes, order=1))
    counted = (mass * used * errors) > 0
    if not counted.any():
        shift = 0.0
    else:
        ratios = np.abs(again - kde.values)[counted] / errors[counted]
        shift = np.quantile(ratios, 1 - EXCEPTED, weights=mass[counted], method="inverted_cdf")
    return float(brentq(lambda z: ndtr(z - shift) - ndtr(-z - shift) - level, 0, shift + 10))
