"""Sizes and text, in a renderer's own units."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from kdeapp.core.output.figure import Colour
from kdeapp.core.output.layout.shapes import CAP_HEIGHT, Align, Words
from kdeapp.core.output.theme import Theme

LEADING = 1.25
"""From one baseline to the next, in ems."""


@dataclass(frozen=True)
class Style:
    theme: Theme
    measure: Callable[[str, bool], float]
    """The width in ems of a line of text, given whether it is bold."""
    unit: float = 1.0
    """The length of a point."""
    on_screen: bool = False
    text_scale: float = 1.0
    bold: bool = False
    weight: float = 1.0
    """A factor on lines and points, which would run together in a small panel."""

    @property
    def em(self) -> float:
        return self.theme.look.font_size * self.unit * self.text_scale

    @property
    def line_height(self) -> float:
        return LEADING * self.em

    @property
    def hairline(self) -> float:
        """The width of axes and ticks."""
        return 1.0 if self.on_screen else 0.6 * self.unit

    def line_width(self, points: float) -> float:
        return 0.8 * points * self.unit * self.weight * self.theme.look.line_width

    def snap(self, position: float) -> float:
        """Move a hairline to the middle of a pixel, where it is sharp."""
        return position // 1 + 0.5 if self.on_screen else position

    def width(self, text: str) -> float:
        return self.measure(text, self.bold) * self.em if text else 0.0

    def words(
        self,
        x: float,
        y: float,
        text: str,
        align: Align = "left",
        *,
        colour: Colour = "ink",
        upright: bool = False,
    ) -> Words:
        """Return a line of text with (x, y) halfway up its capitals."""
        drop = CAP_HEIGHT / 2 * self.em
        x, y = (x + drop, y) if upright else (x, y + drop)
        return Words(x, y, text, self.em, self.theme.rgba(colour), align, self.bold, upright)

    def paragraph(
        self, x: float, top: float, lines: list[str], align: Align, colour: Colour = "ink"
    ) -> list[Words]:
        return [
            self.words(x, top + (index + 0.5) * self.line_height, line, align, colour=colour)
            for index, line in enumerate(lines)
        ]

    def elide(self, text: str, room: float) -> str:
        """Return `text` on one line, with its middle cut out if it is wider than `room`."""
        text = " ".join(_words_of(text))
        short, kept = text, len(text)
        while kept > 1 and (width := self.width(short)) > room + 1e-6:
            kept = max(1, min(kept - 1, int(kept * room / width)))
            short = text[: kept - kept // 3] + "…" + text[len(text) - kept // 3 :]
        return short

    def wrap(self, text: str, room: float, most: int) -> list[str]:
        """Break `text` into at most `most` lines that fit in `room`, at spaces if it can be."""
        lines: list[str] = []
        for word in _words_of(text):
            joint = " "
            for piece in self._pieces(word, room):
                if lines and (len(lines) == most or self._fits(lines[-1] + joint + piece, room)):
                    lines[-1] += joint + piece
                else:
                    lines.append(piece)
                joint = ""
        return [self.elide(line, room) for line in lines]

    def _fits(self, text: str, room: float) -> bool:
        return self.width(text) <= room + 1e-6

    def _pieces(self, word: str, room: float) -> list[str]:
        """Split a word that is too long: after its underscores and the like, or else anywhere."""
        if self._fits(word, room):
            return [word]
        parts = re.findall(r"[^_./-]+[_./-]*|[_./-]+", word[:300])
        return [piece for part in parts for piece in ([part] if self._fits(part, room) else part)]


_CONTROLS = dict.fromkeys(
    [*range(32), *range(127, 160), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], " "
)
_BREAKS = re.compile(r"(?<![ =<≤]) +(?![ %=<≤])")
"""The spaces at which a line may break: not those in "95 %" or "p = 0.05"."""


def _words_of(text: str) -> list[str]:
    """Split at spaces, and at the control characters that no font draws and SVG forbids."""
    return [word for word in _BREAKS.split(text[:2000].translate(_CONTROLS).strip(" ")) if word]
