"""The summary's tables, exact and as a journal prints them."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial

import numpy as np

from kdeapp.core.analyses.describe.compute import ColumnSummary, Description
from kdeapp.core.analyses.shared.text.numbers import DASH, decimals_for, say_fixed, say_share
from kdeapp.core.data.crossing import crossing_of
from kdeapp.core.data.profile import Profile
from kdeapp.core.data.space import Variable, as_dates, say_date, say_number
from kdeapp.core.data.table import Column
from kdeapp.core.output.table import PrintTable, TableSpec

_MOST_PRINTED = 60


def _decimals(line: ColumnSummary) -> int:
    """A tenth of the spread is as much as a reader needs; whole numbers are never rounded."""
    seen = line.profile
    spreads = (seen.q3 / 2 - seen.q1 / 2, seen.sd, abs(seen.mean) / 10, 10)
    decimals = decimals_for(next(each for each in spreads if 0 < each < np.inf))
    return decimals if abs(seen.mean) >= 1e13 else max(decimals, 0)


def _printed(line: ColumnSummary, decimals: int | None = None) -> tuple[str, str, str]:
    """Return the mean and SD, the median and quartiles, and the range."""
    seen = line.profile
    if line.column.kind == "text" or not seen.n:
        return DASH, DASH, DASH
    say: Callable[[float], str]
    if line.column.kind == "date":
        say, spread = say_date, f"{say_number(seen.sd)} days" if seen.n > 1 else DASH
    else:
        say = partial(say_fixed, decimals=_decimals(line) if decimals is None else decimals)
        spread = say(seen.sd)
    return (
        f"{say(seen.mean)} ({spread})",
        f"{say(seen.median)} ({say(seen.q1)} to {say(seen.q3)})",
        f"{say(seen.min)} to {say(seen.max)}",
    )


def key_numbers(result: Description) -> PrintTable:
    samples = result.samples
    lines = [
        line
        for line in result.lines
        if line.column.name != samples.group_title or not samples.grouped
    ]
    lines = sorted(lines or result.lines, key=lambda line: line.column.kind == "text")
    rows = tuple(
        (
            Variable(line.column.name, line.column.unit).title,
            *([line.group or ""] if samples.grouped else []),
            f"{line.profile.n:,}",
            f"{line.profile.missing:,}",
            *_printed(line),
        )
        for line in lines[:_MOST_PRINTED]
    )
    footnote = "SD: standard deviation. IQR: the quartiles, between which the middle half lies."
    if len(lines) > len(rows):
        footnote += f" These are the first {len(rows)} of {len(lines):,} lines; Tables has all."
    labels = ("Column", samples.group_title) if samples.grouped else ("Column",)
    headings = (*labels, "n", "Missing", "Mean (SD)", "Median (IQR)", "Range")
    return PrintTable("Summary of the columns", headings, rows, footnote)


def groups_table(result: Description) -> TableSpec:
    """Return the usual statistics of each group in each column of numbers."""
    lines = [line for line in result.lines if line.column.kind == "number"]
    columns = {
        "column": np.array([line.column.name for line in lines], object),
        "group": np.array([line.group for line in lines], object),
        **{
            name: np.array([getattr(line.profile, name) for line in lines])
            for name in ("n", "missing", "mean", "sd", "median", "q1", "q3")
        },
    }
    headings = {"group": result.samples.group_title}
    return TableSpec(name="groups", title="Groups", columns=columns, headings=headings)


def columns_table(result: Description) -> TableSpec:
    lines = result.lines
    dated = np.array([line.column.kind == "date" for line in lines], bool)
    numbers = {
        field.name: np.array([getattr(line.profile, field.name) for line in lines])
        for field in fields(Profile)
    }
    columns = {
        "name": np.array([line.column.name for line in lines], object),
        "type": np.array([line.column.kind for line in lines], object),
        **{
            k: v if k in ("n", "missing") else np.where(dated, np.nan, v)
            for k, v in numbers.items()
        },
    }
    if result.samples.grouped:
        columns = {"group": np.array([line.group for line in lines], object), **columns}
    if dated.any():
        for name, statistic in (("earliest", "min"), ("mean_date", "mean"), ("latest", "max")):
            columns[name] = as_dates(np.where(dated, numbers[statistic], np.nan))
    columns["unit"] = np.array([line.column.unit or None for line in lines], object)
    headings = {"group": result.samples.group_title} if result.samples.grouped else {}
    return TableSpec(name="columns", title="Columns", columns=columns, headings=headings)


def counts_table(result: Description) -> TableSpec:
    cells = [(line, value, n) for line in result.lines for value, n in line.counts.items()]
    columns = {
        "column": np.array([line.column.name for line, _, _ in cells], object),
        "group": np.array([line.group for line, _, _ in cells], object),
        "value": np.array([value for _, value, _ in cells], object),
        "n": np.array([n for _, _, n in cells], int),
        "share": np.array([n / (sum(line.counts.values()) or np.nan) for line, _, n in cells]),
    }
    if not result.samples.grouped:
        del columns["group"]
    headings = {"group": result.samples.group_title} if result.samples.grouped else {}
    return TableSpec(
        name="counts", title="Counts of categories", columns=columns, headings=headings
    )


def groups_side_by_side(result: Description) -> PrintTable:
    """Return a paper's first table: a column for each group, and lines for each variable."""
    crossed = crossing_of(result.samples.table)
    grouping_by = {
        result.samples.group_title,
        *((crossed.first, crossed.second) if crossed else ()),
    }
    by_column: dict[Column, list[ColumnSummary]] = {}
    for line in result.lines:
        if line.column.name not in grouping_by:
            by_column.setdefault(line.column, []).append(line)
    rows = [row for lines in by_column.values() for row in _variable_rows(lines)]
    footnote = (
        "SD: standard deviation. IQR: the quartiles, between which the middle half lies. "
        "Percentages are of the rows that have a value."
    )
    if len(rows) > _MOST_PRINTED:
        footnote += f" These are the first {_MOST_PRINTED} of {len(rows):,} lines; Tables has all."
    headings = (f"{name} (n = {size:,})" for name, size in result.sizes.items())
    title = result.samples.group_title
    return PrintTable("The groups", (title, *headings), tuple(rows[:_MOST_PRINTED]), footnote)


def _variable_rows(lines: list[ColumnSummary]) -> Iterator[tuple[str, ...]]:
    column = lines[0].column
    name = Variable(column.name, column.unit).title
    for value in lines[0].counts:
        cells = (
            f"{line.counts[value]:,} ({say_share(line.counts[value] / total)})" if total else DASH
            for line in lines
            for total in [sum(line.counts.values())]
        )
        yield (f"{name}: {value}, n (%)", *cells)
    if column.kind != "text" and not lines[0].counts:
        decimals = max(map(_decimals, lines))
        means, medians, _ = zip(*(_printed(line, decimals) for line in lines), strict=True)
        yield (f"{name}, mean (SD)", *means)
        yield (f"{name}, median (IQR)", *medians)
    elif not lines[0].counts:
        return
    if any(line.profile.missing for line in lines):
        yield (f"{name}, missing", *(f"{line.profile.missing:,}" for line in lines))
