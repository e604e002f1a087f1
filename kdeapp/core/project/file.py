"""The project file: a ZIP archive of JSON and plain arrays. See docs/project-format.md."""

import json
import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError
from kdeapp.core.project import manifest
from kdeapp.core.project.archive import Archive
from kdeapp.core.project.migrations import MIGRATIONS
from kdeapp.core.project.model import Project
from kdeapp.core.project.shaping import shaped
from kdeapp.core.runtime.files import replacing
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.version import VERSION

SUFFIX = ".dstudio"
FORMAT = "density-studio-project"
FORMAT_VERSION = 2

MOST_SOURCE_BYTES = 200 * 10**6
"""A larger source file is not copied into the project; its table always is."""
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


def save(project: Project, path: str | os.PathLike[str], progress: Progress = SILENT) -> None:
    """Write the project. If that fails at any point, the file that was there is untouched."""
    source = project.source
    if (
        source.path
        and source.path.exists()
        and os.path.realpath(path) == str(source.path.resolve())
    ):
        raise InputError(f"{source.name} is the data's own file. Give the project another name.")
    contents = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": VERSION}
    text = json.dumps(contents | manifest.described(project), indent=1)
    if len(text) > _MOST_MANIFEST_BYTES:
        raise InputError("The project's settings and labels pass the limit of 32 MB.")
    original = _original_bytes(source)
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as zipped:
        archive = Archive(zipped, progress, "Saving")
        archive.write(_MANIFEST, text.encode(), compress=True)
        manifest.write_tables(project, archive)
        if original is not None:
            archive.write(_SOURCE, original, compress=True)


def _original_bytes(source: Source) -> bytes | None:
    if source.data is not None:
        return source.data if len(source.data) <= MOST_SOURCE_BYTES else None
    try:
        small = source.path is not None and source.path.stat().st_size <= MOST_SOURCE_BYTES
        return source.read_bytes() if small else None
    except (OSError, InputError):
        return None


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
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{file.name} is damaged, cut off, or not a Density Studio project. Open a backup "
                "of it, or the data file."
            ) from error
    return replace(project, source=replace(project.source, data=original))


def _check_size(name: str, zipped: zipfile.ZipFile, size: int) -> None:
    """Only the manifest and the source are ever compressed, and both have a limit."""
    unpacked = sum(member.file_size for member in zipped.infolist())
    allowance = MOST_SOURCE_BYTES + _MOST_MANIFEST_BYTES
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
