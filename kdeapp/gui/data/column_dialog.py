"""Editing one column: its name, unit, type, missing codes, censored values and spellings."""

import re
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from kdeapp.core.data.edits import ColumnEdit
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.options import TYPES
from kdeapp.core.data.review import CENSORED, CENSORED_CHOICES, fix
from kdeapp.core.data.table import Column
from kdeapp.core.settings.declaration import settings_of
from kdeapp.gui.widgets.basic import Combo, Dialog, column, label, tip


class CodesField(QLineEdit):
    """A list of values. Semicolons part them, since a comma may be a decimal mark."""

    def __init__(self, codes: Sequence[Any]) -> None:
        super().__init__("; ".join(map(str, codes)))
        self.setPlaceholderText("For example: -999; n.d.")

    @property
    def codes(self) -> list[str]:
        return [code.strip() for code in re.split(r";|, ", self.text()) if code.strip()]


def add_field(form: QFormLayout, holder: type, name: str, field: QWidget) -> None:
    """Add a field under the label and tooltip that `holder` declares for the setting."""
    declared = settings_of(holder)[name]
    field.setObjectName(name)
    field.setToolTip(tip(declared.help))
    form.addRow(declared.label, field)


class ColumnDialog(Dialog):
    edited = Signal(object)
    """One Edit for all that was changed."""

    def __init__(self, shown: Column, other_names: Sequence[str], parent: QWidget | None) -> None:
        super().__init__("Edit column", parent, used_once=True)
        self._column, self._other_names = shown, other_names
        self.name, self.unit = QLineEdit(shown.name), QLineEdit(shown.unit)
        self.type, self.censored = Combo(), Combo()
        self.type.offer([(text, kind) for kind, text in TYPES.items()], shown.kind)
        choices = [(text, choice) for choice, text in CENSORED_CHOICES.items()]
        self.censored.offer([("Not decided", None), *choices], shown.edit.get("censored"))
        self.missing = CodesField(shown.edit.get("missing", ()))
        self.values = self._values_table()
        fields: dict[str, QWidget] = {
            name: getattr(self, name) for name in ("name", "unit", "type", "missing")
        }
        if "censored" in shown.edit or any(n.code == CENSORED.code for n in shown.notices):
            fields["censored"] = self.censored
        if self.values.rowCount():
            fields["merge"] = self.values
        form = QFormLayout()
        for name, field in fields.items():
            add_field(form, ColumnEdit, name, field)
        self.problem = label(role="problem")
        self.problem.hide()
        note = label("Your file is not changed, and Undo takes any of this back.", "muted")
        self.setLayout(column(form, self.problem, note, self.button_box(), margin=16, spacing=10))
        self.setMinimumWidth(440)
        self.name.selectAll()
        self._before = self._entered()

    def accept(self) -> None:
        entered = self._entered()
        if entered["name"] in self._other_names:
            self.problem.setText(f"Another column is called “{entered['name']}”.")
            self.problem.show()
            return
        changes = {key: value for key, value in entered.items() if value != self._before[key]}
        if changes:
            self.edited.emit(fix(self._column, f"Edit “{self._column.name}”", **changes))
        super().accept()

    def _entered(self) -> dict[str, Any]:
        pairs = [
            [item.text().strip() if (item := self.values.item(row, k)) else "" for k in (0, 1)]
            for row in range(self.values.rowCount())
        ]
        return {
            "name": " ".join(self.name.text().split()) or self._column.read_as,
            "unit": self.unit.text().strip(),
            "type": self.type.value,
            "missing": self.missing.codes or None,
            "censored": self.censored.value,
            "merge": {old: new for old, new in pairs if new not in ("", old)} or None,
        }

    def _values_table(self) -> QTableWidget:
        shown = self._column
        merged = shown.edit.get("merge", {})
        labels = sorted({*shown.labels, *merged}, key=lambda text: (text.casefold(), text))
        table = QTableWidget(len(labels) if len(labels) <= 2 * MAX_GROUPS else 0, 2)
        table.setHorizontalHeaderLabels(["Value", "Count it as"])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.verticalHeader().hide()
        table.setTabKeyNavigation(False)
        for row, text in enumerate(labels[: table.rowCount()]):
            fixed = QTableWidgetItem(text)
            fixed.setFlags(Qt.ItemFlag.ItemIsEnabled)
            table.setItem(row, 0, fixed)
            table.setItem(row, 1, QTableWidgetItem(merged.get(text, text)))
        return table
