"""The ratio of two densities: its values, its band, its spots and its files."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image
from pyproj import Geod
from scipy import optimize, special, stats

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from kdeapp.core.stats.comparison.ratio import LocalCounts
from tests.contract.printed import faults
from tests.support import example

# x, y, and the log ratio of two exact Gaussian sums in R, at a bandwidth of 1.5 km.
CHORLEY = np.array(
    [
        (348.818164062, 425.881269531, 0.290215890583),
        (355.107226562, 423.417558594, 0.108095404363),
        (352.322070312, 426.591152344, 0.19657732543),
        (355.511523437, 413.896777344, 0.893096748253),
        (355.601367187, 427.509824219, -0.149466921499),
        (349.581835937, 425.004355469, 0.411129314696),
    ]
)


def chorley(**settings):
    settings = {"measure": "ratio", "bandwidth": 1.5, "resamples": 100, **settings}
    return kdeapp.run("compare", example("chorley.csv"), ["x", "y"], "case", **settings)


def species(names="abc"):
    """Rows across 180°, of which a third of the first group's lie at 179.5°W, 17°S."""
    rng = np.random.default_rng(5)
    rows = rng.uniform((178, -19), (182, -15), (300 * len(names), 2))
    rows[:100] = rng.normal((180.5, -17), 0.3, (100, 2))
    rows[:, 0] = (rows[:, 0] + 180) % 360 - 180
    return pd.DataFrame(rows, columns=["lon", "lat"]).assign(kind=np.repeat(list(names), 300))


def mapped(data, **settings):
    settings = {"scale": "lonlat", "measure": "ratio", "resamples": 100, **settings}
    request = Request("compare", ("lon", "lat"), "kind", None, settings)
    return Engine().run(table_from(data), request).presentation


def test_chorleys_log_ratio_is_rs_and_swapping_the_groups_mirrors_it():
    table = chorley(between=[1, 0], at=CHORLEY[:, :2]).tables["ratio"]
    assert list(table) == ["x1", "x2", "estimate", "lower", "upper"]
    assert table["estimate"].to_numpy() == pytest.approx(CHORLEY[:, 2], abs=1e-6)
    swapped = chorley(between=[0, 1], at=CHORLEY[:, :2]).tables["ratio"]
    assert swapped["lower"].to_numpy() == pytest.approx(-table["upper"].to_numpy())


def test_the_ratio_is_blank_far_from_the_rows():
    table = chorley(at=[[355, 422], [340, 440]]).tables["ratio"]
    assert table[["estimate", "lower", "upper"]].isna().sum(axis=1).tolist() == [0, 3]


@pytest.mark.parametrize(("first", "second"), [(3, 40), (0.01, 9), (2000, 1500), (7, 0.4)])
def test_the_limits_are_the_binomial_likelihood_ratios(first, second):
    def deviance(odds):
        best, other = first / (first + second), special.expit(odds)
        return 2 * (first * np.log(best / other) + second * np.log((1 - best) / (1 - other))) - 9

    found = LocalCounts(np.array([first]), np.array([second]), (1.0, 1.0)).limits(3)
    middle = np.log(first / second)
    assert found[1] == pytest.approx(optimize.brentq(deviance, middle, 30), abs=1e-6)
    lower = optimize.brentq(deviance, -49, middle) if deviance(-49) > 0 else -np.inf
    assert found[0] == pytest.approx(lower, abs=1e-6)


def test_in_one_column_the_ratio_of_two_normals_is_a_line():
    scores = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    settings = {"layout": "separate", "measure": "ratio", "bandwidth": 0.3, "resamples": 100}
    result = kdeapp.run("compare", np.c_[scores + 1, scores], at=[-1, 0.5, 2], **settings)
    assert list(result.tables["ratio"]["estimate"]) == pytest.approx(
        [-1.5 / 1.09, 0, 1.5 / 1.09], abs=0.01
    )
    spots = result.tables["spots"].set_index("kind")
    assert spots.loc["cold", "to"] < 0.5 < spots.loc["hot", "from"]


@pytest.mark.parametrize("measure", ["ratio", "difference"])
def test_the_rest_is_the_other_groups_as_one(measure):
    data, settings = species(), {"measure": measure, "bandwidth": 40_000, "at": [[180, -17]]}
    joined = data.assign(kind=data["kind"].replace("c", "b"))
    found = [mapped(data, between=["a", None], **settings), mapped(joined, **settings)]
    first, second = (next(t for t in each.tables if t.name == measure) for each in found)
    assert first.columns["estimate"] == pytest.approx(second.columns["estimate"])
    assert found[0].summary["between"] == ["a", "the rest"]


def test_each_group_is_mapped_against_the_rest_and_its_spots_go_to_a_gis():
    shown = mapped(species())
    figure, files = shown.views[0].build(), {a.filename: a for a in shown.attachments}
    assert [panel.title for panel in figure.panels] == list("abc")
    assert not faults(figure)
    spots = json.loads(files["spots.geojson"].build())["features"]
    (hot,) = (
        s for s in spots if (s["properties"]["group"], s["properties"]["kind"]) == ("a", "hot")
    )
    shape = shapely.geometry.shape(hot["geometry"])
    assert shape.contains(shapely.Point(-179.5, -17))
    assert len(shape.geoms) == 2
    area = Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] / 1e6
    assert area == pytest.approx(hot["properties"]["area_km2"], rel=1e-3)
    grid = np.array(Image.open(io.BytesIO(files["ratio-grid-1.tif"].build())))
    table = shown.tables[0].to_frame().query("group == 'a'")
    assert np.isnan(grid[0, 0])
    assert np.nanmax(grid) == pytest.approx(table["estimate"].max(), abs=0.05)


def test_a_difference_on_a_map_goes_to_a_gis():
    files = {a.filename: a.build() for a in mapped(species("ab"), measure="difference").attachments}
    places = json.loads(files["differences.geojson"])["features"]
    own = [shapely.geometry.shape(p["geometry"]) for p in places if p["properties"]["group"] == "a"]
    assert shapely.union_all(own).contains(shapely.Point(-179.5, -17))
    grid = np.array(Image.open(io.BytesIO(files["difference-grid.tif"])))
    assert abs(grid.sum()) < 0.01 * np.abs(grid).sum()


def test_revisited_sites_are_warned_of_and_the_remedy_resamples_them():
    data = species("ab").iloc[::5]
    data = data.loc[data.index.repeat(6)].assign(visit=np.arange(720))
    settings = {"scale": "lonlat", "measure": "ratio", "resamples": 100}
    result = kdeapp.run("compare", data, ["lon", "lat"], "kind", **settings)
    fix = next(n for n in result.notices if n.code == "shared-places").fixes[0]
    mended = kdeapp.run(
        "compare", data, ["lon", "lat"], "kind", steps=fix.steps, **fix.settings, **settings
    )
    assert "120 subjects" in mended.methods
    assert len(mended.tables["spots"]) < len(result.tables["spots"])


def test_too_few_rows_give_a_blank_ratio_and_say_so():
    shown = mapped(species("ab").iloc[296:304], bandwidth=5000)
    assert "no-ratio" in [notice.code for notice in shown.notices]
    assert shown.summary["p_value"] == 1
    assert not faults(shown.views[0].build())
