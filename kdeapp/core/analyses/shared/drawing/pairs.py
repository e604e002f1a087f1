"""A matrix of panels for three or more columns: each pair below the diagonal, each column on it."""

from collections.abc import Callable, Sequence

from kdeapp.core.analyses.shared.drawing.axes import axis_for
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Mark, Panel


def pair_panels(
    space: Space,
    box: Floats,
    of_pair: Callable[[int, int], Sequence[Mark]],
    of_column: Callable[[int], Sequence[Mark]] | None = None,
) -> tuple[Panel, ...]:
    """Return the panels. `of_pair(i, j)` draws column i across and column j up, with i < j."""
    axes = [axis_for(space, column, box) for column in range(space.dimension)]
    rows = []
    for j, up in enumerate(axes):
        row = [Panel(x=axes[i], y=up, marks=tuple(of_pair(i, j))) for i in range(j)]
        if of_column:
            height = Axis("Density" if j == 0 else "", ticks=())
            row.append(Panel(x=up, y=height, marks=tuple(of_column(j))))
        rows.append(row)
    return facets.grid(filter(None, rows))
