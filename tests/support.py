"""What tests share: the example files, and R's results on them."""

import json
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
