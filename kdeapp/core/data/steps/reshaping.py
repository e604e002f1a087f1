"""The steps that change what a row is: stack, unstack, summarise, and drop repeated rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data import suggest
from kdeapp.core.data.cells.settling import CLOCK_TIMES
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.steps import columns as ops
from kdeapp.core.data.steps.step import (
    ROWS_LEFT_OUT,
    ColumnNames,
    Step,
    StepInput,
    StepResult,
    check_size,
    new_name,
    say_names,
    say_rows,
)
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, ColumnName

MIXED_UNITS = NoticeKind("mixed-units", "A step put values in different units together.", "warning")
CIRCULAR = NoticeKind(
    "circular-summary", "Times of day or angles were summarised as plain numbers.", "warning"
)
STATISTICS = {
    "mean": "Mean",
    "median": "Median",
    "sd": "Standard deviation",
    "min": "Smallest value",
    "max": "Largest value",
    "sum": "Sum",
    "count": "Number of values",
    "first": "First value",
    "last": "Last value",
}
_MOST_UNSTACKED = 1000


def mixed_units(name: str, parts: Sequence[Column]) -> tuple[Notice, ...]:
    units = list(dict.fromkeys(part.unit for part in parts if part.unit))
    said = f"“{name}” puts together values in {say_names(units)}, without converting them."
    return (MIXED_UNITS(said),) if len(units) > 1 else ()


@dataclass(frozen=True, kw_only=True)
class Stack(Step):
    kind: ClassVar[str] = "stack"
    label: ClassVar[str] = "Stack columns"
    may_change_rows: ClassVar[bool] = True

    columns: tuple[str, ...] = setting(
        (), ColumnNames(), "Columns", "They go one below the other. The rest are repeated."
    )
    names: str = new_name("Their names go in", "name", "The column that says which each value was.")
    values: str = new_name("Their values go in", "value")
    rows: str | None = new_name(
        "Row numbers go in", None, "A column that says which row each value came from."
    )

    @property
    def title(self) -> str:
        return f"Stack {', '.join(self.columns)}"

    def check(self) -> None:
        if len(self.columns) < 2:
            raise InputError("Choose at least two columns to stack.", settings=["columns"])

    def apply(self, given: StepInput) -> StepResult:
        table, n = given.table, given.table.n_rows
        parts = list(dict.fromkeys(map(table.column, self.columns)))
        for part in parts:
            if part.kind != parts[0].kind:
                raise InputError(
                    f"“{parts[0].name}” and “{part.name}” are of different types ({parts[0].kind} "
                    f"and {part.kind}), so they cannot share a column."
                )
        rest = [column for column in table.columns if column not in parts]
        check_size(n * len(parts), len(rest) + 2, "Stacking", "Stack fewer columns.")
        rows, columns = np.tile(np.arange(n), len(parts)), []
        for column in rest:
            given.progress.check()
            columns.append(ops.taken(column, rows))
        names = tuple(part.name for part in parts)
        which = np.repeat(np.arange(len(parts), dtype=np.int32), n)
        notices = mixed_units(self.values, parts)
        values = replace(
            ops.concatenated(parts),
            unit="" if notices else max(part.unit for part in parts),
            notices=tuple(n for n in parts[0].notices if n.code == CLOCK_TIMES.code),
            description="",
        )
        new = [(self.names, Column("", "text", which, names, ordered=True)), (self.values, values)]
        if self.rows:
            new.insert(0, (self.rows, Column("", "number", rows + 1.0)))
        for name, column in new:
            columns.append(given.named(column, name, columns))
        methods = (
            f"We stacked {say_names(names)} into “{self.values}”, with “{self.names}” naming the "
            f"column of each value ({say_rows(n)} became {len(rows):,})."
        )
        return StepResult(tuple(columns), methods, self.makes, notices, changes_rows=True)


def _units(keys: Sequence[Column]) -> tuple[Ints, Ints]:
    groups, first = ops.group_codes(keys)
    if not len(first):
        raise InputError(f"No row has a value in {say_names([key.name for key in keys])}.")
    return groups, first


def _without_key(count: int, names: Sequence[str]) -> tuple[str, tuple[Notice, ...]]:
    if not count:
        return "", ()
    said = f"{say_rows(count)} with a missing value in {' or '.join(f'“{n}”' for n in names)}"
    return f" We left out {said}.", (ROWS_LEFT_OUT(f"A step left out {said}."),)


@dataclass(frozen=True, kw_only=True)
class Unstack(Step):
    kind: ClassVar[str] = "unstack"
    label: ClassVar[str] = "Unstack a column"
    required: ClassVar[tuple[str, ...]] = ("values", "names", "by")
    may_change_rows: ClassVar[bool] = True

    values: str = setting(None, ColumnName(), "Values", "The column to spread over several.")
    names: str = setting(
        None, ColumnName(), "One column for each", "Its values name the new columns."
    )
    by: tuple[str, ...] = setting(
        (),
        ColumnNames(),
        "One row for each",
        "Other columns are kept if they have one value in each new row.",
    )

    @property
    def title(self) -> str:
        return f"Unstack {self.values} by {self.names}"

    def apply(self, given: StepInput) -> StepResult:
        table = given.table
        values, names = table.column(self.values), table.column(self.names)
        keys = list(map(table.column, self.by))
        if len({values, names, *keys}) < len(keys) + 2:
            raise InputError("The values, the new columns and the rows each need their own column.")
        groups, first = _units(keys)
        codes, labels = categories(names, groups >= 0, _MOST_UNSTACKED)
        if not labels:
            raise InputError(f"“{names.name}” has no values.")
        way_out = "Choose other columns."
        check_size(len(first), len(table.columns) + len(labels) - 2, "Unstacking", way_out)
        used = np.flatnonzero((groups >= 0) & (codes >= 0))
        cells = np.full((len(labels), len(first)), -1, np.intp)
        cells[codes[used], groups[used]] = used
        if len(extra := used[cells[codes[used], groups[used]] != used]):
            row = extra[0]
            raise InputError(
                f"Rows {row + 1:,} and {cells[codes[row], groups[row]] + 1:,} have the same "
                f"{say_names([*self.by, names.name])}, so they would share a cell. Summarise by "
                "those columns first."
            )
        rest = (column for column in table.columns if column not in (values, names))
        columns = [one for c in rest if (one := ops.one_for_each(c, groups, len(first)))]
        made, there = [], {column.name for column in columns}
        for label, rows in zip(labels, cells, strict=True):
            given.progress.check()
            plain = names.kind == "text" and label not in there
            made.append(label if plain else f"{values.name} {label}")
            spread = replace(ops.taken(values, rows), notices=())
            columns.append(given.named(spread, made[-1], columns))
        lost, notices = _without_key(table.n_rows - len(used), [*self.by, names.name])
        methods = (
            f"We spread “{values.name}” into one column for each value of “{names.name}”, with "
            f"one row for each {say_names(self.by)} ({say_rows(len(used))} became {len(first):,})."
        )
        return StepResult(tuple(columns), methods + lost, tuple(made), notices, changes_rows=True)


@dataclass(frozen=True, kw_only=True)
class Summarise(Step):
    kind: ClassVar[str] = "summarise"
    label: ClassVar[str] = "Summarise by subject"
    required: ClassVar[tuple[str, ...]] = ("by",)
    may_change_rows: ClassVar[bool] = True

    by: tuple[str, ...] = setting(
        (),
        ColumnNames(),
        "One row for each",
        "A text column is kept if it has one value in each new row.",
    )
    statistic: str = setting(
        "mean",
        Choice(STATISTICS),
        "Statistic",
        "Taken of each column of numbers, without its missing values. Columns keep their names.",
    )
    count: str | None = new_name("Count of rows goes in", None, "A column of the rows' number.")

    @property
    def title(self) -> str:
        return f"{STATISTICS[self.statistic]} by {', '.join(self.by)}"

    def apply(self, given: StepInput) -> StepResult:
        keys = list(map(given.table.column, self.by))
        groups, first = _units(keys)
        columns = []
        for column in given.table.columns:
            given.progress.check()
            if column in keys:
                columns.append(ops.taken(column, first))
            elif (summary := self._summary(column, groups, len(first))) is not None:
                columns.append(summary)
        sizes = np.bincount(groups[groups >= 0])
        if self.count:
            columns.append(given.named(Column("", "number", sizes * 1.0), self.count, columns))
        lost, notices = _without_key(given.table.n_rows - int(sizes.sum()), self.by)
        methods = (
            f"We reduced {say_rows(int(sizes.sum()))} to {len(first):,}, one for each "
            f"{say_names(self.by)}, taking the {STATISTICS[self.statistic].lower()} of each column "
            "without its missing values."
        )
        return StepResult(tuple(columns), methods + lost, self.makes, notices, changes_rows=True)

    def _summary(self, column: Column, groups: Ints, count: int) -> Column | None:
        statistic = self.statistic
        if statistic in ("first", "last"):
            filled = np.where(ops.known(column), np.arange(len(groups)), np.nan)
            rows = np.nan_to_num(ops.by_group(filled, groups, statistic), nan=-1)
            return ops.taken(column, rows.astype(np.intp))
        if column.kind == "text" or (column.kind == "date" and statistic == "sum"):
            return ops.one_for_each(column, groups, count)
        # A subject's own code, such as its treatment, is its own mean, and keeps its label.
        keeps_codes = column.value_labels and statistic in ops.FOR_DATES
        if keeps_codes and (same := ops.one_for_each(column, groups, count)):
            return same
        values = ops.by_group(ops.without_infinities(column.values), groups, statistic)
        summary = replace(column, values=values, strays=None, value_labels={})
        if statistic == "count":
            return replace(summary, kind="number", unit="", notices=())
        if column.kind == "date" and statistic == "sd":
            return replace(summary, kind="number", unit="days")
        if any(n.code == CLOCK_TIMES.code for n in column.notices) or suggest.is_direction(column):
            warning = CIRCULAR(
                f"“{column.name}” was summarised as plain numbers. If it holds times of day or "
                "angles, that misleads: the mean of 23:00 and 01:00 comes out as noon."
            )
            return replace(summary, notices=(*column.notices, warning))
        return summary


@dataclass(frozen=True, kw_only=True)
class DropRepeats(Step):
    kind: ClassVar[str] = "drop-repeats"
    label: ClassVar[str] = "Drop repeated rows"
    may_change_rows: ClassVar[bool] = True

    columns: tuple[str, ...] = setting(
        (),
        ColumnNames(),
        "The same in",
        "Of rows that are the same in these columns, the first stays. By default, in all.",
    )

    def apply(self, given: StepInput) -> StepResult:
        table = given.table
        keys = list(map(table.column, self.columns)) or table.columns
        first = ops.group_codes(keys, missing_counts=True)[1]
        repeats = table.n_rows - len(first)
        columns = tuple(ops.taken(c, first) for c in table.columns) if repeats else table.columns
        where = say_names(self.columns) or "every column"
        methods = f"We dropped {say_rows(repeats)} that repeated an earlier row in {where}."
        if not repeats:
            methods = f"No row repeated an earlier one in {where}."
        return StepResult(columns, methods, changes_rows=True)
