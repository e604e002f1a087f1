"""Painting shapes with matplotlib, without pyplot."""

import io
import logging
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox

from kdeapp.core.arrays import Floats
from kdeapp.core.export.figures import fonts
from kdeapp.core.export.figures.page import Page
from kdeapp.core.output.layout.shapes import (
    OUTLINES,
    Box,
    Dots,
    Fill,
    Mesh,
    Picture,
    Shape,
    Sheet,
    Stroke,
    Words,
)
from kdeapp.core.output.theme import Rgba

LOCK = threading.RLock()
"""matplotlib's settings and fonts are global, so one figure is made at a time."""

# A character that no font has shows as a box, which says as much as the warning would.
warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
# An SVG names fonts for other computers, which this one may lack.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

_MOST_VECTORS = 10_000
"""More points or faces than this become a picture inside an SVG or PDF file."""
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": "Density Studio"}},
    "tiff": {},
    "svg": {"metadata": {"Creator": "Density Studio", "Date": None}},
    "pdf": {"metadata": {"Creator": "Density Studio", "CreationDate": None}},
}


def paint(
    sheets: Sequence[tuple[Sheet, str]], size: Box, paper: Rgba, format: str, page: Page
) -> bytes:
    """Return a file of sheets, each with its font, on a page whose size is in points."""
    families = {
        family
        for sheet, font in sheets
        for shape in sheet.shapes
        if isinstance(shape, Words)
        for family in fonts.properties(shape.text, font, 1, False).get_family()
    }
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "svg.fonttype": "none",
                "svg.hashsalt": "kdeapp",
                "pdf.fonttype": 42 if all(map(fonts.is_truetype, families)) else 3,
                "text.hinting": "none",
                "agg.path.chunksize": 20_000,
                "image.composite_image": False,
            }
        )
        figure = Figure(figsize=(size.width / 72, size.height / 72), dpi=page.dpi)
        figure.set_facecolor("none" if page.transparent else _colour(paper))
        to_page = (
            Affine2D().scale(1 / size.width, -1 / size.height).translate(0, 1) + figure.transFigure
        )
        outlined = format in ("svg", "pdf") and not page.editable_text
        for sheet, font in sheets:
            for shape in sheet.shapes:
                artist = _artist(shape, font, to_page, outlined)
                if format == "svg" and isinstance(artist, Text):
                    artist.set_fontfamily(fonts.with_fallbacks(artist.get_fontfamily(), font))
                artist.set(zorder=1, snap=False)
                if sheet.clip is not None:
                    artist.set_clip_box(_bbox(sheet.clip, to_page))
                figure.add_artist(artist)
        return _save(figure, format, page)


def _save(figure: Figure, format: str, page: Page) -> bytes:
    file = io.BytesIO()
    if format == "tiff":
        from PIL import Image

        # Journals' checks refuse a TIFF with an alpha channel that nobody asked for.
        with Image.open(io.BytesIO(_save(figure, "png", page))) as image:
            flat = image if page.transparent else image.convert("RGB")
            flat.save(file, "TIFF", compression="tiff_lzw", dpi=(page.dpi, page.dpi))
    else:
        figure.savefig(file, format=format, dpi=page.dpi, **_OPTIONS[format])
    return file.getvalue()


def _colour(rgba: Rgba | None) -> tuple[float, float, float, float]:
    red, green, blue, alpha = rgba or (0, 0, 0, 0)
    return red / 255, green / 255, blue / 255, alpha / 255


def _bbox(box: Box, to_page: Transform) -> TransformedBbox:
    """Return a box in matplotlib's sense, with y upwards; it keeps the sense that it is given."""
    return TransformedBbox(Bbox([[box.left, box.top], [box.right, box.bottom]]), to_page)


