"""A quick, seeded form of the studies of regression's bands and tests."""

from benchmarks.validation import regression_coverage as study
from tests.support import assert_holds


def in_turn(cells, *titles):
    chosen = [cell for cell in cells if cell.title in titles]
    assert len(chosen) == len(titles)
    return lambda index: chosen[index % len(chosen)]


def test_the_band_holds_the_whole_curve():
    titles = "Exponential noise", "n = 100", "Yes/no outcome", "40 subjects of 8 rows"
    cell = in_turn(study.BAND_CELLS, *titles)
    assert_holds(lambda index: study.band_trial(cell(index), index)[0])


def test_a_flat_truth_is_seldom_called_a_trend_or_a_curve():
    cell = in_turn(study.CLAIM_CELLS, "Flat", "Flat risk of 20 %", "Flat, 40 subjects")
    assert_holds(lambda index: [not found for found in study.claim_trial(cell(index), index)[:2]])
