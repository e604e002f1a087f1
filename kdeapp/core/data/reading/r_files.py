"""Reading the data frames, matrices and vectors in R's .rds and .RData files. No R code is run."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.data.cells.settling import relabelled
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits, sheets
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.progress import Progress

LIST_COLUMNS = NoticeKind("list-columns", "Columns of lists in an R file were left out.", "note")

_DEEPEST = 3
"""How far into lists a table is looked for."""
_UNITS = {"secs": "s", "mins": "min", "hours": "h"}


@dataclass(frozen=True, eq=False)
class _Frame:
    columns: Mapping[Any, Any]
    row_names: Any
    declared: int
    """How many columns it has. Of those with one name, the library keeps only the last."""


def read_r(name: str, data: bytes, options: ReadOptions, progress: Progress) -> Reading:
    loaded = _load(name, data, options.encoding)
    objects = loaded if data.startswith(b"RD") else {"data": loaded}
    found = {
        title: (columns, left_out)
        for key, value in objects.items()
        for title, columns, left_out in _tables(str(key), value, 0)
        if columns and len(columns[0].values)
    }
    if not found:
        raise InputError(
            f"{name} holds no data frame, matrix or vector of numbers. In R, make a data frame "
            "with as.data.frame, and save that."
        )
    sizes = {title: len(c) * len(c[0].values) for title, (c, _) in found.items()}
    chosen, others = sheets.largest(name, sizes, options.sheet)
    columns, left_out = found[chosen]
    limits.check_shape(name, len(columns[0].values), len(columns), 2 * limits.MAX_SHEET_CELLS)
    names = distinct_names([column.name for column in columns])
    columns = [replace(c, name=n, read_as=n) for c, n in zip(columns, names, strict=True)]
    said = f"Columns that hold lists or repeat a name are left out of {name}: {left_out:,} in all."
    reading = Reading(
        Table(name, tuple(columns), (LIST_COLUMNS(said),) if left_out else ()), options
    )
    return sheets.among(reading, chosen, tuple(found), others) if len(found) > 1 else reading


def _load(name: str, data: bytes, encoding: str | None) -> Any:
    import rdata

    warnings.filterwarnings("ignore", module="rdata")
    expanded = 0

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores a sequence such as 1:10^9 in a few bytes."""

        def checked(state: Any) -> Any:
            nonlocal expanded
            expanded += 8 * int(state.value[0])
            limits.check_packing(name, expanded, len(data))
            return expand(state)

        return checked

    compact = {
        kind: bounded(expand) if kind.startswith(b"compact") else expand
        for kind, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    parsed = rdata.parser.parse_data(data, altrep_constructor_dict=compact)
    classes: Any = _CLASSES
    return rdata.conversion.convert(parsed, classes, default_encoding=encoding)


def _tables(title: str, value: Any, depth: int) -> Iterator[tuple[str, list[Column], int]]:
    """Yield each table's title and columns, and how many columns could not be read."""
    if isinstance(value, _Frame):
        parts = [_columns(str(key), cells) for key, cells in value.columns.items()]
        columns = [column for part in parts for column in part]
        if np.asarray(value.row_names).dtype.kind == "U":
            columns.insert(0, _text("row name", value.row_names))
        if len({len(column.values) for column in columns}) == 1:
            yield title, columns, value.declared - sum(map(bool, parts))
    elif isinstance(value, dict | list) and depth < _DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _tables(f"{title}${key}", inner, depth + 1)
    else:
        columns = _columns(title, value)
        if columns and columns[0].kind != "text" and len(columns[0].values) > 1:
            yield title, columns, 0


def _columns(name: str, value: Any) -> list[Column]:
    """Return a vector as one column, a matrix as several, and anything else as none."""
    if isinstance(value, Column):
        return [replace(value, name=name)]
    if getattr(value, "ndim", 0) == 2 and value.shape[1] <= limits.MAX_COLUMNS:
        titles = value.coords.get(value.dims[1]) if hasattr(value, "coords") else None
        numbered = [f"{name} {place + 1}" for place in range(value.shape[1])]
        names = numbered if titles is None else map(str, titles.values)
        return [c for k, title in enumerate(names) for c in _columns(title, value[:, k])]
    if getattr(value, "ndim", 0) != 1 or value.dtype.kind == "c":
        return []
    if value.dtype.kind in "fiu":
        return [Column(name, "number", _numbers(value))]
    if value.dtype.kind == "b":
        return [_coded(name, _numbers(value), ["false", "true"])]
    return [_text(name, value)]


def _numbers(value: Any) -> Any:
    """Return floats, with NaN for NA. R's own NA is a signalling NaN, which NumPy warns of."""
    value = value.data if hasattr(value, "coords") else value
    numbers = np.ma.filled(np.ma.asarray(value).astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)


def _text(name: str, value: Any) -> Column:
    cells = np.asarray(value).tolist()
    texts = [c.decode("latin-1") if isinstance(c, bytes) else str(c or "") for c in cells]
    return _coded(name, np.arange(len(texts)), [text.strip() for text in texts])


def _coded(name: str, codes: Any, labels: list[str]) -> Column:
    return relabelled(Column(name, "text", np.nan_to_num(codes, nan=-1).astype(np.int32)), labels)


def _frame(value: Any, attributes: Mapping[str, Any]) -> _Frame:
    columns = value if isinstance(value, Mapping) else dict(enumerate(value, 1))
    return _Frame(columns, attributes.get("row.names", ()), len(attributes.get("names", columns)))


def _factor(value: Any, attributes: Mapping[str, Any]) -> Column:
    return _coded("", _numbers(value) - 1, [str(level or "") for level in attributes["levels"]])


def _moments(value: Any, attributes: Mapping[str, Any]) -> Column:
    """Return the clock times of the column's time zone, or of UTC if it names none."""
    import pandas as pd

    seconds, zone = _numbers(value), str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    utc = pd.to_datetime(np.floor(np.where(np.abs(seconds) < 6e10, seconds, 0)), unit="s", utc=True)
    shift = utc.tz_convert(zone).tz_localize(None) - utc.tz_localize(None)
    days = (seconds + shift.total_seconds().to_numpy()) / 86_400
    return Column("", "date", days, description=f"Clock times in {zone}")


def _duration(value: Any, attributes: Mapping[str, Any]) -> Column:
    unit = str(attributes["units"][0])
    return Column("", "number", _numbers(value), unit=_UNITS.get(unit, unit))


def _long_integers(value: Any, attributes: Mapping[str, Any]) -> Column:
    """The package bit64 keeps whole numbers in the bits of doubles."""
    whole = np.ascontiguousarray(value, np.float64).view(np.int64)
    missing = whole == np.iinfo(np.int64).min
    if np.any(np.abs(whole[~missing]) > 2**53):
        return _text("", np.where(missing, "", whole.astype(str)))
    return Column("", "number", np.where(missing, np.nan, whole))


def _labelled(value: Any, attributes: Mapping[str, Any]) -> Any:
    """The package haven keeps an SPSS or Stata file's value labels and missing codes."""
    if value.dtype.kind not in "fiu":
        return value
    numbers, codes = _numbers(value), attributes.get("labels")
    low, high = attributes.get("na_range", (np.inf, np.inf))
    missing = np.isin(numbers, attributes.get("na_values", ())) | (numbers >= low) & (
        numbers <= high
    )
    labels = {}
    if codes is not None and hasattr(codes, "coords"):
        pairs = zip(_numbers(codes).tolist(), codes.coords[codes.dims[0]].values, strict=True)
        labels = {code: str(label) for code, label in pairs if np.isfinite(code)}
    return Column("", "number", np.where(missing, np.nan, numbers), value_labels=labels)


_CLASSES: Mapping[str, Callable[[Any, Mapping[str, Any]], Any]] = {
    "data.frame": _frame,
    "factor": _factor,
    "Date": lambda value, _: Column("", "date", _numbers(value)),
    "POSIXct": _moments,
    "difftime": _duration,
    "integer64": _long_integers,
    "haven_labelled": _labelled,
}
