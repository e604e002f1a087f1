"""A searchable list in which to tick any number of columns."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QListWidgetItem, QWidget

from kdeapp.core.data import suggest
from kdeapp.core.data.table import Table
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import Dialog, button, column, label, row, tip
from kdeapp.gui.widgets.ticks import ColumnTicks

_JOB = "measured columns"


class ColumnChooser(Dialog):
    def __init__(
        self,
        table: Table,
        chosen: Sequence[str],
        taken: Collection[str | None],
        limits: tuple[int, int],
        jobs: Jobs,
        parent: QWidget,
    ) -> None:
        """`taken` columns have another job. `limits` are the fewest and the most to choose."""
        super().__init__("Choose columns", parent, used_once=True)
        self._before, self._limits, self._jobs = chosen, limits, jobs
        self._columns = [c for c in table.columns if c.kind != "text" and c.name not in taken]
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the columns")
        self.search.textChanged.connect(self._filter)
        self.ticks = ColumnTicks([c.name for c in self._columns], chosen, fitted=False)
        self.ticks.setAccessibleName("Columns")
        self.ticks.ticked_changed.connect(self._count)
        self.measured = button("All measured columns", self._find_measured, "link")
        self.measured.setToolTip(
            tip("Tick the columns of measurements, but no identifiers, codes, dates or constants.")
        )
        self.all = button("Tick those shown", lambda: self._tick_shown(True), "link")
        self.none = button("Untick those shown", lambda: self._tick_shown(False), "link")
        self.count = label(role="muted")
        buttons = self.button_box()
        self.ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        links = row(self.measured, self.all, self.none, None, spacing=10)
        parts = self.search, self.ticks, links, self.count, buttons
        self.setLayout(column(*parts, margin=12, spacing=8, grow=self.ticks))
        self.finished.connect(lambda: jobs.drop(_JOB))
        self.fit(460, 520)
        self._count()

    @property
    def chosen(self) -> tuple[str, ...]:
        """Those that were chosen before keep their order, and new ones follow in the table's."""
        ticked = dict.fromkeys(self.ticks.ticked)
        return tuple(dict.fromkeys([*(n for n in self._before if n in ticked), *ticked]))

    @property
    def _lines(self) -> list[QListWidgetItem]:
        return [self.ticks.item(k) for k in range(self.ticks.count())]

    def _filter(self, text: str) -> None:
        words = text.casefold().split()
        for line in self._lines:
            line.setHidden(not all(word in line.text().casefold() for word in words))

    def _tick_shown(self, on: bool) -> None:
        shown = {line.text() for line in self._lines if not line.isHidden()}
        self._tick(shown.union(self.ticks.ticked) if on else set(self.ticks.ticked) - shown)

    def _find_measured(self) -> None:
        columns = self._columns

        def find(progress: Progress) -> set[str]:
            found = set()
            for each in columns:
                progress.check()
                if suggest.is_measurement(each):
                    found.add(each.name)
            return found

        self.search.clear()
        self._jobs.start(_JOB, find, self._tick)

    def _tick(self, names: set[str]) -> None:
        self.ticks.blockSignals(True)
        for line in self._lines:
            on = line.text() in names
            line.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        self.ticks.blockSignals(False)
        self._count()

    def _count(self) -> None:
        count, (fewest, most) = len(self.ticks.ticked), self._limits
        text = f"{count:,} of {self.ticks.count():,} columns are ticked."
        if count < fewest:
            text += f" Tick at least {fewest}."
        elif count > most:
            text += f" This analysis takes at most {most:,}."
        self.count.setText(text)
        self.ok.setEnabled(fewest <= count <= most)
