"""The editor of the row filter: a list of conditions, and a dialog for each."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from kdeapp.core.data.grouping import categories
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.clauses import rule_clauses
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor, LineEdit
from kdeapp.gui.forms.typed import read_value, write_value
from kdeapp.gui.widgets.basic import Combo, Dialog, Elided, boxed, button, clear, column, label, row

_MOST_NUMBERS = 12
"""A numeric column with no more values than this is filtered by ticking them."""
_MOST_LABELS = 2000


def _values_to_tick(source: Column) -> tuple[str, ...]:
    try:
        return categories(source, most=_MOST_LABELS if source.kind == "text" else _MOST_NUMBERS)[1]
    except InputError:
        return ()


def _describe(name: str, rule: Any, date: bool) -> str:
    if not isinstance(rule, dict):
        return f"{name}: {write_value(rule)}"
    low, high = (write_value(rule.get(end), date=date) for end in ("min", "max"))
    span = f"{low} to {high}" if low and high else f"from {low}" if low else f"up to {high}"
    return f"{name}: {span}"


class ConditionDialog(Dialog):
    """Asks for a column, and for the values or the range to keep."""

    def __init__(self, parent: QWidget, context: Context, name: str | None, rule: Any) -> None:
        super().__init__("Filter the rows", parent, used_once=True)
        assert context.table is not None
        self._table, self._jobs, self._rules = context.table, context.jobs, {name: rule}
        self.columns = Combo()
        first = next((c for c in self._table.columns if c.kind == "text"), self._table.columns[0])
        self.columns.offer([(c.name, c.name) for c in self._table.columns], name or first.name)
        self.columns.activated.connect(self._load)
        self.values = QListWidget()
        self.low, self.high = LineEdit(self._check, "from"), LineEdit(self._check, "to")
        hint = label("Times of day may go round midnight, as from 22:00 to 06:00.", "muted")
        self._range = boxed(column(row(self.low, label("–", wrap=False), self.high), hint))
        self._all = button("All", lambda: self._tick(Qt.CheckState.Checked), "link")
        self._none = button("None", lambda: self._tick(Qt.CheckState.Unchecked), "link")
        self._ticks = boxed(column(self.values, row(self._all, self._none, None)))
        self.problem = label(role="problem")
        self.buttons = self.button_box()
        parts = label("Keep the rows where"), self.columns, self._ticks, self._range, self.problem
        layout = column(*parts, self.buttons, margin=16, spacing=8)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        self.columns.setMinimumWidth(300)
        self._load()

    @property
    def name(self) -> str:
        return str(self.columns.value)

    @property
    def rule(self) -> Any:
        if self.values.count():
            items = map(self.values.item, range(self.values.count()))
            return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        ends = {"min": read_value(self.low.text()), "max": read_value(self.high.text())}
        return {end: value for end, value in ends.items() if value is not None}

    def accept(self) -> None:
        if self._check():
            super().accept()

    def done(self, result: int) -> None:
        if self._jobs is not None:
            self._jobs.drop("filter values")
        super().done(result)

    def _check(self) -> bool:
        problem = "" if self.rule else "Tick a value to keep, or give an end of the range."
        try:
            setting_types.RowFilter().parse({self.name: self.rule})
        except ValueError:
            problem = "Both ends must be numbers, dates such as 2024-03-31, or times such as 22:00."
        self.problem.setText(problem)
        return not problem

    def _load(self) -> None:
        self.values.clear()
        self.problem.clear()
        self._ticks.hide()
        self._range.hide()
        source = next((c for c in self._table.columns if c.name == self.name), None)
        if source is not None and self._jobs is not None:
            self._jobs.start(
                "filter values",
                lambda _: _values_to_tick(source),
                lambda names: self._offer(source, names),
            )

    def _offer(self, source: Column, names: tuple[str, ...]) -> None:
        rule = self._rules.get(source.name)
        if isinstance(rule, dict) or not names:
            if source.kind == "text":
                self.problem.setText(f"“{source.name}” has too many different values to list.")
                return
            for line, end in ((self.low, "min"), (self.high, "max")):
                value = rule.get(end) if isinstance(rule, dict) else None
                line.setText(write_value(value, date=source.kind == "date"))
            self._range.show()
            return
        kept = (
            names if rule is None else setting_types.RowFilter().parse({"": rule})[0].values or ()
        )
        for name in names:
            item = QListWidgetItem(name, self.values)
            item.setCheckState(Qt.CheckState.Checked if name in kept else Qt.CheckState.Unchecked)
        self._ticks.show()

    def _tick(self, state: Qt.CheckState) -> None:
        for index in range(self.values.count()):
            self.values.item(index).setCheckState(state)


class FilterEditor(Editor):
    labelled = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._rules: dict[str, Any] = {}
        self._context = Context()
        self._lines = column(spacing=3)
        self.add = button("Filter the rows…", lambda: self._ask(None, None), "link")
        self.setLayout(column(self._lines, row(self.add, None), spacing=2))
        self.setFocusProxy(self.add)

    def show_value(self, value: Any, context: Context) -> None:
        self._context = context
        self.add.setEnabled(context.table is not None)
        rules = value if isinstance(value, dict) else {}
        if rules != self._rules:
            self._rules = rules
            clear(self._lines)
            for name, rule in rules.items():
                for first, *others in rule_clauses(rule):
                    self._lines.addWidget(self._line(name, first))
                    for each in others:
                        self._lines.addWidget(self._line(name, each, "or "))
        self.add.setText("Add a condition…" if rules else "Filter the rows…")

    def _line(self, name: str, rule: Any, lead: str = "") -> QWidget:
        text = Elided()
        text.show_text(lead + _describe(name, rule, self._context.is_date(name)))
        change = button("Change", lambda: self._ask(name, rule), "link")
        remove = button("×", lambda: self._replace(name, rule, {}), "link")
        remove.setAccessibleName(f"Remove the filter on {name}")
        return boxed(row(text, change, remove, margin=3, spacing=2, grow=text), "chip")

    def _ask(self, name: str | None, rule: Any) -> None:
        if self._context.table is not None:
            dialog = ConditionDialog(self.window(), self._context, name, rule)
            dialog.accepted.connect(lambda: self._replace(name, rule, {dialog.name: dialog.rule}))
            dialog.open()

    def _replace(self, name: str | None, old: Any, new: dict[str, Any]) -> None:
        """A second range on a column adds to the first; ticked values replace what was there."""
        parts = {
            other: [
                each for each in setting_types.alternatives(rule) if (other, each) != (name, old)
            ]
            for other, rule in self._rules.items()
        }
        for other, rule in new.items():
            ranges = [each for each in parts.get(other, []) if isinstance(each, dict)]
            parts[other] = [*ranges, rule] if isinstance(rule, dict) else [rule]
        rules = {other: own if len(own) > 1 else own[0] for other, own in parts.items() if own}
        self.report(rules or None)
