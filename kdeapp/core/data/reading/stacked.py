"""Finding the tables that stand below each other in one file or sheet.

A table's rows have values in the same columns. So only a row with none there can begin another
table, and only such rows are looked at: a clean file has none. The numbers here are judgements.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kdeapp.core.data.reading.grid import CellGrid, RowKind
from kdeapp.core.data.reading.header import counts_up, word_shape
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import as_text

_MOST_TABLES = 200
_MOST_EXAMINED = 2000
_RUN = 10
"""The rows that show a table's shape."""
_MOST_NOTES = 40


@dataclass(frozen=True)
class FoundTable:
    """Rows count from 0."""

    begin: int
    """Its row of names, if it has one; or a row above that, for the file's first table."""
    first: int
    """Its first row with values."""
    stop: int
    title: str
    size: int
    """About how many values it holds."""
    named: bool
    """Whether a row of names stands above its values."""
    numbered: bool
    """Whether the row `begin` names the columns 1, 2, 3, as on a plate."""

    @property
    def substantial(self) -> bool:
        """Whether it is more than a few lines of settings."""
        wide = self.size >= 2 * (self.stop - self.first)
        return self.size >= (5 if self.named else 10 if wide else 30)


class _Start(NamedTuple):
    row: int
    numbered: bool = False


def find_tables(grid: CellGrid, progress: Progress, *, across: bool) -> list[FoundTable]:
    """Return at least one table. `across` says that rows of words may be data."""
    tables: list[FoundTable] = []
    start: _Start | None = _Start(0)
    while start is not None and len(tables) < _MOST_TABLES:
        progress.check()
        rows = range(start.row + start.numbered, min(start.row + _MOST_EXAMINED, grid.length))
        kinds = ((row, grid.kind(row)) for row in rows)
        first = next((row for row, k in kinds if k.values or (tables and k.has_readings)), None)
        if first is None:
            return [*tables, FoundTable(start.row, start.row, grid.length, "", 0, False, False)]
        comments = [row for row in range(start.row, first) if grid.kind(row).comment]
        if len(comments) > _RUN * _RUN:
            # The last may hold the names, unless it is an instrument's starred line.
            start = _Start(comments[-1] + str(grid.row(comments[-1])[0]).startswith("*"))
        table = _OpenTable(grid, start, first, across)
        start = table.next_start(progress)
        tables.append(table.closed(start))
    return tables


def _columns(kinds: list[RowKind]) -> frozenset[int]:
    """Return the columns that hold the rows' values; or, if there are none, their gaps."""
    values = frozenset().union(*(kind.values for kind in kinds))
    return values or frozenset().union(*(kind.absent for kind in kinds))


def _shares_a_label(kind: RowKind, others: list[RowKind]) -> bool:
    """Whether the row has a group or an identifier like those of other rows, so is one of them."""
    labels = {(k, word_shape(word)) for other in others for k, word in other.words.items()}
    return any((k, word_shape(word)) in labels for k, word in kind.words.items())


