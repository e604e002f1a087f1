"""Saving the project, and asking before unsaved work is lost."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from kdeapp.core.project import file
from kdeapp.core.project.model import Project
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
        """Return the project as it would be saved, with the window's layout in it."""
        assert self._document.project is not None
        return replace(self._document.project, layout=self._layout())

    def save(self, then: Callable[[], object] = _nothing) -> None:
        if self._document.path is None:
            self.save_as(then)
        else:
            self._write(self._document.path, then)

    def save_as(self, then: Callable[[], object] = _nothing) -> None:
        save_path(
            self._window,
            self._session.preferences,
            Path(self.name).stem,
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

        def done(_: None) -> None:
            self._session.preferences.remember(path)
            self._session.said.emit(f"Saved {path.name}.")
            if self._document.opened == opened:
                self._document.mark_saved(project, path)
                then()

        self._job = ("write", path)
        self._session.jobs.start(
            self._job,
            lambda progress: file.save(whole, path, progress),
            done,
            self._session.report,
            label="Saving",
        )
