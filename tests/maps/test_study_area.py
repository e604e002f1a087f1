"""A user's map file: as the study area, beneath the rows, and when it is broken."""

import json

import numpy as np
import pandas as pd
import pytest
import shapefile
import shapely
from pyproj import CRS, Geod, Transformer
from scipy.special import ndtr

import kdeapp
from kdeapp import cli
from kdeapp.core.data import layers
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.project.opening import open_path, split_settings
from kdeapp.core.request import Request
from kdeapp.core.stats.kde.area import StudyArea
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.kde.kernels import GAUSSIAN

CORNERS = np.array([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)], float)
L_SHAPE = shapely.Polygon(CORNERS)
EDGE = np.vstack([CORNERS[:-1], (CORNERS[1:] + CORNERS[:-1]) / 2])


def lattice(count=60):
    points = mesh([(np.arange(count) + 0.5) * 2 / count] * 2)
    return points[points.min(axis=1) < 1]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [np.asarray(ring).tolist() for ring in rings]}


def shown(analysis, data, group=None, **settings):
    table = table_from(data)
    columns = tuple(column.name for column in table.columns[:2])
    request = Request(analysis, columns, group, None, split_settings(settings)[3])
    return Engine().run(table, request).presentation


@pytest.mark.parametrize("width", [0.002, 0.1, 3])
def test_the_share_of_a_kernel_inside_is_that_of_two_rectangles(width):
    points = np.vstack([EDGE, EDGE + 0.7 * width, lattice(6)])

    def box(low, high):
        return np.prod(ndtr((high - points) / width) - ndtr((low - points) / width), axis=1)

    exact = box(np.array([0, 0]), np.array([2, 1])) + box(np.array([0, 1]), np.array([1, 2]))
    found = StudyArea("L", L_SHAPE).kernel_share(GAUSSIAN, width**2 * np.identity(2), points)
    assert found == pytest.approx(exact, rel=0.03, abs=1e-3)


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("count", [60, 600])
def test_a_uniform_density_is_level_up_to_the_edge_and_0_outside(count, kernel):
    at = np.vstack([EDGE, (1.01, 1.01), (-0.01, 1)])
    settings = {"study_area": L_SHAPE, "bandwidth": 0.2, "kernel": kernel}
    density = kdeapp.run("density", lattice(count), at=at, **settings).tables["estimate"]["density"]
    assert list(density) == pytest.approx([1 / 3] * len(EDGE) + [0, 0], rel=0.02)


def test_a_sloping_density_has_a_total_of_1_and_regions_that_stay_inside():
    rows = np.random.default_rng(0).exponential(0.6, (900, 2))
    result = shown("level-sets", rows, study_area=L_SHAPE, bandwidth=0.25, resamples=100)
    assert (
        f"{(~shapely.intersects_xy(L_SHAPE, rows)).sum()} rows lie outside"
        in result.notices[0].text
    )
    assert [notice.code for notice in result.notices[1:]] in ([], ["no-outer-set"])
    outlines = next(t for t in result.tables if t.name == "outlines").to_frame()
    assert shapely.contains_xy(L_SHAPE.buffer(1e-9), outlines[["x1", "x2"]].to_numpy()).all()
    grid = kdeapp.run("density", rows, study_area=L_SHAPE, bandwidth=0.25, at=lattice(200))
    density, regions = grid.tables["estimate"]["density"], result.tables[0].to_frame()
    assert density.sum() * 1e-4 == pytest.approx(1, abs=2e-3)
    for line in regions.itertuples():
        inside = density[density >= line.level]
        assert inside.sum() * 1e-4 == pytest.approx(line.probability, abs=3e-3)
        assert len(inside) * 1e-4 == pytest.approx(line.size, rel=5e-3)
        assert line.inner_size < line.size


@pytest.mark.parametrize("measure", ["difference", "ratio"])
def test_a_comparison_stops_at_the_edge(measure):
    rows = lattice(30)
    data = pd.DataFrame(rows, columns=["x", "y"]).assign(g=np.arange(len(rows)) * 7 % 11 < 5)
    settings = {"measure": measure, "bandwidth": 0.3, "resamples": 100}
    result = shown("compare", data, "g", study_area=L_SHAPE, at=[(1, 1), (1.1, 1.1)], **settings)
    table = next(t for t in result.tables if t.name == measure).to_frame()
    assert table["lower"][0] < 0 < table["upper"][0]
    assert table["upper"][1] == 0 if measure == "difference" else np.isnan(table["upper"][1])
    assert result.summary["overlap"] > 0.97
    for view in result.views:
        assert "Study area" in {mark.layer for mark in view.build().panels[0].marks}


