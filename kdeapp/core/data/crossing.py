"""Two grouping columns as one, whose categories are their combinations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kdeapp.core.data import grouping
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.cache import Cache


@dataclass(frozen=True, eq=False)
class CrossedColumn(Column):
    first: str = ""
    """The name of the column that figures show as colours."""
    second: str = ""
    """The name of the column that figures show as panels."""
    cells: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The two values behind each label."""
    colours: tuple[str, ...] = ()
    """The first column's values, in order."""


def with_crossing(table: Table, first: str, second: str, cache: Cache) -> tuple[Table, str]:
    """Return the table with the two columns crossed as a last one, and that column's name."""
    a, b = table.column(first), table.column(second)
    if a is b:
        raise InputError(
            f"“{a.name}” is both the group and the panels. Choose two different columns.",
            Edit("Use it once", {"panels": None}),
        )
    name = distinct_names([*(column.name for column in table.columns), f"{a.name} and {b.name}"])[
        -1
    ]
    key = ("crossed", a.token, b.token, name)
    if (crossed := cache.find(key)) is None:
        crossed = _crossed(a, b, name)
        cache.store(key, crossed, crossed.values.nbytes)
    return replace(table, columns=(*table.columns, crossed)), name


def _crossed(a: Column, b: Column, name: str) -> CrossedColumn:
    (inner, colours), (outer, panels) = grouping.categories(a), grouping.categories(b)
    cells = [(colour, panel) for panel in panels for colour in colours]
    labels = distinct_names([", ".join(cell) for cell in cells])
    return CrossedColumn(
        name,
        "text",
        np.where((inner < 0) | (outer < 0), -1, outer * len(colours) + inner).astype(np.int32),
        tuple(labels),
        ordered=True,
        first=a.name,
        second=b.name,
        cells=dict(zip(labels, cells, strict=True)),
        colours=colours,
    )


def crossing_of(table: Table) -> CrossedColumn | None:
    """Return the crossed column of a table that samples were drawn from, if it has one."""
    last = table.columns[-1]
    return last if isinstance(last, CrossedColumn) else None
