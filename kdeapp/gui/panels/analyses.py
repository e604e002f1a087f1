"""The list of the project's analyses."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from kdeapp.gui.state.document import Document
from kdeapp.gui.widgets.basic import SideList, tip
from kdeapp.gui.widgets.lines import Index


class _TwoLines(QStyledItemDelegate):
    """Draws "Density: mass" as the name, over the columns in smaller and fainter type."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, (1 + (": " in index.data())) * option.fontMetrics.height() + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view = option.widget
        view.style().drawControl(QStyle.ControlElement.CE_ItemViewItem, option, painter, view)
        box, small = option.rect.adjusted(6, 4, -4, -4), QFont(option.font)
        small.setPointSizeF(0.9 * small.pointSizeF())
        name, _, columns = index.data().partition(": ")
        painter.save()
        for text, font, ink, side in (
            (name, option.font, option.palette.text(), Qt.AlignmentFlag.AlignTop),
            (columns, small, option.palette.placeholderText(), Qt.AlignmentFlag.AlignBottom),
        ):
            painter.setFont(font)
            painter.setPen(ink.color())
            fitted = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, box.width()
            )
            painter.drawText(box, side, fitted)
        painter.restore()


class AnalysisList(SideList):
    def __init__(self, document: Document) -> None:
        super().__init__("Analyses")
        self._document = document
        self._shown: list[tuple[int, str]] = []
        self.setItemDelegate(_TwoLines(self))
        self.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.currentRowChanged.connect(self._picked)
        self.itemChanged.connect(self._renamed)
        document.changed.connect(self._refresh)

    def rename_current(self) -> None:
        if self.currentRow() >= 0:
            self.activateWindow()
            self.editItem(self.currentItem())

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

    def _picked(self, index: int) -> None:
        if index >= 0:
            self._document.make_current(self._shown[index][0])

    def _renamed(self, line: QListWidgetItem) -> None:
        item_id, title = self._shown[self.row(line)]
        item = self._document.find(item_id)
        if item is not None and line.text() != title:
            self._document.change(replace(item, name=line.text().strip()), "Rename the analysis")
