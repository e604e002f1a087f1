"""Linear binning of a large sample on a fine lattice, in one threaded pass over the rows.

Estimates at every bandwidth then start from the lattice, and never read the rows again.
"""

import copy
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT

_CHUNK = 1 << 17
"""Rows whose temporaries stay in the processor's cache."""
_TASK = 1 << 20
"""Rows for one thread at a time. Fixed, so that sums are added in one order on any machine."""
_TALLY = 2.0 * _TASK
"""Added to the first position of unweighted rows, so that a single sum also counts them: it is
more than all of a task's positions within their cell can add up to."""
_ONE = np.ones(1)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Linearly binned weights (Wand and Jones 1995, appendix D), and the rows left outside."""

    axes: tuple[Floats, ...]
    steps: Floats
    weights: Floats
    squares: Floats
    """The binned squares of sampling weights; the same as `weights` for counts."""
    outlying: Ints
    """Rows beyond the lattice. They stay exact, so that an outlier never coarsens it."""


def condense(
    points: Floats, weights: Floats | None, box: Floats, nodes: int, *, squared: bool, clip: bool
) -> Lattice:
    """Bin the rows inside `box` (d, 2) on `nodes` an axis.

    The rows must be finite, and unless `clip` is set, all inside the box.
    """
    dimension = points.shape[1]
    steps = (box[:, 1] - box[:, 0]) / (nodes - 1)
    # Each pass over a chunk makes a whole lattice of sums, which the chunk must outweigh.
    chunk = min(max(_CHUNK, 2 * nodes**dimension), _TASK)

    def task(rows: slice) -> tuple[list[Floats], Ints]:
        cells = _Cells(box[:, 0], steps, nodes, min(chunk, rows.stop - rows.start))
        total: list[Floats] = []
        outlying: list[Ints] = [np.empty(0, np.intp)]
        for start in range(rows.start, rows.stop, chunk):
            part = slice(start, min(start + chunk, rows.stop))
            block, weight = points[part], None if weights is None else weights[part]
            outside = _outside(block, box) if clip else None
            if outside is not None:
                outlying.append(start + outside)
            cells.place(block, outside)
            sums = cells.sums(weight)
            if squared and weight is not None:
                sums += cells.sums(weight * weight)
            total = _added(total, sums)
        if weights is None:
            total = cells.counted(total)
        return total, np.concatenate(outlying)

    total: list[Floats] = []
    outside = []
    for sums, outlying in parallel_map(task, chunks(len(points), _TASK)):
        total = _added(total, sums)
        outside.append(outlying)
    corners = 2**dimension
    binned = [_spread(total[k : k + corners]) for k in range(0, len(total), corners)]
    axes = tuple(low + step * np.arange(nodes) for low, step in zip(box[:, 0], steps, strict=True))
    return Lattice(axes, steps, binned[0], binned[-1], np.concatenate(outside))


class _Cells:
    """Sums over the rows in each cell, a chunk of rows at a time.

    They are the product of a sparse matrix with 1: its one column has an entry for every row, on
    the line of the row's cell. SciPy's loop is quicker than `np.add.at`, and lets other threads
    run. It would write anywhere in memory, so `place` checks the lines.
    """

    def __init__(self, low: Floats, steps: Floats, nodes: int, most: int) -> None:
        self._low, self._steps, self._shape = low, steps, (nodes,) * len(low)
        self._spare = nodes ** len(low)
        """A line past the last cell, for the rows outside."""
        self._matrix = copy.copy(_empty_column(self._spare + 1))
        self._lines = np.empty(most, np.int32)
        self._room = np.empty((len(low) + 1, most))

    def place(self, block: Floats, outside: Ints | None) -> None:
        """Find each row's cell, and its position on each axis in steps."""
        *self._positions, self._product = self._room[:, : len(block)]
        lines = self._matrix.indices = self._lines[: len(block)]
        self._matrix.indptr = np.array([0, len(block)], np.int32)
        for axis, position in enumerate(self._positions):
            np.subtract(block[:, axis], self._low[axis], out=position)
            if outside is not None:
                position[outside] = 0
            position *= 1 / self._steps[axis]
            if axis:
                lines *= self._shape[axis]
                lines += position.astype(np.int32)
            else:
                np.copyto(lines, position, casting="unsafe")
        if outside is not None:
            lines[outside] = self._spare
        if lines.view(np.uint32).max() > self._spare:
            raise ValueError("A row lies outside the lattice.")

    def sums(self, weight: Floats | None) -> list[Floats]:
        """Return the sums of weight × each product of the positions: 1, then x, y and xy.

        With no weights, the first two are one tally, and the positions are spent.
        """
        products = [[] if weight is None else [weight]]
        for position in self._positions:
            products += [[*factors, position] for factors in products]
        if weight is not None:
            return [self._sum(factors) for factors in products]
        rest = [self._sum(factors) for factors in products[2:]]
        self._positions[0] += _TALLY
        return [self._sum(products[1]), *rest]

    def counted(self, sums: list[Floats]) -> list[Floats]:
        """Part the tally into the count and the sum of the first position."""
        tally, *rest = sums
        counts = tally / (_TALLY + _starts(tally.shape, 0))
        np.floor(counts + 0.25, out=counts)
        tally -= _TALLY * counts
        return [counts, tally, *rest]

    def _sum(self, factors: list[Floats]) -> Floats:
        SILENT.check()
        product = factors[0]
        for factor in factors[1:]:
            product = np.multiply(product, factor, out=self._product)
        self._matrix.data = np.ascontiguousarray(product, float)
        return (self._matrix @ _ONE)[: self._spare].reshape(self._shape)


@functools.lru_cache(8)
def _empty_column(length: int) -> Any:
    """Copying one is far quicker than making one."""
    from scipy import sparse

    return sparse.csc_array((length, 1))


def _added(total: list[Floats], more: list[Floats]) -> list[Floats]:
    for sums, part in zip(total, more, strict=False):
        sums += part
    return total or more


def _outside(block: Floats, box: Floats) -> Ints | None:
    outside: Bools | None = None
    for column, (low, high) in zip(block.T, box, strict=True):
        if column.min() < low or column.max() > high:
            beyond = (column < low) | (column > high)
            outside = beyond if outside is None else outside | beyond
    return None if outside is None else np.flatnonzero(outside)


def _starts(shape: tuple[int, ...], axis: int) -> Floats:
    """Return where each cell starts on one axis, in steps."""
    return np.arange(float(shape[axis])).reshape(-1, *(1,) * (len(shape) - 1 - axis))


def _spread(sums: list[Floats]) -> Floats:
    """Turn the cells' sums into the nodes' weights, in place, one axis at a time."""
    for axis in range(sums[0].ndim):
        for whole, upper in zip(sums[::2], sums[1::2], strict=True):
            SILENT.check()
            # Taking each cell's start off its sum, and not off every row, saves two passes.
            upper -= whole * _starts(whole.shape, axis)
            # The last cell holds only rows on the upper edge, which have no share to pass on.
            whole, upper = whole.swapaxes(0, axis), upper.swapaxes(0, axis)[:-1]
            whole[:-1] -= upper
            whole[1:] += upper
        sums = sums[::2]
    return np.maximum(sums[0], 0, out=sums[0])
