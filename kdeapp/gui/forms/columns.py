"""The pickers of an analysis's columns: its variables, response, group and weights."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from kdeapp.core.analyses.catalogue import MAX_COLUMNS, MAX_WIDE
from kdeapp.core.data import suggest
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.roles import Roles
from kdeapp.core.data.table import Table
from kdeapp.core.request import Request
from kdeapp.gui.forms.column_chooser import ColumnChooser
from kdeapp.gui.forms.form import LABEL_WIDTH, SPACING, captioned
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state import editing
from kdeapp.gui.widgets.basic import Combo, boxed, button, column, row, tip

_FOLDED = 2
"""Of many samples side by side, only this many are listed, so that the settings stay in sight."""
_MOST_LISTED = 40
_SURVEYED = 100
"""Columns that are searched for groups. The search runs on the window's thread."""


class ColumnPickers(QWidget):
    edited = Signal(object, str)
    """The new Request, and the name of the step."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._most = jobs, 0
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
        self.choose = button("Choose…", self._open_chooser, "link")
        self.many = button("", self._open_chooser)
        for each in (self.choose, self.many):
            each.setToolTip(tip("Tick any number of columns in a list that can be searched."))
        self._many = captioned("Columns", self.many)
        self._list.addWidget(self._many)
        self.unfold = button("", self._unfold, "link")
        self._unfolded = False
        links = (self.unfold,), (self.add, self.choose), (self.add_all,)
        adding = column(*(row(*line, None) for line in links), spacing=0)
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
        separate, count = request.settings.get("layout") == "separate", len(request.columns)
        # Many columns are shown as their number, unless they are a few samples side by side.
        counted = roles.most == MAX_WIDE or count > (_MOST_LISTED if separate else MAX_COLUMNS)
        self._many.setVisible(counted)
        self.many.setText(f"{count:,} chosen…" if count else "All…")
        folded = count > MAX_COLUMNS and not self._unfolded
        listed = 0 if counted else _FOLDED if folded else count
        self.unfold.setVisible(count > MAX_COLUMNS and not counted)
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
        most = MAX_GROUPS if (roles.most == 1 or separate) and not roles.response else roles.most
        self._most = MAX_WIDE if editing.combines(request) else most
        self.add_all.setVisible(separate and len(self._spare) > 1 and not counted)
        self.add.setVisible(bool(self._spare) and len(variables) < self._most and not counted)
        several = self._most > 1 and len(measured) > 2 and not roles.response
        self.choose.setVisible(several and not counted)
        # Weights that an analysis refuses must stay in sight, to be removed.
        self._weighing.setVisible(roles.takes_weights or request.weights is not None)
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

    def _open_chooser(self) -> None:
        assert self._shown is not None
        (roles, table), request = self._shown, self._request
        taken = (request.group, request.weights, request.settings.get("subject"))
        chosen = request.columns or [
            c.name for c in table.columns if c.kind != "text" and c.name not in taken
        ]
        limits = (roles.fewest, self._most)
        dialog = ColumnChooser(table, chosen, taken, limits, self._jobs, self.window())
        dialog.accepted.connect(lambda: self._choose(dialog.chosen))
        dialog.open()

    def _unfold(self) -> None:
        assert self._shown is not None
        self._unfolded = not self._unfolded
        self.show_request(self._shown[0], self._request, self._shown[1])

    def _remove(self, index: int) -> None:
        self._choose(tuple(name for k, name in enumerate(self._request.columns) if k != index))

    def _choose(self, columns: tuple[str, ...]) -> None:
        if columns != self._request.columns:
            self.edited.emit(editing.with_columns(self._request, columns), "Change the columns")

    def _group_picked(self) -> None:
        if self.group.value != self._request.group:
            request = editing.with_group(self._request, self.group.value)
            self.edited.emit(request, "Change the group")

    def _weights_picked(self) -> None:
        request = editing.with_weights(self._request, self.weights.value)
        self.edited.emit(request, "Change the weights")
