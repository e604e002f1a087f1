"""The Tables tab: the current analysis's tables, rounded for reading."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.export.tables import labels_of, rounded_lines
from kdeapp.core.output.table import TableSpec
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import SideList, boxed, button, column, row, tip
from kdeapp.gui.widgets.lines import LEFT, LONGEST, RIGHT, ROOT, Index, LinesModel, LinesView

_BLOCK = 200
"""Lines that are turned into text at a time."""
_NOTHING = TableSpec(name="", title="", columns={})


class _Model(LinesModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = _NOTHING
        self.headings: list[str] = []
        self._blocks: dict[int, list[tuple[str, ...]]] = {}
        self._sides: list[Qt.AlignmentFlag] = []

    def show_table(self, table: TableSpec) -> None:
        self.beginResetModel()
        self.table, self.headings, self._blocks = table, labels_of(table), {}
        self._sides = [RIGHT if c.dtype.kind in "fiu" else LEFT for c in table.columns.values()]
        self.endResetModel()

    def line(self, index: int) -> tuple[str, ...]:
        block, place = divmod(index, _BLOCK)
        if block not in self._blocks:
            if len(self._blocks) > 20:
                self._blocks.clear()
            which = range(block * _BLOCK, min((block + 1) * _BLOCK, len(self.table)))
            self._blocks[block] = rounded_lines(self.table, which)
        return self._blocks[block][place]

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.line(index.row())[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            text = self.line(index.row())[index.column()]
            return tip(text) if len(text) > LONGEST else None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._sides[index.column()]
        return super().data(index, role)

    def headerData(self, section: int, side: Qt.Orientation, role: int = 0) -> Any:
        if side == Qt.Orientation.Vertical or section >= len(self.headings):
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._sides[section]
        return self.headings[section] if role == Qt.ItemDataRole.DisplayRole else None


class TablesPanel(QWidget):
    copy_asked = Signal(object)
    """The TableSpec to copy, or to export."""
    export_asked = Signal(object)
    print_asked = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._model = session, _Model()
        self._tables: tuple[TableSpec, ...] = ()
        self._wanted = ""
        self.names = SideList("Tables")
        self.names.setMinimumHeight(24)
        self.names.currentRowChanged.connect(self._picked)
        self.view = LinesView(self._model)
        self.view.setAccessibleName("Table")
        self.view.verticalHeader().hide()
        self.view.rows_selected.connect(self._lines_selected)
        self.copy = button("Copy", lambda: self.copy_asked.emit(self.table), "small")
        self.export = button("Export…", lambda: self.export_asked.emit(self.table), "small")
        self.for_word = button("Copy for Word", lambda: self.print_asked.emit(self.table), "small")
        self.copy.setToolTip("The whole table, at full precision")
        self.export.setToolTip("At full precision, or formatted for Word")
        self.for_word.setToolTip("Rounded, with each interval beside its estimate")
        self.view.copy_asked.connect(self._copy_selected)
        side = boxed(
            column(self.names, row(self.copy, self.export), self.for_word, margin=4, spacing=4)
        )
        side.setFixedWidth(200)
        self.setLayout(row(side, self.view, spacing=0))
        session.current_updated.connect(self._refresh)
        session.document.selected.connect(self._mark)

    @property
    def table(self) -> TableSpec:
        return self._model.table

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._mark()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        result = self._session.results.current
        answer = result.answer if result and result.state != "failed" else None
        self.view.setEnabled(result is not None and not result.stale)
        tables = answer.outcome.presentation.tables if answer else ()
        for each in (self.copy, self.export, self.for_word):
            each.setEnabled(bool(tables and result and result.complete))
        if tables is self._tables:
            return
        self._tables = tables
        index = next((k for k, table in enumerate(tables) if table.name == self._wanted), 0)
        self.names.blockSignals(True)
        self.names.clear()
        for place, table in enumerate(tables):
            self.names.addItem(table.title)
            self.names.item(place).setToolTip(tip(table.title))
        self.names.setCurrentRow(index)
        self.names.blockSignals(False)
        self._show(tables[index] if tables else _NOTHING)

    def _picked(self, index: int) -> None:
        if index >= 0:
            self._wanted = self._tables[index].name
            self._show(self._tables[index])

    def _show(self, table: TableSpec) -> None:
        self._model.show_table(table)
        lines = [self._model.line(index) for index in range(min(len(table), _BLOCK))]
        for place, heading in enumerate(self._model.headings):
            self.view.fit_column(place, max([heading, *(line[place] for line in lines)], key=len))
        self._mark()

    def _copy_selected(self) -> None:
        lines = self.view.selected_rows() - 1
        if self.copy.isEnabled() and len(lines):
            columns = {name: values[lines] for name, values in self.table.columns.items()}
            self.copy_asked.emit(replace(self.table, columns=columns))

    def _lines_selected(self, lines: Ints) -> None:
        table, item = self.table, self._session.document.current
        if "row" in table.columns:
            self._session.select_rows(table.columns["row"][lines - 1], self)
        elif table.features is not None and item is not None:
            self._session.select_features(item.id, table.features[lines - 1].distinct(), self)

    def _mark(self) -> None:
        session, table = self._session, self.table
        selection, item = session.document.selection, session.document.current
        session.jobs.drop("marks")
        if item is None or not self.isVisible() or selection.origin is self:
            return
        marked: Callable[[], Bools]
        if "row" in table.columns and selection.rows is not None:
            marked = partial(np.isin, table.columns["row"], selection.rows)
        elif table.features is not None and (chosen := session.selected_features(item.id)):
            marked = partial(table.features.among, chosen)
        else:
            self.view.highlight(None)
            return
        session.jobs.start("marks", lambda _: np.flatnonzero(marked()) + 1, self.view.highlight)
