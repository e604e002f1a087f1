"""What a renderer paints. Lengths are in its own units, with y running down the page."""

import dataclasses
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.output.figure import Symbol
from kdeapp.core.output.theme import Pattern, Pixels, Rgba

Align: TypeAlias = Literal["left", "center", "right"]
CAP_HEIGHT = 0.72
"""In ems."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Box":
        return Box(self.left + left, self.top + top, self.right - right, self.bottom - bottom)

    def grown(self, margin: float) -> "Box":
        return self.inset(-margin, -margin, -margin, -margin)

    def holds(self, x: Floats | float, y: Floats | float) -> Bools:
        return np.asarray(
            (self.left <= x) & (x <= self.right) & (self.top <= y) & (y <= self.bottom)
        )

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def ring(self) -> Floats:
        left, top, right, bottom = self
        return np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)])


@dataclass(frozen=True, eq=False)
class Stroke:
    points: Floats
    """Of shape (k, 2). NaN lifts the pen."""
    colour: Rgba
    width: float
    pattern: Pattern = ()
    pairs: bool = False
    """Join only the first point to the second, the third to the fourth, and so on."""


@dataclass(frozen=True, eq=False)
class Fill:
    rings: tuple[Floats, ...]
    """A ring inside another is a hole."""
    colour: Rgba


@dataclass(frozen=True, eq=False)
class Dots:
    points: Floats
    symbol: Symbol
    size: float
    fill: Rgba | None
    edge: Rgba | None = None
    edge_width: float = 0.0


@dataclass(frozen=True, eq=False)
class Mesh:
    corners: Floats
    """Of shape (faces, corners, 2), painted in order."""
    colours: Pixels
    joined: bool = True
    """The faces share edges, which must not show as seams."""


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: Pixels
    """Indexed [row from the top, column]."""
    box: Box
    smooth: bool


@dataclass(frozen=True)
class Words:
    """One line of plain text, whose baseline passes through (x, y)."""

    x: float
    y: float
    text: str
    size: float
    colour: Rgba
    align: Align = "left"
    bold: bool = False
    upright: bool = False
    """Reads from the bottom to the top."""

    def start(self, ems: float) -> float:
        """Return how far before (x, y) the text begins, given its width in ems."""
        return {"left": 0.0, "center": 0.5, "right": 1.0}[self.align] * ems * self.size

    def box(self, ems: float) -> Box:
        """Return the room that the text's capitals take, given its width in ems."""
        start, length, rise = self.start(ems), ems * self.size, CAP_HEIGHT * self.size
        if self.upright:
            return Box(self.x - rise, self.y + start - length, self.x, self.y + start)
        return Box(self.x - start, self.y - rise, self.x - start + length, self.y)


Shape: TypeAlias = Stroke | Fill | Dots | Mesh | Picture | Words


@dataclass(frozen=True, eq=False)
class Sheet:
    """Shapes painted in order, and cut off at the edge of `clip`."""

    shapes: tuple[Shape, ...]
    clip: Box | None = None


def _regular(corners: int, radius: float, start: float) -> Floats:
    angles = np.radians(start + np.linspace(0, 360, corners + 1))
    return radius * np.column_stack([np.sin(angles), -np.cos(angles)])


def _cross(start: float) -> Floats:
    tips = [_regular(4, 0.62, start + side)[:4] for side in (-12, 12)]
    ring = np.stack([*tips, _regular(4, 0.18, start + 45)[:4]], axis=1).reshape(-1, 2)
    return np.vstack([ring, ring[:1]])


OUTLINES: dict[Symbol, Floats] = {
    "circle": _regular(24, 0.5, 0),
    "square": _regular(4, 0.62, 45),
    "triangle": _regular(3, 0.68, 0),
    "down": _regular(3, 0.68, 180),
    "diamond": _regular(4, 0.64, 0),
    "cross": _cross(45),
    "plus": _cross(0),
}
"""Each symbol at size 1, scaled so that all look equally heavy."""


def merged(shapes: Iterable[Shape]) -> list[Shape]:
    """Drop empty lines and points, and join neighbours that are painted alike."""
    joined: list[Shape] = []
    full = (shape for shape in shapes if not isinstance(shape, Stroke | Dots) or len(shape.points))
    for _, run in itertools.groupby(full, manner):
        first, *rest = run
        if rest and isinstance(first, Stroke | Dots):
            lift = np.full((int(isinstance(first, Stroke) and not first.pairs), 2), np.nan)
            others = (s.points for s in rest if isinstance(s, Stroke | Dots))
            points = np.vstack([first.points, *(part for each in others for part in (lift, each))])
            first = dataclasses.replace(first, points=points)
        joined.append(first)
    return joined


def manner(shape: Shape) -> object:
    """Return a value that is equal for lines, or for points, that differ only in where they are."""
    match shape:
        case Stroke():
            return shape.colour, shape.width, shape.pattern, shape.pairs
        case Dots():
            return shape.symbol, shape.size, shape.fill, shape.edge, shape.edge_width
    return object()
