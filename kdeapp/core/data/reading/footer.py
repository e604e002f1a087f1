"""Finding the rows among and below the data that are not data: notes, totals, repeated headers."""

import re
from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.cells.numerals import is_missing
from kdeapp.core.data.cells.raw import RawColumn
from kdeapp.core.data.reading.header import is_comment, word_shape

_MOST_NOTES = 40
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|insgesamt|mean|average|mittelwert|moyenne|median"
    r"|sd|std\.? ?dev\w*|min(?:imum)?|max(?:imum)?|count|合計):?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(?:(?:sources?|notes?|quelle|generated|exported|created|end of)\b."
    r"|[*†©`]|[\da-z¹²³⁴]\) |\(?\d+ rows?\b).*",
    re.IGNORECASE | re.DOTALL,
)


class _Rows:
    def __init__(self, columns: Sequence[RawColumn]) -> None:
        self.columns = columns
        self.length = columns[0].length
        subsample = range(0, self.length, self.length // 30 + 1)
        self.numeric = set()
        for place, column in enumerate(columns):
            cells = [column.cell(row) for row in subsample]
            words = sum(map(_is_word, cells))
            if sum(not (isinstance(c, str) and is_missing(c)) for c in cells) > 2 * words:
                self.numeric.add(place)

    def filled(self, row: int) -> dict[int, str | float]:
        cells = enumerate(column.cell(row) for column in self.columns)
        return {place: cell for place, cell in cells if cell != ""}

    def is_note(self, row: int, parted: bool) -> bool:
        """`parted` says that a blank line stands between this row and the data."""
        cells = self.filled(row)
        if not cells:
            return False
        place, first = next(iter(cells.items()))
        if not isinstance(first, str) or not _is_word(first):
            return False
        codes = np.asarray(self.columns[place].codes)
        if np.any(codes[:row] == codes[row]):
            return False
        above = (str(self.columns[place].cell(k)) for k in range(max(row - 5, 0), row))
        if first[0].isalpha() and place not in self.numeric and len(first) < 20:
            shapes = [word_shape(cell) for cell in above]
            if shapes.count(word_shape(first)) > 1:  # S32 under S30 and S31 is one more sample.
                return False
        if _SUMMARY.fullmatch(first):
            # Alone, "Max" may be a person and "SD" a state.
            around = [self.columns[place].cell(k) for k in (row - 1, row + 1) if k < self.length]
            if len(first) <= 3 and first.lower() != "sum" and first.isascii() and not parted:
                return any(_SUMMARY.fullmatch(str(cell)) for cell in around)
            return bool(self.numeric) and (len(self.columns) > 1 or parted)
        values = sum(k in self.numeric and not _is_word(cell) for k, cell in cells.items())
        if _NOTE.fullmatch(first) or _is_remark(first):
            return values < len(self.numeric) or place in self.numeric or len(cells) == 1
        prose = " " in first or ":" in first
        if place in self.numeric:
            return parted or (":" in first if values else prose)
        if values or len(self.columns) == 1:
            return parted and prose and values < len(self.numeric)
        return parted or (len(cells) == 1 and (first.count(" ") > 2 or ":" in first))


def _is_remark(cell: str) -> bool:
    """A comment, as against a code such as "#12"."""
    return is_comment([cell]) and not cell[1:].isalnum()


def _is_word(cell: str | float) -> bool:
    return isinstance(cell, str) and not is_missing(cell) and not is_value(cell)


def last_rows(filled: Bools, count: int) -> Ints:
    """Return the last `count` of the rows that are `filled`."""
    start = max(len(filled) - 100_000, 0)
    rows = start + np.flatnonzero(filled[start:])
    return rows[max(len(rows) - count, 0) :]


def count_notes(columns: Sequence[RawColumn], filled: Bools) -> int:
    """Return how many of the `filled` rows, at the end, are notes."""
    rows = _Rows(columns)
    last = last_rows(filled, min(_MOST_NOTES, int(np.count_nonzero(filled)) // 2)).tolist()
    parted = (k for k, row in enumerate(last) if not filled[row - 1] and rows.is_note(row, True))
    first = next(parted, len(last))
    while first and rows.is_note(last[first - 1], False):
        first -= 1
    return len(last) - first


def interruptions(columns: Sequence[RawColumn], headings: Sequence[str]) -> Ints:
    """Return the rows that repeat the header, or hold a comment."""
    first = columns[0]
    if first.codes is None or len(first.labels) > 200_000:
        return np.empty(0, np.intp)
    heading = headings[0] if headings else ""
    marked = [k for k, label in enumerate(first.labels) if label == heading or _is_remark(label)]
    suspects = np.flatnonzero(np.isin(first.codes, marked))
    if not 0 < len(suspects) <= min(first.length / 2, 5000):
        return np.empty(0, np.intp)
    rows, found = _Rows(columns), []
    names = {place: name for place, name in enumerate(headings) if name}
    for row in suspects.tolist():
        cells = rows.filled(row)
        values = sum(k in rows.numeric and not _is_word(cell) for k, cell in cells.items())
        comment = cells[0] != heading and not values and (len(cells) == 1 or bool(rows.numeric))
        if rows.numeric and (cells == names or comment):
            found.append(row)
    return np.array(found, np.intp)
