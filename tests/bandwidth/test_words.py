"""Every fact that the statistics can report has words, and those words reach the user."""

import numpy as np
import pytest

import kdeapp
from kdeapp.core.analyses.shared.text.bandwidth_words import say_rule, say_trouble
from kdeapp.core.analyses.shared.text.failure_words import failures_in_words
from kdeapp.core.stats import failures
from kdeapp.core.stats.bandwidth.selection import (
    BandwidthSelection,
    Departure,
    Derivation,
    FailureCause,
    Subsampled,
    Trouble,
)
from kdeapp.core.stats.kde.layout import GridTooLarge


def test_each_step_and_each_cause_has_words_of_its_own():
    rule = Derivation("plug-in")
    assert len({say_rule(rule.then(step)) for step in Departure}) == len(Departure)
    troubled = [BandwidthSelection(np.eye(1), rule, Trouble("lscv", c)) for c in FailureCause]
    assert len(set(map(say_trouble, troubled))) == len(FailureCause)


def test_adjustments_are_said_in_order_and_once():
    rule = Derivation("plug-in").then(Subsampled(1200)).then(Departure.WIDENED_FOR_ROUNDING)
    assert say_rule(rule.then(Departure.WIDENED_FOR_ROUNDING)) == (
        "the plug-in rule, on a subsample of 1,200 rows and rescaled to all, "
        "widened to hide the rounding"
    )


def test_a_common_bandwidth_names_each_rule_once():
    groups = (Derivation("silverman"), Derivation("silverman"), Derivation("plug-in"))
    assert say_rule(Derivation("group-mean", averaged=groups).then(Departure.UNDERSMOOTHED)) == (
        "geometric mean over the groups of: Silverman's rule of thumb; the plug-in rule, "
        "then undersmoothed"
    )


@pytest.mark.parametrize("kind", failures.StatsFailure.__subclasses__())
def test_each_failure_becomes_a_message(kind):
    facts = {GridTooLarge: ["spread"], failures.TooManyResamples: [5000]}.get(kind, [])
    with pytest.raises(kdeapp.InputError) as refusal, failures_in_words():
        raise kind(*facts)
    assert refusal.value.text.endswith(".")


def test_a_failure_in_the_statistics_reaches_the_caller_in_words():
    values = np.random.default_rng(0).normal(size=200)
    with pytest.raises(kdeapp.InputError, match="at least two bandwidths long"):
        kdeapp.run("band", values, method="extreme-value-band", bandwidth=0.5, range=[0, 0.5])
