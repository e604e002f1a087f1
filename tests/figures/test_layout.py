import dataclasses
import functools
import itertools

import numpy as np
import pytest

from kdeapp.core.errors import InputError
from kdeapp.core.export.figures.fonts import text_width
from kdeapp.core.output import figure as f
from kdeapp.core.output.layout.compose import compose, natural_height
from kdeapp.core.output.layout.shapes import Box, Dots, Picture, Stroke, Words
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.look import PALETTES, Look
from kdeapp.core.output.theme import Theme
from kdeapp.core.settings.declaration import build, settings_of
from kdeapp.core.settings.setting_types import plain
from tests.figures import specimens
from tests.figures.specimens import SPECIMENS, curves, single

ONE_COLUMN = 85 / 25.4 * 72


def style(look=None, **options):
    return Style(Theme(look or Look()), functools.partial(text_width, "sans"), **options)


def draw(spec, **look):
    return compose(spec, Box(0, 0, 340, 240), style(Look(**look)))


def shapes(drawing, kind):
    return [shape for sheet in drawing.sheets for shape in sheet.shapes if isinstance(shape, kind)]


def texts(drawing):
    return [words.text for words in shapes(drawing, Words)]


def ink(words):
    return words.box(text_width("sans", words.text, words.bold))


@pytest.mark.parametrize("name", SPECIMENS)
@pytest.mark.parametrize("place", ["one column", "small dock"])
def test_text_stays_on_the_page_and_clear_of_other_text(name, place):
    spec = SPECIMENS[name]()
    if place == "one column":
        manner = style()
        page = Box(0, 0, ONE_COLUMN, natural_height(spec, ONE_COLUMN, manner))
    else:
        manner, page = style(unit=1.375, on_screen=True), Box(0, 0, 270, 220)
    words = shapes(compose(spec, page, manner), Words)
    for each in words:
        box = ink(each)
        assert page.holds(box.left, box.top) & page.holds(box.right, box.bottom), each
        assert each.size >= 6
    for first, second in itertools.combinations(words, 2):
        assert not ink(first).overlaps(ink(second)), (first, second)


@pytest.mark.parametrize("side", ["auto", "top", "bottom", "right"])
@pytest.mark.parametrize("count", [2, 9, 60])
def test_the_legend_covers_no_data_and_accounts_for_every_group(side, count):
    drawing = draw(curves([f"Group {i}" for i in range(count)]), legend=side)
    entries = [words for words in shapes(drawing, Words) if words.text.startswith("Group")]
    assert not any(ink(words).overlaps(drawing.frames[0].box) for words in entries)
    assert len(entries) == count or f"and {count - len(entries)} more" in texts(drawing)


def test_a_look_changes_titles_ranges_and_legend_text():
    look = {"title": "Eruptions", "x_title": "Wait", "y_title": "", "x_range": ((50, None),)}
    drawing = draw(curves(), labels=(("Adelie", "Adélie"),), **look)
    assert {"Eruptions", "Wait", "Adélie"} <= set(texts(drawing))
    assert not {"Density", "Adelie", "Waiting time (min)"} & set(texts(drawing))
    assert drawing.frames[0].x == (50, 110)


def test_a_range_that_an_axis_cannot_take_leaves_it_as_it_was():
    assert draw(specimens.annotated(), x_range=((-5, 100),)).frames[0].x == pytest.approx((-1, 2))
    assert draw(curves(), x_range=((500, None),)).frames[0].x == (40, 110)


def test_hiding_a_layer_removes_it_and_its_legend_entry_but_moves_no_axis():
    whole, part = draw(specimens.field()), draw(specimens.field(), hidden=("Rows", "Modes"))
    assert shapes(whole, Dots)
    assert not shapes(part, Dots)
    assert "Mode" in set(texts(whole)) - set(texts(part))
    assert part.frames[0].x == pytest.approx(whole.frames[0].x)


def test_a_look_survives_json():
    look = Look(title="", x_range=((1.0, None),), colours=("", "#102030"), labels=(("a", "b"),))
    assert build(Look, {name: plain(getattr(look, name)) for name in settings_of(Look)}) == look


@pytest.mark.parametrize("bad", [{"colours": ["red"]}, {"hidden": [3]}, {"labels": [["a"]]}])
def test_a_bad_look_is_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        build(Look, bad)


