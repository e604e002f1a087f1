"""Rows of a table that are copies of each other, as after pasting twice or a careless merge."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.table import Column, Table
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.resampling.design import common_multiple, too_regular_for_chance
from kdeapp.core.stats.sample import spread_out_rows

_PROBE = 2000
_EXAMINED = 50_000
"""About how many rows are searched for copies. For speed."""


@dataclass(frozen=True, eq=False)
class EqualRows:
    """Some rows, sorted into sets that are equal in every column."""

    sets: Ints
    """Each row's set, from 0."""
    counts: Ints
    """The size of each set."""
    beyond_chance: bool
    """Whether the sizes alone show that the rows were copied."""

    @property
    def originals(self) -> Bools:
        """One row of each set. If the whole was copied m times, one in m, so chance ties stay."""
        order = np.argsort(self.sets, kind="stable")
        places = np.empty(len(order), np.intp)
        places[order] = np.arange(len(order)) - np.repeat(
            np.cumsum(self.counts) - self.counts, self.counts
        )
        multiple = common_multiple(self.counts)
        return places % multiple == 0 if multiple > 1 else places == 0


def equal_rows(table: Table, rows: Ints, variables: Collection[str]) -> EqualRows:
    """Compare rows in every column; or, if only that reveals copies, in all but serial numbers."""
    ordered = sorted(table.columns, key=lambda column: column.name not in variables)
    exact = _compared(ordered, rows)
    if exact.counts.max() > 1:
        return exact
    rest = [c for c in ordered if c.name in variables or not _is_serial(c, rows)]
    loose = _compared(rest, rows) if len(rest) < len(ordered) else exact
    return loose if loose.beyond_chance else exact


def without_copies(table: Table, among: Bools | None, variables: Collection[str]) -> Bools:
    """Return which of the table's rows are `among` those given, and no copy of another."""
    rows = np.arange(table.n_rows) if among is None else np.flatnonzero(among)
    kept = np.zeros(table.n_rows, bool)
    kept[rows] = equal_rows(table, rows, variables).originals
    return kept


def _compared(columns: Sequence[Column], rows: Ints) -> EqualRows:
    import pandas as pd

    sets, tied, unused = np.zeros(len(rows), np.int64), np.arange(len(rows)), 0
    for column in columns:
        SILENT.check()
        codes, values = pd.factorize(column.values[rows[tied]], use_na_sentinel=False)
        split, distinct = pd.factorize(sets[tied] * len(values) + codes)
        sets[tied] = unused + split
        unused += len(distinct)
        # A row that already differs from all the others needs no further column.
        if not len(tied := tied[np.bincount(split)[split] > 1]):
            break
    sets = (np.cumsum(np.bincount(sets) > 0) - 1)[sets]
    counts = np.bincount(sets)
    return EqualRows(sets, counts, too_regular_for_chance(counts))


def holds_labels(column: Column) -> bool:
    """Whether a column holds text or whole numbers, going by some of its rows."""
    if column.kind != "number":
        return column.kind == "text"
    some = column.values[spread_out_rows(len(column.values), _PROBE)]
    some = some[np.isfinite(some)]
    return bool(np.all(some == np.floor(some)))


def _is_serial(column: Column, rows: Ints) -> bool:
    import pandas as pd

    parts = (rows[:_PROBE], rows)
    return holds_labels(column) and all(pd.Index(column.values[part]).is_unique for part in parts)


def rows_to_examine(table: Table, rows: Ints | None, variables: Collection[str]) -> Ints:
    """Return the rows, or of many a narrow slice by value, which keeps a row's copies with it."""
    for column in _sliceable(table, variables):
        count = table.n_rows if rows is None else len(rows)
        if count <= 2 * _EXAMINED:
            break
        values = column.values if rows is None else column.values[rows]
        probe = np.sort(values[spread_out_rows(count, _PROBE)])
        if len(probe := probe[np.isfinite(probe)]):
            first = len(probe) // 3
            low, high = probe[[first, first + len(probe) * _EXAMINED // count]]
            inside = np.flatnonzero((values >= low) & (values <= high))
            rows = inside if rows is None else rows[inside]
    return np.arange(table.n_rows) if rows is None else rows


def _sliceable(table: Table, variables: Collection[str]) -> Iterator[Column]:
    yield from (column for column in table.columns if column.name in variables)
    yield from (c for c in table.columns if c.name not in variables and not holds_labels(c))
