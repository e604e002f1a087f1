"""Putting a table together from rows of cells, for text files and workbooks alike."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.cells import dates, numerals
from kdeapp.core.data.cells.notation import Conventions, surveyed
from kdeapp.core.data.cells.raw import ColumnBuilder, RawColumn, plain_cell
from kdeapp.core.data.cells.settling import settle
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import footer, limits
from kdeapp.core.data.reading.header import SURVEY_ROWS, Row, find_header, is_comment
from kdeapp.core.data.reading.result import Reading, Skipped
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.kinds import as_text
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.progress import Progress

SKIPPED = NoticeKind("skipped-lines", "Titles, notes, totals or blank lines were not read as data.")
NO_HEADER = NoticeKind("no-header", "It was not plain whether the first row holds names or data.")
UNEVEN = NoticeKind("uneven-rows", "A few rows have more cells than the header has names.")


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
        columns = itertools.zip_longest(*rows, fillvalue="")
        for builder in self.builders:
            builder.add_cells(next(columns, ()) or [""] * len(rows))
        self.added(np.array([not any(map(_is_filled, row)) for row in rows], bool))

    def added(self, blank: Bools) -> None:
        """Note that each builder has taken a block, of which these rows are blank."""
        self._blank.append(self.length + np.flatnonzero(blank))
        self.length += len(blank)
        limits.check_shape(self.name, self.length, len(self.builders))

    def finish(self, progress: Progress, *, complete: bool) -> Reading:
        raws = []
        for builder in self.builders:
            progress.check()
            raws.append(builder.finish(progress))
        blank = np.concatenate(self._blank)
        if len(blank) == self.length:
            what = "is empty" if self.header.names is None else "has a header but no rows of data"
            raise InputError(f"{self.name} {what}.")
        kept, notes, gaps = self._data_rows(raws, blank, complete=complete)
        headings = self.headings + [""] * (len(raws) - len(self.headings))
        units = self.units + [""] * (len(raws) - len(self.units))
        places = []
        for place, heading in enumerate(headings):
            progress.check()
            raws[place] = raws[place].take(kept)
            if heading or len(_filled_rows(raws[place])):
                places.append(place)
        if not places:
            raise InputError(f"{self.name} has no rows of data.")
        notices = [*self._skipped_lines(notes, gaps), *self._doubts(raws, places)]
        columns: list[Column] = []
        for name, place in zip(distinct_names([headings[p] for p in places]), places, strict=True):
            progress.report("Checking the columns", len(columns), len(places))
            column = settle(name, raws[place], self.conventions, progress)
            raws[place] = raws[place].take(np.empty(0, np.intp))
            columns.append(_with_unit(column, units[place]))
        used = replace(
            self.options,
            decimal=self.conventions.decimal,
            day_first=self.conventions.day_first,
            header_row=0 if self.header.names is None else self.header.names + 1,
            footer_rows=notes if complete else self.options.footer_rows,
        )
        table = Table(self.name, tuple(columns), tuple(notices))
        clean = (
            self.header.sure and not self.skipped and UNEVEN.code not in {n.code for n in notices}
        )
        return Reading(table, used, clean, skipped=tuple(sorted(self.skipped)), complete=complete)

    def _data_rows(
        self, raws: list[RawColumn], blank: Ints, *, complete: bool
    ) -> tuple[slice | Ints, int, int]:
        """Return the rows to keep, and count the notes below and the blank lines among them."""
        keep = np.ones(self.length, bool)
        keep[blank] = False
        notes = self.options.footer_rows if complete else 0
        if notes is None:
            notes = footer.count_notes(raws, keep)
        below = footer.last_rows(keep, notes)
        keep[below] = False
        among = [row for row in footer.interruptions(raws, self.headings).tolist() if keep[row]]
        keep[among] = False
        for row in (*below.tolist(), *among):
            text = _said([raw.cell(row) for raw in raws])
            self.skipped.append(Skipped(self.header.start + row + 1, text))
        if not keep.any():
            raise InputError(f"{self.name} has no rows of data above its notes (footer_rows).")
        start, end = int(np.argmax(keep)), self.length - int(np.argmax(keep[::-1]))
        gaps = blank[(blank > start) & (blank < end)]
        lone = sum(raw.values is not None or bool(raw.labels) for raw in raws) == 1
        if lone and 2 * len(gaps) + 1 < end - start:
            # In a file of one column, an empty line is a missing value.
            keep[gaps], gaps, start = (
                True,
                gaps[:0],
                min(start, int(self.header.names is None) * start),
            )
            keep[start : int(np.argmax(keep))] = True
        whole = np.count_nonzero(keep) == end - start
        return slice(start, end) if whole else np.flatnonzero(keep), len(below), len(gaps)

    def _skipped_lines(self, notes: int, gaps: int) -> Iterator[Notice]:
        skipped = sorted(self.skipped)
        said = [f"line {line.line:,} (“{_short(line.text)}”)" for line in skipped[:6]]
        said += [f"{len(skipped) - 6:,} more"] if len(skipped) > 6 else []
        said += [f"{gaps:,} blank line{'s' * (gaps > 1)} among the rows"] if gaps else []
        fixes = [Edit("Keep the last lines as data", reading={"footer_rows": 0})] if notes else []
        if said:
            yield SKIPPED(f"Not read as data in {self.name}: {', '.join(said)}.", *fixes)

    def _doubts(self, raws: list[RawColumn], places: list[int]) -> Iterator[Notice]:
        header = self.header
        if not header.sure and header.names is None:
            yield NO_HEADER(
                f"{self.name} seems to have no header, so its first row is read as data.",
                Edit("Use the first row as names", reading={"header_row": header.start + 1}),
            )
        elif not header.sure:
            yield NO_HEADER(
                f"The numbers in the first row of {self.name} are read as the columns' names.",
                Edit("Read that row as data", reading={"header_row": 0}),
            )
        beyond = [place for place in places if place >= len(self.headings) > 0]
        if beyond and self.separator is not None:
            rows = np.unique(np.concatenate([_filled_rows(raws[place]) for place in beyond]))
            listed = ", ".join(f"{row + 1:,}" for row in rows[:6].tolist())
            yield UNEVEN(
                f"{self.name} has more cells than names in {len(rows):,} of its rows ({listed}"
                f"{', …' * (len(rows) > 6)}). If a cell there holds the separator, the values "
                "after it stand in the wrong columns: check those rows."
            )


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


def _short(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "…"
