"""Reading a column as categories, for groups, subjects and filters."""

import re

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.space import say_date
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.kinds import Condition, as_text

MAX_GROUPS = 100


def codes_of(column: Column) -> tuple[Ints, int]:
    """Return a code from 0 for each row (−1 if missing), and how many codes there are."""
    if column.kind == "text":
        return column.values, len(column.labels)
    codes, values = _factorised(column)
    return codes, len(values)


def categories(
    column: Column, among: Bools | None = None, most: int = MAX_GROUPS
) -> tuple[Ints, tuple[str, ...]]:
    """Return each row's category (−1 if missing), and the categories' names in natural order.

    Only the values that occur in the rows `among` become categories.
    """
    codes, values = (column.values, column.labels) if column.kind == "text" else _factorised(column)
    counts = np.bincount((codes if among is None else codes[among]) + 1, minlength=len(values) + 1)
    used = np.flatnonzero(counts[1:]).tolist()
    _check_count(column, len(used), most)
    if column.kind == "text":
        used.sort(key=lambda code: _natural(column.labels[code]))
        names = tuple(column.labels[code] for code in used)
    else:
        names = tuple(_name(column, float(values[code])) for code in used)
    renumbered = np.full(len(values) + 1, -1, np.int32)
    renumbered[used] = np.arange(len(used))
    return renumbered[codes], names


def members(codes: Ints, count: int, among: Bools | None = None) -> list[Ints]:
    """Return the rows of each category, in the table's order."""
    small = codes.astype(np.int8)
    if among is not None:
        small[~among] = -1
    if count <= 8:
        return [np.flatnonzero(small == code) for code in range(count)]
    order = np.argsort(small, kind="stable")
    return np.split(order, np.searchsorted(small[order], np.arange(count, dtype=np.int8)))[1:]


def passing(table: Table, conditions: tuple[Condition, ...]) -> Bools | None:
    """Return which rows pass a filter; None if there is no filter."""
    passed = None
    for condition in conditions:
        found = matching(table, condition)
        passed = found if passed is None else passed & found
    if not table.n_rows or (passed is not None and not passed.any()):
        raise InputError("No row passes the filter." if table.n_rows else "There are no rows.")
    return passed


def matching(table: Table, condition: Condition) -> Bools:
    """Return which rows pass one condition of a filter."""
    column = table.column(condition.column)
    if condition.values is None:
        if column.kind == "text":
            raise InputError(
                f"“{column.name}” holds text, so it cannot be filtered by a range. "
                "List the values to keep."
            )
        low = -np.inf if condition.low is None else condition.low
        high = np.inf if condition.high is None else condition.high
        return (column.values >= low) & (column.values <= high)
    if column.kind == "text":
        codes, names = column.values, [{label, _spelling(label)} for label in column.labels]
    else:
        codes, values = _factorised(column)
        names = [{_name(column, value), as_text(value)} for value in values.tolist()]
    for wanted in condition.values:
        if not any(wanted in spellings for spellings in names):
            raise InputError(f"The filter keeps “{wanted}”, which “{column.name}” never holds.")
    keep = [not spellings.isdisjoint(condition.values) for spellings in names]
    return np.array([*keep, False])[codes]


def _spelling(label: str) -> str:
    """JSON's true and false arrive in lower case, however the file spells them."""
    return label.lower() if label.lower() in ("true", "false") else label


def _factorised(column: Column) -> tuple[Ints, np.ndarray]:
    import pandas as pd

    return pd.factorize(np.where(np.isfinite(column.values), column.values, np.nan), sort=True)


def _name(column: Column, value: float) -> str:
    if column.kind == "date":
        return say_date(value, None if value.is_integer() else 0)
    return column.value_labels.get(value, as_text(value))


def _natural(label: str) -> list[tuple[int, int, str]]:
    """Sort "N2" before "N10"."""
    parts = re.split(r"([0-9]{1,18})", label.casefold())
    return [(0, int(part), "") if k % 2 else (1, 0, part) for k, part in enumerate(parts)]


def _check_count(column: Column, count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"“{column.name}” has {count:,} different values, and the limit is {most} groups. "
            "Choose a column with a few categories, or filter the rows first."
        )
