"""Reading XLSX, XLS and ODS workbooks."""

import datetime
import io
import itertools
from dataclasses import replace
from typing import Any

from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.checks import listed
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.assembly import Assembly
from kdeapp.core.data.reading.guarded import guarded
from kdeapp.core.data.reading.header import SURVEY_ROWS
from kdeapp.core.data.reading.packages import check_package
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import Progress

OTHER_SHEETS = NoticeKind("other-sheets", "Other sheets of the workbook hold numbers too.", "note")

_CELLS_AT_ONCE = 20_000


def read_workbook(
    name: str, data: bytes, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    def load() -> tuple[tuple[str, ...], Any, list[str]]:
        if data.startswith(b"PK"):
            check_package(name, data, progress)
        return _chosen_sheet(name, data, options.sheet, progress)

    sheets, sheet, others = guarded(name, "a workbook", load, progress)
    if not sheet.height:
        raise InputError(f"The sheet “{sheet.name}” of {name} is empty.")
    limits.check_shape(name, sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
    rows = iter(sheet.iter_rows())
    first = list(itertools.islice(rows, sheet.start[0] + (options.header_row or 0) + SURVEY_ROWS))
    assembly = Assembly(name, first, options, None)
    complete = True
    while block := list(itertools.islice(rows, _CELLS_AT_ONCE // sheet.width + 1)):
        if most_rows is not None and assembly.length >= most_rows:
            complete = False
            break
        progress.report(f"Reading {name}", assembly.length, sheet.height)
        assembly.add_rows(block)
    reading = assembly.finish(progress, complete=complete)
    notices = reading.table.notices
    if others:
        notice = OTHER_SHEETS(
            f"{name} is open on its sheet “{sheet.name}”. There are numbers on "
            f"{listed(others[:5])}{' and more' * (len(others) > 5)} too.",
            *(Edit(f"Open “{other}”", reading={"sheet": other}) for other in others[:3]),
        )
        notices = (notice, *notices)
    return replace(
        reading,
        table=replace(reading.table, notices=notices),
        used=replace(reading.used, sheet=sheet.name),
        clean=reading.clean and not others,
        sheets=sheets,
    )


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
        return names, book.get_sheet_by_name(_named(name, names, wanted)), []
    visible = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
    best, sizes = None, {}
    for title in visible or names:
        progress.check()
        sheet = book.get_sheet_by_name(title)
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


def _named(name: str, sheets: tuple[str, ...], wanted: str) -> str:
    alike = [sheet for sheet in sheets if sheet.strip().casefold() == wanted.strip().casefold()]
    if alike:
        return wanted if wanted in alike else alike[0]
    if wanted in map(str, range(1, len(sheets) + 1)):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"{name} has no sheet “{wanted}”. It has {listed(list(sheets[:20]))}.",
        Edit("Find the sheet with the data", reading={"sheet": None}),
    )
