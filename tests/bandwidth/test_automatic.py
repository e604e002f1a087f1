"""The automatic rule on the data that defeat the others."""

import numpy as np
import pytest
from scipy.signal import find_peaks

import kdeapp
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.bandwidth.selection import Departure
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import KNOWN
from kdeapp.core.stats.sample import WeightedSample
from tests.support import example_frame


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def widths(points, **options):
    return np.sqrt(np.diag(select(WeightedSample(points), "auto", **options).matrix))


def curve(values, x, order=0):
    matrix = select(WeightedSample(values), "auto", order=order).matrix
    return estimate_on(WeightedSample(values), Estimator(matrix, derivative=(order,)), [x])


@pytest.mark.parametrize("seed", range(10))
def test_five_separated_peaks_show_as_five(seed):
    values = normal(500, seed=seed) + np.repeat(np.arange(5) * 10, 100)
    density = curve(values, np.linspace(-5, 45, 1000))
    assert len(find_peaks(density, prominence=0.02 * density.max())[0]) == 5


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("gap", [10, 10_000])
@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_the_bandwidth_follows_the_clusters_and_not_their_distance(dimension, gap, order):
    points = normal(450, dimension)
    points[:, 0] += np.repeat(np.arange(3) * gap, 150)
    found = widths(points, order=order)
    assert np.all((found > 0.25) & (found < 1 + dimension / 5))


def test_the_claw_is_resolved_where_sheather_jones_blurs_it():
    data = WeightedSample(KNOWN["claw"].sample(np.random.default_rng(0), 300))
    assert select(data, "auto").width < 0.6 * select(data, "sheather-jones").width


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_smooth_data_are_not_narrowed(dimension):
    data = WeightedSample(normal(100_000, dimension))
    assert select(data, "auto").width == pytest.approx(select(data, "normal-scale").width, rel=0.05)


@pytest.mark.parametrize("n", [3000, 300_000])
@pytest.mark.parametrize("step", [0.25, 1.0])
def test_rounded_values_draw_no_comb(n, step):
    density = curve(step * np.round(normal(n) / step), np.linspace(-2.5, 2.5, 800))
    assert len(find_peaks(density)[0]) == 1


def test_a_fourth_derivative_shows_no_rounding():
    x = np.linspace(-2, 2, 800)
    assert len(find_peaks(curve(np.round(2 * normal(300_000)) / 2, x, order=4))[0]) == 1


def test_values_rounded_before_taking_logs_keep_their_detail():
    values = np.exp(3 + 0.4 * normal(40_000))
    assert 1 <= widths(np.log(np.round(values)))[0] / widths(np.log(values))[0] < 2.5


def test_only_the_rounded_column_is_widened():
    points = normal(20_000, 2)
    found = widths(np.column_stack([np.round(points[:, 0]), points[:, 1]]))
    assert found[0] >= 0.75
    assert found[1] == pytest.approx(widths(points)[1], rel=0.35)


@pytest.mark.parametrize("dimension", [1, 2, 4])
@pytest.mark.parametrize("centre", [0, 100])
def test_a_heap_on_one_value_leaves_the_rest_as_smooth_as_without_it(dimension, centre):
    rest = centre + normal(400, dimension)
    assert widths(np.vstack([rest, np.zeros((600, dimension))])) == pytest.approx(widths(rest))


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_copied_rows_are_not_taken_for_peaks(dimension):
    points = normal(200, dimension)
    assert widths(np.repeat(points, 5, axis=0)) == pytest.approx(widths(points), rel=0.05)


def significant(values, digits):
    unit = 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - digits)
    return np.round(values / unit) * unit


@pytest.mark.parametrize(
    "written",
    [
        lambda x: x.round(3),
        lambda x: x.round(4),
        lambda x: x.round(5),
        lambda x: significant(x, 3),
        lambda x: significant(x, 4),
        lambda x: significant(x, 6),
        lambda x: np.log(np.exp(x).round(4)),
    ],
    ids=["3 places", "4 places", "5 places", "3 digits", "4 digits", "6 digits", "logs"],
)
def test_the_digits_of_a_large_file_are_neither_copies_nor_detail(written):
    values = KNOWN["claw"].sample(np.random.default_rng(1), 4 * 10**6)
    chosen = select(WeightedSample(written(values)), "auto")
    assert chosen.width == pytest.approx(select(WeightedSample(values), "auto").width, rel=0.03)
    assert Departure.COPIES_MERGED not in chosen.derivation.adjustments


