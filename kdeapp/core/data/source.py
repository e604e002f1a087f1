"""Where a table's bytes come from. They are only ever read."""

import io
import os
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from kdeapp.core.errors import InputError

PASTED = "Pasted cells"
SHAPEFILE_PARTS = (".shp", ".dbf", ".prj", ".cpg")
MOST_HELD_BYTES = 200 * 10**6
"""A larger file is not kept in memory or copied into a project; its table always is."""

Stamp = tuple[int, int]


def stamp_of(path: Path) -> Stamp | None:
    """Return the file's size and time of change in nanoseconds; None if there is no such file."""
    try:
        about = path.stat()
    except (OSError, ValueError):
        return None
    return about.st_size, about.st_mtime_ns


@dataclass(frozen=True)
class Source:
    """A file on disk, or named bytes: pasted cells, or a file kept inside a project."""

    name: str
    path: Path | None = None
    data: bytes | None = field(default=None, repr=False)
    """Where these are given, the path is not read."""
    stamp: Stamp | None = None
    """Of the file when it was chosen. Once that differs, the file is no longer this source."""

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "Source":
        whole = Path(os.path.abspath(os.path.expanduser(path)))
        return cls(whole.name or str(whole), whole, stamp=stamp_of(whole))

    @classmethod
    def pasted(cls, text: str) -> "Source":
        return cls(PASTED, data=text.encode(errors="replace"))

    def held(self) -> "Source":
        """Return the source with its bytes as they are now, unless there are too many."""
        if self.data is not None or self.stamp is None or self.stamp[0] > MOST_HELD_BYTES:
            return self
        return replace(self, data=self.read_bytes())

    def open(self) -> BinaryIO:
        """Return a stream that can seek. A shapefile's several files come as one zip archive."""
        if self.data is not None or self.path is None:
            return io.BytesIO(self.data or b"")
        try:
            if self.path.is_dir():
                raise InputError(f"{self.name} is a folder. Choose a file inside it.")
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.name} is a pipe or a device. Save its data as a file.")
            if self.stamp and stamp_of(self.path) not in (self.stamp, None):
                raise InputError(
                    f"{self.name} has changed since it was read. Reload it first, if you want "
                    "its new contents."
                )
            return (
                _zipped(self.path) if self.path.suffix.lower() == ".shp" else self.path.open("rb")
            )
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


def _zipped(shapes: Path) -> BinaryIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for suffix in SHAPEFILE_PARTS:
            parts = [shapes.with_suffix(spelling) for spelling in (suffix, suffix.upper())]
            part = shapes if suffix == ".shp" else next(filter(Path.is_file, parts), None)
            if part is not None:
                archive.writestr(zipfile.ZipInfo(part.name), part.read_bytes())
    stream.seek(0)
    return stream
