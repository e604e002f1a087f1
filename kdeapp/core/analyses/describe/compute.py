"""Counting and summarising each column, by group."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data import grouping
from kdeapp.core.data.profile import Profile, histogram, profile
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting

MOST_PANELS = 12
_MOST_CATEGORIES = 20
_FILTER = shared.ALL["filter"]


@dataclass(frozen=True, kw_only=True)
class DescribeParams:
    filter: tuple[setting_types.Condition, ...] = setting(
        (), _FILTER.kind, _FILTER.label, _FILTER.help
    )
    panels: str | None = borrowed(shared.Rows, "panels")


@dataclass(frozen=True, kw_only=True)
class DescribeDisplay:
    """The summary has nothing to adjust."""


@dataclass(frozen=True, eq=False)
class ColumnSummary:
    column: Column
    group: str | None
    profile: Profile
    counts: Mapping[str, int]
    """The rows with each value, for a column of a few categories."""


@dataclass(frozen=True, eq=False)
class Description:
    samples: Samples
    lines: tuple[ColumnSummary, ...]
    sizes: dict[str, int]
    """The rows in each group."""
    histograms: tuple[tuple[Column, Floats, Ints], ...]


def conflicts(params: DescribeParams, shape: Shape) -> Iterator[Conflict]:
    if shape.weighted:
        yield Conflict(
            ("weights",), "The summary counts the table's cells, so it takes no weights."
        )


def compute(samples: Samples, params: DescribeParams, progress: Progress) -> Iterator[Description]:
    table = samples.table
    passing = grouping.passing(table, params.filter)
    rows = None if passing is None else np.flatnonzero(passing)
    parts: dict[str | None, Ints | None] = {None: rows}
    if samples.grouped:
        codes, names = grouping.categories(table.column(samples.group_title), passing)
        parts = dict(zip(names, grouping.members(codes, len(names), passing), strict=True))
    columns = [table.column(name) for name in samples.columns]
    lines = []
    for place, column in enumerate(columns):
        codes, values = _categories(column, passing)
        for group, members in parts.items():
            progress.report("Summarising the columns", place, len(columns))
            own = codes if members is None or not values else codes[members]
            counts = dict(
                zip(
                    values,
                    np.bincount(own + 1, minlength=len(values) + 1)[1:].tolist(),
                    strict=True,
                )
            )
            lines.append(ColumnSummary(column, group, profile(column, members), counts))
    drawn = [column for column in columns if column.kind != "text"][:MOST_PANELS]
    bins = int(np.clip(2 * samples.n ** (1 / 3), 5, 40))
    histograms = tuple((column, *histogram(column, bins, rows)) for column in drawn)
    sizes = {name: len(part) for name, part in parts.items() if name and part is not None}
    yield Description(samples, tuple(lines), sizes, histograms)


def _categories(column: Column, passing: Bools | None) -> tuple[Ints, tuple[str, ...]]:
    """Return the categories of text or of labelled codes; none if they are many, as names are."""
    if column.kind == "text" or column.value_labels:
        with contextlib.suppress(InputError):
            return grouping.categories(column, passing, _MOST_CATEGORIES)
    return np.empty(0, np.intp), ()
