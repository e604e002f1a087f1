"""Figures and pages as a project's JSON values describe them."""

from collections.abc import Mapping
from typing import Any

from kdeapp.core.export.figures.page import PRESETS, Page
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.zooming import look_for
from kdeapp.core.output.look import Look
from kdeapp.core.output.presentation import Presentation
from kdeapp.core.project.model import Item, Project
from kdeapp.core.settings.declaration import build


def panel_of(
    project: Project, item: Item, shown: Presentation, view: str
) -> tuple[FigureSpec, Look]:
    """Return a view's figure and look. As on screen, the first stands in for one that has gone."""
    chosen = next((each for each in shown.views if each.name == view), shown.views[0])
    spec = chosen.build()
    return spec, look_for(spec, project.look_of(item, chosen.name))


def usual_width(style: Mapping[str, Any], *, several: bool = False) -> float:
    """Return the style's width. Without one, several figures take a page's whole width."""
    if style.get("width") is not None:
        return build(Page, {"width": style["width"]}).width
    return max(PRESETS.values()) if several else Page().width
