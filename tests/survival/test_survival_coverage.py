"""A quick, seeded form of the study of survival's bands."""

from benchmarks.validation import survival_coverage as study
from benchmarks.validation.study import generator
from tests.support import assert_holds


def test_the_bands_hold_the_survival_curve_the_hazard_and_the_difference():
    laws = [(law, law.censoring_mean()) for law in study.LAWS.values()]

    def trial(index):
        law, mean = laws[index % len(laws)]
        design = "rounded" if index % 3 == 0 else ""
        return study.trial(generator("quick", 1, index), law, 200, design, mean, resamples=199)[:3]

    assert_holds(trial)
