"""Reading SPSS, Stata and SAS files, with their value labels and declared missing codes."""

import io
import struct
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.data.cells.notation import Conventions
from kdeapp.core.data.cells.precision import from_single, from_truncated
from kdeapp.core.data.cells.raw import ColumnBuilder
from kdeapp.core.data.cells.settling import relabelled, settle
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.calendars import by_format
from kdeapp.core.data.reading.guarded import damaged, guarded
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.data.review import cells
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import as_text

DECLARED = NoticeKind("declared-missing", "The file declares some values to be missing.", "note")

FORMATS = {
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "dta": "a Stata file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
}


class _Watched(io.BytesIO):
    """The library never lets go of the interpreter, except while it calls this Python code."""

    def __init__(self, data: bytes, progress: Progress) -> None:
        super().__init__(data)
        self._check = progress.check

    def read(self, size: int | None = -1, /) -> bytes:
        try:
            self._check()
        except Exception:
            return b""  # An exception cannot cross the library's C code; an early end stops it.
        return super().read(size)


def read_statistical(
    name: str, data: bytes, form: str, options: ReadOptions, progress: Progress, most: int | None
) -> Reading:
    def load() -> tuple[Any, Any]:
        import pyreadstat

        if form == "sav":
            _check_variables(name, data)
        reader = getattr(pyreadstat, f"read_{form}")
        asked: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
        if form in ("sav", "dta", "sas7bdat"):
            asked["user_missing"] = True
        if options.encoding and form != "por":
            asked["encoding"] = options.encoding
        _, about = reader(_Watched(data, progress), metadataonly=True, **asked)
        rows = about.number_rows or 0
        if rows * about.number_columns > 200 * len(data):
            raise EOFError
        limits.check_shape(name, rows, about.number_columns, limits.MAX_SHEET_CELLS * 2)
        return reader(_Watched(data, progress), row_limit=most + 1 if most else 0, **asked)

    values, about = guarded(name, FORMATS[form], load, progress)
    columns: list[Column] = []
    for key, title in zip(
        list(values), distinct_names([str(k or "") for k in values]), strict=True
    ):
        progress.report(f"Reading {name}", len(columns), about.number_columns)
        column = _column(title, values.pop(key), key, about, progress)
        if about.readstat_variable_types.get(key) != "string":
            column = by_format(column, form, about.original_variable_types.get(key) or "")
        columns.append(column)
    table = Table(name, tuple(columns))
    if not table.n_rows:
        raise InputError(f"{name} has no rows of data.")
    return Reading(table, options, complete=most is None or table.n_rows <= most)


def _check_variables(name: str, data: bytes) -> None:
    """Raise an error for those faults of an SPSS dictionary that would crash the library.

    They are a variable of impossible width, and value labels for a variable that doesn't exist.
    """
    stream, order = io.BytesIO(data), "<" if data[64] else ">"

    def numbers(count: int) -> tuple[int, ...]:
        return struct.unpack(f"{order}{count}i", stream.read(4 * count))

    stream.seek(176)
    widths = []
    while (record := numbers(1)[0]) == 2:
        width, labelled, missing, *_ = numbers(7)
        stream.read((abs(numbers(1)[0]) + 3) // 4 * 4 if labelled else 0)
        stream.read(8 * abs(missing))
        widths.append(width)
    while record == 3:
        for _ in range(numbers(1)[0]):
            stream.read(stream.read(9)[8] // 8 * 8 + 7)
        _, count = numbers(2)
        if not all(0 < place <= len(widths) and widths[place - 1] >= 0 for place in numbers(count)):
            raise damaged(name)
        record = numbers(1)[0]
    if not all(-1 <= width <= 255 for width in widths):
        raise damaged(name)


def _column(name: str, values: Any, key: str, about: Any, progress: Progress) -> Column:
    builder = ColumnBuilder()
    # Stata's and SAS's special missing values, such as .a, arrive as letters among the numbers.
    letters = set(about.missing_user_values.get(key, ()))
    declared: Counter[Any] = Counter()
    for rows in chunks(len(values), 1 << 15):
        progress.check()
        block = list(values[rows])
        if letters:
            declared.update(cell for cell in block if cell in letters)
            block = [None if cell in letters else cell for cell in block]
        builder.add_cells(block)
    raw = builder.finish()
    labels = about.variable_value_labels.get(key, {})
    ranges = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(key, ())]
    column = settle(name, raw, Conventions(separator=","), progress)
    if about.readstat_variable_types.get(key) == "string":
        if (labels or ranges) and raw.codes is not None:
            column = Column(name, "text", raw.codes, tuple(raw.labels))
            gone = [low for low, _ in ranges if low in column.labels]
            declared.update({w: int(np.sum(raw.codes == column.labels.index(w))) for w in gone})
            column = relabelled(column, ["" if w in gone else labels.get(w, w) for w in raw.labels])
    elif column.kind == "number":
        size = about.variable_storage_width.get(key, 8)
        if about.readstat_variable_types.get(key) == "float":
            column = replace(column, values=from_single(column.values))
        elif 2 < size < 8 and about.file_format == "sas7bdat":
            column = replace(column, values=from_truncated(column.values, size))
        for low, high in ranges:
            found = (column.values >= low) & (column.values <= high)
            codes, counts = np.unique(column.values[found], return_counts=True)
            declared.update(dict(zip(codes.tolist(), counts.tolist(), strict=True)))
            column = replace(column, values=np.where(found, np.nan, column.values))
        coded = {float(code): text for code, text in labels.items() if not isinstance(code, str)}
        column = replace(column, value_labels=coded)
    notices = column.notices
    if declared:
        said = ", ".join(
            f"{_code(code, labels, letters)} in {cells(count)}"
            for code, count in declared.most_common(6)
        )
        total = f"{declared.total():,} of the values of “{name}”"
        notices = (*notices, DECLARED(f"The file declares {total} to be missing: {said}."))
    return replace(column, notices=notices, description=about.column_names_to_labels.get(key) or "")


def _code(code: Any, labels: dict[Any, str], letters: set[str]) -> str:
    text = f".{code}" if code in letters else as_text(code)
    return f"{text} ({labels[code]})" if code in labels else text
