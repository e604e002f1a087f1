"""Figures as data. Two renderers draw these: pyqtgraph on screen, matplotlib for files.

Coordinates are in the data's units on every kind of axis (days since 1970 on a date axis).
Widths and sizes are in points. Every string is plain text, never markup.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureId, FeatureIds


@dataclass(frozen=True)
class Shade:
    """A position from 0 to 1 on the panel's colour ramp."""

    position: float


Colour: TypeAlias = int | Shade | Literal["ink", "muted", "accent", "paper"]
"""An int is a place in the palette, from 0; -1 is the muted colour. The theme gives the rest."""
Dash: TypeAlias = Literal["solid", "dashed", "dotted", "dash-dot"]
Symbol: TypeAlias = Literal["circle", "square", "triangle", "down", "diamond", "cross", "plus"]
Ramp: TypeAlias = Literal["sequential", "diverging"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Mark:
    """Marks are drawn in order, the first at the back."""

    layer: str
    """The name under which the Look tab switches it on and off, such as "Band"."""
    label: str = ""
    """Its entry in the legend, if any. Marks with the same label share one."""
    colour: Colour = 0
    opacity: float = 1.0
    feature: FeatureId | None = None
    """The cluster, peak or loop that it shows, for linked selection."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Line(Mark):
    """A curve. NaN breaks it into pieces."""

    x: Floats
    y: Floats
    width: float = 1.6
    dash: Dash = "solid"


@dataclass(frozen=True, kw_only=True, eq=False)
class Band(Mark):
    """The area between two curves. NaN breaks it into pieces."""

    x: Floats
    lower: Floats
    upper: Floats
    opacity: float = 0.25
    outline: float = 0.0
    """The width of a line along both curves; 0 for none."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Bars(Mark):
    """A histogram: one more edge than heights."""

    edges: Floats
    heights: Floats
    opacity: float = 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class Points(Mark):
    x: Floats
    y: Floats
    size: float = 3.5
    symbol: Symbol = "circle"
    hollow: bool = False
    colours: Ints | None = None
    """A place in the palette for each point, in place of `colour`."""
    rows: Ints | None = None
    """The table row of each point, counted from 1."""
    features: FeatureIds | None = None
    key: bool = False
    """Whether it stands in the legend even with no points, for those that other marks draw."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Rug(Mark):
    """Short ticks along the bottom of the panel; each `lane` sits above the one before."""

    x: Floats
    lane: int = 0
    rows: Ints | None = None
    opacity: float = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(Mark):
    """Straight lines from (x0, y0) to (x1, y1), perhaps with arrowheads at their ends."""

    x0: Floats
    y0: Floats
    x1: Floats
    y1: Floats
    width: float = 1.0
    dash: Dash = "solid"
    arrows: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Polygons(Mark):
    """One filled region: closed rings of shape (k, 2), where a ring inside another is a hole."""

    rings: tuple[Floats, ...]
    outline: float = 0.0
    """The width of an opaque outline in the same colour; 0 for none."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Facets(Mark):
    """The faces of a projected surface, of shape (faces, corners, 2), the farthest first."""

    corners: Floats
    shades: Floats | None = None
    """A position on the ramp for each face, in place of `colour`."""
    light: Floats | None = None
    """A factor from 0 to 1 on each face's brightness."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Image(Mark):
    """Cells indexed [x, y], evenly spaced as the axes draw them (so in ratio on a log axis).

    Floats are positions on the ramp, with NaN for clear. Integers are places in the palette,
    with -1 for the muted colour and -2 for clear.
    """

    values: Floats | Ints
    extent: tuple[float, float, float, float]
    """The outer edges: left, right, bottom, top."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Rule(Mark):
    """A line across the whole panel, at a value of the given axis."""

    axis: Literal["x", "y"]
    value: float
    width: float = 1.0
    dash: Dash = "dashed"
    colour: Colour = "muted"


@dataclass(frozen=True, kw_only=True, eq=False)
class Span(Mark):
    """A shaded stretch across the whole panel, between two values of the given axis."""

    axis: Literal["x", "y"]
    low: float
    high: float
    opacity: float = 0.12


@dataclass(frozen=True, kw_only=True, eq=False)
class Label(Mark):
    x: float
    y: float
    text: str
    side: Literal["centre", "above", "below", "left", "right"] = "above"
    """Where the text stands, seen from its point."""
    lane: tuple[float, float] | None = None
    """The values of y between which the text must stay, where that is less than the panel."""
    minor: bool = False
    """Smaller, and left out where its own place is taken, as suits a tick's text."""
    colour: Colour = "ink"


@dataclass(frozen=True, kw_only=True, eq=False)
class MapPart(Mark):
    """A part of the base map, on axes of longitude and latitude. It fills whatever is in view."""

    part: Literal["land", "coasts", "borders", "north", "scale"]
    colour: Colour = "ink"


@dataclass(frozen=True, kw_only=True, eq=False)
class Handle(Mark):
    """Something to drag: a vertical line (x alone), a horizontal one (y alone), or a point."""

    x: float | None = None
    y: float | None = None
    moved: Callable[[float, float], Edit]
    """The change of settings for a new position. It runs on the window's thread: keep it light."""
    colour: Colour = "accent"
    exported: bool = True
    """Whether files show it too."""


@dataclass(frozen=True, eq=False)
class AxisTable:
    """Lines of counts under an x axis, with a cell at each of its ticks wherever they fall."""

    title: str
    names: tuple[str, ...]
    colours: tuple[Colour, ...]
    counts: Callable[[Floats], Ints]
    """Given the ticks' values, returns (lines, ticks). It runs on the window's thread."""
    largest: int
    """No count is above this, so that the ticks can leave room."""


@dataclass(frozen=True)
class Axis:
    title: str = ""
    kind: Literal["linear", "log", "arcsinh", "date", "polar"] = "linear"
    """A polar x axis makes y the radius. Its `limits` are one whole turn."""
    limits: tuple[float, float] | None = None
    """The initial view; by default, all of the marks."""
    ticks: tuple[tuple[float, str], ...] | None = None
    """Positions and their text, in place of automatic ones. Empty for none."""
    labelled: bool = True
    """False hides the ticks' text, as on the inner panels of a matrix."""
    link: str = ""
    """Axes of one figure with the same link zoom together."""
    clockwise: bool = True
    """A polar axis runs clockwise from the top, or else anticlockwise from the right."""
    variable: str = ""
    """The name of the variable whose values it shows, if it shows one."""
    table: AxisTable | None = None
    cofactor: float = 1.0
    """An arcsinh axis spaces values as asinh(value / cofactor)."""
    degrees: Literal["", "longitude", "latitude"] = ""
    """On a map, values read as "4°E" or "17°S"."""


@dataclass(frozen=True)
class ColourBar:
    """The values at the two ends of the ramp."""

    title: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    """An odd number of evenly spaced values and their text, in place of automatic ones."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    x: Axis
    y: Axis
    marks: tuple[Mark, ...]
    title: str = ""
    row: int = 0
    column: int = 0
    aspect: float | None = None
    """The length on screen of one unit of y over that of one unit of x; by default, free."""
    framed: bool = True
    """False draws no axes, as for a 3-D view or a graph."""
    ramp: Ramp = "sequential"
    colour_bar: ColourBar | None = None
    clicked: Callable[[float, float], Edit | None] | None = None
    """The change of settings for a click at (x, y)."""
    dragged: Callable[[float, float], Edit] | None = None
    """Replaces panning. Gets the whole drag so far, rightwards and upwards, as shares of the
    panel's size; the function in force when the drag began serves until it ends."""


@dataclass(frozen=True, kw_only=True, eq=False)
class FigureSpec:
    """Panels on a grid, with one legend outside them."""

    panels: tuple[Panel, ...]
    title: str = ""
    caption: str = ""
    """For the report."""
    note: str = ""
    """Small print that travels with the picture, such as "5,000 of 2,000,000 rows are drawn"."""
    sizes: Mapping[str, str] | None = None
    """Text such as "n = 152" for each group's name, to follow any label, panel title or tick that
    is that name. The text for "" ends the legend if no group is named. By default, the engine
    gives those of all the analysis's samples."""
    widths: tuple[float, ...] = ()
    """The relative widths of the grid's columns; equal by default."""
    heights: tuple[float, ...] = ()
