"""What every part of the window shares: the document, its results, and the workers."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from kdeapp.core.analyses import catalogue, starting
from kdeapp.core.arrays import Ints
from kdeapp.core.data.edits import combined
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps import pipeline
from kdeapp.core.data.steps.history import StepRecord
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.engine import Engine
from kdeapp.core.errors import Cancelled
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureId
from kdeapp.core.project import keeping, shaping
from kdeapp.core.project.model import Item, Project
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
    steps: tuple[StepJson, ...]
    added: Mapping[str, Table] = field(default_factory=dict)
    """Added files that a dialog has already read."""
    added_too: bool = False
    """Whether the added files are read again."""
    new_steps: range = range(0)
    """The places of the steps that must run, or nothing is changed."""
    remake_step: int | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """New names of steps' columns, for the analyses to follow."""

    def follow(self, project: Project, engine: Engine, progress: Progress) -> Project:
        libraries.require()
        source = self.source if self.raw else self.source.held()
        raw = self.raw or libraries.read(source, self.reading, progress).table
        steps, known = list(self.steps), {**project.added, **self.added}
        if (place := self.remake_step) is not None:
            steps[place] = keeping.made_again(project.table.history[place], engine, progress)
        added = shaping.read_files(
            pipeline.added_files(steps), known, progress, again=self.added_too
        )
        project = replace(project, raw=raw, edits=self.edits, steps=tuple(steps), added=added)
        project = shaping.shaped(replace(project, source=source), progress)
        pipeline.raise_failure(project.table, self.new_steps)
        return project


