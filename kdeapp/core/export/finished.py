"""A project's analyses with their results, as the report and "Export all" take them."""

from dataclasses import dataclass, replace

from kdeapp.core.engine import Engine, Outcome
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.zooming import look_for
from kdeapp.core.output.presentation import View
from kdeapp.core.project.model import Item, Project
from kdeapp.core.project.shown import compared
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build


@dataclass(frozen=True, eq=False)
class Finished:
    item: Item
    """With the project's style in the look of each view."""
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
            outcome = engine.run(project.table, item.request, progress)
            outcome = compared(outcome, project.shown_for(item))
        except InputError as error:
            results.append(Finished(item, None, error.text))
        else:
            looks = {v.name: project.look_of(item, v.name) for v in outcome.presentation.views}
            results.append(Finished(replace(item, looks=looks), outcome))
    return results


def drawn(item: Item, view: View, spec: FigureSpec, format: str, dpi: int = 300) -> bytes:
    """Return a view's figure in the user's look, at the style's width or one that suits it."""
    values, columns = item.looks.get(view.name, {}), len({panel.column for panel in spec.panels})
    width = values.get("width") or (175 if columns > 2 else 140)
    page = build(Page, {"width": width, "dpi": dpi})
    return figure_bytes(spec, format, look=look_for(spec, values), page=page)
