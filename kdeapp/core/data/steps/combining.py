"""The steps that bring in other files: more rows, or more columns by a key."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any, ClassVar

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.edits import apply_edits
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.retyping import retyped
from kdeapp.core.data.review import FINDINGS, reviewed
from kdeapp.core.data.steps import columns as ops
from kdeapp.core.data.steps.recoding import Names
from kdeapp.core.data.steps.reshaping import mixed_units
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
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.settings.declaration import build, setting, settings_of
from kdeapp.core.settings.setting_types import Choice, Kind, Text

UNMATCHED = NoticeKind("unmatched-rows", "Some rows found no match in a joined file.", "note")
MULTIPLIED = NoticeKind(
    "multiplied-rows", "A join repeated rows, because their key has several matches.", "warning"
)


@dataclass(frozen=True)
class AddedFile:
    path: str
    reading: Mapping[str, Any]

    @property
    def name(self) -> str:
        # A project moves between systems, and this kind of path knows both separators.
        return PureWindowsPath(self.path).name

    @property
    def key(self) -> str:
        return json.dumps([self.path, self.reading], sort_keys=True)


class Paths(Names):
    def expects(self) -> str:
        return "the path of a data file, or a list of different ones"


class FileOptions(Kind):
    def expects(self) -> str:
        return 'options for reading, such as {"sheet": "Visits"}'

    def parse(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict) or set(value) - set(settings_of(ReadOptions)):
            raise ValueError
        build(ReadOptions, value)
        return value


@dataclass(frozen=True, kw_only=True)
class FileStep(Step):
    may_change_rows: ClassVar[bool] = True

    reading: Mapping[str, Any] | None = setting(
        None, FileOptions(), "Import options", "How to read the added files."
    )

    @property
    def added_files(self) -> list[AddedFile]:
        raise NotImplementedError


def _about(file: AddedFile, notices: Sequence[Notice]) -> list[Notice]:
    """Return what reading an added file left in doubt. The remedies would reread the main file."""
    return [
        replace(notice, text=f"{file.name}: {notice.text}", fixes=(), settings=())
        for notice in notices
        if notice.severity == "warning" and notice.code not in FINDINGS
    ]


def _reviewed_anew(column: Column, doubts: Sequence[Notice]) -> Column:
    kept = (notice for notice in column.notices if notice.code not in FINDINGS)
    return reviewed(replace(column, notices=(*kept, *doubts)))


@dataclass(frozen=True, kw_only=True)
class Append(FileStep):
    kind: ClassVar[str] = "append"
    label: ClassVar[str] = "Append rows"
    required: ClassVar[tuple[str, ...]] = ("files",)

    files: tuple[str, ...] = setting(
        (), Paths(), "Files", "Their rows go below the table's. Columns are matched by name."
    )
    name: str = new_name("File names go in", "file", "The column that names each row's file.")

    @property
    def added_files(self) -> list[AddedFile]:
        return [AddedFile(path, self.reading or {}) for path in self.files]

    @property
    def title(self) -> str:
        return f"Append {', '.join(file.name for file in self.added_files)}"

    def apply(self, given: StepInput) -> StepResult:
        table, files = given.table, self.added_files
        others = [self._like(table, given.added[file.key], given) for file in files]
        sizes = [part.n_rows for part in (table, *others)]
        parts = [{column.name: column for column in part.columns} for part in (table, *others)]
        names = list(dict.fromkeys(name for part in parts for name in part))
        check_size(sum(sizes), len(names) + 1, "Appending", "Append fewer files.")
        again = any(r.step["step"] == self.kind and self.name in r.made for r in table.history)
        earlier = parts[0].get(self.name) if again else None
        columns, notices = [], []
        for name in names:
            if earlier is None or name != self.name:
                found = [part.get(name) for part in parts]
                columns.append(_end_to_end(found, sizes, files, given))
        for file, part, other in zip(files, parts[1:], others, strict=True):
            notices += _about(file, other.notices)
            if lacking := [name for name in names if name not in part and name != self.name]:
                said = f"{file.name} has no {say_names(lacking, 6)}, so its rows are empty there."
                notices.append(ROWS_LEFT_OUT(said))
        source = self._source(given, earlier, sizes[1:])
        columns.append(source if earlier else given.named(source, self.name, columns))
        counts = [f"{f.name} ({say_rows(n)})" for f, n in zip(files, sizes[1:], strict=True)]
        listed = ", ".join(counts) if len(counts) <= 8 else f"{len(counts)} files"
        methods = (
            f"To the {say_rows(sizes[0])} of {table.name} we appended {listed}, matching columns "
            f"by name, for {sum(sizes):,} in all."
        )
        made = () if earlier else (self.name,)
        return StepResult(tuple(columns), methods, made, tuple(notices), changes_rows=True)

    @staticmethod
    def _like(table: Table, other: Table, given: StepInput) -> Table:
        """Return an added table with the main one's spelling of names, and its edits."""
        exact = {column.name for column in other.columns}
        spelling = {
            c.read_as.casefold(): c.read_as for c in table.columns if c.read_as not in exact
        }
        own = {key for column in table.columns for key in (column.name, column.read_as)}
        names = [
            c.name if c.name in own else spelling.pop(c.name.casefold(), c.name)
            for c in other.columns
        ]
        columns = [replace(c, name=n, read_as=n) for c, n in zip(other.columns, names, strict=True)]
        other = apply_edits(replace(other, columns=tuple(columns)), given.edits, given.progress)
        if not {c.name for c in other.columns} & {c.name for c in table.columns}:
            raise InputError(
                f"{other.name} shares no column's name with the table, so its rows cannot go "
                "below. Check its import options, or join it by a key."
            )
        return other

    def _source(self, given: StepInput, earlier: Column | None, sizes: Sequence[int]) -> Column:
        own = Column(self.name, "text", np.zeros(given.table.n_rows, np.int32), (given.table.name,))
        first = ops.as_categories(earlier or own)
        names = distinct_names([*first.labels, *(file.name for file in self.added_files)])
        codes = np.repeat(np.arange(len(first.labels), len(names), dtype=np.int32), sizes)
        return replace(first, values=np.concatenate([first.values, codes]), labels=tuple(names))


