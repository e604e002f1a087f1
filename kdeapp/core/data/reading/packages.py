"""Looking inside a zipped workbook for what would not fit in memory.

The workbook library holds the whole rectangle around a sheet's filled cells, and ends the process
if it cannot. One value in a far corner is enough, so the rectangle is measured first.
"""

import io
import re
import zipfile
from collections.abc import Iterator

from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.guarded import encrypted
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress

_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Z]{1,7})([0-9]{1,10})["'][^>]*(?<!/)><(?!/)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_REPEATED = re.compile(rb'-repeated="([0-9]{1,12})"')


def check_package(name: str, data: bytes, progress: Progress) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        names = {part.filename.lower() for part in parts}
        if any(part.flag_bits & 1 for part in parts):
            raise encrypted(name)
        if "content.xml" not in names and not any(part.startswith("xl") for part in names):
            raise InputError(f"{name} is a zip archive, not a workbook. Unpack it first.")
        size = sum(part.file_size for part in parts)
        limits.check_bytes(name, size, limits.MAX_WORKBOOK_BYTES, unpacked=True)
        limits.check_packing(name, size, len(data))
        for part in parts:
            if part.filename == "content.xml":
                _check_ods(name, _pieces(package, part, progress))
            elif part.filename.lower().endswith(".xml") and "sheet" in part.filename.lower():
                _check_xlsx(name, _pieces(package, part, progress))


def _pieces(package: zipfile.ZipFile, part: zipfile.ZipInfo, progress: Progress) -> Iterator[bytes]:
    """Yield the part's XML in pieces that end with a row."""
    with package.open(part) as stream:
        rest = b""
        while more := stream.read(1 << 19):
            progress.check()
            piece = rest + more
            end = piece.rfind(b"row>") + 1 or max(len(piece) - 1000, 0)
            rest = piece[end:]
            yield piece[:end]
        yield rest


def _check_xlsx(name: str, pieces: Iterator[bytes]) -> None:
    rows = columns = 0
    for piece in pieces:
        if cells := _FILLED_CELL.findall(piece):
            letters, numbers = (set(part) for part in zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            _check_rectangle(name, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_ods(name: str, pieces: Iterator[bytes]) -> None:
    row = column = width = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _REPEATED.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes:
                    width = max(width, column)
                    _check_rectangle(name, row, width)


def _check_rectangle(name: str, rows: int, columns: int) -> None:
    if rows * columns > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"A sheet of {name} reaches to row {rows:,} and column {columns:,}, which passes the "
            f"limit of {limits.MAX_SHEET_CELLS:,} cells. Delete any stray cells far from the "
            "table, or save the table as CSV."
        )
