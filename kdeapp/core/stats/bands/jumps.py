"""Finding a jump inside one column's density. It decides a notice, and changes no number.

The log density is fitted to binned rows by Poisson regression: as a quadratic, and as cubic splines
with more and more knots. Each fit is also scored with one step added, at its best place. There is a
jump if the best fit with a step beats the best without, and a shifted gamma density too, all
penalised for their size. The check is this project's own.
"""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.ties import independent_size, tied_share
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

_PENALTY = 4.0
_CLEAR = 10.5
"""Deviance charged for each coefficient, and for the step. These and the two additions in `jump_in`
are calibrated on the shapes of the studies `warnings` and `band-edges`, with other samples."""
_KNOTS = (0, 1, 2, 3, 4, 5, 7, 10, 15, 24)
_MOST_BINS, _FEWEST_BINS, _ROWS_A_BIN = 200, 20, 3
_TAIL = 0.01
"""The share of the rows left out at each end, where `hard_edges` looks instead."""
_GAMMA_START = 0.1
"""How far beyond the bins the gamma density starts, as a share of their span. A judgement."""
_MARGIN = 0.04
"""The share of the bins at each end in which no step is tried."""


def jump_in(column: WeightedSample, bounds: Floats | None = None) -> float | None:
    """Return where the density jumps, if it clearly does anywhere.

    From each of the bounds (1, 2) it may rise or fall as any power of the distance.
    """
    edges, counts = _bins(column)
    if len(counts) < _FEWEST_BINS:
        return None
    smooth, stepped, middles = [], [], (edges[1:] + edges[:-1]) / 2
    ends = () if bounds is None else bounds[np.isfinite(bounds)]
    powers = [np.log(np.abs(middles - end) / np.ptp(edges)) for end in ends]
    for curves in _bases(middles):
        basis = np.column_stack([curves, *powers])
        means, cost = _judged(basis, counts, edges)
        scores = _step_scores(basis, counts, means)
        smooth.append(cost)
        stepped.append((cost - scores.max(), edges[np.argmax(scores) + 1], curves.shape[1]))
        # To save time, stop once more knots no longer help and no step is in sight.
        if np.argmin(smooth) < len(smooth) - 4 and min(smooth) - min(stepped)[0] < _CLEAR:
            return None
    cost, place, size = min(stepped)
    # A step can stand in for a missing knot: more so in an intricate shape, and among many rows.
    many = max(np.sqrt(counts.sum()) - 30, 0) / 10
    needed = _CLEAR + 2 * (size - 3) ** 0.7 + many
    skewed = _judged(np.column_stack([_gamma_basis(middles), *powers]), counts, edges)[1]
    return float(place) if min(*smooth, skewed) - cost > needed else None


def _judged(basis: Floats, counts: Floats, edges: Floats) -> tuple[Floats, float]:
    """Return the expected counts, and their penalised deviance."""
    means = _fitted(basis, counts, np.diff(edges))
    deviance = 2 * np.sum(counts * np.log(counts / means) - counts + means)
    return means, float(deviance) + _PENALTY * basis.shape[1]


def _gamma_basis(x: Floats) -> Floats:
    """A steep rise and a long tail take a spline many knots, for which a step would stand in."""
    x = (x - x[0]) / (x[-1] - x[0])
    x = x if np.median(x) < 0.5 else 1 - x
    return np.column_stack([np.ones_like(x), x, np.log(x + _GAMMA_START)])


def _bins(column: WeightedSample) -> tuple[Floats, Floats]:
    """Return bins of about equal weight, with edges halfway between values, which rounding then
    doesn't disturb; and their counts, in independent rows."""
    if tied_share(column):
        # On a lattice, rounded values would beat against the nodes.
        column = thinned(column, LARGE)
    binned, size = column.binned(column.subsample.spread / 200), independent_size(column)
    values, inverse = np.unique(binned.points[:, 0], return_inverse=True)
    cumulative = np.cumsum(np.bincount(inverse, binned.weights))
    shares = np.linspace(_TAIL, 1 - _TAIL, int(min(_MOST_BINS, size / _ROWS_A_BIN)) + 1)
    last = np.unique(np.searchsorted(cumulative, shares))
    last = last[last < len(values) - 1]
    return (values[last] + values[last + 1]) / 2, np.diff(cumulative[last]) * size


def _bases(x: Floats) -> Iterator[Floats]:
    from scipy.interpolate import BSpline

    x = (x - x[0]) / (x[-1] - x[0])
    yield np.vander(x, 3)
    for count in _KNOTS:
        if 3 * (count + 4) > len(x):
            return
        even = np.linspace(0, 1, count + 2)
        by_rank = np.interp(even, np.linspace(0, 1, len(x)), x)
        # Knots at quantiles suit a sharp peak, and even ones a valley.
        for knots in (by_rank, even) if count else (even,):
            yield BSpline(np.pad(knots, 3, "edge"), np.eye(count + 4), 3)(x)


def _solved(basis: Floats, weights: Floats, right: Floats) -> Floats:
    information = (basis.T * weights) @ basis
    ridge = 1e-10 * np.trace(information) * np.eye(len(information))
    return np.linalg.solve(information + ridge, right)


def _fitted(basis: Floats, counts: Floats, widths: Floats) -> Floats:
    """Return the expected counts, by iteratively reweighted least squares."""
    offset, means = np.log(widths / widths.mean()), counts
    for _ in range(20):
        # The floor under the weights damps the steps, and leaves the solution as it is.
        weights, before = np.maximum(means, counts / 2), means
        working = np.log(means) - offset + (counts - means) / weights
        logs = basis @ _solved(basis, weights, basis.T @ (weights * working)) + offset
        means = np.exp(np.clip(logs, -30, 30))
        if np.abs(means / before - 1).max() < 0.01:
            break
    return means


def _step_scores(basis: Floats, counts: Floats, means: Floats) -> Floats:
    """Return Rao's score statistic for a step after each bin but the last."""
    shared = np.cumsum(basis * means[:, None], axis=0)[:-1]
    variance = np.cumsum(means)[:-1] - np.sum(shared * _solved(basis, means, shared.T).T, axis=1)
    scores = np.cumsum(counts - means)[:-1] ** 2 / np.maximum(variance, 1e-9)
    margin = int(_MARGIN * len(counts)) + 1
    scores[:margin] = scores[-margin:] = 0
    return scores
