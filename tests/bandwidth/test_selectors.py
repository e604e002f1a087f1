"""The named rules, against R, closed forms and direct sums."""

import math

import numpy as np
import pytest
from scipy.fft import dct
from scipy.linalg import sqrtm
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import eval_hermitenorm
from scipy.stats import norm

from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.analyses.shared.text.bandwidth_words import say_rule, say_trouble
from kdeapp.core.errors import Cancelled
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth import ONE_COLUMN_RULES, select
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.known_densities import KNOWN
from kdeapp.core.stats.sample import WeightedSample
from tests.support import REFERENCE_R, example_frame

RULES = [(d, r) for d in (1, 2, 4) for r in BANDWIDTH_RULES if d == 1 or r not in ONE_COLUMN_RULES]


def two_clusters(dimension, n=160, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, dimension)) + 3 * (rng.random((n, 1)) < 0.4)


def distance(matrix, truth):
    """Return the largest difference of an entry, as a share of √(HᵢᵢHⱼⱼ)."""
    widths = np.sqrt(np.diag(truth))
    return np.abs((matrix - truth) / np.outer(widths, widths)).max()


@pytest.mark.parametrize("case", REFERENCE_R["univariate"], ids=lambda case: case["file"])
def test_one_column_agrees_with_r(case):
    data = WeightedSample(example_frame(case["file"])[case["column"]].to_numpy(float))
    for rule, expected in case["bandwidth"].items():
        chosen = select(data, rule)
        assert not chosen.fell_back
        if (case["file"], rule) == ("quakes.csv", "lscv"):
            assert chosen.width < expected, "R stops at the end of its range"
        else:
            tolerance = 0.02 if rule in ("lscv", "bcv", "scv") else 0.001
            assert chosen.width == pytest.approx(expected, rel=tolerance), rule


@pytest.mark.parametrize("case", REFERENCE_R["bivariate"], ids=lambda case: case["file"])
def test_matrices_agree_with_r(case):
    data = WeightedSample(example_frame(case["file"])[case["columns"]].dropna().to_numpy(float))
    assert distance(select(data, "normal-scale").matrix, np.array(case["normal-scale"])) < 1e-9
    # ks::Hpi departs from the published pilot, as docs/methods/bandwidth.md describes.
    assert distance(select(data, "plug-in").matrix, np.array(case["plug-in"])) < 0.25


def functionals(sphered, order, width):
    """Return the estimates of ψ_(a, order − a), a = 0 … order, by direct sums over all pairs."""
    u, v = np.moveaxis(sphered[:, None] - sphered, 2, 0) / width
    kernel = norm.pdf(u) * norm.pdf(v) / width ** (order + 2)
    terms = (eval_hermitenorm(a, u) * eval_hermitenorm(order - a, v) for a in range(order + 1))
    return np.array([np.mean(term * kernel) for term in terms])


def at_zero(order, width):
    return functionals(np.zeros((1, 2)), order, width)


def samse_pilot(order, higher, n):
    """Duong and Hazelton's pilot: the least sum of the functionals' asymptotic squared biases."""
    kernel, bias = at_zero(order, 1.0), (higher[2:] + higher[:-2]) / 2

    def samse(g):
        return np.sum((kernel / (n * g ** (order + 2)) + g**2 * bias) ** 2)

    return minimize_scalar(samse, bounds=(0.05, 2)).x


def laplacian_pilot(order, higher, n):
    """Wand and Jones's pilot, which cancels the two leading biases, for the power of Δ."""

    def power(psi):
        half = len(psi) // 2
        return sum(math.comb(half, k) * psi[2 * k] for k in range(half + 1))

    return (-2 * power(at_zero(order, 1.0)) / (n * power(higher))) ** (1 / (order + 4))


def two_stage_plug_in(points, pilot):
    """Duong and Hazelton (2003): sphere, estimate ψ₆ and then ψ₄, and minimise the AMISE."""
    n, root = len(points), sqrtm(np.cov(points.T))
    sphered, psi = points @ np.linalg.inv(root), at_zero(8, math.sqrt(2))
    for order in (6, 4):
        psi = functionals(sphered, order, pilot(order, psi, n))

    def matrix(entries):
        lower = np.array([[entries[0], 0], entries[1:]])
        return lower @ lower.T

    def amise(entries):
        h = matrix(entries)
        trace = [h[1, 1], 2 * h[0, 1], h[0, 0]]
        variance = 1 / (4 * math.pi * n * math.sqrt(np.linalg.det(h)))
        return variance + np.convolve(trace, trace) @ psi / 4

    return root @ matrix(minimize(amise, [0.3, 0, 0.3], method="Nelder-Mead", tol=1e-7).x) @ root


