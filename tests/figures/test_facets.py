"""The facet grid places panels, and draws once what neighbours share."""

from dataclasses import replace

import pytest

from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, ColourBar, FigureSpec, Panel
from kdeapp.core.output.layout.apply_look import dressed
from kdeapp.core.output.look import Look

PANEL = Panel(x=Axis("Mass", link="x"), y=Axis("Density", link="y"), marks=())


def places(panels):
    return [(panel.row, panel.column) for panel in panels]


@pytest.mark.parametrize(
    ("count", "wide", "last"),
    [(1, False, (0, 0)), (3, False, (0, 2)), (4, False, (1, 1)), (3, True, (2, 0))],
)
def test_wrapping(count, wide, last):
    assert places(facets.wrapped([PANEL] * count, wide=wide))[-1] == last


def test_linked_axes_are_labelled_at_the_edges_and_above_a_gap():
    panels = facets.wrapped([PANEL] * 3, 2)
    assert [(p.x.title, p.x.labelled) for p in panels] == [("", False), *[("Mass", True)] * 2]
    assert [p.y.labelled for p in panels] == [True, False, True]


@pytest.mark.parametrize("change", [{"link": ""}, {"limits": (0, 1)}, {"title": "Length"}])
def test_an_axis_with_a_scale_of_its_own_keeps_its_ticks(change):
    top, _ = facets.grid([[replace(PANEL, x=replace(PANEL.x, **change))], [PANEL]])
    assert top.x.labelled


def test_wide_panels_have_one_y_title():
    assert [p.y.title for p in facets.wrapped([PANEL] * 3, wide=True)] == ["", "Density", ""]


def test_a_shared_colour_bar_stands_at_the_top_right():
    panels = facets.wrapped([replace(PANEL, colour_bar=ColourBar("Density", 0, 1))] * 4)
    assert places(p for p in panels if p.colour_bar) == [(0, 1)]


def test_blocks_side_by_side_keep_their_axes():
    panels = facets.beside(facets.grid([[PANEL, PANEL], [None, PANEL]]), facets.grid([[PANEL]]))
    assert places(panels) == [(0, 0), (0, 1), (0, 2), (1, 1)]
    assert panels[2].y == PANEL.y


def test_a_look_reaches_the_title_that_unlinked_panels_share():
    own = Panel(x=Axis("Bandwidth"), y=Axis("Error"), marks=())
    spec = FigureSpec(panels=facets.wrapped([own] * 4))
    panels = dressed(spec, Look(x_title="h", y_range=((0, 5),))).panels
    assert [p.x.title for p in panels] == ["", "", "h", "h"]
    assert {p.y.limits for p in panels} == {(0, 5)}
