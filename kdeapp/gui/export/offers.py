"""The figures of a project that can be exported, each drawn only if it is chosen."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kdeapp.core.engine import Engine
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures.styled import panel_of
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.look import Look
from kdeapp.core.project.model import Item, PanelSource, Project
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state.results import Results


@dataclass(frozen=True)
class Offer:
    source: PanelSource
    title: str
    make: Callable[[], tuple[FigureSpec, Look]]
    """For workers only."""


def offers_of(project: Project, results: Results) -> Iterator[Offer]:
    """Yield every view that is known, and any other that a kept figure uses."""
    kept = [source for figure in project.figures for source in figure.panels]
    for item in project.items:
        result = results.of(item)
        answer = result.complete if result else None
        views = answer.outcome.presentation.views if answer else ()
        titles = {
            view.name: item.title if view is views[0] else f"{view.title} – {item.title}"
            for view in views
        }
        for source in kept:
            if source.item == item.id:
                titles.setdefault(source.view, item.title)
        for view, title in titles.items():
            make = functools.partial(_drawn, project, item, view, results.engine)
            yield Offer(PanelSource(item.id, view), title, functools.cache(make))


def _drawn(project: Project, item: Item, view: str, engine: Engine) -> tuple[FigureSpec, Look]:
    libraries.load(item.request.analysis)
    shown = engine.run(project.table, item.request).presentation
    if not shown.views:
        raise InputError(f"“{item.title}” has no figure. Untick it.")
    return panel_of(project, item, shown, view)