@pytest.mark.parametrize("aspect", [1.0, 2.5, 0.05])
def test_a_fixed_aspect_holds_on_the_page(aspect):
    spec = specimens.field()
    spec = f.FigureSpec(panels=(dataclasses.replace(spec.panels[0], aspect=aspect),))
    across, up = np.abs(np.diff(draw(spec).frames[0].project([0, 1], [0, 1]), axis=0)[0])
    assert up / across == pytest.approx(aspect)


def test_polar_angles_run_clockwise_from_the_top_or_anticlockwise_from_the_right():
    for clockwise, directions in ((True, [(0, -1), (1, 0)]), (False, [(1, 0), (0, -1)])):
        axis = f.Axis(kind="polar", limits=(0, 24), clockwise=clockwise)
        frame = draw(single(x=axis, y=f.Axis(limits=(0, 2)))).frames[0]
        offsets = frame.project([0, 6], [1, 1]) - frame.box.centre
        assert offsets / np.hypot(*offsets.T) == pytest.approx(np.array(directions), abs=1e-9)
        assert frame.locate(*frame.project(17, 1.5)) == pytest.approx((17, 1.5))


def test_a_long_legend_entry_wraps_and_keeps_every_word():
    label = "Each group: 95 % simultaneous band for the true density, " * 2 + "from 28.8 to 62.9"
    assert label in " ".join(texts(draw(curves([label]))))


def test_a_long_column_name_breaks_instead_of_being_cut():
    drawing = compose(single(y=f.Axis("mean_flipper_length_in_mm")), Box(0, 0, 200, 100), style())
    lines = [words.text for words in shapes(drawing, Words) if words.upright]
    assert len(lines) > 1
    assert "".join(lines) == "mean_flipper_length_in_mm"


def test_panels_of_groups_follow_the_shape_of_the_page():
    plane = dataclasses.replace(specimens.field().panels[0], colour_bar=None)
    panels = (dataclasses.replace(plane, title=name, column=i) for i, name in enumerate("abc"))
    spec = f.FigureSpec(panels=tuple(panels))
    for page, columns in ((Box(0, 0, 600, 200), 3), (Box(0, 0, 200, 600), 1)):
        frames = compose(spec, page, style()).frames
        assert len({frame.box.left for frame in frames}) == columns


def test_a_colour_bar_beside_another_panel_has_the_colours_of_the_shading():
    image = f.Image(layer="Shading", values=np.array([[0.0, 1.0]]), extent=(0, 1, 0, 1))
    bar = single(column=1, colour_bar=f.ColourBar("Density", 0, 1))
    shading, strip = shapes(draw(f.FigureSpec(panels=single(image).panels + bar.panels)), Picture)
    assert (shading.pixels == strip.pixels[[0, -1]]).all()


def test_a_long_curve_is_simplified_without_losing_a_spike():
    y = np.zeros(200_000)
    y[77_777] = 1
    drawing = draw(single(f.Line(layer="Curve", x=np.arange(len(y), dtype=float), y=y)))
    points = shapes(drawing, Stroke)[0].points
    assert len(points) < 3000
    assert points[points[:, 1].argmin()] == pytest.approx(drawing.frames[0].project(77_777, 1))


@pytest.mark.parametrize("palette", PALETTES)
@pytest.mark.parametrize("dark", [False, True])
def test_thirty_groups_all_look_different(palette, dark):
    theme = Theme(Look(palette=palette), dark)
    assert len({(theme.rgba(i), theme.pattern(i, "solid")) for i in range(30)}) == 30
    assert len({(theme.rgba(i), theme.symbol(i, "circle")) for i in range(30)}) == 30


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
DEFICIENCIES = {
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


@pytest.mark.parametrize("palette", ["standard", "muted", "vibrant"])
@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_the_first_six_colours_stay_apart_for_colour_blind_readers(palette, dark, deficiency):
    theme = Theme(Look(palette=palette), dark)
    linear = (np.array([theme.rgba(i)[:3] for i in range(6)]) / 255) ** 2.2
    seen = np.clip(linear @ np.transpose(DEFICIENCIES[deficiency]), 0, 1)
    x, y, z = np.cbrt(seen @ TO_XYZ.T / TO_XYZ.sum(axis=1)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    # A difference of 2.3 in CIELAB is just noticeable; 10 is plain at a glance.
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 10
