"""Putting a table together from rows of cells, for text files and workbooks alike."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.cells import dates, numerals
from kdeapp.core.data.cells.notation import Conventions, is_value, surveyed
from kdeapp.core.data.cells.raw import ColumnBuilder, RawColumn, plain_cell
from kdeapp.core.data.cells.settling import settle
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import footer, limits, remarks
from kdeapp.core.data.reading.header import SURVEY_ROWS, Row, find_header, is_comment
from kdeapp.core.data.reading.result import Reading, Skipped
from kdeapp.core.data.table import Column, ColumnKind, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import as_text


class Assembly:
    """Takes a file's first rows, finds the header, then takes the rest block by block."""

    def __init__(
        self, name: str, rows: Sequence[Sequence[Any]], options: ReadOptions, separator: str | None
    ) -> None:
        self.name, self.options, self.separator = name, options, separator
        if (options.header_row or 0) > len(rows):
            raise InputError(
                f"The header row (header_row) is {options.header_row:,}, but {name} has only "
                f"{len(rows):,} lines."
            )
        limits.check_shape(name, 0, max(map(len, rows), default=0))
        surveyed_rows = rows[: (options.header_row or 0) + SURVEY_ROWS]
        top = [[plain_cell(cell) for cell in row] for row in surveyed_rows]
        self.header = header = find_header(top, options.header_row)
        self.headings, self.units = (
            [] if place is None else [as_text(cell) for cell in top[place]]
            for place in (header.names, header.units)
        )
        self._shifted = self._short_rows = False
        if separator is not None:
            self._align(top[header.start :])
        self.skipped = [
            Skipped(place + 1, text)
            for place, row in enumerate(top[: header.start])
            if place != header.names and (text := _said(row))
        ]
        self.builders = [ColumnBuilder() for _ in self.headings]
        self.length = 0
        self._blank: list[Ints] = []
        self.add_rows(rows[header.start :])
        self.conventions = self._conventions()

    def _align(self, body: Sequence[Row]) -> None:
        """Set the names over their columns: R leaves out the first, and others add a "#"."""
        widths = {len(row) for row in body if any(row)}
        if len(self.headings) > 1 and is_comment(self.headings):
            first = self.headings[0].lstrip("#/ ")
            if not first and widths == {len(self.headings) - 1}:
                del self.headings[0]
            elif first and not first.startswith("of "):
                self.headings[0] = first
        elif self.headings and widths == {len(self.headings) + 1}:
            firsts = [row[0] for row in body if any(row)]
            if all(row[-1] for row in body if any(row)) and len(set(firsts)) == len(firsts):
                self.headings.insert(0, "")
                self._shifted = True

    def _conventions(self) -> Conventions:
        cells = [text for builder in self.builders[:50] for text in surveyed(builder.labels)[::4]]
        decimal, day_first = self.options.decimal, self.options.day_first
        if day_first is None:
            day_first = dates.evident_day_first(filter(None, map(dates.moment, cells)))
        evident = decimal or numerals.evident_decimal(numerals.numerals(cells))
        return Conventions(evident, day_first, self.separator, insist=decimal is not None)

    def add_rows(self, rows: Sequence[Sequence[Any]]) -> None:
        width = max(map(len, rows), default=0)
        limits.check_shape(self.name, self.length + len(rows), max(width, len(self.builders)))
        self.builders += [ColumnBuilder(self.length) for _ in range(width - len(self.builders))]
        self._short_rows |= any(
            0 < len(row) < len(self.builders) and is_value(str(row[-1])) for row in rows
        )
        columns = itertools.zip_longest(*rows, fillvalue="")
        for builder in self.builders:
            builder.add_cells(next(columns, ()) or [""] * len(rows))
        self.added(np.array([not any(map(_is_filled, row)) for row in rows], bool))

    def added(self, blank: Bools) -> None:
        """Note that each builder has taken a block, of which these rows are blank."""
        self._blank.append(self.length + np.flatnonzero(blank))
        self.length += len(blank)
        limits.check_shape(self.name, self.length, len(self.builders))

    def wanted_kinds(self) -> list[ColumnKind | None]:
        """Return the type that the user chose for each column, if any."""
        wanted = {name.casefold(): kind for name, kind in self.options.types}
        return [wanted.get(name.casefold()) for name in distinct_names(self._padded(self.headings))]

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (len(self.builders) - len(cells))

    def finish(self, progress: Progress, *, complete: bool) -> Reading:
        raws = [builder.finish(progress) for builder in self.builders]
        blank = np.concatenate(self._blank)
        if len(blank) == self.length:
            what = "is empty" if self.header.names is None else "has a header but no rows of data"
            raise InputError(f"{self.name} {what}.")
        keep = np.ones(self.length, bool)
        keep[blank] = False
        notes = self._skip_notes(raws, keep, self.options.footer_rows if complete else 0)
        kept, gaps = self._data_rows(raws, keep, blank)
        for place in range(len(raws)):
            progress.check()
            raws[place] = raws[place].take(kept)
        doubts = [*remarks.about_header(self.name, self.header), *self._uneven(raws)]
        columns = self._settled(raws, progress)
        if self.options.footer_rows is None:
            doubts += remarks.about_totals(self.name, columns, notes)
        skipped = tuple(sorted(self.skipped))
        used = replace(
            self.options,
            decimal=self.conventions.decimal,
            day_first=self.conventions.day_first,
            header_row=0 if self.header.names is None else self.header.names + 1,
            footer_rows=notes if complete else self.options.footer_rows,
        )
        notices = (*remarks.about_skipped(self.name, skipped, notes, gaps), *doubts)
        table = Table(self.name, columns, notices)
        return Reading(table, used, not (doubts or skipped), skipped=skipped, complete=complete)

    def _skip_notes(self, raws: list[RawColumn], keep: Bools, notes: int | None) -> int:
        """Strike the rows that are not data out of `keep`. Return how many stand below the data."""
        below = footer.last_rows(keep, footer.count_notes(raws, keep) if notes is None else notes)
        keep[below] = False
        among = [row for row in footer.interruptions(raws, self.headings).tolist() if keep[row]]
        keep[among] = False
        for row in (*below.tolist(), *among):
            text = _said([raw.cell(row) for raw in raws])
            self.skipped.append(Skipped(self.header.start + row + 1, text))
        if not keep.any():
            raise InputError(f"{self.name} has no rows of data above its notes (footer_rows).")
        return len(below)

    def _data_rows(
        self, raws: list[RawColumn], keep: Bools, blank: Ints
    ) -> tuple[slice | Ints, int]:
        """Return the table's rows, and how many blank lines among them are left out."""
        start, end = int(np.argmax(keep)), self.length - int(np.argmax(keep[::-1]))
        gaps = blank[(blank > start) & (blank < end)]
        lone = sum(raw.values is not None or bool(raw.labels) for raw in raws) == 1
        if lone and 2 * len(gaps) + 1 < end - start:
            # In a file of one column, an empty line is a missing value, unless every other is.
            keep[gaps] = True
            gaps = gaps[:0]
        whole = np.count_nonzero(keep) == end - start
        return slice(start, end) if whole else np.flatnonzero(keep), len(gaps)

    def _uneven(self, raws: list[RawColumn]) -> Iterator[Notice]:
        if self.separator is None:
            return
        if self.headings and len(raws) > len(self.headings):
            beyond = [_filled_rows(raw) for raw in raws[len(self.headings) :]]
            yield from remarks.about_long_rows(self.name, np.unique(np.concatenate(beyond)))
        if self.separator.startswith(" ") and self._short_rows:
            yield remarks.about_short_rows(self.name)
        if self._shifted and self.separator == ",":
            yield remarks.about_row_names(self.name)

    def _settled(self, raws: list[RawColumn], progress: Progress) -> tuple[Column, ...]:
        """Return the columns that have a name or a value. `raws` is emptied, to free its memory."""
        headings, columns = self._padded(self.headings), list[Column]()
        about = zip(
            distinct_names(headings), self._padded(self.units), self.wanted_kinds(), strict=False
        )
        for place, (name, unit, kind) in enumerate(about):
            progress.report("Checking the columns", place, len(headings))
            raw = raws.pop(0)
            if headings[place] or len(_filled_rows(raw)):
                # Numbers become dates later, by the rules for a change of type.
                kind = None if kind == "date" else kind
                columns.append(
                    _with_unit(settle(name, raw, self.conventions, progress, kind=kind), unit)
                )
        if not columns:
            raise InputError(f"{self.name} has no rows of data.")
        return tuple(columns)


def _is_filled(cell: Any) -> bool:
    return plain_cell(cell) != ""


def _filled_rows(raw: RawColumn) -> Ints:
    filled = np.zeros(raw.length, bool) if raw.codes is None else raw.codes >= 0
    return np.flatnonzero(filled if raw.values is None else filled | ~np.isnan(raw.values))


def _with_unit(column: Column, unit: str) -> Column:
    unit = unit[1:-1].strip() if unit.startswith(("(", "[")) else unit
    return replace(column, unit=unit) if unit.strip("-–#:") and column.kind == "number" else column


def _said(row: Row) -> str:
    return " ".join(" ".join(as_text(cell) for cell in row).split())
