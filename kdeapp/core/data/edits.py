"""Edits of columns. They are kept beside the table as it was read, so each can be undone."""

import difflib
import json
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from kdeapp.core.data.cells import numerals
from kdeapp.core.data.cells.settling import relabelled, strays_of
from kdeapp.core.data.options import TYPES, Codes
from kdeapp.core.data.retyping import retyped
from kdeapp.core.data.review import CENSORED_CHOICES, FINDINGS, cells, fix, reviewed
from kdeapp.core.data.table import Column, ColumnKind, Strays, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build, setting, settings_of
from kdeapp.core.settings.setting_types import Choice, Kind, Text, plain

Edits: TypeAlias = Mapping[str, Mapping[str, Any]]
"""JSON values of ColumnEdit's settings, by the column's name as it was read."""

MARKED = NoticeKind("marked-missing", "Values that you marked as missing were left out.", "note")
SUBSTITUTED = NoticeKind(
    "censored-choice", "Cells such as <0.05 were treated as you chose.", "note"
)


class Renaming(Kind):
    def expects(self) -> str:
        return '{"old value": "new value"}'

    def parse(self, value: Any) -> dict[str, str]:
        if not isinstance(value, dict):
            raise ValueError
        return {old: Text().parse(new).strip() for old, new in value.items()}


@dataclass(frozen=True, kw_only=True)
class ColumnEdit:
    name: str | None = setting(None, Text(), "Name", "What plots and tables call the column.")
    unit: str | None = setting(None, Text(), "Unit", "Shown on axes. It converts nothing.")
    type: ColumnKind | None = setting(
        None, Choice(TYPES), "Type", "Numbers and dates can be analysed; text makes groups."
    )
    missing: tuple[str, ...] = setting(
        (), Codes(), "Missing codes", "Values that mean “missing” in this column, such as -999."
    )
    censored: str | None = setting(
        None,
        Choice(CENSORED_CHOICES),
        "Values such as <0.05",
        "What to do with cells that give only a limit. Each choice distorts that end of the "
        "density.",
    )
    merge: Mapping[str, str] | None = setting(
        None, Renaming(), "Merged values", "Values of a text column that stand for another."
    )


_latest: weakref.WeakKeyDictionary[Column, tuple[str, Column]] = weakref.WeakKeyDictionary()
"""Each column's last edited form, so that editing one column doesn't redo the others."""


def combined(edits: Edits, changes: Edits) -> dict[str, dict[str, Any]]:
    """Return `edits` with `changes` made. A value of None takes that part of an edit back."""
    merged = {
        name: {**edits.get(name, {}), **changes.get(name, {})} for name in {**edits, **changes}
    }
    kept = {name: {k: v for k, v in edit.items() if v is not None} for name, edit in merged.items()}
    return plain({name: edit for name, edit in kept.items() if edit})


def apply_edits(table: Table, edits: Edits, progress: Progress = SILENT) -> Table:
    """Return the edited table. Edits of columns that the file no longer has are passed over."""
    if not any(edits.get(column.name) for column in table.columns):
        return table
    columns = tuple(_remembered(c, edits.get(c.name, {}), progress) for c in table.columns)
    names: set[str] = set()
    for column in columns:
        if column.name in names:
            raise InputError(f"Two columns would be called “{column.name}”. Choose another name.")
        names.add(column.name)
    return replace(table, columns=columns)


def _remembered(column: Column, edit: Mapping[str, Any], progress: Progress) -> Column:
    if not edit:
        return column
    key = json.dumps(plain(edit), sort_keys=True)
    latest = _latest.get(column)
    if latest is None or latest[0] != key:
        latest = _latest[column] = key, _edited(column, edit, progress)
    return latest[1]


def _edited(column: Column, given: Mapping[str, Any], progress: Progress) -> Column:
    known = list(settings_of(ColumnEdit))
    for key in set(given).difference(known):
        close = difflib.get_close_matches(key, known, 1, 0)[0]
        raise InputError(f"A column has no edit “{key}”. Did you mean “{close}”?")
    edit = build(ColumnEdit, given)
    name = " ".join((edit.name or "").split()) or column.name
    notices = [
        replace(notice, text=notice.text.replace(f"“{column.name}”", f"“{name}”"))
        for notice in column.notices
        if notice.code not in FINDINGS
    ]
    column = replace(column, name=name, notices=tuple(notices), edit=plain(given))
    column = without_codes(column, edit.missing)
    if edit.type not in (None, column.kind):
        column = without_codes(retyped(column, edit.type, progress), edit.missing)
    if edit.censored and column.kind == "number" and column.strays:
        column = _substituted(column, column.strays, edit.censored)
    if edit.merge and column.kind == "text":
        column = relabelled(column, [edit.merge.get(label, label) for label in column.labels])
    return reviewed(column if edit.unit is None else replace(column, unit=edit.unit.strip()))


def without_codes(column: Column, codes: Sequence[str]) -> Column:
    """Return the column with these values missing, and a notice of how many there were."""
    if not codes:
        return column
    if column.kind == "text":
        edited = relabelled(column, ["" if label in codes else label for label in column.labels])
        count = int(np.count_nonzero((edited.values < 0) & (column.values >= 0)))
    else:
        numbers = [numerals.number(code.replace(",", "."), ".") for code in codes]
        found = np.isin(column.values, numbers if column.kind == "number" else [])
        strays, count = column.strays, int(found.sum())
        if column.strays:
            strays = _only(column.strays, [label not in codes for label in column.strays.labels])
            count += len(column.strays.rows) - (len(strays.rows) if strays else 0)
        values = np.where(found, np.nan, column.values) if found.any() else column.values
        edited = replace(column, values=values, strays=strays)
    if not count:
        return column
    said = f"In “{column.name}”, {', '.join(codes[:8])} counts as missing, in {cells(count)}."
    return replace(edited, notices=(*column.notices, MARKED(said)))


def _only(strays: Strays, keep: Sequence[bool]) -> Strays | None:
    kept = strays_of(strays.codes, strays.labels, np.flatnonzero(keep).tolist(), strays.decimal)
    return kept and replace(kept, rows=strays.rows[kept.rows])


def _substituted(column: Column, strays: Strays, choice: str) -> Column:
    found = [numerals.censored(label) for label in strays.labels]
    count = int(np.array([bool(cell) for cell in found])[strays.codes].sum())
    if not count:
        return column
    substitutes = np.full(len(found), np.nan)
    for code, cell in enumerate(found):
        if cell and choice != "drop":
            below, limit = cell
            value = limit.value(
                strays.decimal if strays.decimal in limit.decimals else limit.decimals
            )
            substitutes[code] = value / 2 if below and choice == "half" else value
    values = column.values.copy()
    values[strays.rows] = substitutes[strays.codes]
    done = {
        "drop": "left out, which hides that end of the distribution",
        "limit": "set to the limit. A peak there comes from this choice",
        "half": "set to half of a lower limit, or to an upper one. A peak there comes from this "
        "choice",
    }
    notice = SUBSTITUTED(
        f"“{column.name}” has only a limit in {cells(count)}, {done[choice]}.",
        *(fix(column, text, censored=k) for k, text in CENSORED_CHOICES.items() if k != choice),
    )
    rest = _only(strays, [not cell for cell in found])
    return replace(column, values=values, strays=rest, notices=(*column.notices, notice))
