"""Looking inside a zipped workbook: for what would not fit in memory, and for hidden rows.

The workbook library holds the whole rectangle around a sheet's filled cells, and ends the process
if it cannot. One value in a far corner is enough, so the rectangle is measured first.
"""

import html
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.guarded import encrypted
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress

_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Z]{1,7})([0-9]{1,10})["'][^>]*(?<!/)><(?!/)""")
_HIDDEN_ROW = re.compile(rb"""row (?=[^>]*\bhidden=["'][1t])[^>]*?\br=["']([0-9]{1,10})""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_REPEATED = re.compile(rb'-repeated="([0-9]{1,12})"')
_SPANNED = re.compile(rb'rows-spanned="([0-9]{1,7})"')
_ATTRIBUTE = re.compile(rb"""([\w-]+)=(["'])(.*?)\2""")
_MOST_ROWS = 1 << 20


@dataclass
class SheetLayout:
    """What the workbook library does not tell about a sheet. Rows and columns count from 0."""

    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, first row and last row of each cell that spans rows."""


def survey_package(name: str, data: bytes, progress: Progress) -> dict[str, SheetLayout]:
    """Check the limits, and return the layout of each sheet by its name."""
    layouts: dict[str, SheetLayout] = defaultdict(SheetLayout)
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        if any(part.flag_bits & 1 for part in parts):
            raise encrypted(name)
        size = sum(part.file_size for part in parts)
        limits.check_bytes(name, size, limits.MAX_WORKBOOK_BYTES, unpacked=True)
        limits.check_packing(name, size, len(data))
        titles = _sheet_titles(package)
        for part in parts:
            path, pieces = part.filename.lower(), _pieces(package, part, progress)
            if path == "content.xml":
                _survey_ods(name, pieces, layouts)
            elif path.endswith(".xml") and "sheet" in path:
                _survey_xlsx(name, pieces, layouts[titles.get(path.rpartition("/")[2], "")])
    return layouts


def _sheet_titles(package: zipfile.ZipFile) -> dict[str, str]:
    """Return the name of each sheet of an XLSX file, by the name of its part."""

    def tags(part: str, tag: bytes) -> list[dict[bytes, str]]:
        xml = package.read(part) if part in package.namelist() else b""
        return [_attributes(text) for text in re.findall(rb"<(?:\w+:)?%b ([^<]*)>" % tag, xml)]

    links = tags("xl/_rels/workbook.xml.rels", b"Relationship")
    parts = {link.get(b"Id"): link.get(b"Target", "").lower().rpartition("/")[2] for link in links}
    sheets = tags("xl/workbook.xml", b"sheet")
    return {parts.get(sheet.get(b"id"), ""): sheet.get(b"name", "") for sheet in sheets}


def _attributes(text: bytes) -> dict[bytes, str]:
    pairs = _ATTRIBUTE.findall(text[:2000])
    return {key: html.unescape(value.decode(errors="replace")) for key, _, value in pairs}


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


def _survey_xlsx(name: str, pieces: Iterator[bytes], layout: SheetLayout) -> None:
    rows = columns = 0
    for piece in pieces:
        if cells := _FILLED_CELL.findall(piece):
            letters, numbers = (set(part) for part in zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            _check_rectangle(name, rows, columns)
        if b"hidden=" in piece:
            layout.hidden += [int(number) - 1 for number in _HIDDEN_ROW.findall(piece)]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _survey_ods(name: str, pieces: Iterator[bytes], layouts: dict[str, SheetLayout]) -> None:
    row = column = width = 0
    layout = SheetLayout()
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _REPEATED.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = width = 0
                layout = layouts[_attributes(attributes).get(b"name", "")]
            elif tag == b"table-row":
                if b'visibility="filter' in attributes or b'visibility="collapse' in attributes:
                    # Empty rows are repeated to the end of the sheet; filled ones seldom are.
                    layout.hidden += range(row, min(row + min(count, 10_000), _MOST_ROWS))
                row, column = row + count, 0
            else:
                if b"value" in attributes:
                    width = max(width, column + count)
                    _check_rectangle(name, row, width)
                    if spanned := _SPANNED.search(attributes):
                        layout.merged.append((column, row - 1, row - 2 + int(spanned[1])))
                column += count


def _check_rectangle(name: str, rows: int, columns: int) -> None:
    if rows * columns > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"A sheet of {name} reaches to row {rows:,} and column {columns:,}, which passes the "
            f"limit of {limits.MAX_SHEET_CELLS:,} cells. Delete any stray cells far from the "
            "table, or save the table as CSV."
        )
