"""A table view that stays quick at millions of lines, and marks the lines of a selection."""

from typing import Any, TypeAlias

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from kdeapp.core.arrays import Ints

Index: TypeAlias = QModelIndex | QPersistentModelIndex

LONGEST = 40
"""Characters that a column makes room for."""
ROOT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def place_of(ascending: Ints, value: int) -> int | None:
    place = int(ascending.searchsorted(ascending.dtype.type(value)))
    return place if place < len(ascending) and ascending[place] == value else None


class LinesModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.marked: Ints = np.empty(0, np.intp)
        """Ascending, from 1."""

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        background = role == Qt.ItemDataRole.BackgroundRole
        if background and place_of(self.marked, index.row() + 1) is not None:
            return QGuiApplication.palette().brush(QPalette.ColorRole.Highlight)
        return None


class LinesView(QTableView):
    rows_selected = Signal(object)
    """The lines that the user picked, counted from 1."""
    copy_asked = Signal()

    def __init__(self, model: LinesModel, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._lines = model
        model.setParent(self)
        self.setModel(model)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        side, top = self.verticalHeader(), self.horizontalHeader()
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        side.setDefaultSectionSize(self.fontMetrics().height() + 6)
        side.setDefaultAlignment(RIGHT)
        # To draw a selected section, a header asks about every one of the rows under it.
        for header in (side, top):
            header.setHighlightSections(False)
            header.setSelectionModel(QItemSelectionModel(model, self))
        top.setSectionsClickable(False)
        top.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.selectionModel().selectionChanged.connect(self._announce)

    def highlight(self, rows: Ints | None) -> None:
        """Mark these lines, counted from 1, and bring the first into sight."""
        marked = np.asarray([] if rows is None else rows, np.intp)
        marked = marked if np.all(marked[:-1] <= marked[1:]) else np.sort(marked)
        self._lines.marked = marked
        if not np.array_equal(marked, self.selected_rows()):
            with QSignalBlocker(self.selectionModel()):
                self.clearSelection()
            if len(marked):
                self.verticalScrollBar().setValue(int(marked[0]) - 1)
        self.viewport().update()

    def selected_rows(self) -> Ints:
        """Return the lines that the user picked, counted from 1."""
        selection = self.selectionModel().selection()
        spans = sorted(
            {(span.top(), span.bottom()) for span in map(selection.at, range(selection.count()))}
        )
        parts, done = [np.empty(0, np.intp)], 0
        for top, bottom in spans:
            parts.append(np.arange(max(top, done), bottom + 1) + 1)
            done = max(done, bottom + 1)
        return np.concatenate(parts)

    def fit_column(self, place: int, longest: str) -> None:
        width = round(1.1 * self.fontMetrics().horizontalAdvance(longest[:LONGEST])) + 24
        self.setColumnWidth(place, max(70, width))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_asked.emit()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Do nothing: Qt's own search would read every row."""

    def _announce(self) -> None:
        self._lines.marked = np.empty(0, np.intp)
        self.viewport().update()
        self.rows_selected.emit(self.selected_rows())
