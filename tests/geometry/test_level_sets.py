from functools import cache

import numpy as np
import pytest
from scipy import special, stats

import kdeapp
from benchmarks.geometry_oracles import noisy_circle
from benchmarks.validation import geometry_coverage as coverage
from kdeapp.core.analyses.shared.settings import KERNELS
from tests.support import REFERENCE_GEYSER, assert_holds, codes, example


def regions(data, **settings):
    return kdeapp.run("level-sets", data, **({"resamples": 0} | settings)).tables["regions"]


def one_bump(dimension):
    return 1e-5 * np.random.default_rng(0).normal(size=(20, dimension))


def test_geyser_levels_and_areas_match_r():
    table, truth = (
        regions(example("geyser-pairs.csv"), bandwidth=5.5),
        REFERENCE_GEYSER["pairs"]["regions"],
    )
    for name in ("level", "size"):
        assert list(table[name]) == pytest.approx([region[name] for region in truth], rel=2e-3)


@pytest.mark.parametrize(
    ("dimension", "tolerance"), [(1, 2e-3), (2, 2e-3), (3, 0.01), (4, 0.02), (6, 0.02)]
)
def test_regions_of_one_normal_bump_are_balls_of_the_chi_radius(dimension, tolerance):
    table = regions(one_bump(dimension), bandwidth=1)
    radii = stats.chi(dimension).ppf([0.5, 0.95])
    volumes = (np.sqrt(np.pi) * radii) ** dimension / special.gamma(dimension / 2 + 1)
    assert table["size"].to_numpy() == pytest.approx(volumes, rel=tolerance)
    assert list(table["pieces"]) == [1, 1]


@pytest.mark.parametrize(
    "kernel", [name for name in KERNELS if name not in ("gaussian", "spherical")]
)
def test_regions_follow_the_kernel(kernel):
    radius, profile = {
        "epanechnikov": (6**0.5, lambda u: 1 - u**2),
        "biweight": (8**0.5, lambda u: (1 - u**2) ** 2),
        "triweight": (10**0.5, lambda u: (1 - u**2) ** 3),
        "triangular": ((20 / 3) ** 0.5, lambda u: 1 - u),
    }[kernel]
    u = np.linspace(0, 1, 20_001)
    mass = np.cumsum(u * profile(u))
    areas = np.pi * (radius * np.interp([0.5, 0.95], mass / mass[-1], u)) ** 2
    assert regions(one_bump(2), bandwidth=1, kernel=kernel)["size"].to_numpy() == pytest.approx(
        areas, rel=0.01
    )


def test_a_level_gives_back_its_probability():
    data = np.random.default_rng(0).normal(size=(300, 2))
    again = regions(data, levels=list(regions(data)["level"]))
    assert list(again["probability"]) == pytest.approx([0.5, 0.95], abs=2e-3)


def test_a_ring_has_a_hole_a_shell_a_cavity_and_a_hoop_a_tunnel():
    rng = np.random.default_rng(0)
    ring, shell = noisy_circle(rng, 1000, 0.05), rng.normal(size=(2000, 3))
    shell /= np.linalg.norm(shell, axis=1, keepdims=True)
    hoop = np.column_stack([ring, rng.normal(0, 0.05, 1000)])
    found = [
        regions(data, bandwidth=0.2, probabilities=0.9).iloc[0] for data in (ring, shell, hoop)
    ]
    assert [(r["pieces"], r["holes"], r.get("tunnels")) for r in found] == [
        (1, 1, None),
        (1, 1, 0),
        (1, 0, 1),
    ]


def test_pieces_of_four_columns_join_as_the_level_falls():
    data = np.repeat([[0.0] * 4, [4, 0, 0, 0]], 10, axis=0) + one_bump(4)
    saddle = stats.multivariate_normal(np.zeros(4)).pdf([2, 0, 0, 0])
    assert list(regions(data, bandwidth=1, levels=[1.05 * saddle, 0.95 * saddle])["pieces"]) == [
        2,
        1,
    ]


