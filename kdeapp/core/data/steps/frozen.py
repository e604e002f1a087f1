"""The steps that name rows by their places: a kept result or selection, and rows left out.

Places mean something only in the table in which they were taken, so each step carries a
fingerprint of that table, and knows when it is out of date.
"""

import base64
import hashlib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.steps import columns as ops
from kdeapp.core.data.steps.step import (
    ColumnNames,
    Step,
    StepInput,
    StepJson,
    StepResult,
    new_name,
    say_names,
    say_rows,
)
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Flag, Kind, Number, Text

OUT_OF_DATE = NoticeKind(
    "out-of-date", "The data have changed since a result was kept as a column.", "warning"
)
MOST_KEPT_VALUES = 1000
_MOST_LISTED = 200
"""More rows than this are written as a compressed mask."""
_MOST_ROWS = 10**8
_SAME_PLACES = "Use the same row numbers"


@dataclass(frozen=True)
class RowSet(Kind):
    def expects(self) -> str:
        return "a list of row numbers, counted from 1"

    def parse(self, value: Any) -> str | tuple[int, ...]:
        if isinstance(value, str):
            base64.b64decode(value, validate=True)
            return value
        row = Number(1, _MOST_ROWS, whole=True)
        return tuple(
            int(row.parse(item)) for item in (value if isinstance(value, list) else [value])
        )


class RowSets(Kind):
    def expects(self) -> str:
        return '{"value": [row numbers]}'

    def parse(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict) or not 0 < len(value) <= MOST_KEPT_VALUES or "" in value:
            raise ValueError
        return {label: RowSet().parse(rows) for label, rows in value.items()}


class Analysed(Kind):
    def expects(self) -> str:
        return "an analysis with its columns and settings, as the window records it"

    def parse(self, value: Any) -> dict[str, Any]:
        kinds = {"analysis": str, "columns": list, "settings": dict}
        if not isinstance(value, dict) or not all(
            isinstance(value.get(k), t) for k, t in kinds.items()
        ):
            raise ValueError
        return value


def _packed(rows: Ints) -> str | list[int]:
    if len(rows) <= _MOST_LISTED:
        return np.unique(rows).tolist()
    mask = np.zeros(rows.max(), bool)
    mask[rows - 1] = True
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes())).decode()


def _places(rows: str | tuple[int, ...], count: int) -> Ints:
    """Return the rows from 0, in a table of this many."""
    if isinstance(rows, str):
        try:
            bits = zlib.decompressobj().decompress(base64.b64decode(rows), count // 8 + 2)
        except zlib.error:
            raise InputError("Its list of rows is damaged.") from None
        places = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8)))
    else:
        places = np.unique(np.array(rows, np.intp)) - 1
    if len(places) and places[-1] >= count:
        raise InputError(f"It names row {places[-1] + 1:,}, and the table has {say_rows(count)}.")
    return places


