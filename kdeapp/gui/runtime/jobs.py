"""Work off the window's thread. This is the only place in the window that starts threads.

Workers get immutable input and return immutable results. Every job has a key, and a new job
replaces the old one under its key: that one is cancelled, and what it still delivers is dropped.
"""

import sys
import threading
from collections.abc import Callable, Hashable, Iterable
from dataclasses import InitVar, dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from kdeapp.core.errors import Cancelled, InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.runtime import memory
from kdeapp.gui.runtime.worker_throttle import Pulse, Yielding, lower_priority

T = TypeVar("T")

_PATIENT_LIMIT = 2
"""Patient jobs wait while this many jobs run, so that a large project doesn't starve the window."""


@dataclass(frozen=True)
class Activity:
    """What a job last said that it was doing. A total of 0 means that its length is unknown."""

    label: str
    done: int = 0
    total: int = 0


@dataclass(eq=False)
class _Job:
    key: Hashable
    work: Callable[[Progress], Iterable[Any]]
    each: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    activity: Activity | None
    patient: bool
    pulse: InitVar[Pulse]
    progress: Progress = field(init=False)

    def __post_init__(self, pulse: Pulse) -> None:
        self.progress = Yielding(self._note, pulse)

    def _note(self, label: str, done: int, total: int) -> None:
        if self.activity is not None:
            self.activity = Activity(label, done, total)


class Jobs(QObject):
    """Runs jobs, and calls back on the window's thread.

    `failed` gets whatever the work raised, or `Cancelled` if the user stopped it. An exception
    that is not about the input or a file is a bug, and goes to `sys.excepthook` as well.
    """

    changed = Signal()
    _delivered = Signal(object, object)
    _ended = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wanted: dict[Hashable, _Job] = {}
        self._running: dict[Hashable, tuple[_Job, threading.Thread]] = {}
        self._closed = False
        self._pulse = Pulse(self)
        self._starter = QTimer(self, singleShot=True, interval=0)
        self._starter.timeout.connect(self._dispatch)
        self._delivered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._end, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        key: Hashable,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
        *,
        label: str = "",
    ) -> None:
        """Run `work`, then `done` with its value. With a `label`, the status bar shows the job
        and its Cancel button stops it."""
        self.stream(key, lambda progress: [work(progress)], done, failed, label=label)

    def stream(
        self,
        key: Hashable,
        work: Callable[[Progress], Iterable[T]],
        each: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
        *,
        label: str = "",
        patient: bool = False,
    ) -> None:
        """Like `start`, for work that yields several values."""
        if self._closed:
            return
        self._forget(key)
        activity = Activity(label) if label else None
        self._wanted[key] = _Job(key, work, each, failed, activity, patient, self._pulse)
        # The window first finishes showing the change that led to this job.
        self._starter.start()
        self.changed.emit()

    def hurry(self, key: Hashable) -> None:
        """Let a patient job wait no longer."""
        if (job := self._wanted.get(key)) and job.patient:
            job.patient = False
            self._starter.start()

    def drop(self, key: Hashable) -> None:
        """Stop a job that nobody is waiting for any more."""
        self._forget(key)
        self.changed.emit()

    def cancel(self) -> None:
        """Stop every job that the status bar shows, and tell each owner at once."""
        stopped = [job for job in self._wanted.values() if job.activity is not None]
        for job in stopped:
            self._forget(job.key)
        for job in stopped:
            if job.failed is not None:
                job.failed(Cancelled())
        self.changed.emit()

    def close(self) -> None:
        """Stop everything, and wait until no thread is left."""
        self._closed = True
        for key in list(self._wanted):
            self._forget(key)
        for _, thread in self._running.values():
            thread.join()
        self._running.clear()
        self._pulse.run(False)
        self.changed.emit()

    def has(self, key: Hashable) -> bool:
        return key in self._wanted

    @property
    def idle(self) -> bool:
        return not self._wanted and not self._running

    @property
    def activities(self) -> list[Activity]:
        """Of the jobs that the status bar shows, the newest last."""
        return [job.activity for job in self._wanted.values() if job.activity is not None]

    def _forget(self, key: Hashable) -> None:
        if job := self._wanted.pop(key, None):
            job.progress.cancel()

    def _dispatch(self) -> None:
        self._pulse.run(not self.idle)
        # A job waits for the one that it replaced, whose cached stages it can often reuse.
        for key, job in self._wanted.items():
            if key in self._running or (job.patient and len(self._running) >= _PATIENT_LIMIT):
                continue
            thread = threading.Thread(target=self._run, args=(job,), name="kdeapp-job")
            self._running[key] = (job, thread)
            thread.start()
        self.changed.emit()

    def _run(self, job: _Job) -> None:
        lower_priority()
        try:
            with job.progress.governing():
                for value in job.work(job.progress):
                    job.progress.check()
                    self._delivered.emit(job, (value,))
        except Exception as error:
            self._ended.emit(job, error)
        else:
            memory.release()
            self._ended.emit(job, None)

    def _deliver(self, job: _Job, boxed: tuple[Any]) -> None:
        if self._wanted.get(job.key) is job:
            job.each(boxed[0])

    def _end(self, job: _Job, error: Exception | None) -> None:
        if self._closed:
            return
        self._running.pop(job.key)[1].join()
        wanted = self._wanted.get(job.key) is job
        if wanted:
            del self._wanted[job.key]
        self._dispatch()
        if error is None or not wanted:
            return
        if not isinstance(error, InputError | Cancelled | OSError | MemoryError):
            sys.excepthook(type(error), error, error.__traceback__)
        if job.failed is not None:
            job.failed(error)
