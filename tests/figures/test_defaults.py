"""What every analysis's figure gets without any editing."""

import numpy as np
import pandas as pd
import pytest

from kdeapp.core.engine import Engine
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import figure_bytes
from kdeapp.core.output import figure as f
from kdeapp.core.output.layout.legend import entries_of
from kdeapp.core.output.layout.limits import limits_of
from kdeapp.core.output.layout.shapes import Words
from kdeapp.core.output.look import Look
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.figures.test_layout import draw, ink, shapes, style, texts
from tests.support import example


def figure(path, analysis, columns, group=None, weights=None, view=None, **settings):
    table = open_path(example(path) if isinstance(path, str) else path, {}, {}).table
    request = Request(analysis, tuple(columns), group, weights, settings)
    views = Engine().run(table, request).presentation.views
    return next(each for each in views if view in (None, each.name)).build()


def two_markers():
    settings = {"positive": "Poor", "layout": "separate", "resamples": 0}
    return figure("asah.csv", "roc", ["s100b", "ndka"], "outcome", **settings)


def said(spec, **look):
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in texts(draw(spec, **look))]


@pytest.fixture
def saved(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return save


@pytest.mark.parametrize("arrangement", ["overlaid", "panels", "ridgelines"])
def test_a_groups_name_is_followed_by_its_size(arrangement):
    spec = figure("asah.csv", "density", ["age"], "outcome", arrangement=arrangement)
    assert {"Good (n = 72)", "Poor (n = 41)"} <= set(said(spec))
    assert "Good" in said(spec, hidden=("Sample sizes",))


def test_a_renamed_group_keeps_its_size():
    spec = figure("asah.csv", "density", ["age"], "outcome")
    assert "Recovered (n = 72)" in said(spec, labels=(("Good", "Recovered"),))


def test_the_legend_gives_n_where_no_group_is_named():
    assert "n = 113" in said(figure("asah.csv", "density", ["age"]))
    spec = two_markers()
    assert "n = 72 (Good), 41 (Poor)" in said(spec)


def test_frequency_weights_count_as_observations(saved):
    path = saved(x=np.arange(20.0) ** 1.5, count=[3] * 20)
    assert "n = 60" in said(figure(path, "density", ["x"], None, "count", weight_type="frequency"))


def test_axes_stop_where_values_must(saved):
    share = np.linspace(0.01, 0.99, 40)
    path = saved(age=80 * share, share=share, change=share - 0.1, **{"cover (%)": 100 * share})

    def ends(column, **settings):
        return limits_of(figure(path, "density", [column], **settings))[0, "x"]

    assert ends("age")[0] == 0
    assert ends("age")[1] > 100
    assert ends("share") == (0, 1)
    assert ends("cover (%)") == (0, 100)
    assert ends("change")[0] < -0.2
    assert ends("age", bounds=[-5, 90]) == (-5, 90)
    assert ends("age", range=[-20, 120]) == (-20, 120)


def test_hiding_the_smoothed_roc_curves_keeps_the_legend():
    spec = two_markers()
    names = [text for text in said(spec) if "AUC" in text]
    assert len(names) == 2
    assert set(names) <= set(said(spec, hidden=("Estimate",)))


def test_a_ridgelines_labels_stay_in_its_own_row():
    settings = {"arrangement": "ridgelines", "resamples": 100}
    spec = figure("penguins.csv", "peaks", ["bill_length_mm"], "species", **settings)
    drawing, labels = draw(spec), [m for m in spec.panels[0].marks if isinstance(m, f.Label)]
    boxes = {words.text: ink(words) for words in shapes(drawing, Words)}
    shown = [label for label in labels if label.text in boxes]
    assert len(shown) >= 3
    for label in shown:
        box, locate = boxes[label.text], drawing.frames[0].locate
        heights = [locate(box.left, y)[1] for y in (box.top, box.bottom)]
        assert np.floor(heights).tolist() == [np.floor(label.y)] * 2


def test_each_regions_confidence_sets_have_their_own_look_and_name():
    spec = figure("geyser.csv", "level-sets", ["waiting"], resamples=100)
    sets = [mark for mark in spec.panels[0].marks if mark.layer == "Confidence sets"]
    assert {mark.label.split(",")[0] for mark in sets} == {"50 % region", "95 % region"}
    assert len({(mark.colour, mark.dash) for mark in sets}) == len(sets)


def test_the_legend_lists_only_what_is_drawn():
    x = np.arange(3.0)
    marks = (
        f.Line(layer="a", label="Drawn", x=x, y=x),
        f.Line(layer="a", label="All gaps", x=x, y=np.nan * x),
        f.Points(layer="a", label="No points", x=x[:0], y=x[:0]),
        f.Polygons(layer="a", label="No region", rings=()),
        f.Image(layer="b", values=np.ones((2, 2), int), extent=(0, 1, 0, 1)),
        f.Polygons(layer="b", label="An image's key", rings=()),
    )
    spec = f.FigureSpec(panels=(f.Panel(x=f.Axis(), y=f.Axis(), marks=marks),))
    assert [entry.text for entry in entries_of(spec)] == ["Drawn", "An image's key"]


def test_three_overlaid_bands_are_pale_and_have_edges():
    drawing = draw(figure("penguins.csv", "band", ["bill_length_mm"], "species", resamples=100))
    bands = [m for m in drawing.frames[0].panel.marks if isinstance(m, f.Band) and len(m.x) > 9]
    assert [band.outline > 0 for band in bands] == [True] * 3
    assert 1 - np.prod([1 - band.opacity for band in bands]) < 0.25


@pytest.mark.parametrize(("font", "last"), [("sans", "sans-serif"), ("serif", "serif")])
def test_svg_names_fonts_to_fall_back_on(font, last):
    svg = figure_bytes(figure("geyser.csv", "density", ["waiting"]), "svg", look=Look(font=font))
    usual = {"sans": "Arial", "serif": "Times New Roman"}[font]
    texts = [line for line in svg.decode().splitlines() if "<text" in line]
    assert texts
    assert all(f"'{usual}'" in line and f", {last}" in line for line in texts)


def solid(**settings):
    spec = figure("quakes.csv", "density", ["long", "lat", "depth"], view="solid", **settings)
    marks = spec.panels[0].marks
    ticks = {m.text: m.y for m in marks if isinstance(m, f.Label) and m.minor}
    return ticks, next(m for m in marks if isinstance(m, f.Points))


def test_3d_axes_stay_near_the_rows_and_have_round_ticks():
    ticks, rows = solid()
    assert len(rows.x) == 1000
    # The depths run from 40 to 680 km.
    assert ticks["0"] < ticks["200"] < ticks["400"] < ticks["600"]
    assert not {"−200", "800"} & set(ticks)


def test_3d_axes_can_be_reversed_limited_and_ticked():
    asked = {"view_range": [None, [None, None], [100, 400]], "view_steps": [0, 0, 150]}
    ticks, rows = solid(view_reversed=["z"], **asked)
    assert ticks["150"] > ticks["300"]
    assert "200" not in ticks
    depths = pd.read_csv(example("quakes.csv"))["depth"]
    assert sorted(rows.rows - 1) == depths.index[depths.between(100, 400)].tolist()
    with pytest.raises(InputError, match="range of the 3-D view"):
        solid(view_range=[[900, None], [None, None], [None, None]])


def test_flat_axes_can_be_reversed_and_ticked():
    spec = figure("geyser.csv", "density", ["waiting"])
    drawing = draw(spec, x_reversed=True, x_ticks=(45, 62.5, 90), x_range=((40, 100),))
    assert drawing.frames[0].x == (100, 40)
    places = {words.text: words.x for words in shapes(drawing, Words)}
    assert places["90"] < places["62.5"] < places["45"]
    assert "80" not in places


@pytest.mark.parametrize(("analysis", "view"), [("density", "solid"), ("level-sets", None)])
def test_a_3d_views_footnote_counts_the_rows_in_its_range(analysis, view):
    asked = {"view_range": [None, [None, None], [100, 400]], "resamples": 0 if not view else None}
    spec = figure("quakes.csv", analysis, ["long", "lat", "depth"], view=view, **asked)
    inside = pd.read_csv(example("quakes.csv"))["depth"].between(100, 400).sum()
    assert f"{inside} of 1,000 rows are marked" in spec.note


def test_a_footnote_counts_only_the_groups_that_are_drawn(saved):
    values = np.random.default_rng(0).normal(size=(4, 1000))
    path = saved(**dict(zip("abcd", values, strict=True)))
    spec = figure(path, "compare", "abcd", view="difference", layout="separate", resamples=0)
    ticks = sum(len(m.x) for panel in spec.panels for m in panel.marks if isinstance(m, f.Rug))
    assert f"{ticks:,} of 2,000 values are marked" in spec.note


def test_a_line_never_breaks_inside_a_percentage_or_a_p_value():
    lines = style().wrap("Overlap 86 %, at p = 0.05", style().width("Overlap 86"), 9)
    assert lines == ["Overlap", "86 %, at", "p = 0.05"]