@pytest.mark.parametrize("form", ["running on", "jumping", "cut"])
def test_a_study_area_across_180_is_whole_however_it_is_written(form):
    corners, rows = CORNERS + np.array([179.5, -17]), lattice() + np.array([179.5, -17])
    whole = shapely.Polygon(corners)
    rows[:, 0] = (rows[:, 0] + 180) % 360 - 180
    area = {
        "running on": whole,
        "jumping": polygon(np.c_[(corners[:, 0] + 180) % 360 - 180, corners[:, 1]]),
        "cut": shapely.union(
            whole & shapely.box(0, -90, 180, 90),
            shapely.affinity.translate(whole & shapely.box(180, -90, 190, 90), -360),
        ),
    }[form]
    settings = {"scale": "lonlat", "bandwidth": 20_000, "at": [(180, -16.99), (-179, -16.5)]}
    result = kdeapp.run("density", rows, study_area=area, **settings)
    size = Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(whole, 0.01))[0] / 1e6
    assert result.summary["n"] == len(rows)
    assert list(result.tables["estimate"]["density"]) == pytest.approx([1 / size] * 2, rel=0.02)


@pytest.mark.parametrize(
    ("area", "said"),
    [
        (polygon([(0, 0), (2, 2), (2, 0), (0, 2), (0, 0)]), r"cross or touch near \(1, 1\)"),
        (polygon([(0, 0), (2, 2), (0, 0)]), "fewer than three corners"),
        (polygon([(0, 0), (1, 1), (2, 2), (0, 0)]), "broken polygon"),
        (polygon([(0, 0), (2, np.nan), (2, 0)]), "not two numbers"),
        ({"type": "LineString", "coordinates": CORNERS.tolist()}, "needs polygons"),
        ({"type": "FeatureCollection", "features": []}, "holds no shapes"),
        (polygon(CORNERS + 50), "No row lies inside"),
        ({"name": "x.shp", "system": "", "shapes": "?"}, "damaged"),
        ("missing.geojson", "not found"),
    ],
)
def test_a_broken_study_area_gets_a_plain_message(area, said):
    with pytest.raises(kdeapp.InputError, match=said):
        kdeapp.run("density", lattice(10), study_area=area)


@pytest.mark.parametrize(
    "ring",
    [CORNERS[:-1], CORNERS[::-1], [(0, 0), (2.001, 0), (2, -0.001), *CORNERS[2:]]],
    ids=["left open", "clockwise", "with a tiny loop"],
)
def test_a_harmless_flaw_is_mended(ring):
    result = kdeapp.run("density", lattice(), study_area=polygon(ring), bandwidth=0.2, at=[(1, 1)])
    assert result.tables["estimate"]["density"][0] == pytest.approx(1 / 3, rel=0.02)


def test_a_shapefile_in_metres_with_a_hole_is_kept_in_the_project(tmp_path):
    def metres(points):
        return 5000 * np.asarray(points) + (500_000, 5_600_000)

    hole = [(0.2, 0.2), (0.8, 0.2), (0.8, 0.8), (0.2, 0.8), (0.2, 0.2)]
    with shapefile.Writer(str(tmp_path / "park")) as writer:
        writer.field("name")
        writer.poly([metres(CORNERS[::-1]).tolist(), metres(hole).tolist()])
        writer.record("park")
    rows = Transformer.from_crs(32631, 4326, always_xy=True).transform(*metres(lattice(20)).T)
    pd.DataFrame({"lon": rows[0], "lat": rows[1]}).to_csv(tmp_path / "rows.csv", index=False)
    with pytest.raises(kdeapp.InputError, match=r"\.prj file"):
        kdeapp.run(
            "density", tmp_path / "rows.csv", scale="lonlat", study_area=tmp_path / "park.shp"
        )
    (tmp_path / "park.prj").write_text(CRS(32631).to_wkt("WKT1_ESRI"))
    saved, area = tmp_path / "saved.dstudio", f"study_area={tmp_path / 'park.shp'}"
    command = ["run", "density", str(tmp_path / "rows.csv"), "--set", "scale=lonlat", "--set", area]
    assert cli.main([*command, "--save", str(saved)]) == 0
    (tmp_path / "park.shp").unlink()
    project = open_path(saved, {}, {})
    result = Engine().run(project.table, project.items[0].request).presentation
    assert "(park.shp) covers 66.1 km², and excluded 36 rows" in result.methods


def test_a_layer_is_drawn_beneath_the_rows_and_changes_no_number():
    layer = shapely.GeometryCollection([L_SHAPE, shapely.Point(0.5, 0.5)])
    plain, result = (
        shown("density", lattice(20), scale="lonlat", map_layer=each) for each in (None, layer)
    )
    marks = result.views[0].build().panels[0].marks
    names = [mark.layer for mark in marks]
    assert names.index("Density") < names.index("Your map") < names.index("Rows")
    line = marks[names.index("Your map")]
    assert np.c_[line.x, line.y][: len(CORNERS)] == pytest.approx(CORNERS)
    assert result.summary == plain.summary
    far = shown("density", lattice(20), map_layer=polygon(CORNERS + 50))
    assert "layer-not-shown" in [notice.code for notice in far.notices]


def test_a_detailed_outline_is_simplified_and_says_so(monkeypatch):
    monkeypatch.setattr(layers, "MOST_POINTS", 500)
    circle = json.loads(shapely.to_geojson(shapely.Point(1, 1).buffer(2, quad_segs=500)))
    result = kdeapp.run("density", lattice(10), study_area=circle)
    assert "(simplified)) covers 12.6 square units" in result.methods
