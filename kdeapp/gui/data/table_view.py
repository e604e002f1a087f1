"""The rows of the table. Only the cells in sight are ever turned into text."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QPalette
from PySide6.QtWidgets import QToolTip, QWidget

from kdeapp.core.data.cells.settling import date_texts
from kdeapp.core.data.options import TYPES
from kdeapp.core.data.space import Variable
from kdeapp.core.data.table import Column, Table
from kdeapp.core.export.tables import clipboard_text
from kdeapp.core.output.table import TableSpec
from kdeapp.gui.widgets.basic import tip
from kdeapp.gui.widgets.lines import LEFT, RIGHT, ROOT, Index, LinesModel, LinesView, place_of

_Role = Qt.ItemDataRole
_MOST_COPIED = 20_000
_MEASURED_COLUMNS = 60
_DIGITS = 13
"""Fifteen would show the rounding of a computed column, as in 9.30000000000001."""


def cell_text(column: Column, row: int, digits: int = _DIGITS) -> str:
    value = column.values[row]
    if column.kind == "text":
        return column.labels[value] if value >= 0 else ""
    if not np.isfinite(value):
        return _stray(column, row)
    if column.kind == "date":
        return date_texts(column.values[row : row + 1])[0]
    label = column.value_labels.get(value)
    text = f"{value:.15g}" if abs(value) >= 10.0 ** (digits - 2) else f"{value:.{digits}g}"
    return text if label is None else f"{text} ({label})"


def _stray(column: Column, row: int) -> str:
    if column.strays is None or (place := place_of(column.strays.rows, row)) is None:
        return ""
    return column.strays.labels[column.strays.codes[place]]


class _RowsModel(LinesModel):
    def __init__(self, digits: int) -> None:
        super().__init__()
        self.table, self.digits = Table("", ()), digits

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.table.n_rows

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        column, row = self.table.columns[index.column()], index.row()
        if role == _Role.DisplayRole:
            return " ".join(cell_text(column, row, self.digits)[:300].splitlines())
        if role == _Role.TextAlignmentRole:
            return RIGHT if column.kind == "number" else LEFT
        if role == _Role.ForegroundRole and _stray(column, row):
            return QGuiApplication.palette().brush(QPalette.ColorRole.PlaceholderText)
        if role == _Role.ToolTipRole and (stray := _stray(column, row)):
            return tip(f"“{stray[:300]}” is not a {column.kind}, so it counts as missing.")
        return super().data(index, role)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if side == Qt.Orientation.Vertical:
            return f"{section + 1:,}" if role == _Role.DisplayRole else None
        if section >= len(self.table.columns):
            return None
        column = self.table.columns[section]
        if role == _Role.DisplayRole:
            return Variable(column.name, column.unit).title
        if role == _Role.TextAlignmentRole:
            return RIGHT if column.kind == "number" else LEFT
        if role == _Role.ToolTipRole:
            return tip(f"{column.name}: {TYPES[column.kind].lower()}. {column.description}")
        return None


class DataView(LinesView):
    def __init__(self, parent: QWidget | None = None, *, digits: int = _DIGITS) -> None:
        rows = _RowsModel(digits)
        super().__init__(rows, parent)
        self._rows = rows
        self.setAccessibleName("Data")
        self.copy_asked.connect(self._copy_selected)

    def set_table(self, table: Table | None) -> None:
        table = table or Table("", ())
        old = self._rows.table
        if table is old:
            return
        if (table.n_rows, len(table.columns)) == (old.n_rows, len(old.columns)) and table.columns:
            # An edit keeps the place in the table.
            self._rows.table = table
            self._rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(old.columns) - 1)
            self.viewport().update()
        else:
            self._rows.beginResetModel()
            self._rows.table, self._rows.marked = table, np.empty(0, np.intp)
            self._rows.endResetModel()
        for place, column in enumerate(table.columns[:_MEASURED_COLUMNS]):
            texts = [
                cell_text(column, row, self._rows.digits) for row in range(min(table.n_rows, 20))
            ]
            self.fit_column(place, max([Variable(column.name, column.unit).title, *texts], key=len))

    def _copy_selected(self) -> None:
        columns, rows = self._rows.table.columns, self.selected_rows()
        if len(rows) * len(columns) > _MOST_COPIED:
            said = f"Up to {_MOST_COPIED:,} cells can be copied from here. Select fewer rows."
            QToolTip.showText(self.mapToGlobal(self.rect().center()), said, self)
        elif len(rows):
            cells = {c.name: np.array([cell_text(c, k) for k in rows - 1], object) for c in columns}
            copied = TableSpec(name="data", title="Data", columns=cells)
            QGuiApplication.clipboard().setText(clipboard_text(copied))
