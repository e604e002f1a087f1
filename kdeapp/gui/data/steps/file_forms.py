"""The forms for appending and joining files."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtWidgets import QFileDialog

from kdeapp.core.data.source import Source
from kdeapp.core.data.steps.combining import AddedFile, Append, Join
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.gui.data.steps.form import ANY, StepForm, listed
from kdeapp.gui.widgets.basic import Combo, boxed, button, label, row

_MOST_NAMED = 8


class _FilesForm(StepForm):
    def add_files(self, name: str) -> None:
        self.paths, self.reading = (
            listed(self.given.get(name)),
            dict(self.given.get("reading") or {}),
        )
        self._named = self.add(name, label())
        self.other = button("Choose again…", self._choose, "link")
        self.options = button("Import options…", self._ask_options, "link")
        self.lines.addRow("", row(self.other, self.options, None))

    def follow(self) -> None:
        names = [file.name for file in self.files()]
        more = [f"and {len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
        self._named.setText("\n".join([*names[:_MOST_NAMED], *more]))

    def files(self) -> list[AddedFile]:
        return [AddedFile(path, self.reading) for path in self.paths]

    def _choose(self) -> None:
        folder = os.path.dirname(self.paths[0])
        if self.step is Append:
            names = QFileDialog.getOpenFileNames(self, self.step.label, folder)[0]
        else:
            names = [QFileDialog.getOpenFileName(self, self.step.label, folder)[0]]
        if any(names):
            self.paths = [os.path.abspath(name) for name in names]
            self.changed.emit()

    def _ask_options(self) -> None:
        from kdeapp.gui.data.import_dialog import ImportDialog

        def take() -> None:
            self.reading = dict(dialog.options)
            self.changed.emit()

        dialog = ImportDialog(Source.of(self.paths[0]), self.reading, self.start.jobs, self)
        dialog.accepted.connect(take)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


class AppendForm(_FilesForm):
    step = Append
    about = "Put the rows of other files below these. Columns are matched by their names."

    def build(self) -> None:
        self.add_files("files")
        self.name = self.add_name("name", "file")
        for record in self.table.history:
            if record.step["step"] == Append.kind and record.made and not self.name.text():
                self.name.setText(record.made[0])
        self.add_note(
            "The rows come in before the other steps, which then apply to them too. The project "
            "keeps a copy of them, and Reload reads the files again."
        )

    def values(self) -> dict[str, Any]:
        return {"files": self.paths, "name": self.name.name, "reading": self.reading or None}


class JoinForm(_FilesForm):
    step = Join
    about = "Add the columns of another file to the rows with the same key, such as a subject."
    width_in_lines = 29

    def build(self) -> None:
        self.add_files("file")
        self._other: Table | None = None
        self.keys = [(Combo(), Combo()) for _ in range(max(2, len(listed(self.given.get("key")))))]
        for place, (mine, theirs) in enumerate(self.keys, 1):
            for combo, where in ((mine, "table"), (theirs, "file")):
                combo.offer([("", None)], None)
                combo.setAccessibleName(f"Key {place} in the {where}")
                self.watch(f"{where} {place}", combo)
            pair = boxed(row(mine, label("is the file's", wrap=False), theirs))
            self.lines.addRow("Rows match if" if place == 1 else "and", pair)
        self.unmatched = self.add_choice("unmatched")
        self.add_note("The project keeps a copy of the file's table. Reload reads it again.")

    def show_files(self, tables: Mapping[str, Table]) -> None:
        other = tables.get(self.files()[0].key)
        if other is None or other is self._other:
            return
        self._other, there = other, [column.name for column in other.columns]
        mine = listed(self.given.get("key"))
        pairs = list(zip(mine, listed(self.given.get("file_key")) or mine, strict=True))
        if not pairs or any(name not in there for _, name in pairs):
            own = {name.casefold(): name for name in self.names(*ANY)}
            common = [column for column in other.columns if column.name.casefold() in own]
            common.sort(key=lambda column: -len(np.unique(column.values[:5000])))
            pairs = [(own[column.name.casefold()], column.name) for column in common[:1]]
        for place, combos in enumerate(self.keys):
            chosen = pairs[place] if place < len(pairs) else (None, None)
            for combo, names, name in zip(combos, (self.names(*ANY), there), chosen, strict=True):
                combo.offer([("", None), *((n, n) for n in names)], name)
        self.changed.emit()

    def values(self) -> dict[str, Any]:
        pairs = [(a.value, b.value) for a, b in self.keys if a.value or b.value]
        if not pairs or not all(map(all, pairs)):
            raise InputError("Choose the key: a column of the table, and its match in the file.")
        mine, theirs = map(list, zip(*pairs, strict=True))
        return {
            "file": self.paths[0],
            "key": mine,
            "file_key": None if theirs == mine else theirs,
            "unmatched": self.unmatched.value,
            "reading": self.reading or None,
        }
