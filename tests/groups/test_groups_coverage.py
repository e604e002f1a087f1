"""A quick, seeded form of benchmarks/groups_coverage.py.

With 60 samples, a true rate of 95 % gives at least 86 % all but once in a thousand times.
"""

from dataclasses import replace

import pytest

from benchmarks.groups_coverage import SECTIONS, shares


def simulated(section, place, count=60):
    outcomes, _, _, cells = SECTIONS[section]
    cell = replace(cells[place], settings=cells[place].settings | {"resamples": 199})
    return shares(outcomes, cell, count)


@pytest.mark.parametrize(("section", "place"), [("cdf", 1), ("cdf-designs", 1), ("cdf-designs", 3)])
def test_the_distribution_functions_band_and_intervals_hold(section, place):
    assert min(simulated(section, place)) >= 0.86


@pytest.mark.parametrize(("section", "place"), [("roc", 1), ("roc-designs", 4)])
def test_the_roc_band_and_delongs_interval_hold(section, place):
    band, interval, _, close = simulated(section, place)
    assert min(band, interval) >= 0.86
    assert close == 1


@pytest.mark.parametrize(
    ("section", "place"), [("level", 2), ("level-designs", 1), ("level-designs", 4)]
)
def test_equal_distributions_are_seldom_told_apart(section, place):
    rejected, _, held = simulated(section, place)
    assert rejected <= 0.14
    assert held >= 0.86


def test_the_test_matches_kolmogorov_smirnov_for_a_shift_and_beats_it_for_two_peaks():
    ours, peer, _ = simulated("power", 0)
    assert ours > peer - 0.15
    ours, peer, _ = simulated("power", 2)
    assert ours > peer + 0.15
