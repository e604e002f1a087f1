"""The colours, line styles and fonts that serve both the screen and files.

The standard palette is Okabe and Ito's, extended from Paul Tol's muted scheme; the other two are
Tol's. Viridis and magma are van der Walt and Smith's.
"""

import functools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, Dash, Ramp, Shade, Symbol
from kdeapp.core.output.look import Look

Rgba: TypeAlias = tuple[int, int, int, int]
Pixels: TypeAlias = NDArray[np.uint8]
"""Red, green, blue and opacity along the last axis."""

_PALETTES = {
    "standard": "0072b2 d55e00 009e73 cc79a7 e69f00 56b4e9 332288 999933 882255 44aa99",
    "muted": "332288 cc6677 117733 88ccee ddcc77 882255 44aa99 999933 aa4499",
    "vibrant": "0077bb ee7733 009988 ee3377 33bbee cc3311",
    "grey": "1a1a1a 666666 999999 404040 808080",
}
_RAMPS = {
    "blue": "ffffff c8e3ee 99cae1 6aaed5 438bc4 2f63ab 27408a",
    "heat": "ffffff fdeec0 fbcb7e f69a4f e4633a bd3339 84193b",
    "viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "magma": "000004 1c1044 4f127b 812581 b5367a e55064 fb8761 fec287 fcfdbf",
    "grey": "ffffff a8a8a8 484848",
    "diverging": "2166ac 7fb3d5 f7f7f7 eb9c7c b2182b",
}
_DARK_RAMPS = _RAMPS | {
    "blue": "1c1f24 223f63 265689 2c6ea6 3f8abc 62a9cf 8fc8df",
    "heat": "1c1f24 4d2036 86293c bd4538 e4763f f6aa5c fbdc9c",
    "grey": "1c1f24 66686c c4c4c4",
    "diverging": "8cc4ee 3a74a8 26292e b0533f f7ab8c",
}
_NAMED = {"paper": "ffffff", "ink": "1f2328", "muted": "6e757e", "accent": "b8185a"}
_DARK_NAMED = {"paper": "1c1f24", "ink": "e4e7eb", "muted": "939ba5", "accent": "ff7aa8"}

Pattern: TypeAlias = tuple[float, ...]
"""Lengths of dashes and gaps in turn, in line widths. Empty for a solid line."""
_DASHES: dict[Dash, Pattern] = {
    "solid": (),
    "dashed": (4, 2.2),
    "dotted": (1, 1.6),
    "dash-dot": (5, 1.6, 1, 1.6),
}
_PATTERNS = (*_DASHES.values(), (8, 2), (4, 1.4, 1, 1.4, 1, 1.4))
_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "plus", "diamond", "cross", "down")
"""For groups. The upright triangle is kept for peaks."""

_FAMILIES = {
    "sans": ("Arial", "Liberation Sans", "DejaVu Sans"),
    "serif": ("Times New Roman", "Liberation Serif", "DejaVu Serif"),
    "mono": ("Consolas", "Menlo", "Liberation Mono", "DejaVu Sans Mono"),
}


def font_families(font: str) -> tuple[str, ...]:
    """Return the families to try for a Look's font, the most wanted first."""
    return _FAMILIES.get(font, (font, *_FAMILIES["sans"]))


def _channels(code: str) -> Floats:
    return np.array(list(bytes.fromhex(code.removeprefix("#"))), float)


def _luma(channels: Floats) -> float:
    return float(channels @ (0.299, 0.587, 0.114))


@functools.cache
def _ramp(name: str, dark: bool, trimmed: bool) -> Floats:
    """Return 256 colours."""
    codes = (_DARK_RAMPS if dark else _RAMPS)[name].split()
    fades = codes[0] == (_DARK_NAMED if dark else _NAMED)["paper"]
    places = np.linspace(0.25 if trimmed and fades else 0, 1, 256)
    stops = np.array([_channels(code) for code in codes])
    return np.round([np.interp(places, np.linspace(0, 1, len(codes)), c) for c in stops.T]).T


@dataclass(frozen=True)
class Theme:
    """Turns the colours that marks name into real ones."""

    look: Look
    dark: bool = False
    ramp: Ramp = "sequential"
    trimmed: bool = False
    """Leave out the end of the ramp that fades into the paper, where a line would vanish."""
    keyed: bool = True
    """Whether a legend names the groups. If not, their lines gain nothing from differing."""

    def rgba(self, colour: Colour, opacity: float = 1.0) -> Rgba:
        if isinstance(colour, Shade):
            channels = self.shades(np.array([colour.position]))[0, :3].astype(float)
        elif isinstance(colour, str):
            channels = self._named(colour)
        else:
            channels = self._named("muted") if colour < 0 else self._placed(int(colour))
        # A tint is harder to see on a dark ground.
        opacity = opacity**0.85 if self.dark else opacity
        red, green, blue = (round(channel) for channel in channels)
        return red, green, blue, round(255 * min(max(opacity, 0), 1))

    def shades(self, positions: Floats, opacity: float = 1.0) -> Pixels:
        """Return the ramp's colour at each position from 0 to 1; NaN is clear."""
        name = "diverging" if self.ramp == "diverging" else self.look.ramp
        name = "grey" if self.look.palette == "grey" else name
        table = np.zeros((257, 4), np.uint8)
        table[:256, :3] = _ramp(name, self.dark, self.trimmed)
        table[:256, 3] = round(255 * opacity)
        index = np.nan_to_num(np.clip(positions, 0, 1) * 255 + 0.5, nan=256).astype(np.intp)
        return table[index]

    def pattern(self, colour: Colour, dash: Dash) -> Pattern:
        """Return a line's dashes, which also tell apart what the palette's colours cannot."""
        return _DASHES[dash] or _PATTERNS[self.keyed * self._variant(colour) % len(_PATTERNS)]

    def symbol(self, colour: Colour, symbol: Symbol) -> Symbol:
        """Return a point's shape, which also tells apart what the palette's colours cannot."""
        return _SYMBOLS[self._variant(colour) % len(_SYMBOLS)] if symbol == "circle" else symbol

    def _variant(self, colour: Colour) -> int:
        if isinstance(colour, Shade | str) or colour < 0:
            return 0
        if self.look.palette == "grey":
            return int(colour)
        return int(colour) // len(_PALETTES[self.look.palette].split())

    def _named(self, name: str) -> Floats:
        if name == "accent" and self.look.palette == "grey":
            name = "ink"
        channels = _channels((_DARK_NAMED if self.dark else _NAMED)[name])
        if self.look.palette == "grey" and name != "paper":
            return np.full(3, _luma(channels))
        return channels

    def _placed(self, place: int) -> Floats:
        if place < len(self.look.colours) and self.look.colours[place]:
            return _channels(self.look.colours[place])
        codes = _PALETTES[self.look.palette].split()
        channels = _channels(codes[place % len(codes)])
        if not self.dark:
            return channels
        if self.look.palette == "grey":
            return 255 - 0.85 * channels
        # Whiten dark colours to stand out from the ground, but keep the order of lightness, by
        # which colour-blind readers tell them apart.
        luma = _luma(channels)
        whitening = max(0.1, (92 - 0.5 * luma) / (255 - luma))
        return channels + (255 - channels) * whitening
