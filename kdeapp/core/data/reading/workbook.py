"""Reading XLSX, XLS and ODS workbooks."""

import datetime
import io
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits, sheets
from kdeapp.core.data.reading.archives import repacked
from kdeapp.core.data.reading.assembly import Assembly, TableRows
from kdeapp.core.data.reading.guarded import guarded
from kdeapp.core.data.reading.header import SURVEY_ROWS
from kdeapp.core.data.reading.packages import SheetLayout, survey_package
from kdeapp.core.data.reading.pointing import read_cells
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.progress import Progress

MERGED = NoticeKind("merged-cells", "A merged cell's value was given to each of its rows.", "note")

_CELLS_AT_ONCE = 20_000


def read_workbook(
    name: str, data: bytes, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    def load() -> tuple[tuple[str, ...], _Sheet, list[str]]:
        from python_calamine import ZipError

        layouts = survey_package(name, data, progress) if data.startswith(b"PK") else {}
        try:
            titles, cells, others = _chosen_sheet(name, data, options.sheet, progress)
        except ZipError:
            # The library is stricter about an archive's headers than the programs that write them.
            titles, cells, others = _chosen_sheet(
                name, repacked(data, progress), options.sheet, progress
            )
        if not cells.height:
            raise InputError(f"The sheet “{cells.name}” of {name} is empty.")
        limits.check_shape(name, cells.height, cells.width, limits.MAX_SHEET_CELLS)
        layout = layouts.get(cells.name, SheetLayout())
        return titles, _Sheet(name, cells, layout, options, progress), others

    titles, sheet, others = guarded(name, "a workbook", load, progress)
    reading = read_cells(sheet, options, progress, most_rows)
    first, last = reading.used.first_row or 1, reading.used.last_row or limits.MAX_ROWS
    if count := sum(len(cells) for row, cells in sheet.merged.items() if first <= row + 1 < last):
        notice = MERGED(
            f"In {name}, {count:,} merged cells give their values to each of their rows."
        )
        table = replace(reading.table, notices=(*reading.table.notices, notice))
        reading = replace(reading, table=table)
    return sheets.among(reading, sheet.title, titles, others)


class _Sheet:
    def __init__(
        self, name: str, cells: Any, layout: SheetLayout, options: ReadOptions, progress: Progress
    ) -> None:
        self.name, self.title = name, cells.name
        self.hidden: Sequence[int] = layout.hidden
        self._cells, self._options, self._progress = cells, options, progress
        self.merged: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """By its first row, the column and last row of each cell that spans rows."""
        for column, top, bottom in _spans(cells, layout):
            if bottom > top and 0 <= column - cells.start[1] < cells.width:
                self.merged[top].append((column - cells.start[1], bottom))

    def batches(self) -> Iterator[list[list[Any]]]:
        cells = self._cells
        rows = self._filled_down(cells.iter_rows()) if self.merged else iter(cells.iter_rows())
        size, done = cells.start[0] + SURVEY_ROWS, 0
        while batch := list(itertools.islice(rows, size)):
            self._progress.report(f"Reading {self.name}", done, cells.start[0] + cells.height)
            yield batch
            size, done = _CELLS_AT_ONCE // cells.width + 1, done + len(batch)

    def gather(self, rows: TableRows | None, most_rows: int | None) -> Assembly:
        batches = self.batches()
        assembly = Assembly(self.name, batches, self._options, None, rows)
        for batch in batches:
            if assembly.is_full(most_rows):
                break
            assembly.add_rows(batch)
        return assembly

    def _filled_down(self, rows: Iterator[list[Any]]) -> Iterator[list[Any]]:
        carried: list[tuple[int, int, Any]] = []
        for place, row in enumerate(rows):
            carried = [span for span in carried if span[1] >= place]
            for column, _, value in carried:
                row[column] = value
            carried += [(k, bottom, row[k]) for k, bottom in self.merged.get(place, ())]
            yield row


def _spans(cells: Any, layout: SheetLayout) -> list[tuple[int, int, int]]:
    """Return the column, first row and last row of each merged cell."""
    from python_calamine import MergedCellsNotSupported

    try:
        return [(left, top, bottom) for (top, left), (bottom, _) in cells.merged_cell_ranges]
    except MergedCellsNotSupported:  # ODS
        return layout.merged


def _loaded(book: Any, title: str) -> Any:
    from python_calamine import MergedCellsNotSupported

    try:
        return book.get_sheet_by_name(title, load_merged_cells=True)
    except MergedCellsNotSupported:  # ODS
        return book.get_sheet_by_name(title, load_merged_cells=False)


def _chosen_sheet(
    name: str, data: bytes, wanted: str | None, progress: Progress
) -> tuple[tuple[str, ...], Any, list[str]]:
    """Return the sheets' names, the sheet to read, and the others that hold numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in about)
    if not names:
        raise InputError(f"{name} is empty: it has no sheet of cells.")
    if wanted is not None:
        return names, _loaded(book, sheets.named(name, names, wanted)), []
    visible = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
    best, sizes = None, {}
    for title in visible or names:
        progress.check()
        sheet = _loaded(book, title)
        sizes[title] = _count_values(sheet), sheet.height
        if best is None or sizes[title] > sizes[best.name]:
            best = sheet
    ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return names, best, [title for title in ranked[1:] if sizes[title][0] >= 5]


def _count_values(sheet: Any) -> float:
    """Estimate how many numbers and dates the sheet holds."""
    rows = sheet.to_python(nrows=_CELLS_AT_ONCE // sheet.width + 1) if sheet.height else []
    values = sum(
        is_value(cell) if isinstance(cell, str) else isinstance(cell, float | int | datetime.date)
        for row in rows
        for cell in row
        if cell != ""
    )
    return values * sheet.height / max(len(rows), 1)
