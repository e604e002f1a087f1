"""The report: one self-contained HTML page of results, figures, tables and methods."""

import base64
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.export.finished import Finished, drawn
from kdeapp.core.export.methods import methods_text
from kdeapp.core.export.tables import headings_of, rounded_lines
from kdeapp.core.output.table import TableSpec
from kdeapp.core.project.model import Project
from kdeapp.core.resources import resource
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.version import VERSION

_WHOLE = 40
"""A longer table is shown by a few of its lines."""
_EXCERPT = 9
_PAGE_WIDTH = 84
"""How many digits fit across a printed page, counting two for the gap between columns."""


def report_html(
    project: Project,
    results: Sequence[Finished],
    progress: Progress = SILENT,
    *,
    paged: bool = False,
) -> str:
    """Return the report. `paged` lays it out for printing, with a page break at each analysis."""
    import jinja2

    numbers, sections = itertools.count(1), []
    for done, result in enumerate(results):
        progress.report("Writing the report", done, len(results))
        sections.append(_section(result, numbers, progress, paged))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resource("report.html").read_text(encoding="utf-8"))
    return template.render(
        title=project.table.name,
        rows=project.table.n_rows,
        version=VERSION,
        sections=sections,
        paged=paged,
    )


def _section(
    result: Finished, numbers: Iterator[int], progress: Progress, paged: bool
) -> dict[str, Any]:
    item = result.item
    if result.outcome is None:
        return {"title": item.title, "problem": result.problem}
    shown, figures = result.outcome.presentation, []
    for view in sorted(shown.views, key=lambda view: view.name != item.view):
        progress.check()
        spec = view.build()
        png = base64.b64encode(drawn(item, view, spec, "png", dpi=220)).decode()
        figures.append({"number": next(numbers), "caption": spec.caption or view.title, "png": png})
    return {
        "title": item.title,
        "shown": shown,
        "figures": figures,
        "tables": [_table(table, paged) for table in shown.tables if len(table)],
        "methods": methods_text(shown),
    }


def _table(table: TableSpec, paged: bool) -> dict[str, Any]:
    count = len(table) if len(table) <= _WHOLE else _EXCERPT
    which = np.linspace(0, len(table) - 1, count).round().astype(int).tolist()
    columns = list(zip(headings_of(table), *rounded_lines(table, which), strict=True))
    parts = _page_wide(columns) if paged else [columns]
    return {
        "title": table.title,
        "parts": [list(zip(*part, strict=True)) for part in parts],
        "shown": count,
        "length": len(table),
    }


def _page_wide(columns: list[tuple[str, ...]]) -> list[list[tuple[str, ...]]]:
    """Split a table that is too wide to print. Every part begins with what names a line."""

    def width(column: tuple[str, ...]) -> int:
        heading, *cells = column
        return 2 + min(30, max(map(len, [*heading.split(), *cells])))

    naming = 1 if len(set(columns[0])) == len(columns[0]) else 2
    parts = [columns[: naming + 1]]
    for column in columns[naming + 1 :]:
        if sum(map(width, [*parts[-1], column])) > _PAGE_WIDTH:
            parts.append(columns[:naming])
        parts[-1].append(column)
    return parts
