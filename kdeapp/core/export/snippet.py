"""“Copy as Python”: the call that repeats an analysis."""

import os
from collections.abc import Mapping
from typing import Any

from kdeapp.core.analyses import catalogue
from kdeapp.core.data.steps.history import column_keys
from kdeapp.core.data.steps.pipeline import added_files
from kdeapp.core.project.file import SUFFIX
from kdeapp.core.project.model import Item, Project
from kdeapp.core.settings.declaration import settings_of
from kdeapp.core.settings.setting_types import plain

_LONGEST_STEP = 10_000
"""Characters. The kept rows of a large table are better left in the project."""


def snippet(project: Project, item: Item) -> str:
    """Return a script that gives the same numbers. Every piece of text in it is a literal."""
    request = item.request
    only_drawn = settings_of(catalogue.find(request.analysis).load().display)
    arguments: dict[str, Any] = {
        "columns": list(request.columns) or None,
        "group": request.group,
        "weights": request.weights,
        **{name: value for name, value in request.settings.items() if name not in only_drawn},
    }
    path = project.source.path
    steps = [plain(record.step) for record in project.table.history if record.result]
    if path is not None and path.is_file() and _repeatable(steps):
        data = f"{str(path)!r},"
        keys = column_keys(project.table)
        edits = {key: edit for key, edit in project.edits.items() if key in keys}
        arguments |= {**project.reading, "column_edits": edits or None}
        shaping = ["steps=[", *(f"    {step!r}," for step in steps), "],"] if steps else []
    else:
        data = f"'project{SUFFIX}',  # Save the project, and put its path here: it holds the data."
        shaping = []
    lines = [f"{request.analysis!r},", data, *_keywords(arguments), *shaping]
    call = "".join(f"    {line}\n" for line in lines)
    return f"import kdeapp\n\nresult = kdeapp.run(\n{call})\nprint(result)\nprint(result.tables)\n"


def _repeatable(steps: list[Any]) -> bool:
    short = all(len(repr(step)) <= _LONGEST_STEP for step in steps)
    return short and all(os.path.isfile(file.path) for file in added_files(steps))


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    given = {name: plain(value) for name, value in arguments.items() if value is not None}
    # A project file may name any setting at all, and a name must never become code.
    return [
        f"{name}={value!r}," if name.isidentifier() else f"**{ {name: value}!r},"
        for name, value in given.items()
    ]
