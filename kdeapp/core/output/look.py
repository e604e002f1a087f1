"""How a figure looks. Nothing here changes a number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from kdeapp.core.errors import InputError
from kdeapp.core.settings.declaration import build, setting
from kdeapp.core.settings.setting_types import (
    Choice,
    Flag,
    Intervals,
    Kind,
    Number,
    Pair,
    Positions,
    Text,
)

Direction: TypeAlias = Literal["x", "y"]
AxisKey: TypeAlias = tuple[int, Direction]
"""A panel's place in its figure, and one of its axes."""
Ranges: TypeAlias = Mapping[AxisKey, tuple[float, float]]

PALETTES = {
    "standard": "Standard",
    "muted": "Muted",
    "vibrant": "Vibrant",
    "grey": "Grey, with line styles",
}
RAMPS = {"blue": "Blue", "heat": "Heat", "viridis": "Viridis", "magma": "Magma", "grey": "Grey"}
FONTS = {"sans": "Sans-serif", "serif": "Serif", "mono": "Monospace"}
LEGENDS = {
    "auto": "Automatic",
    "top": "Above",
    "bottom": "Below",
    "right": "On the right",
    "top-left": "Inside, top left",
    "top-right": "Inside, top right",
    "bottom-right": "Inside, bottom right",
    "none": "None",
}
STYLE = ("font", "font_size", "line_width", "point_size", "palette", "colours", "ramp")
"""The settings that a project's figures share, unless one has its own."""


@dataclass(frozen=True)
class Texts(Kind):
    """A list of strings, each of which matches `pattern`."""

    description: str
    pattern: str = ".*"

    def expects(self) -> str:
        return f"a list of {self.description}"

    def parse(self, value: Any) -> tuple[str, ...]:
        if not isinstance(value, list):
            raise ValueError
        if not all(re.fullmatch(self.pattern, item, re.DOTALL) for item in value):
            raise ValueError
        return tuple(value)


@dataclass(frozen=True)
class Renamings(Kind):
    def expects(self) -> str:
        return "a list of [old, new] pairs of text"

    def parse(self, value: Any) -> tuple[tuple[str, str], ...]:
        return tuple((old, new) for old, new in map(Texts("names").parse, value))


@dataclass(frozen=True, kw_only=True)
class Look:
    """The look of one figure. A title of None is the figure's own; an empty one is left out."""

    title: str | None = setting(None, Text(), "Title", "The heading above the figure.")
    x_title: str | None = setting(None, Text(), "X title", "The title of the horizontal axis.")
    y_title: str | None = setting(None, Text(), "Y title", "The title of the vertical axis.")
    x_range: tuple[Pair, ...] | None = setting(
        None, Intervals(), "X range", "The stretch of the horizontal axis that is shown."
    )
    y_range: tuple[Pair, ...] | None = setting(
        None, Intervals(), "Y range", "The stretch of the vertical axis that is shown."
    )
    x_reversed: bool = setting(
        False, Flag(), "Reverse X", "Let the horizontal axis run from high to low, as ages may."
    )
    y_reversed: bool = setting(
        False, Flag(), "Reverse Y", "Let the vertical axis run downwards, as depth does."
    )
    x_ticks: tuple[float, ...] | None = setting(
        None, Positions(), "X ticks", "The values marked on the horizontal axis, such as 0, 25, 50."
    )
    y_ticks: tuple[float, ...] | None = setting(
        None, Positions(), "Y ticks", "The values marked on the vertical axis, such as 0, 25, 50."
    )
    gridlines: bool = setting(False, Flag(), "Gridlines", "Draw a faint line at each tick.")
    palette: str = setting(
        "standard",
        Choice(PALETTES),
        "Palette",
        "The colours of groups and clusters. All suit colour-blind readers.",
    )
    colours: tuple[str, ...] = setting(
        (),
        Texts('colours such as "#0072b2", with "" for the palette\'s own', "(#[0-9a-fA-F]{6})?"),
        "Colours",
        "Your own colours, in place of the palette's.",
    )
    ramp: str = setting(
        "blue", Choice(RAMPS), "Shading", "The colours that run from low values to high ones."
    )
    line_width: float = setting(
        1.0, Number(0.25, 4, percent=True), "Line width", "Makes every curve thinner or thicker."
    )
    point_size: float = setting(
        1.0, Number(0.25, 4, percent=True), "Point size", "Makes every point smaller or larger."
    )
    font: str = setting(
        "sans", Text(), "Font", "Sans-serif, serif, monospace, or a font on this computer."
    )
    font_size: float = setting(
        8.0, Number(5, 24), "Font size", "In points, as printed. Most journals ask for 7 to 9."
    )
    legend: str = setting(
        "auto", Choice(LEGENDS), "Legend", "Where the legend stands. Automatic covers no data."
    )
    labels: tuple[tuple[str, str], ...] = setting(
        (), Renamings(), "Legend text", "Your own words for the legend's entries."
    )
    hidden: tuple[str, ...] = setting(
        (), Texts("names of layers"), "Layers", "The parts of the figure that are drawn."
    )
    zoom: Ranges = field(default_factory=dict, hash=False)
    """Where the screen is zoomed to, as the axes draw it. See `zooming.look_for`."""


def look_or_default(values: Mapping[str, Any]) -> Look:
    """Return the Look that JSON values describe, or the default one if they are not valid."""
    try:
        return build(Look, values)
    except InputError:
        return Look()
