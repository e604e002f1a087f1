"""Evaluation grids that skip empty space, with Lagrange interpolation between their nodes.

An axis has a fixed step, but jumps over any stretch that no kernel reaches. Both sides of a jump
are padded with nodes where the estimate is exactly 0, so convolving, summing, contouring and
labelling can all treat the grid as an ordinary array. One row at 10⁹ costs a few nodes more.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT

FARTHEST = 2.0**44
"""Beyond this many steps from the anchor, floats can no longer tell nodes apart."""


@dataclass(frozen=True, eq=False)
class Grid:
    axes: tuple[Floats, ...]
    steps: Floats
    period: float | None = None
    """With a period, the one axis runs from 0 and its last node is next to its first."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def cell(self) -> float:
        """The length, area or volume around one node."""
        return float(self.steps.prod())

    @cached_property
    def key(self) -> tuple[bytes, ...]:
        return tuple(axis.tobytes() for axis in self.axes)

    def nodes(self) -> Floats:
        """Return every node, as (size, d), in the order of `values.ravel()`."""
        return mesh(self.axes)

    def has_jumps(self, axis: int) -> bool:
        nodes = self.axes[axis]
        return bool(nodes[-1] - nodes[0] > (len(nodes) - 0.5) * self.steps[axis])

    def position(self, axis: int, values: Floats) -> Floats:
        """Return coordinates as fractional node numbers. Those off the grid fall outside it."""
        nodes = self.axes[axis]
        if self.period:
            return np.mod(values, self.period) / self.steps[axis]
        if self.has_jumps(axis):
            return np.interp(values, nodes, np.arange(len(nodes)), left=-9, right=len(nodes) + 9)
        position = (values - nodes[0]) / self.steps[axis]
        return np.minimum(np.maximum(position, -9.0), len(nodes) + 9.0)

    def inside(self, box: Floats) -> Bools:
        """Return which nodes lie in a box of shape (d, 2), as an array of the grid's shape."""
        mask = np.ones(self.shape, bool)
        for nodes, step, (low, high) in zip(np.ix_(*self.axes), self.steps, box, strict=True):
            slack = 1e-6 * step
            if self.period:
                mask &= np.mod(nodes - low + slack, self.period) <= high - low + 2 * slack
            else:
                mask &= (nodes >= low - slack) & (nodes <= high + slack)
        return mask

    def volumes(self) -> Floats:
        """Return each node's weight in the trapezoid rule: half a cell on a hard edge."""
        volumes = np.full(self.shape, self.cell)
        if not self.period:
            for axis in range(self.dimension):
                np.moveaxis(volumes, axis, 0)[[0, -1]] /= 2
        return volumes

    def interpolate(self, values: Floats, points: Floats, *, order: int = 3) -> Floats:
        """Return `values` (..., *shape) at `points` (p, d), as (..., p); 0 off the grid."""
        stencils = [self._stencil(axis, points[:, axis], order) for axis in range(self.dimension)]
        flat = values.reshape(*values.shape[: -self.dimension], -1)
        total = np.zeros((*flat.shape[:-1], len(points)))
        for corner in np.ndindex(*(len(nodes) for nodes, _ in stencils)):
            index, weight = np.zeros(1, np.intp), np.ones(1)
            for (nodes, weights), k, side in zip(stencils, corner, self.shape, strict=True):
                index, weight = index * side + nodes[k], weight * weights[k]
            total += flat[..., index] * weight
        return total

    def regrid(self, values: Floats, axes: Sequence[Floats], *, order: int = 3) -> Floats:
        """Return `values` (..., *shape) on the product of other axes; 0 off the grid."""
        for axis, coordinates in enumerate(axes):
            nodes, weights = self._stencil(axis, coordinates, order)
            place, tail = axis - self.dimension, (1,) * (self.dimension - 1 - axis)
            total = values.take(nodes[0], place) * weights[0].reshape(-1, *tail)
            for node, weight in zip(nodes[1:], weights[1:], strict=True):
                total += values.take(node, place) * weight.reshape(-1, *tail)
            values = total
        return values

    def _stencil(self, axis: int, values: Floats, order: int) -> tuple[Ints, Floats]:
        """Return the nodes and weights of Lagrange interpolation, each as (order + 1, p)."""
        side = self.shape[axis]
        order = min(order, side - 1)
        position = self.position(axis, values)
        first = np.floor(position).astype(np.intp) - (order - 1) // 2
        if not self.period:
            # At a hard edge the stencil stays inside, where the estimate is smooth.
            first = np.minimum(np.maximum(first, 0), side - 1 - order)
        nodes = first + np.arange(order + 1)[:, None]
        others, divisors = _lagrange(order)
        weights = (position - nodes)[others].prod(axis=1) / divisors
        if self.period:
            return nodes % side, weights
        weights *= (position > -1e-6) & (position < side - 1 + 1e-6)
        return nodes, weights


@cache
def _lagrange(order: int) -> tuple[Ints, Ints]:
    """Return each stencil node's other nodes, and the product of its distances from them."""
    nodes = np.arange(order + 1)
    others = np.array([np.delete(nodes, k) for k in nodes])
    return others, (nodes[:, None] - others).prod(axis=1, keepdims=True)


def mesh(axes: Sequence[Floats]) -> Floats:
    """Return the product of the axes as points (size, d); the last axis varies fastest."""
    if len(axes) == 1:
        return np.array(axes[0])[:, None]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def enclosing(boxes: Sequence[Floats]) -> Floats:
    """Return the least box (d, 2) around some boxes."""
    if len(boxes) == 1:
        return boxes[0].copy()
    return np.column_stack([np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]])


def covering_nodes(values: Floats, anchor: float, step: float, pad: int) -> Floats:
    """Return the nodes anchor + k·step that lie within `pad` steps of any of the values."""
    return nodes_of_runs(*covering_runs(values, anchor, step, pad), anchor, step)


def nodes_of_runs(starts: Ints, lengths: Ints, anchor: float, step: float) -> Floats:
    if len(starts) == 1:
        return anchor + step * np.arange(starts[0], starts[0] + lengths[0])
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return anchor + step * (offsets + np.arange(len(offsets)))


def covering_runs(values: Floats, anchor: float, step: float, pad: int) -> tuple[Ints, Ints]:
    """Return the first k and the length of each unbroken run of `covering_nodes`."""
    parts = (values[part] for part in chunks(len(values), 1 << 17))
    return runs_of_parts(parts, anchor, step, pad)


def runs_of_parts(
    parts: Iterable[Floats], anchor: float, step: float, pad: int
) -> tuple[Ints, Ints]:
    """Return `covering_runs` of values that come some at a time."""
    found = []
    for values in parts:
        SILENT.check()
        cells = np.floor((values - anchor) / step)
        found.append(_distinct(cells[np.abs(cells) < FARTHEST].astype(np.int64)))
    occupied = found[0] if len(found) == 1 else _distinct(np.concatenate(found))
    breaks = np.flatnonzero(np.diff(occupied) > 2 * pad + 2)
    starts = occupied[np.append(0, breaks + 1)] - pad
    return starts, occupied[np.append(breaks, -1)] + pad + 2 - starts


def _distinct(cells: Ints) -> Ints:
    if not len(cells) or int(cells.max()) - (first := int(cells.min())) >= 4 * len(cells):
        return np.unique(cells)
    return np.flatnonzero(np.bincount(cells - first)) + first


def circular_grid(period: float, step: float) -> Grid:
    count = max(math.ceil(period / step), 32)
    return Grid((np.arange(count) * (period / count),), np.array([period / count]), period)
