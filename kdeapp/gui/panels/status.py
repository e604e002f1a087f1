"""The status bar: the rows in use, the readout under the cursor, progress and Cancel."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QStatusBar

from kdeapp.gui.state.document import Selection
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import Elided, boxed, button, label, row

_TICK = 100
"""Milliseconds between looks at the progress. Work that is shorter never shows a bar."""
_MESSAGE_TIME = 6000


class StatusBar(QStatusBar):
    keep_asked = Signal()
    leave_out_asked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setSizeGripEnabled(False)
        self.rows = label(role="muted", wrap=False)
        self.readout = Elided("muted")
        self.activity = label(role="muted", wrap=False)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedWidth(150)
        self.cancel = button("Cancel", session.jobs.cancel, "link")
        self.cancel.setToolTip("Stop the work (Esc)")
        self.busy = boxed(row(self.activity, self.bar, self.cancel, spacing=8))
        self.busy.hide()
        self.deselect = button("Clear", lambda: session.document.select(Selection()), "link")
        self.deselect.setToolTip("Clear the selection")
        self.deselect.hide()
        self.keep = button("Keep as a column…", self.keep_asked.emit, "link")
        self.leave_out = button("Leave them out…", self.leave_out_asked.emit, "link")
        self._for_rows = boxed(row(self.keep, self.leave_out))
        self._for_rows.hide()
        count = row(self.rows, self.deselect, self._for_rows)
        left = row(count, self.readout, margin=(8, 0, 0, 0), spacing=24, grow=self.readout)
        self.addWidget(boxed(left), 1)
        self.addPermanentWidget(self.busy)
        self.setFixedHeight(self.fontMetrics().height() + 9)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._show_progress)
        session.jobs.changed.connect(self._watch)
        session.current_updated.connect(self._count_rows)
        session.document.selected.connect(self._count_rows)
        session.said.connect(lambda text: self.showMessage(f"  {text}", _MESSAGE_TIME))
        session.pointed.connect(self.readout.show_text)

    def _watch(self) -> None:
        if not self._session.jobs.activities:
            self._timer.stop()
            self.busy.hide()
        elif not self._timer.isActive():
            self._timer.start()

    def _show_progress(self) -> None:
        *others, latest = self._session.jobs.activities
        count = f" {latest.done:,} / {latest.total:,}" if latest.total else "…"
        more = f"  (and {len(others)} more)" if others else ""
        self.activity.setText(f"{latest.label.rstrip('…')}{count}{more}")
        self.bar.setRange(0, 1000 if latest.total else 0)
        self.bar.setValue(round(1000 * latest.done / latest.total) if latest.total else 0)
        self.busy.show()

    def _count_rows(self) -> None:
        project, result = self._session.document.project, self._session.results.current
        selection = self._session.document.selection
        self.deselect.setVisible(selection.rows is not None or bool(selection.features))
        self._for_rows.setVisible(selection.rows is not None and len(selection.rows) > 0)
        if project is None:
            self.rows.clear()
            return
        parts = [f"{project.table.n_rows:,} rows"]
        if result and result.answer and result.state != "failed":
            samples = result.answer.outcome.samples
            parts = [f"{samples.n:,} of {samples.table.n_rows:,} rows used"]
            if samples.side_by_side:
                parts = [f"{samples.n:,} values used from {samples.table.n_rows:,} rows"]
            counts = {
                "filtered out": samples.filtered,
                "left out": samples.dropped + samples.outside,
            }
            parts += [f"{count:,} {fate}" for fate, count in counts.items() if count]
        rows = selection.rows
        if rows is not None and len(rows):
            parts.append(f"{len(rows):,} selected")
        self.rows.setText("  ·  ".join(parts))
