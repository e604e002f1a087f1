"""Reading a column as categories, for groups, subjects and filters."""

import functools
import re

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.cells.dates import parse_dates
from kdeapp.core.data.cells.numerals import number
from kdeapp.core.data.cells.settling import as_text_column
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.space import say_date
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.settings.clauses import clauses
from kdeapp.core.settings.setting_types import Condition, as_text

MAX_GROUPS = 100


def codes_of(column: Column) -> tuple[Ints, int]:
    """Return a code from 0 for each row (−1 if missing), and how many codes there are."""
    column = as_text_column(column) if column.strays else column
    if column.kind == "text":
        return column.values, len(column.labels)
    import pandas as pd

    known = np.where(np.isfinite(column.values), column.values, np.nan)
    codes, values = pd.factorize(known, sort=True)
    return codes, len(values)


def categories(
    column: Column, among: Bools | None = None, most: int = MAX_GROUPS
) -> tuple[Ints, tuple[str, ...]]:
    """Return each row's category (−1 if missing), and the categories' names in order.

    Only the values that occur in the rows `among` become categories. Words among numbers, as
    "control" is among doses, are categories too.
    """
    if column.kind != "text":
        values = _distinct(column.values if among is None else column.values[among])
        _check_count(column, len(values), most)
        if column.strays is None:
            names = [_name(column, value) for value in values.tolist()]
            return _places(column.values, values), tuple(distinct_names(names))
        column = as_text_column(column)
    codes, labels = column.values, column.labels
    seen = np.zeros(len(labels) + 1, bool)
    seen[codes if among is None else codes[among]] = True
    used = np.flatnonzero(seen[:-1])
    _check_count(column, len(used), most)
    ordered = used.tolist()
    if not column.ordered:
        ordered.sort(key=lambda code: _natural(labels[code]))
    renumbered = np.full(len(labels) + 1, -1, np.int32)
    renumbered[ordered] = np.arange(len(ordered))
    return renumbered[codes], tuple(labels[code] for code in ordered)


def members(codes: Ints, count: int, among: Bools | None = None) -> list[Ints]:
    """Return the rows of each category, in the table's order."""
    small = codes.astype(np.int8)
    if among is not None:
        small[~among] = -1
    if count <= 8:
        return [np.flatnonzero(small == code) for code in range(count)]
    order = np.argsort(small, kind="stable")
    return [*np.split(order, np.searchsorted(small[order], np.arange(count, dtype=np.int8)))[1:]]


def passing(table: Table, conditions: tuple[Condition, ...]) -> Bools | None:
    """Return which rows pass a filter; None if there is no filter."""
    met = (
        functools.reduce(np.logical_or, (matching(table, each) for each in clause))
        for clause in clauses(conditions)
    )
    passed = functools.reduce(np.logical_and, met) if conditions else None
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
        values = column.values
        if condition.clock and column.kind == "date":
            # To the second, so that 06:00 is not 05:59:59.9999.
            with np.errstate(invalid="ignore"):
                values = np.round(values * 86_400) % 86_400 / 3600
        if condition.clock or condition.wraps:
            _check_round(column, condition, values)
        above, below = values >= low, values <= high
        return above | below if condition.wraps else above & below
    passed = np.zeros(table.n_rows, bool)
    for wanted in condition.values:
        found = _equal(column, wanted)
        if not found.any():
            raise InputError(f"The filter keeps “{wanted}”, which “{column.name}” never holds.")
        passed |= found
    return passed


def _check_round(column: Column, condition: Condition, values: Floats) -> None:
    known, turn = values[np.isfinite(values)], 24 if condition.clock else 360
    dated = column.kind == "date" and not condition.clock
    if dated or (len(known) and (known.min() < -turn / 2 or known.max() > turn)):
        raise InputError(
            f"“{column.name}” holds no times of day. Give the filter's ends as plain numbers."
            if condition.clock
            else f"The filter on “{column.name}” ends before it starts. Only times of day and "
            "angles go round through 0. Swap its ends."
        )


def _equal(column: Column, wanted: str) -> Bools:
    """Return which rows hold the value that has this name."""
    if column.kind == "text":
        return np.isin(column.values, _spelled(column.labels, wanted))
    if column.kind == "date":
        # A category's name shows a time to the second.
        found = np.abs(column.values - parse_dates([wanted], True)[0]) < 0.5 / 86_400
    else:
        coded = [value for value, label in column.value_labels.items() if label == wanted]
        found = np.isin(column.values, [*coded, number(wanted, ".")])
    if strays := column.strays:
        found[strays.rows[np.isin(strays.codes, _spelled(strays.labels, wanted))]] = True
    return found


def _spelled(labels: tuple[str, ...], wanted: str) -> list[int]:
    """JSON's true and false arrive in lower case, however the file spells them."""
    spellings = (
        {wanted, wanted.title(), wanted.upper()} if wanted in ("true", "false") else {wanted}
    )
    return [code for code, label in enumerate(labels) if label in spellings]


def _distinct(values: Floats) -> Floats:
    distinct = np.unique(values)
    return distinct[np.isfinite(distinct)]


def _places(values: Floats, distinct: Floats) -> Ints:
    """Return each value's place among the `distinct` ones, or −1."""
    places, padded = np.empty(len(values), np.int32), np.append(distinct, np.nan)
    for part in chunks(len(values), 1 << 16):
        found = np.searchsorted(distinct, values[part])
        places[part] = np.where(padded[found] == values[part], found, -1)
    return places


def _name(column: Column, value: float) -> str:
    if column.kind == "date":
        return say_date(round(value * 86_400) / 86_400 + 1e-9, None if value.is_integer() else 0)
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
