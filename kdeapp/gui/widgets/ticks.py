"""A list of columns to tick."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy


class ColumnTicks(QListWidget):
    """Columns to tick. A click anywhere on a line ticks it."""

    ticked_changed = Signal()

    def __init__(self, names: Iterable[str], ticked: Sequence[str], *, fitted: bool = True) -> None:
        """A `fitted` list is as high as its first dozen lines; another fills its room."""
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        wanted = set(ticked)
        for name in dict.fromkeys([*names, *ticked]):
            state = Qt.CheckState.Checked if name in wanted else Qt.CheckState.Unchecked
            QListWidgetItem(name, self).setCheckState(state)
        if fitted:
            self.setFixedHeight(
                max(min(self.count(), 12), 2) * (self.fontMetrics().height() + 5) + 6
            )
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.viewport().installEventFilter(self)
        self.itemChanged.connect(self.ticked_changed)

    @property
    def ticked(self) -> list[str]:
        lines = map(self.item, range(self.count()))
        return [line.text() for line in lines if line.checkState() == Qt.CheckState.Checked]

    def showEvent(self, event: QShowEvent) -> None:
        for name in self.ticked[:1]:
            self.scrollToItem(self.findItems(name, Qt.MatchFlag.MatchExactly)[0])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or event.type() == QEvent.Type.MouseMove:
            return False
        line = self.itemAt(event.position().toPoint())
        if line is not None and event.type() != QEvent.Type.MouseButtonRelease:
            on = line.checkState() == Qt.CheckState.Checked
            line.setCheckState(Qt.CheckState.Unchecked if on else Qt.CheckState.Checked)
        return True
