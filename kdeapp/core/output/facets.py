"""The facet grid: panels placed in rows and columns, with what neighbours share drawn once.

Give each panel its whole axes, and its colour bar. A panel then loses the title of an axis if its
neighbour (below for x, on the left for y) has the same title, and its ticks' text too if the two
are linked and have the same limits. A colour bar that all have stands once, at the top right.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from kdeapp.core.output.figure import Axis, Panel


def grid(rows: Iterable[Iterable[Panel | None]]) -> tuple[Panel, ...]:
    """Return rows of panels, placed and in reading order. A row may be short; None is a gap."""
    cells = {(i, j): p for i, row in enumerate(rows) for j, p in enumerate(row) if p}
    one_bar = len({panel.colour_bar for panel in cells.values()}) == 1
    placed = []
    for (row, column), panel in cells.items():
        if (below := cells.get((row + 1, column))) and panel.x.kind != "polar":
            panel = replace(panel, x=_inner(panel.x, below.x))
        if left := cells.get((row, column - 1)):
            panel = replace(panel, y=_inner(panel.y, left.y))
        if one_bar and (row > 0 or (0, column + 1) in cells):
            panel = replace(panel, colour_bar=None)
        placed.append(replace(panel, row=row, column=column))
    return tuple(placed)


def wrapped(
    panels: Iterable[Panel], columns: int | None = None, *, wide: bool = False
) -> tuple[Panel, ...]:
    """Return panels in so many columns; by default, a row of up to three, or else about a square.

    `wide` panels, such as curves, are stacked by preference. They are too low for a y title each,
    so only the middle row has one.
    """
    panels = list(panels)
    count = len(panels)
    if columns is None and wide:
        columns = math.ceil(math.sqrt(count / 3))
    elif columns is None:
        columns = count if count <= 3 else math.ceil(math.sqrt(count))
    placed = grid(panels[start : start + columns] for start in range(0, count, columns or 1))
    if not wide:
        return placed
    middle = placed[-1].row // 2
    return tuple(p if p.row == middle else replace(p, y=replace(p.y, title="")) for p in placed)


def beside(*blocks: Iterable[Panel]) -> tuple[Panel, ...]:
    """Return blocks of placed panels side by side, in reading order. Each keeps its own axes."""
    placed: list[Panel] = []
    for block in blocks:
        start = max((panel.column + 1 for panel in placed), default=0)
        placed += [replace(panel, column=start + panel.column) for panel in block]
    return tuple(sorted(placed, key=lambda panel: (panel.row, panel.column)))


def title_of(panels: Sequence[Panel], place: int, direction: str) -> str:
    """Return the title that a panel's "x" or "y" axis goes by: its own, or its neighbour's."""
    cells = {(panel.row, panel.column): getattr(panel, direction) for panel in panels}
    row, column = panels[place].row, panels[place].column
    while (axis := cells.get((row, column))) and not axis.title and axis.ticks is None:
        row, column = (row + 1, column) if direction == "x" else (row, column - 1)
    return axis.title if axis else ""


def _inner(axis: Axis, outer: Axis) -> Axis:
    """Return an axis without what its outer neighbour already shows."""
    if axis.title != outer.title:
        return axis
    same_scale = bool(axis.link) and (axis.link, axis.limits) == (outer.link, outer.limits)
    return replace(axis, title="", labelled=axis.labelled and not same_scale)
