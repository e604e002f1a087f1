"""The Result tab: the result in words, or what is wrong, then the notices and their fixes."""

import functools
from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QWidget

from kdeapp.core.data.selection import DROPPED
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.state.results import ResultState
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import boxed, button, clear, column, label, restyle
from kdeapp.gui.widgets.flow import FlowLayout

CANCELLED = "The work was cancelled, so this result is not complete."


def _card(text: str, role: str, actions: list[tuple[str, Callable[[], object]]]) -> QFrame:
    layout = column(label(text, selectable=True), margin=(8, 4, 8, 4), spacing=4)
    if actions:
        buttons = FlowLayout(spacing=4)
        for name, run in actions:
            buttons.addWidget(button(name, run, "small"))
        layout.addLayout(buttons)
    return boxed(layout, role)


class ResultPanel(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "page")
        self._session = session
        self._shown: tuple[object, tuple[Notice, ...]] = (None, ())
        self.words = label(role="words", selectable=True)
        self._problem, self._notices = column(), column(spacing=4)
        parts = self._problem, self.words, self._notices, None
        self.setLayout(column(*parts, margin=(12, 6, 12, 4), spacing=5))
        session.current_updated.connect(self._refresh)

    @property
    def notice_count(self) -> int:
        return len(self._shown[1])

    @property
    def text(self) -> str:
        """Everything that the tab says."""
        return "\n".join(w.text() for w in self.findChildren(QLabel) if w.isVisibleTo(self))

    @property
    def fixes(self) -> list[QPushButton]:
        return [w for w in self.findChildren(QPushButton) if w.isVisibleTo(self)]

    def _refresh(self) -> None:
        result = self._session.results.current
        answer = result.answer if result and result.state != "failed" else None
        shown = answer.outcome.presentation if answer else None
        waiting = "Computing…" if result and result.state == "working" else ""
        self.words.setText(" ".join(shown.words) if shown else waiting)
        self.words.setVisible(bool(self.words.text()))
        restyle(self.words, "stale", result is not None and result.stale)
        error, notices = result.error if result else None, shown.notices if shown else ()
        if error is not self._shown[0]:
            clear(self._problem)
            if result is not None and error is not None:
                self._problem.addWidget(self._problem_card(result, error))
        if notices != self._shown[1]:
            clear(self._notices)
            # Only the first may be in sight, and the status bar counts dropped rows too.
            for notice in sorted(notices, key=lambda notice: notice.code == DROPPED.code):
                self._notices.addWidget(_card(notice.text, "notice", self._offer(notice.fixes)))
        self._shown = (error, notices)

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
