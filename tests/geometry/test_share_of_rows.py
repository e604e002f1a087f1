"""Regions that hold a share of new rows."""

import numpy as np
import pandas as pd
import pytest

import kdeapp
from benchmarks.validation import region_sizes as study
from tests.support import codes

H, SHARES = 0.4, np.array([0.5, 0.9])


def levels(frame, **settings):
    result = kdeapp.run(
        "level-sets",
        frame,
        [name for name in frame if name.startswith("x")],
        share_of="rows",
        probabilities=SHARES.tolist(),
        bandwidth=H,
        resamples=0,
        **settings,
    )
    return result.tables["regions"]["level"].to_numpy()


def rows(dimension, n=199):
    return pd.DataFrame(np.random.default_rng(0).standard_normal((n, dimension))).add_prefix("x")


def direct_levels(frame, units):
    points = frame.to_numpy()
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    kernels = np.exp(-squares / (2 * H**2)) / (2 * np.pi * H**2) ** (points.shape[1] / 2)
    held_out = np.average(kernels, axis=1, weights=units[:, None] != units)
    return np.quantile(held_out, 1 - SHARES, method="weibull")


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_level_is_a_quantile_of_the_leave_one_out_densities(dimension):
    frame = rows(dimension)
    assert levels(frame) == pytest.approx(direct_levels(frame, np.arange(199)), rel=0.01)


def test_a_whole_subject_is_left_out():
    frame, subjects = rows(2), np.arange(199) // 5
    frame = frame / 4 + rows(2, 40).to_numpy()[subjects]
    found = levels(frame.assign(who=subjects), subject="who")
    assert found == pytest.approx(direct_levels(frame, subjects), rel=0.01)
    assert all(found < 0.9 * levels(frame))


def test_counts_give_the_levels_of_the_repeated_rows():
    frame, counts = rows(2), np.resize([1, 2, 4], 199)
    found = levels(frame.assign(count=counts), weights="count", weight_type="frequency")
    assert found == pytest.approx(levels(frame.loc[frame.index.repeat(counts)]), rel=0.01)


def test_regions_hold_their_share_and_intervals_the_true_area():
    held, size, within = np.reshape(study.measure_rows("test", study.normal(2), 500, 20), (2, 3)).T
    assert held == pytest.approx(study.SHARES, abs=0.02)
    assert size == pytest.approx(1, abs=0.1)
    assert min(within) >= 0.85


def test_a_script_keeps_the_estimates_region_and_is_told_what_it_holds():
    points = study.BANANA.draw(np.random.default_rng(1), 500)
    result = kdeapp.run("level-sets", points, resamples=0)
    remedy = next(n for n in result.notices if n.code == "region-too-wide").fixes[0]
    mended = kdeapp.run("level-sets", points, resamples=0, **remedy.settings)
    assert "smoothed estimate's" in result.words
    assert "region-too-wide" not in codes(mended)
    assert mended.tables["regions"]["size"][0] < result.tables["regions"]["size"][0] / 1.25


def test_too_few_rows_for_a_share_are_said_to_be():
    result = kdeapp.run("level-sets", rows(1, 12), share_of="rows")
    assert "region-few-rows" in codes(result)
    assert result.words.startswith("Probably under 95")
