"""What an analysis showed when its project was saved, and whether it still shows that."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses import catalogue
from kdeapp.core.data.table import Table
from kdeapp.core.engine import Outcome
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.table import PrintTable
from kdeapp.core.request import Request
from kdeapp.core.settings.setting_types import plain
from kdeapp.version import VERSION

RECOMPUTED = NoticeKind(
    "changed-result", "The numbers differ from those that the project was saved with.", "warning"
)

_TOLERANCE = 1e-3
"""Relative. A judgement: smaller differences come from a platform's arithmetic, and don't print."""
_MOST_NUMBERS = 300
_MOST_ROWS = 30
_NUMBER = re.compile(r"[-−]?\d[\d,]*(?:\.\d+)?")


@dataclass(frozen=True, eq=False)
class Shown:
    table: Table
    request: Request
    """It is a record of this request on this table, and of no other."""
    version: str
    headline: str
    key_numbers: tuple[PrintTable, ...]
    numbers: Mapping[str, float]
    """The summary's numbers, by their paths in it."""
    bandwidth: Any = None
    """As the setting takes it."""

    def applies_to(self, table: Table, request: Request) -> bool:
        return table is self.table and request == self.request


def record(table: Table, request: Request, outcome: Outcome) -> Shown:
    shown = outcome.presentation
    numbers = list(_numbers("", plain(shown.summary)))[:_MOST_NUMBERS]
    tables = tuple(replace(t, rows=t.rows[:_MOST_ROWS], footnote="") for t in shown.key_numbers)
    bandwidth = shown.bandwidth and plain(shown.bandwidth.exact or shown.bandwidth.value)
    return Shown(table, request, VERSION, shown.headline, tables, dict(numbers), bandwidth)


def compared(outcome: Outcome, then: Shown | None) -> Outcome:
    """Return the outcome, with a warning if it is final and its numbers are not those recorded."""
    if then is None or not outcome.final:
        return outcome
    notice = _difference(then, record(then.table, then.request, outcome))
    if notice is None:
        return outcome
    shown = outcome.presentation
    return replace(outcome, presentation=replace(shown, notices=(notice, *shown.notices)))


def _difference(then: Shown, now: Shown) -> Notice | None:
    cells = list(_changed_cells(then, now))
    smoothing = None not in (then.bandwidth, now.bandwidth) and not _alike(
        then.bandwidth, now.bandwidth
    )
    others = any(not _alike(x, now.numbers.get(path, x)) for path, x in then.numbers.items())
    if not (cells or smoothing or others):
        return None
    said = [f"These numbers differ from those saved with Density Studio {then.version}."]
    fixes = []
    if smoothing:
        single = isinstance(then.bandwidth, float | int) and isinstance(now.bandwidth, float | int)
        amounts = f"was {then.bandwidth:.4g}, and is now {now.bandwidth:.4g}" if single else ""
        said.append(f"The automatic smoothing {amounts or 'has changed'}.")
        if "bandwidth" in catalogue.find(then.request.analysis).load().settings:
            settings: dict[str, Any] = {"bandwidth": then.bandwidth}
            if isinstance(then.bandwidth, dict) and "group_bandwidth" in then.request.settings:
                settings["group_bandwidth"] = None
            fixes.append(Edit("Use the saved smoothing", settings))
    if cells:
        said.append(f"{'; '.join(cells[:2])}.")
    elif then.headline != now.headline:
        said.append(f"The result was: “{then.headline}”")
    return RECOMPUTED(" ".join(said), *fixes)


def _changed_cells(then: Shown, now: Shown) -> Iterator[str]:
    """Compare the key numbers that both have under the same labels. Wording may change."""
    old, new = (dict(_cells(shown.key_numbers)) for shown in (then, now))
    for (_, row, heading), text in old.items():
        current = new.get((_, row, heading), text)
        if _NUMBER.findall(text) != _NUMBER.findall(current):
            yield f"{', '.join(filter(None, (row, heading)))} was {text}, and is now {current}"


def _cells(tables: tuple[PrintTable, ...]) -> Iterator[tuple[tuple[str, str, str], str]]:
    for table in tables:
        for label, *cells in filter(None, table.rows):
            for heading, cell in zip(table.headings[1:], cells, strict=False):
                yield (table.title, label, heading), cell


def _numbers(path: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(f"{path}/{key}" if path else str(key), inner)
    elif isinstance(value, float | int) and not isinstance(value, bool) and math.isfinite(value):
        yield path, value


def _alike(first: Any, second: Any) -> bool:
    old, new = (dict(_numbers("", value)) for value in (first, second))
    if old.keys() != new.keys():
        return False
    a, b = (np.array([numbers[path] for path in old], float) for numbers in (old, new))
    return bool(np.all(np.abs(a - b) <= _TOLERANCE * np.abs(a).max(initial=0) + 1e-12))
