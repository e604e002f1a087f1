"""Home ranges beside level sets of the same fixes, on longer tracks, and of a whole herd."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import kdeapp
from benchmarks import harness
from benchmarks.cancelling import Watched
from kdeapp.core.data.frames import table_from
from kdeapp.core.data.transforms import Projection
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from kdeapp.core.stats.movement.process import Process, Steps

FIXES = 3500
_ANIMALS = 50
_SPREAD = 500_000
_WIDTH = 1000.0
"""In metres: the side of the herd's square, and each range's standard deviation."""
_COLUMNS = ["longitude", "latitude"]
_ON_MAP = {"scale": "lonlat"}
_HOME_RANGE = {**_ON_MAP, "time": "hour"}


def track(fixes: int, seed: int = 0, spread: float = 0) -> pd.DataFrame:
    """Return OUF movement, with hourly fixes whose times are all a little off."""
    rng = np.random.default_rng(seed)
    hours = np.arange(fixes) + rng.uniform(-0.05, 0.05, fixes)
    metres = _WIDTH * Process((40.0, 2.0)).simulate(Steps.of(hours), 2, rng).T
    degrees = Projection((20.0, -20.0)).inverse(metres + spread * rng.uniform(-0.5, 0.5, 2))
    return pd.DataFrame(degrees, columns=_COLUMNS).assign(hour=hours, animal=f"No. {seed}")


def _ranges(frame: pd.DataFrame) -> pd.DataFrame:
    return kdeapp.run("home-range", frame, _COLUMNS, **_HOME_RANGE).tables["ranges"]


def rows() -> Iterator[list[str]]:
    frame = track(FIXES)
    plain = partial(kdeapp.run, "level-sets", frame, _COLUMNS, **_ON_MAP)
    result = harness.race(partial(_ranges, frame), plain, rounds=3)
    yield harness.speed_row("Home range, 3,500 fixes", "Our default level sets", result, 1 / 8)
    result = harness.race(partial(_ranges, track(10 * FIXES)), partial(_ranges, frame), rounds=3)
    yield harness.speed_row("Home range, 35,000 fixes", "A tenth of the fixes", result, 1 / 12)


def _herd() -> list[str]:
    tracks = [track(FIXES, seed, _SPREAD) for seed in range(_ANIMALS)]
    table = table_from(pd.concat(tracks, ignore_index=True))
    request = Request("home-range", tuple(_COLUMNS), "animal", settings=_HOME_RANGE)
    progress, sizes = Watched(), {}

    def run() -> None:
        ranges = Engine().run(table, request, progress).presentation.tables[0].to_frame()
        sizes.update(ranges.groupby("group", observed=True)["size"].max())

    megabytes = harness.peak_megabytes(run)
    longest = progress.longest_wait
    alone = (sizes[each["animal"][0]] / _ranges(each)["size"].max() for each in tracks[::10])
    return [
        f"{_ANIMALS} animals of {FIXES:,} fixes over 500 km",
        harness.say_time(progress.chances[-1] - progress.chances[0]),
        f"{megabytes:.0f} of 1,000",
        harness.say_time(longest),
        f"{100 * max(abs(each - 1) for each in alone):.1g} %",
    ]


def main() -> None:
    harness.print_table(harness.SPEED_HEADINGS, rows())
    headings = (
        "Work",
        "Processor time",
        "MB",
        "Longest wait for Cancel",
        "Area beside its own run",
    )
    harness.print_table(headings, [_herd()])
