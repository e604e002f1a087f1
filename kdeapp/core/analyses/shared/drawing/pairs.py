"""A matrix of panels for three or more columns: each pair below the diagonal, each column on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from kdeapp.core.analyses.shared.drawing.axes import axis_for
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Axis, Mark, Panel


def pair_panels(
    space: Space,
    box: Floats,
    of_pair: Callable[[int, int], Sequence[Mark]],
    of_column: Callable[[int], Sequence[Mark]] | None = None,
) -> tuple[Panel, ...]:
    """Return the panels. `of_pair(i, j)` draws column i across and column j up, with i < j."""
    last, panels = space.dimension - 1, []
    skipped = 0 if of_column else 1

    def across(column: int, row: int) -> Axis:
        axis = axis_for(space, column, box)
        return axis if row == last else replace(axis, title="", labelled=False)

    for row in range(space.dimension):
        for column in range(row):
            up = axis_for(space, row, box)
            panels.append(
                Panel(
                    x=across(column, row),
                    y=up if column == 0 else replace(up, title="", labelled=False),
                    marks=tuple(of_pair(column, row)),
                    row=row - skipped,
                    column=column,
                )
            )
        if of_column:
            height = Axis("Density" if row == 0 else "", ticks=())
            marks = tuple(of_column(row))
            panels.append(Panel(x=across(row, row), y=height, marks=marks, row=row, column=row))
    return tuple(panels)
