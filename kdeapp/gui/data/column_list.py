"""The list of columns, each with its type, its missing cells and a small histogram."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPoint,
    QRect,
    QRectF,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QKeyEvent, QPainter, QPalette
from PySide6.QtWidgets import (
    QListView,
    QMenu,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from kdeapp.core.data.options import TYPES
from kdeapp.core.data.profile import count_missing, histogram
from kdeapp.core.data.review import FINDINGS, fix
from kdeapp.core.data.table import Column, Table
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.data.column_dialog import ColumnDialog
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import button, column, literal, tip
from kdeapp.gui.widgets.lines import ROOT, Index

_Role = Qt.ItemDataRole
_BINS, _CHART_WIDTH, _PAD = 16, 48, 6
_STEPS_FOR = {
    "number": {
        "formula": "New column by a formula…",
        "cut": "Cut into bands…",
        "recode": "Recode or label values…",
    },
    "date": {
        "date-part": "Part of a date…",
        "day-night": "Day or night…",
        "cut": "Cut into bands…",
    },
    "text": {"recode": "Recode or label values…"},
}


@dataclass(frozen=True)
class _Glance:
    missing: int
    counts: list[int]


class _Columns(QAbstractListModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.columns: tuple[Column, ...] = ()
        self.glances: dict[int, _Glance] = {}
        """By the column's token."""

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        shown = self.columns[index.row()]
        if role == _Role.DisplayRole:
            return shown.name
        if role == _Role.AccessibleDescriptionRole:
            return ", ".join(self.details(shown))
        if role == _Role.ToolTipRole:
            said = [f"{shown.name}: {', '.join(self.details(shown))}.", shown.description]
            return tip(" ".join([*said, *(notice.text for notice in shown.notices)]))
        return None

    def details(self, shown: Column) -> list[str]:
        glance = self.glances.get(shown.token)
        missing = f"{glance.missing:,} missing" if glance and glance.missing else ""
        return list(filter(None, [TYPES[shown.kind].lower(), shown.unit, missing]))


class _ColumnDelegate(QStyledItemDelegate):
    def __init__(self, model: _Columns) -> None:
        super().__init__(model)
        self._model = model

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + _PAD)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        shown, palette = self._model.columns[index.row()], option.palette
        style = option.widget.style()
        style.drawPrimitive(
            QStyle.PrimitiveElement.PE_PanelItemViewItem, option, painter, option.widget
        )
        box = option.rect.adjusted(_PAD, _PAD // 2, -_PAD, -_PAD // 2)
        half = box.height() // 2
        first, second = box.adjusted(0, 0, 0, -half), box.adjusted(0, half, 0, 0)
        small = QFont(option.font)
        small.setPointSizeF(0.88 * small.pointSizeF())
        flag = " ⚠" if any(notice.code in FINDINGS for notice in shown.notices) else ""
        glance = self._model.glances.get(shown.token)
        painter.save()
        painter.setFont(option.font)
        painter.setPen(palette.color(QPalette.ColorRole.Text))
        _write(painter, first, [shown.name + flag])
        painter.setFont(small)
        painter.setPen(palette.color(QPalette.ColorRole.PlaceholderText))
        details = self._model.details(shown)
        _write(
            painter, second.adjusted(0, 0, -_CHART_WIDTH - 4, 0), [" · ".join(details), details[-1]]
        )
        if glance and any(glance.counts):
            ink = (
                QPalette.ColorRole.PlaceholderText
                if shown.kind == "text"
                else QPalette.ColorRole.Accent
            )
            _draw_bars(painter, second, glance.counts, palette.color(ink))
        painter.restore()


def _write(painter: QPainter, box: QRect, wordings: list[str]) -> None:
    """Write the first wording that fits; failing that, the last one, cut short."""
    metrics = painter.fontMetrics()
    text = next((w for w in wordings if metrics.horizontalAdvance(w) <= box.width()), wordings[-1])
    text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, box.width())
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)


