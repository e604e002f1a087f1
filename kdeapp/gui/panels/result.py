"""The Result tab: the headline, warnings, key numbers, and folded details and notes."""

import functools
from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QToolButton, QWidget

from kdeapp.core.errors import InputError
from kdeapp.core.export.printing import table_html
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.output.table import PrintTable
from kdeapp.gui.panels.glossary import meanings
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.state.results import ResultState
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import boxed, button, clear, column, label, restyle, row, tip
from kdeapp.gui.widgets.flow import FlowLayout

CANCELLED = "The work was cancelled, so this result is not complete."
_MARGIN, _SPACING = 6, 5


def _card(text: str, role: str, actions: list[tuple[str, Callable[[], object]]]) -> QFrame:
    layout = column(label(text, selectable=True), margin=(8, 3, 8, 3), spacing=3)
    if actions:
        buttons = FlowLayout(spacing=4)
        for name, run in actions:
            buttons.addWidget(button(name, run, "small"))
        layout.addLayout(buttons)
    return boxed(layout, role)


class _Fold(QToolButton):
    """Shows and hides its `body`, and stays as it was left from one result to the next."""

    def __init__(self, body: QWidget) -> None:
        super().__init__()
        self.body, self._title = body, ""
        self.setProperty("role", "disclosure")
        self.setCheckable(True)
        self.toggled.connect(lambda: self.offer(self._title))
        self.offer("")

    def offer(self, title: str) -> None:
        """With no title there is nothing to unfold."""
        self._title = title
        self.setText(f"{'▾' if self.isChecked() else '▸'} {title}")
        self.setAccessibleName(title)
        self.setHidden(not title)
        self.body.setHidden(not (title and self.isChecked()))


class _KeyTable(QWidget):
    def __init__(self, copy: Callable[[PrintTable], object]) -> None:
        super().__init__()
        self._table = PrintTable("", (), ())
        self.cells, self._footnote = label(selectable=True), label(role="footnote")
        self.cells.setTextFormat(Qt.TextFormat.RichText)
        self.copy = button("Copy", lambda: copy(self._table), "link")
        self.copy.setToolTip(tip("Copy this table, ready to paste into Word."))
        self._title = label(role="heading")
        top = row(self.cells, column(self.copy, None), grow=self.cells)
        self.setLayout(column(self._title, top, self._footnote, spacing=1))

    def show_table(self, table: PrintTable, *, titled: bool) -> None:
        self._table = table
        self.cells.setText(table_html(table, padding=1))
        self.copy.setAccessibleName(f"Copy {table.title}")
        self._title.setText(table.title)
        self._title.setHidden(not titled)
        self._footnote.setText(table.footnote)
        self._footnote.setHidden(not table.footnote)


