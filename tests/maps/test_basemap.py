"""Coasts, degrees and keys as they are drawn, and GeoJSON at 180°."""

import functools
import io
import json

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Geod, Transformer

from kdeapp.core.analyses.shared.tables.antimeridian import within_180
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures.fonts import text_width
from kdeapp.core.output import world
from kdeapp.core.output.layout.basemap import map_shapes
from kdeapp.core.output.layout.compose import compose
from kdeapp.core.output.layout.shapes import Box, Words
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.look import Look
from kdeapp.core.output.theme import Theme
from kdeapp.core.request import Request

STYLE = Style(Theme(Look()), functools.partial(text_width, "sans"))
GLOBE = Geod(ellps="WGS84")
UTM = np.array([650_000, 5_650_000])


def around(longitude, latitude, spread, analysis="level-sets", resamples=0):
    rows = np.random.default_rng(0).normal((longitude, latitude), spread, (200, 2))
    rows[:, 0] = (rows[:, 0] + 180) % 360 - 180
    request = Request(analysis, settings={"scale": "lonlat", "resamples": resamples})
    return Engine().run(table_from(rows), request).presentation


def drawn(shown):
    return compose(shown.views[0].build(), Box(0, 0, 400, 400), STYLE)


def part(drawing, name):
    frame = drawing.frames[0]
    mark = next(mark for mark in frame.panel.marks if getattr(mark, "part", "") == name)
    return list(map_shapes(mark, frame, STYLE))


@pytest.mark.parametrize(
    ("place", "land"),
    [((2.35, 48.86), True), ((3, 55), False), ((178, -17.8), True), ((-182, -17.8), True)],
)
def test_paris_and_fiji_are_on_land_and_the_north_sea_is_not(place, land):
    box = np.array(place)[:, None] + [-1, 1]
    rings = world.paths_in("coasts", box, 0.01)
    inside = sum(shapely.contains_xy(shapely.Polygon(r), *place) for r in rings if len(r) > 3)
    assert inside % 2 == land


def test_a_map_across_180_has_coasts_an_arrow_and_degrees_east_and_west():
    drawing = drawn(around(180, -17, 3))
    texts = {s.text for sheet in drawing.sheets for s in sheet.shapes if isinstance(s, Words)}
    assert {"175°E", "180°", "175°W", "20°S", "N"} <= texts
    assert drawing.frames[0].box.holds(*part(drawing, "coasts")[0].points.T).sum() > 50


def test_the_scale_bar_is_as_long_on_the_ellipsoid_as_it_says():
    drawing = drawn(around(10, 60, 1))
    _, bar, words = part(drawing, "scale")
    ends = [drawing.frames[0].locate(*end) for end in bar.points]
    metres = GLOBE.inv(*ends[0], *ends[1])[2]
    assert metres == pytest.approx(1000 * float(words.text.removesuffix(" km")), rel=0.005)


def test_a_view_finer_than_the_coasts_shows_none():
    assert not part(drawn(around(4.26, 52.1, 0.002)), "coasts")


@pytest.mark.parametrize(("longitude", "latitude"), [(180, -17), (-179.5, 60), (0, 85)])
def test_regions_are_cut_at_180_and_keep_their_area(longitude, latitude):
    spread = (120, 1) if latitude == 85 else 1
    regions = json.loads(around(longitude, latitude, spread).attachments[0].build())
    for feature in regions["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.is_valid
        assert np.abs(shapely.get_coordinates(shape)[:, 0]).max() <= 180
        area = GLOBE.geometry_area_perimeter(shapely.segmentize(shape, 1))[0] / 1e6
        assert area == pytest.approx(feature["properties"]["area_km2"], rel=2e-3)


def test_a_line_is_cut_where_it_crosses_180():
    cut = within_180("LineString", np.array([(179.0, 0), (181, 2)]))
    assert cut["coordinates"] == [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]]


@pytest.mark.parametrize("analysis", ["density", "level-sets"])
def test_the_squares_of_a_national_grid_are_not_taken_for_peaks(analysis):
    squares = 5000 * np.round(np.random.default_rng(0).normal(0, 4, (1500, 2)))
    rows = Transformer.from_crs(32631, 4326, always_xy=True).transform(*(squares + UTM).T)
    request = Request(analysis, settings={"scale": "lonlat"})
    shown = Engine().run(table_from(np.round(rows, 5).T), request).presentation
    assert np.sqrt(np.diag(shown.summary["bandwidth"])).min() > 0.7 * 5000


def test_a_bands_grids_lie_either_side_of_its_estimate():
    files = around(5, 52, 0.2, "band", resamples=100).attachments
    grids = {each.filename: np.array(Image.open(io.BytesIO(each.build()))) for each in files}
    lower, middle, upper = (grids[f"{name}-grid.tif"] for name in ("lower", "estimate", "upper"))
    top = np.unravel_index(np.nanargmax(middle), middle.shape)
    # A normal with these spreads in km has this density at its centre.
    assert lower[top] < 1 / (2 * np.pi * 13.7 * 22.3) < upper[top]
    assert lower[top] < middle[top] < upper[top]


@pytest.mark.parametrize(
    ("analysis", "other"), [("tree", "MultiPolygon"), ("persistence", "LineString")]
)
def test_the_peaks_pieces_and_loops_of_a_ring_go_to_a_gis(analysis, other):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 400)
    rows = np.c_[20 + np.cos(angles), np.sin(angles)]
    request = Request(analysis, settings={"scale": "lonlat", "bandwidth": 25_000, "resamples": 0})
    shown = Engine().run(table_from(rows), request).presentation
    shapes = [each["geometry"] for each in json.loads(shown.attachments[0].build())["features"]]
    points = [shape["coordinates"] for shape in shapes if shape["type"] == "Point"]
    assert points == pytest.approx(shown.tables[0].to_frame()[["x1", "x2"]].to_numpy(), abs=1e-7)
    assert {shape["type"] for shape in shapes} == {"Point", other}
