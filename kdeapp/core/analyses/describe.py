"""What is in my table? Each column's type, counts and range."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.analysis import Analysis, Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.analyses.shared.text.numbers import DASH, decimals_for, say_fixed
from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data import grouping
from kdeapp.core.data.checks import listed
from kdeapp.core.data.profile import SURVEY, Profile, histogram, profile
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Variable, as_dates, say_date, say_number
from kdeapp.core.data.table import Column
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Bars, FigureSpec, Panel
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting

_MOST_PANELS = 12
_MOST_PRINTED = 60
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
        for group, members in parts.items():
            progress.report("Summarising the columns", place, len(columns))
            lines.append(ColumnSummary(column, group, profile(column, members)))
    drawn = [column for column in columns if column.kind != "text"][:_MOST_PANELS]
    bins = int(np.clip(2 * samples.n ** (1 / 3), 5, 40))
    histograms = tuple((column, *histogram(column, bins, rows)) for column in drawn)
    sizes = {name: len(part) for name, part in parts.items() if name and part is not None}
    yield Description(samples, tuple(lines), sizes, histograms)


def present(result: Description, display: DescribeDisplay) -> Presentation:
    samples = result.samples
    summary: dict[str, Any] = {"columns": len(samples.columns)}
    if samples.grouped:
        summary["groups"] = {name: {"n": size} for name, size in result.sizes.items()}
    histograms = View("histograms", "Histograms", lambda: _figure(result))
    return Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary=summary,
        tables=(_table(result), _groups(result)) if samples.grouped else (_table(result),),
        views=(histograms,) if result.histograms else (),
        methods=f"We summarised {counted(samples.n, 'row')}, leaving out each column's missing "
        "values. Standard deviations have the divisor n − 1, and quartiles were interpolated "
        "linearly between the ordered values (type 7 in R).",
    )


def _words(result: Description) -> Iterator[str]:
    samples = result.samples
    types = [samples.table.column(name).kind for name in samples.columns]
    nouns = {"number": "numbers", "date": "dates", "text": "text"}
    held = ", ".join(
        f"{types.count(kind):,} of {noun}" for kind, noun in nouns.items() if kind in types
    )
    passed = " that pass the filter" if samples.filtered else ""
    total = sum(line.profile.missing for line in result.lines)
    gaps = list(dict.fromkeys(line.column.name for line in result.lines if line.profile.missing))
    groups = f" in {counted(len(result.sizes), 'group')}" if samples.grouped else ""
    missing = "no cell is missing"
    if total:
        verb = "is" if total == 1 else "are"
        missing = f"{counted(total, 'cell')} {verb} missing, in {counted(len(gaps), 'column')}"
    yield (
        f"The summary covers {counted(samples.n, 'row')}{passed}{groups} and "
        f"{counted(len(types), 'column')}; {missing}."
    )
    yield f"The columns of {samples.table.name}: {held}."
    if 0 < len(gaps) <= _MOST_PANELS:
        yield f"Cells are missing in {listed(gaps)}."


def _printed(line: ColumnSummary) -> tuple[str, str, str]:
    """Return the mean and SD, the median and quartiles, and the range."""
    seen = line.profile
    if line.column.kind == "text" or not seen.n:
        return DASH, DASH, DASH
    say: Callable[[float], str]
    if line.column.kind == "date":
        say, spread = say_date, f"{say_number(seen.sd)} days" if seen.n > 1 else DASH
    else:
        # A tenth of the spread is as much as a reader needs; whole numbers are never rounded.
        spreads = (seen.q3 / 2 - seen.q1 / 2, seen.sd, abs(seen.mean) / 10, 1)
        decimals = decimals_for(next(each for each in spreads if 0 < each < np.inf))
        decimals = max(decimals, 0) if abs(seen.mean) < 1e13 else decimals
        say = partial(say_fixed, decimals=decimals)
        spread = say(seen.sd)
    return (
        f"{say(seen.mean)} ({spread})",
        f"{say(seen.median)} ({say(seen.q1)} to {say(seen.q3)})",
        f"{say(seen.min)} to {say(seen.max)}",
    )


def _key_numbers(result: Description) -> PrintTable:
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


def _groups(result: Description) -> TableSpec:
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


def _table(result: Description) -> TableSpec:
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


def _figure(result: Description) -> FigureSpec:
    count = len(result.histograms)
    panels = []
    for column, edges, counts in result.histograms:
        shares = 100 * counts / max(counts.sum(), 1)
        title = Variable(column.name, column.unit).title
        x = Axis(title, "date" if column.kind == "date" else "linear")
        y = Axis("Rows (%)", limits=(0, 1.05 * shares.max(initial=1)))
        bars = Bars(layer="Histogram", edges=edges, heights=shares, opacity=0.7)
        panels.append(Panel(x=x, y=y, marks=(bars,)))
    samples = result.samples
    total = sum(samples.table.column(name).kind != "text" for name in samples.columns)
    notes = [f"The first {count} of {total:,} columns are drawn."] if total > count else []
    if samples.n > SURVEY:
        notes.append(f"From {SURVEY:,} rows drawn at random.")
    spans = {column: (edges[0], edges[-1]) for column, edges, _ in result.histograms}
    lines = [(line.profile, *spans[line.column]) for line in result.lines if line.column in spans]
    if any(seen.min < low or seen.max > high for seen, low, high in lines):
        notes.append("The most extreme values are not drawn.")
    return FigureSpec(
        panels=facets.wrapped(panels, columns=2 if count <= 4 else 3),
        caption="A histogram of each column, over all groups.",
        note=" ".join(notes),
        sizes={"": f"n = {samples.n:,} rows, less each column's missing cells"},
    )


ANALYSIS = Analysis(
    params=DescribeParams,
    display=DescribeDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
