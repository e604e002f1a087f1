"""Putting a table together from rows of cells, for text files and workbooks alike."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
from kdeapp.core.data.reading.grid import CellGrid
from kdeapp.core.data.reading.header import SURVEY_ROWS, Header, Row, find_header, is_comment
from kdeapp.core.data.reading.result import Reading, Skipped
from kdeapp.core.data.table import Column, ColumnKind, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import as_text


@dataclass(frozen=True)
class TableRows:
    """Where a table stands among a file's rows, from 0."""

    header: Header
    stop: int | None = None
    skipped: tuple[Skipped, ...] = ()
    """The first of the lines outside it."""
    n_skipped: int = 0


class Assembly:
    """Takes batches of rows until it has the header, and then the rest block by block."""

    def __init__(
        self,
        name: str,
        batches: Iterator[Sequence[Sequence[Any]]],
        options: ReadOptions,
        separator: str | None,
        placed: TableRows | None = None,
    ) -> None:
        """Without `placed`, the header is guessed from the first batch."""
        self.name, self.options, self.separator = name, options, separator
        self.spaced = separator is not None and separator.startswith(" ")
        self._top: list[Row] = []
        if placed is None:
            first = next(batches, ())
            limits.check_shape(name, 0, max(map(len, first), default=0))
            surveyed_rows = [_plain(row) for row in first[:SURVEY_ROWS]]
            placed = self._guessed(surveyed_rows)
            batches = iter([first])
        self.header, self._stop = placed.header, placed.stop
        self.skipped, self.n_skipped = list(placed.skipped), placed.n_skipped
        self.headings: list[str] = []
        self.units: list[str] = []
        body = self._past_header(batches)
        self._shifted = self._short_rows = False
        if separator is not None:
            self._align([_plain(row) for row in body[:SURVEY_ROWS]])
        self.builders = [ColumnBuilder() for _ in self.headings]
        self.length, self.complete = 0, True
        self._blank: list[Ints] = []
        self._raws: list[RawColumn] | None = None
        self.add_rows(body)
        self.conventions = self._conventions()

    def _guessed(self, rows: list[Row]) -> TableRows:
        header = find_header(rows, None, spaced=self.spaced)
        self._top = rows[: header.start]
        skipped = [
            Skipped(place + 1, text)
            for place, row in enumerate(self._top)
            if place != header.names and (text := row_text(row))
        ]
        return TableRows(header, None, tuple(skipped), len(skipped))

    def _past_header(self, batches: Iterator[Sequence[Sequence[Any]]]) -> list[Sequence[Any]]:
        """Take the names and the units, and return enough rows of data to learn from."""
        header, done, body = self.header, 0, list[Sequence[Any]]()
        for batch in batches:
            for place, cells in ((header.names, self.headings), (header.units, self.units)):
                if place is not None and done <= place < done + len(batch):
                    cells += map(as_text, _plain(batch[place - done]))
            body += batch[max(header.start - done, 0) : self._stop and max(self._stop - done, 0)]
            done += len(batch)
            if len(body) >= SURVEY_ROWS // 2 or done >= (self._stop or limits.MAX_ROWS):
                break
        return body

    def is_full(self, most_rows: int | None) -> bool:
        """Whether to leave the rows that are still to come: past the table, or past `most_rows`."""
        if self._stop is not None and self.header.start + self.length >= self._stop:
            return True
        self.complete = most_rows is None or self.length < most_rows
        return not self.complete

    def grid(self, progress: Progress) -> CellGrid:
        """Return the file's cells, if the header was guessed. No more rows can be added."""
        self._raws = [builder.finish(progress) for builder in self.builders]
        return CellGrid(self._top, self._raws, np.concatenate(self._blank))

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
        return Conventions(
            evident, day_first, self.separator, decimal is not None, self.options.clock_parts
        )

    def add_rows(self, rows: Sequence[Sequence[Any]]) -> None:
        if self._stop is not None:
            rows = rows[: max(self._stop - self.header.start - self.length, 0)]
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

    def finish(self, progress: Progress, hidden: Sequence[int] = ()) -> Reading:
        """Return the table. `hidden` are rows of a sheet, from 0."""
        options, header, complete = self.options, self.header, self.complete
        raws = self._raws or [builder.finish(progress) for builder in self.builders]
        blank = np.concatenate(self._blank)
        if self._stop is not None and self.length > self._stop - header.start:
            self.length = self._stop - header.start
            raws, blank = [raw.take(slice(self.length)) for raw in raws], blank[blank < self.length]
        if len(blank) == self.length:
            what = "is empty" if self.header.names is None else "has a header but no rows of data"
            raise InputError(f"{self.name} {what}.")
        keep = np.ones(self.length, bool)
        keep[blank] = False
        pointed = options.footer_rows is None and options.last_row is not None
        notes = self._skip_notes(raws, keep, 0 if pointed or not complete else options.footer_rows)
        last = header.start + self.length - int(np.argmax(keep[::-1]))
        unseen = [*self._hide(keep, hidden)]
        kept, gaps = self._data_rows(raws, keep, blank)
        for place in range(len(raws)):
            progress.check()
            raws[place] = raws[place].take(kept)
        doubts = [*remarks.about_header(self.name, header), *self._uneven(raws), *unseen]
        columns = self._settled(raws, progress)
        if options.footer_rows is None and not pointed:
            doubts += remarks.about_totals(self.name, columns, notes)
            doubts += remarks.about_summaries(self.name, columns[0])
        if options.first_row is None and not options.transpose:
            doubts += remarks.about_top_rows(self.name, columns[0], header.start, kept)
        skipped = tuple(sorted(self.skipped))
        used = replace(
            self.options,
            decimal=self.conventions.decimal,
            day_first=self.conventions.day_first,
            header_row=0 if header.names is None else header.names + 1,
            units_row=0 if header.units is None else header.units + 1,
            first_row=header.start + 1,
            last_row=last if complete else options.last_row,
            hidden_rows=(options.hidden_rows or "keep") if unseen else None,
            footer_rows=notes if complete else self.options.footer_rows,
        )
        notices = (*remarks.about_skipped(self.name, skipped, self.n_skipped, notes, gaps), *doubts)
        table = Table(self.name, columns, notices)
        return Reading(table, used, not (doubts or skipped), skipped=skipped, complete=complete)

    def _hide(self, keep: Bools, hidden: Sequence[int]) -> Iterator[Notice]:
        rows = np.array(hidden, np.intp) - self.header.start
        rows = rows[(rows >= 0) & (rows < self.length)]
        rows, total = rows[keep[rows]], int(np.count_nonzero(keep))
        if len(rows):
            if self.options.hidden_rows == "drop":
                keep[rows] = False
            yield remarks.about_hidden(self.name, len(rows), total, self.options.hidden_rows)
        if not keep.any():
            use = Edit("Use them", reading={"hidden_rows": "keep"})
            raise InputError(f"All the rows of {self.name} are hidden.", use)

    def _skip_notes(self, raws: list[RawColumn], keep: Bools, notes: int | None) -> int:
        """Strike the rows that are not data out of `keep`. Return how many stand below the data."""
        below = footer.last_rows(keep, footer.count_notes(raws, keep) if notes is None else notes)
        keep[below] = False
        among = [row for row in footer.interruptions(raws, self.headings).tolist() if keep[row]]
        keep[among] = False
        for row in (*below.tolist(), *among):
            text = row_text([raw.cell(row) for raw in raws])
            self.skipped.append(Skipped(self.header.start + row + 1, text))
            self.n_skipped += 1
        if not keep.any():
            raise InputError(
                f"{self.name} has no rows of data above its notes.",
                Edit("Keep the last lines as data", reading={"footer_rows": 0}),
            )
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
        if self.spaced and self._short_rows:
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


def _plain(row: Sequence[Any]) -> Row:
    return [plain_cell(cell) for cell in row]


def _is_filled(cell: Any) -> bool:
    return plain_cell(cell) != ""


def _filled_rows(raw: RawColumn) -> Ints:
    filled = np.zeros(raw.length, bool) if raw.codes is None else raw.codes >= 0
    return np.flatnonzero(filled if raw.values is None else filled | ~np.isnan(raw.values))


def _with_unit(column: Column, unit: str) -> Column:
    unit = unit[1:-1].strip() if unit.startswith(("(", "[")) else unit
    return replace(column, unit=unit) if unit.strip("-–#:") and column.kind == "number" else column


def row_text(row: Row) -> str:
    return " ".join(" ".join(as_text(cell) for cell in row).split())
