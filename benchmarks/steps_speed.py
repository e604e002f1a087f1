"""A formula, a cut and a part of a date on 10⁶ rows, in a worker thread, beside pandas."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import SPEED_HEADINGS, peak_megabytes, print_table, race, speed_row
from kdeapp.core.data.frames import table_from
from kdeapp.core.project.model import Project
from kdeapp.core.project.opening import open_table
from kdeapp.core.project.shaping import with_steps

ROWS = 10**6
BREAKS = [40, 60]
CASES: list[tuple[str, dict[str, Any], str, Callable[[pd.DataFrame], pd.Series]]] = [
    ("a difference", {"step": "formula", "formula": "[b] - [a]"}, "`-`", lambda f: f.b - f.a),
    (
        "a formula of five operations",
        {"step": "formula", "formula": "100 * ([b] - [a]) / [a] + log([b])"},
        "arithmetic",
        lambda f: 100 * (f.b - f.a) / f.a + np.log(f.b),
    ),
    (
        "a group's mean",
        {"step": "formula", "formula": "[a] - mean([a] by [site])"},
        "`transform`",
        lambda f: f.a - f.groupby("site").a.transform("mean"),
    ),
    (
        "a cut",
        {"step": "cut", "column": "a", "breaks": BREAKS},
        "`cut`",
        lambda f: pd.cut(f.a, [-np.inf, *BREAKS, np.inf], right=False).cat.codes,
    ),
    (
        "the time of day",
        {"step": "date-part", "column": "when", "part": "time-of-day"},
        "`dt`",
        lambda f: (f.when - f.when.dt.normalize()) / pd.Timedelta(hours=1),
    ),
    (
        "the month",
        {"step": "date-part", "column": "when", "part": "month"},
        "`dt`",
        lambda f: f.when.dt.month,
    ),
]


def _frame() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "a": rng.uniform(20, 90, ROWS),
            "b": rng.uniform(20, 90, ROWS),
            "site": pd.Categorical.from_codes(
                rng.integers(0, 20, ROWS), list("abcdefghijklmnopqrst")
            ),
            "when": pd.to_datetime(rng.integers(15 * 10**8, 17 * 10**8, ROWS), unit="s"),
        }
    )
    return frame.mask(rng.random(frame.shape) < 0.01)


def rows() -> Iterator[list[str]]:
    frame = _frame()
    project = open_table(table_from(frame), {}, ())
    with ThreadPoolExecutor(1) as worker:
        for name, step, peer_name, peer in CASES:

            def ours(step: dict[str, Any] = step) -> Project:
                return worker.submit(with_steps, project, [step | {"name": "new"}]).result()

            def theirs(peer: Callable[[pd.DataFrame], pd.Series] = peer) -> pd.DataFrame:
                return worker.submit(frame.assign, new=peer).result()

            result = race(ours, theirs, rounds=15)
            *others, new = ours().table.columns
            same = np.allclose(new.values, theirs().new, rtol=1e-9, atol=1e-9, equal_nan=True)
            shared = all(
                a.values is b.values for a, b in zip(others, project.raw.columns, strict=True)
            )
            said = f"{'the same' if same else 'OTHER'} values; other columns "
            said += f"{'shared' if shared else 'COPIED'}; peak memory {peak_megabytes(ours):.0f} MB"
            yield speed_row(f"Step: {name}, 10⁶ rows", f"pandas {peer_name}", result, 0.5, said)


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
