"""The dialog of a step: its form beside a preview that follows every change."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialogButtonBox, QWidget

from kdeapp.core.data.steps import pipeline
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.project.shaping import read_files
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.data.steps.form import StepForm
from kdeapp.gui.data.steps.preview import StepPreview, TriedStep
from kdeapp.gui.data.steps.uses import NOTHING, uses_of
from kdeapp.gui.runtime import libraries
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import Combo, Dialog, boxed, column, label, row, scrolling, tip

_PAUSE = 150
"""Milliseconds after the last key before the preview follows."""
_KEY = "step preview"


class StepDialog(Dialog):
    """Adds the form's step after those that made its table, or puts it in another's `place`."""

    help_asked = Signal()

    def __init__(
        self, form: StepForm, session: Session, parent: QWidget, place: int | None = None
    ) -> None:
        super().__init__(form.step.label, parent, used_once=True)
        assert session.document.project is not None
        self.form, self.preview, self.use = form, StepPreview(), Combo()
        self._session, self._place, self._project = session, place, session.document.project
        self._added: Mapping[str, Table] = self._project.added
        self._trial: TriedStep | None = None
        self._uses: list[Edit] = []
        self._picked = ""
        self._touched = self._accepting = False
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._try)
        self.use.setAccessibleName("What to do with the new column")
        self.use.activated.connect(self._pick)
        self._then = boxed(row(label("Then", wrap=False), self.use))
        self._then.hide()
        self._lay_out()
        form.changed.connect(self._changed)
        # The form stands on one table, and a reload may bring another.
        session.document.changed.connect(self._close_if_outdated)
        self._try()

    @property
    def settled(self) -> bool:
        return not self._timer.isActive() and not self._session.jobs.has(_KEY)

    def accept(self) -> None:
        self._accepting = True
        if self._timer.isActive():
            self._try()
        elif self._trial is not None:
            self._commit(self._trial)
            super().accept()

    def done(self, result: int) -> None:
        self._timer.stop()
        self._session.jobs.drop(_KEY)
        super().done(result)

    def _lay_out(self) -> None:
        buttons, roles = self.button_box(ok=False), QDialogButtonBox.ButtonRole
        self.ok = buttons.addButton(
            "Add the step" if self._place is None else "Change it", roles.AcceptRole
        )
        buttons.addButton("Help", roles.HelpRole).clicked.connect(self.help_asked)
        line = self.fontMetrics().height()
        side = scrolling(boxed(column(self.form, margin=(0, 0, 6, 0))))
        side.setFixedWidth(self.form.width_in_lines * line)
        title = label(self.form.step.label, "section", wrap=False)
        about = label(self.form.about, "muted")
        middle = row(side, self.preview, spacing=12, grow=self.preview)
        bottom = row(self._then, buttons, spacing=24, grow=self._then)
        heading = column(title, about, spacing=2)
        self.setLayout(column(heading, middle, bottom, margin=16, spacing=12, grow=middle))
        self.ok.setDefault(True)
        self.fit(side.width() + 33 * line, 41 * line)
        self.form.setFocus()

    def _close_if_outdated(self) -> None:
        project = self._session.document.project
        if project is None or project.table is not self._project.table:
            self.reject()

    def _changed(self) -> None:
        self._touched = self._touched or self.isVisible()
        self._trial, self._accepting = None, False
        self._session.jobs.drop(_KEY)
        self.ok.setEnabled(True)
        self._timer.start()

    def _try(self) -> None:
        self._timer.stop()
        draft: Callable[[], StepJson] | InputError
        try:
            draft = self.form.draft()
        except InputError as error:
            draft = error
        files, known, table = self.form.files(), self._added, self.form.table
        edits, current = self._project.edits, self._session.document.current
        request = current.request if current else None

        def work(progress: Progress) -> Iterator[Any]:
            libraries.require()
            added = read_files(files, known, progress)
            yield added
            if isinstance(draft, InputError):
                raise draft
            step = draft()
            pipeline.parse_step(step)
            shaped = pipeline.apply_steps(table, [step], progress, added=added, edits=edits)
            if error := shaped.history[-1].error:
                raise error
            yield TriedStep.of(shaped), uses_of(shaped, request)

        self._session.jobs.stream(_KEY, work, self._receive, self._refuse, label="Previewing")

    def _receive(self, found: Any) -> None:
        if isinstance(found, dict):
            self._added = found
            self.form.show_files(found)
            return
        self._trial, self._uses = found[0], found[1] if self._place is None else []
        self.preview.show_trial(found[0])
        self.form.point_at(None)
        labels = [use.label for use in self._uses] or [""]
        self.use.offer(
            [(t, t) for t in labels], self._picked if self._picked in labels else labels[0]
        )
        self._then.setVisible(bool(self._uses))
        self.use.setToolTip(tip(self.use.currentText()))
        if self._accepting:
            self.accept()

    def _refuse(self, error: Exception) -> None:
        self._accepting = False
        self.ok.setEnabled(False)
        calm = not self._touched and self._place is None
        self.preview.show_problem(explain(error), self.form.table, calm=calm)
        self.form.point_at(error if isinstance(error, InputError) else None)

    def _pick(self) -> None:
        self._picked = self.use.value

    def _commit(self, trial: TriedStep) -> None:
        session, record = self._session, trial.record
        session.document.changed.disconnect(self._close_if_outdated)
        if self._place is not None:
            session.replace_step(self._place, record, self._added)
            return
        use = next((use for use in self._uses if use.label == self.use.value), NOTHING)
        edit = replace(use, label=f"Add the step “{record.title}”")
        steps = list(session.steps)
        steps.insert(len(self.form.table.history), record.step)
        session.set_steps(steps, edit, added=self._added)