class ResultPanel(QFrame):
    copy_asked = Signal(object)
    """The PrintTable to copy."""
    unfolded = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "page")
        self._session = session
        self._error: Exception | None = None
        self._notices: tuple[Notice, ...] = ()
        self.headline = label(role="headline", selectable=True)
        self.warnings: list[QFrame] = []
        self.key_tables: list[_KeyTable] = []
        self._words, self.glossary = label(selectable=True), label(role="footnote")
        self._problem, self._warnings, self._notes = (column(spacing=4) for _ in range(3))
        self._first_table, self._more_tables = column(), column()
        self.details = _Fold(boxed(column(self._more_tables, self._words)))
        self.notes = _Fold(boxed(self._notes))
        folds = row(self.details, self.notes, None, spacing=16)
        parts = (
            self._problem,
            self.headline,
            self._warnings,
            self._first_table,
            self.glossary,
            folds,
        )
        bodies = self.details.body, self.notes.body
        margin = (12, _MARGIN, 12, 4)
        self.setLayout(column(*parts, *bodies, None, margin=margin, spacing=_SPACING))
        for fold in (self.details, self.notes):
            fold.toggled.connect(lambda shown: self.unfolded.emit() if shown else None)
        session.current_updated.connect(self._refresh)

    @property
    def text(self) -> str:
        """Everything that the tab says, folded or not."""
        return "\n".join(
            QTextDocumentFragment.fromHtml(w.text()).toPlainText()
            if w.textFormat() == Qt.TextFormat.RichText
            else w.text()
            for w in self.findChildren(QLabel)
            if self._in_use(w)
        )

    @property
    def fixes(self) -> list[QPushButton]:
        """The buttons of the remedies, folded or not."""
        buttons = self.findChildren(QPushButton)
        return [w for w in buttons if w.property("role") == "small" and self._in_use(w)]

    def essential_height(self, width: int) -> int:
        """Return the height that shows the headline and the first warning whole."""
        parts = [self.headline, *self.warnings[:1]]
        return _MARGIN + sum(part.heightForWidth(width - 36) + _SPACING for part in parts)

    def _in_use(self, widget: QWidget) -> bool:
        bodies = (f.body for f in (self.details, self.notes) if f.body.isAncestorOf(widget))
        return widget.isVisibleTo(next(bodies, self))

    def _refresh(self) -> None:
        result = self._session.results.current
        answer = result.answer if result and result.state != "failed" else None
        shown = answer.outcome.presentation if answer else None
        waiting = "Computing…" if result and result.state == "working" else ""
        self.headline.setText(shown.headline if shown else waiting)
        self.headline.setVisible(bool(self.headline.text()))
        restyle(self.headline, "stale", result is not None and result.stale)
        self._words.setText(" ".join(shown.details) if shown else "")
        tables = shown.key_numbers if shown else ()
        self._show_tables(tables, result)
        in_sight = [text for table in tables[:1] for text in (*table.headings, table.footnote)]
        self.glossary.setText(meanings(self.headline.text(), *in_sight))
        self.glossary.setVisible(bool(self.glossary.text()))
        self.details.offer("Details" if self._words.text() or len(tables) > 1 else "")
        self._show_notices(shown.notices if shown else ())
        error = result.error if result else None
        if error is not self._error:
            self._error = error
            clear(self._problem)
            if result is not None and error is not None:
                self._problem.addWidget(card := self._problem_card(result, error))
                card.show()

    def _show_tables(self, tables: tuple[PrintTable, ...], result: ResultState | None) -> None:
        while len(self.key_tables) < len(tables):
            made = _KeyTable(self.copy_asked.emit)
            (self._more_tables if self.key_tables else self._first_table).addWidget(made)
            self.key_tables.append(made)
        for place, widget in enumerate(self.key_tables):
            widget.setVisible(place < len(tables))
            if result is not None and place < len(tables):
                widget.show_table(tables[place], titled=place > 0)
                widget.setEnabled(not result.stale)
                widget.copy.setEnabled(result.complete is not None)

    def _show_notices(self, notices: tuple[Notice, ...]) -> None:
        if notices == self._notices:
            return
        self._notices, self.warnings = notices, []
        clear(self._warnings)
        clear(self._notes)
        for notice in notices:
            warns = notice.severity == "warning"
            card = _card(notice.text, "notice" if warns else "note", self._offer(notice.fixes))
            (self._warnings if warns else self._notes).addWidget(card)
            card.show()
            if warns:
                self.warnings.append(card)
        count = len(notices) - len(self.warnings)
        self.notes.offer(f"{count} note{'s' if count > 1 else ''}" if count else "")

    def _problem_card(self, result: ResultState, error: Exception) -> QWidget:
        if result.state == "cancelled":
            return _card(CANCELLED, "notice", [("Compute it", self._resume)])
        fixes = error.fixes if isinstance(error, InputError) else ()
        return _card(explain(error), "refusal", self._offer(fixes))

    def _resume(self) -> None:
        if current := self._session.document.current:
            self._session.results.resume(current.id)

    def _fix(self, edit: Edit) -> None:
        if current := self._session.document.current:
            self._session.fix(current.id, edit)

    def _offer(self, fixes: tuple[Edit, ...]) -> list[tuple[str, Callable[[], object]]]:
        return [(fix.label, functools.partial(self._fix, fix)) for fix in fixes]
