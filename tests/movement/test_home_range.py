"""Home ranges from a table: awkward times and places, Movebank's files, and what is exported."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import kdeapp
from kdeapp.core.analyses.starting import first_request
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from tests.movement.tracks import movebank, track
from tests.support import codes

TRACK = track()


def run(frame, **settings):
    return kdeapp.run("home-range", frame, ["x", "y"], time="time", **settings)


def areas(result):
    return result.tables["ranges"][["size", "lower", "upper"]].to_numpy()


def fixed(notices, code):
    return next(notice for notice in notices if notice.code == code).fixes[0]


@pytest.fixture(scope="module")
def plain():
    return run(TRACK)


def test_a_clean_track_gets_its_range_and_no_warning(plain):
    _, lower, upper = areas(plain)[1]
    assert lower < -2 * np.pi * np.log(0.05) < upper
    assert plain.summary["model"] == "OU"
    assert plain.summary["crossing_time"] == pytest.approx(10 / 24, rel=0.35)
    assert not plain.notices


def test_the_order_of_rows_and_the_unit_of_time_make_no_difference(plain):
    assert areas(run(TRACK.sample(frac=1, random_state=0))) == pytest.approx(areas(plain))
    seconds = TRACK.assign(time=1.7e9 + 3600.0 * np.arange(len(TRACK)))
    assert areas(run(seconds)) == pytest.approx(areas(plain), rel=1e-3)


def test_repeated_times_are_counted_once(plain):
    result = run(pd.concat([TRACK, TRACK[:7]]))
    assert areas(result) == pytest.approx(areas(plain))
    assert codes(result) == {"repeated-times"}
    assert "left out 7 fixes" in result.methods
    assert "shared-times" in codes(run(TRACK.assign(time=TRACK.time.dt.floor("D"))))


def test_a_fix_taken_again_at_once_does_not_make_the_track_independent(plain):
    again = TRACK[50:51].assign(time=TRACK.time[50] + pd.Timedelta(1, "s"), x=TRACK.x[50] + 0.5)
    result = run(pd.concat([TRACK, again]))
    assert areas(result) == pytest.approx(areas(plain))
    assert codes(result) == {"close-times"}


def test_fixes_without_a_time_are_left_out_and_counted():
    timed = np.arange(len(TRACK)) % 10 > 0
    result = run(TRACK.assign(time=TRACK.time.where(timed)))
    assert areas(result) == pytest.approx(areas(run(TRACK[timed])))
    assert "40 with no “time”" in result.notices[0].text


def test_an_animal_with_five_fixes_gets_a_message_and_the_others_their_ranges(plain):
    result = run(pd.concat([TRACK.assign(who="a"), TRACK[:5].assign(who="b")]), group="who")
    assert areas(result) == pytest.approx(areas(plain))
    assert "at least 10 fixes" in result.notices[0].text
    with pytest.raises(kdeapp.InputError, match=r"at least 10 fixes .* has 5"):
        run(TRACK[:5])


def test_a_track_across_180_degrees_has_the_same_range_and_valid_outlines():
    def around(east):
        frame = TRACK.assign(x=(TRACK.x / 100 + east + 180) % 360 - 180, y=TRACK.y / 100)
        request = Request("home-range", ("x", "y"), settings={"time": "time", "scale": "lonlat"})
        shown = Engine().run(table_from(frame), request).presentation
        features = json.loads(shown.attachments[0].build())["features"]
        return shown.summary["sizes"], shapely.geometry.shape(features[0]["geometry"])

    (sizes, outline), (expected, whole) = around(180), around(0)
    assert sizes == pytest.approx(expected)
    assert outline.is_valid
    assert outline.area == pytest.approx(whole.area, rel=1e-3)
    # On the equator, a degree is 111.32 km by 110.57.
    assert outline.area * 111.32 * 110.57 == pytest.approx(sizes[1], rel=0.005)


def test_a_track_that_never_turns_back_has_no_upper_limit():
    result = run(TRACK.assign(x=np.arange(len(TRACK)) + TRACK.x / 100))
    assert "not-settled" in codes(result)
    assert "has not settled" in result.words
    assert not np.isfinite(areas(result)[:, 2]).any()


def test_a_far_fix_is_warned_of_and_the_remedy_leaves_it_out(plain):
    frame = TRACK.assign(x=TRACK.x.where(TRACK.index != 50, 900))
    remedy = fixed(run(frame).notices, "far-fixes")
    assert areas(run(frame, **remedy.settings)) == pytest.approx(areas(plain), rel=0.02)


def test_location_error_is_warned_of_and_thinning_mends_the_interval():
    frame = track(1000, crossing=50)
    frame[["x", "y"]] += np.random.default_rng(1).normal(0, 0.5, (1000, 2))
    result = run(frame)
    thinned = run(frame, **fixed(result.notices, "movement-misfit").settings)
    assert result.summary["effective_n"] > 150
    assert thinned.summary["effective_n"] < 50


def test_two_animals_overlap_as_their_true_ranges_do():
    other = track(seed=5).assign(who="b", x=lambda frame: frame.x + 2)
    result = run(pd.concat([TRACK.assign(who="a"), other]), group="who")
    (line,) = result.tables["overlaps"].itertuples()
    assert (line.first, line.second) == ("a", "b")
    assert line.lower < np.exp(-4 / 8) < line.upper < line.lower + 0.4


def test_a_movebank_file_opens_by_animal_without_its_marked_outliers():
    table = table_from(movebank())
    request = first_request(table)
    assert (request.analysis, request.group) == ("home-range", "individual-local-identifier")
    shown = Engine().run(table, request).presentation
    assert shown.summary["n"] == 2 * len(TRACK) - 2
    assert [notice.text for notice in shown.notices] == [
        "Left out, as marked outliers in the file: 2 fixes."
    ]
    kept = Engine().run(table, request.with_settings({"filter": None})).presentation
    assert fixed(kept.notices, "marked-outliers").settings == {"filter": {"visible": ["true"]}}


def test_level_sets_of_a_track_offer_the_home_range():
    def notices(frame):
        return kdeapp.run("level-sets", frame, ["x", "y"], resamples=0).notices

    remedy = fixed(notices(TRACK), "track")
    assert (remedy.analysis, remedy.settings) == ("home-range", {"time": "time"})
    assert "track" not in {notice.code for notice in notices(track(crossing=0.01))}


@pytest.mark.parametrize(("fixes", "short"), [(150, True), (1500, False)])
def test_the_table_of_areas_says_when_a_track_is_short(fixes, short):
    request = Request("home-range", ("x", "y"), settings={"time": "time"})
    shown = Engine().run(table_from(track(fixes)), request).presentation
    assert ("a tenth too small" in shown.key_numbers[0].footnote) == short
