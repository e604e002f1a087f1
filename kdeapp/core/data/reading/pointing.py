"""Which rows of a text file or a sheet are the table: as the user points, or else as found.

The whole file is gathered once under a guessed header. Where the table turns out to lie
elsewhere, its rows alone are gathered again.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from kdeapp.core.data.cells.raw import plain_cell
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits, remarks
from kdeapp.core.data.reading.assembly import Assembly, TableRows, row_text
from kdeapp.core.data.reading.grid import CellGrid
from kdeapp.core.data.reading.header import SURVEY_ROWS, Header, find_header
from kdeapp.core.data.reading.result import RawCells, Reading, Skipped, TablePlace
from kdeapp.core.data.reading.stacked import FoundTable, find_tables
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import settings_of

_ROW_OPTIONS = ("header_row", "units_row", "first_row", "last_row")
_MOST_LISTED = 500
_MOST_SHOWN_CELLS = 10**6


class CellSource(Protocol):
    """A text file or a sheet, which can be gone through more than once."""

    name: str
    hidden: Sequence[int]

    def batches(self) -> Iterator[Sequence[Sequence[Any]]]:
        """Yield all the rows, from the first."""

    def gather(self, rows: TableRows | None, most_rows: int | None) -> Assembly:
        """Return these rows gathered; for None, all under the guessed header."""


def read_cells(
    source: CellSource, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    farthest = max(getattr(options, option) or 0 for option in _ROW_OPTIONS)
    whole = most_rows is None or options.table is not None
    assembly = source.gather(None, None if whole else (most_rows or 0) + farthest)
    grid, guess, complete = assembly.grid(progress), assembly.header, assembly.complete
    _check_rows(source.name, options, grid.length)
    found = find_tables(grid, progress, across=options.transpose)
    best = max(found, key=lambda table: table.size)
    tables = [table for table in found if table is best or table.substantial]
    chosen = _chosen(source.name, found, tables, options) or best
    if options.transpose:
        header = _turned_header(grid, chosen, options)
    else:
        header = _header(grid, chosen, guess, options, assembly.spaced, alone=len(tables) == 1)
    stop = options.last_row or chosen.stop
    if stop <= header.start < grid.length:
        raise InputError(
            f"The last row of the table, line {stop:,}, lies above its first, line "
            f"{header.start + 1:,}.",
            Edit("Find the table's rows", reading=dict.fromkeys(_ROW_OPTIONS)),
        )
    if options.transpose:
        stop = _without_notes(grid, header.start, stop) if options.last_row is None else stop
    places = tuple(_place(grid, table, guess) for table in tables)
    if options.transpose or header != guess or stop < grid.length:
        rows = _with_skipped(TableRows(header, stop if stop < grid.length else None), grid)
        del assembly, grid
        assembly = (
            _turned(source, rows, options) if options.transpose else source.gather(rows, most_rows)
        )
        complete = assembly.complete and (complete or rows.stop is not None)
    reading = assembly.finish(progress, () if options.transpose else source.hidden)
    number = tables.index(chosen) + 1 if chosen in tables else None
    under_names = 0 if header.names is None else header.start - header.names - 1
    n_skipped = assembly.n_skipped - under_names
    doubts = [*remarks.about_tables(reading, places, number, options, n_skipped)]
    used = replace(reading.used, table=number)
    if options.transpose:
        first = header.start + 1
        used = replace(used, header_row=0, units_row=0, first_row=first, last_row=stop)
    return replace(
        reading,
        table=replace(reading.table, notices=(*doubts, *reading.table.notices)),
        used=used,
        clean=reading.clean and not doubts,
        complete=complete,
        tables=places,
        cells=None if most_rows is None else _raw_cells(source, most_rows),
    )


def _check_rows(name: str, options: ReadOptions, length: int) -> None:
    for option in ("header_row", "units_row", "first_row"):
        if (line := getattr(options, option) or 0) > length:
            label = settings_of(ReadOptions)[option].label.lower()
            raise InputError(
                f"The {label} is {line:,}, but {name} has only {length:,} lines.",
                Edit(f"Find the {label}", reading={option: None}),
            )
    if options.first_row and options.first_row <= max(
        options.header_row or 0, options.units_row or 0
    ):
        raise InputError(
            "The first row of data must lie below the names and the units.",
            Edit("Find the first row", reading={"first_row": None}),
        )


def _chosen(
    name: str, found: list[FoundTable], tables: list[FoundTable], options: ReadOptions
) -> FoundTable | None:
    """Return the table that the user points at, if any."""
    if options.first_row or options.header_row:
        row = options.first_row - 1 if options.first_row else options.header_row or 0
        return next((table for table in found if table.stop > row), found[-1])
    if (options.table or 0) > len(tables):
        held = "only one table" if len(tables) == 1 else f"{len(tables)} tables"
        raise InputError(
            f"{name} holds {held}, so there is no table {options.table}.",
            Edit("Find the table", reading={"table": None}),
        )
    if options.table is None and options.last_row:
        above = [table for table in tables if table.first < options.last_row]
        return above[-1] if above else found[0]
    return tables[options.table - 1] if options.table else None


def _header(
    grid: CellGrid,
    table: FoundTable,
    guess: Header,
    options: ReadOptions,
    spaced: bool,
    *,
    alone: bool,
) -> Header:
    def surveyed(begin: int, names: int | None) -> Header:
        rows = grid.rows(begin, min(begin + SURVEY_ROWS, options.last_row or table.stop))
        return find_header(rows, names, spaced=spaced).moved(begin)

    if options.header_row:
        header = surveyed(options.header_row - 1, 1)
    elif options.header_row == 0:
        header = Header(None, None, 0 if alone and options.table is None else table.begin)
    elif table.numbered:
        header = surveyed(table.begin, 1)
    elif table.stop == grid.length and table.begin <= guess.start:
        header = guess
    else:
        header = surveyed(table.begin, None)
    if options.units_row is not None:
        units = options.units_row - 1 if options.units_row else None
        header = replace(header, units=units, start=max(header.start, options.units_row))
    if options.first_row:
        start = options.first_row - 1
        names, units = (
            None if (row or 0) >= start else row for row in (header.names, header.units)
        )
        header = Header(names, units, start)
    return header


def _turned_header(grid: CellGrid, table: FoundTable, options: ReadOptions) -> Header:
    """Where samples run across, the table begins with its first full row, and that is data too."""
    rows = range(table.begin, table.first + 1)
    full = (row for row in rows if 2 * grid.kind(row).filled > grid.kind(table.first).filled)
    return Header(None, None, (options.first_row or options.header_row or next(full, 0) + 1) - 1)


def _without_notes(grid: CellGrid, start: int, stop: int) -> int:
    while stop > start + 1 and (grid.kind(stop - 1).is_title or not grid.kind(stop - 1).filled):
        stop -= 1
    return stop


def _with_skipped(rows: TableRows, grid: CellGrid) -> TableRows:
    """Return the rows with a count of the lines outside them, and the first of those."""
    header, outside = rows.header, np.ones(grid.length, bool)
    outside[header.start : rows.stop] = outside[grid.blank] = False
    if header.names is not None:
        outside[header.names] = False
    places = np.flatnonzero(outside)
    skipped = [Skipped(k + 1, row_text(grid.row(k))) for k in places[:_MOST_LISTED].tolist()]
    return replace(rows, skipped=tuple(skipped), n_skipped=len(places))


def _turned(source: CellSource, rows: TableRows, options: ReadOptions) -> Assembly:
    hidden = set(source.hidden) if options.hidden_rows == "drop" else set()
    every = enumerate(itertools.chain.from_iterable(source.batches()))
    lines = []
    for place, row in itertools.islice(every, rows.header.start, rows.stop):
        if place not in hidden and any(plain_cell(cell) != "" for cell in row):
            lines.append(row)
            limits.check_shape(source.name, len(row), len(lines), limits.MAX_SHEET_CELLS)
    turned = list(itertools.zip_longest(*lines, fillvalue=""))
    header = find_header([[plain_cell(cell) for cell in row] for row in turned[:SURVEY_ROWS]], None)
    placed = replace(rows, header=replace(header, sure=True), stop=None)
    return Assembly(source.name, iter([turned]), replace(options, footer_rows=0), None, placed)


def _place(grid: CellGrid, table: FoundTable, guess: Header) -> TablePlace:
    top = table.begin
    if not top:  # The first table begins at its names, and not with the lines above them.
        named = guess.names is not None and guess.names < table.stop
        top = guess.names or 0 if named else max(table.first - table.named, 0)
    names = row_text(grid.row(top)) if table.named else ""
    return TablePlace(top + 1, table.stop, table.title, names)


def _raw_cells(source: CellSource, most_rows: int) -> RawCells:
    rows: list[Sequence[Any]] = []
    cells = 0
    for row in itertools.chain.from_iterable(source.batches()):
        if len(rows) >= most_rows or cells > _MOST_SHOWN_CELLS:
            return RawCells(rows, complete=False)
        rows.append(row)
        cells += len(row)
    return RawCells(rows, complete=True)
