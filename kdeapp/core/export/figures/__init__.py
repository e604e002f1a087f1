"""Figures as PNG, TIFF, SVG and PDF files. Any thread may call these functions."""

import dataclasses
import functools
import itertools
import math
import string
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from kdeapp.core.errors import InputError
from kdeapp.core.export.figures.page import FORMATS, MM_PER_INCH, PRESETS, Page
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.compose import compose, in_line, natural_height
from kdeapp.core.output.layout.shapes import Box, Sheet
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.look import Look
from kdeapp.core.output.theme import Theme

__all__ = [
    "FORMATS",
    "PRESETS",
    "Figures",
    "Page",
    "check_pixels",
    "figure_bytes",
    "page_size",
    "panels_bytes",
]

Figures: TypeAlias = Sequence[tuple[FigureSpec, Look]]

MOST_PANELS = len(string.ascii_uppercase)
_MOST_PIXELS = 80_000_000
_POINTS_PER_MM = 72 / MM_PER_INCH


def figure_bytes(
    spec: FigureSpec, format: str, *, look: Look | None = None, page: Page | None = None
) -> bytes:
    """Return one figure as a file in one of FORMATS."""
    return panels_bytes([(spec, look or Look())], format, page=page)


def panels_bytes(figures: Figures, format: str, *, page: Page | None = None) -> bytes:
    """Return figures side by side in one file, lettered A, B, C… if there are several."""
    # matplotlib is slow to import, and most runs never export.
    from kdeapp.core.export.figures import painter

    page = page or Page()
    if format not in FORMATS:
        raise InputError(
            f"A figure's format must be one of {', '.join(FORMATS)}; it is “{format}”."
        )
    with painter.LOCK:
        cells = _cells(figures, page)
        size = Box(0, 0, page.width * _POINTS_PER_MM, cells[-1].bottom)
        check_pixels(page.width, size.height / _POINTS_PER_MM, page.dpi)
        return painter.paint(
            list(_sheets(figures, cells, page)),
            size,
            Theme(Look(), page.dark).rgba("paper"),
            format,
            page,
        )


def page_size(figures: Figures, page: Page) -> tuple[float, float]:
    """Return the width and height in millimetres that these figures will have."""
    from kdeapp.core.export.figures import painter

    with painter.LOCK:
        return page.width, _cells(figures, page)[-1].bottom / _POINTS_PER_MM


def check_pixels(width: float, height: float, dpi: int) -> None:
    """Refuse a page, in millimetres, whose picture would take too much memory."""
    if (pixels := width * height * (dpi / MM_PER_INCH) ** 2) > _MOST_PIXELS:
        raise InputError(
            f"At {dpi} dpi this figure would have {pixels / 1e6:,.0f} million pixels; the limit "
            f"is {_MOST_PIXELS / 1e6:.0f} million. Lower the resolution or the size."
        )


def _sheets(figures: Figures, cells: list[Box], page: Page) -> Iterator[tuple[Sheet, str]]:
    """Yield every sheet of the page with its font."""
    placed = []
    letters = string.ascii_lowercase if page.letters == "lower" else string.ascii_uppercase
    for (spec, look), cell, letter in zip(figures, cells, letters, strict=False):
        style = _style(look, page)
        placed.append((spec, cell.inset(left=_letter_room(figures, style)), style))
        if len(figures) > 1:
            large = dataclasses.replace(style, text_scale=1.4, bold=True)
            words = large.words(cell.left + 0.3 * style.em, cell.top + 1.1 * style.em, letter)
            yield Sheet((words,)), look.font
    for _, members in itertools.groupby(placed, lambda figure: figure[1].top):
        row = list(members)
        for (spec, box, style), allotment in zip(row, in_line(row), strict=True):
            for sheet in compose(spec, box, style, allotment).sheets:
                yield sheet, style.theme.look.font


def _style(look: Look, page: Page) -> Style:
    from kdeapp.core.export.figures.fonts import text_width

    return Style(Theme(look, page.dark), functools.partial(text_width, look.font))


def _letter_room(figures: Figures, style: Style) -> float:
    return 1.3 * style.em if len(figures) > 1 else 0.0


def _cells(figures: Figures, page: Page) -> list[Box]:
    """Return each figure's part of the page, in points."""
    if not 0 < len(figures) <= MOST_PANELS:
        raise InputError(f"Choose from 1 to {MOST_PANELS} figures; {len(figures)} are chosen.")
    columns = min(page.columns or (1 if page.width < 110 else 2), len(figures))
    width = page.width * _POINTS_PER_MM / columns
    heights = [0.0] * math.ceil(len(figures) / columns)
    for index, (spec, look) in enumerate(figures):
        style = _style(look, page)
        wanted = natural_height(spec, width - _letter_room(figures, style), style)
        heights[index // columns] = max(heights[index // columns], wanted)
    if page.height is not None:
        heights = [height * page.height * _POINTS_PER_MM / sum(heights) for height in heights]
    places = (divmod(index, columns) for index in range(len(figures)))
    return [
        Box(column * width, sum(heights[:row]), (column + 1) * width, sum(heights[: row + 1]))
        for row, column in places
    ]