def _end_to_end(
    found: Sequence[Column | None],
    sizes: Sequence[int],
    files: Sequence[AddedFile],
    given: StepInput,
) -> Column:
    """Return one column of all the tables, in the type that it has in the first to fill it."""
    there = [column for column in found if column is not None]
    model = next((column for column in there if ops.known(column).any()), there[0])
    parts = []
    for column, size in zip(found, sizes, strict=True):
        given.progress.check()
        if column is None or not (column.strays or ops.known(column).any()):
            column = ops.taken(model, np.full(size, -1))
        elif {column.kind, model.kind} == {"number", "date"}:
            raise InputError(
                f"“{model.name}” holds dates in one file and numbers in another. Give it one type "
                "with Edit column."
            )
        elif column.kind != model.kind:
            column = retyped(column, model.kind, given.progress)
        parts.append(column)
    doubts = [*mixed_units(model.name, there)]
    for file, column in zip(files, found[1:], strict=True):
        doubts += _about(file, column.notices if column else ())
    whole = replace(
        ops.concatenated(parts),
        read_as=there[0].read_as,
        notices=found[0].notices if found[0] else (),
    )
    return _reviewed_anew(whole, doubts)


@dataclass(frozen=True, kw_only=True)
class Join(FileStep):
    kind: ClassVar[str] = "join"
    label: ClassVar[str] = "Join by a key"
    required: ClassVar[tuple[str, ...]] = ("file", "key")

    file: str = setting(None, Text(), "File", "Its other columns are added to the table.")
    key: tuple[str, ...] = setting(
        (), ColumnNames(), "Key", "The columns that say which rows match. Missing never matches."
    )
    file_key: tuple[str, ...] = setting(
        (), Names(), "Key in the file", "The key's names there, if they differ."
    )
    unmatched: str = setting(
        "keep",
        Choice({"keep": "Stay, with empty cells", "drop": "Are left out"}),
        "Rows with no match",
        "The file's own rows with no match are never added.",
    )

    @property
    def added_files(self) -> list[AddedFile]:
        return [AddedFile(self.file, self.reading or {})]

    @property
    def title(self) -> str:
        return f"Join {self.added_files[0].name}"

    def check(self) -> None:
        super().check()
        if self.file_key and len(self.file_key) != len(self.key):
            raise InputError("The key must have as many columns in the file as in the table.")

    def apply(self, given: StepInput) -> StepResult:
        table, (file,) = given.table, self.added_files
        other, n = given.added[file.key], given.table.n_rows
        keys = list(map(other.column, self.file_key or self.key))
        mine, theirs = _key_codes(list(map(table.column, self.key)), keys)
        offered = np.bincount(theirs[theirs >= 0], minlength=max(mine.max(), theirs.max()) + 2)
        matches = offered[mine]  # The code −1 finds the 0 at the end.
        if not matches.any():
            raise InputError(f"No row has a match in {file.name} by {say_names(self.key)}.")
        copies = np.maximum(matches, 1) if self.unmatched == "keep" else matches
        rest = [column for column in other.columns if column not in keys]
        way_out = f"The key repeats in {file.name}: choose one that names each of its rows once."
        check_size(int(copies.sum()), len(table.columns) + len(rest), "The join", way_out)

        rows, changed = np.repeat(np.arange(n), copies), bool(np.any(copies != 1))
        order = np.argsort(theirs, kind="stable")
        within = np.arange(len(rows)) - (np.cumsum(copies) - copies)[rows]
        places = np.minimum(np.searchsorted(theirs[order], mine)[rows] + within, len(order) - 1)
        partners = np.where(matches[rows] > 0, order[places], -1)
        columns = [ops.taken(c, rows) for c in table.columns] if changed else list(table.columns)
        for column in rest:
            given.progress.check()
            clash = any(column.name == there.name for there in columns)
            name = f"{column.name} ({file.name})" if clash else column.name
            new = given.named(replace(ops.taken(column, partners), notices=()), name, columns)
            columns.append(_reviewed_anew(new, _about(file, column.notices)))
        unused = other.n_rows - len(np.unique(partners[partners >= 0]))
        methods, notices = self._account(file, matches, unused, len(rows))
        made = tuple(column.name for column in columns[len(table.columns) :])
        notices += _about(file, other.notices)
        return StepResult(tuple(columns), methods, made, tuple(notices), changes_rows=changed)

    def _account(
        self, file: AddedFile, matches: Ints, unused: int, rows: int
    ) -> tuple[str, list[Notice]]:
        lone, many = int(np.sum(matches == 0)), int(np.sum(matches > 1))
        fate = "kept with missing values" if self.unmatched == "keep" else "left out"
        counts = "Every row had a match"
        if lone:
            counts = f"Of {say_rows(len(matches))}, {lone:,} had no match ({fate})"
        counts += f"; {say_rows(unused)} of {file.name} went unused." if unused else "."
        methods = f"We joined {file.name} by {say_names(self.key)}. {counts}"
        notices = [UNMATCHED(f"Joining {file.name}: {counts}")] if lone or unused else []
        if many:
            said = f"{say_rows(many)} had several matches in {file.name}, with a copy for each"
            notices.append(
                MULTIPLIED(f"{said}. The copies count as separate rows, which may overstate n.")
            )
            methods += f" In all there were then {say_rows(rows)}, as {said}."
        return methods, notices


def _key_codes(mine: Sequence[Column], theirs: Sequence[Column]) -> tuple[Ints, Ints]:
    """Return codes that are equal where the keys are. Keys of two types are compared as text."""
    both = [
        ops.concatenated([a, b] if a.kind == b.kind else list(map(ops.as_categories, (a, b))))
        for a, b in zip(mine, theirs, strict=True)
    ]
    codes, n = ops.group_codes(both)[0], len(mine[0].values)
    return codes[:n], codes[n:]
