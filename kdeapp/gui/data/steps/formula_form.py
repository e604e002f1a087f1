"""The formula's editor: ready-made formulas, and columns and functions to insert by clicking."""

import functools
import re
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QKeyEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QPushButton,
    QSizePolicy,
    QTextEdit,
    QWidget,
)

from kdeapp.core.data.steps.computing import Formula
from kdeapp.core.data.steps.formula.functions import FUNCTIONS, TIME_UNITS
from kdeapp.core.data.steps.formula.parsing import FormulaError, bracketed
from kdeapp.core.errors import InputError
from kdeapp.gui.data.steps.form import ANY, NameField, StepForm
from kdeapp.gui.widgets.basic import Combo, boxed, button, column, label, row, tip
from kdeapp.gui.widgets.flow import FlowLayout

_READY_MADE = {
    "Difference": ("{a} - {b}", "difference", "minus"),
    "Ratio": ("{a} / {b}", "ratio", "divided by"),
    "% change": ("100 * ({a} - {b}) / {b}", "change", "against"),
    "z-score": ("zscore({a}{by})", "{name} (z-score)", "within"),
    "Time between": ('elapsed({b}, {a}, "{unit}")', "time between", "since"),
}
"""The formula, the new column's name, and the word between the two columns."""
_SIGNS = {"+": "+", "−": "-", "×": "*", "÷": "/", "^": "^", "( )": "()", "=": "=", "≠": "≠"}
_SIGNS |= {sign: sign for sign in ("<", "≤", ">", "≥", "and", "or", "not", "by")}
_USAGE = "Click a column or a function to put it in the formula, or type."
_MISTAKE = QColor(220, 50, 47)


