"""From a path and settings to a project, for the command line and for Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kdeapp.core.data.edits import Edits, apply_edits, combined
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.source import Source
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.project.file import is_project, load
from kdeapp.core.project.model import Project
from kdeapp.core.settings.declaration import build, settings_of

COLUMN_EDITS = "column_edits"


def split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], Edits, dict[str, Any]]:
    """Return the options for reading, the edits of columns, and the analysis's own settings."""
    own = {name: value for name, value in settings.items() if value is not None}
    reading = {name: own.pop(name) for name in settings_of(ReadOptions) if name in own}
    edits = own.pop(COLUMN_EDITS, {})
    if not isinstance(edits, dict) or not all(isinstance(edit, dict) for edit in edits.values()):
        raise InputError(
            f'{COLUMN_EDITS} must map columns to edits, such as {{"mass": {{"unit": "g"}}}}.'
        )
    return reading, edits, own


def open_path(path: str | os.PathLike[str], reading: Mapping[str, Any], edits: Edits) -> Project:
    """Return the project in a file, or a new one for a data file."""
    if is_project(path):
        refuse_reading(reading, "a project, whose data have already been read")
        project = load(path)
    else:
        from kdeapp.core.data.reading import read

        source = Source.of(path)
        table = read(source, build(ReadOptions, reading)).table
        project = Project(source, table, table, reading)
    every = combined(project.edits, _by_name_as_read(project.table, edits))
    return replace(project, edits=every, table=apply_edits(project.raw, every))


def edited(table: Table, edits: Edits) -> Table:
    return apply_edits(table, _by_name_as_read(table, edits))


def _by_name_as_read(table: Table, edits: Edits) -> Edits:
    return {table.column(name).read_as: edit for name, edit in edits.items()}


def refuse_reading(reading: Mapping[str, Any], what: str) -> None:
    for name in reading:
        raise InputError(f"“{name}” says how to read a data file, so it has no meaning for {what}.")
