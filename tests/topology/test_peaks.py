import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from kdeapp.core.stats.merge_tree import grid_tree
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.topology import peak_test
from kdeapp.core.stats.topology.null_density import null_counts
from kdeapp.core.stats.topology.scale_space import FALLING, RISING, scale_space
from tests.support import assert_holds, codes, example, example_frame


def count(data, *columns, **settings):
    return kdeapp.run("peaks", data, *columns, **({"resamples": 199} | settings)).summary["peaks"]


def supported(result):
    return result.tables["peaks"].query("significant").sort_values("x")


def marks_of(values, view, **settings):
    shown = Engine().run(table_from(values), Request("peaks", (), None, None, settings))
    return shown.presentation.views[view].build().panels[0].marks


def bimodal(rng, n=1000):
    return rng.normal(rng.choice([-1, 1], n), 2 / 3)


def test_old_faithful_has_two_peaks_of_eruptions():
    result = kdeapp.run("peaks", example("faithful.csv"), "eruptions")
    assert result.summary["peaks"] == 2
    assert supported(result)["x"].tolist() == pytest.approx([1.95, 4.4], abs=0.1)
    short = np.mean(example_frame("faithful.csv")["eruptions"] < 3.1)
    assert supported(result)["share"].tolist() == pytest.approx([short, 1 - short], abs=0.01)
    assert result.tables["peaks"]["note"][0].startswith("not tested")
    assert result.summary["test"] in result.words


def test_false_peaks_on_level_ground_come_at_about_the_stated_rate():
    rng = np.random.default_rng(0)
    counts = [count(rng.random(500), bandwidth=0.04, level=0.8, resamples=99) for _ in range(150)]
    # The standard error is 0.033.
    assert 0.08 <= np.mean(np.greater(counts, 1)) <= 0.26


def test_two_close_peaks_are_usually_found():
    rng = np.random.default_rng(1)
    results = [kdeapp.run("peaks", bimodal(rng), resamples=199) for _ in range(20)]
    assert sum(result.summary["peaks"] == 2 for result in results) >= 16
    assert any("(SiZer) shows 1 peak at this smoothing" in result.words for result in results)


def test_two_columns():
    rng = np.random.default_rng(2)
    cloud = rng.normal(size=(1000, 2))
    assert count(cloud) == 1
    assert count(cloud + np.outer(rng.random(1000) < 0.5, [4, 0])) == 2


@pytest.mark.parametrize("bandwidth", ["auto", 0.1])
def test_rounding_makes_no_peaks_and_hides_none(bandwidth):
    rng = np.random.default_rng(3)
    assert count(rng.normal(0, 3, 5000).round(), bandwidth=bandwidth) == 1
    assert count(rng.normal(rng.choice([0, 14], 5000), 3).round(), bandwidth=bandwidth) == 2


def test_small_whole_numbers_make_no_peaks_on_the_log_scale():
    values = np.maximum(np.random.default_rng(4).lognormal(1.7, 0.6, 20_000).round(), 1)
    result = kdeapp.run("peaks", values, scale="log", resamples=199)
    assert result.summary["peaks"] == 1
    assert "rounding-spread" in codes(result)


def test_a_table_of_counts_is_spread_row_by_row():
    x = np.arange(-10.0, 11)
    frame = pd.DataFrame({"x": x, "n": np.round(2000 * stats.norm.pdf(x, 0, 3)) + 1})
    assert count(frame, "x", weights="n", weight_type="frequency", bandwidth=0.1) == 1


def test_a_peak_across_midnight_is_one_peak():
    hours = np.random.default_rng(5).normal(0, 1.5, 500) % 24
    assert count(hours) == 2
    peak = supported(kdeapp.run("peaks", hours, scale="hours"))
    assert len(peak) == 1
    assert min(peak["x"].item(), 24 - peak["x"].item()) < 0.6


def test_evenly_spread_angles_support_no_peak():
    result = kdeapp.run("peaks", np.random.default_rng(6).uniform(0, 360, 500), scale="degrees")
    assert result.summary["peaks"] == 0
    assert "could be spread evenly" in result.words


def test_one_heavy_or_far_row_is_not_a_peak():
    x = np.append(np.random.default_rng(7).normal(size=1000), 6)
    frame = pd.DataFrame({"x": x, "w": np.append(np.ones(1000), 100)})
    assert count(frame, "x", weights="w", bandwidth=0.3) == 1
    assert count(frame, "x", weights="w", weight_type="frequency", bandwidth=0.3) == 2
    assert count(np.append(x, 1e9)) == 1


def test_one_subjects_many_rows_are_not_a_peak():
    rng = np.random.default_rng(8)
    who = np.repeat(np.arange(60), 25)
    frame = pd.DataFrame({"x": rng.normal(size=60)[who] + rng.normal(0, 0.03, 1500), "id": who})
    assert count(frame, "x", bandwidth=0.15) > 2
    assert count(frame, "x", bandwidth=0.15, subject="id") == 1


def test_copied_rows_are_pointed_out():
    rows = np.random.default_rng(9).normal(size=(200, 2))
    assert "repeated-rows" in codes(kdeapp.run("peaks", np.tile(rows, (4, 1)), resamples=20))
    assert "repeated-rows" not in codes(kdeapp.run("peaks", rows, resamples=20))


