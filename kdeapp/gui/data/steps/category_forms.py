"""The forms for bands and for recoding."""

import functools
import re
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem

from kdeapp.core.data import suggest
from kdeapp.core.data.cells.numerals import number
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.steps.recoding import MOST_RECODED, Cut, Recode
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import as_text
from kdeapp.gui.data.steps.form import ANY, StepForm, listed
from kdeapp.gui.widgets.basic import Combo, button, row

_QUANTILES = {2: "Halves", 3: "Thirds", 4: "Quarters", 5: "Fifths", 10: "Tenths"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?")


def typed_breaks(text: str) -> list[float | str]:
    """Read "40, 60", "40 60" or "18,5; 25". "40,60" could be one break or two, so it is refused."""
    if dates := _ISO_DATE.findall(text):
        return list(dates)
    words = [word for word in re.split(r";|,(?:\s|$)|\s", text.strip()) if word]
    if ";" not in text and (doubt := next((word for word in words if "," in word), None)):
        raise InputError(
            f"“{doubt}” could be one break or several. Put a space after each comma, and write "
            "decimals with a point."
        )
    breaks = [number(word.replace(",", "."), ".") for word in words]
    for word, value in zip(words, breaks, strict=True):
        if not np.isfinite(value):
            raise InputError(f"“{word}” is not a number. Write dates as 2024-01-31.")
    return [int(value) if value.is_integer() else value for value in sorted(set(breaks))]


class CutForm(StepForm):
    step = Cut
    about = "Put numbers or dates into bands, such as age groups."

    def build(self) -> None:
        self.column = self.add_column("column", ("number", "date"))
        self.way = self.add("way", Combo(), "Cut")
        equal = [(f"Into {word.lower()} of the rows", k) for k, word in _QUANTILES.items()]
        self.way.offer([("At breaks that I type", None), *equal], self.given.get("quantiles"))
        self.breaks = self.add("breaks", QLineEdit(", ".join(listed(self.given.get("breaks")))))
        self.labels = self.add("labels", QLineEdit("; ".join(listed(self.given.get("labels")))))
        self.labels.setPlaceholderText("Optional: low; middle; high")
        self.name = self.add_name()
        self.add_note("A band holds its lower break, and not its upper.")
        self.setFocusProxy(self.breaks)

    def follow(self) -> None:
        dated = self.column.value in self.names("date")
        self.breaks.setPlaceholderText(f"For example: {'2024-01-31' if dated else '40, 60'}")
        self.name.suggest(f"{self.column.value} band")
        self.reveal(self.way.value is None, self.breaks)

    def values(self) -> dict[str, Any]:
        breaks = None if self.way.value else typed_breaks(self.breaks.text())
        if breaks == []:
            raise InputError("Type the breaks between the bands.")
        text = self.labels.text()
        labels = [part.strip() for part in text.split(";" if ";" in text else ",") if part.strip()]
        return {
            "name": self.name.name,
            "column": self.column.value,
            "breaks": breaks,
            "quantiles": self.way.value,
            "labels": labels or None,
        }


def _counted(column: Column, progress: Progress) -> list[tuple[str, int]]:
    codes, names = categories(column, most=MOST_RECODED)
    counts = np.bincount(codes[codes >= 0], minlength=len(names))
    return list(zip(names, counts.tolist(), strict=True))


class RecodeForm(StepForm):
    step = Recode
    about = "Give values or numeric codes new labels, merge them, and put them in order."

    def build(self) -> None:
        coded = suggest.group_columns(self.start.surveyed)
        usual = next((name for name in (*self.start.in_use, *coded) if name in coded), None)
        self.column = self.add_column("column", ANY, usual)
        self.name = self.add_name()
        self.grid = QTableWidget(0, 3)
        self.grid.setAccessibleName("New values")
        self.grid.setHorizontalHeaderLabels(["Value", "Rows", "New value"])
        header = self.grid.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.grid.verticalHeader().hide()
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.grid.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.grid.setTabKeyNavigation(False)
        self.grid.itemChanged.connect(self.changed)
        self.up = button("Move up", functools.partial(self._move, -1), "small")
        self.down = button("Move down", functools.partial(self._move, 1), "small")
        self.lines.addRow(self.grid)
        self.lines.addRow(row(self.up, self.down, None))
        self.add_note("Values with the same new value merge. An empty one becomes missing.")
        self._listed: str | None = None
        self._problem = ""
        self._moved = "order" in self.given
        self._key = ("recode", id(self))
        jobs, key = self.start.jobs, self._key
        self.destroyed.connect(lambda: jobs.drop(key))

    def follow(self) -> None:
        self.name.suggest(f"{self.column.value} recoded")
        if self._listed != self.column.value:
            self._listed, self._problem = self.column.value, "Reading the values…"
            self.grid.setRowCount(0)
            table, name = self.table, self.column.value
            self.start.jobs.start(
                self._key, lambda p: _counted(table.column(name), p), self._list, self._refuse
            )

    def values(self) -> dict[str, Any]:
        if self._problem:
            raise InputError(self._problem)
        lines = range(self.grid.rowCount())
        values = {self._cell(k, 0).text(): self._cell(k, 2).text().strip() or None for k in lines}
        order = list(dict.fromkeys(filter(None, values.values())))
        return {
            "name": self.name.name,
            "column": self.column.value,
            "values": values,
            "others": self.given.get("others"),
            "order": order if self._moved else None,
        }

    def _cell(self, line: int, place: int) -> QTableWidgetItem:
        cell = self.grid.item(line, place)
        assert cell is not None
        return cell

    def _refuse(self, error: Exception) -> None:
        self._problem = "That column has too many different values to recode. Cut it into bands."
        self.changed.emit()

    def _list(self, counts: list[tuple[str, int]]) -> None:
        same = self.given.get("column") == self.column.value
        old = self.given.get("values", {}) if same else {}
        meanings = self.table.column(self.column.value).value_labels
        new = {
            meanings.get(number(k, "."), k): as_text("" if v is None else v) for k, v in old.items()
        }
        dropped = same and self.given.get("others") == "missing"
        order = list(dict.fromkeys([*listed(self.given.get("order")), *new.values()]))
        counts.sort(key=lambda pair: order.index(new[pair[0]]) if pair[0] in new else len(order))
        self.grid.blockSignals(True)
        self.grid.setRowCount(len(counts))
        for line, (name, count) in enumerate(counts):
            for place, text in enumerate(
                (name, f"{count:,}", new.get(name, "" if dropped else name))
            ):
                cell = QTableWidgetItem(text)
                if place < 2:
                    cell.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
                self.grid.setItem(line, place, cell)
        self.grid.blockSignals(False)
        self._problem = ""
        self.changed.emit()

    def _move(self, by: int) -> None:
        line = self.grid.currentRow()
        if line < 0 or not 0 <= line + by < self.grid.rowCount():
            return
        self.grid.setCurrentCell(line, 0)
        self.grid.blockSignals(True)
        for place in range(3):
            a, b = self._cell(line, place), self._cell(line + by, place)
            texts = a.text(), b.text()
            a.setText(texts[1])
            b.setText(texts[0])
        self.grid.blockSignals(False)
        self.grid.setCurrentCell(line + by, 0)
        self._moved = True
        self.changed.emit()
