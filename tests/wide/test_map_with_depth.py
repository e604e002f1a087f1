"""Longitude and latitude keep their projection beside a third column."""

import numpy as np
import pandas as pd
import pyproj
import pytest

import kdeapp
from kdeapp.core.analyses import catalogue, starting
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Label, Polygons
from kdeapp.core.request import Request
from kdeapp.gui.state import editing
from tests.support import example_frame

QUAKES = example_frame("quakes.csv")[["long", "lat", "depth"]][:301]
EAST, NORTH = QUAKES["long"].median(), QUAKES["lat"].median()
PROJECT = pyproj.Proj(proj="laea", lon_0=EAST, lat_0=NORTH, ellps="WGS84")
IN_KM = pd.DataFrame(np.transpose(PROJECT(QUAKES["long"], QUAKES["lat"])) / 1000).assign(
    depth=QUAKES["depth"]
)


def both(analysis, depth="linear", **settings):
    """Return the result on the map, and on the same positions in km."""
    height = 80 if depth == "linear" else 0.3
    return (
        kdeapp.run(analysis, data, scale=[flat, flat, depth], bandwidth=[h, h, height], **settings)
        for data, flat, h in ((QUAKES, "lonlat", 150_000), (IN_KM, "linear", 150))
    )


@pytest.mark.parametrize("depth", ["linear", "log"])
def test_peaks_densities_and_volumes_are_those_of_positions_in_km(depth):
    ours, plain = (result.tables["modes"] for result in both("modes", depth, resamples=0))
    places = np.transpose(PROJECT(ours["x1"], ours["x2"])) / 1000
    assert places == pytest.approx(plain[["x1", "x2"]].to_numpy(), abs=0.5)
    assert ours["density"].to_numpy() == pytest.approx(plain["density"].to_numpy(), rel=1e-3)
    ours, plain = (result.tables["regions"] for result in both("level-sets", depth, resamples=0))
    for name in ("size", "level"):
        assert ours[name].to_numpy() == pytest.approx(plain[name].to_numpy(), rel=0.01)


def test_figures_are_in_km_and_densities_per_square_km():
    def slices(data, scale, h):
        request = Request("density", settings={"scale": scale, "bandwidth": [h, h, 80]})
        views = Engine().run(table_from(data), request).presentation.views
        return next(view for view in views if view.name == "slices").build().panels

    ours, plain = slices(QUAKES, "lonlat", 150_000), slices(IN_KM, "linear", 150)
    assert ours[-1].colour_bar.high == pytest.approx(plain[-1].colour_bar.high, rel=0.01)
    assert ours[0].x.limits == pytest.approx(plain[0].x.limits, rel=0.01)


def test_depth_alone_may_have_a_hard_limit():
    limits = [[None, None], [None, None], [30, None]]
    ours, plain = both("density", bounds=limits)
    assert ours.tables["estimate"]["x3"].min() >= 30
    peak = plain.tables["estimate"]["density"].max()
    assert ours.tables["estimate"]["density"].max() == pytest.approx(peak, rel=0.01)
    with pytest.raises(kdeapp.InputError, match="no meaning"):
        kdeapp.run("density", QUAKES, scale="lonlat", bounds=[[160, 190], *limits[1:]])


def test_a_band_states_its_range_in_degrees():
    asked = [[178, 184], [-25, -15], [100, 600]]
    settings = {"scale": "lonlat", "bandwidth": [2e5, 2e5, 100], "range": asked, "resamples": 20}
    assert "“long” from 178 to 184" in kdeapp.run("band", QUAKES, **settings).methods


def test_the_map_stays_when_depth_is_added_or_taken_away():
    flat = Request("modes", ("long", "lat"), settings={"scale": "lonlat"})
    deep = editing.with_columns(flat, tuple(QUAKES))
    assert deep.settings["scale"] == "lonlat"
    assert editing.with_columns(deep, ("long", "lat")) == flat
    assert "scale" not in editing.with_columns(deep, ("lat", "depth")).settings
    tree = starting.new_request(catalogue.find("tree"), table_from(QUAKES), [deep])
    assert (tree.columns, tree.settings["scale"]) == (deep.columns, "lonlat")


def test_the_morse_smale_graph_names_cells_apart_from_maxima_and_no_disc_covers_another():
    outcome = Engine().run(table_from(QUAKES), Request("morse-smale"))
    marks = outcome.presentation.views[0].build().panels[0].marks
    texts = [mark.text for mark in marks if isinstance(mark, Label)]
    assert len(set(texts)) == len(texts) > 10
    rings = [mark.rings[0] for mark in marks if isinstance(mark, Polygons)]
    centres = np.array([ring[:-1].mean(axis=0) for ring in rings])
    radii = np.array([np.ptp(ring[:, 0]) / 2 for ring in rings])
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2) - radii[:, None] - radii
    assert gaps[np.triu_indices(len(rings), 1)].min() > 0
