"""Editors for settings that are picked: flags, options, columns and groups."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QListWidget

from kdeapp.core.data.roles import ANY_KIND, ColumnRole
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor, refuse_options
from kdeapp.gui.widgets.basic import Combo, boxed, button, clear, column, label, literal, row, tip

_REST = object()
"""Stands in a list for all the other groups, since None there means Automatic."""


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list) else [] if value is None else [value]
    return [setting_types.as_text(item) for item in values]


class FlagEditor(Editor):
    labelled = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.box = QCheckBox(literal(setting.label))
        self.box.clicked.connect(lambda: self.report(self.box.isChecked()))
        self.setLayout(row(self.box))
        self.setFocusProxy(self.box)

    def show_value(self, value: Any, context: Context) -> None:
        self.box.setChecked(value is True)


class ChoiceEditor(Editor):
    """One of a setting's options, one of the table's columns, or one of the groups."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.combo = Combo()
        self.combo.activated.connect(lambda: self.report(self.combo.value))
        self.setLayout(row(self.combo))
        self.setFocusProxy(self.combo)

    def show_value(self, value: Any, context: Context) -> None:
        kind, blank = self.setting.kind, "Automatic"
        if isinstance(kind, setting_types.Choice):
            options = dict(kind.options)
        elif isinstance(kind, setting_types.ColumnName):
            kinds = kind.kinds if isinstance(kind, ColumnRole) else ANY_KIND
            columns = context.table.columns if context.table else ()
            options = {column.name: column.name for column in columns if column.kind in kinds}
            blank = "None"
        else:
            options = {name: name for name in context.groups}
        unset: list[tuple[str, object]] = [] if self.default else [(blank, self.default)]
        unset = [] if self.default in options else unset
        named = [(text, name) for name, text in options.items()]
        chosen = value if value is None or isinstance(value, str) else setting_types.as_text(value)
        self.combo.offer([*unset, *named], chosen)
        refuse_options(self.combo, context.refused.get(self.setting.name, {}))


class ChoiceEachEditor(Editor):
    """A drop-down list for each column."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.combos: dict[str, Combo] = {}
        self._lines = column(spacing=3)
        self.setLayout(self._lines)

    def show_value(self, value: Any, context: Context) -> None:
        assert isinstance(self.setting.kind, setting_types.Choice)
        names = list(context.columns) or [""]
        if names != list(self.combos):
            clear(self._lines)
            self.combos = {name: Combo() for name in names}
            for name, combo in self.combos.items():
                combo.setAccessibleName(f"{self.setting.label}: {name}")
                combo.activated.connect(self._picked)
                named = boxed(row(label(name, "muted"), combo)) if len(names) > 1 else combo
                self._lines.addWidget(named)
        options = [(text, name) for name, text in self.setting.kind.options.items()]
        chosen = (
            [*value, *[self.default] * len(names)]
            if isinstance(value, list)
            else [value] * len(names)
        )
        for combo, own in zip(self.combos.values(), chosen, strict=False):
            combo.offer(options, own)

    def _picked(self) -> None:
        values = [combo.value for combo in self.combos.values()]
        self.report(values if len(set(values)) > 1 else values[0])


class ChoicesEditor(Editor):
    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert isinstance(setting.kind, setting_types.Choices)
        self.boxes = {name: QCheckBox(literal(text)) for name, text in setting.kind.options.items()}
        for box in self.boxes.values():
            box.setMinimumWidth(1)
            box.clicked.connect(self._clicked)
        self.setLayout(column(*self.boxes.values(), spacing=3))

    def show_value(self, value: Any, context: Context) -> None:
        reasons = context.refused.get(self.setting.name, {})
        for name, box in self.boxes.items():
            box.setChecked(name in _texts(value))
            box.setEnabled(box.isChecked() or name not in reasons)
            box.setToolTip(tip(reasons.get(name, "")))

    def _clicked(self) -> None:
        self.report([name for name, box in self.boxes.items() if box.isChecked()])


class ColumnValuesEditor(Editor):
    """A box to tick for each value of a column. Unset, it shows what the analysis chose."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.boxes: dict[str, QCheckBox] = {}
        self._lines = column(spacing=3)
        self.setLayout(self._lines)

    def show_value(self, value: Any, context: Context) -> None:
        used = context.ticks.get(self.setting.name, {})
        if list(used) != list(self.boxes):
            clear(self._lines)
            self.boxes = {name: QCheckBox(literal(name)) for name in used}
            for box in self.boxes.values():
                box.setMinimumWidth(1)
                box.clicked.connect(self._clicked)
                self._lines.addWidget(box)
        for name, box in self.boxes.items():
            box.setChecked(used[name] if value is None else name in _texts(value))

    def _clicked(self) -> None:
        self.report([name for name, box in self.boxes.items() if box.isChecked()])


class SomeGroupsEditor(Editor):
    """A fixed number of groups, such as the two that are compared."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert isinstance(setting.kind, setting_types.GroupValues)
        self.combos = [Combo() for _ in range(setting.kind.count or 0)]
        for number, combo in enumerate(self.combos, 1):
            combo.setAccessibleName(f"{setting.label} {number}")
            combo.activated.connect(lambda _, combo=combo: self._picked(combo))
        self.setLayout(column(*self.combos, spacing=4))
        self.setFocusProxy(self.combos[0])
        self._groups: tuple[str, ...] = ()

    def show_value(self, value: Any, context: Context) -> None:
        self._groups, chosen = context.groups, list[object](_texts(value))
        options: list[tuple[str, object]] = [("Automatic", None)]
        options += [(name, name) for name in context.groups]
        if isinstance(self.setting.kind, setting_types.GroupOrRest):
            options.append(("All the rest", _REST))
            if isinstance(value, list) and None in value:
                chosen[value.index(None)] = _REST
        for index, combo in enumerate(self.combos):
            combo.offer(options, chosen[index] if index < len(chosen) else None)

    def _picked(self, picked: Combo) -> None:
        """The other lists move to free groups, so that one click makes a whole choice."""
        if picked.value is None:
            self.report(None)
            return
        kept = [c.value if c is picked or c.value != picked.value else None for c in self.combos]
        free = (name for name in self._groups if name not in kept)
        self.report([None if name is _REST else name or next(free, None) for name in kept])


class GroupOrderEditor(Editor):
    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.list = QListWidget()
        self.list.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.model().rowsMoved.connect(self._moved, Qt.ConnectionType.QueuedConnection)
        self.up = button("Move up", lambda: self._move(-1), "link")
        self.down = button("Move down", lambda: self._move(1), "link")
        self.setLayout(column(self.list, row(self.up, self.down, None), spacing=2))
        self.setFocusProxy(self.list)

    def show_value(self, value: Any, context: Context) -> None:
        first = [name for name in _texts(value) if name in context.groups]
        names = list(dict.fromkeys([*first, *context.groups]))
        if names != self._names():
            self.list.clear()
            self.list.addItems(names)
        self.list.setFixedHeight(min(len(names), 6) * self.list.sizeHintForRow(0) + 6)

    def _names(self) -> list[str]:
        return [self.list.item(index).text() for index in range(self.list.count())]

    def _move(self, step: int) -> None:
        index = self.list.currentRow()
        if index >= 0 and 0 <= index + step < self.list.count():
            self.list.insertItem(index + step, self.list.takeItem(index))
            self.list.setCurrentRow(index + step)
            self._moved()

    def _moved(self) -> None:
        self.report(self._names())
