"""Recognising the columns of a track: its coordinates, time and animal, and marked outliers."""

import numpy as np

from kdeapp.core.arrays import Bools
from kdeapp.core.data import grouping, suggest
from kdeapp.core.data.table import Column, Table

_EASTINGS = frozenset(["x", "easting", "east", "utmx", "utme"])
_NORTHINGS = frozenset(["y", "northing", "north", "utmy", "utmn"])
_TIMES = frozenset(
    ["t", "time", "timestamp", "datetime", "hour", "hours", "day", "days", "seconds"]
)
_ANIMALS = ("individual", "animal", "bird", "collar", "tag", "track", "id")
"""The first of these words that a column's name has, the likelier it is to name the animal."""
_NOT_ANIMALS = frozenset(["taxon", "event", "fix", "sex", "age", "stage", "voltage"])
VISIBLE = "visible"
"""Movebank's column, which is false for a fix that a person or a filter marked as an outlier."""


def plane_pair(table: Table) -> tuple[str, str] | None:
    """Return the columns that are named as plane coordinates, if there are such."""
    numbers = [column.name for column in table.columns if column.kind == "number"]
    east, north = (
        next((name for name in numbers if words & suggest.words_of(name)), None)
        for words in (_EASTINGS, _NORTHINGS)
    )
    return (east, north) if east and north and east != north else None


def time_column(table: Table) -> Column | None:
    """Return the dates that tell most rows apart, or else numbers that are named as a time."""
    named = [c for c in table.columns if c.kind == "number" and _TIMES & suggest.words_of(c.name)]
    dates = [column for column in table.columns if column.kind == "date"]
    return max(dates or named, key=lambda c: len(np.unique(suggest.survey(c))), default=None)


def animal_column(table: Table) -> Column | None:
    """Return a column that is named as the animal, and has several rows for each of its values."""
    for word in _ANIMALS:
        for column in table.columns:
            words = suggest.words_of(column.name)
            if word in words and not words & _NOT_ANIMALS and column.kind != "date":
                seen = suggest.survey(column)
                if 0 < len(np.unique(seen)) <= len(seen) / 5:
                    return column
    return None


def is_movebank(table: Table) -> bool:
    """Movebank joins a name's words with hyphens; R rewrites those as dots or underscores."""
    names = {frozenset(suggest.words_of(column.name)) for column in table.columns}
    wanted = (["timestamp"], ["location", "long"], ["location", "lat"])
    return names.issuperset(map(frozenset, wanted))


def marked_outliers(table: Table) -> Bools | None:
    """Return which rows Movebank marks as outliers; None if there are none."""
    column = next((c for c in table.columns if c.name == VISIBLE and c.kind == "text"), None)
    if column is None or not is_movebank(table):
        return None
    false = [code for code, label in enumerate(column.labels) if label.casefold() == "false"]
    marked = np.isin(column.values, false)
    return marked if marked.any() and not marked.all() else None


def without_outliers(table: Table) -> dict[str, list[str]]:
    """Return the filter that leaves out the marked outliers, which is empty if there are none."""
    if marked_outliers(table) is None:
        return {}
    labels = grouping.categories(table.column(VISIBLE))[1]
    return {VISIBLE: [label for label in labels if label.casefold() != "false"]}
