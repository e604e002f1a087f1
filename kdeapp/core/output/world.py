"""The coastlines and borders that ship with the app: Natural Earth at 1:10 million.

The file, written by build_scripts/coastlines.py, is a list of integers: the number of coasts, the
number of all paths, each path's length, then every step in longitude and every step in latitude.
To compress well, each is folded (0, −1, 1, … become 0, 1, 2, …) and the lowest bytes come first.
"""

import lzma
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.resources import resource

FILE = resource("maps", "world.xz")
STEPS_A_DEGREE = 250
"""About 450 m, which is as fine as the source."""


@dataclass(frozen=True, eq=False)
class _Paths:
    points: Floats
    """Longitudes run on past ±180° without a jump."""
    starts: Ints
    boxes: Floats
    """Each path's west, south, east and north."""

    @classmethod
    def of(cls, points: Floats, starts: Ints) -> "_Paths":
        ends = [extreme.reduceat(points, starts) for extreme in (np.minimum, np.maximum)]
        return cls(points, np.append(starts, len(points)), np.hstack(ends))


@cache
def _stored() -> dict[str, _Paths]:
    planes = np.frombuffer(lzma.decompress(FILE.read_bytes()), np.uint8).reshape(4, -1)
    folded = planes.T.copy().view("<i4").ravel()
    numbers = (folded >> 1) ^ -(folded & 1)
    coasts, count = numbers[:2]
    starts = np.append(0, np.cumsum(numbers[2 : 2 + count]))[:-1]
    points = np.cumsum(numbers[2 + count :].reshape(2, -1), axis=1).T / STEPS_A_DEGREE
    split = starts[coasts]
    return {
        "coasts": _Paths.of(points[:split], starts[:coasts]),
        "borders": _Paths.of(points[split:], starts[coasts:] - split),
    }


@cache
def _thinned(kind: str, power: int) -> _Paths:
    """Return the paths with their ends, and one point each time they enter a cell of 2^power °."""
    whole = _stored()[kind]
    if 2.0**power <= 1 / STEPS_A_DEGREE:
        return whole
    keep = np.append(True, np.diff(np.floor(whole.points / 2.0**power), axis=0).any(axis=1))
    keep[whole.starts[:-1]] = keep[whole.starts[1:] - 1] = True
    return _Paths(whole.points[keep], np.append(0, np.cumsum(keep))[whole.starts], whole.boxes)


def paths_in(kind: Literal["coasts", "borders"], box: Floats, detail: float) -> Iterator[Floats]:
    """Yield the paths (k, 2) that may meet a box [[west, east], [south, north]], to about `detail`
    degrees. Each coast is a ring, but for Antarctica's, whose ends are 360° apart."""
    paths = _thinned(kind, max(math.floor(math.log2(detail)), -8))
    (west, east), (south, north) = box
    boxes = paths.boxes
    polar = boxes[:, 3] < -60
    wanted = (boxes[:, 3] >= south) & ((boxes[:, 1] <= north) | polar)
    if kind == "coasts":
        wanted &= (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > detail
    for shift in range(-720, 721, 360):
        seen = wanted & (boxes[:, 0] + shift <= east) & (boxes[:, 2] + shift >= west)
        for place in np.flatnonzero(seen):
            yield paths.points[paths.starts[place] : paths.starts[place + 1]] + np.array([shift, 0])
