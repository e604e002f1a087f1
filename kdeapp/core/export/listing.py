"""Plain text for the command line: the analyses, their settings, and short tables."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from kdeapp.core.analyses import catalogue
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.export.tables import headings_of, rounded_lines
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.settings.declaration import Setting, settings_of
from kdeapp.core.settings.setting_types import plain

_SHORT = 30


def analyses() -> str:
    width = max(len(e.name) for e in catalogue.CATALOGUE)
    return "\n".join(f"{e.name:<{width}}  {e.title}: {e.question}" for e in catalogue.CATALOGUE)


def settings(name: str) -> str:
    entry = catalogue.find(name)
    own, reading = entry.load().settings.values(), settings_of(ReadOptions).values()
    return "\n".join(
        [
            f"{entry.title}: {entry.question}\n\nSettings, for --set NAME=VALUE:",
            *map(_described, own),
            "\nReading the file; each is detected by default:",
            *map(_described, reading),
        ]
    )


def default_of(declared: Setting) -> str:
    """Return a setting's default as it would be typed, or nothing if it has none."""
    value = plain(declared.default)
    if value is None or value == [] or value == "":
        return ""
    return value if isinstance(value, str) else json.dumps(value)


def _described(declared: Setting) -> str:
    default = f" (default: {default_of(declared)})" if default_of(declared) else ""
    text = f"{declared.help} It is {declared.kind.expects()}."
    return f"  {declared.name}{default}\n" + textwrap.indent(textwrap.fill(text, 88), " " * 6)


def aligned(table: PrintTable) -> Iterator[str]:
    lines = [table.headings, *table.rows]
    first, *widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield f"\n{table.title}"
    for label, *cells in lines:
        yield "  ".join([label.ljust(first), *map(str.rjust, cells, widths)])
    if table.footnote:
        yield table.footnote


def short_tables(tables: Sequence[TableSpec]) -> Iterator[str]:
    """Yield the lines of those tables that are short enough to read in a terminal."""
    for table in tables:
        if 0 < len(table) <= _SHORT and "row" not in table.columns:
            lines = tuple(rounded_lines(table, range(len(table))))
            yield from aligned(PrintTable(table.title, tuple(headings_of(table)), lines))
