"""`kdeapp.run`: any analysis from Python, with the same numbers as the window."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from kdeapp.core.notices import Notice
    from kdeapp.core.output.table import TableSpec


@dataclass(frozen=True, eq=False)
class Result:
    summary: dict[str, Any]
    tables: Mapping[str, "pd.DataFrame"]
    notices: tuple["Notice", ...]
    """Each has a `code`, a `text` and a `severity`. Warnings come first."""
    words: str
    """The result in plain sentences."""
    methods: str
    """A methods paragraph, with its references."""
    headline: str = ""
    """The one sentence that answers the question. `words` begins with it."""

    def __repr__(self) -> str:
        notices = (f"{n.severity.capitalize()}: {n.for_scripts}" for n in self.notices)
        return "\n".join([self.words, *notices])


class _Frames(Mapping[str, "pd.DataFrame"]):
    """Tables by name, each made into a DataFrame when it is first asked for."""

    def __init__(self, tables: Sequence["TableSpec"]) -> None:
        self._tables = {table.name: table for table in tables}
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> "pd.DataFrame":
        if name not in self._frames:
            self._frames[name] = self._tables[name].to_frame()
        return self._frames[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self)}>"


def run(
    analysis: str,
    data: Any,
    columns: Sequence[str] | str | None = None,
    group: Sequence[str] | str | None = None,
    weights: str | None = None,
    **settings: Any,
) -> Result:
    """Run an analysis on a data file's path, a project's path, a DataFrame or an array.

    `columns` may be left out where all of them are meant. `kdeapp list ANALYSIS` prints the
    settings. `steps` shape the table first. Bad input raises `kdeapp.InputError`.
    """
    # Imported here so that `import kdeapp`, and with it the start page, stays quick.
    from kdeapp.core.data.frames import table_from
    from kdeapp.core.engine import Engine
    from kdeapp.core.export.methods import methods_paragraph
    from kdeapp.core.project.opening import open_path, open_table, refuse_reading, split_settings
    from kdeapp.core.request import Request
    from kdeapp.core.settings.setting_types import plain

    reading, edits, steps, own = split_settings(plain(settings))
    if isinstance(data, str | os.PathLike):
        table = open_path(data, reading, edits, steps).table
    else:
        refuse_reading(reading, "data that are already in Python")
        table = open_table(table_from(data), edits, steps).table
    names = [columns] if isinstance(columns, str | int) else [] if columns is None else columns
    request = Request(analysis, tuple(map(str, names)), None, _name(weights), own)
    groups = map(_name, group if isinstance(group, list | tuple) else [group])
    request = request.with_groups([name for name in groups if name is not None])
    shown = Engine(once=True).run(table, request).presentation
    return Result(
        summary=plain(shown.summary),
        tables=_Frames(shown.tables),
        notices=shown.notices,
        words=" ".join(shown.words),
        methods=methods_paragraph(shown),
        headline=shown.headline,
    )


def _name(column: Any) -> str | None:
    from kdeapp.core.errors import InputError

    if column is not None and not isinstance(column, str | int):
        raise InputError("The group and the weights are each the name of a column of the data.")
    return None if column is None else str(column)
