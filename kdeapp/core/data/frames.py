"""Tables from Python's own containers: DataFrames, Series, arrays, lists and dicts."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from kdeapp.core.data.cells.dates import days_of
from kdeapp.core.data.cells.notation import Conventions
from kdeapp.core.data.cells.precision import from_single
from kdeapp.core.data.cells.raw import ColumnBuilder, plain_cell
from kdeapp.core.data.cells.settling import relabelled, settle
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.review import reviewed
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.settings.setting_types import as_text

_REVIEWED_ROWS = 200_000
"""Longer columns of numbers skip the search for codes such as -999: it would cost as much as the
density itself, and the notice about outliers still points to them."""


def table_from(data: Any, name: str = "The data") -> Table:
    """Return a table of the data. Arrays of float64 are not copied.

    An array's columns are called x, or x1, x2 and so on.
    """
    headings, arrays = _parts(data)
    if not arrays:
        raise InputError(f"{name} has no columns.")
    names = distinct_names(headings)
    columns = tuple(_column(*pair) for pair in zip(names, arrays, strict=True))
    if len({len(column.values) for column in columns}) > 1:
        raise InputError("The columns differ in length. Fill the shorter ones with NaN.")
    short = len(columns[0].values) <= _REVIEWED_ROWS
    return Table(name, tuple(reviewed(c) if short or c.labels or c.strays else c for c in columns))


def _parts(data: Any) -> tuple[list[str], list[Any]]:
    pandas = sys.modules.get("pandas")
    if isinstance(data, Mapping) or (pandas and isinstance(data, pandas.DataFrame)):
        items = list(data.items())
        return [str(name) for name, _ in items], [values for _, values in items]
    if pandas and isinstance(data, pandas.Series | pandas.Index):
        return ["x" if data.name is None else str(data.name)], [pandas.Series(data)]
    array = _array(data)
    if array.dtype.names and array.ndim == 1:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    if array.ndim == 1 or array.shape[1:] == (1,):
        return ["x"], [array.reshape(-1)]
    if array.ndim != 2 or array.shape[1] > 10_000:
        raise InputError(
            "The data must be a path, a DataFrame, or an array with one row for each observation; "
            f"it is a {type(data).__name__} of shape {array.shape}."
        )
    return [f"x{place + 1}" for place in range(array.shape[1])], list(array.T)


def _array(data: Any) -> Any:
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "fiu":
        return np.ma.filled(data.astype(float), np.nan)
    try:
        return np.asarray(data)
    except ValueError:
        raise InputError("The rows differ in length. Fill the shorter ones with NaN.") from None


def _column(name: str, values: Any) -> Column:
    if hasattr(values, "iloc"):
        if values.dtype.name == "category":
            labels = [as_text(plain_cell(label)) for label in values.cat.categories]
            return relabelled(Column(name, "text", values.cat.codes.to_numpy()), labels)
        if values.dtype.kind == "M":
            values = values.dt.tz_localize(None)
        elif values.dtype.kind in "fiu" and not isinstance(values.dtype, np.dtype):
            values = values.to_numpy(float, na_value=np.nan)
        elif values.dtype.kind in "Ob":
            return _from_cells(name, values.astype(object))
    array = _array(values)
    if array.ndim != 1 or array.dtype.kind in "cV":
        raise InputError(f"“{name}” must hold one real number, date or word for each row.")
    if array.dtype.kind == "M":
        return Column(name, "date", days_of(array))
    if array.dtype.kind == "m":
        return Column(name, "number", array / np.timedelta64(3600, "s"), unit="h")
    if array.dtype == np.float32:
        return Column(name, "number", from_single(array))
    if array.dtype.kind in "fiu":
        return Column(name, "number", array.astype(np.float64, copy=False))
    return _from_cells(name, array.astype(str) if array.dtype.kind == "S" else array)


def _from_cells(name: str, cells: Any) -> Column:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        raise InputError(f"“{name}” must hold one number, date or word for each row.") from None
    builder = ColumnBuilder()
    builder.add_cells([*distinct.tolist(), ""])
    return settle(name, builder.finish().take(codes), Conventions(separator=","))
