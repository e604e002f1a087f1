"""Which stretch of each axis is in view."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from kdeapp.core.arrays import Floats
from kdeapp.core.output import figure as marks
from kdeapp.core.output.figure import Axis, FigureSpec, Mark
from kdeapp.core.output.look import AxisKey, Direction, Ranges

DIRECTIONS: tuple[Direction, ...] = ("x", "y")
_PADDING = 0.05


def drawn(axis: Axis, values: ArrayLike) -> Floats:
    """Return values as the axis spaces them. On a log axis, 0 and less lie far below the view."""
    array = np.asarray(values, float)
    if axis.kind == "arcsinh":
        return np.arcsinh(array / axis.cofactor)
    return np.log10(np.maximum(array, 1e-320)) if axis.kind == "log" else array


def undrawn(axis: Axis, position: float) -> float:
    if axis.kind == "arcsinh":
        return axis.cofactor * float(np.sinh(np.clip(position, -500, 500)))
    return 10.0 ** min(position, 308.0) if axis.kind == "log" else position


def axis_at(spec: FigureSpec, key: AxisKey) -> Axis:
    return getattr(spec.panels[key[0]], key[1])


def axis_keys(spec: FigureSpec) -> list[AxisKey]:
    return [(index, direction) for index in range(len(spec.panels)) for direction in DIRECTIONS]


def linked(spec: FigureSpec, key: AxisKey) -> list[AxisKey]:
    """Return the axes that zoom with this one, itself included."""
    link = axis_at(spec, key).link
    return (
        [other for other in axis_keys(spec) if axis_at(spec, other).link == link] if link else [key]
    )


def shows_curves(panel: marks.Panel) -> bool:
    """Return whether y is the height of curves or bars, and not a second coordinate of a plane."""
    kinds = {type(mark) for mark in panel.marks}
    if kinds & {marks.Band, marks.Bars, marks.Rug}:
        return True
    stands = panel.y.limits is not None and panel.y.limits[0] == 0
    return stands and marks.Line in kinds and not kinds & {marks.Image, marks.Polygons}


def with_axes(spec: FigureSpec, axes: dict[AxisKey, Axis]) -> FigureSpec:
    panels = tuple(
        dataclasses.replace(
            panel, x=axes.get((index, "x"), panel.x), y=axes.get((index, "y"), panel.y)
        )
        for index, panel in enumerate(spec.panels)
    )
    return dataclasses.replace(spec, panels=panels)


def limits_of(spec: FigureSpec) -> Ranges:
    """Return every axis's limits in the data's units: its own, or those that hold its marks."""
    limits: dict[AxisKey, tuple[float, float]] = {}
    for key in axis_keys(spec):
        if key not in limits:
            family = linked(spec, key)
            limits |= dict.fromkeys(family, _shared_limits(spec, family))
    return limits


def pinned(spec: FigureSpec, limits: Ranges) -> FigureSpec:
    """Return the figure with these limits in place of its own."""
    axes = {
        key: dataclasses.replace(axis_at(spec, key), limits=pair) for key, pair in limits.items()
    }
    return with_axes(spec, axes)


def _shared_limits(spec: FigureSpec, family: list[AxisKey]) -> tuple[float, float]:
    axis = axis_at(spec, family[0])
    given = [pair for key in family if (pair := axis_at(spec, key).limits) and _usable(axis, pair)]
    if given:
        return (min(map(min, given)), max(map(max, given))) if len(set(given)) > 1 else given[0]
    if axis.kind == "polar":
        return 0.0, 360.0
    ends = [
        (float(usable.min()), float(usable.max()), padded)
        for index, direction in family
        for mark in spec.panels[index].marks
        for values, padded in _reach(mark, direction)
        if (usable := _finite(axis, values)).size
    ]
    if not ends:
        return (1.0, 10.0) if axis.kind == "log" else (0.0, 1.0)
    low, high = min(end[0] for end in ends), max(end[1] for end in ends)
    margin = _PADDING * (high - low)
    if high - low <= 1e-12 * abs(high):
        low, high = low - (abs(low) / 20 or 0.5), high + (abs(high) / 20 or 0.5)
    floor = family[0][1] == "y" and axis.kind == "linear" and 0 <= low <= margin
    points = any(isinstance(m, marks.Points) for i, _ in family for m in spec.panels[i].marks)
    curves = any(
        isinstance(m, marks.Line | marks.Bars) for i, _ in family for m in spec.panels[i].marks
    )
    low = min(low, *(start - margin * padded for start, _, padded in ends))
    high = max(high, *(stop + margin * padded for _, stop, padded in ends))
    # A density stands on zero, but a scatter needs room for its lowest points.
    return 0.0 if floor and (curves or not points) else undrawn(axis, low), undrawn(axis, high)


def _usable(axis: Axis, pair: tuple[float, float]) -> bool:
    ends = _finite(axis, pair)
    return len(ends) == 2 and abs(ends[1] - ends[0]) > 1e-14 * abs(ends[0])


def _finite(axis: Axis, values: ArrayLike) -> Floats:
    array = np.asarray(values, float).ravel()
    return drawn(axis, array[np.isfinite(array) & ((array > 0) | (axis.kind != "log"))])


def _reach(mark: Mark, direction: Direction) -> Iterator[tuple[ArrayLike, bool]]:
    """Yield the mark's values along one direction, and whether they want a margin."""
    across, column = direction == "x", DIRECTIONS.index(direction)
    match mark:
        case marks.Line():
            yield (mark.x, False) if across else (mark.y, True)
        case marks.Band():
            yield (mark.x, False) if across else ([mark.lower, mark.upper], True)
        case marks.Bars():
            yield (mark.edges, False) if across else (np.append(mark.heights, 0), True)
        case marks.Points() | marks.Label():
            yield getattr(mark, direction), True
        case marks.Handle() if getattr(mark, direction) is not None:
            yield getattr(mark, direction), True
        case marks.Rug() if across:
            yield mark.x, True
        case marks.Segments():
            yield [mark.x0, mark.x1] if across else [mark.y0, mark.y1], True
        case marks.Polygons() if mark.rings:
            yield np.concatenate(mark.rings)[:, column], True
        case marks.Facets():
            yield mark.corners[..., column], True
        case marks.Image():
            yield mark.extent[2 * column : 2 * column + 2], False
        case marks.Rule() if mark.axis == direction:
            yield mark.value, True
