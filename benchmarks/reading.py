"""Opening text files, beside pandas.read_csv told the dialect; and growth from 10⁶ to 10⁷ rows."""

import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import harness
from kdeapp.core.data.reading import read
from kdeapp.core.data.source import Source

ROWS = 10**6
FILES = (
    ("Numbers and groups, commas", ("x", "y", "count", "group"), ",", ".", 1.5),
    ("The same, semicolons and decimal commas", ("x", "y", "count", "group"), ";", ",", 2),
    ("One column", ("x",), ",", ".", 1.5),
    ("With missing cells", ("x", "gappy", "group"), ",", ".", 1.5),
    ("With a time stamp, which pandas leaves as text", ("x", "y", "when"), ",", ".", 1.5),
    ("With a different label in each row", ("label", "x", "y"), ",", ".", 1.5),
)


def make_frame() -> pd.DataFrame:
    rng = np.random.default_rng(8)
    seconds = np.cumsum(rng.integers(1, 60, ROWS)).astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "x": rng.normal(50, 10, ROWS).round(6),
            "y": rng.lognormal(size=ROWS).round(4),
            "count": rng.poisson(20, ROWS),
            "group": rng.choice(["Adelie", "Chinstrap", "Gentoo"], ROWS),
            "gappy": np.where(rng.random(ROWS) < 0.1, np.nan, rng.normal(size=ROWS).round(4)),
            "when": np.datetime64("2020-01-01") + seconds,
            "label": [f"S{row:07d}" for row in range(ROWS)],
        }
    )


def speeds(frame: pd.DataFrame, path: Path) -> Iterator[list[str]]:
    for title, columns, separator, decimal, target in FILES:
        frame[list(columns)].to_csv(path, sep=separator, decimal=decimal, index=False)
        values = read(Source.of(path)).table.column("x").values
        assert np.array_equal(values, frame["x"]), title
        times = harness.race(
            lambda: read(Source.of(path)),
            partial(pd.read_csv, path, sep=separator, decimal=decimal),
            rounds=11,
        )
        said = map(harness.say_time, (times.ours, times.peer))
        yield [title, *said, f"{times.ours / times.peer:.2f}", f"{target:g}"]


def growth(frame: pd.DataFrame, path: Path) -> Iterator[list[str]]:
    header, body = frame[list(FILES[0][1])].to_csv(index=False).split("\n", 1)
    first = None
    for copies in (1, 10):
        path.write_text(f"{header}\n{body * copies}")
        time = statistics.median(harness.seconds(lambda: read(Source.of(path))) for _ in range(7))
        peak = harness.peak_megabytes(lambda: read(Source.of(path)))
        first = first or (time, peak)
        grown = f"{time / first[0]:.1f}", f"{peak / first[1]:.1f}"
        yield [f"{copies * ROWS:,}", harness.say_time(time), f"{peak:.0f} MB", *grown]


def main() -> None:
    frame = make_frame()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        headings = ("File of 10⁶ rows", "Ours", "pandas", "Times as long", "At most")
        harness.print_table(headings, speeds(frame, path))
        headings = ("Rows", "Time", "Peak memory", "Growth of time", "Growth of memory")
        harness.print_table(headings, growth(frame, path))
