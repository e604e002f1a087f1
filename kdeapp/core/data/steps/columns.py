"""Picking, joining and grouping the rows of columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.cells.settling import as_text_column, strays_of
from kdeapp.core.data.grouping import codes_of
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import SILENT

DAY = 86_400_000
"""In milliseconds."""
FOR_DATES = ("mean", "median", "min", "max", "first", "last")
"""The statistics of dates that are dates."""
_MOST_CATEGORIES = 10**6


def milliseconds(days: Floats) -> Floats:
    """Return whole milliseconds. In days, 07:00 may be stored a hair before seven."""
    scaled = days * DAY
    return np.rint(scaled, out=scaled)


def without_infinities(values: Floats) -> Floats:
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def slack(values: Floats) -> Floats:
    """Return how far a computed number may miss one that it equals in decimals.

    65.1 − 60.1 is stored just under 5, and must not fall below a break at 5. Eleven digits are a
    judgement: more than instruments give, and fewer than a few operations leave right. The cap
    keeps long whole numbers apart.
    """
    return np.minimum(1e-11 * np.abs(values), 1e-6)


def known(column: Column) -> Bools:
    return column.values >= 0 if column.kind == "text" else np.isfinite(column.values)


def as_categories(column: Column) -> Column:
    """Return the column as text, in which a labelled code is its label."""
    long = column.kind != "text" and len(column.values) > _MOST_CATEGORIES
    if long and codes_of(column)[1] > _MOST_CATEGORIES:
        raise InputError(
            f"“{column.name}” has more than {_MOST_CATEGORIES:,} different values, which is the "
            "limit for treating numbers as text."
        )
    return as_text_column(column)


def taken(column: Column, rows: Ints) -> Column:
    """Return these rows of the column, from 0. Row −1 is a missing value."""
    values = np.append(column.values, np.array(-1 if column.kind == "text" else np.nan))
    values = values.astype(column.values.dtype, copy=False)[rows]
    if (strays := column.strays) is None:
        return replace(column, values=values)
    codes = np.append(_stray_codes(column), -1)[rows]
    used = np.unique(codes[codes >= 0]).tolist()
    return replace(
        column, values=values, strays=strays_of(codes, strays.labels, used, strays.decimal)
    )


def _stray_codes(column: Column) -> Ints:
    codes = np.full(len(column.values), -1, np.int32)
    if column.strays:
        codes[column.strays.rows] = column.strays.codes
    return codes


def shared_codes(
    parts: Sequence[tuple[Ints, Sequence[str]]],
) -> tuple[tuple[str, ...], list[Ints]]:
    """Return one list of labels for several (codes, labels), and each part's codes in it."""
    places: dict[str, int] = {}
    renumbered: list[Ints] = [
        np.array([*(places.setdefault(label, len(places)) for label in labels), -1], np.int32)[
            codes
        ]
        for codes, labels in parts
    ]
    return tuple(places), renumbered


def concatenated(parts: Sequence[Column]) -> Column:
    """Return columns of one type end to end, under the name of the first."""
    first = parts[0]
    if first.kind == "text":
        labels, codes = shared_codes([(part.values, part.labels) for part in parts])
        return replace(first, values=np.concatenate(codes), labels=labels)
    strays = None
    if odd := [part.strays for part in parts if part.strays]:
        cells = [(_stray_codes(part), part.strays.labels if part.strays else ()) for part in parts]
        labels, codes = shared_codes(cells)
        strays = strays_of(np.concatenate(codes), labels, list(range(len(labels))), odd[0].decimal)
    meanings = {code: text for part in parts[::-1] for code, text in part.value_labels.items()}
    values = np.concatenate([part.values for part in parts])
    return replace(first, values=values, strays=strays, value_labels=meanings)


def group_codes(keys: Sequence[Column], *, missing_counts: bool = False) -> tuple[Ints, Ints]:
    """Return each row's combination of the keys, in order of appearance, and each one's first row.

    A row with a missing key has the code −1, unless `missing_counts` as a value.
    """
    import pandas as pd

    combined = np.zeros(len(keys[0].values), np.int64)
    lost = np.zeros(len(combined), bool)
    for key in keys:
        SILENT.check()
        codes, count = codes_of(key)
        lost |= codes < 0
        combined, distinct = pd.factorize(combined * (count + 1) + codes + 1)
        if missing_counts and len(distinct) == len(combined):
            break
    if lost.any() and not missing_counts:
        combined[~lost] = pd.factorize(combined[~lost])[0]
        combined[lost] = -1
    return combined, np.flatnonzero(np.diff(np.maximum.accumulate(combined), prepend=-1))


def by_group(values: Floats, groups: Ints, statistic: str) -> Floats:
    """Return a statistic of the values that are not NaN, for each code from 0 in `groups`."""
    import pandas as pd

    keys = pd.Categorical.from_codes(groups, range(groups.max(initial=0) + 1), validate=False)
    grouped = pd.Series(values, copy=False).groupby(keys, observed=False)
    name = "std" if statistic == "sd" else statistic
    found = grouped.sum(min_count=1) if statistic == "sum" else grouped.agg(name)
    return found.to_numpy(float)


def within_groups(values: Floats, groups: Ints, statistic: str) -> Floats:
    """Return, for each row, its group's statistic, its rank there or the previous value."""
    if statistic not in ("rank", "previous"):
        return np.append(by_group(values, groups, statistic), np.nan)[groups]
    import pandas as pd

    grouped = pd.Series(values).groupby(groups)
    found = grouped.rank() if statistic == "rank" else grouped.shift()
    return np.where(groups >= 0, found.to_numpy(float), np.nan)


def one_for_each(column: Column, groups: Ints, count: int) -> Column | None:
    """Return each group's value, or None if a group has two. Missing values are passed over."""
    codes = codes_of(column)[0]
    filled = np.flatnonzero((codes >= 0) & (groups >= 0))
    rows = np.full(count, -1, np.intp)
    rows[groups[filled]] = filled
    return taken(column, rows) if np.all(codes[rows[groups[filled]]] == codes[filled]) else None
