import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import font_manager, ft2font
from PIL import Image

from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import FORMATS, Page, figure_bytes, fonts, panels_bytes
from kdeapp.core.output import figure as f
from kdeapp.core.output.look import Look
from tests.figures import specimens
from tests.figures.specimens import ODD_NAMES, SPECIMENS, curves, single

SMALL = Page(width=85, dpi=72)


def picture(spec, look=None, page=SMALL, format="png"):
    return Image.open(io.BytesIO(figure_bytes(spec, format, look=look, page=page)))


def svg_texts(content):
    return [node.text for node in ElementTree.fromstring(content).findall(".//{*}text")]


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_a_picture_has_the_size_and_resolution_asked_for(format):
    image = picture(curves(), page=Page(width=76.2, height=50.8, dpi=200), format=format)
    assert image.size == (600, 400)
    assert [round(dots) for dots in image.info["dpi"]] == [200, 200]


def test_vector_files_have_the_size_asked_for():
    page = Page(width=76.2, height=50.8)
    svg = ElementTree.fromstring(figure_bytes(curves(), "svg", page=page))
    assert (svg.get("width"), svg.get("height")) == ("216pt", "144pt")
    assert re.search(rb"/MediaBox \[ 0 0 216 144 \]", figure_bytes(curves(), "pdf", page=page))


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_the_ground_is_white_dark_or_clear(format):
    def corner(**options):
        image = picture(curves(), page=Page(dpi=50, **options), format=format)
        return image.convert("RGBA").getpixel((0, 0))

    assert corner() == (255, 255, 255, 255)
    assert max(corner(dark=True)[:3]) < 50
    assert corner(transparent=True)[3] == 0


def test_names_stay_text():
    spec = curves([*ODD_NAMES, "$a$ and $b$", "bell\x07\nline"])
    assert {*ODD_NAMES, "$a$ and $b$", "bell line"} <= set(svg_texts(figure_bytes(spec, "svg")))


def test_text_can_be_editable_or_outlines():
    spec, outlined = curves(ODD_NAMES[:4]), Page(editable_text=False)
    assert b"/FontFile2" in figure_bytes(spec, "pdf")
    assert b"/FontFile" not in figure_bytes(spec, "pdf", page=outlined)
    assert svg_texts(figure_bytes(spec, "svg", page=outlined)) == []


@pytest.mark.parametrize("text", ["年齢", "Größe σ²", "나이"])
def test_a_character_is_drawn_by_a_font_that_has_it(text):
    def has(path, character):
        return ft2font.FT2Font(path).get_char_index(ord(character)) != 0

    readable = [path for path in font_manager.findSystemFonts() if "emoji" not in path.lower()]
    if not any(has(path, text[0]) for path in readable):
        pytest.skip("No font on this computer has these characters.")
    families = fonts.properties(text, "sans", 8, False).get_family()
    paths = [font_manager.findfont(font_manager.FontProperties(family=[name])) for name in families]
    assert all(any(has(path, character) for path in paths) for character in text)
    # Boxes would look the same whichever way round the characters stand.
    forwards, backwards = (
        picture(curves([name]), page=Page(dpi=100)) for name in (text, text[::-1])
    )
    assert forwards.tobytes() != backwards.tobytes()


def test_the_grey_palette_leaves_no_colour():
    for build in (specimens.field, specimens.annotated):
        pixels = np.asarray(picture(build(), Look(palette="grey")).convert("RGB"), int)
        assert np.ptp(pixels, axis=2).max() <= 1


def test_several_figures_are_lettered_in_reading_order():
    figures = [(build(), Look()) for build in (curves, specimens.field, specimens.dates)]
    nodes = ElementTree.fromstring(panels_bytes(figures, "svg", page=Page(width=175)))
    at = {n.text: (float(n.get("x", 0)), float(n.get("y", 0))) for n in nodes.findall(".//{*}text")}
    assert at["A"][1] == at["B"][1] < at["C"][1]
    assert at["A"][0] == at["C"][0] < at["B"][0]
    assert "A" not in svg_texts(figure_bytes(curves(), "svg"))


def test_very_many_points_keep_a_vector_file_small():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    content = figure_bytes(single(f.Points(layer="Rows", x=x, y=y)), "svg", page=SMALL)
    assert len(content) < 200_000


@pytest.mark.parametrize("format", FORMATS)
def test_threads_make_the_same_bytes(format):
    specs = [SPECIMENS[name]() for name in ("names", "field", "polar")]

    def make(spec):
        return figure_bytes(spec, format, page=SMALL)

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(make, specs)) == [make(spec) for spec in specs]


@pytest.mark.parametrize("kind", ["linear", "log", "date", "polar"])
def test_empty_and_degenerate_marks_still_draw_their_axes(kind):
    for spec in specimens.degenerate(kind):
        assert "x" in svg_texts(figure_bytes(spec, "svg", page=SMALL))


def test_what_cannot_be_made_is_refused_with_its_cause():
    with pytest.raises(InputError, match="million pixels"):
        figure_bytes(curves(), "png", page=Page(width=1000, dpi=2400))
    with pytest.raises(InputError, match="png, tiff, svg, pdf"):
        figure_bytes(curves(), "gif")


def test_exporting_loads_neither_pyplot_nor_qt():
    code = (
        "import sys; from kdeapp.core.export.figures import *;"
        "from kdeapp.core.output.figure import FigureSpec;"
        "assert 'matplotlib' not in sys.modules; figure_bytes(FigureSpec(panels=()), 'png');"
        "assert not {'matplotlib.pyplot', 'PySide6'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
