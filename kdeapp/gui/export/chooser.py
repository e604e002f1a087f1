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
        self.chosen, self._letters = [current], string.ascii_uppercase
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

    def choose(self, chosen: Sequence[int]) -> None:
        self.chosen = list(chosen)
        self._relabel()
        self.changed.emit()

    def set_case(self, letters: str) -> None:
        self._letters = string.ascii_lowercase if letters == "lower" else string.ascii_uppercase
        self._relabel()

    def _ticked(self, item: QListWidgetItem) -> None:
        index = self.list.row(item)
        if (item.checkState() == Qt.CheckState.Checked) != (index in self.chosen):
            kept = [other for other in self.chosen if other != index]
            self.choose(kept if index in self.chosen else [*kept, index])

    def _relabel(self) -> None:
        letters = dict(zip(self.chosen, self._letters, strict=False))
        for row, title in enumerate(self._titles):
            item, ticked = self.list.item(row), row in self.chosen
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
            lettered = len(letters) > 1 and row in letters
            item.setText(f"{letters[row]}  {title}" if lettered else title)
