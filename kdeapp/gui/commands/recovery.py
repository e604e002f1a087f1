"""Autosave, and finding the work of a window that did not close properly.

Each window saves to a file of its own, and holds a lock beside it. A file whose lock has no
living owner was left by a crash.
"""

import contextlib
import datetime
import time
import uuid
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from kdeapp.core.errors import Cancelled
from kdeapp.core.project import file
from kdeapp.core.project.model import Project
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.commands.saving import Saving
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.state.session import Session

DELAY = 5000
"""Milliseconds from an edit to its autosave, at least."""
_IDLE_SHARE = 20
"""A large project waits this many times as long as its last autosave took."""
ORIGIN, ORIGIN_STAMP = "origin", "origin_stamp"
"""In an autosave's layout: the path and stamp of the project that it is a later state of."""


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    def __init__(self, session: Session, saving: Saving) -> None:
        super().__init__(session)
        self._session, self._saving = session, saving
        self._offered: QLockFile | None = None
        self._folder = session.preferences.home / "recovery"
        self.path = self._folder / f"{uuid.uuid4().hex}{file.SUFFIX}"
        self._lock = _lock(self.path)
        self._written: Project | None = None
        self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=DELAY)
        self._timer.timeout.connect(self.save_now)
        session.document.changed.connect(self._follow)

    def claim_abandoned(self) -> tuple[datetime.datetime, Path] | None:
        """Return the latest autosave that no running window owns, with its time.

        It stays locked until this window closes, so that no other window offers it too.
        """
        found = []
        for path in self._folder.glob(f"*{file.SUFFIX}"):
            with contextlib.suppress(OSError):
                found.append((datetime.datetime.fromtimestamp(path.stat().st_mtime), path))
        for when, path in sorted(found, reverse=True):
            if path != self.path and (lock := _lock(path)).tryLock(0):
                self._offered = lock
                return when, path
        return None

    def adopt(self, path: Path) -> None:
        """Make a recovered file this window's own autosave."""
        self._lock.tryLock(0)
        with contextlib.suppress(OSError):
            path.replace(self.path)
        self._written = self._session.document.project

    def save_now(self) -> None:
        document = self._session.document
        if not document.modified or document.project is self._written:
            return
        if self._session.jobs.has("autosave"):
            self._timer.start()
            return
        project, self._written = self._saving.snapshot(), document.project
        origin = (
            {ORIGIN: str(document.path), ORIGIN_STAMP: self._saving.stamp} if document.path else {}
        )
        project = replace(project, layout={**project.layout, **origin})
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)

        def write(progress: Progress) -> float:
            start = time.perf_counter()
            file.save(project, self.path, progress)
            return time.perf_counter() - start

        self._session.jobs.start("autosave", write, self._saved, self._failed)

    def close(self) -> None:
        """Call this once the workers have stopped."""
        self._timer.stop()
        discard(self.path)
        self._lock.unlock()
        if self._offered is not None:
            self._offered.unlock()

    def _follow(self) -> None:
        if self._session.document.modified:
            if not self._timer.isActive():
                self._timer.start()
        elif self._written is not None:
            self._written = None
            self._session.jobs.start("autosave", lambda _: discard(self.path), lambda _: None)

    def _saved(self, seconds: float) -> None:
        self._timer.setInterval(max(DELAY, round(1000 * seconds * _IDLE_SHARE)))

    def _failed(self, error: Exception) -> None:
        if not self._warned and not isinstance(error, Cancelled):
            self._warned = True
            self._session.complained.emit(f"Autosave failed, so save often. {explain(error)}", ())


def discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
