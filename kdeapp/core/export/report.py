"""The report of results, figures, tables and methods: a self-contained web page, or a Word file."""

import base64
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.export.finished import Finished, drawn
from kdeapp.core.export.methods import methods_text
from kdeapp.core.export.printing import PAGE_WIDTH, printed, width_of
from kdeapp.core.export.word import WordDocument
from kdeapp.core.output.presentation import Presentation
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.project.model import Project
from kdeapp.core.resources import resource
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.version import VERSION

_WHOLE = 40
"""A longer table is shown by a few of its lines."""
_EXCERPT = 9
_FEW_LINES = 4
"""A wide table of no more lines is turned on its side, and never split."""


@dataclass(frozen=True)
class _Figure:
    number: int
    caption: str
    png: bytes

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class _Section:
    title: str
    problem: str = ""
    shown: Presentation | None = None
    figures: tuple[_Figure, ...] = ()
    tables: tuple[PrintTable, ...] = ()
    methods: str = ""

    def notices(self, severity: str) -> list[str]:
        return [
            n.text for n in (self.shown.notices if self.shown else ()) if n.severity == severity
        ]


def report_html(
    project: Project,
    results: Sequence[Finished],
    progress: Progress = SILENT,
    *,
    paged: bool = False,
) -> str:
    """Return the report. `paged` lays it out for printing, with a page break at each analysis."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resource("report.html").read_text(encoding="utf-8"))
    return template.render(
        title=project.table.name,
        origin=_origin(project),
        sections=list(_sections(results, progress, paged)),
        paged=paged,
    )


def report_docx(
    project: Project, results: Sequence[Finished], progress: Progress = SILENT
) -> bytes:
    document = WordDocument(project.table.name)
    document.heading(project.table.name, 0)
    document.paragraph(_origin(project), small=True)
    for place, section in enumerate(_sections(results, progress, paged=True)):
        document.heading(section.title, 1, new_page=place > 0)
        _write_section(document, section, progress)
    return document.to_bytes()


def _write_section(document: WordDocument, section: _Section, progress: Progress) -> None:
    if (shown := section.shown) is None:
        document.paragraph(f"This analysis has no result. {section.problem}")
        return
    document.paragraph("", lead=shown.headline)
    for text in section.notices("warning"):
        document.paragraph(text, lead="Warning.")
    for table in shown.key_numbers:
        document.table(table, progress)
    for figure in section.figures:
        document.picture(figure.png)
        document.paragraph(figure.caption, lead=f"Figure {figure.number}.", small=True)
    if shown.details or section.notices("note") or section.tables:
        document.heading("Details", 2)
    if shown.details:
        document.paragraph(" ".join(shown.details))
    for text in section.notices("note"):
        document.paragraph(text, lead="Note.")
    for table in section.tables:
        document.table(table, progress)
    if shown.methods:
        document.heading("Methods", 2)
        document.paragraph(section.methods)
        for reference in dict.fromkeys(shown.references):
            document.paragraph(reference, small=True)


def _origin(project: Project) -> str:
    return f"{project.table.n_rows:,} rows. Made with Density Studio {VERSION}."


def _sections(results: Sequence[Finished], progress: Progress, paged: bool) -> Iterator[_Section]:
    numbers = itertools.count(1)
    for done, result in enumerate(results):
        progress.report("Writing the report", done, len(results))
        yield _section(result, numbers, progress, paged)


def _section(result: Finished, numbers: Iterator[int], progress: Progress, paged: bool) -> _Section:
    item = result.item
    if result.outcome is None:
        return _Section(item.title, result.problem)
    shown, figures = result.outcome.presentation, []
    for view in sorted(shown.views, key=lambda view: view.name != item.view):
        progress.check()
        spec = view.build()
        png = drawn(item, view, spec, "png", dpi=220)
        figures.append(_Figure(next(numbers), spec.caption or view.title, png))
    tables = [_excerpt(table) for table in shown.tables if len(table)]
    if paged:
        tables = [part for table in tables for part in page_wide(table)]
    return _Section(item.title, "", shown, tuple(figures), tuple(tables), methods_text(shown))


def _excerpt(table: TableSpec) -> PrintTable:
    if len(table) <= _WHOLE:
        return printed(table)
    which = np.linspace(0, len(table) - 1, _EXCERPT).round().astype(int).tolist()
    return replace(
        printed(table, which),
        footnote=f"{_EXCERPT} of its {len(table):,} lines, evenly spread. Export the table for all "
        "of them, at full precision.",
    )


def page_wide(table: PrintTable) -> list[PrintTable]:
    """Split a table that is too wide to print. Every part begins with what names a line."""
    columns = list(zip(table.headings, *table.rows, strict=True))
    if sum(map(width_of, columns)) <= PAGE_WIDTH or len(columns) <= _FEW_LINES + 1:
        return [table]
    if len(table.rows) <= _FEW_LINES:
        return [replace(table, headings=columns[0], rows=tuple(columns[1:]))]
    naming = 1 if len(set(columns[0])) == len(columns[0]) else 2
    parts = [columns[: naming + 1]]
    for column in columns[naming + 1 :]:
        if sum(map(width_of, [*parts[-1], column])) > PAGE_WIDTH:
            parts.append(columns[:naming])
        parts[-1].append(column)
    tables: list[PrintTable] = []
    for part in parts:
        headings, *rows = zip(*part, strict=True)
        title = f"{table.title}, continued" if tables else table.title
        footnote = table.footnote if part is parts[-1] else ""
        tables.append(PrintTable(title, headings, tuple(rows), footnote))
    return tables
