"""The import preview: what was guessed about a file, and the means to change each guess."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialogButtonBox,
    QFormLayout,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QSplitter,
    QWidget,
)

from kdeapp.core.data.cells.settling import CLOCK_TIMES
from kdeapp.core.data.options import (
    CLOCK_PARTS,
    DECIMALS,
    ENCODINGS,
    HIDDEN_ROWS,
    SEPARATORS,
    TYPES,
    ReadOptions,
)
from kdeapp.core.data.reading import PREVIEW_ROWS, Reading, limits, read
from kdeapp.core.data.reading.remarks import HIDDEN, MOSTLY_SKIPPED, SEVERAL_TABLES
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.settings.declaration import build
from kdeapp.gui.data.column_dialog import CodesField, add_field
from kdeapp.gui.data.raw_view import RawView
from kdeapp.gui.data.table_view import DataView
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import (
    Combo,
    Dialog,
    Elided,
    boxed,
    button,
    clear,
    column,
    label,
    row,
    scrolling,
)
from kdeapp.gui.widgets.flow import FlowLayout

_CHOICES: Mapping[str, Mapping[Any, str]] = {
    "encoding": ENCODINGS,
    "separator": SEPARATORS,
    "hidden_rows": HIDDEN_ROWS,
    "decimal": DECIMALS,
    "day_first": {True: "Yes (31/12/2024)", False: "No (12/31/2024)"},
    "clock_parts": CLOCK_PARTS,
}
_POINTED = {"header_row": "Names", "units_row": "Units", "first_row": "First", "last_row": "Last"}
_LINES = (*_POINTED, "footer_rows")
_FIELDS = (
    *("member", "sheet", "encoding", "separator", "table", *_LINES, "transpose", "hidden_rows"),
    *("decimal", "day_first", "clock_parts", "missing"),
)
_OUTDATES = {
    "member": ("sheet", "encoding", "separator", "table", *_LINES, "types"),
    "sheet": ("table", *_LINES, "types"),
    "separator": ("table", "types"),
    "table": (*_LINES, "types"),
    "transpose": ("types",),
    "encoding": ("types",),
    "header_row": ("table", "types"),
    "first_row": ("table",),
    "last_row": ("footer_rows",),
}
"""The options that a change of each makes meaningless."""
_MOST_NOTICES, _MOST_FIXES = 12, 6


class ImportDialog(Dialog):
    """Once it is accepted, `options` holds the JSON values of the ReadOptions that were set.

    With `whole`, the preview reads a long file to its end, where another table may stand.
    """

    def __init__(
        self,
        source: Source,
        options: Mapping[str, Any],
        jobs: Jobs,
        parent: QWidget | None = None,
        *,
        whole: bool = False,
    ) -> None:
        super().__init__("Import options", parent)
        self.options = dict(options)
        self._source, self._jobs, self._key = source, jobs, ("import preview", id(self))
        self._most_rows = limits.MAX_ROWS if whole else PREVIEW_ROWS
        self._reading: Reading | None = None
        self.combos = {name: Combo() for name in ("member", "sheet", "table", *_CHOICES)}
        self.typed, self.type, self.transpose = Combo(), Combo(), QCheckBox()
        self._kinds: dict[str, str] = {}
        self.spins = {name: QSpinBox() for name in _LINES}
        self.missing = CodesField(build(ReadOptions, options).missing)
        self._fields = {**self.combos, **self.spins, "transpose": self.transpose}
        self.cells, self.preview, self.status = RawView(), DataView(), Elided("muted")
        self.pointers = {
            name: button(text, partial(self._point, name), "small")
            for name, text in _POINTED.items()
        }
        self.notes, self.problem = label(), label(role="problem")
        self.fixes: dict[str, QPushButton] = {}
        self._offers = FlowLayout(6)
        buttons = self.button_box(ok=False)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self._form = self._make_form()
        self._lay_out(buttons)
        # Only once it is in the dialog does a default come back when the focus leaves Cancel.
        self.open_button.setDefault(True)
        self.fit(1100, 680)
        self.cells.rows_selected.connect(self._offer_pointers)
        self.cells.clicked.connect(self._pick_table)
        self.cells.verticalHeader().sectionClicked.connect(self._pick_table)
        self._show_options(build(ReadOptions, options))
        self._offer_pointers()
        self._read()
        self.open_button.setFocus()

    def show_reading(self, reading: Reading) -> None:
        table, self._reading = reading.table, reading
        self._show_options(reading.used)
        self._raw_area.setVisible(reading.cells is not None)
        if reading.cells is not None:
            self.cells.show_reading(reading, reading.cells)
        self._offer_pointers()
        self.preview.set_table(table)
        self._kinds = {shown.name: shown.kind for shown in table.columns}
        chosen = self.typed.value if self.typed.count() else None
        names = [(f"{name} ({kind})", name) for name, kind in self._kinds.items()]
        self.typed.offer(names, chosen if chosen in self._kinds else table.columns[0].name)
        self._show_type()
        notices = [*table.notices, *(n for shown in table.columns for n in shown.notices)]
        notices = sorted(notices, key=lambda notice: notice.severity != "warning")[:_MOST_NOTICES]
        lines = (f"Warning: {n.text}" if n.severity == "warning" else n.text for n in notices)
        self.notes.setText("\n".join(lines))
        self._notes_area.setVisible(bool(notices))
        self._offer([fix for notice in notices for fix in notice.fixes])
        self.problem.hide()
        self.open_button.setEnabled(True)
        first = "" if reading.complete else "The first "
        self.status.show_text(f"{first}{table.n_rows:,} rows, {len(table.columns):,} columns")

    def show_error(self, error: Exception) -> None:
        self.problem.setText(explain(error))
        self.problem.show()
        self.preview.set_table(None)
        self._notes_area.hide()
        self._offer(error.fixes if isinstance(error, InputError) else ())
        self.status.show_text("")
        self.open_button.setEnabled(False)

    def accept(self) -> None:
        """The user has seen the guesses, so they need no warning beside every result."""
        reading = self._reading
        if reading is not None and not self._jobs.has(self._key):
            codes = {notice.code for notice in reading.table.notices}
            if codes & {SEVERAL_TABLES.code, MOSTLY_SKIPPED.code} and reading.used.table:
                self.options["table"] = reading.used.table
            if HIDDEN.code in codes:
                self.options["hidden_rows"] = "keep"
        super().accept()

    def done(self, result: int) -> None:
        self._jobs.drop(self._key)
        super().done(result)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        line = self.fontMetrics().height()
        title = Elided("section")
        title.show_text(f"Does {self._source.name} look right?")
        again = row(button("Guess again", self._reset), None)
        side = scrolling(boxed(column(self._form, again, None, margin=(0, 0, 8, 0))))
        side.setFixedWidth(23 * line)
        hint = label("The file. Click a table, or click a row and mark it as:", "muted", wrap=False)
        self._raw_area = boxed(column(row(hint, *self.pointers.values(), None), self.cells))
        read_as = column(label("Is read as:", "muted"), self.problem, self.preview)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.setChildrenCollapsible(False)
        halves.addWidget(self._raw_area)
        halves.addWidget(boxed(read_as))
        halves.setSizes([16 * line, 9 * line])
        self._notes_area = scrolling(boxed(column(self.notes, None, margin=8), "notice"))
        self._notes_area.setFixedHeight(5 * line)
        views = column(halves, self._notes_area, self._offers, grow=halves)
        middle = row(side, views, spacing=16, grow=views)
        whole = column(title, middle, row(self.status, buttons), margin=16, spacing=12, grow=middle)
        self.setLayout(whole)
        for part in (self.problem, self._raw_area):
            part.hide()

    def _make_form(self) -> QFormLayout:
        for name, combo in self.combos.items():
            combo.activated.connect(lambda _, name=name: self._set(name, self.combos[name].value))
        for name, spin in self.spins.items():
            spin.setRange(0, 10_000 if name == "footer_rows" else limits.MAX_ROWS)
            spin.setSpecialValueText("Automatic" if name in ("first_row", "last_row") else "None")
            spin.setKeyboardTracking(False)
            spin.valueChanged.connect(partial(self._set_line, name))
        self.transpose.setText("Turn the table")
        self.transpose.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.transpose.clicked.connect(lambda ticked: self._set("transpose", ticked or None))
        self.missing.textEdited.connect(lambda: self._set("missing", self.missing.codes or None))
        form = QFormLayout()
        for name in _FIELDS:
            add_field(form, ReadOptions, name, self._fields.get(name, self.missing))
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
        reading = self._reading
        tables = enumerate(reading.tables if reading else (), 1)
        found: dict[str, Mapping[Any, str]] = {
            "member": {name: name for name in (reading.members if reading else ())},
            "sheet": {name: name for name in (reading.sheets if reading else ())},
            "table": {number: f"{number}: {table.label}" for number, table in tables},
        }
        for name, choices in {**found, **_CHOICES}.items():
            options = [("Automatic", None), *((text, value) for value, text in choices.items())]
            self.combos[name].offer(options, getattr(used, name))
        for name, spin in self.spins.items():
            with QSignalBlocker(spin):
                spin.setValue(getattr(used, name) or 0)
        self.transpose.setChecked(used.transpose)
        cells = reading is None or reading.cells is not None
        columns = reading.table.columns if reading else ()
        shown = dict.fromkeys((*_POINTED, "transpose", "decimal", "day_first"), cells) | {
            "member": bool(found["member"]),
            "sheet": bool(found["sheet"]),
            "table": len(found["table"]) > 1,
            "encoding": not found["sheet"],
            "separator": reading is None or used.separator is not None,
            "footer_rows": bool(used.footer_rows),
            "hidden_rows": used.hidden_rows is not None,
            "clock_parts": any(n.code == CLOCK_TIMES.code for c in columns for n in c.notices),
        }
        shown |= dict.fromkeys(("header_row", "units_row") if used.transpose else (), False)
        for name, visible in shown.items():
            self._form.setRowVisible(self._fields[name], visible or name in self.options)

    def _offer(self, fixes: Sequence[Edit]) -> None:
        """Show the remedies that are a matter of reading, and that the preview has no field for."""
        wanted = {
            fix.label: fix.reading for fix in fixes if fix.reading and not fix.reading.get("table")
        }
        clear(self._offers)
        self.fixes = {
            text: button(text, partial(self._change, changes), "small")
            for text, changes in list(wanted.items())[:_MOST_FIXES]
        }
        for each in self.fixes.values():
            self._offers.addWidget(each)

    def _offer_pointers(self) -> None:
        across = bool(self.options.get("transpose"))
        for name, pointer in self.pointers.items():
            meant = not across or name in ("first_row", "last_row")
            pointer.setEnabled(meant and self.cells.line is not None)

    def _pick_table(self) -> None:
        """A click on another table opens it, unless the user has begun to mark rows."""
        number = self.cells.table_at(self.cells.line or 0)
        marking = any(name in self.options for name in _POINTED)
        if number and self._reading and number != self._reading.used.table and not marking:
            self._set("table", number)

    def _point(self, name: str) -> None:
        if (line := self.cells.line) is None:
            return
        order = list(_POINTED)
        before = order[: order.index(name)] if name != "last_row" else order[:-1]
        # Marks that would now stand in the wrong order give way.
        changes: dict[str, int | None] = {
            other: None
            for other in order
            if other != name
            and (own := self.options.get(other))
            and (own >= line if other in before else own <= line)
            and not (own == line and {name, other} == {"first_row", "last_row"})
        }
        self._change({**changes, name: line})

    def _set_line(self, name: str, line: int) -> None:
        self._set(name, None if not line and name in ("first_row", "last_row") else line)

    def _set(self, name: str, value: Any) -> None:
        self._change({name: value})

    def _change(self, changes: Mapping[str, Any]) -> None:
        stale = dict.fromkeys(other for name in changes for other in _OUTDATES.get(name, ()))
        if changes.get("header_row") == 0:
            del stale["table"]
        merged = {**self.options, **stale, **changes}
        self.options = {key: value for key, value in merged.items() if value is not None}
        self._read()

    def _reset(self) -> None:
        self.options = {}
        self.missing.clear()
        self._read()

    def _read(self) -> None:
        source, options, most = self._source, build(ReadOptions, self.options), self._most_rows
        self.status.show_text("Reading…")
        self._jobs.start(
            self._key,
            lambda progress: read(source, options, progress, most_rows=most),
            self.show_reading,
            self.show_error,
        )
