"""What every part of the window shares: the document, its results, and the workers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from kdeapp.core.analyses import catalogue, starting
from kdeapp.core.arrays import Ints
from kdeapp.core.data.source import Source
from kdeapp.core.data.table import Table
from kdeapp.core.errors import Cancelled
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureId
from kdeapp.core.project.model import Project
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.preferences import Preferences
from kdeapp.gui.runtime import libraries
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state import editing
from kdeapp.gui.state.document import Document, Selection
from kdeapp.gui.state.results import Results, ResultState


@dataclass(frozen=True)
class _Recipe:
    """How the table is made."""

    source: Source
    reading: Mapping[str, Any]
    edits: Mapping[str, Mapping[str, Any]]
    raw: Table | None
    """None if the source must be read."""

    def follow(self, progress: Progress) -> tuple[Table, Table]:
        from kdeapp.core.data.edits import apply_edits

        raw = self.raw or libraries.read(self.source, self.reading, progress).table
        return raw, apply_edits(raw, self.edits, progress)


class Session(QObject):
    current_updated = Signal()
    """The document has changed, or the current analysis's result has."""
    said = Signal(str)
    """News for the status bar."""
    complained = Signal(str, object)
    """A problem for the banner, and a tuple of (label, function) that might mend it."""
    pointed = Signal(str)
    """What is under the cursor."""

    def __init__(self, home: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.preferences = Preferences(home)
        self.jobs = Jobs(self)
        self.document = Document(self)
        self.results = Results(self.document, self.jobs)
        self._pending: _Recipe | None = None
        self.document.replaced.connect(self._drop_data_jobs)
        self.document.changed.connect(self.current_updated)
        self.results.updated.connect(self._result_updated)

    def report(self, error: Exception, *offers: tuple[str, Callable[[], object]]) -> None:
        """Tell the user why a job failed."""
        if isinstance(error, Cancelled):
            self.said.emit("Cancelled.")
        else:
            self.complained.emit(explain(error), offers)

    def edit_current(self, edit: Edit, finished: bool = True) -> None:
        current = self.document.current
        self.edit(current.id if current else 0, edit, finished)

    def edit(self, item_id: int, edit: Edit, finished: bool = True) -> None:
        """Make an edit, whether it concerns an analysis or the table."""
        project, item = self.document.project, self.document.find(item_id)
        if project is None:
            return
        if edit.reading or edit.columns:
            self._edit_table(project, item_id, edit)
        elif item is not None and edit.analysis:
            request = starting.new_request(
                catalogue.find(edit.analysis), project.table, [item.request]
            )
            self.document.add(request.with_settings(edit.settings))
        elif item is not None:
            self.document.commit(editing.with_edit(project, item, edit), edit.label, finished)

    def fix(self, item_id: int, edit: Edit) -> None:
        """Take the remedy of a notice or an error. Its filter adds to the user's own."""
        item, added = self.document.find(item_id), edit.settings.get("filter")
        own = item.request.settings.get("filter") if item else None
        if isinstance(own, dict) and isinstance(added, dict):
            edit = replace(edit, settings={**edit.settings, "filter": {**own, **added}})
        self.edit(item_id, edit)

    def read_again(self, source: Source, reading: Mapping[str, Any], step: str) -> None:
        """Replace the table's rows, and keep the analyses."""
        if project := self.document.project:
            self._remake(_Recipe(source, reading, project.edits, None), 0, Edit(step))

    def select_rows(self, rows: Ints, origin: object = None) -> None:
        self.jobs.drop("selection")
        self.document.select(Selection(rows if len(rows) else None, origin=origin))

    def select_features(
        self, item_id: int, features: frozenset[FeatureId], origin: object = None
    ) -> None:
        """Select features of an analysis, and with them their rows."""
        result = self.results.of(self.document.find(item_id))
        if result is None or result.answer is None or not features:
            self.select_rows(np.empty(0, np.intp), origin)
            return
        members, estimate = (
            result.answer.outcome.presentation.membership,
            _estimate(item_id, result),
        )

        def find(progress: Progress) -> Selection:
            rows = members.rows[members.features.among(features)] if members else None
            return Selection(None if rows is None else np.sort(rows), features, estimate, origin)

        self.jobs.start("selection", find, self.document.select)

    def selected_features(self, item_id: int) -> frozenset[FeatureId]:
        """Return the selected features, if they mean the same in this analysis."""
        selection, result = self.document.selection, self.results.of(self.document.find(item_id))
        if selection.features and result and selection.estimate == _estimate(item_id, result):
            return selection.features
        return frozenset()

    def _edit_table(self, project: Project, item_id: int, edit: Edit) -> None:
        from kdeapp.core.data.edits import combined

        # An edit that is still being made must not be lost to the next one.
        old = self._pending or _Recipe(project.source, project.reading, project.edits, project.raw)
        reading = {k: v for k, v in {**old.reading, **edit.reading}.items() if v is not None}
        raw = old.raw if reading == old.reading else None
        recipe = _Recipe(old.source, reading, combined(old.edits, edit.columns), raw)
        self._remake(recipe, item_id, edit)

    def _remake(self, recipe: _Recipe, item_id: int, edit: Edit) -> None:
        def done(tables: tuple[Table, Table]) -> None:
            self._pending, project = None, self.document.project
            assert project is not None
            project = replace(
                editing.with_table(project, tables[1]),
                source=recipe.source,
                reading=recipe.reading,
                edits=recipe.edits,
                raw=tables[0],
            )
            if edit.settings and self.document.find(item_id):
                project = editing.with_edit(project, project.item(item_id), edit)
            self.document.commit(project, edit.label)

        def failed(error: Exception) -> None:
            self._pending = None
            self.report(error)

        self._pending = recipe
        self.jobs.start("table", recipe.follow, done, failed, label="Reading")

    def _drop_data_jobs(self) -> None:
        self._pending = None
        self.jobs.drop("table")
        self.jobs.drop("selection")

    def _result_updated(self, item_id: int) -> None:
        if (current := self.document.current) and current.id == item_id:
            self.current_updated.emit()


def _estimate(item_id: int, result: ResultState) -> object:
    """Without a shared estimate, features belong to one analysis with one set of settings."""
    if result.answer is None:
        return None
    shared = result.answer.outcome.presentation.estimate_key
    return shared or (item_id, result.answer.question.request)
