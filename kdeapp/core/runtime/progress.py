"""Progress reports, which are also where work gets cancelled."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from kdeapp.core.errors import Cancelled

Listener: TypeAlias = Callable[[str, int, int], None]


class Progress:
    """Passed to anything that can take long. Loops call it about every 100 ms."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """Make the next report raise `Cancelled`. Any thread may call this."""
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def report(self, label: str, done: int = 0, total: int = 0) -> None:
        """Say what is being done. A total of 0 means that its length is unknown."""
        self.check()
        if self._listener is not None:
            self._listener(label, done, total)

    def quiet(self) -> "Progress":
        """Return one for a small part of the work: it reports nothing, and stops with this."""
        return _Quiet(self)

    @contextmanager
    def governing(self) -> Iterator[None]:
        """Let cancelling this also stop whatever the thread does with `SILENT` meanwhile."""
        token = _GOVERNING.set(self)
        try:
            yield
        finally:
            _GOVERNING.reset(token)


class _Quiet(Progress):
    def __init__(self, whole: Progress) -> None:
        super().__init__()
        self._whole = whole

    def check(self) -> None:
        self._whole.check()


_GOVERNING: ContextVar[Progress | None] = ContextVar("governing", default=None)


class _Silent(Progress):
    def check(self) -> None:
        if (governing := _GOVERNING.get()) is not None:
            governing.check()


SILENT: Progress = _Silent()
"""For work that reports nothing, such as a stage that is computed on first use."""
