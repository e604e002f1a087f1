"""What a step would do: the rows that it gives, the new column's histogram, and its words."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from kdeapp.core.data.grouping import categories
from kdeapp.core.data.profile import count_missing, histogram
from kdeapp.core.data.space import say_date, say_number
from kdeapp.core.data.steps.columns import taken
from kdeapp.core.data.steps.combining import UNMATCHED, Append
from kdeapp.core.data.steps.frozen import LeaveOut
from kdeapp.core.data.steps.history import StepRecord
from kdeapp.core.data.steps.pipeline import parse_step
from kdeapp.core.data.steps.reshaping import Stack
from kdeapp.core.data.steps.step import say_names, say_rows
from kdeapp.core.data.table import Column, Table
from kdeapp.gui.data.table_view import DataView
from kdeapp.gui.widgets.basic import Elided, boxed, column, label, restyle, scrolling

_MOST_BINS, _MOST_BARS, _MOST_CATEGORIES, _MOST_LEFT_OUT = 40, 7, 1000, 1000


@dataclass(frozen=True)
class Distribution:
    counts: list[int]
    labels: list[str]
    """Of each category, or else of the histogram's two ends."""
    categorical: bool


@dataclass(frozen=True, eq=False)
class TriedStep:
    """A step that ran on the table, as the preview shows it."""

    record: StepRecord
    rows: Table
    caption: str
    distribution: Distribution | None = None
    remarks: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table) -> "TriedStep":
        record = table.history[-1]
        step, before = parse_step(record.step), record.before
        made = list(map(table.column, record.made))
        if isinstance(step, LeaveOut):
            places = step.places(before)[:_MOST_LEFT_OUT]
            rows = Table(table.name, tuple(taken(column, places) for column in before.columns))
            return cls(record, rows, f"To be left out: {say_rows(before.n_rows - table.n_rows)}")
        caption = f"{say_rows(table.n_rows)}, {len(table.columns):,} columns"
        if table.n_rows != before.n_rows:
            caption = f"From {before.n_rows:,} to {caption}"
        if step.may_change_rows:
            lost = [c.name for c in before.columns if c.name in table.gone]
            lost = [name for name in lost if name not in record.reads]
            remarks = [f"{say_names(lost)} would go, having several values for one new row."]
            chart = _distribution(made[-1]) if made and isinstance(step, Stack | Append) else None
            keys = [c for c in table.columns if c.name in record.reads]
            rows = Table(table.name, tuple(dict.fromkeys([*keys, *made, *table.columns])))
            return cls(record, rows, caption, chart, tuple(remarks if lost else ()))
        missing = count_missing(made[0])
        caption = f"{say_rows(table.n_rows)}, {f'{missing:,}' if missing else 'none'} missing"
        rows = Table(table.name, (*made, *map(table.column, record.reads)))
        return cls(record, rows, caption, _distribution(made[0]))


def _distribution(new: Column) -> Distribution | None:
    if new.kind == "text" or new.value_labels:
        if max(len(new.labels), len(new.value_labels)) > _MOST_CATEGORIES:
            return None
        codes, names = categories(new, most=len(new.values) + 1)
        counts = np.bincount(codes[codes >= 0], minlength=len(names)).tolist()
        return Distribution(counts, list(names), categorical=True)
    edges, heights = histogram(new, min(5 + math.isqrt(len(new.values)), _MOST_BINS))
    ends = edges[[0, -1]].tolist()
    said = [
        say_date(e) if new.kind == "date" else say_number(e, (ends[1] - ends[0]) / 50) for e in ends
    ]
    return Distribution(heights.tolist(), said, categorical=False)


class _Chart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Distribution | None = None
        self._line = self.fontMetrics().height() + 3

    def show_distribution(self, shown: Distribution | None) -> None:
        self.shown = shown
        bars = len(shown.counts) if shown and shown.categorical else _MOST_BARS
        self.setFixedHeight(min(bars, _MOST_BARS) * self._line)
        self.setVisible(shown is not None)
        self.update()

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
        metrics, line = self.fontMetrics(), self._line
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
        self.caption, self.rows, self.chart = Elided("strong"), DataView(digits=7), _Chart()
        self.words = label(selectable=True)
        self._frame = boxed(column(self.words, None, margin=8), "note")
        words = scrolling(self._frame)
        words.setFixedHeight(5 * self.fontMetrics().height() + 16)
        self.setLayout(
            column(self.caption, self.rows, self.chart, words, spacing=8, grow=self.rows)
        )
        self.chart.hide()

    def show_trial(self, trial: TriedStep) -> None:
        record = trial.record
        self.rows.set_table(trial.rows)
        self.caption.show_text(trial.caption)
        self.chart.show_distribution(trial.distribution)
        warnings = [notice.text for notice in record.notices if notice.severity == "warning"]
        notes = [
            n.text for n in record.notices if n.severity == "note" and n.code != UNMATCHED.code
        ]
        self._say(
            [*warnings, record.methods, *notes, *trial.remarks], "notice" if warnings else "note"
        )
        self.rows.setEnabled(True)

    def show_problem(self, text: str, table: Table, *, calm: bool) -> None:
        """Show the table as it is. A problem is `calm` before the user has done anything."""
        self.rows.set_table(table)
        self.rows.setEnabled(False)
        self.caption.show_text("The table as it is now")
        self.chart.show_distribution(None)
        self._say([text], "note" if calm else "refusal")

    def _say(self, texts: list[str], role: str) -> None:
        self.words.setText("\n".join(texts))
        restyle(self._frame, "role", role)
