"""The import preview: what was guessed about a file, and the means to change each guess."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QSpinBox, QWidget

from kdeapp.core.data.options import DECIMALS, ENCODINGS, SEPARATORS, TYPES, ReadOptions
from kdeapp.core.data.reading import PREVIEW_ROWS, Reading, read
from kdeapp.core.data.source import Source
from kdeapp.core.settings.declaration import build
from kdeapp.gui.data.column_dialog import CodesField, add_field
from kdeapp.gui.data.table_view import DataView
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import (
    Combo,
    Dialog,
    Elided,
    boxed,
    button,
    column,
    label,
    row,
    scrolling,
)

_CHOICES: Mapping[str, Mapping[Any, str]] = {
    "encoding": ENCODINGS,
    "separator": SEPARATORS,
    "decimal": DECIMALS,
    "day_first": {True: "Yes (31/12/2024)", False: "No (12/31/2024)"},
}
_LINES = ("header_row", "footer_rows")
_MOST_NOTICES = 12


class ImportDialog(Dialog):
    """Once it is accepted, `options` holds the JSON values of the ReadOptions that were set."""

    def __init__(
        self,
        source: Source,
        options: Mapping[str, Any],
        jobs: Jobs,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__("Import options", parent)
        self.options = dict(options)
        self._source, self._jobs, self._key = source, jobs, ("import preview", id(self))
        self._sheets: Sequence[str] = ()
        self.combos = {name: Combo() for name in ("sheet", *_CHOICES)}
        self.typed, self.type = Combo(), Combo()
        self._kinds: dict[str, str] = {}
        self.spins = {name: QSpinBox() for name in _LINES}
        self.missing = CodesField(build(ReadOptions, options).missing)
        self.preview, self.status = DataView(), Elided("muted")
        self.notes, self.problem = label(), label(role="problem")
        self._notes_area = scrolling(boxed(column(self.notes, None, margin=8), "notice"))
        self._notes_area.setFixedHeight(6 * self.fontMetrics().height())
        buttons = self.button_box(ok=False)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self._form = self._make_form()
        title = Elided("section")
        title.show_text(f"Does {source.name} look right?")
        side = boxed(column(self._form, row(button("Guess again", self._reset), None), None))
        side.setFixedWidth(22 * self.fontMetrics().height())
        middle = row(side, column(self.problem, self.preview, self._notes_area), spacing=16)
        self.setLayout(column(title, middle, row(self.status, buttons), margin=16, spacing=12))
        # Only once it is in the dialog does a default come back when the focus leaves Cancel.
        self.open_button.setDefault(True)
        self.fit(1000, 560)
        self._show_options(build(ReadOptions, options))
        self.problem.hide()
        self._read()
        self.open_button.setFocus()

    def show_reading(self, reading: Reading) -> None:
        table = reading.table
        self._sheets = reading.sheets
        self._show_options(reading.used)
        for name in ("encoding", "separator"):
            self._form.setRowVisible(self.combos[name], not reading.sheets)
        for spin in self.spins.values():
            self._form.setRowVisible(spin, reading.used.header_row is not None)
        self._form.setRowVisible(self.combos["separator"], reading.used.separator is not None)
        self.preview.set_table(table)
        self._kinds = {shown.name: shown.kind for shown in table.columns}
        chosen = self.typed.value if self.typed.count() else None
        names = [(f"{name} ({kind})", name) for name, kind in self._kinds.items()]
        self.typed.offer(names, chosen if chosen in self._kinds else table.columns[0].name)
        self._show_type()
        notices = [*table.notices, *(n for shown in table.columns for n in shown.notices)]
        self.notes.setText("\n".join(notice.text for notice in notices[:_MOST_NOTICES]))
        self._notes_area.setVisible(bool(notices))
        self.problem.hide()
        self.open_button.setEnabled(True)
        first = "" if reading.complete else "The first "
        self.status.show_text(f"{first}{table.n_rows:,} rows, {len(table.columns):,} columns")

    def show_error(self, error: Exception) -> None:
        self.problem.setText(str(error))
        self.problem.show()
        self.preview.set_table(None)
        self._notes_area.hide()
        self.status.show_text("")
        self.open_button.setEnabled(False)

    def done(self, result: int) -> None:
        self._jobs.drop(self._key)
        super().done(result)

    def _make_form(self) -> QFormLayout:
        for name, combo in self.combos.items():
            combo.activated.connect(lambda _, name=name: self._set(name, self.combos[name].value))
        for name, spin in self.spins.items():
            spin.setRange(0, 10_000)
            spin.setSpecialValueText("None")
            spin.setKeyboardTracking(False)
            spin.valueChanged.connect(partial(self._set, name))
        self.missing.textEdited.connect(lambda: self._set("missing", self.missing.codes or None))
        fields = {**self.combos, **self.spins, "missing": self.missing}
        form = QFormLayout()
        for name in ("sheet", "encoding", "separator", *_LINES, "decimal", "day_first", "missing"):
            add_field(form, ReadOptions, name, fields[name])
        form.addRow("Column", self.typed)
        add_field(form, ReadOptions, "types", self.type)
        self.typed.activated.connect(self._show_type)
        self.type.activated.connect(self._set_type)
        return form

    def _show_type(self) -> None:
        self.type.offer(
            [(text, kind) for kind, text in TYPES.items()], self._kinds[self.typed.value]
        )

    def _set_type(self) -> None:
        self._set("types", {**self.options.get("types", {}), self.typed.value: self.type.value})

    def _show_options(self, used: ReadOptions) -> None:
        for name, choices in {"sheet": {name: name for name in self._sheets}, **_CHOICES}.items():
            options = [("Automatic", None), *((text, value) for value, text in choices.items())]
            self.combos[name].offer(options, getattr(used, name))
        self._form.setRowVisible(self.combos["sheet"], bool(self._sheets or used.sheet))
        for name, spin in self.spins.items():
            with QSignalBlocker(spin):
                spin.setValue(getattr(used, name) or 0)

    def _set(self, name: str, value: Any) -> None:
        # Another sheet has its own header and notes, and any new layout its own names.
        stale = dict.fromkeys(_LINES) if name == "sheet" else {}
        if name in ("sheet", "encoding", "separator", "header_row"):
            stale["types"] = None
        merged = {**self.options, **stale, name: value}
        self.options = {key: value for key, value in merged.items() if value is not None}
        self._read()

    def _reset(self) -> None:
        self.options = {}
        self.missing.clear()
        self._read()

    def _read(self) -> None:
        source, options = self._source, build(ReadOptions, self.options)
        self.status.show_text("Reading…")
        self._jobs.start(
            self._key,
            lambda progress: read(source, options, progress, most_rows=PREVIEW_ROWS),
            self.show_reading,
            self.show_error,
        )
