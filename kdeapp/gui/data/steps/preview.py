"""What a step would do: the rows that it gives, the new column's histogram, and its words."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from kdeapp.core.data.grouping import categories
from kdeapp.core.data.profile import count_missing, histogram
from kdeapp.core.data.space import say_date, say_number
from kdeapp.core.data.steps.history import StepRecord
from kdeapp.core.data.steps.step import say_rows
from kdeapp.core.data.table import Column, Table
from kdeapp.gui.data.table_view import DataView
from kdeapp.gui.widgets.basic import Elided, boxed, column, label, restyle, scrolling

_BINS, _MOST_BARS, _MOST_CATEGORIES = 30, 6, 1000


@dataclass(frozen=True)
class Distribution:
    counts: list[int]
    labels: list[str]
    """Of each category, or else of the histogram's two ends."""
    categorical: bool


@dataclass(frozen=True, eq=False)
class Trial:
    """A step that ran on the table."""

    table: Table
    caption: str
    distribution: Distribution | None

    @property
    def record(self) -> StepRecord:
        return self.table.history[-1]

    @property
    def made(self) -> list[Column]:
        return list(map(self.table.column, self.record.made))

    @classmethod
    def of(cls, table: Table) -> "Trial":
        record = table.history[-1]
        caption = f"{say_rows(table.n_rows)}, {len(table.columns):,} columns"
        if table.n_rows != record.before.n_rows:
            caption = f"From {record.before.n_rows:,} to {caption}"
        if not record.made or (
            record.affects_all and record.step["step"] not in ("stack", "append")
        ):
            return cls(table, caption, None)
        new = table.column(record.made[-1])
        if not record.affects_all and len(record.made) == 1:
            missing = count_missing(new)
            caption = f"{say_rows(table.n_rows)}, {f'{missing:,}' if missing else 'none'} missing"
        return cls(table, caption, _distribution(new))


def _distribution(new: Column) -> Distribution | None:
    if new.kind == "text" or new.value_labels:
        if max(len(new.labels), len(new.value_labels)) > _MOST_CATEGORIES:
            return None
        codes, names = categories(new, most=len(new.values) + 1)
        counts = np.bincount(codes[codes >= 0], minlength=len(names)).tolist()
        return Distribution(counts, list(names), categorical=True)
    edges, heights = histogram(new, _BINS)
    ends = edges[[0, -1]].tolist()
    said = [
        say_date(e) if new.kind == "date" else say_number(e, (ends[1] - ends[0]) / 50) for e in ends
    ]
    return Distribution(heights.tolist(), said, categorical=False)


class _Chart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Distribution | None = None
        self.setFixedHeight(_MOST_BARS * (self.fontMetrics().height() + 2))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.shown is None or not any(self.shown.counts):
            return
        with QPainter(self) as painter:
            (self._draw_categories if self.shown.categorical else self._draw_bins)(
                painter, self.shown
            )

    def _draw_bins(self, painter: QPainter, shown: Distribution) -> None:
        floor = self.height() - self.fontMetrics().height() - 2
        width, ink = (
            self.width() / len(shown.counts),
            self.palette().color(QPalette.ColorRole.Accent),
        )
        for place, count in enumerate(shown.counts):
            height = max(floor * count / max(shown.counts), min(count, 1))
            painter.fillRect(QRectF(place * width, floor - height, width - 1, height), ink)
        painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
        painter.drawLine(0, floor, self.width(), floor)
        sides = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        for text, side in zip(shown.labels, sides, strict=True):
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignBottom | side, text)

    def _draw_categories(self, painter: QPainter, shown: Distribution) -> None:
        bars = list(zip(shown.labels, shown.counts, strict=True))
        if len(bars) > _MOST_BARS:
            rest = bars[_MOST_BARS - 1 :]
            bars[_MOST_BARS - 1 :] = [(f"{len(rest):,} others", sum(count for _, count in rest))]
        metrics, line = self.fontMetrics(), self.height() / _MOST_BARS
        most = max(count for _, count in bars)
        left = min(max(metrics.horizontalAdvance(name) for name, _ in bars) + 10, self.width() // 2)
        room = self.width() - left - metrics.horizontalAdvance(f"{most:,}") - 8
        for place, (name, count) in enumerate(bars):
            top, length = place * line, max(room * count / most, 1)
            name = metrics.elidedText(name, Qt.TextElideMode.ElideRight, left - 6)
            middle = Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(0, top, left, line), middle, name)
            painter.drawText(
                QRectF(left + length + 5, top, self.width(), line), middle, f"{count:,}"
            )
            bar = QRectF(left, top + 3, length, line - 6)
            painter.fillRect(bar, self.palette().color(QPalette.ColorRole.Accent))


class StepPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.caption, self.rows, self.chart = Elided("strong"), DataView(), _Chart()
        self.words = label(selectable=True)
        self._frame = boxed(column(self.words, None, margin=8), "note")
        words = scrolling(self._frame)
        words.setFixedHeight(5 * self.fontMetrics().height() + 16)
        self.setLayout(
            column(self.caption, self.rows, self.chart, words, spacing=8, grow=self.rows)
        )
        self.chart.hide()

    def show_trial(self, trial: Trial) -> None:
        record, table = trial.record, trial.table
        if not record.affects_all:
            sources = map(table.column, record.reads[:3])
            table = replace(table, columns=tuple(dict.fromkeys([*sources, *trial.made])))
        self.rows.set_table(table)
        if trial.made:
            last = self.rows.model().index(0, table.columns.index(trial.made[-1]))
            self.rows.scrollTo(last)
        self.caption.show_text(trial.caption)
        self.chart.shown = trial.distribution
        self.chart.setVisible(trial.distribution is not None)
        self.chart.update()
        warnings = [notice.text for notice in record.notices if notice.severity == "warning"]
        notes = [
            n.text for n in record.notices if n.severity == "note" and n.code != "unmatched-rows"
        ]
        self._say([*warnings, record.methods, *notes], "notice" if warnings else "note")
        self.rows.setEnabled(True)

    def show_problem(self, text: str, table: Table, *, calm: bool) -> None:
        """Show the table as it is. A problem is `calm` before the user has done anything."""
        self.rows.set_table(table)
        self.rows.setEnabled(False)
        self.caption.show_text("The table as it is now")
        self.chart.shown = None
        self.chart.update()
        self._say([text], "note" if calm else "refusal")

    def _say(self, texts: list[str], role: str) -> None:
        self.words.setText("\n".join(texts))
        restyle(self._frame, "role", role)
