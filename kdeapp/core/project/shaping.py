"""Making a project's table: its columns as read, then their edits, then the steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kdeapp.core.data.edits import Edits, apply_edits
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps import pipeline
from kdeapp.core.data.steps.combining import AddedFile
from kdeapp.core.data.steps.step import KEY_MARK, StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.project.model import Project
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build
from kdeapp.core.settings.setting_types import plain


def shaped(project: Project, progress: Progress = SILENT) -> Project:
    """Return the project with its table made anew. This reads no file."""
    table = pipeline.apply_steps(
        apply_edits(project.raw, project.edits, progress),
        project.steps,
        progress,
        added=project.added,
        edits=project.edits,
        earlier=project.table.history,
    )
    return replace(project, table=table)


def with_steps(project: Project, steps: Sequence[StepJson], progress: Progress = SILENT) -> Project:
    """Return the project with these steps after its own. One that cannot run is an InputError."""
    pipeline.parse_steps(steps)
    every = (*project.steps, *(_with_whole_paths(plain(step)) for step in steps))
    added = read_files(pipeline.added_files(every), project.added, progress)
    new = shaped(replace(project, steps=every, added=added), progress)
    pipeline.raise_failure(new.table, range(len(project.steps), len(every)))
    return new


def read_files(
    files: Sequence[AddedFile],
    known: Mapping[str, Table],
    progress: Progress = SILENT,
    *,
    again: bool = False,
) -> dict[str, Table]:
    """Return the added files' tables. `again` rereads the known ones that still exist."""
    tables = {}
    for file in files:
        source = Source.of(file.path)
        if file.key in known and not (again and source.path and source.path.is_file()):
            tables[file.key] = known[file.key]
        else:
            from kdeapp.core.data.reading import read

            tables[file.key] = read(source, build(ReadOptions, file.reading), progress).table
    return tables


def following_names(steps: Sequence[StepJson], old: Edits, new: Edits) -> tuple[StepJson, ...]:
    """Return the steps reading each column by the name that the new edits give it."""

    def name(edits: Edits, key: str) -> str:
        return " ".join(str(edits.get(key, {}).get("name") or "").split()) or key.rstrip(KEY_MARK)

    names = {name(old, key): name(new, key) for key in {*old, *new}}
    names = {before: after for before, after in names.items() if before != after}
    return tuple(pipeline.renamed(step, names) if names else step for step in steps)


def _with_whole_paths(step: StepJson) -> StepJson:
    def whole(paths: object) -> object:
        if isinstance(paths, list):
            return list(map(whole, paths))
        return str(Source.of(str(paths)).path)

    return {key: whole(value) if key in ("file", "files") else value for key, value in step.items()}
