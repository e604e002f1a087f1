"""Where a table's bytes come from. They are only ever read."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from kdeapp.core.errors import InputError

PASTED = "Pasted cells"


@dataclass(frozen=True)
class Source:
    """A file on disk, or named bytes: pasted cells, or a file kept inside a project."""

    name: str
    path: Path | None = None
    data: bytes | None = field(default=None, repr=False)
    """Where these are given, the path is not read."""

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "Source":
        whole = Path(os.path.abspath(os.path.expanduser(path)))
        return cls(whole.name or str(whole), whole)

    @classmethod
    def pasted(cls, text: str) -> "Source":
        return cls(PASTED, data=text.encode(errors="replace"))

    def open(self) -> BinaryIO:
        """Return a stream that can seek."""
        if self.data is not None or self.path is None:
            return io.BytesIO(self.data or b"")
        try:
            if self.path.is_dir():
                raise InputError(f"{self.name} is a folder. Choose a file inside it.")
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.name} is a pipe or a device. Save its data as a file.")
            return self.path.open("rb")
        except (OSError, ValueError) as error:
            raise error if isinstance(error, InputError) else self.unreadable(error) from None

    def read_bytes(self) -> bytes:
        with self.open() as stream:
            try:
                return stream.read()
            except OSError as error:
                raise self.unreadable(error) from None

    def unreadable(self, error: Exception) -> InputError:
        """Return the message for a failure to open or read the file."""
        if isinstance(error, FileNotFoundError) and self.path is not None:
            return InputError(
                f"{self.name} was not found: there is no such file in {self.path.parent}."
            )
        if isinstance(error, PermissionError):
            return InputError(
                f"{self.name} is locked by another program, or you have no permission to read it. "
                "Close it there, or open a copy."
            )
        return InputError(f"{self.name} cannot be read: {getattr(error, 'strerror', error)}.")
