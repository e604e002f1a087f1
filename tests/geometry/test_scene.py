"""The scene, by itself and under every analysis that draws in it."""

import numpy as np
import pandas as pd
import pytest

from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Band, Label, Line, MapPart, Points, Polygons, Rug
from kdeapp.core.request import Request

RNG = np.random.default_rng(4)
BLOBS = pd.DataFrame(RNG.normal(20, 1, (201, 4)), columns=list("abcd"))
BLOBS.loc[:99, ["b", "d"]] += 9
BLOBS["site"] = ["north", "south"] * 100 + ["islet"]
TAKES = {
    "modes": (1, 2, 3),
    "level-sets": (1, 2, 3),
    "ridges": (2, 3),
    "morse-smale": (1, 2),
    "tree": (1, 2, 3, 4),
    "persistence": (1, 2, 4),
    "peaks": (2,),
}
SCENE_VIEWS = ("solid", "pieces", "features", "clusters", "regions", "ridges", "cells", "peaks")


def scene(analysis, data, columns, group=None, **settings):
    if analysis != "morse-smale":
        settings.setdefault("resamples", 40 if analysis == "peaks" else 0)
    request = Request(analysis, tuple(columns), group, None, settings)
    views = {v.name: v for v in Engine().run(table_from(data), request).presentation.views}
    return next(views[name] for name in SCENE_VIEWS if name in views).build().panels


def marks(panels, kind, layer=None):
    every = (mark for panel in panels for mark in panel.marks)
    return [mark for mark in every if isinstance(mark, kind) and layer in (None, mark.layer)]


@pytest.mark.parametrize(
    ("analysis", "dimension"), [(name, d) for name, some in TAKES.items() for d in some]
)
def test_every_row_is_drawn_once_even_in_a_group_too_small_to_estimate(analysis, dimension):
    panels = scene(analysis, BLOBS, "bdac"[:dimension], "site", bandwidth=1.0)
    drawn = [mark for mark in marks(panels, Points | Rug) if mark.rows is not None]
    assert sorted(np.concatenate([mark.rows for mark in drawn])) == list(range(1, 202))
    assert [list(mark.rows) for mark in drawn if "islet" in mark.label] == [[201]]


def test_many_columns_open_on_the_pair_that_parts_the_peaks():
    (panel,) = scene("tree", BLOBS, "abcd", bandwidth=1.0)
    assert (panel.x.title, panel.y.title) == ("b", "d")
    for dots in marks([panel], Points, "Rows"):
        assert dots.y == pytest.approx(BLOBS["d"].to_numpy()[dots.rows - 1])


def test_a_piece_above_the_cut_is_the_level_set_of_a_lone_kernel():
    """With nearly equal rows the estimate is the standard normal, whose level sets are known."""
    rows, radius = pd.DataFrame(RNG.normal(0, 0.01, (50, 2)), columns=["x", "y"]), 1.5
    height = np.exp(-(radius**2) / 2)
    panels = scene("tree", rows, "xy", bandwidth=1.0, cut=height / (2 * np.pi))
    (disc,) = marks(panels, Polygons, "Pieces")
    assert np.hypot(*disc.rings[0].T) == pytest.approx(radius, abs=0.01)
    panels = scene("tree", rows, "x", bandwidth=1.0, cut=height / np.sqrt(2 * np.pi))
    (band,) = marks(panels, Band, "Pieces")
    assert band.x[np.isfinite(band.upper)][[0, -1]] == pytest.approx([-radius, radius], abs=0.02)


def test_a_peaks_interval_across_north_is_drawn_at_both_ends_of_the_turn():
    angles = pd.DataFrame({"x": np.linspace(-30, 30, 41) % 360})
    panels = scene("modes", angles, "x", scale="degrees", bandwidth=20, resamples=100)
    (line,) = marks(panels, Line, "Confidence regions")
    assert (np.nanmin(line.x), np.nanmax(line.x)) == pytest.approx((0, 360), abs=5)
    assert np.nanmax(np.abs(np.diff(line.x))) < 5


@pytest.mark.parametrize("analysis", TAKES)
def test_every_map_has_a_scale_bar(analysis):
    panels = scene(analysis, BLOBS, "ab", scale="lonlat")
    assert len(marks(panels, MapPart, "Scale bar")) == 1


def test_a_solid_view_says_which_of_its_axes_is_logarithmic():
    panels = scene("tree", BLOBS, "abc", scale=["linear", "log", "linear"])
    assert {"a", "b (log scale)", "c"} <= {label.text for label in marks(panels, Label, "Frame")}
