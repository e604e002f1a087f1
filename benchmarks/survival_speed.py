"""Survival and hazard with both bands on 10⁶ rows, beside lifelines' Kaplan–Meier alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from lifelines import KaplanMeierFitter

import kdeapp
from benchmarks.harness import SPEED_HEADINGS, peak_megabytes, print_table, race, speed_row
from kdeapp.api import Result


def _frame(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    times, ends = rng.weibull(1.5, count), rng.exponential(2.1, count)
    return pd.DataFrame({"time": np.minimum(times, ends), "died": 1.0 * (times <= ends)})


def _ours(data: pd.DataFrame) -> Result:
    return kdeapp.run("survival", data, "time", event="died")


def rows() -> Iterator[list[str]]:
    data, peer = _frame(10**6), KaplanMeierFitter()
    result = race(partial(_ours, data), lambda: peer.fit(data.time, data.died), rounds=3)
    table = _ours(data).tables["survival"]
    error = np.abs(peer.survival_function_at_times(table.x).to_numpy() - table.estimate).max()
    yield speed_row(
        "Survival and hazard with both bands, 10⁶ rows",
        "lifelines' Kaplan–Meier alone",
        result,
        1,
        f"the curves differ by {error:.0e}",
    )


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
    small, large = (partial(_ours, _frame(count)) for count in (10**6, 10**7))
    time = race(small, large, rounds=3).ratio
    memory = peak_megabytes(large) / peak_megabytes(small)
    print(f"From 10⁶ to 10⁷ rows, time grows {time:.1f}-fold and memory {memory:.1f}-fold.")
