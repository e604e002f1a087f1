"""Numerical searches for the selectors: grid minimisation, fixed points and matrix descent.

All work on the log scale of the bandwidth, so units don't matter. The grids' ratios and the
limits on steps are judgements, and can change which local minimum or root is found.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.bandwidth.selection import CriterionCurve, SelectorFailure

Criterion: TypeAlias = Callable[[Floats], Floats]
MatrixCriterion: TypeAlias = Callable[[Floats], tuple[float, Floats]]
"""Returns a value and its gradient."""

_RATIO = 2 ** (1 / 6)
_DEEPEST = 1e-7
"""No search goes below this share of its greatest width."""


def geometric_sequence(low: float, high: float, ratio: float = _RATIO) -> Floats:
    """Return at least three rising widths in a fixed ratio, down from `high` as far as `low`."""
    count = max(math.floor(math.log(high / low) / math.log(ratio) + 1e-6), 2)
    return high * ratio ** np.arange(-count, 1.0)


def scan(criterion: Criterion, low: float, high: float, floor: float) -> CriterionCurve:
    """Return the criterion from `low` to `high`, and on towards `floor` while it falls."""
    floor = max(floor, _DEEPEST * high)
    widths = geometric_sequence(max(low, floor), high)
    values = criterion(widths)
    while np.argmin(values) == 0 and widths[0] > floor * _RATIO**2:
        more = geometric_sequence(max(widths[0] / 4, floor), widths[0])[:-1]
        widths, values = np.append(more, widths), np.append(criterion(more), values)
    return CriterionCurve(widths, values)


def local_minima(curve: CriterionCurve) -> Ints:
    values = curve.values
    return 1 + np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))


def lowest_minimum(curve: CriterionCurve) -> float:
    """Return the width at the lowest minimum that is not at an end of the curve."""
    minima = local_minima(curve)
    if not len(minima):
        raise SelectorFailure.at_edge(int(np.argmin(curve.values)) == 0, curve)
    return vertex(curve, int(minima[np.argmin(curve.values[minima])]))


def vertex(curve: CriterionCurve, index: int) -> float:
    """Return the width at the bottom of the parabola through a local minimum and its neighbours."""
    before, here, after = curve.values[index - 1 : index + 2]
    shift = (before - after) / (2 * (before - 2 * here + after))
    return float(curve.widths[index] * (curve.widths[index + 1] / curve.widths[index]) ** shift)


def fixed_point(
    update: Callable[[float], float], start: float, low: float, high: float, ratio: float = 1.5
) -> float:
    """Return the first root of h = update(h) from `start`, by bracketing and false position."""

    def gap(log_width: float) -> float:
        return math.log(update(math.exp(log_width))) - log_width

    low, high = math.log(max(low, _DEEPEST * high)), math.log(high)
    a = b = min(max(math.log(start), low), high)
    gap_a = gap_b = gap(a)
    while gap_a * gap_b > 0:
        if b == (high if gap_b > 0 else low):
            raise SelectorFailure.at_edge(low=gap_b < 0)
        a, gap_a = b, gap_b
        b = min(max(a + math.copysign(math.log(ratio), gap_a), low), high)
        gap_b = gap(b)
    # The Illinois method: importing SciPy's solvers would take longer than a hundred selections.
    for _ in range(40):
        if abs(gap_b) < 1e-7:
            break
        between = b - gap_b * (b - a) / (gap_b - gap_a)
        gap_between = gap(between)
        a, gap_a = (b, gap_b) if gap_between * gap_b < 0 else (a, gap_a / 2)
        b, gap_b = between, gap_between
    return math.exp(b)


def descend(criterion: MatrixCriterion, start: Floats, unit: float, limit: float) -> Floats:
    """Return the variance matrix at the local minimum downhill from `start`.

    Steps are H ← S exp(−ηG) Sᵀ, where H = SSᵀ and G = Sᵀ∇S / unit, with η by Barzilai and
    Borwein (1988). `unit` is the size of the criterion's variance term. It is a failure if the
    kernel grows or shrinks more than `limit` times in any direction.
    """
    origin = np.linalg.cholesky(start)
    relative, rate = np.eye(len(start)), 0.7

    def evaluate(relative: Floats) -> tuple[float, Floats]:
        root = origin @ relative
        value, plain = criterion(root @ root.T)
        return value / unit, root.T @ plain @ root / unit

    value, gradient = evaluate(relative)
    for _ in range(200):
        eigenvalues, axes = np.linalg.eigh(gradient)
        steepest = float(np.abs(eigenvalues).max())
        if steepest < 1e-3 or rate < 1e-6:
            break
        rate = min(rate, 0.4 / steepest)
        trial = relative @ (axes * np.exp(-rate * eigenvalues / 2)) @ axes.T
        trial_value, trial_gradient = evaluate(trial)
        if trial_value > value:
            rate /= 3
            continue
        stretches = np.linalg.svd(trial, compute_uv=False)
        if stretches[-1] < 1 / limit or stretches[0] > limit:
            raise SelectorFailure.at_edge(low=stretches[-1] < 1 / limit)
        curvature = float(np.sum(gradient * (gradient - trial_gradient)) / np.sum(gradient**2))
        rate /= max(curvature, 0.2)
        relative, value, gradient = trial, trial_value, trial_gradient
    root = origin @ relative
    return root @ root.T
