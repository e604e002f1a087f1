"""What a step is: a dataclass of settings that turns a table into a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeAlias

from kdeapp.core.data.edits import Edits
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import setting, settings_of
from kdeapp.core.settings.setting_types import ColumnName, Flag, Kind, Text

StepJson: TypeAlias = Mapping[str, Any]
"""`{"step": "cut", …}`: a step as scripts and the project file write it."""

KEY_MARK = "′"
"""Sets the key of a new column's edits apart from that of an earlier column of its name."""
ROWS_LEFT_OUT = NoticeKind("step-rows", "A step left rows out, or left cells empty.", "note")


@dataclass(frozen=True)
class NewName(Text):
    """The name of a column that the step makes."""

    def expects(self) -> str:
        return "a name for the new column"

    def parse(self, value: Any) -> str:
        if not (name := super().parse(value).strip()):
            raise ValueError
        return distinct_names([name])[0]


@dataclass(frozen=True)
class ColumnNames(Kind):
    def expects(self) -> str:
        return "a list of different columns"

    def parse(self, value: Any) -> tuple[str, ...]:
        names = tuple(map(Text().parse, value if isinstance(value, list) else [value]))
        if len(set(names)) < len(names):
            raise ValueError
        return names


@dataclass(frozen=True, eq=False)
class StepInput:
    table: Table
    progress: Progress = SILENT
    added: Mapping[str, Table] = field(default_factory=dict)
    """The tables of added files, by `AddedFile.key`."""
    edits: Edits = field(default_factory=dict)
    used_keys: frozenset[str] = frozenset()
    """The `read_as` of every column so far, even of those that a step has dropped."""
    place: int = 0
    """The step's place in the list, from 0."""

    def named(self, column: Column, name: str, beside: Sequence[Column] | None = None) -> Column:
        """Return a new column under a name that is free, and with a key of its own for edits."""
        if any(other.name == name for other in (self.table.columns if beside is None else beside)):
            raise InputError(f"Another column is called “{name}”. Choose another name.")
        key = name
        while key in self.used_keys:
            key += KEY_MARK
        return replace(column, name=name, read_as=key, edit={})

    def of_kind(self, name: str, *kinds: str) -> Column:
        column = self.table.column(name)
        if column.kind not in kinds:
            words = {"number": "numbers", "date": "dates", "text": "text"}
            raise InputError(
                f"“{column.name}” holds {words[column.kind]}, and this step needs "
                f"{' or '.join(words[kind] for kind in kinds)}."
            )
        return column

    def with_column(
        self, column: Column, methods: str, *notices: Notice, references: tuple[str, ...] = ()
    ) -> "StepResult":
        """Return the result of adding one column. The others are shared, and not copied."""
        columns = (*self.table.columns, self.named(column, column.name))
        return StepResult(columns, methods, (column.name,), notices, references=references)


@dataclass(frozen=True, eq=False)
class StepResult:
    columns: tuple[Column, ...]
    """The whole table."""
    methods: str
    """Sentences for the methods paragraph."""
    made: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    """Shown with every analysis that depends on the step."""
    changes_rows: bool = False
    """If so, every analysis depends on it."""
    references: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Step:
    kind: ClassVar[str]
    """The public name."""
    label: ClassVar[str]
    required: ClassVar[tuple[str, ...]] = ()
    may_change_rows: ClassVar[bool] = False

    enabled: bool = setting(True, Flag(), "Switched on", "A step that is off is passed over.")

    def apply(self, given: StepInput) -> StepResult:
        raise NotImplementedError

    def check(self) -> None:
        """Refuse what is wrong whatever the data are."""
        for name in self.required:
            if getattr(self, name) in (None, ()):
                label = settings_of(type(self))[name].label
                raise InputError(f"Fill in “{label}”.", settings=[name])

    @property
    def title(self) -> str:
        """A few words for the list of steps."""
        return ", ".join(self.makes) or self.label

    @property
    def reads(self) -> tuple[str, ...]:
        return self._names(ColumnName, ColumnNames)

    @property
    def makes(self) -> tuple[str, ...]:
        """The new columns, as far as they are known without the data."""
        return self._names(NewName)

    def _names(self, *kinds: type) -> tuple[str, ...]:
        found: list[Any] = []
        for name, declared in settings_of(type(self)).items():
            if isinstance(declared.kind, kinds):
                value = getattr(self, name)
                found += value if isinstance(value, tuple) else [value]
        return tuple(name for name in found if isinstance(name, str))


def new_name(label: str = "Name", default: str | None = None, help: str = "") -> Any:
    return setting(default, NewName(), label, help or "What the new column is called.")


def say_rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def say_names(names: Sequence[str], most: int = 12) -> str:
    quoted = [f"“{name}”" for name in names[:most]]
    if len(names) > most:
        quoted.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def check_size(rows: int, columns: int, cause: str, way_out: str) -> None:
    """Refuse a table past the limits for a file, before any of it is made."""
    from kdeapp.core.data.reading import limits

    for count, limit, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{cause} would make {count:,} {what}, and the limit is {limit:,}. {way_out}"
            )
