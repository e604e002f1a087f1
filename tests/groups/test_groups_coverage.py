"""A quick, seeded form of the studies of `cdf`, `roc` and `compare`.

With 60 samples, a true rate of 95 % gives at least 86 % all but once in a thousand times.
"""

from dataclasses import replace

import pytest

from benchmarks.validation._group_samples import shares
from benchmarks.validation.study import find_studies


def simulated(study, label, count=60):
    cases = [case for each in find_studies() if each.name.startswith(study) for case in each.cases]
    outcomes, cell = next(case for case in cases if label in case.label).measure.args
    return shares(outcomes, replace(cell, settings=cell.settings | {"resamples": 199}), count)


@pytest.mark.parametrize("label", ["Log-normal", "Sampling weights", "30 subjects"])
def test_the_distribution_functions_band_and_intervals_hold(label):
    assert min(simulated("cdf", label)) >= 0.86


@pytest.mark.parametrize("label", ["Log-normal", "30 subjects a group"])
def test_the_roc_band_and_delongs_interval_hold(label):
    band, interval, _, close = simulated("roc", label)
    assert min(band, interval) >= 0.86
    assert close == 1


@pytest.mark.parametrize("label", ["20 and 400", "100 and 8,000", "30 subjects a group"])
def test_equal_distributions_are_seldom_told_apart(label):
    rejected, _, held = simulated("compare", label)
    assert rejected <= 0.14
    assert held >= 0.86


def test_the_test_matches_kolmogorov_smirnov_for_a_shift_and_beats_it_for_two_peaks():
    ours, peer, _ = simulated("compare", "shifted")
    assert ours > peer - 0.15
    ours, peer, _ = simulated("compare", "One peak against two")
    assert ours > peer + 0.15