@pytest.mark.parametrize("case", REFERENCE_R["bivariate"], ids=lambda case: case["file"])
def test_the_plug_in_matrix_agrees_with_the_published_formula(case):
    points = example_frame(case["file"])[case["columns"]].dropna().to_numpy(float)[:400]
    ours = select(WeightedSample(points), "plug-in").matrix
    assert distance(ours, two_stage_plug_in(points, laplacian_pilot)) < 0.01
    assert distance(ours, two_stage_plug_in(points, samse_pilot)) < 0.05


def test_isj_agrees_with_the_published_cosine_transform_algorithm():
    x = KNOWN["claw"].sample(np.random.default_rng(0), 1000)
    counts = np.histogram(x, 2**14, (-8, 8))[0] / len(x)
    k2, power = (np.pi * np.arange(1, 2**14)) ** 2, dct(counts)[1:] ** 2 / 2

    def gap(t):
        f = np.sum(k2**7 * power * np.exp(-k2 * t))
        for s in range(6, 1, -1):
            odd = math.prod(range(1, 2 * s, 2)) / math.sqrt(2 * math.pi)
            time = (2 * (1 + 0.5 ** (s + 0.5)) / 3 * odd / (len(x) * f)) ** (2 / (3 + 2 * s))
            f = np.sum(k2**s * power * np.exp(-k2 * time))
        return t - (2 * len(x) * math.sqrt(math.pi) * f) ** -0.4

    expected = 16 * math.sqrt(brentq(gap, 1e-7, 4e-5))
    assert select(WeightedSample(x), "isj").width == pytest.approx(expected, rel=0.005)


def test_the_lscv_matrix_minimises_the_direct_criterion():
    points = two_clusters(2, 200, seed=3)
    n, offsets = len(points), points[:, None] - points

    def score(entries):
        root = np.array([[entries[0], 0], entries[1:]])
        matrix = root @ root.T
        kernel = GAUSSIAN(offsets, matrix)
        left_out = (kernel.sum() - kernel.trace()) / (n * (n - 1))
        return GAUSSIAN(offsets, 2 * matrix).mean() - 2 * left_out

    a, b, c = minimize(score, [0.5, 0, 0.5], method="Nelder-Mead", tol=1e-5).x
    chosen = select(WeightedSample(points), "lscv")
    assert distance(chosen.matrix, np.array([[a * a, a * b], [a * b, b * b + c * c]])) < 0.02
    assert chosen.curve.values.min() == pytest.approx(score([a, b, c]), rel=1e-3)


def test_lepski_minimises_its_criterion_by_quadrature():
    x = two_clusters(1, 300)[:, 0]
    grid, step = np.linspace(-9, 12, 700, retstep=True)
    widths = np.geomspace(0.08, 1.5, 30)
    bound = 1.2 / (2 * math.sqrt(math.pi) * len(x) * widths)

    def estimate(width):
        return norm.pdf(grid[:, None], x, width).mean(axis=1)

    plain = [estimate(g) for g in widths[::2]]
    scores = []
    for h, variance in zip(widths, bound, strict=True):
        twice = np.array([estimate(math.hypot(h, g)) for g in widths[::2]])
        excess = np.sum((twice - plain) ** 2, axis=1) * step - bound[::2]
        scores.append(max(excess.max(), 0) + variance)
    assert select(WeightedSample(x), "lepski").width == pytest.approx(
        widths[np.argmin(scores)], rel=0.08
    )


@pytest.mark.parametrize("order", range(5))
@pytest.mark.parametrize("rule", ["auto", "normal-scale", "plug-in", "scv"])
def test_normal_data_get_about_the_best_bandwidth_for_each_derivative(rule, order):
    n = 20_000
    data = WeightedSample(np.random.default_rng(order).normal(size=n))
    best = (4 / (n * (2 * order + 3))) ** (1 / (2 * order + 5))
    tolerance = 0.02 if rule == "normal-scale" else 0.3
    assert select(data, rule, order=order).width == pytest.approx(best, rel=tolerance)


@pytest.mark.parametrize("rule", ["lscv", "bcv", "sheather-jones", "isj", "lepski"])
def test_noisy_rules_do_not_collapse_for_high_derivatives(rule):
    data = WeightedSample(np.random.default_rng(0).normal(size=1000))
    assert 0.2 < select(data, rule, order=4).width < 1


