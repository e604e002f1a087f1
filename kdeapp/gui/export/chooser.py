"""Which figures go in a file, and in what order."""

import string
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from kdeapp.gui.widgets.basic import column, label, tip


class FigureChooser(QWidget):
    """A list of ticks. Figures are lettered in the order in which they were ticked."""

    changed = Signal()

    def __init__(self, titles: Sequence[str], current: int) -> None:
        super().__init__()
        self.chosen = [current]
        self._titles = [" ".join(title.split()) for title in titles]
        self.list = QListWidget()
        self.list.setSpacing(2)
        self.list.setAccessibleName("Figures to export")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for index, title in enumerate(self._titles):
            item = QListWidgetItem(title, self.list)
            item.setToolTip(tip(title))
            item.setCheckState(
                Qt.CheckState.Checked if index == current else Qt.CheckState.Unchecked
            )
        self.list.setFixedHeight(min(len(titles), 6) * (self.list.sizeHintForRow(0) + 4) + 6)
        self.list.scrollToItem(self.list.item(current))
        self.list.itemChanged.connect(self._ticked)
        hint = label("Tick several for lettered panels, in the order that you want.", "muted")
        self.setLayout(column(self.list, hint, spacing=3))

    def _ticked(self, item: QListWidgetItem) -> None:
        index = self.list.row(item)
        if (item.checkState() == Qt.CheckState.Checked) == (index in self.chosen):
            return
        kept = [other for other in self.chosen if other != index]
        self.chosen = kept if index in self.chosen else [*kept, index]
        letters = dict(zip(self.chosen, string.ascii_uppercase, strict=False))
        for row, title in enumerate(self._titles):
            lettered = len(letters) > 1 and row in letters
            self.list.item(row).setText(f"{letters[row]}  {title}" if lettered else title)
        self.changed.emit()
