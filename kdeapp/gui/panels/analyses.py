"""The list of the project's analyses."""

from dataclasses import replace

from PySide6.QtCore import QRect, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem

from kdeapp.gui.document import Document
from kdeapp.gui.widgets import tip


class AnalysisList(QListWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: list[tuple[int, str]] = []
        self.setProperty("role", "side")
        self.setAccessibleName("Analyses")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWordWrap(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.currentRowChanged.connect(self._picked)
        self.itemChanged.connect(self._renamed)
        document.changed.connect(self._refresh)

    def rename_current(self) -> None:
        if self.currentRow() >= 0:
            self.activateWindow()
            self.editItem(self.currentItem())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_lines()

    def _fit_lines(self) -> None:
        """Qt wraps a title, but under a style sheet leaves it the height of one line."""
        metrics, room = self.fontMetrics(), QRect(0, 0, self.viewport().width() - 18, 0)
        with QSignalBlocker(self):
            for line in map(self.item, range(self.count())):
                height = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, line.text()).height()
                line.setSizeHint(QSize(1, min(height, 3 * metrics.lineSpacing()) + 11))

    def _refresh(self) -> None:
        titles = [(item.id, item.title) for item in self._document.items]
        current = self._document.current
        self.blockSignals(True)
        while self.count() > len(titles):
            self.takeItem(self.count() - 1)
        for index, (item_id, title) in enumerate(titles):
            line = self.item(index) or QListWidgetItem(self)
            line.setFlags(line.flags() | Qt.ItemFlag.ItemIsEditable)
            line.setText(title)
            line.setToolTip(tip(title))
            if current is not None and item_id == current.id:
                self.setCurrentRow(index)
        self.blockSignals(False)
        self._shown = titles
        self._fit_lines()

    def _picked(self, index: int) -> None:
        if index >= 0:
            self._document.make_current(self._shown[index][0])

    def _renamed(self, line: QListWidgetItem) -> None:
        item_id, title = self._shown[self.row(line)]
        item = self._document.find(item_id)
        if item is not None and line.text() != title:
            self._document.change(replace(item, name=line.text().strip()), "Rename the analysis")
