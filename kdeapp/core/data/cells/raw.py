"""A column as it is gathered, block by block, before its type is settled."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.cells import numerals
from kdeapp.core.data.cells.labels import Labels
from kdeapp.core.data.cells.notation import Notation
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.setting_types import as_text

_INVISIBLE = " \t\r\n\f\v\u00a0\u202f\u2009\u3000\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True, eq=False)
class RawColumn:
    """Each cell is a value, or a label, or neither."""

    length: int
    values: Floats | None
    """Numbers, unless `notation` is for dates or times. NaN where the cell holds none."""
    codes: Ints | None
    """Positions in `labels`; -1 where the cell holds none."""
    labels: Sequence[str]
    notation: Notation | None = None
    """The notation in which text has been turned into `values`."""

    def cell(self, row: int) -> str | float:
        if self.codes is not None and self.codes[row] >= 0:
            return self.labels[self.codes[row]]
        return "" if self.values is None or np.isnan(self.values[row]) else float(self.values[row])

    def take(self, rows: slice | Ints) -> "RawColumn":
        values = None if self.values is None else self.values[rows]
        codes = None if self.codes is None else self.codes[rows]
        length = len(range(self.length)[rows]) if isinstance(rows, slice) else len(rows)
        return replace(self, length=length, values=values, codes=codes)


class _Strip:
    """An array that is filled from its start. Joining blocks at the end would double the memory."""

    def __init__(self, empty: float, dtype: type) -> None:
        self._empty, self._end, self.expected = empty, 0, 0
        self._array: Any = np.empty(0, dtype)

    def put(self, start: int, block: Any) -> None:
        end = start + len(block)
        if end > len(self._array):
            room = self.expected if self.expected >= end else max(end, 3 * self._end // 2)
            old, self._array = self._array, np.empty(room, self._array.dtype)
            self._array[: self._end] = old[: self._end]
        self._array[self._end : start] = self._empty
        self._array[start:end], self._end = block, end

    def so_far(self) -> Any:
        return self._array[: self._end]

    def taken(self, length: int) -> Any:
        """Return the first `length` cells, or None if nothing was put; and begin again."""
        if not self._end:
            return None
        self.put(length, ())
        whole, self._array, self._end = self._array[:length], self._array[:0].copy(), 0
        return whole


class ColumnBuilder:
    def __init__(self, length: int = 0) -> None:
        """Begin with `length` empty cells."""
        self.length = length
        self.notation: Notation | None = None
        """Once this is set, text is parsed as it comes, and only what is left is kept as labels."""
        self._values, self._codes = _Strip(np.nan, np.float64), _Strip(-1, np.int32)
        self._labels = Labels()

    @property
    def labels(self) -> list[str]:
        return self._labels.texts

    def has_gaps(self) -> bool:
        """Whether any cell so far is empty, or is a word for a missing value."""
        codes = self._codes.so_far()
        return bool((codes < 0).any()) or any(map(numerals.is_missing, self.labels))

    def expect(self, length: int) -> None:
        """Make room for this many cells at once, when room is next needed."""
        self._values.expected = self._codes.expected = length

    def parse_so_far(self, notation: Notation) -> None:
        """Turn the labels that are written in this notation into values."""
        raw = self.finish()
        self.length, self._labels = 0, Labels()
        self._add_parsed([as_text(raw.cell(row)) for row in range(raw.length)], notation)

    def add_values(self, values: Floats) -> None:
        self._values.put(self.length, values)
        self.length += len(values)

    def add_texts(self, texts: Sequence[str]) -> None:
        if self.notation is None:
            self._codes.put(self.length, self._labels.codes(_trimmed(texts)))
            self.length += len(texts)
        else:
            self._add_parsed(_trimmed(texts), self.notation)

    def add_coded(self, codes: Ints, labels: Sequence[str]) -> None:
        """Add text as positions in `labels`, with -1 for none."""
        self._codes.put(self.length, self._labels.codes([*_trimmed(labels), ""])[codes])
        self.length += len(codes)

    def add_cells(self, cells: Sequence[Any]) -> None:
        """Add a workbook's or a DataFrame's cells, of any types."""
        types = set(map(type, cells))
        if types <= {str}:
            self.add_texts(cells)
        elif types <= {float, type(None)}:
            self.add_values(np.array(cells, float))
        else:
            if datetime.time in types and not types.isdisjoint((datetime.datetime, datetime.date)):
                cells = [_past_midnight(cell) for cell in cells]
            plain = [plain_cell(cell) for cell in cells]
            values = np.array([np.nan if isinstance(cell, str) else cell for cell in plain], float)
            self._values.put(self.length, values)
            self.add_texts([cell if isinstance(cell, str) else "" for cell in plain])

    def _add_parsed(self, texts: list[str], notation: Notation) -> None:
        if 2 * len(set(texts[:2000])) < min(len(texts), 2000):
            repeated = Labels()
            places = repeated.codes(texts)
            values = notation.parse([*repeated.texts, ""])[places]
        else:
            values = notation.parse(texts)
        rest = [row for row in np.flatnonzero(np.isnan(values)).tolist() if texts[row]]
        if rest:
            codes = np.full(len(texts), -1, np.int32)
            codes[rest] = self._labels.codes([texts[row] for row in rest])
            self._codes.put(self.length, codes)
        self.add_values(values)

    def finish(self, progress: Progress = SILENT) -> RawColumn:
        values, codes = self._values.taken(self.length), self._codes.taken(self.length)
        labels, renumbered = self._labels.distinct(progress)
        codes = codes if renumbered is None else renumbered[codes]
        return RawColumn(self.length, values, codes, labels, self.notation)


def _trimmed(texts: Sequence[str]) -> list[str]:
    trimmed = list(map(str.strip, texts))
    return trimmed if "".join(trimmed).isascii() else [t.strip(_INVISIBLE) for t in trimmed]


def _past_midnight(cell: Any) -> Any:
    """Among a workbook's times, 26 hours arrives as 2 o'clock on its first day, 1 January 1900."""
    if isinstance(cell, datetime.date) and (cell.year, cell.month) in ((1900, 1), (1900, 2)):
        return datetime.datetime(*cell.timetuple()[:6]) - datetime.datetime(1899, 12, 31)
    return cell


def plain_cell(cell: Any) -> str | float:
    """Return a cell as a number, or else as trimmed text. Dates and times take their ISO form."""
    if isinstance(cell, str):
        return cell.strip().strip(_INVISIBLE)
    if isinstance(cell, bool | np.bool_):
        return as_text(bool(cell))
    if isinstance(cell, int) and abs(cell) > 2**53:
        return str(cell)
    if isinstance(cell, float | int | np.integer | np.floating):
        return float(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell).total_seconds(), 60)
        text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
        return f"-{text}" if cell.days < 0 else text
    return "" if cell is None else str(cell)