@pytest.mark.parametrize(("dimension", "order"), [(2, 0), (2, 2), (3, 1), (6, 0)])
@pytest.mark.parametrize("rule", ["plug-in", "scv"])
def test_full_matrices_follow_a_normal_covariance(rule, dimension, order):
    covariance = 0.7 + 0.3 * np.eye(dimension)
    points = np.random.default_rng(0).multivariate_normal(np.zeros(dimension), covariance, 600)
    data = WeightedSample(points)
    best = select(data, "normal-scale", order=order).matrix
    ratios = np.linalg.eigvals(np.linalg.solve(best, select(data, rule, order=order).matrix))
    assert np.all((np.sqrt(ratios) > 0.8) & (np.sqrt(ratios) < 1.35))


@pytest.mark.parametrize("rule", ["bcv", "lepski"])
def test_one_number_serves_the_standardised_columns(rule):
    points = two_clusters(2, 400) * [1, 1000]
    chosen = select(WeightedSample(points), rule)
    assert not chosen.fell_back
    standardised = chosen.matrix / np.outer(points.std(axis=0), points.std(axis=0))
    assert standardised == pytest.approx(standardised[0, 0] * np.eye(2))


@pytest.mark.parametrize(("dimension", "rule"), RULES)
def test_shifting_and_rescaling_each_column_rescales_the_bandwidth(dimension, rule):
    points = two_clusters(dimension)
    scales, shifts = np.array([[1e-12, -1e6, 1, 3], [0, 5e6, 1.7e9, -7]])[:, :dimension]
    moved = select(WeightedSample(points * scales + shifts), rule).matrix
    assert (
        distance(moved, select(WeightedSample(points), rule).matrix * np.outer(scales, scales))
        < 2e-3
    )


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(("dimension", "rule"), RULES)
def test_frequency_weights_equal_repeated_rows(dimension, rule, order):
    points = two_clusters(dimension, 90)
    counts = 1 + (np.random.default_rng(1).random(90) < 0.15)
    counted = select(
        WeightedSample(points, counts.astype(float), frequency=True), rule, order=order
    )
    repeated = select(WeightedSample(np.repeat(points, counts, axis=0)), rule, order=order)
    assert counted.derivation == repeated.derivation
    assert distance(counted.matrix, repeated.matrix) < 1e-3


@pytest.mark.parametrize(("dimension", "rule"), RULES)
def test_rows_with_almost_no_sampling_weight_hardly_count(dimension, rule):
    points = two_clusters(dimension, 120)
    more = np.vstack([points, 1 + two_clusters(dimension, 25, seed=1) / 5])
    weighted = WeightedSample(more, np.append(np.full(120, 7.0), np.full(25, 1e-9)))
    assert (
        distance(select(weighted, rule).matrix, select(WeightedSample(points), rule).matrix) < 0.01
    )


@pytest.mark.parametrize("rule", ["auto", "plug-in", "lscv"])
def test_angles_get_the_same_bandwidth_wherever_the_circle_is_cut(rule):
    angles = np.degrees(np.random.default_rng(0).vonmises(0, 0.7, 1000))
    widths = [
        select(WeightedSample((angles + turn) % 360, period=360.0), rule).width
        for turn in (150, 180, 210)
    ]
    assert max(widths) < 1.05 * min(widths)
    assert 20 < widths[1] < 45, "the best is about 26°"


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_lscv_says_when_ties_defeat_it(dimension):
    data = WeightedSample(np.repeat(two_clusters(dimension, 60), 5, axis=0))
    chosen = select(data, "lscv")
    assert chosen.fell_back
    assert "tied values" in say_trouble(chosen)
    assert say_rule(chosen.derivation) in say_trouble(chosen)
    assert np.array_equal(chosen.matrix, select(data, "auto").matrix)


@pytest.mark.parametrize("rule", ["lscv", "isj", "bcv"])
def test_rounding_does_not_drag_a_rule_to_zero(rule):
    values = np.round(4 * np.random.default_rng(0).normal(size=2000)) / 4
    assert 0.15 < select(WeightedSample(values), rule).width < 0.4


def test_a_search_that_ends_at_its_edge_says_so():
    chosen = select(WeightedSample(np.array([0.0, 1.0, 2.5, 3.1, 4.9])), "bcv")
    assert chosen.fell_back
    assert "upper edge" in say_trouble(chosen)
    assert np.argmin(chosen.curve.values) == len(chosen.curve.values) - 1


def test_many_columns_declare_their_subsample_and_rescale_it():
    data = WeightedSample(np.random.default_rng(0).normal(size=(100_000, 5)))
    chosen = select(data, "plug-in")
    assert f"subsample of {chosen.subsample:,} rows" in say_rule(chosen.derivation)
    assert chosen.width == pytest.approx(select(data, "normal-scale").width, rel=0.1)


def test_selection_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        select(WeightedSample(two_clusters(4)), "lscv", progress=progress)
