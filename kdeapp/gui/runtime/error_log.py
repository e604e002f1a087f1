"""Unexpected errors go to a file, and the application carries on."""

import datetime
import platform
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Signal

from kdeapp.core.errors import InputError
from kdeapp.version import VERSION

UNEXPECTED = (
    "Something went wrong inside Density Studio, through no fault of yours. Your work is intact. "
    "Help → Error log has the details."
)
_LARGEST = 2**20


def explain(error: Exception) -> str:
    """Return what to tell the user about work that failed."""
    if isinstance(error, InputError):
        return error.text
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or use fewer rows."
    if isinstance(error, OSError):
        name = f"“{error.filename}”" if error.filename else "The file"
        return f"{name} could not be used: {error.strerror or error}."
    return UNEXPECTED


class ErrorLog(QObject):
    recorded = Signal()

    def __init__(self, path: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.path = path

    def record(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Serves as `sys.excepthook`."""
        now = datetime.datetime.now().isoformat(" ", "seconds")
        heading = f"{now}  Density Studio {VERSION}  {platform.platform()}\n"
        entry = heading + "".join(traceback.format_exception(kind, error, trace)) + "\n"
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text((self.text() + entry)[-_LARGEST:], "utf-8", "replace")
        except OSError:
            if sys.stderr is not None:
                sys.stderr.write(entry)
        self.recorded.emit()

    def text(self) -> str:
        try:
            return self.path.read_text("utf-8", "replace")
        except OSError:
            return ""
