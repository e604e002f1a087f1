"""A regression curve, its bandwidth and band, beside statsmodels' `lowess` for a curve alone."""

import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.nonparametric.smoothers_lowess import lowess

import kdeapp
from benchmarks.harness import (
    SPEED_HEADINGS,
    peak_megabytes,
    print_table,
    race,
    say_time,
    seconds,
    speed_row,
)
from kdeapp.api import Result


def sine(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x = rng.random(n)
    return pd.DataFrame({"x": x, "y": np.sin(2 * np.pi * x) + 0.3 * rng.standard_normal(n)})


def rows() -> Iterator[list[str]]:
    data = sine(10**5)

    def ours() -> Result:
        return kdeapp.run("regression", data)

    def peer() -> np.ndarray:
        return lowess(data.y, data.x, delta=0.01 * np.ptp(data.x))

    curve, (x, y) = ours().tables["curve"], peer().T
    errors = [
        np.abs(b - np.sin(2 * np.pi * a)).max() for a, b in ((curve.x, curve.estimate), (x, y))
    ]
    yield speed_row(
        "Regression curve, bandwidth and band, 10⁵ rows",
        "statsmodels' lowess, curve only (delta 1 % of the range, other settings its defaults)",
        race(ours, peer, rounds=3),
        1,
        "largest error {:.3f}; theirs {:.3f}".format(*errors),
    )


def growth(analysis: str) -> list[str]:
    def measured(data: pd.DataFrame) -> tuple[float, float]:
        def work() -> None:
            kdeapp.run(analysis, data)

        return peak_megabytes(work), statistics.median(seconds(work) for _ in range(3))

    (memory, time), (more_memory, more_time) = (measured(sine(10**k)) for k in (6, 7))
    factors = [f"{more_time / time:.1f}", f"{more_memory / memory:.1f}"]
    return [f"`{analysis}`", say_time(time), say_time(more_time), *factors, f"{more_memory:.0f}"]


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
    headings = ["Analysis", "10⁶ rows", "10⁷ rows", "Time ×", "Memory ×", "MB at 10⁷"]
    print_table(headings, map(growth, ("regression", "centiles")))
