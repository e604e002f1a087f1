"""The project's style, its kept figures and its zooms, from the file to the exports."""

import io
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

from kdeapp import cli
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures.styled import panel_of
from kdeapp.core.output.layout.zooming import look_for, zoom_value
from kdeapp.core.project.file import load, save
from kdeapp.core.project.model import Item, KeptFigure, PanelSource
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.figures import specimens
from tests.figures.test_files import svg_texts
from tests.support import example

TYPED = {"x_title": "Age (years)", "y_title": "Marker", "x_range": [20, 60], "gridlines": True}


@pytest.fixture
def project():
    items = (
        Item(1, Request("density", ("age",)), looks={"density": {"font": "mono"}}),
        Item(2, Request("density", ("s100b",))),
    )
    panels = (PanelSource(2, "density"), PanelSource(1, "density"))
    return replace(
        open_path(example("asah.csv"), {}, {}),
        items=items,
        style={"font": "serif", "font_size": 7, "width": 85},
        figures=(KeptFigure("report", panels, {"letters": "lower", "width": 175}),),
    )


def test_a_figures_own_look_wins_over_the_style(project):
    shown = Engine().run(project.table, project.items[0].request).presentation
    looks = [panel_of(project, item, shown, "density")[1] for item in project.items]
    assert [(look.font, look.font_size) for look in looks] == [("mono", 7), ("serif", 7)]


def test_replay_writes_the_kept_figure_and_follows_the_style(project, tmp_path):
    save(project, tmp_path / "a.dstudio")
    again = load(tmp_path / "a.dstudio")
    assert (again.style, again.figures) == (project.style, project.figures)
    assert cli.main(["replay", str(tmp_path / "a.dstudio"), "--out", str(tmp_path)]) == 0

    def millimetres(path):
        with Image.open(io.BytesIO(path.read_bytes())) as image:
            return round(image.width / 300 * 25.4)

    texts = svg_texts((tmp_path / "report (2).svg").read_bytes())
    assert {"a", "b"} <= set(texts)
    assert texts.index("s100b") < texts.index("age")
    assert millimetres(tmp_path / "report (2).png") == 175
    assert [millimetres(path) for path in tmp_path.glob("*/density.png")] == [85, 85]


def test_deleting_an_analysis_takes_its_panel_away(project):
    assert project.without_item(2).figures[0].panels == (PanelSource(1, "density"),)
    assert project.without_item(2).without_item(1).figures == ()


def test_a_released_project_has_no_style_and_no_kept_figure():
    old = load(Path(__file__).with_name("version-1.dstudio"))
    assert (old.style, old.figures) == ({}, ())


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        (("age",), ("s100b",), {"gridlines"}),
        (("age", "s100b"), ("age", "ndka"), {"x_title", "x_range", "gridlines"}),
        (("age", "s100b"), ("s100b", "age"), {"gridlines"}),
        (("age",), ("age",), set(TYPED)),
    ],
)
def test_what_was_typed_for_an_axis_goes_with_its_column(project, before, after, kept):
    item = Item(3, Request("density", before), looks={"density": TYPED})
    changed = replace(item, request=Request("density", after, settings={"bandwidth": 2}))
    assert set(project.with_item(item).with_item(changed).item(3).looks["density"]) == kept


def test_a_saved_zoom_applies_only_to_the_same_axes():
    spec, zoom = specimens.curves(), {(0, "x"): (1.0, 2.0)}
    value = zoom_value(spec, zoom)
    assert look_for(spec, {"zoom": value}).zoom == zoom
    assert look_for(specimens.dates(), {"zoom": value}).zoom == {}
    for ranges in ([[0, "x", 1, 1]], [[7, "x", 1, 2]], [[0, "x", 1, "wide"]], 3):
        assert look_for(spec, {"zoom": value | {"ranges": ranges}}).zoom == {}