def test_groups_dates_and_the_log_scale_give_places_in_the_datas_units():
    rng = np.random.default_rng(10)
    days = np.concatenate([rng.normal(rng.choice([100, 200], 400), 10), rng.normal(150, 10, 400)])
    frame = pd.DataFrame({"x": days, "site": np.repeat(["a", "b"], 400)})
    frame["date"] = pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D")
    on_logs = kdeapp.run("peaks", frame, "x", group="site", scale="log", resamples=199)
    assert [group["peaks"] for group in on_logs.summary["groups"].values()] == [2, 1]
    assert supported(on_logs)["x"].tolist() == pytest.approx([100, 150, 200], abs=5)
    dates = supported(kdeapp.run("peaks", frame, "date", group="site", resamples=199))
    assert dates["x"].dt.day_of_year.tolist() == pytest.approx([101, 151, 201], abs=5)
    assert ((dates["x_lower"] < dates["x"]) & (dates["x"] < dates["x_upper"])).all()


def test_position_intervals_hold_the_smoothed_densitys_peaks():
    rng = np.random.default_rng(11)

    def holds(_):
        rows = rng.normal(rng.choice([-4, 4], 600))
        peaks = supported(kdeapp.run("peaks", rows, bandwidth=0.6, level=0.9, resamples=199))
        return (peaks["x_lower"] <= [-4, 4]) & (peaks["x_upper"] >= [-4, 4])

    assert_holds(holds, 0.9)


def test_unaffordable_p_values_are_bounds_on_the_simulated_ones(monkeypatch):
    rows = bimodal(np.random.default_rng(12))
    simulated = kdeapp.run("peaks", rows, bandwidth=0.12)
    monkeypatch.setattr(peak_test, "_BUDGET", 0)
    bounded = kdeapp.run("peaks", rows, bandwidth=0.12)
    assert (bounded.tables["peaks"]["p_value"] >= simulated.tables["peaks"]["p_value"]).all()
    assert "p-values-bounded" in codes(bounded) - codes(simulated)


def test_no_resamples_is_refused():
    with pytest.raises(kdeapp.InputError, match="more than 0 resamples"):
        kdeapp.run("peaks", example("faithful.csv"), "eruptions", resamples=0)


@pytest.mark.parametrize("shape", [(300,), (50, 50)])
@pytest.mark.parametrize("kept", [1, 3])
def test_flattening_keeps_the_mass_and_no_more_than_the_chosen_peaks(shape, kept):
    counts = np.random.default_rng(13).poisson(3, shape).astype(float)
    values = ndimage.gaussian_filter(counts, 3)
    tree = grid_tree(values, floor=0)
    flat = null_counts(counts, values, tree, tree.lifetime >= np.sort(tree.lifetime)[-kept])
    assert flat.sum() == pytest.approx(counts.sum())
    assert len(tree) > 2 * kept
    assert np.sum(grid_tree(flat, floor=0).lifetime > 1e-9) <= kept


def test_sizer_scores_and_modes_match_direct_sums():
    rows = example_frame("faithful.csv")["eruptions"].to_numpy()
    scales = scale_space(WeightedSample(rows), (1, 6), 0.05, 1)
    for row in (20, 50, 80):
        offsets = (scales.x[:, None] - rows) / scales.widths[row]
        terms = -offsets * stats.norm.pdf(offsets)
        slope, known = terms.mean(axis=1), np.isfinite(scales.scores[row])
        scores = slope / terms.std(axis=1) * np.sqrt(len(rows))
        assert scales.scores[row, known] == pytest.approx(scores[known], abs=0.05)
        assert np.mean(known != (np.exp(-(offsets**2) / 2).sum(axis=1) >= 5)) < 0.01
        turning = scales.x[:-1][(slope[:-1] > 0) & (slope[1:] <= 0)]
        assert scales.modes[row] == pytest.approx(turning, abs=0.011)


def test_a_peaks_interval_stays_off_distinct_bumps_beside_it():
    rng = np.random.default_rng(15)
    centres = np.repeat([0, 10, 13.5, 17], [300, 22, 25, 22])
    result = kdeapp.run("peaks", rng.normal(centres, 0.8), bandwidth=0.8, resamples=199)
    peaks = result.tables["peaks"]
    assert peaks["significant"].tolist() == [True, True, False, False]
    inside = (peaks["x_lower"][1] < peaks["x"]) & (peaks["x"] < peaks["x_upper"][1])
    assert inside.tolist() == [False, True, False, False]


def test_the_untested_highest_peak_is_not_drawn_as_significant():
    marks = marks_of(example_frame("faithful.csv")["eruptions"].to_numpy(), 0, resamples=199)
    drawn = {mark.label: mark.x.round().tolist() for mark in marks if mark.layer == "Peaks"}
    assert drawn == {"Highest peak (not tested)": [4], "Supported peak (p ≤ 0.05)": [2]}


def test_a_mode_splits_from_its_neighbour_across_the_seam_of_a_circle():
    rng = np.random.default_rng(16)
    angles = rng.normal(np.repeat([340, 370], [3000, 1500]), 5)

    def first_split(turn):
        sample = WeightedSample((angles + turn) % 360, period=360.0)
        return scale_space(sample, (0, 360), 4, 40).splits()[:, 0]

    start, end, width = first_split(0)
    assert 0 < start < 12
    assert end == pytest.approx(-20, abs=3)
    assert first_split(180) == pytest.approx([start + 180, end + 180, width], abs=0.01)
    marks = marks_of(angles % 360, -1, scale="degrees", resamples=20)
    splits = next(mark for mark in marks if mark.layer == "Splits")
    assert np.abs(splits.x1 - splits.x0).max() < 180
    assert {0, 360} <= {*splits.x0, *splits.x1}


def test_sizer_seldom_finds_a_slope_on_an_even_circle():
    rng, wrong = np.random.default_rng(14), []
    for _ in range(60):
        slopes = scale_space(
            WeightedSample(rng.random(2000), period=1.0), (0, 1), 0.01, 0.1
        ).slopes(0.95)
        wrong.append(np.isin(slopes, (RISING, FALLING)).any(axis=1))
    assert 0.01 <= np.mean(wrong) <= 0.09
