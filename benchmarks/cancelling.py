"""How long a worker can run without a chance to stop, in three to thirty columns.

`python -m benchmarks cancelling [ANALYSIS]...`
"""

import itertools
import sys
import time

import pandas as pd

from benchmarks._one_run import clusters, helix
from benchmarks.harness import print_table, say_time
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import Progress

SHAPES = (("band", 3), ("ridges", 3), ("modes", 3), ("modes", 6), ("modes", 30), ("tree", 4))
ROWS = (1000, 10**6, 10**7)
MOST_CELLS = 10**8
"""Larger tables are left out, for their memory."""


class Watched(Progress):
    """Notes the processor time at which each chance to stop comes."""

    def __init__(self) -> None:
        super().__init__()
        self.chances = [time.process_time()]

    def check(self) -> None:
        self.chances.append(time.process_time())

    @property
    def longest_wait(self) -> float:
        return max(b - a for a, b in itertools.pairwise([*self.chances, time.process_time()]))


def longest_wait(analysis: str, dimension: int, n: int) -> float:
    make = helix if analysis == "ridges" else clusters
    frame = pd.DataFrame(make(n, dimension)).rename(columns=str)
    table, progress = table_from(frame), Watched()
    with progress.governing():
        Engine().run(table, Request(analysis, tuple(frame)), progress)
    return progress.longest_wait


def waits(analysis: str, dimension: int) -> list[str]:
    return [
        say_time(longest_wait(analysis, dimension, n)) if n * dimension <= MOST_CELLS else ""
        for n in ROWS
    ]


def main() -> None:
    shapes = [shape for shape in SHAPES if shape[0] in (sys.argv[1:] or shape)]
    for analysis, dimension in shapes:
        longest_wait(analysis, dimension, 100)  # The window loads the libraries as it starts.
    rows = ([f"`{name}`", dimension, *waits(name, dimension)] for name, dimension in shapes)
    print_table(["Analysis", "Columns", *(f"{n:,} rows" for n in ROWS)], rows)
