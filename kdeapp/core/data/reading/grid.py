"""A file's cells by row and column, once they have been gathered into columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.cells.numerals import is_missing
from kdeapp.core.data.cells.raw import RawColumn
from kdeapp.core.data.reading.header import Row, is_comment

_WIDEST = 200
"""The columns that show a row's kind. More would only be slower."""
_RARE = 500
"""A word that a column holds more often than this is a code, such as "n.d.", and not a name."""


class RowKind(NamedTuple):
    """What stands in which columns of a row. A comment holds no values."""

    values: frozenset[int]
    words: dict[int, str]
    absent: frozenset[int]
    """The columns that hold a word for a missing value, such as NaN."""
    filled: int
    comment: bool

    @property
    def has_readings(self) -> bool:
        """Whether it holds values, or else readings that all failed."""
        return bool(self.values) or len(self.absent) > max(len(self.words), 1)

    @property
    def is_title(self) -> bool:
        return self.comment or self.filled == len(self.words) == 1


class CellGrid:
    """Rows count from 0: first the `top` rows, and then those of the columns."""

    def __init__(self, top: Sequence[Row], columns: Sequence[RawColumn], blank: Ints) -> None:
        self._top, self._columns = top, columns
        self.length = len(top) + (columns[0].length if columns else len(blank))
        empty = [place for place, row in enumerate(top) if all(cell == "" for cell in row)]
        self.blank: Ints = np.concatenate([np.array(empty, np.intp), blank + len(top)])
        self._kinds: dict[int, RowKind] = {}
        self._valued: dict[int, Bools] = {}

    def row(self, place: int, width: int | None = None) -> Row:
        if place < len(self._top):
            return self._top[place][:width]
        return [column.cell(place - len(self._top)) for column in self._columns[:width]]

    def rows(self, start: int, stop: int) -> list[Row]:
        return [self.row(place) for place in range(start, min(stop, self.length))]

    def kind(self, place: int) -> RowKind:
        if place not in self._kinds:
            row = self.row(place, _WIDEST) if 0 <= place < self.length else []
            cells = {k: cell for k, cell in enumerate(row) if cell != ""}
            values = {k for k, cell in cells.items() if not isinstance(cell, str) or is_value(cell)}
            words = {
                k: cell
                for k, cell in cells.items()
                if isinstance(cell, str) and k not in values and not is_missing(cell)
            }
            comment = is_comment(row) and not re.fullmatch(r"#\w*\d", str(row[0]))
            comment |= len(words) > 1 and row[0] in ("*", "**")
            held, absent = (
                frozenset(() if comment else values),
                cells.keys() - values - words.keys(),
            )
            self._kinds[place] = RowKind(held, words, frozenset(absent), len(cells), comment)
        return self._kinds[place]

    def without_values(self, columns: frozenset[int], start: int) -> Ints:
        """Return the rows from `start` on that have no value in any of these columns."""
        first, *others = sorted(columns, key=lambda k: len(self._raw(k).labels))
        rows = start + np.flatnonzero(~self._has_value(first)[start:])
        for column in others:
            if len(rows):
                rows = rows[~self._has_value(column)[rows]]
        return rows

    def with_rare_words(self, rows: Ints, columns: frozenset[int]) -> Bools:
        """Return which of the rows have a label in these columns that few others have."""
        below = rows >= len(self._top)
        found = ~below
        for codes in (self._raw(column).codes for column in columns):
            if codes is not None:
                own = codes[rows[below] - len(self._top)] + 1
                found[below] |= (own > 0) & (np.bincount(own)[own] <= _RARE)
        return found

    def count(self, column: int, word: str) -> int:
        """Return how often the column holds the word, below the top rows."""
        raw = self._raw(column)
        if raw.codes is None or word not in raw.labels:
            return 0
        return int(np.count_nonzero(raw.codes == raw.labels.index(word)))

    def _raw(self, column: int) -> RawColumn:
        if column < len(self._columns):
            return self._columns[column]
        return RawColumn(self.length - len(self._top), None, None, ())

    def _has_value(self, column: int) -> Bools:
        if column not in self._valued:
            raw = self._raw(column)
            found = np.zeros(raw.length, bool) if raw.values is None else ~np.isnan(raw.values)
            if raw.codes is not None:
                valued = [label[0].isdigit() or is_value(label) for label in raw.labels]
                found |= np.array([*valued, False])[raw.codes]
            top = [column in self.kind(place).values for place in range(len(self._top))]
            self._valued[column] = np.concatenate([np.array(top, bool), found])
        return self._valued[column]
