"""What a curve's shape is known to be: where it rises and falls, where it turns, where it jumps."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bands.excursions import excursions
from kdeapp.core.stats.regression.curve import CurveBands, CurveLimits
from kdeapp.core.stats.regression.errors import ErrorModel
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.local import neighbourhoods
from kdeapp.core.stats.regression.support import Support

_JUMP_SCORES = {1.5: 4.3, 0.75: 3.0}
"""The standard errors that a jump must pass, at so many bandwidths. Judgements; the study
`regression-claims` gives their false alarms."""
_LEAST_JUMP = 0.05
"""Of the SD of y. Without noise, any bend is many standard errors."""
_PATTERN_SCORE, _PATTERN_CORRELATION = 5.0, 0.1
"""Judgements: a pattern in the residuals must be beyond chance, and large enough to matter."""


@dataclass(frozen=True)
class SignedStretch:
    """A stretch on which a band lies wholly above 0 (sign 1) or below it (−1)."""

    low: float
    high: float
    """Round a circle, it may lie past the end of the turn."""
    sign: int


@dataclass(frozen=True)
class TurningPoint:
    x: float
    lower: float
    upper: float
    sign: int
    """1 for a peak and −1 for a dip."""
    value: float


def signed_stretches(
    support: Support, band: Callable[[Floats], CurveLimits]
) -> list[SignedStretch]:
    """Return, in order along x, where a band excludes 0."""
    found, start = [], 0
    _, lower, upper = band(support.places)
    for x in support.pieces:
        part, start = slice(start, start + len(x)), start + len(x)
        for sign, limit in ((1, lower[part]), (-1, -upper[part])):
            for each in excursions([x], limit, np.ones(len(x)), support.period):
                low, high = each.box[0].tolist()
                turns = support.period * (low // support.period) if support.period else 0
                found.append(SignedStretch(low - turns, high - turns, sign))
    return sorted(found, key=lambda stretch: stretch.low)


def turning_points(
    bands: CurveBands, support: Support, stretches: list[SignedStretch], level: float
) -> list[TurningPoint]:
    """Return the peak or dip between each confirmed rise and fall that no gap parts.

    The slope is 0 at a turning point. So its interval spans the places between the two stretches
    at which the slope's pointwise interval fails to show the rise, or the fall.
    """
    if support.whole_turn and stretches:
        first, period = stretches[0], support.stretches[0, 1]
        stretches = [*stretches, replace(first, low=first.low + period, high=first.high + period)]
    found = []
    for before, after in itertools.pairwise(stretches):
        x, sign = np.linspace(before.high, after.low, 101), before.sign
        if sign == after.sign or not support.holds(x, margin=False).all():
            continue
        values = bands.fit.values(x)
        top = int(np.argmax(sign * values))
        _, lower, upper = bands.slope(x, level, pointwise=True)
        unsure = np.append(np.flatnonzero((lower <= 0) & (upper >= 0)), top)
        low, high = x[max(unsure.min() - 1, 0)], x[min(unsure.max() + 1, len(x) - 1)]
        found.append(TurningPoint(x[top], low, high, sign, values[top]))
    return found


def jump(model: ErrorModel, support: Support) -> float | None:
    """Return where straight lines fitted to the left and to the right clearly fail to meet.

    They must fail at half the bandwidth too, where a sharp but smooth bend has all but vanished.
    """
    (fit,) = model.fits
    at = fit.bins.x[support.continuous.holds(fit.bins.x, margin=False)]
    if not len(at):
        return None
    clear = np.ones(len(at), bool)
    for share, least in _JUMP_SCORES.items():
        near = neighbourhoods(fit.bins, at, share * fit.bandwidth)
        # The bin at the place itself may hold rows from both sides, and is left out.
        left, right = (replace(near, weights=near.weights * (s * near.u > 0)) for s in (-1, 1))
        for side in (left, right):
            clear &= np.sum((side.weights > 0) & (np.abs(side.u) < 2), axis=1) >= 3
        weights = right.matrices(1)[0] - left.matrices(1)[0]
        steps = weights @ (fit.bins.mean - fit.bins.mean[0])
        scores = model.standard_errors([weights]).scores(steps)
        clear &= (scores > least) & (np.abs(steps) > _LEAST_JUMP * fit.spread)
    return float(at[clear][np.argmax(scores[clear])]) if clear.any() else None


def misses_detail(fit: MeanFit) -> bool:
    """Whether residuals that lie side by side along x are alike, at some scale below h.

    It finds cycles and spikes that are too fine for the bandwidth's pilot to have seen.
    """
    cells = fit.sample.cells
    residuals = cells.weight * (cells.mean - fit.at_cells)
    for share in (4, 16, 64, 256, 1024):
        sums = np.bincount(cells.labels(fit.bandwidth / share), residuals)
        products = sums[1:] * sums[:-1]
        chance = _PATTERN_SCORE * np.sqrt(products @ products)
        if products.sum() > max(chance, _PATTERN_CORRELATION * (sums @ sums)):
            return True
    return False
