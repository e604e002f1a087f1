"""Excursion sets: the connected parts of a grid on which a band's limit excludes 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Excursion:
    box: Floats
    """Its bounding box (d, 2). Around a circle, it may run on past the end of the turn."""
    peak: Floats
    """The point at which the limit is the most standard errors from 0."""
    size: float
    """Its length or area."""
    outlines: tuple[tuple[Floats, ...], ...] = field(default=(), kw_only=True)
    """On a plane: each piece's closed rings (k, 2), its outer one first."""


def excursions(
    axes: Sequence[Floats], limit: Floats, standard_error: Floats, period: float | None = None
) -> Iterator[Excursion]:
    """Yield the connected parts of {limit > 0}, on a grid with one or two axes."""
    if len(axes) == 1:
        return _intervals(axes[0], limit, standard_error, period)
    return _regions(axes, limit, standard_error)


def _intervals(
    x: Floats, limit: Floats, error: Floats, period: float | None
) -> Iterator[Excursion]:
    if period and np.isclose(x[-1] - x[0], period) and limit.min() <= 0:
        # Cut the circle outside the set, so that no interval is cut in two.
        cut = int(np.argmax(limit <= 0))
        x = np.concatenate([x[cut:-1], x[: cut + 1] + period])
        limit, error = (np.concatenate([v[cut:-1], v[: cut + 1]]) for v in (limit, error))
    changes = np.flatnonzero(np.diff(limit > 0, prepend=False, append=False))
    for start, stop in changes.reshape(-1, 2):
        low, high = _crossing(x, limit, start, start - 1), _crossing(x, limit, stop - 1, stop)
        peak = start + np.argmax(limit[start:stop] / error[start:stop])
        yield Excursion(np.array([[low, high]]), x[[peak]], high - low)


def _crossing(x: Floats, limit: Floats, inside: int, outside: int) -> float:
    if not 0 <= outside < len(x):
        return float(x[inside])
    share = limit[inside] / (limit[inside] - limit[outside])
    return float(x[inside] + share * (x[outside] - x[inside]))


def _regions(axes: Sequence[Floats], limit: Floats, error: Floats) -> Iterator[Excursion]:
    import shapely
    from contourpy import contour_generator
    from scipy import ndimage

    labels, _ = ndimage.label(limit > 0, np.ones((3, 3)))
    for number, window in enumerate(ndimage.find_objects(labels), 1):
        inside = labels[window] == number
        spans = [axis[part] for axis, part in zip(axes, window, strict=True)]
        peak = np.argwhere(inside)[np.argmax(limit[window][inside] / error[window][inside])]
        point = np.array([span[k] for span, k in zip(spans, peak, strict=True)])
        box = np.array([(span[0], span[-1]) for span in spans])
        around = tuple(slice(max(part.start - 1, 0), part.stop + 1) for part in window)
        alone = np.where(labels[around] == number, limit[around], -np.abs(limit[around]))
        x, y = (axis[part] for axis, part in zip(axes, around, strict=True))
        filled: Any = contour_generator(x, y, alone.T, fill_type="OuterOffset").filled(0, np.inf)
        outlines = tuple(tuple(np.split(p, ends[1:-1])) for p, ends in zip(*filled, strict=True))
        size = sum(shapely.Polygon(outer, holes).area for outer, *holes in outlines)
        yield Excursion(box, point, float(size), outlines=outlines)
