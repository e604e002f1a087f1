"""Detecting dependent rows, and resampling them by block or by subject."""

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import autoregression
from kdeapp.core.stats.resampling.bootstrap import repeat, resample, row_sampler
from kdeapp.core.stats.resampling.dependence import block_length, depends_on_neighbours
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import WeightedSample
from tests.support import codes


def by_category(rng):
    return np.repeat(5 * rng.normal(size=10), 60) + rng.normal(size=600)


def by_another_column(rng):
    return np.sort(rng.normal(size=600)) + 0.3 * rng.normal(size=600)


@pytest.mark.parametrize(
    ("make", "dependent"),
    [
        (lambda rng: autoregression(rng, 300, 0.7), True),
        (lambda rng: rng.normal(size=(600, 2)).cumsum(axis=0), True),
        (lambda rng: np.repeat(rng.normal(size=100), 4) + 0.5 * rng.normal(size=400), True),
        (lambda rng: rng.normal(size=600), False),
        (lambda rng: autoregression(rng, 600, -0.7), False),
        (lambda rng: np.sort(rng.normal(size=600)), False),
        (lambda rng: -np.sort(np.round(10 * rng.normal(size=600))), False),
        (lambda rng: np.sort(rng.normal(size=(6, 100))).ravel(), False),
        (by_category, False),
        (by_another_column, False),
    ],
)
def test_only_positive_dependence_counts_and_sorting_does_not(make, dependent):
    found = [
        depends_on_neighbours(WeightedSample(make(np.random.default_rng(k)))) for k in range(40)
    ]
    assert np.mean(found) == pytest.approx(float(dependent), abs=0.03)


def test_the_block_length_is_near_the_best_for_an_autoregression():
    rng = np.random.default_rng(0)
    lengths = [block_length(WeightedSample(autoregression(rng, 2000, 0.7))) for _ in range(30)]
    best = (1.5 * 2000 * (2 * 0.7 / (1 - 0.7**2)) ** 2) ** (1 / 3)
    assert np.median(lengths) == pytest.approx(best, rel=0.25)


def test_the_notice_offers_blocks_which_widen_the_band():
    rows = autoregression(np.random.default_rng(0), 2000, 0.7)
    by_row = kdeapp.run("band", rows)
    (notice,) = by_row.notices
    assert notice.code == "dependent-rows"
    by_block = kdeapp.run("band", rows, **notice.fixes[0].settings)
    assert not by_block.notices
    assert "neighbouring rows" in by_block.methods
    assert by_block.summary["critical_value"] > by_row.summary["critical_value"]


def test_dependence_is_looked_for_within_groups():
    rng = np.random.default_rng(0)
    who = np.arange(900) // 5 % 3
    data = pd.DataFrame({"x": 5 * who + rng.normal(size=900), "who": who})
    assert "dependent-rows" in codes(kdeapp.run("band", data, "x"))
    assert "dependent-rows" not in codes(kdeapp.run("band", data, "x", group="who"))


def test_one_subject_is_refused():
    data = pd.DataFrame({"x": np.arange(50.0), "who": "a"})
    with pytest.raises(kdeapp.InputError, match="several subjects"):
        kdeapp.run("band", data, "x", subject="who")


@pytest.mark.parametrize("n", [1000, 30_000])
@pytest.mark.parametrize("way", ["rows", "weights", "blocks", "subjects"])
def test_every_way_of_resampling_gives_the_variance_of_its_units(way, n):
    """Rows come in runs of five copies, which only blocks and subjects can know."""
    rng = np.random.default_rng(1)
    rows, runs = np.repeat(rng.normal(size=n // 5), 5), np.arange(n) // 5
    weights = rng.lognormal(0, 0.5, n) if way == "weights" else np.ones(n)
    data = WeightedSample(rows, weights if way == "weights" else None)
    plan = ResamplingPlan(
        1500, 0, 50 if way == "blocks" else None, runs if way == "subjects" else None
    )
    bumps = np.exp(-0.5 * (rows / 0.5) ** 2) / (0.5 * np.sqrt(2 * np.pi))
    terms = (bumps - np.average(bumps, weights=weights)) * weights / weights.sum()
    expected = np.linalg.norm(terms if plan.independent else np.bincount(runs, terms))
    kde = binned_kde(data, Estimator(np.array([[0.25]])))
    on_grid = resample(kde, plan, lambda p: kde.grid.interpolate(p, np.zeros((1, 1))))
    by_row = repeat(row_sampler(data, plan), lambda drawn: drawn @ bumps, plan, n)
    tolerance = 0.25 if way == "blocks" else 0.06
    assert [on_grid.std(), by_row.std()] == pytest.approx([expected] * 2, rel=tolerance)


@pytest.mark.parametrize("length", [5, 3000])
@pytest.mark.parametrize("unit", ["subject", "block"])
def test_eight_units_give_the_unbiased_variance_of_their_mean(unit, length):
    """That is s²/8, where s² has the divisor 7. Drawing all eight would give 7/8 of it."""
    rng = np.random.default_rng(2)
    who = np.arange(8 * length) // length
    rows = rng.normal(size=8)[who] + rng.normal(size=len(who))
    data = WeightedSample(rows)
    units = {"subjects": who} if unit == "subject" else {"block": length}
    plan = ResamplingPlan(6000, 0, **units)
    bumps = np.exp(-0.5 * (rows / 0.5) ** 2) / (0.5 * np.sqrt(2 * np.pi))
    kde = binned_kde(data, Estimator(np.array([[0.25]])))
    on_grid = resample(kde, plan, lambda p: kde.grid.interpolate(p, np.zeros((1, 1))))
    cdf = repeat(cdf_sampler([data], [plan], np.array([0, rows.max()])), np.asarray, plan, 2)
    checks = [(on_grid, bumps), (cdf[:, 0, 0], rows <= 0)]
    if length == 5:
        checks.append((repeat(row_sampler(data, plan), lambda w: w @ rows, plan, data.n), rows))
    for resampled, values in checks:
        expected = values.reshape(8, length).mean(axis=1).var(ddof=1) / 8
        # Three standard errors of a variance from 6,000 draws.
        assert resampled.var() == pytest.approx(expected, rel=0.055)


@pytest.mark.parametrize("analysis", ["band", "cdf"])
@pytest.mark.parametrize(
    ("n", "block", "lengths"), [(600, 20, "20"), (15_000, 20, "20"), (15_000, 5, "7 to 8")]
)
def test_the_methods_name_the_blocks_that_are_drawn(analysis, n, block, lengths):
    rows = np.random.default_rng(0).normal(size=n)
    result = kdeapp.run(analysis, rows, block=block, resamples=100)
    assert f"non-overlapping blocks of {lengths} neighbouring rows" in result.methods
    assert "Carlstein" in result.methods
    assert "circular" not in result.methods
    (members,) = units_of([WeightedSample(rows)], [ResamplingPlan(100, 0, block)]).members
    assert " to ".join(map(str, np.unique(np.bincount(members)))) == lengths
    assert np.all(np.diff(members) >= 0)