class FormulaEditor(QPlainTextEdit):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setTabChangesFocus(True)
        self.setPlaceholderText("For example: [weight] / [height] ^ 2")
        self.setFixedHeight(3 * self.fontMetrics().height() + 14)
        self.moveCursor(QTextCursor.MoveOperation.End)

    def insert(self, text: str) -> None:
        """Insert at the cursor. Brackets go round the selection, or else round the cursor."""
        cursor = self.textCursor()
        inside = cursor.selectedText()
        cursor.insertText(f"{text[:-1]}{inside})" if text.endswith("()") else text)
        if text.endswith("()") and not inside:
            cursor.movePosition(QTextCursor.MoveOperation.Left)
        self.setTextCursor(cursor)
        self.setFocus()

    def underline(self, start: int, end: int) -> None:
        text, cursor = self.toPlainText(), QTextCursor(self.document())
        for place, mode in ((start, cursor.MoveMode.MoveAnchor), (end, cursor.MoveMode.KeepAnchor)):
            # Qt counts in UTF-16.
            cursor.setPosition(len(text[:place].encode("utf-16-le", "surrogatepass")) // 2, mode)
        look = QTextCharFormat()
        look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        look.setUnderlineColor(_MISTAKE)
        look.setBackground(QColor(_MISTAKE.red(), _MISTAKE.green(), _MISTAKE.blue(), 60))
        mark: Any = QTextEdit.ExtraSelection()
        mark.cursor, mark.format = cursor, look
        self.setExtraSelections([mark])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not (
            event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            event.ignore()
        else:
            super().keyPressEvent(event)


class _Palette(QListWidget):
    """A list whose lines are inserted by a click, or by Space."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def sizeHint(self) -> QSize:
        return QSize(100, 6 * self.fontMetrics().height())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        pressed = event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if pressed and self.currentRow() >= 0:
            self.itemClicked.emit(self.currentItem())
        else:
            super().keyPressEvent(event)


class FormulaForm(StepForm):
    step = Formula
    about = "Make a new column from the others."
    width_in_lines = 41

    def build(self) -> None:
        self._chosen = ""
        self._filling = False
        self.name = self.watch("name", NameField(self.table, str(self.given.get("name") or "")))
        self.name.suggest("new column")
        self.name.setAccessibleName("Name")
        self.unit = self.watch("unit", QLineEdit(str(self.given.get("unit") or "")))
        self.unit.setAccessibleName("Unit")
        self.unit.setFixedWidth(4 * self.fontMetrics().height())
        self.editor = FormulaEditor(str(self.given.get("formula") or ""))
        self.editor.setAccessibleName("Formula")
        self.editor.textChanged.connect(self._typed)
        self.hint = label(_USAGE, "muted")
        self.hint.setFixedHeight(3 * self.fontMetrics().height())
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.lines.addRow(
            row(label("Name", wrap=False), self.name, label("Unit", wrap=False), self.unit)
        )
        self.lines.addRow(self._ready_made())
        self.lines.addRow(self._operands())
        self.lines.addRow(self.editor)
        self.lines.addRow(self._signs())
        palettes = self._palettes()
        palettes.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.lines.addRow(palettes)
        self.lines.addRow(self.hint)
        self.setFocusProxy(self.editor)

    def values(self) -> dict[str, Any]:
        if not self.editor.toPlainText().strip():
            raise InputError("Pick a ready-made formula, or write one. Its result appears here.")
        unit = self.unit.text().strip() or self.unit.placeholderText()
        return {"name": self.name.name, "formula": self.editor.toPlainText(), "unit": unit or None}

    def follow(self) -> None:
        self.reveal(bool(self._chosen), self._choices)
        for text, each in self.ready.items():
            each.setChecked(text == self._chosen)

    def point_at(self, error: InputError | None) -> None:
        if isinstance(error, FormulaError):
            self.editor.underline(error.start, error.end)
        else:
            self.editor.setExtraSelections([])

    def _ready_made(self) -> QWidget:
        self.ready: dict[str, QPushButton] = {}
        for text in _READY_MADE:
            if len(self.names("date" if text == "Time between" else "number")) > (
                text != "z-score"
            ):
                self.ready[text] = button(text, functools.partial(self._choose, text), "small")
                self.ready[text].setCheckable(True)
        return boxed(row(*self.ready.values(), None, spacing=4))

    def _operands(self) -> QWidget:
        self.first, self.second, self.time_unit = Combo(), Combo(), Combo()
        self.time_unit.offer([(f"in {unit}", unit) for unit in TIME_UNITS], "days")
        self._between = label(wrap=False)
        names = ("First column", "Second column", "Unit of time")
        for name, combo in zip(names, (self.first, self.second, self.time_unit), strict=True):
            combo.setAccessibleName(name)
            combo.activated.connect(self._fill)
        self._choices = boxed(row(self.first, self._between, self.second, self.time_unit))
        return self._choices

    def _signs(self) -> QWidget:
        flow = FlowLayout(3)
        self.signs: dict[str, QPushButton] = {}
        for text, sign in _SIGNS.items():
            written = sign if sign == "()" else f" {sign} "
            self.signs[text] = button(text, functools.partial(self.editor.insert, written), "small")
            self.signs[text].setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.signs[text].setFixedWidth(max(self.fontMetrics().horizontalAdvance(text) + 19, 24))
            flow.addWidget(self.signs[text])
        return boxed(flow)

    def _palettes(self) -> QWidget:
        self.columns, self.functions = _Palette("Columns"), _Palette("Functions")
        self.columns.addItems(self.names(*ANY))
        self.columns.itemClicked.connect(lambda line: self.editor.insert(bracketed(line.text())))
        for function in FUNCTIONS.values():
            if function.usage:
                QListWidgetItem(function.usage, self.functions).setToolTip(tip(function.help))
        self.functions.itemClicked.connect(self._insert_function)
        self.functions.itemEntered.connect(self._explain)
        self.functions.currentItemChanged.connect(self._explain)
        lists = (
            column(label(title, "heading"), palette, spacing=3)
            for title, palette in (("COLUMNS", self.columns), ("FUNCTIONS", self.functions))
        )
        return boxed(row(*lists, spacing=8))

    def _insert_function(self, line: QListWidgetItem) -> None:
        """Insert a function with its example's other values, and the cursor at the first."""
        name, _, rest = line.text().partition("(")
        self.editor.insert(f"{name}()")
        if name in ("if", "elapsed", "round", "mod", "contains", "date"):
            cursor = self.editor.textCursor()
            if self.editor.document().characterAt(cursor.position() - 1) == ")":
                cursor.movePosition(QTextCursor.MoveOperation.Left)
            place = cursor.position()
            cursor.insertText(re.sub(r"\[\w+\]( > 0)?", "", rest[:-1]))
            cursor.setPosition(place)
            self.editor.setTextCursor(cursor)

    def _explain(self, line: QListWidgetItem) -> None:
        self.hint.setText(f"{line.text()}: {FUNCTIONS[line.text().partition('(')[0]].help}")

    def _choose(self, text: str) -> None:
        kind = "date" if text == "Time between" else "number"
        names, likely = self.names(kind), self.start.likely(kind)
        options = [(name, name) for name in names]
        if text == "z-score":
            self.first.offer(options, likely[0])
            groups = [(f"each {name}", name) for name in self.names(*ANY)]
            self.second.offer([("all rows", None), *groups], None)
        elif self._chosen in ("", "z-score") or self.first.value not in names:
            # A later measurement usually stands to the right of its baseline.
            baseline, later = sorted(likely[:2], key=names.index)
            self.first.offer(options, later)
            self.second.offer(options, baseline)
        self._chosen = text
        self._between.setText(_READY_MADE[text][2])
        self.time_unit.setVisible(kind == "date")
        self._fill()

    def _fill(self) -> None:
        formula, name, _ = _READY_MADE[self._chosen]
        second = bracketed(self.second.value) if self.second.value else ""
        self.name.suggest(name.format(name=self.first.value))
        self.unit.setPlaceholderText("%" if self._chosen == "% change" else "")
        self._filling = True
        self.editor.setPlainText(
            formula.format(
                a=bracketed(self.first.value),
                b=second,
                by=f" by {second}" if second else "",
                unit=self.time_unit.value,
            )
        )
        self._filling = False
        self.editor.moveCursor(QTextCursor.MoveOperation.End)

    def _typed(self) -> None:
        if not self._filling and self._chosen:
            self._chosen = ""
            self.name.suggest("new column")
            self.unit.setPlaceholderText("")
        self.changed.emit()