def _artist(shape: Shape, font: str, to_page: Transform, outlined: bool) -> Artist:
    artist: Artist
    match shape:
        case Stroke():
            artist = _line(shape)
        case Fill():
            artist = PathPatch(_region(shape.rings), facecolor=_colour(shape.colour), linewidth=0)
        case Dots():
            artist = _markers(shape)
        case Mesh():
            colours = shape.colours / 255
            # An edge in its own colour closes the seams between opaque faces.
            seam = 0.25 if shape.joined and (shape.colours[:, 3] == 255).all() else 0
            artist = PolyCollection(
                list(shape.corners), facecolors=colours, edgecolors=colours, linewidths=seam
            )
            artist.set_rasterized(len(colours) > _MOST_VECTORS / 5)
        case Picture():
            image = BboxImage(
                _bbox(shape.box, to_page), interpolation="bilinear" if shape.smooth else "nearest"
            )
            image.set_data(shape.pixels)
            return image
        case Words():
            artist = _outlines(shape, font) if outlined else _text(shape, font)
    artist.set_transform(to_page)
    return artist


def _line(shape: Stroke) -> Artist:
    colour = _colour(shape.colour)
    dashes: Any = (0, shape.pattern) if shape.pattern else "solid"
    if shape.pairs:
        segments = list(shape.points.reshape(-1, 2, 2))
        return LineCollection(
            segments, colors=[colour], linewidths=shape.width, linestyles=[dashes]
        )
    return Line2D(
        shape.points[:, 0],
        shape.points[:, 1],
        color=colour,
        linewidth=shape.width,
        linestyle=dashes,
        solid_capstyle="butt",
        solid_joinstyle="round",
    )


def _markers(shape: Dots) -> Artist:
    outline = OUTLINES[shape.symbol] * (1, -1)
    round_one = shape.symbol == "circle"
    return Line2D(
        shape.points[:, 0],
        shape.points[:, 1],
        linestyle="none",
        marker=MarkerStyle("o" if round_one else Path(outline, closed=True)),
        # matplotlib scales a marker to reach 0.5 from its centre.
        markersize=shape.size * 2 * np.abs(outline).max(),
        markerfacecolor=_colour(shape.fill),
        markeredgecolor=_colour(shape.edge),
        markeredgewidth=shape.edge_width,
        rasterized=len(shape.points) > _MOST_VECTORS,
    )


def _region(rings: Sequence[Floats]) -> Path:
    """Join rings into one path. matplotlib fills by winding, so holes must run the other way."""
    paths = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]
    probes = np.array([ring[len(ring) // 2] for ring in rings]).reshape(-1, 2)
    depths = np.zeros(len(rings), int)
    for index, path in enumerate(paths):
        depths += path.contains_points(probes) & (np.arange(len(rings)) != index)
    for index, ring in enumerate(rings):
        area = np.sum(ring[:, 0] * np.roll(ring[:, 1], -1) - ring[:, 1] * np.roll(ring[:, 0], -1))
        if (area > 0) == bool(depths[index] % 2):
            paths[index] = Path(np.vstack([ring[:1], ring[::-1]]), closed=True)
    return Path.make_compound_path(*paths)


def _text(shape: Words, font: str) -> Artist:
    return Text(
        shape.x,
        shape.y,
        shape.text,
        color=_colour(shape.colour),
        fontproperties=fonts.properties(shape.text, font, shape.size, shape.bold),
        horizontalalignment=shape.align,
        verticalalignment="baseline",
        rotation=90 * shape.upright,
        rotation_mode="anchor",
        parse_math=False,
    )


def _outlines(shape: Words, font: str) -> Artist:
    face = fonts.properties(shape.text, font, shape.size, shape.bold)
    # TextPath has no switch for mathematics, but takes an escaped dollar as plain.
    path = TextPath((0, 0), shape.text.replace("$", r"\$") or " ", prop=face)
    shift = -shape.start(fonts.text_width(font, shape.text, shape.bold))
    move = Affine2D().translate(shift, 0).rotate_deg(90 * shape.upright).scale(1, -1)
    placed = move.translate(shape.x, shape.y).transform_path(path)
    return PathPatch(placed, facecolor=_colour(shape.colour), linewidth=0)