def _fingerprint(columns: Sequence[Column], rows: int) -> str:
    digest = hashlib.sha256()
    for column in columns:
        values = column.values[:rows]
        if column.kind == "text":
            sums = [zlib.crc32(label.encode(errors="replace")) for label in column.labels]
            digest.update(np.array([*sums, -1], "<i8")[values].tobytes())
        else:
            # The last bits of a computed column may differ from one computer to the next.
            bits = np.where(np.isfinite(values), values + 0.0, np.inf).view(np.int64)
            digest.update(((bits + (1 << 15)) >> 16).astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def stamp(table: Table, basis: Sequence[str]) -> dict[str, Any]:
    """Return the settings that tie a step to this table as it is now."""
    columns = list(dict.fromkeys(map(table.column, basis))) or table.columns
    return {
        "basis": [column.name for column in columns],
        "of_rows": table.n_rows,
        "fingerprint": _fingerprint(columns, table.n_rows),
    }


def keep_values(
    table: Table,
    name: str,
    values: Mapping[str, Ints],
    origin: str,
    basis: Sequence[str] = (),
    **more: Any,
) -> StepJson:
    """Return the step that keeps, as a column, each value in its rows (from 1) of this table.

    `origin` finishes the sentence "“name” holds …" of the methods paragraph. The column is out of
    date once the `basis` columns change; by default, any column.
    """
    packed = {label: _packed(rows) for label, rows in values.items()}
    step = {"step": Keep.kind, "name": name, "values": packed, "origin": origin}
    return {**step, **more, **stamp(table, basis)}


def keep_selection(
    table: Table, name: str, rows: Ints, origin: str = "", basis: Sequence[str] = ()
) -> StepJson:
    """Return the step that marks these rows (from 1) "selected", and the rest "not selected"."""
    origin = origin or f"a selection of {say_rows(len(rows))} made by hand"
    return keep_values(table, name, {"selected": rows}, origin, basis, others="not selected")


def leave_out(table: Table, rows: Ints, reason: str = "", basis: Sequence[str] = ()) -> StepJson:
    """Return the step that leaves out these rows (from 1)."""
    step = {"step": LeaveOut.kind, "rows": _packed(rows), **stamp(table, basis)}
    return {**step, "reason": reason} if reason else step


@dataclass(frozen=True, kw_only=True)
class _Frozen(Step):
    basis: tuple[str, ...] = setting(
        (), ColumnNames(), "Based on", "The columns whose change makes the step out of date."
    )
    of_rows: int | None = setting(
        None, Number(1, whole=True), "Rows then", "How many rows the table had."
    )
    fingerprint: str | None = setting(
        None, Text(), "Fingerprint", "Of those columns. Without it, nothing is checked."
    )

    def _same_rows(self, table: Table) -> bool:
        """Whether the rows of then are the table's first rows, unchanged."""
        if self.fingerprint is None or self.of_rows is None:
            return True
        basis = list(map(table.column, self.basis))
        return (
            table.n_rows >= self.of_rows and _fingerprint(basis, self.of_rows) == self.fingerprint
        )


@dataclass(frozen=True, kw_only=True)
class Keep(_Frozen):
    kind: ClassVar[str] = "keep"
    label: ClassVar[str] = "Keep as a column"
    required: ClassVar[tuple[str, ...]] = ("values", "name")

    name: str = new_name()
    values: Mapping[str, Any] = setting(None, RowSets(), "Values", "The rows that hold each value.")
    others: str | None = setting(
        None, Text(), "Other rows", "The value of all other rows. By default, missing."
    )
    origin: str = setting(
        "values given by hand", Text(), "Origin", "Where they came from, for the methods paragraph."
    )
    made_by: Mapping[str, Any] | None = setting(
        None, Analysed(), "Made by", "The analysis that can make the column again."
    )
    gated: bool = setting(
        False, Flag(), "Gated", "Whether the rows were chosen by their values in those columns."
    )

    def apply(self, given: StepInput) -> StepResult:
        n = given.table.n_rows
        then, same, notices = self.of_rows or n, self._same_rows(given.table), []
        label = "Make it again" if self.made_by else _SAME_PLACES
        fixes = [Edit(label, remake_step=given.place)] if self.made_by or then <= n else []
        stale = f"“{self.name}” is out of date:"
        if not same and then != n:
            raise InputError(f"{stale} it was made for {say_rows(then)}, not {n:,}.", *fixes)
        if not same:
            said = f"{stale} the data have changed, and its values may no longer fit their rows."
            notices.append(OUT_OF_DATE(said, *fixes))
        elif then != n:
            said = f"{stale} it has no value in the {say_rows(n - then)} added since."
            notices.append(OUT_OF_DATE(said, *fixes))
        labels = tuple(dict.fromkeys([*self.values, *filter(None, [self.others])]))
        codes = np.full(n, -1, np.int32)
        codes[:then] = labels.index(self.others) if self.others else -1
        for code, rows in enumerate(self.values.values()):
            given.progress.check()
            codes[_places(rows, n)] = code
        ending = "" if self.origin.endswith((".", ".”")) else "."
        methods = f"“{self.name}” holds {self.origin}{ending}"
        methods += " The data were changed after it was made." if notices else ""
        about = f"It holds {self.origin.split('. ')[0].rstrip('.')}."
        column = Column(self.name, "text", codes, labels, ordered=True, description=about)
        references = tuple(map(str, (self.made_by or {}).get("references") or ()))
        return given.with_column(column, methods, *notices, references=references)


@dataclass(frozen=True, kw_only=True)
class LeaveOut(_Frozen):
    kind: ClassVar[str] = "leave-out"
    label: ClassVar[str] = "Leave out rows"
    required: ClassVar[tuple[str, ...]] = ("rows",)
    may_change_rows: ClassVar[bool] = True

    rows: str | tuple[int, ...] = setting((), RowSet(), "Rows", "As the steps before leave them.")
    reason: str = setting("", Text(), "Reason", "For the methods paragraph.")

    @property
    def title(self) -> str:
        return f"Leave out: {self.reason}" if self.reason else self.label

    def places(self, table: Table) -> Ints:
        """Return the rows that are left out, from 0."""
        return _places(self.rows, table.n_rows)

    def apply(self, given: StepInput) -> StepResult:
        table, n = given.table, given.table.n_rows
        if not self._same_rows(table):
            raise InputError(
                f"It is out of date: {say_names(self.basis, 4)} changed after the rows were "
                "selected, so other rows may be in their places.",
                *[Edit(_SAME_PLACES, remake_step=given.place)] if n >= (self.of_rows or 0) else [],
            )
        kept = np.delete(np.arange(n), self.places(table))
        if not len(kept):
            raise InputError("That would leave out every row.")
        reason = f" ({self.reason.strip().rstrip('.')})" if self.reason.strip() else ""
        methods = f"We left out {n - len(kept):,} of {say_rows(n)}, selected by hand{reason}."
        columns = tuple(ops.taken(column, kept) for column in table.columns)
        return StepResult(columns, methods, changes_rows=True)
