"""What tests share: the example files, R's results on them, and a test of coverage."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd

from kdeapp.core.resources import resource

_DATA = Path(__file__).parent / "data"
REFERENCE_R = json.loads((_DATA / "reference-r.json").read_text(encoding="utf-8"))
REFERENCE_GEYSER = json.loads((_DATA / "reference-geyser.json").read_text(encoding="utf-8"))


def example(name):
    """Return the path of an example file, such as "geyser.csv"."""
    return resource("examples", name)


def example_frame(name):
    return pd.read_csv(example(name))


def codes(result):
    return {notice.code for notice in result.notices}


def error_share(values, truth):
    """Return the largest error as a share of the largest true value."""
    return np.abs(np.asarray(values) - np.asarray(truth)).max() / np.abs(truth).max()


def assert_holds(trial, level=0.95):
    """Fail unless `trial(0)`, `trial(1)`, … are true about as often as `level`.

    A trial returns one truth value, or one for each of several statements. This is Wald's
    sequential test: a statement that holds 10 points less often than `level` passes at most 1 time
    in 50, and one that holds at `level` fails at most 1 time in 500. At 95 % a pass takes about 80
    trials, and 45 if the statement holds 98 %.
    """
    poor, evidence, held = level - 0.1, 0.0, []
    for number in itertools.count():
        held.append(np.asarray(trial(number), bool))
        step = np.where(held[-1], math.log(level / poor), math.log((1 - level) / (1 - poor)))
        evidence = np.where(evidence >= math.log(50), evidence, evidence + step)
        assert evidence.min() > -math.log(500), f"Held {np.mean(held, axis=0)} of {len(held)}"
        if evidence.min() >= math.log(50):
            return
