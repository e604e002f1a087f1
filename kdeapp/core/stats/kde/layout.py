"""Choosing the grid of a binned KDE: its step, its extent and its order of binning.

The step is a fraction of the bandwidth, and the grid reaches one kernel beyond the rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.failures import StatsFailure
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import (
    Grid,
    circular_grid,
    enclosing,
    nodes_of_runs,
    runs_of_parts,
)
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.sample import WeightedSample

MAX_NODES = {1: 1 << 22, 2: 1 << 22, 3: 1 << 23}
"""With a transform's temporaries, the largest grids take about 1 GB."""
_SPLINE_FINENESS = {1: 8.0, 2: 3.5, 3: 2.5}
_LINEAR_FINENESS = {1: 40.0, 2: 10.0, 3: 4.0}
"""Steps to a bandwidth, by dimension. Judgements, for the accuracy in docs/methods/estimator.md."""
_COARSEST = 1.5
"""The fewest steps to a bandwidth before outlying rows are left off the grid. A judgement."""
_SMALL = {1: 4096, 2: 320, 3: 64}
"""An axis up to this long is not worth searching for gaps."""


class GridTooLarge(StatsFailure):
    """No grid within the memory limit, or the precision of floats, resolves the bandwidth."""

    def __init__(self, cause: Literal["spread", "collinearity", "precision"]) -> None:
        super().__init__(cause)
        self.cause = cause


@dataclass(frozen=True, eq=False)
class Layout:
    """A grid that reaches a whole kernel beyond every row in `window`, and past any bound."""

    grid: Grid
    order: int
    """Of the binning."""
    window: Floats | None = None
    """Set where the farthest rows had to be left off the grid."""


def lattice_steps(data: WeightedSample, estimator: Estimator) -> Floats:
    """Return how finely a large sample must be binned for this estimator.

    The bins per bandwidth are judgements, which the tests check against direct sums.
    """
    if data.dimension == 1:
        return estimator.narrowest / (24 + 8 * estimator.order)
    # Binning errors average out over continuous values, but not over tied ones.
    rough = estimator.kernel is not GAUSSIAN or estimator.bounds is not None
    return estimator.narrowest / (10 if rough or data.resolution.any() else 4)


def lay_out(
    datasets: Sequence[WeightedSample],
    estimators: Sequence[Estimator],
    *,
    fineness: float | None = None,
    max_nodes: int | None = None,
) -> Layout:
    """Return one grid for some estimates of up to three columns, which share their bounds.

    `fineness` is the number of steps to a bandwidth. The default is accurate to about 0.1 % for
    the Gaussian; 2 or 3 is plenty for resampling. To stay within `max_nodes` the grid first
    grows coarser, and then leaves off the farthest rows: at most 1 % at either end of a column.
    """
    first, dimension = estimators[0], datasets[0].dimension
    spline = first.kernel is GAUSSIAN and not first.uses_boundary_kernel
    order = 2 if spline else 1
    if fineness is None:
        fineness = (_SPLINE_FINENESS if spline else _LINEAR_FINENESS)[dimension]
        fineness *= 1 + (first.order + 2 * first.debias) / 8
    narrowest = reduce(np.minimum, [estimator.narrowest for estimator in estimators])
    reach = reduce(np.maximum, [estimator.reach for estimator in estimators])
    limit = min(max_nodes or MAX_NODES[dimension], MAX_NODES[dimension])
    if period := datasets[0].period:
        if max(period, reach[0]) * fineness / narrowest[0] > limit:
            raise GridTooLarge("spread")
        return Layout(circular_grid(period, narrowest[0] / fineness), order)

    planner = _Planner(datasets, estimators, reach)
    for tail in (0.0, 1e-4, 1e-3, 1e-2):
        window = planner.window(tail)
        tried = fineness
        while True:
            plans = [planner.axis(k, step, window) for k, step in enumerate(narrowest / tried)]
            size = math.prod(float(plan.lengths.sum()) for plan in plans)
            if size <= limit:
                axes = tuple(nodes_of_runs(*plan) for plan in plans)
                grid = Grid(axes, np.array([plan.step for plan in plans]))
                return Layout(grid, order, window if tail else None)
            if tried <= _COARSEST:
                break
            tried = max(tried * min((limit / size) ** (1 / dimension), 0.95), _COARSEST)
    nearly_collinear = np.any(first.narrowest < first.widths / 10)
    raise GridTooLarge("collinearity" if nearly_collinear else "spread")


class _Axis(NamedTuple):
    """Unbroken runs of nodes, counted in steps from the anchor."""

    starts: Ints
    lengths: Ints
    anchor: float
    step: float


class _Planner:
    """Finds the runs of nodes that cover the rows on each axis, for a given step."""

    def __init__(
        self, datasets: Sequence[WeightedSample], estimators: Sequence[Estimator], reach: Floats
    ) -> None:
        self._datasets, self._estimators, self._reach = datasets, estimators, reach
        bounds = estimators[0].bounds
        self._bounds = [[] for _ in reach] if bounds is None else bounds.tolist()
        self._centre = datasets[0].middle

    def window(self, tail: float) -> Floats:
        boxes = [c.quantiles([tail, 1 - tail]).T if tail else c.extent for c in self._datasets]
        return enclosing(boxes)

    def axis(self, axis: int, step: float, window: Floats) -> _Axis:
        low, high = window[axis]
        # A bound that a kernel can reach must fall on a node.
        near = 2 * self._reach[axis]
        ends = [end for end in self._bounds[axis] if low - near < end < high + near]
        anchor = ends[0] if ends else float(self._centre[axis])
        if len(ends) == 2:
            step = (ends[1] - ends[0]) / max(math.ceil((ends[1] - ends[0]) / step), 8)
        if step < 64 * math.ulp(self._centre[axis]):
            raise GridTooLarge("precision")
        pad = math.ceil(self._reach[axis] / step) + 4
        if high - low < _SMALL[len(window)] * step:
            first, last = (math.floor((end - anchor) / step) for end in (low, high))
            length = last - first + 2 * pad + 2
            return _Axis(np.array([first - pad]), np.array([length]), anchor, step)
        pairs = zip(self._datasets, self._estimators, strict=True)
        columns = (occupied(c, lattice_steps(c, e), axis) for c, e in pairs)
        parts = (part for column in columns for part in _within(column, low - step, high + step))
        return _Axis(*runs_of_parts(parts, anchor, step, pad), anchor, step)


def _within(values: Floats, low: float, high: float) -> Iterator[Floats]:
    """Yield the values in a range, some at a time."""
    for part in chunks(len(values), 1 << 17):
        SILENT.check()
        yield values[part][(values[part] >= low) & (values[part] <= high)]


def occupied(data: WeightedSample, steps: Floats, axis: int) -> Floats:
    """Return the values of one column; for a large sample, its occupied bins and outlying rows."""
    lattice = data.lattice(steps)
    if lattice is None:
        return data.points[:, axis]
    used = lattice.weights.any(axis=tuple(set(range(data.dimension)) - {axis}))
    return np.concatenate([lattice.axes[axis][used], data.points[lattice.outlying, axis]])
