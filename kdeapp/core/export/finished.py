"""A project's analyses with their results, as the report and "Export all" take them."""

from dataclasses import dataclass

from kdeapp.core.engine import Engine, Outcome
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.look import Look
from kdeapp.core.output.presentation import View
from kdeapp.core.project.model import Item, Project
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build


@dataclass(frozen=True, eq=False)
class Finished:
    item: Item
    outcome: Outcome | None
    problem: str = ""
    """Why there is no outcome."""


def recompute(
    project: Project, engine: Engine | None = None, progress: Progress = SILENT
) -> list[Finished]:
    """Return every analysis's final result. Those in the engine's cache cost nothing."""
    engine, results = engine or Engine(), []
    for item in project.items:
        try:
            results.append(Finished(item, engine.run(project.table, item.request, progress)))
        except InputError as error:
            results.append(Finished(item, None, error.text))
    return results


def drawn(item: Item, view: View, spec: FigureSpec, format: str, dpi: int = 300) -> bytes:
    """Return a view's figure in the user's look, at a width that suits its panels."""
    columns = len({panel.column for panel in spec.panels})
    page = Page(width=175 if columns > 2 else 140, dpi=dpi)
    return figure_bytes(spec, format, look=build(Look, item.looks.get(view.name, {})), page=page)
