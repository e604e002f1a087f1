"""The project file: a ZIP archive of JSON and plain arrays. See docs/project-format.md."""

import json
import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from kdeapp.core.data.source import MOST_HELD_BYTES, Source
from kdeapp.core.errors import InputError
from kdeapp.core.project import manifest
from kdeapp.core.project.archive import Archive
from kdeapp.core.project.freshness import relocated
from kdeapp.core.project.migrations import MIGRATIONS
from kdeapp.core.project.model import Project
from kdeapp.core.project.shaping import shaped
from kdeapp.core.runtime.files import is_among, replacing
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.version import VERSION

SUFFIX = ".dstudio"
FORMAT = "density-studio-project"
FORMAT_VERSION = 2

_MOST_MANIFEST_BYTES = 32 * 10**6
_MANIFEST = "project.json"
_SOURCE = "source"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError),
    *(KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError),
)


def is_project(path: str | os.PathLike[str]) -> bool:
    """Whether a file is meant to be a project: by its name, or else by its first member."""
    if Path(path).suffix.lower() == SUFFIX:
        return True
    try:
        with Source.of(path).open() as file:
            start = file.read(30 + len(_MANIFEST))
    except (InputError, OSError):
        return False
    return start.startswith(b"PK") and start[30:] == _MANIFEST.encode()


def count_analyses(path: str | os.PathLike[str]) -> int:
    """Return how many analyses a project file holds; 0 if it is no project."""
    try:
        with zipfile.ZipFile(path) as zipped, zipped.open(_MANIFEST) as member:
            return len(json.loads(member.read(_MOST_MANIFEST_BYTES))["analyses"])
    except _DAMAGE:
        return 0


def save(project: Project, path: str | os.PathLike[str], progress: Progress = SILENT) -> None:
    """Write the project. If that fails at any point, the file that was there is untouched."""
    if is_among(path, project.data_files):
        raise InputError(
            f"{Path(path).name} is the data's own file. Give the project another name."
        )
    contents = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": VERSION}
    text = json.dumps(contents | manifest.described(project), indent=1)
    if len(text) > _MOST_MANIFEST_BYTES:
        raise InputError("The project's settings and labels pass the limit of 32 MB.")
    original = _original_bytes(project.source)
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as zipped:
        archive = Archive(zipped, progress, "Saving")
        archive.write(_MANIFEST, text.encode(), compress=True)
        manifest.write_tables(project, archive)
        if original is not None:
            archive.write(_SOURCE, original, compress=True)


def _original_bytes(source: Source) -> bytes | None:
    """Return the bytes that the table was read from; never those of a file that has changed."""
    try:
        data = source.held().data
    except InputError:
        return None
    return data if data is not None and len(data) <= MOST_HELD_BYTES else None


def load(path: str | os.PathLike[str], progress: Progress = SILENT) -> Project:
    """Return the project. Members are read by fixed names into memory, and never extracted."""
    file = Source.of(path)
    with file.open() as stream:
        try:
            with zipfile.ZipFile(stream) as zipped:
                _check_size(file.name, zipped, os.fstat(stream.fileno()).st_size)
                archive = Archive(zipped, progress, "Opening")
                contents = _current(file.name, json.loads(archive.read(_MANIFEST)))
                project = manifest.project_from(contents, archive)
                original = archive.read(_SOURCE) if _SOURCE in zipped.namelist() else None
            project = shaped(project, progress)
            shown = manifest.shown_from(contents, project)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{file.name} is damaged, cut off, or not a Density Studio project. Open a backup "
                "of it, or the data file."
            ) from error
    source = replace(project.source, data=original)
    project = replace(project, source=source, shown=shown, from_format=contents["version"])
    return relocated(project, Path(path).parent)


def _check_size(name: str, zipped: zipfile.ZipFile, size: int) -> None:
    """Only the manifest and the source are ever compressed, and both have a limit."""
    unpacked = sum(member.file_size for member in zipped.infolist())
    allowance = MOST_HELD_BYTES + _MOST_MANIFEST_BYTES
    if unpacked > size + allowance or zipped.getinfo(_MANIFEST).file_size > _MOST_MANIFEST_BYTES:
        raise InputError(
            f"{name} would unpack to {unpacked / 1e6:,.0f} MB, past the limit for a project of its "
            "size. Density Studio did not write it as it is."
        )


def _current(name: str, contents: dict[str, Any]) -> dict[str, Any]:
    """Return the manifest in today's format."""
    if contents["format"] != FORMAT:
        raise ValueError
    if manifest.typed(contents["version"], int) > FORMAT_VERSION:
        raise InputError(
            f"{name} was saved by a newer Density Studio ({str(contents.get('written_by'))[:20]}) "
            f"than this one ({VERSION}). Install the latest version to open it."
        )
    for version in range(contents["version"], FORMAT_VERSION):
        contents = MIGRATIONS[version](contents)
    return contents
