"""How time and peak memory grow with the rows, for every analysis at its default settings.

`python -m benchmarks scaling [ANALYSIS]...`
"""

import statistics
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import kdeapp
from benchmarks.density_speed import mixture
from benchmarks.harness import peak_megabytes, print_table, say_time, seconds
from kdeapp.core.analyses.catalogue import CATALOGUE, Entry

ALLOWANCE = 500
"""Megabytes, on top of six times the chosen columns."""
APART = ("home-range", "survival")
"""These need data of their own, and have their own benchmarks."""


def measured(entry: Entry, n: int, dimension: int, rounds: int = 3) -> tuple[float, float]:
    """Return the median seconds, and the megabytes including the chosen columns themselves."""
    frame = pd.DataFrame(mixture(n, dimension + bool(entry.roles.response))).rename(columns=str)
    settings = {}
    if entry.roles.needs_groups:
        frame["group"] = np.arange(n) % 2.0
        settings = {"group": "group"} | ({"positive": 1} if entry.name == "roc" else {})

    def work() -> None:
        kdeapp.run(entry.name, frame, **settings)

    memory = peak_megabytes(work) + frame.memory_usage().sum() / 1e6
    return statistics.median(seconds(work) for _ in range(rounds)), memory


def shapes(dimensions: tuple[int, ...]) -> Iterator[tuple[Entry, int]]:
    for entry in CATALOGUE:
        if entry.roles and entry.name not in APART and entry.name in (sys.argv[1:] or [entry.name]):
            fewest, most = entry.roles.fewest, entry.roles.most
            yield from ((entry, d) for d in dimensions if fewest <= d <= most)


def growth(entry: Entry, dimension: int) -> list[object]:
    (time, memory), (more_time, more_memory) = (measured(entry, 10**k, dimension) for k in (6, 7))
    limit = 6 * 80 * (dimension + entry.roles.needs_groups + bool(entry.roles.response)) + ALLOWANCE
    return [
        f"`{entry.name}`",
        dimension,
        say_time(time),
        say_time(more_time),
        f"{more_time / time:.1f}",
        f"{more_memory / memory:.1f}",
        f"{more_memory:.0f} of {limit}",
    ]


def many_columns(entry: Entry, dimension: int) -> list[object]:
    time, memory = measured(entry, 10**5, dimension, rounds=1)
    return [f"`{entry.name}`", dimension, say_time(time), f"{memory:.0f}"]


def main() -> None:
    headings = ["Analysis", "Columns", "10⁶ rows", "10⁷ rows", "Time ×", "Memory ×", "MB at 10⁷"]
    print_table(headings, (growth(*shape) for shape in shapes((1, 2))))
    headings = ["Analysis", "Columns", "10⁵ rows", "MB"]
    print_table(headings, (many_columns(*shape) for shape in shapes((3, 6))))
