"""Tables as CSV, XLSX and clipboard text, at full precision."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.data.space import as_dates, say_number
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.export.names import distinct
from kdeapp.core.output.table import TableSpec
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress

FORMATS = {
    "csv": "CSV (*.csv)",
    "csv-semicolon": "CSV with semicolons and decimal commas (*.csv)",
    "xlsx": "Excel workbook (*.xlsx)",
}
_DIALECTS = {"csv": (",", "."), "csv-semicolon": (";", ",")}
_CELLS = 10_000
"""Cells turned into text between two reports of progress."""
_CELL_CHARACTERS = 32_767
_SHEET_ROWS = 1_048_575
_CLIPBOARD_CELLS = 2_000_000
_FORMULA = re.compile(r"\s*[=+\-@]\s*\S")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


def headings_of(table: TableSpec, own_names: bool = True) -> list[str]:
    """Return the columns' own names, or else their public ones."""
    return distinct(table.headings.get(key, key) if own_names else key for key in table.columns)


def labels_of(table: TableSpec) -> list[str]:
    """Return headings for people to read: the columns' own names, or their public ones as words."""

    def label(key: str) -> str:
        words = key.replace("p_value", "p-value").replace("_", " ")
        return words if len(words.split()[0]) == 1 or key == "p_value" else words.capitalize()

    return distinct(table.headings.get(key) or label(key) for key in table.columns)


def cells_of(column: NDArray[Any]) -> list[Any]:
    """Return a column as JSON values: None for a blank, and ISO text for a date."""
    if column.dtype.kind == "M":
        known = ~np.isnat(column)
        unit: Any = next(
            (u for u in "Ds" if np.all(column[known] == column[known].astype(f"M8[{u}]"))), "ms"
        )
        return np.where(known, np.datetime_as_string(column, unit).astype(object), None).tolist()  # type: ignore[call-overload]
    if column.dtype.kind == "f":
        return np.where(np.isfinite(column), column.astype(object), None).tolist()  # type: ignore[call-overload]
    return column.tolist()


def rounded_lines(table: TableSpec, which: Sequence[int], digits: int = 4) -> list[tuple[str, ...]]:
    """Return some lines as text for people to read, with numbers rounded."""

    def texts(column: NDArray[Any]) -> list[str]:
        cells = cells_of(column[list(which)])
        numbers = [cell for cell in cells if isinstance(cell, float)]
        # Large values that lie close together need more digits to be told apart.
        precision = (max(numbers, default=0) - min(numbers, default=0)) / 100
        return [_rounded(cell, precision, digits) for cell in cells]

    return list(zip(*map(texts, table.columns.values()), strict=True))


def _rounded(cell: Any, precision: float, digits: int) -> str:
    if isinstance(cell, float):
        return say_number(cell, precision, digits)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else str(cell)


def write_table(
    table: TableSpec,
    stream: BinaryIO,
    format: str = "csv",
    *,
    own_names: bool = True,
    progress: Progress = SILENT,
) -> None:
    headings = headings_of(table, own_names)
    if format == "xlsx":
        _write_workbook(table, headings, stream, progress)
        return
    texts = (set(column.tolist()) for column in table.columns.values() if column.dtype == object)
    if not all(str(text).isascii() for some in (headings, *texts) for text in some):
        # Without this mark, Excel takes UTF-8 for the system's own encoding.
        stream.write(b"\xef\xbb\xbf")
    for block in _delimited(table, headings, *_DIALECTS[format], progress):
        stream.write(block.encode(errors="replace"))


def clipboard_text(table: TableSpec, decimal: str = ".", progress: Progress = SILENT) -> str:
    """Return the table as tab-separated text, which a spreadsheet pastes into cells."""
    if len(table) * len(table.columns) > _CLIPBOARD_CELLS:
        raise InputError(
            f"The clipboard takes up to {_CLIPBOARD_CELLS:,} cells, and this table has more. "
            "Export it as a file."
        )
    return "".join(_delimited(table, headings_of(table), "\t", decimal, progress))


def tab_separated(lines: Sequence[Sequence[str]]) -> str:
    text = io.StringIO()
    cells = ([_as_text(cell, ".") for cell in line] for line in lines)
    csv.writer(text, delimiter="\t").writerows(cells)
    return text.getvalue()