@pytest.mark.parametrize("n", [100_000, 3 * 10**6])
def test_a_large_file_that_is_there_twice_is_smoothed_as_one(n):
    values = normal(n)
    assert widths(np.tile(values, 2)) == pytest.approx(widths(values), rel=0.05)


@pytest.mark.parametrize(("n", "dimension"), [(1000, 1), (1000, 2), (400, 5), (100_000, 1)])
def test_one_far_outlier_changes_nothing(n, dimension):
    points = normal(n, dimension)
    far = np.vstack([points, np.full(dimension, 1e9)])
    assert widths(far) == pytest.approx(widths(points), rel=0.03)


def test_a_large_sample_too_spread_out_for_a_lattice_is_still_resolved():
    values = normal(200_000) + np.repeat([0, 1e7], 100_000)
    assert widths(values) == pytest.approx(widths(normal(100_000)), rel=0.35)


def test_a_very_long_tail_still_gets_a_curve():
    result = kdeapp.run("density", np.exp(2.5 * normal(200_000)))
    table = result.tables["estimate"]
    assert np.trapezoid(table["density"], table["x"]) == pytest.approx(1, abs=0.005)


def test_a_few_tight_clumps_do_not_turn_a_map_into_specks():
    data = WeightedSample(example_frame("quakes.csv")[["long", "lat"]].to_numpy())
    assert 0.4 < select(data, "auto").width / select(data, "plug-in").width < 0.6


def test_heavy_tails_in_two_columns_keep_the_core_resolved():
    found = widths(np.random.default_rng(0).standard_cauchy((20_000, 2)))
    assert np.all((found > 0.1) & (found < 0.7))


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_declared_hard_edge_is_not_taken_for_detail(dimension):
    points = np.random.default_rng(0).exponential(size=(10_000, dimension))
    bounds = np.tile([0, np.inf], (dimension, 1))
    assert np.all(widths(points, bounds=bounds) > 1.5 * widths(points))


def test_a_flat_density_between_bounds_is_smoothed_heavily():
    values = np.random.default_rng(0).random(2000)
    assert 0.05 < widths(values, bounds=np.array([[0.0, 1.0]]))[0] < 0.6


AWKWARD = {
    "two rows": WeightedSample(np.array([1.0, 2.0])),
    "two values": WeightedSample(np.repeat([0.0, 1.0], [990, 10])),
    "one differs among many": WeightedSample(np.append(np.zeros(100_000), 1.0)),
    "counts": WeightedSample(np.random.default_rng(0).poisson(0.2, 5000).astype(float)),
    "one heavy weight": WeightedSample(normal(50), np.append(1e12, np.ones(49))),
    "huge counts": WeightedSample(normal(50), np.full(50, 1e9), frequency=True),
    "twelve decades": WeightedSample(np.exp(4 * normal(3000))),
    "three rows, two columns": WeightedSample(normal(3, 2)),
    "nearly a line": WeightedSample(normal(300, 1) + 1e-4 * normal(300, 2, seed=1)),
    "a yes-or-no column": WeightedSample(np.column_stack([normal(300), np.arange(300) % 2])),
    "a rare value": WeightedSample(np.column_stack([normal(1500, 3), np.arange(1500) == 1])),
    "a lattice": WeightedSample(np.indices((15, 15)).reshape(2, -1).T.astype(float)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_every_rule_gives_a_usable_matrix_on_awkward_data(name):
    data = AWKWARD[name]
    span = np.diff(data.extent).ravel()
    for rule in BANDWIDTH_RULES:
        if data.dimension == 1 or rule not in ("sheather-jones", "isj"):
            matrix = select(data, rule).matrix / np.outer(span, span)
            assert 0 < np.linalg.eigvalsh(matrix)[0] <= np.diag(matrix).max() < 1e3, rule


def test_turning_a_map_with_far_rows_hardly_changes_the_plug_in_matrix():
    # A row on the very edge of "far" can still fall either way, so this holds on average.
    turn, changes = np.array([[0.8, 0.6], [-0.6, 0.8]]), []
    for seed in range(5):
        rows = np.random.default_rng(seed).standard_t(1.5, (1500, 2))
        before, after = (select(WeightedSample(p), "plug-in").matrix for p in (rows, rows @ turn))
        changes.append(np.abs(after - turn.T @ before @ turn).max() / before.max())
    assert np.mean(changes) < 0.015
