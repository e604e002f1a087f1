"""From a path and settings to a project, for the command line and for Python."""

import contextlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from kdeapp.core.analyses.shared.settings import MAP_FILES
from kdeapp.core.data.edits import Edits, combined
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps.history import column_keys
from kdeapp.core.data.steps.pipeline import parse_steps
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.engine import Outcome
from kdeapp.core.errors import InputError
from kdeapp.core.project.file import count_analyses, is_project, load, save
from kdeapp.core.project.model import Item, Project
from kdeapp.core.project.shaping import following_names, with_steps
from kdeapp.core.project.shown import record
from kdeapp.core.runtime.files import is_among
from kdeapp.core.settings.declaration import build, settings_of
from kdeapp.core.settings.setting_types import plain

COLUMN_EDITS, STEPS = "column_edits", "steps"


def split_settings(
    settings: Mapping[str, Any],
) -> tuple[dict[str, Any], Edits, list[StepJson], dict[str, Any]]:
    """Return the options for reading, the edits of columns, the steps, and the other settings."""
    own = {name: value for name, value in settings.items() if value is not None}
    reading = {name: own.pop(name) for name in settings_of(ReadOptions) if name in own}
    edits = own.pop(COLUMN_EDITS, {})
    if not isinstance(edits, dict) or not all(isinstance(edit, dict) for edit in edits.values()):
        raise InputError(
            f'{COLUMN_EDITS} must map columns to edits, such as {{"mass": {{"unit": "g"}}}}.'
        )
    steps = own.pop(STEPS, [])
    parse_steps(steps)
    return reading, edits, steps, own | {n: _map_file(n, own[n]) for n in MAP_FILES if n in own}


def _map_file(name: str, value: Any) -> Any:
    """Return a path, or GeoJSON itself, as a request holds a map file."""
    from kdeapp.core.data.layers import kept_layer

    value = plain(getattr(value, "__geo_interface__", value))
    if isinstance(value, str | os.PathLike):
        return kept_layer(Source.of(value))
    if isinstance(value, dict) and "type" in value:
        label = f"the {name.replace('_', ' ')}'s GeoJSON"
        return kept_layer(Source(label, data=json.dumps(value, default=str).encode()))
    return value


def open_path(
    path: str | os.PathLike[str],
    reading: Mapping[str, Any],
    edits: Edits,
    steps: Sequence[StepJson] = (),
) -> Project:
    """Return the project in a file, or a new one for a data file, with these changes."""
    if is_project(path):
        refuse_reading(reading, "a project, whose data have already been read")
        project = load(path)
    else:
        from kdeapp.core.data.reading import read

        source = Source.of(path)
        table = read(source, build(ReadOptions, reading)).table
        project = Project(source, table, table, reading)
    return _changed(project, edits, steps)


def save_run(
    project: Project, outcome: Outcome, opened: str | os.PathLike[str], path: str | os.PathLike[str]
) -> None:
    """Save an analysis as a project of its own; or add it, where `path` is the project `opened`."""
    if not (project.from_format and is_among(path, [Path(opened)])):
        if (count := count_analyses(path)) > 1:
            raise InputError(
                f"{Path(path).name} holds {count} analyses, which saving would replace. Choose "
                "another name; or run on that project itself, to add this one to them."
            )
        project = replace(project, items=(), figures=(), layout={}, shown={})
    alike = (item for item in project.items if item.request == outcome.request)
    item = next(alike, None) or Item(project.next_id, outcome.request)
    shown = {**project.shown, item.id: record(project.table, item.request, outcome)}
    save(replace(project.with_item(item), shown=shown), path)


def open_table(table: Table, edits: Edits, steps: Sequence[StepJson]) -> Project:
    return _changed(Project(Source(table.name), table, table), edits, steps)


def _changed(project: Project, edits: Edits, steps: Sequence[StepJson]) -> Project:
    if not edits and not steps:
        return project
    made = {name for step in parse_steps(steps) for name in step.makes}
    made -= {column.name for column in project.table.columns}
    keys = {name: None if name in made else _key(project, name) for name in edits}
    every = combined(project.edits, {keys[name] or name: edit for name, edit in edits.items()})
    own = following_names(project.steps, project.edits, every)
    project = with_steps(replace(project, edits=every, steps=own), steps)
    for name, key in keys.items():
        if key is None and name not in column_keys(project.table):
            project.table.column(name)
    return project


def _key(project: Project, name: str) -> str | None:
    """Return what a column's edits are kept under. None for one that a new step may make."""
    for table in (project.table, project.raw):
        with contextlib.suppress(InputError):
            return table.column(name).read_as
    return None


def refuse_reading(reading: Mapping[str, Any], what: str) -> None:
    for name in reading:
        raise InputError(f"“{name}” says how to read a data file, so it has no meaning for {what}.")
