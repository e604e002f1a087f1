import numpy as np
import pytest

from kdeapp.core.analyses.catalogue import find
from kdeapp.core.analyses.starting import first_request, new_request
from kdeapp.core.data.frames import table_from
from kdeapp.core.request import Request
from tests.support import example_frame


def started(name, file, *others):
    table = table_from(example_frame(file))
    return new_request(find(name), table, [*others, first_request(table)])


def test_clusters_start_on_two_columns_and_a_map_on_its_coordinates():
    assert started("modes", "geyser.csv").columns == ("waiting", "duration")
    assert started("level-sets", "quakes.csv") == Request(
        "level-sets", ("long", "lat"), settings={"scale": "lonlat", "share_of": "rows"}
    )


def test_a_file_opens_on_what_suits_its_columns():
    rng = np.random.default_rng(1)
    ragged = {f"s{k}": np.append(rng.normal(size=40 - 5 * k), [np.nan] * 5 * k) for k in range(3)}
    assert first_request(table_from(ragged)).settings == {"layout": "separate"}
    assert first_request(table_from({"area": rng.lognormal(0, 3, 200)})).settings == {
        "scale": "log"
    }
    assert first_request(table_from(example_frame("quakes.csv"))).columns == ("long", "lat")
    assert first_request(table_from({"name": ["a", "b"]})).analysis == "describe"


def test_an_analysis_of_one_column_leaves_a_maps_coordinates_alone():
    assert started("cdf", "quakes.csv") == Request("cdf", ("depth",))


def test_an_identifier_is_never_the_second_column():
    table = table_from({"id": np.arange(100.0), "mass": np.random.default_rng(1).normal(size=100)})
    assert new_request(find("modes"), table, [first_request(table)]).columns == ("mass",)


def test_analyses_of_one_estimate_start_on_the_same_columns():
    modes = Request("modes", ("body_mass_g", "bill_depth_mm"))
    band = Request("band", ("flipper_length_mm",))
    assert started("level-sets", "penguins.csv", band, modes).columns == modes.columns


def test_groups_filter_and_scale_carry_over_but_not_the_bandwidth():
    settings = {"scale": "log", "filter": {"sex": ["male"]}}
    band = Request("band", ("body_mass_g",), "species", None, {**settings, "bandwidth": 0.1})
    assert started("cdf", "penguins.csv", band) == Request(
        "cdf", band.columns, "species", None, settings
    )


@pytest.mark.parametrize(("file", "group"), [("asah.csv", "outcome"), ("penguins.csv", "sex")])
def test_a_marker_starts_on_a_column_of_two_groups(file, group):
    assert started("roc", file).group == group


def test_with_no_column_of_groups_two_columns_are_compared():
    request = started("compare", "geyser-pairs.csv")
    assert (request.columns, request.settings) == (("current", "next"), {"layout": "separate"})


def test_the_window_takes_the_positive_group_by_its_name():
    assert started("roc", "asah.csv").settings["positive_rule"] == "named"


def test_a_new_analysis_keeps_both_grouping_columns():
    model = Request("density", ("body_mass_g",), "sex", settings={"panels": "species"})
    request = started("band", "penguins.csv", model)
    assert (request.group, request.settings["panels"]) == ("sex", "species")