class Session(QObject):
    current_updated = Signal()
    """The document has changed, or the current analysis's result has."""
    said = Signal(str)
    """News for the status bar."""
    complained = Signal(str, object)
    """A problem for the banner, and a tuple of (label, function) that might mend it."""
    noted = Signal(str, object)
    """Likewise, for what is no problem."""
    pointed = Signal(str)
    """What is under the cursor."""
    gate_drawn = Signal(object, object)
    """A polygon on a figure, and the samples that the figure shows."""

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
        if edit.reading or edit.columns or edit.steps or edit.remake_step is not None:
            self._edit_table(project, item_id, edit)
        elif item is not None:
            label = "Add an analysis" if edit.analysis else edit.label
            self.document.commit(_with_edit(project, item, edit), label, finished)

    def fix(self, item_id: int, edit: Edit) -> None:
        """Take the remedy of a notice or an error. Its filter adds to the user's own."""
        item, added = self.document.find(item_id), edit.settings.get("filter")
        own = item.request.settings.get("filter") if item else None
        if isinstance(own, dict) and isinstance(added, dict):
            edit = replace(edit, settings={**edit.settings, "filter": {**own, **added}})
        self.edit(item_id, edit)

    def read_again(
        self, source: Source, reading: Mapping[str, Any], step: str, *, added_too: bool = False
    ) -> None:
        """Replace the table's rows, and keep the steps and the analyses."""
        if project := self.document.project:
            recipe = replace(self._recipe(project), source=source, reading=reading, raw=None)
            self._remake(replace(recipe, added_too=added_too), 0, Edit(step))

    @property
    def steps(self) -> tuple[StepJson, ...]:
        """The steps, with any change that is still being made."""
        return self._recipe(self.document.project).steps if self.document.project else ()

    def set_steps(
        self,
        steps: Sequence[StepJson],
        edit: Edit,
        *,
        names: Mapping[str, str] | None = None,
        added: Mapping[str, Table] | None = None,
    ) -> None:
        """Replace the list of steps, and then make the edit to the current analysis."""
        if project := self.document.project:
            current = self.document.current
            old = self._recipe(project)
            recipe = replace(
                old,
                steps=tuple(steps),
                edits=combined(old.edits, edit.columns),
                names=names or {},
                added={**old.added, **(added or {})},
            )
            self._remake(recipe, current.id if current else 0, edit)

    def replace_step(self, place: int, new: StepRecord, added: Mapping[str, Table]) -> None:
        """Put a step in another's place. What used its columns follows them to their new names."""
        assert self.document.project is not None
        project = self.document.project
        old = project.table.history[place]
        paired = len(old.made) == len(new.made) and old.step["step"] not in ("unstack", "join")
        names = {a: b for a, b in zip(old.made, new.made, strict=True) if a != b} if paired else {}
        later = (pipeline.renamed(step, names) for step in self.steps[place + 1 :])
        moved: dict[str, dict[str, Any]] = {}
        for before, after in zip(old.keys, new.keys, strict=False):
            if paired and before != after and (edit := project.edits.get(before)):
                moved |= {before: dict.fromkeys(edit), after: {**edit, "name": None}}
        change = Edit(f"Change the step “{new.title}”", columns=moved)
        self.set_steps([*self.steps[:place], new.step, *later], change, names=names, added=added)

    def remove_step(self, place: int, record: StepRecord) -> None:
        """Remove a step, and the edits of its columns, which a new one must not inherit."""
        edits = self.document.project.edits if self.document.project else {}
        undone = {key: dict.fromkeys(edits.get(key, ())) for key in record.keys}
        change = Edit(f"Remove the step “{record.title}”", columns=undone)
        self.set_steps([*self.steps[:place], *self.steps[place + 1 :]], change)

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
        old = self._recipe(project)
        reading = {k: v for k, v in {**old.reading, **edit.reading}.items() if v is not None}
        raw = old.raw if reading == old.reading else None
        edits = combined(old.edits, edit.columns)
        steps = shaping.following_names(old.steps, old.edits, edits)
        # A second click on a remedy must not add its step twice.
        new = [step for step in edit.steps if self._pending is None or step not in steps]
        recipe = replace(old, reading=reading, edits=edits, raw=raw, steps=(*steps, *new))
        new_steps = range(len(steps), len(recipe.steps))
        self._remake(
            replace(recipe, new_steps=new_steps, remake_step=edit.remake_step), item_id, edit
        )

    def _recipe(self, project: Project) -> _Recipe:
        """An edit that is still being made must not be lost to the next one."""
        if self._pending is not None:
            return replace(self._pending, new_steps=range(0), remake_step=None)
        return _Recipe(project.source, project.reading, project.edits, project.raw, project.steps)

    def _remake(self, recipe: _Recipe, item_id: int, edit: Edit) -> None:
        def done(new: Project) -> None:
            self._pending, project = None, self.document.project
            assert project is not None
            failed_before = [record.step for record in project.table.history if record.error]
            project = replace(
                editing.with_table(project, new.table, recipe.names),
                source=new.source,
                reading=recipe.reading,
                edits=recipe.edits,
                raw=new.raw,
                steps=new.steps,
                added=new.added,
            )
            item = project.item(item_id) if self.document.find(item_id) else None
            self.document.commit(_with_edit(project, item, edit), edit.label)
            for record in new.table.history:
                if record.error is not None and record.step not in failed_before:
                    self.complained.emit(record.notices[0].text, self._offers(record))
                    break

        def failed(error: Exception) -> None:
            self._pending = None
            self.report(error)

        self._pending = recipe
        assert self.document.project is not None
        work = functools.partial(recipe.follow, self.document.project, self.results.engine)
        label = "Reading" if recipe.raw is None else "Shaping the table"
        self.jobs.start("table", work, done, failed, label=label)

    def _offers(self, record: StepRecord) -> tuple[tuple[str, Callable[[], None]], ...]:
        fixes = record.notices[0].fixes
        return tuple((fix.label, functools.partial(self.edit_current, fix)) for fix in fixes)

    def _drop_data_jobs(self) -> None:
        self._pending = None
        self.jobs.drop("table")
        self.jobs.drop("selection")

    def _result_updated(self, item_id: int) -> None:
        if (current := self.document.current) and current.id == item_id:
            self.current_updated.emit()


def _with_edit(project: Project, item: Item | None, edit: Edit) -> Project:
    """Make the part of an edit that concerns an analysis."""
    if edit.analysis:
        models = [item.request] if item else []
        if item and edit.variables and catalogue.find(item.request.analysis).column_by_column:
            models = [replace(item.request, columns=edit.variables)]
        request = starting.new_request(catalogue.find(edit.analysis), project.table, models)
    elif item is None:
        return project
    else:
        request = item.request
    if edit.variables:
        request = editing.with_columns(request, edit.variables)
        if request.group in project.table.gone and not edit.group:
            request = editing.with_group(request, None)
    if edit.group:
        request = editing.with_group(request, edit.group)
    if edit.analysis or item is None:
        return project.with_item(Item(project.next_id, request.with_settings(edit.settings)))
    if request is not item.request:
        project = project.with_item(replace(item, request=request))
    return editing.with_edit(project, project.item(item.id), edit) if edit.settings else project


def _estimate(item_id: int, result: ResultState) -> object:
    """Without a shared estimate, features belong to one analysis with one set of settings."""
    if result.answer is None:
        return None
    shared = result.answer.outcome.presentation.estimate_key
    return shared or (item_id, result.answer.question.request)