def _draw_bars(painter: QPainter, box: QRect, counts: list[int], colour: QColor) -> None:
    width = min(_CHART_WIDTH // len(counts), 10)
    for place, count in enumerate(counts):
        height = max((box.height() - 2) * count / max(counts), min(count, 1))
        left = box.right() - _CHART_WIDTH + place * width
        painter.fillRect(QRectF(left, box.bottom() - height, width - (width > 4), height), colour)


class ColumnList(QWidget):
    edited = Signal(object)
    """An Edit of a column."""
    chosen = Signal(str)
    """The column to analyse."""
    step_asked = Signal(str)
    """The kind of step to make from the current column."""

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._jobs, self._model = jobs, _Columns(self)
        self.view = QListView()
        self.view.setModel(self._model)
        self.view.setItemDelegate(_ColumnDelegate(self._model))
        self.view.setAccessibleName("Columns")
        self.view.setFrameShape(QListView.Shape.NoFrame)
        self.view.viewport().setAutoFillBackground(False)
        self.view.setUniformItemSizes(True)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.view.customContextMenuRequested.connect(self._show_menu)
        self.view.activated.connect(self._activate)
        self.edit_button = button("Edit column…", self.edit_current, "link")
        self.edit_button.setToolTip(tip("Change its name, unit, type or missing codes (F2)."))
        self.edit_button.setEnabled(False)
        self.setLayout(column(self.view, self.edit_button))

    def set_table(self, table: Table | None) -> None:
        model, columns = self._model, table.columns if table else ()
        if columns is model.columns:
            return
        row, scrolled = self.view.currentIndex().row(), self.view.verticalScrollBar().value()
        grown = len(columns) > len(model.columns) > 0 and columns[0] is model.columns[0]
        model.beginResetModel()
        model.columns = columns
        model.glances = {
            c.token: model.glances[c.token] for c in columns if c.token in model.glances
        }
        model.endResetModel()
        if 0 <= row < len(columns):
            self.view.setCurrentIndex(model.index(row))
            self.view.verticalScrollBar().setValue(scrolled)
        if grown:
            # After the list of steps has taken its room.
            QTimer.singleShot(0, self.view, self.view.scrollToBottom)
        self.edit_button.setEnabled(bool(columns))
        wanted = [c for c in columns if c.token not in model.glances]
        self._jobs.stream(("columns", id(self)), lambda p: _glances(wanted, p), self._learn)

    @property
    def current(self) -> Column | None:
        columns = self._model.columns
        return columns[max(self.view.currentIndex().row(), 0)] if columns else None

    @property
    def picked(self) -> str | None:
        """The name of the column that the user has clicked, if any."""
        return self.current.name if self.current and self.view.selectedIndexes() else None

    def edit_current(self) -> None:
        if (shown := self.current) is None:
            return
        dialog = ColumnDialog(shown, [c.name for c in self._model.columns if c is not shown], self)
        dialog.edited.connect(self.edited)
        dialog.open()

    def menu_for(self, shown: Column) -> QMenu:
        menu = QMenu(self)
        if shown.kind != "text":
            menu.addAction("Analyse this column", lambda: self.chosen.emit(shown.name))
        menu.addAction("Edit column…", self.edit_current)
        for kind, text in _STEPS_FOR[shown.kind].items():
            menu.addAction(text, partial(self.step_asked.emit, kind))
        edits = [edit for notice in shown.notices for edit in notice.fixes if not edit.settings]
        edits += [
            fix(shown, f"Read as {label.lower()}", type=kind)
            for kind, label in TYPES.items()
            if kind != shown.kind
        ]
        if shown.edit:
            edits.append(fix(shown, "Restore as it was read", **dict.fromkeys(shown.edit)))
        menu.addSeparator()
        for edit in edits:
            menu.addAction(literal(edit.label), partial(self.edited.emit, edit))
        return menu

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F2:
            self.edit_current()
        else:
            super().keyPressEvent(event)

    def _activate(self, index: QModelIndex) -> None:
        self.chosen.emit(self._model.columns[index.row()].name)

    def _show_menu(self, place: QPoint) -> None:
        if shown := self.current:
            menu = self.menu_for(shown)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.popup(self.view.viewport().mapToGlobal(place))

    def _learn(self, found: tuple[int, _Glance]) -> None:
        self._model.glances[found[0]] = found[1]
        self.view.viewport().update()


def _glances(columns: list[Column], progress: Progress) -> Iterator[tuple[int, _Glance]]:
    for shown in columns:
        progress.check()
        yield shown.token, _Glance(count_missing(shown), histogram(shown, _BINS)[1].tolist())
