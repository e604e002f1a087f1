"""Reading a table from any file that holds one. The contents decide the format, not the name."""

import io
from dataclasses import replace
from typing import BinaryIO

from kdeapp.core.data.cells.settling import DATE_DOUBT, DECIMAL_DOUBT
from kdeapp.core.data.edits import without_codes
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.guarded import encrypted
from kdeapp.core.data.reading.result import Reading, Skipped
from kdeapp.core.data.reading.statistical import read_statistical
from kdeapp.core.data.reading.text import read_text
from kdeapp.core.data.reading.workbook import read_workbook
from kdeapp.core.data.retyping import retyped
from kdeapp.core.data.review import reviewed
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import SILENT, Progress

__all__ = ["PREVIEW_ROWS", "SUFFIXES", "Reading", "Skipped", "read"]

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".gz", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt"),
)
PREVIEW_ROWS = 20_000
"""A `most_rows` that is quick to read, yet takes most files to their end, notes and all."""

_DETECT = ReadOptions()
_OFFICE = b"\xd0\xcf\x11\xe0"
_SAS = bytes(12) + b"\xc2\xea\x81\x60"
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a database",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
}


def read(
    source: Source,
    options: ReadOptions = _DETECT,
    progress: Progress = SILENT,
    *,
    most_rows: int | None = None,
) -> Reading:
    """Return the source's table, or raise InputError. It may stop once past `most_rows`."""
    try:
        with source.open() as file:
            reading = _read(source.name, file, options, progress, most_rows)
        wanted = {reading.table.column(name).name: kind for name, kind in options.types}
        columns = []
        for column in reading.table.columns:
            progress.check()
            column = without_codes(column, options.missing)
            if (kind := wanted.get(column.name, column.kind)) != column.kind:
                column = retyped(column, kind, progress)
            columns.append(reviewed(column))
    except OSError as error:
        raise source.unreadable(error) from None
    except MemoryError:
        raise InputError(
            f"{source.name} does not fit in this computer's memory. Close other programs, or save "
            "only the columns that you need."
        ) from None
    doubts = (DATE_DOUBT.code, DECIMAL_DOUBT.code)
    sure = not any(notice.code in doubts for column in columns for notice in column.notices)
    table = replace(reading.table, columns=tuple(columns))
    return replace(reading, table=table, clean=reading.clean and sure)


def _read(
    name: str, file: BinaryIO, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    limits.check_bytes(name, file.seek(0, io.SEEK_END), limits.MAX_BYTES)
    file.seek(0)
    form = _format(name, file.read(512))
    file.seek(0)
    if options.sheet is not None and form != "workbook":
        raise InputError(f"{name} is not a workbook, so it has no sheet “{options.sheet}”.")
    if form == "text":
        return read_text(name, file, options, progress, most_rows)
    data = file.read()
    if form != "workbook":
        return read_statistical(name, data, form, options, progress, most_rows)
    if data.startswith(_OFFICE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise encrypted(name)
    return read_workbook(name, data, options, progress, most_rows)


def _format(name: str, start: bytes) -> str:
    if start.startswith((b"PK\x03\x04", _OFFICE)):
        return "workbook"
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if start[8:17] == b"ENCRYPTED":
        raise encrypted(name)
    old_stata = len(start) > 3 and 104 <= start[0] <= 115 and start[1:3] in (b"\1\1", b"\2\1")
    if start.startswith(b"<stata_dta>") or old_stata:
        return "dta"
    if start.startswith(_SAS):
        return "sas7bdat"
    if start.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    if b"SPSS PORT FILE" in start:
        return "por"
    for signature, what in _FOREIGN.items():
        if start.startswith(signature):
            raise InputError(
                f"{name} is {what}, a binary file that cannot be read as a table. Save its data "
                "as CSV or XLSX."
            )
    return "text"
