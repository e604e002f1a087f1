"""The open project, its history, and what is selected in it."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from kdeapp.core.arrays import Ints
from kdeapp.core.data.steps.history import same_rows
from kdeapp.core.output.features import FeatureId
from kdeapp.core.project.model import Item, Project
from kdeapp.core.request import Request
from kdeapp.gui.widgets.basic import literal

_UNDO_STEPS = 500


@dataclass(frozen=True, eq=False)
class Selection:
    """Rows, or features such as clusters, that every plot and table highlights."""

    rows: Ints | None = None
    """Counted from 1."""
    features: frozenset[FeatureId] = frozenset()
    estimate: object = None
    """What the features belong to."""
    origin: object = None
    """The widget in which it was made, which already shows it."""


class _Step(QUndoCommand):
    """Serves every edit, since a project is immutable: it is the one before and the one after."""

    def __init__(self, document: "Document", label: str, before: Project, after: Project) -> None:
        super().__init__(literal(label))
        self._document, self._before, self._after = document, before, after

    def undo(self) -> None:
        self._document.restore(self._before)

    def redo(self) -> None:
        self._document.restore(self._after)


class Document(QObject):
    replaced = Signal()
    """Another project has been opened, or none. `changed` follows."""
    changed = Signal()
    """The project, the current analysis, or whether the project is saved."""
    selected = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.path: Path | None = None
        self.selection = Selection()
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self.opened = 0
        """Counts the projects opened, so that slow work can tell whether its own still is."""
        self._current = 0
        self._saved: Project | None = None
        self._gesture_start: Project | None = None

    @property
    def items(self) -> tuple[Item, ...]:
        return self.project.items if self.project else ()

    def find(self, item_id: int) -> Item | None:
        return next((item for item in self.items if item.id == item_id), None)

    @property
    def current(self) -> Item | None:
        """The analysis that the settings, the result and the exports refer to."""
        return self.find(self._current)

    @property
    def modified(self) -> bool:
        return self.project is not self._saved

    @property
    def in_gesture(self) -> bool:
        return self._gesture_start is not None

    def open(self, project: Project | None, path: Path | None = None, *, safe: bool = True) -> None:
        """Start afresh. A project is not `safe` if it exists nowhere else, as pasted cells."""
        self.project, self.path, self._saved = project, path, project if safe else None
        self._gesture_start, self.selection = None, Selection()
        last_seen = project.layout.get("current") if project else None
        ids = [item.id for item in self.items]
        self._current = next((key for key in ids if key == last_seen), ids[0] if ids else 0)
        self.opened += 1
        self.history.clear()
        self.replaced.emit()
        self.changed.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        self._saved, self.path = project, path
        self.changed.emit()

    def make_current(self, item_id: int) -> None:
        if item_id != self._current and self.find(item_id):
            self._current = item_id
            self.changed.emit()

    def commit(self, project: Project, label: str, finished: bool = True) -> None:
        """Make an edit. Those of one gesture, up to the `finished` one, are one step to undo."""
        before = self._gesture_start or self.project
        assert before is not None
        if not finished:
            self._gesture_start = before
            self._show(project)
        elif _content(project) == _content(before):
            self.restore(before)
        else:
            self.history.push(_Step(self, label, before, project))

    def change(self, item: Item, label: str, finished: bool = True) -> None:
        """Put `item` in place of the analysis with its id, or add it."""
        assert self.project is not None
        self.commit(self.project.with_item(item), label, finished)

    def add(self, request: Request) -> None:
        assert self.project is not None
        self.change(Item(self.project.next_id, request), "Add an analysis")

    def duplicate(self, item_id: int) -> None:
        assert self.project is not None
        item = self.project.item(item_id)
        name = f"{item.name} (copy)" if item.name else ""
        self.change(replace(item, id=self.project.next_id, name=name), "Duplicate the analysis")

    def delete(self, item_id: int) -> None:
        assert self.project is not None
        self.commit(self.project.without_item(item_id), "Delete the analysis")

    def restore(self, project: Project) -> None:
        self._gesture_start = None
        self._show(project)

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.selected.emit()

    def _show(self, project: Project) -> None:
        before, self.project = self.project, project
        assert before is not None
        # An undo must be seen: turn to the analysis that it changes.
        touched = [item.id for item in project.items if item not in before.items]
        if project.table is not before.table:
            touched = [key for key in touched if all(item.id != key for item in before.items)]
        if touched and self._current not in touched:
            self._current = touched[0]
        elif self.current is None and project.items:
            self._current = project.items[-1].id
        if project.raw is not before.raw or not same_rows(project.table, before.table):
            self.select(Selection())
        self.changed.emit()


def _content(project: Project) -> list[Any]:
    return [getattr(project, field.name) for field in fields(project)]
