"""Changing a column's type."""

from dataclasses import replace

import numpy as np

from kdeapp.core.data.cells.notation import Conventions
from kdeapp.core.data.cells.raw import RawColumn
from kdeapp.core.data.cells.settling import as_text_column, settle
from kdeapp.core.data.table import Column, ColumnKind
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.progress import Progress

RETYPED = NoticeKind(
    "numbers-as-dates", "Numbers were turned into dates, or dates into numbers.", "note"
)

_MOST_LABELS = 10**6
_EXCEL_1970 = 25569
"""Excel's serial number of 1 January 1970."""


def retyped(column: Column, kind: ColumnKind | None, progress: Progress) -> Column:
    column = replace(column, notices=tuple(n for n in column.notices if "missing" in n.code))
    if kind == "text":
        if len(np.unique(column.values)) > _MOST_LABELS:
            raise InputError(
                f"“{column.name}” has more than {_MOST_LABELS:,} different values, which is the "
                "limit for turning a column into text."
            )
        return as_text_column(column)
    if column.kind == "text":
        raw = RawColumn(len(column.values), None, column.values, column.labels)
        new = settle(column.name, raw, Conventions(), progress, kind=kind)
        # A choice of reading applies to the file, so it cannot reach a column retyped later.
        notices = (*column.notices, *(replace(notice, fixes=()) for notice in new.notices))
        column = replace(column, kind=new.kind, values=new.values, labels=(), strays=new.strays)
        return replace(column, unit=column.unit or new.unit, notices=notices)
    if kind == "number":
        notice = RETYPED(f"The dates in “{column.name}” are counted in days since 1 January 1970.")
        return replace(column, kind="number", unit="days", notices=(*column.notices, notice))
    return _as_dates(column, progress)


def _as_dates(column: Column, progress: Progress) -> Column:
    """Read numbers as dates, in the one way that their size allows."""
    known = column.values[np.isfinite(column.values)]
    low, high = (known.min(), known.max()) if len(known) else (1, 1)
    if low >= 1000 and high < 2200:
        years = np.floor(np.nan_to_num(column.values, nan=1970)) - 1970
        start, end = (
            (years + step).astype(np.int64).view("M8[Y]").astype("M8[D]").astype(float)
            for step in (0, 1)
        )
        days, how = start + column.values % 1 * (end - start), "years"
    elif low >= 1 and high < 110_000:
        days, how = column.values - _EXCEL_1970, "Excel's day numbers"
    elif low >= 1000_01_01 and high < 2200_00_00:
        text = as_text_column(column)
        labels = [f"{label[:4]}-{label[4:6]}-{label[6:]}" for label in text.labels]
        return retyped(replace(text, labels=tuple(labels)), "date", progress)
    elif low >= 1e8 and high < 1e10:
        days, how = column.values / 86_400, "seconds since 1970"
    elif low >= 1e11 and high < 1e13:
        days, how = column.values / 86_400_000, "milliseconds since 1970"
    else:
        raise InputError(
            f"The numbers in “{column.name}” are not dates: they are neither years, Excel's day "
            "numbers, dates such as 20240131, nor seconds since 1970."
        )
    notices = (*column.notices, RETYPED(f"The numbers in “{column.name}” are read as {how}."))
    return replace(column, kind="date", values=days, unit="", value_labels={}, notices=notices)
