"""Workers make way for the window.

A busy worker takes the interpreter lock at every call into Qt, and a core besides, which makes
the window's own work take two or three times as long.
"""

import contextlib
import os
import sys
import time

from PySide6.QtCore import QObject, QTimer

from kdeapp.core.runtime.progress import Listener, Progress

_BEAT = 5
"""Milliseconds."""
_LATE = 0.02
"""Seconds since the last beat, after which the window is behind."""
_ALLOWANCE = 0.25
"""A job waits these seconds and half of its life at most: the window may be silent because the
system has put its timers to sleep, or because it waits for the job."""


class Pulse(QTimer):
    """While it runs, it tells workers when the event loop last came round."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_BEAT)
        self.last = 0.0
        self.timeout.connect(self._beat)

    def run(self, wanted: bool) -> None:
        if not wanted:
            self.stop()
        elif not self.isActive():
            self._beat()
            self.start()

    def _beat(self) -> None:
        self.last = time.perf_counter()


class Yielding(Progress):
    """Holds the work up, wherever it could be cancelled, while the window is behind."""

    def __init__(self, listener: Listener, pulse: Pulse) -> None:
        super().__init__(listener)
        self._pulse = pulse
        self._born = self._woke = time.perf_counter()
        self._waited = 0.0

    def check(self) -> None:
        super().check()
        while (now := time.perf_counter()) - self._pulse.last > _LATE:
            if self._waited > _ALLOWANCE + (now - self._born) / 2:
                return
            time.sleep(_BEAT / 2000)
            # Several of the job's threads may wait at once, and that counts once.
            since, self._woke = max(now, self._woke), time.perf_counter()
            self._waited += self._woke - since
            super().check()


def lower_priority() -> None:
    """Let the window have a core before this thread, and the pool's threads that it starts."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(10)  # On Linux, this is the thread's alone.