class _OpenTable:
    """A table whose end is not yet known."""

    def __init__(self, grid: CellGrid, start: _Start, first: int, across: bool) -> None:
        self.grid, self.start, self.first, self.across = grid, start, first, across
        self.columns = _columns(self._run(first))
        self.gaps = grid.without_values(self.columns, first)
        above = [grid.kind(row) for row in range(max(start.row, first - 5), first)]
        self.names = [kind.words for kind in above if self._covers(kind.words, self.columns)]

    def next_start(self, progress: Progress) -> _Start | None:
        grid, examined = self.grid, -1
        for row in self._suspects():
            progress.check()
            kind = grid.kind(row)
            if not kind.filled or kind.is_title:
                row = next((k for k in range(row + 1, row + 50) if grid.kind(k).filled), row)
            for place in (row - 1, row) if kind.is_title and len(self.columns) == 1 else (row,):
                if place > examined and (found := self._start_at(place)):
                    return found
                examined = max(examined, place)
        return None

    def closed(self, following: _Start | None) -> FoundTable:
        grid, stop = self.grid, following.row if following else self.grid.length
        gaps = self.gaps[: np.searchsorted(self.gaps, stop)]
        size = (stop - self.first - len(gaps)) * len(self.columns)
        tail = int(np.count_nonzero(gaps == np.arange(stop - len(gaps), stop)))
        blank = grid.blank[(grid.blank >= stop - tail) & (grid.blank < stop)]
        if len(blank):
            notes, after = stop - blank[0] - len(blank), int(blank[0])
            long = notes > min(_MOST_NOTES, (after - self.first) // 2 + 2)
            stop = after if following or long else stop
        while following and stop > self.first + 1 and grid.kind(stop - 1).is_title:
            stop -= 1
        named = bool(self.names) or self.start.numbered
        title = self._title()
        return FoundTable(self.start.row, self.first, stop, title, size, named, self.start.numbered)

    def _suspects(self) -> Iterator[int]:
        rows, blank = self.gaps, self.grid.blank
        if len(rows) > _MOST_EXAMINED:
            worth = self.grid.with_rare_words(rows, self.columns)
            worth[: _RUN * _RUN] = True
            rows = rows[worth | np.isin(rows, blank if len(blank) <= _MOST_EXAMINED else [])]
        return iter(rows[:_MOST_EXAMINED].tolist())

    def _run(self, row: int, step: int = 1) -> list[RowKind]:
        """Return the unbroken rows of values from this one, down or up."""
        kinds = (self.grid.kind(row + step * k) for k in range(_RUN))
        return list(itertools.takewhile(lambda kind: kind.has_readings, kinds))

    def _run_past(self, row: int, step: int) -> list[RowKind]:
        """Return the nearest run below or above the row, past any units, titles or blank lines."""
        places = (row + step * k for k in range(1, 6))
        return next((run for place in places if (run := self._run(place, step))), [])

    @staticmethod
    def _covers(words: dict[int, str], columns: frozenset[int]) -> bool:
        return len(columns & words.keys()) >= 0.6 * len(columns) > 0

    def _start_at(self, row: int) -> _Start | None:
        grid, kind = self.grid, self.grid.kind(row)
        above = grid.kind(row - 1)
        titled = not above.values and (above.is_title or 0 < 2 * above.filled < kind.filled)
        parted = not above.filled or (titled and not all(grid.kind(row - k).filled for k in (2, 3)))
        if not kind.filled:
            return None
        if (parted or titled) and counts_up(grid.row(row)) and not counts_up(grid.row(row - 2)):
            following = grid.row(row + 1) if row + 1 < grid.length else []
            return None if counts_up(following) else _Start(row, numbered=True)
        if kind.words and self._is_header(row, parted, titled):
            return _Start(row)
        if not above.filled and kind.is_title and self._narrows(row):
            return _Start(row + 1)
        changed = (parted or titled) and kind.values and self._changes(row, parted and titled)
        return _Start(row) if changed else None

    def _is_header(self, row: int, parted: bool, titled: bool) -> bool:
        grid, kind, below = self.grid, self.grid.kind(row), self._run_past(row, 1)
        columns, before = _columns(below), self._run_past(row, -1)
        words = {k: word for k, word in kind.words.items() if not word[0].isdigit()}
        numeric = columns.union(*(other.absent for other in below))
        names = {word for k, word in words.items() if k in numeric}
        if not self._covers(kind.words, columns) or not names:
            return False
        if kind.is_title and max(other.filled for other in below) > 1 + (0 not in kind.words):
            return False
        if kind.comment and kind.filled != max(other.filled for other in below):
            return False
        if kind.words in self.names:  # A header that is merely repeated interrupts one table.
            return parted or (titled and not grid.kind(row - 1).comment)
        if _shares_a_label(kind, [*below, *before]):
            return False
        if len(names) == 1:
            once = all(grid.count(k, word) <= 1 for k, word in words.items() if k in columns)
            return parted and once and len(below) >= 3
        if parted or self.across:
            return parted
        return titled or (len(below) > 1 and (len(names) >= 3 or columns != _columns(before)))

    def _narrows(self, title: int) -> bool:
        """Whether the lines under a title are far shorter than the table's, as settings are."""
        before = self._run_past(title, -1)
        width = min((kind.filled for kind in before), default=0)
        kinds = (self.grid.kind(title + k) for k in range(1, 2 * _RUN))
        below = [kind for kind in kinds if kind.filled][:4]
        short = all(2 * kind.filled < width for kind in below) and not _shares_a_label(
            self.grid.kind(title), before
        )
        return len(below) == 4 and short and not any(_shares_a_label(k, before) for k in below)

    def _changes(self, row: int, announced: bool) -> bool:
        """Whether rows of another shape, and without names, begin here."""
        values = self.grid.kind(row).values
        if len(values) <= 2 * len(self.columns) and not announced:
            return False
        below, before = self._run(row), self._run_past(row, -1)
        columns, earlier = _columns(below), _columns(before) or self.columns
        if len(below) < 3 or _shares_a_label(below[0], before):
            return False
        if len(columns) > 2 * len(earlier):
            return not any(self._covers(names, columns) for names in self.names)
        return announced and 2 * len(columns & earlier) < len(columns | earlier)

    def _title(self) -> str:
        """Return the nearest short line above the table's names."""
        grid, top = self.grid, self.start.row or self.first - bool(self.names)
        for row in range(top - 1, max(top - 4, -1), -1):
            kind = grid.kind(row)
            if kind.values:
                break
            if kind.is_title or 0 < kind.filled <= 2 < grid.kind(self.first).filled:
                return " ".join(" ".join(map(as_text, grid.row(row))).split()).strip("#[]: -=+*")[
                    :60
                ]
        return ""
