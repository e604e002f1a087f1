"""Saving the project, and asking before unsaved work is lost."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from kdeapp.core.data.source import Stamp, stamp_of
from kdeapp.core.project import file
from kdeapp.core.project.model import Project
from kdeapp.core.project.shown import record
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.dialogs.paths import Role, ask, save_path
from kdeapp.gui.state.session import Session

PROJECT_FILTER = f"Density Studio project (*{file.SUFFIX})"


def _nothing() -> None:
    pass


class Saving:
    def __init__(
        self, window: QWidget, session: Session, layout: Callable[[], dict[str, Any]]
    ) -> None:
        self._window, self._session, self._layout = window, session, layout
        self._document = session.document
        self._job: Hashable = None
        self._stamps: dict[Path, Stamp | None] = {}
        """Of each project file, as this window last read or wrote it."""

    @property
    def stamp(self) -> Stamp | None:
        return self._stamps.get(self._document.path) if self._document.path else None

    def note_opened(self, path: Path, stamp: Stamp | None) -> None:
        self._stamps[path] = stamp

    @property
    def name(self) -> str:
        """What the open work is called."""
        project, path = self._document.project, self._document.path
        return path.name if path else project.table.name if project else ""

    @property
    def at_risk(self) -> bool:
        """Whether closing now would lose an edit, or cut a save short."""
        return self._document.modified or self._session.jobs.has(self._job)

    def snapshot(self) -> Project:
        """Return the project as it would be saved, with the layout and the results on show."""
        project, shown = self._document.project, {}
        assert project is not None
        for item in project.items:
            result = self._session.results.of(item)
            if result and result.complete and result.question.request == item.request:
                shown[item.id] = record(
                    result.question.table, item.request, result.complete.outcome
                )
        return replace(project, layout=self._layout(), shown={**project.shown, **shown})

    def save(self, then: Callable[[], object] = _nothing) -> None:
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif stamp_of(path) in (self.stamp, None) or self._session.jobs.has(("write", path)):
            self._write(path, then)
        else:
            answers = {
                "Save a &copy…": (Role.AcceptRole, lambda: self.save_as(then, " (copy)")),
                "&Replace it": (Role.DestructiveRole, lambda: self._write(path, then)),
            }
            question = f"“{path.name}” has been saved elsewhere since this window read it."
            detail = "If you replace it, what another window or program saved there is lost."
            ask(self._window, question, detail, answers)

    def save_as(self, then: Callable[[], object] = _nothing, ending: str = "") -> None:
        save_path(
            self._window,
            self._session.preferences,
            Path(self.name).stem + ending,
            [PROJECT_FILTER],
            lambda path, _: self._write(path, then),
        )

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once no unsaved work stands in its way; never, if the user cancels."""
        if not self.at_risk:
            then()
            return
        answers = {
            "&Save": (Role.AcceptRole, lambda: self.save(then)),
            "&Don't save": (Role.DestructiveRole, then),
        }
        detail = "A project keeps the data, the analyses and their look in one file."
        ask(self._window, f"Save your work on “{self.name}”?", detail, answers)

    def _write(self, path: Path, then: Callable[[], object]) -> None:
        project, whole, opened = self._document.project, self.snapshot(), self._document.opened
        assert project is not None

        def write(progress: Progress) -> None:
            file.save(whole, path, progress)
            self._stamps[path] = stamp_of(path)

        def done(_: None) -> None:
            self._session.preferences.remember(path)
            self._session.said.emit(f"Saved {path.name}.")
            if self._document.opened == opened:
                self._document.mark_saved(project, path)
                then()

        self._job = ("write", path)
        self._session.jobs.start(
            self._job,
            write,
            done,
            self._session.report,
            label="Saving",
        )