def whole_table(data: Table) -> TableSpec:
    """Return the user's table. A cell such as "<0.05" stays as it was written."""
    columns = {}
    for column in data.columns:
        values = _plain_column(column)
        if strays := column.strays:
            values = np.array(cells_of(values), object)
            values[strays.rows] = np.array(strays.labels, object)[strays.codes]
        columns[column.name] = values
    return TableSpec(name="data", title=data.name, columns=columns)


def beside_rows(data: Table, rows: TableSpec) -> TableSpec:
    """Return the user's table with a `rows` table's columns added, blank where a row was unused."""
    columns = [(column.name, _plain_column(column)) for column in data.columns]
    places = rows.columns["row"] - 1
    repeated = "group" in rows.columns and np.bincount(places, minlength=1).max() > 1
    # Columns side by side share rows, so each then needs results of its own.
    for group in dict.fromkeys(rows.columns["group"]) if repeated else [None]:
        which = rows.columns["group"] == group if repeated else slice(None)
        for key, values in rows.columns.items():
            heading = rows.headings.get(key, key)
            if key in ("row", "group") or (re.fullmatch(r"x\d?", key) and key in rows.headings):
                continue
            whole = np.full(
                data.n_rows, None, values.dtype if values.dtype.kind in "fM" else object
            )
            whole[places[which]] = values[which]
            columns.append((f"{heading} ({group})" if repeated else heading, whole))
    names = distinct(name for name, _ in columns)
    arrays = {name: values for name, (_, values) in zip(names, columns, strict=True)}
    return TableSpec(name="data", title=f"{data.name} with {rows.title}", columns=arrays)


def _plain_column(column: Column) -> NDArray[Any]:
    if column.kind == "text":
        return np.array([*column.labels, None], object)[column.values]
    return as_dates(column.values) if column.kind == "date" else column.values


def _blocks(table: TableSpec, progress: Progress) -> Iterator[list[NDArray[Any]]]:
    for part in chunks(len(table), _CELLS // max(len(table.columns), 1)):
        progress.report("Writing the table", part.start, len(table))
        yield [column[part] for column in table.columns.values()]


def _delimited(
    table: TableSpec, headings: list[str], separator: str, decimal: str, progress: Progress
) -> Iterator[str]:
    def lines(rows: Any) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        return text.getvalue()

    yield lines([[_as_text(heading, decimal) for heading in headings]])
    for block in _blocks(table, progress):
        columns = ([_as_text(cell, decimal) for cell in cells_of(column)] for column in block)
        yield lines(zip(*columns, strict=True))


def _as_text(cell: Any, decimal: str) -> Any:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        # A spreadsheet would run this as a formula, even inside quotation marks.
        return f"'{cell}"
    return cell


def _write_workbook(
    table: TableSpec, headings: list[str], stream: BinaryIO, progress: Progress
) -> None:
    import xlsxwriter

    if len(table) > _SHEET_ROWS:
        raise InputError(
            f"An Excel sheet holds {_SHEET_ROWS:,} rows, and this table has {len(table):,}. "
            "Export it as CSV."
        )
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    try:
        with xlsxwriter.Workbook(stream, options) as book:
            sheet = book.add_worksheet(table.name[:31])
            # Otherwise text that looks like a formula or a link would become one.
            sheet.add_write_handler(str, _write_text)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(headings) - 1, 20)
            sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
            line = 1
            for block in _blocks(table, progress):
                columns = (_sheet_cells(column) for column in block)
                for cells in zip(*columns, strict=True):
                    sheet.write_row(line, 0, cells)
                    line += 1
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def _write_text(sheet: Any, row: int, column: int, text: str, *format: Any) -> int:
    if len(text) > _CELL_CHARACTERS:
        raise InputError(
            f"An Excel cell holds {_CELL_CHARACTERS:,} characters, and one in row {row:,} of this "
            f"table has {len(text):,}. Export it as CSV."
        )
    return sheet.write_string(row, column, text, *format)


def _sheet_cells(column: NDArray[Any]) -> list[Any]:
    """Excel has no dates before 1900, so a column with any goes in as text."""
    if column.dtype.kind == "M" and not np.any(column < np.datetime64("1900-03-01")):
        return column.astype("M8[ms]").tolist()
    return cells_of(column)
