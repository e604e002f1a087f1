"""A quick, seeded form of the studies of `cdf`, `roc` and `compare`.

Each rate is pooled over 200 samples. A true rate of 95 % then passes 90.5 % all but about once in
400 times, and one of 85 % passes about once in 70.
"""

from dataclasses import replace

import numpy as np

from benchmarks.validation._group_samples import shares
from benchmarks.validation.study import find_studies

ENOUGH = 0.905


def case_of(study, label):
    cases = [case for each in find_studies() if each.name.startswith(study) for case in each.cases]
    return next(case for case in cases if label in case.label)


def simulated(study, *labels, count=200):
    rates = []
    for label in labels:
        outcomes, cell = case_of(study, label).measure.args
        quick = replace(cell, settings=cell.settings | {"resamples": 99})
        rates.append(shares(outcomes, quick, count // len(labels)))
    return np.mean(rates, axis=0)


def test_the_distribution_functions_band_and_intervals_hold():
    labels = "Log-normal, 200", "Normal, 20", "Sampling weights", "30 subjects"
    assert min(simulated("cdf", *labels)) >= ENOUGH


def test_the_roc_band_and_delongs_interval_hold():
    band, interval, _, close = simulated("roc", "Log-normal", "30 subjects a group")
    assert min(band, interval) >= ENOUGH
    assert close == 1


def test_equal_distributions_are_seldom_told_apart():
    labels = "20 and 400", "100 and 8,000", "30 subjects a group", "sampling weights"
    rejected, _, held = simulated("compare", *labels)
    assert min(1 - rejected, held) >= ENOUGH


def test_the_test_matches_kolmogorov_smirnov_for_a_shift_and_beats_it_for_two_peaks():
    ours, peer, _ = simulated("compare", "shifted", count=50)
    assert ours > peer - 0.15
    ours, peer, _ = simulated("compare", "One peak against two", count=50)
    assert ours > peer + 0.15


def test_the_overlaps_interval_holds():
    labels = "Normal, 0.3", "Circle, 1.7", "Alike, 30", "Five-point"
    assert np.mean([case_of("overlap", label).measure(50)[3] for label in labels]) >= ENOUGH
