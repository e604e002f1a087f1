"""The pickers of an analysis's columns: its variables, response, group and weights."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from kdeapp.core.analyses.catalogue import MAX_COLUMNS
from kdeapp.core.data import suggest
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.roles import Roles
from kdeapp.core.data.table import Table
from kdeapp.core.request import Request
from kdeapp.gui.forms.form import LABEL_WIDTH, SPACING, captioned
from kdeapp.gui.state import editing
from kdeapp.gui.widgets.basic import Combo, boxed, button, column, row, tip

_FOLDED = 2
"""Of many samples side by side, only this many are listed, so that the settings stay in sight."""
_SURVEYED = 100
"""Columns that are searched for groups. The search runs on the window's thread."""


class ColumnPickers(QWidget):
    edited = Signal(object, str)
    """The new Request, and the name of the step."""

    def __init__(self) -> None:
        super().__init__()
        self._request = Request("")
        self._shown: tuple[Roles, Table] | None = None
        self._spare: list[str] = []
        self._groupings: list[str] = []
        """Every column, those that look like groups first."""
        self.variables: list[Combo] = []
        self._lines: list[tuple[QWidget, QPushButton]] = []
        self._list = column(spacing=4)
        self.add = button("Add a column", self._add, "link")
        self.add_all = button("Add all", self._add_all, "link")
        self.add_all.setToolTip(
            tip("Add every column of measurements, each as a sample of its own.")
        )
        self.unfold = button("", self._unfold, "link")
        self._unfolded = False
        adding = column(row(self.unfold, None), row(self.add, self.add_all, None), spacing=0)
        adding.setContentsMargins(LABEL_WIDTH + 6, 0, 0, 0)
        self.group, self.weights = Combo(), Combo()
        self.group.setToolTip(tip("Split the rows by this column, and treat each group apart."))
        self.weights.setToolTip(tip("Let each row count as much as this column says."))
        self.group.activated.connect(self._group_picked)
        self.weights.activated.connect(self._weights_picked)
        self._weighing = captioned("Weights", self.weights)
        helpers = captioned("Group", self.group), self._weighing
        self.setLayout(column(column(self._list, adding, spacing=2), *helpers, spacing=SPACING))

    def show_request(self, roles: Roles, request: Request, table: Table) -> None:
        if self._shown is None or self._shown[1] is not table:
            likely = suggest.group_columns(replace(table, columns=table.columns[:_SURVEYED]))
            self._groupings = list(dict.fromkeys([*likely, *(c.name for c in table.columns)]))
        self._request, self._shown = request, (roles, table)
        measured = [c.name for c in table.columns if c.kind != "text"]
        texts = [c.name for c in table.columns if c.kind == "text"]
        options = [(n, n) for n in measured] + [(f"{n} (text)", n) for n in texts]
        variables = roles.variables(request.columns)
        folded = len(request.columns) > MAX_COLUMNS and not self._unfolded
        listed = _FOLDED if folded else len(request.columns)
        self.unfold.setVisible(len(request.columns) > MAX_COLUMNS)
        self.unfold.setText(
            f"and {len(request.columns) - listed} more…" if folded else "Show fewer"
        )
        while len(self.variables) < listed:
            self._grow()
        for index, (line, remove) in enumerate(self._lines):
            line.setVisible(index < listed)
            if index < listed:
                role = roles.response if index == len(variables) else None
                caption = role.label if role else "and" if index else roles.label
                line.findChildren(QLabel)[0].setText(caption)
                self.variables[index].offer(options, request.columns[index])
                remove.setVisible(role is None and len(variables) > roles.fewest)
        taken = {*request.columns, request.group, request.weights}
        self._spare = [name for name in measured if name not in taken]
        separate = request.settings.get("layout") == "separate"
        most = MAX_GROUPS if (roles.most == 1 or separate) and not roles.response else roles.most
        self.add_all.setVisible(separate and len(self._spare) > 1)
        self.add.setVisible(bool(self._spare) and len(variables) < most)
        self._weighing.setVisible(roles.most > 0)
        numbers = [c.name for c in table.columns if c.kind == "number"]
        self.group.offer([("None", None), *((n, n) for n in self._groupings)], request.group)
        self.weights.offer([("None", None), *((n, n) for n in numbers)], request.weights)

    def _grow(self) -> None:
        index, combo = len(self.variables), Combo()
        combo.setToolTip(tip("The column whose values are analysed."))
        combo.setAccessibleName(f"Variable {index + 1}")
        combo.activated.connect(lambda: self._picked(index))
        remove = button("×", lambda: self._remove(index), "link")
        remove.setAccessibleName(f"Remove variable {index + 1}")
        remove.setToolTip("Leave this column out")
        line = captioned("Variable", boxed(row(combo, remove, spacing=2)))
        self.variables.append(combo)
        self._lines.append((line, remove))
        self._list.addWidget(line)

    def _picked(self, index: int) -> None:
        """Picking a column that is chosen already swaps the two."""
        old, new = self._request.columns[index], str(self.variables[index].value)
        swap = {old: new, new: old}
        if new != old:
            self._choose(tuple(swap.get(name, name) for name in self._request.columns))

    def _add(self) -> None:
        assert self._shown is not None
        columns = self._request.columns
        place = len(self._shown[0].variables(columns))
        self._choose((*columns[:place], self._spare[0], *columns[place:]))

    def _add_all(self) -> None:
        assert self._shown is not None
        table = self._shown[1]
        more = [name for name in self._spare if suggest.is_measurement(table.column(name))]
        self._choose((*self._request.columns, *(more or self._spare))[:MAX_GROUPS])

    def _unfold(self) -> None:
        assert self._shown is not None
        self._unfolded = not self._unfolded
        self.show_request(self._shown[0], self._request, self._shown[1])

    def _remove(self, index: int) -> None:
        self._choose(tuple(name for k, name in enumerate(self._request.columns) if k != index))

    def _choose(self, columns: tuple[str, ...]) -> None:
        self.edited.emit(editing.with_columns(self._request, columns), "Change the columns")

    def _group_picked(self) -> None:
        if self.group.value != self._request.group:
            request = editing.with_group(self._request, self.group.value)
            self.edited.emit(request, "Change the group")

    def _weights_picked(self) -> None:
        request = editing.with_weights(self._request, self.weights.value)
        self.edited.emit(request, "Change the weights")