@pytest.mark.parametrize("boundary", ["linear", "reflect"])
def test_outlines_close_along_hard_limits(boundary):
    data = np.abs(np.random.default_rng(0).normal(size=(20_000, 2)))
    tables = kdeapp.run(
        "level-sets",
        data,
        bandwidth=0.12,
        bounds=[[0, None]] * 2,
        boundary=boundary,
        probabilities=0.8,
        resamples=0,
    ).tables
    assert tables["regions"]["size"][0] == pytest.approx(
        np.pi / 4 * stats.chi2(2).ppf(0.8), rel=0.04
    )
    for _, ring in tables["outlines"].groupby(["piece", "ring"]):
        points = ring[["x1", "x2"]].to_numpy()
        assert np.array_equal(points[0], points[-1])
        assert points.min() >= -1e-9


def test_rows_are_in_the_smallest_region_above_whose_level_they_lie():
    data = np.random.default_rng(0).normal(size=400)
    tables = kdeapp.run(
        "level-sets", data, bandwidth=0.4, probabilities=[0.9, 0.3], resamples=0
    ).tables
    direct = stats.norm.pdf(data[:, None], data, 0.4).mean(axis=1)
    low, high = tables["regions"]["level"]
    assert tables["rows"]["density"].to_numpy() == pytest.approx(direct, rel=1e-3)
    np.testing.assert_array_equal(
        tables["rows"]["region"], np.select([direct >= high, direct >= low], [0.3, 0.9], np.nan)
    )


def test_sizes_on_the_log_scale_are_in_the_original_units():
    table = regions(np.exp(one_bump(1)), scale="log", bandwidth=1, probabilities=0.95)
    assert table["size"][0] == pytest.approx(np.exp(1.96) - np.exp(-1.96), rel=2e-3)


def test_a_region_of_angles_wraps_past_zero():
    tables = kdeapp.run(
        "level-sets", one_bump(1), scale="degrees", bandwidth=10, probabilities=0.95, resamples=0
    ).tables
    assert tables["intervals"][["lower", "upper"]].to_numpy() == pytest.approx(
        np.array([[340.4, 19.6]]), abs=0.05
    )


def test_a_level_above_the_peak_is_empty_and_says_so():
    result = kdeapp.run(
        "level-sets", np.random.default_rng(0).normal(size=(99, 2)), levels=5, resamples=100
    )
    assert result.tables["regions"]["size"][0] == 0
    assert "empty-region" in codes(result)


def test_heavy_tails_in_three_columns_need_no_grid():
    table = regions(np.random.default_rng(0).standard_cauchy((500, 3)))
    assert 0 < table["size"][0] < table["size"][1]


def test_levels_and_probabilities_together_are_refused():
    with pytest.raises(kdeapp.InputError, match="not both"):
        regions(one_bump(1), levels=0.1, probabilities=0.8)


def test_confidence_sets_hold_the_true_outline_and_narrow_with_more_rows():
    truth = coverage.Mixture(1, 0.5)
    outlines = [truth.outline(0.5), truth.outline(0.95)]

    @cache
    def trial(k, n=1000):
        return np.array(coverage.level_sets(truth, outlines, np.random.default_rng(k), n))

    assert_holds(lambda k: trial(k)[:, 0])
    small = np.median([trial(k)[1, 1] for k in range(30)])
    assert 3 < small / np.median([trial(k, 16_000)[1, 1] for k in range(10)]) < 7


@pytest.mark.parametrize(("bandwidth", "tight"), [(0.08, True), ("auto", False)])
def test_a_region_that_clings_to_single_rows_gets_a_notice(bandwidth, tight):
    data = np.random.default_rng(0).normal(size=(500, 2))
    result = kdeapp.run("level-sets", data, bandwidth=bandwidth, resamples=0)
    assert ("region-too-tight" in codes(result)) == tight
