"""Condensing many rows onto a fine lattice, once, so that no bandwidth has to touch them again."""

import itertools
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.pool import chunks, parallel_map

_CHUNK = 1 << 16
"""Rows whose temporaries stay in the processor's cache."""
_TASK = 1 << 19
"""Rows for one thread at a time. Fixed, so that sums are added in one order on any machine."""
_TALLY = 2.0 * _TASK
"""Added to each position of one unweighted column, so that a single sum also counts the rows:
it is more than all of a task's positions within their cell can add up to."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """Linearly binned weights (Wand and Jones 1995, appendix D), and the rows left outside."""

    axes: tuple[Floats, ...]
    steps: Floats
    weights: Floats
    squares: Floats
    """The binned squares of sampling weights; the same as `weights` for counts."""
    loose: Ints
    """Rows beyond the lattice. They stay exact, so that an outlier never coarsens it."""


def condense(
    points: Floats, weights: Floats | None, box: Floats, nodes: int, *, squared: bool, clip: bool
) -> Lattice:
    """Bin the rows inside `box` (d, 2) on `nodes` an axis. `clip` says that some lie outside."""
    dimension = points.shape[1]
    steps = (box[:, 1] - box[:, 0]) / (nodes - 1)
    # One spare node an axis takes the zero share of rows on the upper edge.
    shape = (nodes + 1,) * dimension
    size = (nodes + 1) ** dimension
    tallied = dimension == 1 and weights is None

    def task(rows: slice) -> tuple[Floats, Ints]:
        sums = np.zeros((1 + squared, 2**dimension, size))
        loose = [np.empty(0, np.intp)]
        for part in chunks(rows.stop - rows.start, _CHUNK):
            start, stop = rows.start + part.start, rows.start + part.stop
            block = points[start:stop]
            weight = None if weights is None else weights[start:stop]
            if clip and (outside := _outside(block, box)) is not None:
                loose.append(start + np.flatnonzero(outside))
                block = block[~outside]
                weight = None if weight is None else weight[~outside]
            cell, positions = _locate(block, box[:, 0], steps, nodes + 1)
            if tallied:
                positions[0] += _TALLY
                np.add.at(sums[0, 1], cell, positions[0])
            else:
                _accumulate(sums[0], cell, positions, weight)
            if squared and weight is not None:
                _accumulate(sums[1], cell, positions, weight * weight)
        if tallied:
            sums[0, 0] = np.floor(sums[0, 1] / (_TALLY + np.arange(size)) + 0.25)
            sums[0, 1] -= _TALLY * sums[0, 0]
        return sums, np.concatenate(loose)

    tasks = chunks(len(points), _TASK)
    # A few milliseconds of work are over before another thread could help.
    results = parallel_map(task, tasks) if len(tasks) * dimension > 3 else map(task, tasks)
    total, first = next(results)
    outside = [first]
    for sums, loose in results:
        total += sums
        outside.append(loose)
    binned = [_spread(sums.reshape((2,) * dimension + shape)) for sums in total]
    axes = tuple(low + step * np.arange(nodes) for low, step in zip(box[:, 0], steps, strict=True))
    return Lattice(axes, steps, binned[0], binned[-1], np.concatenate(outside))


def _outside(block: Floats, box: Floats) -> np.ndarray | None:
    outside = None
    for column, (low, high) in zip(block.T, box, strict=True):
        if column.min() < low or column.max() > high:
            beyond = (column < low) | (column > high)
            outside = beyond if outside is None else outside | beyond
    return outside


def _locate(block: Floats, low: Floats, steps: Floats, side: int) -> tuple[Ints, list[Floats]]:
    """Return each row's cell, flattened, and its position on each axis, in steps."""
    positions = [column - start for column, start in zip(block.T, low, strict=True)]
    for position, step in zip(positions, steps, strict=True):
        position *= 1 / step
    cell = positions[0].astype(np.intp)
    for position in positions[1:]:
        cell *= side
        cell += position.astype(np.intp)
    return cell, positions


def _accumulate(sums: Floats, cell: Ints, positions: list[Floats], weight: Floats | None) -> None:
    """Add each cell's sums of weight × every product of the positions."""
    for total, used in zip(sums, itertools.product((0, 1), repeat=len(positions)), strict=True):
        product = weight
        for position in itertools.compress(positions, used):
            product = position if product is None else product * position
        np.add.at(total, cell, 1.0 if product is None else product)


def _spread(sums: Floats) -> Floats:
    """Turn the cells' sums into the nodes' weights, one axis at a time."""
    dimension = sums.ndim // 2
    for axis in range(-dimension, 0):
        whole, upper = sums
        # Taking each cell's start off its sum, and not off every row, saves two passes.
        upper = upper - whole * np.arange(sums.shape[-1]).reshape(-1, *(1,) * (-1 - axis))
        sums = whole - upper + np.roll(upper, 1, axis=axis)
    return np.maximum(sums[(slice(-1),) * dimension], 0)
