"""Moving the view over a figure. A move returns the ranges that change."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.frame import PanelFrame, ends
from kdeapp.core.output.layout.limits import (
    DIRECTIONS,
    axis_at,
    axis_keys,
    drawn,
    linked,
    shows_curves,
)
from kdeapp.core.output.look import AxisKey, Direction, Look, Ranges, look_or_default

_CLOSEST, _FARTHEST = 1e-5, 20.0
"""The bounds of the view's length, over the length that it has at first."""


def meaning_of(spec: FigureSpec | None) -> list[list[object]]:
    """Return a JSON value that is the same for figures to which the same zoom applies."""
    panels = spec.panels if spec else ()
    return [[p.row, p.column, p.x.title, p.x.kind, p.y.title, p.y.kind, p.framed] for p in panels]


def zoom_value(spec: FigureSpec, zoom: Ranges) -> dict[str, Any] | None:
    """Return a zoom as the JSON that a look keeps under "zoom"."""
    ranges = [[*key, *ends] for key, ends in sorted(zoom.items())]
    return {"panels": meaning_of(spec), "ranges": ranges} if ranges else None


def look_for(spec: FigureSpec | None, values: Mapping[str, Any]) -> Look:
    """Return the Look of JSON values, with their zoom if it was made on axes like these."""
    look, saved = look_or_default(values), values.get("zoom")
    if not (spec and isinstance(saved, dict) and saved.get("panels") == meaning_of(spec)):
        return look
    try:
        zoom = {(i, direction): (float(a), float(b)) for i, direction, a, b in saved["ranges"]}
    except (KeyError, TypeError, ValueError, OverflowError):
        return look
    usable = all(
        key in axis_keys(spec)
        and math.isfinite(high - low)
        and 1e-13 * abs(high) < abs(high - low)
        and (axis_at(spec, key).kind not in ("log", "arcsinh") or max(abs(low), abs(high)) <= 300)
        for key, (low, high) in zoom.items()
    )
    return dataclasses.replace(look, zoom=zoom) if usable else look


def free_directions(frame: PanelFrame) -> tuple[Direction, ...]:
    """Return the directions in which a plain zoom moves: a curve stays standing on its zero."""
    panel = frame.panel
    stands = not (panel.aspect or frame.polar) and (shows_curves(panel) or panel.y.ticks == ())
    return ("x",) if stands else DIRECTIONS


def zoomed(
    spec: FigureSpec,
    index: int,
    frame: PanelFrame,
    factor: float,
    centre: tuple[float, float],
    directions: tuple[Direction, ...],
) -> Ranges:
    """Magnify a panel by `factor` around a place on the page."""
    if frame.panel.aspect or frame.polar:
        directions = DIRECTIONS
    views = {}
    for direction, anchor in zip(DIRECTIONS, frame.position(*centre), strict=True):
        if direction in directions:
            low, high = _view(frame, direction)
            anchor = (
                low
                if direction not in free_directions(frame) and abs(low) < 1e-9 * abs(high)
                else anchor
            )
            views[direction] = (anchor + (low - anchor) / factor, anchor + (high - anchor) / factor)
    return _shared(spec, index, frame, views)


def panned(
    spec: FigureSpec,
    index: int,
    frame: PanelFrame,
    shift: tuple[float, float],
    directions: tuple[Direction, ...],
) -> Ranges:
    """Move a panel's contents by `shift` on the page."""
    start, stop = frame.position(0, 0), frame.position(*shift)
    views = {}
    for direction, before, after in zip(DIRECTIONS, start, stop, strict=True):
        if direction in directions:
            low, high = _view(frame, direction)
            views[direction] = (low + before - after, high + before - after)
    return _shared(spec, index, frame, views)


def _view(frame: PanelFrame, direction: Direction) -> tuple[float, float]:
    return frame.x if direction == "x" else frame.data_y


def _shared(
    spec: FigureSpec, index: int, frame: PanelFrame, views: dict[Direction, tuple[float, float]]
) -> Ranges:
    ranges: dict[AxisKey, tuple[float, float]] = {}
    for direction, (low, high) in views.items():
        axis = getattr(frame.panel, direction)
        first, last = (-1.0, 1.0) if frame.polar else drawn(axis, ends(axis))
        length, reach = abs(high - low), max(abs(low), abs(high))
        if (
            not max(_CLOSEST * abs(last - first), 1e-12 * reach)
            < length
            < _FARTHEST * abs(last - first)
        ):
            return {}
        if axis.kind in ("log", "arcsinh") and reach > 300:
            return {}
        keys = [(index, direction)] if frame.polar else linked(spec, (index, direction))
        ranges |= dict.fromkeys(keys, (float(low), float(high)))
    return ranges
