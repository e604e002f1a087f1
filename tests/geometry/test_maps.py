import io
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pyproj import Geod, Transformer

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request

UTM = Transformer.from_crs(32632, 4326, always_xy=True)
CORNER = np.array([340_000.0, 5_870_000.0])


def in_degrees(metres):
    return np.column_stack(UTM.transform(*(metres + CORNER).T))


def fixes():
    rng = np.random.default_rng(0)
    return (
        rng.normal(size=(600, 2)) * [900, 200] + np.array([[0, 0], [0, 3000]])[np.arange(600) % 2]
    )


def files(analysis, **settings):
    frame = pd.DataFrame(in_degrees(fixes()), columns=["lon", "lat"]).assign(
        bird=["a", "<b>"] * 300
    )
    request = Request(
        analysis, ("lon", "lat"), "bird", None, {"scale": "lonlat", "resamples": 100, **settings}
    )
    shown = Engine().run(table_from(frame), request).presentation
    return shown, {each.filename: each.build() for each in shown.attachments}


@pytest.mark.parametrize("bandwidth", ["auto", 150])
def test_home_ranges_agree_with_utm_metres(bandwidth):
    settings = {"bandwidth": bandwidth, "resamples": 0}
    metres = kdeapp.run("level-sets", fixes() + CORNER, **settings).tables["regions"]
    degrees = kdeapp.run("level-sets", in_degrees(fixes()), scale="lonlat", **settings).tables[
        "regions"
    ]
    assert list(degrees["size"]) == pytest.approx(list(metres["size"] / 1e6), rel=0.005)
    assert list(degrees["hectares"]) == pytest.approx(list(metres["size"] / 1e4), rel=0.005)


@pytest.mark.parametrize("bandwidth", ["auto", 5, 500])
def test_a_tight_roost_has_a_core_range(bandwidth):
    rng = np.random.default_rng(0)
    metres = np.vstack([rng.uniform(-14, 14, (300, 2)), rng.uniform(-14e3, 14e3, (30, 2))])
    line = (
        kdeapp.run(
            "level-sets", in_degrees(metres), scale="lonlat", bandwidth=bandwidth, resamples=0
        )
        .tables["regions"]
        .iloc[0]
    )
    assert line["rows"] > 150
    assert 200 < 1e6 * line["size"] < (2e6 if bandwidth == 500 else 800)


def test_longitudes_either_side_of_180_are_one_cluster_and_one_piece():
    offsets = np.random.default_rng(0).normal(0, 0.2, (400, 2))
    data = np.column_stack([offsets[:, 0] % 360 - 180, offsets[:, 1] - 17])
    settings = {"scale": "lonlat", "bandwidth": 12_000, "resamples": 0}
    assert list(kdeapp.run("modes", data, **settings).tables["modes"]["size"]) == [400]
    across, beside = (
        kdeapp.run("level-sets", points, **settings).tables["regions"]
        for points in (data, offsets - [0, 17])
    )
    assert list(across["pieces"]) == [1, 1]
    assert list(across["size"]) == pytest.approx(list(beside["size"]), rel=1e-3)


def test_geojson_regions_have_the_area_on_the_ellipsoid_that_they_state():
    features = json.loads(files("level-sets")[1]["regions.geojson"])["features"]
    assert {(f["properties"]["group"], f["properties"]["probability"]) for f in features} == {
        (bird, share) for bird in ("a", "<b>") for share in (0.5, 0.95)
    }
    for feature in features:
        rings = [np.array(ring) for piece in feature["geometry"]["coordinates"] for ring in piece]
        area = sum(Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)[0] for ring in rings)
        assert area / 1e6 == pytest.approx(feature["properties"]["area_km2"], rel=1e-4)


@pytest.mark.parametrize("name", ["modes", "ridges"])
def test_geojson_of_peaks_and_ridges_lies_where_the_table_says(name):
    shown, made = files(name)
    features = json.loads(made[f"{name}.geojson"])["features"]
    points = np.concatenate([np.reshape(f["geometry"]["coordinates"], (-1, 2)) for f in features])
    assert points == pytest.approx(shown.tables[0].to_frame()[["x1", "x2"]].to_numpy(), abs=1e-7)
    assert all(
        f["properties"]["group"] in ("a", "<b>") and f["properties"]["level"] > 0 for f in features
    )


def test_the_grid_holds_all_of_the_probability():
    image = Image.open(io.BytesIO(files("level-sets")[1]["density-grid-1.tif"]))
    assert np.sum(image) * image.tag_v2[33550][0] ** 2 / 1e6 == pytest.approx(1, abs=1e-3)


@pytest.mark.skipif(not shutil.which("gdallocationinfo"), reason="GDAL is not installed")
def test_gdal_reads_each_rows_density_at_its_longitude_and_latitude(tmp_path):
    shown, made = files("level-sets")
    (tmp_path / "grid.tif").write_bytes(made["density-grid-1.tif"])
    rows = shown.tables[1].to_frame().head(40)
    places = "\n".join(f"{lon} {lat}" for lon, lat in in_degrees(fixes())[rows["row"] - 1])
    command = ["gdallocationinfo", "-wgs84", "-valonly", tmp_path / "grid.tif"]
    read = subprocess.run(command, input=places, capture_output=True, text=True, check=True).stdout
    assert np.array(read.split(), float) == pytest.approx(
        rows["density"].to_numpy(), abs=0.05 * rows["density"].max()
    )
