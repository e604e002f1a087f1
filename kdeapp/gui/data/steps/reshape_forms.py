"""The forms for stacking, unstacking, summarising and dropping repeated rows."""

import re
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox

from kdeapp.core.data import suggest
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.steps.combining import Append
from kdeapp.core.data.steps.reshaping import DropRepeats, Stack, Summarise, Unstack
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.gui.data.steps.form import ANY, StepForm
from kdeapp.gui.data.steps.uses import SUBJECT, naming_rows
from kdeapp.gui.widgets.ticks import ColumnTicks


def _subjects(table: Table) -> list[str]:
    """Return the first column that is named as a subject and repeats its values."""
    for column in table.columns:
        start, spread = column.values[:5000], column.values[:: len(column.values) // 5000 + 1]
        named = SUBJECT.search(column.name)
        if named and len(np.unique(start)) < len(start) and len(np.unique(spread)) > 1:
            return [column.name]
    return []


def _repeated_measures(names: list[str]) -> list[str]:
    """Return the largest set of names that differ only in their numbers; failing that, all."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(re.sub(r"\d+", "#", name), []).append(name)
    largest = max(families.values(), key=len, default=[])
    return largest if len(largest) > 1 else names


class StackForm(StepForm):
    step = Stack
    about = "Put several columns one below the other, with a new column that says which was which."

    def build(self) -> None:
        apart = suggest.separate_samples(self.start.surveyed)
        self.columns = self.add_ticks(
            "columns", ANY, apart or _repeated_measures(self.start.measured)
        )
        self.which, self.value = self.add_name("names"), self.add_name("values", "value")
        self.paired = self.watch("paired", QCheckBox("Each row is one subject: keep its number"))
        self.paired.setChecked(
            "rows" in self.given
            if "values" in self.given
            else not apart and not naming_rows(self.table, ())
        )
        self.lines.addRow(self.paired)
        self.reveal(self.paired.isChecked() or not naming_rows(self.table, ()), self.paired)

    def follow(self) -> None:
        stems = {re.sub(r"[\W_]*\d+$", "", name) for name in self.columns.ticked}
        stem = stems.pop() if len(stems) == 1 else ""
        self.which.suggest(stem if len(stem) > 2 else "column")

    def values(self) -> dict[str, Any]:
        free = distinct_names([*self.names(*ANY), "original row"])[-1]
        return {
            "columns": self.columns.ticked,
            "names": self.which.name,
            "values": self.value.name,
            "rows": self.given.get("rows") or free if self.paired.isChecked() else None,
        }


class UnstackForm(StepForm):
    step = Unstack
    about = "Spread one column over several, such as one for each visit."

    def build(self) -> None:
        subjects = _subjects(self.start.surveyed)
        groups = [n for n in suggest.group_columns(self.start.surveyed) if n not in subjects]
        groups.sort(key=lambda name: name not in self.start.in_use)
        self.value = self.add_column("values", ANY)
        self.which = self.add_column("names", ANY, next(iter(groups), None))
        self.by = self.add_ticks("by", ANY, subjects)
        self.add_note("Other columns are kept if they have one value in each new row.")

    def values(self) -> dict[str, Any]:
        return {"values": self.value.value, "names": self.which.value, "by": _subject(self.by)}


def _subject(ticks: ColumnTicks) -> list[str]:
    if not ticks.ticked:
        raise InputError("Tick the column that names the subject.")
    return ticks.ticked


class SummariseForm(StepForm):
    step = Summarise
    about = "Reduce each subject's rows to one, such as their mean."

    def build(self) -> None:
        self.by = self.add_ticks("by", ANY, _subjects(self.start.surveyed))
        self.statistic = self.add_choice("statistic")
        self.count = self.add_name("count", "rows")
        self.add_note("Columns keep their names. Text stays if it is the same in a subject's rows.")

    def values(self) -> dict[str, Any]:
        return {
            "by": _subject(self.by),
            "statistic": self.statistic.value,
            "count": self.count.name,
        }


class DropRepeatsForm(StepForm):
    step = DropRepeats
    about = "Keep only the first of rows that are the same."

    def build(self) -> None:
        self.whole = self.watch("whole", QCheckBox("Only rows that are the same in every column"))
        # A row that two appended files share differs only in the name of its file.
        appended = [r for r in self.table.history if r.step["step"] == Append.kind]
        sources = {name for record in appended for name in record.made if not self.given}
        usual = [name for name in self.names(*ANY) if name not in sources] if sources else []
        self.lines.addRow(self.whole)
        self.columns = self.add_ticks("columns", ANY, usual)
        self.whole.setChecked(not self.columns.ticked)

    def follow(self) -> None:
        self.reveal(not self.whole.isChecked(), self.columns)

    def values(self) -> dict[str, Any]:
        if not self.whole.isChecked() and not self.columns.ticked:
            raise InputError("Tick the columns in which the rows must be the same.")
        return {"columns": None if self.whole.isChecked() else self.columns.ticked}
