"""A file's cells as they stand in it, with its tables and the rows that are read marked."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PySide6.QtWidgets import QWidget

from kdeapp.core.data.cells.raw import plain_cell
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading.result import RawCells, Reading, TablePlace
from kdeapp.core.settings.setting_types import as_text
from kdeapp.gui.widgets.basic import tip
from kdeapp.gui.widgets.lines import LEFT, ROOT, Index, LinesModel, LinesView

_Role = Qt.ItemDataRole
_MEASURED_ROWS, _MEASURED_COLUMNS = 12, 40


class _CellsModel(LinesModel):
    def __init__(self) -> None:
        super().__init__()
        self.cells, self.width = RawCells((), True), 0
        self.used = ReadOptions()
        self.tables: tuple[TablePlace, ...] = ()
        self.skipped: set[int] = set()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.cells.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.width

    def text(self, row: int, column: int) -> str:
        cells = self.cells.rows[row]
        text = as_text(plain_cell(cells[column])) if column < len(cells) else ""
        return " ".join(text[:300].splitlines())

    def table_at(self, line: int) -> int | None:
        """Return the number of the table that holds this line; both count from 1."""
        return next((k for k, t in enumerate(self.tables, 1) if t.top <= line <= t.bottom), None)

    def part(self, line: int) -> str:
        """Return what the line is read as; nothing if it is not read."""
        used = self.used
        if line in (used.header_row, used.units_row):
            return "Names" if line == used.header_row else "Units"
        inside = (used.first_row or 1) <= line <= (used.last_row or line)
        return "Data" if inside and line not in self.skipped else ""

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        line, palette = index.row() + 1, QGuiApplication.palette()
        if role == _Role.DisplayRole:
            return self.text(index.row(), index.column())
        if role == _Role.ToolTipRole:
            return tip(self.text(index.row(), index.column()))
        if role == _Role.TextAlignmentRole:
            return LEFT
        if role == _Role.ForegroundRole and not self.part(line):
            return palette.brush(QPalette.ColorRole.PlaceholderText)
        if role == _Role.FontRole and self.part(line) == "Names":
            font = QFont()
            font.setBold(True)
            return font
        if role == _Role.BackgroundRole and (self.part(line) or self.table_at(line)):
            tint = QPalette.ColorRole.Link if self.part(line) else QPalette.ColorRole.Text
            colour = QColor(palette.color(tint))
            colour.setAlpha(22 if self.part(line) in ("", "Data") else 56)
            return colour
        return None

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        line, used = section + 1, self.used
        if side == Qt.Orientation.Horizontal:
            return str(line)
        marks = {table.top: f"Table {k}" for k, table in enumerate(self.tables, 1)}
        marks |= {used.last_row or 0: "Last", used.first_row or 0: "First"}
        marks |= {used.units_row or 0: "Units", used.header_row or 0: "Names"}
        return f"{marks.get(line, '')}  {line:,}".strip()


class RawView(LinesView):
    def __init__(self, parent: QWidget | None = None) -> None:
        cells = _CellsModel()
        super().__init__(cells, parent)
        self._cells = cells
        self.table_at = cells.table_at
        self.setAccessibleName("The file's cells")
        self.setSelectionMode(LinesView.SelectionMode.SingleSelection)
        self.horizontalHeader().hide()
        self.verticalHeader().setFixedWidth(
            self.fontMetrics().horizontalAdvance("Table 00  00,000")
        )

    @property
    def line(self) -> int | None:
        """The line that is picked, from 1."""
        return next(iter(self.selected_rows().tolist()), None)

    def show_reading(self, reading: Reading, cells: RawCells) -> None:
        model, picked, top = self._cells, self.line, self.verticalScrollBar().value()
        moved = (model.used.table, model.used.sheet) != (reading.used.table, reading.used.sheet)
        model.beginResetModel()
        model.cells, model.width = cells, max(map(len, cells.rows), default=0)
        model.used, model.tables = reading.used, reading.tables
        model.skipped = {skipped.line for skipped in reading.skipped}
        model.endResetModel()
        first = (reading.used.header_row or reading.used.first_row or 1) - 1
        measured = range(first, min(first + _MEASURED_ROWS, len(cells.rows)))
        for place in range(min(model.width, _MEASURED_COLUMNS)):
            texts = (model.text(row, place)[:24] for row in measured)
            self.fit_column(place, max(texts, key=len, default=""))
        self.updateGeometries()
        if moved and (picked is None or model.table_at(picked) != reading.used.table):
            top = max(first - 3, 0)
        elif picked is not None and picked <= len(cells.rows):
            self.selectRow(picked - 1)
        self.verticalScrollBar().setValue(top)
