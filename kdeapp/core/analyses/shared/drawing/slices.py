"""Slices: lines and planes parallel to the columns' axes, through a point that can be dragged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.tables.tabulation import working_places
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Handle
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Positions
from kdeapp.core.stats.sample import WeightedSample, thinned

_CANDIDATES = 500
"""The rows among which the default point is sought. A judgement, for speed."""


def through_setting(least_columns: int) -> Any:
    """Declare the `through` setting of an analysis that draws slices from so many columns up."""
    return setting(
        None,
        Positions(),
        "Slices through",
        "The point, one value for each column, through which the slices pass. By default it is "
        "the row of highest density. Dragging its marker moves it too.",
        when=lambda params, shape: shape.dimension >= least_columns,
    )


@dataclass(frozen=True, eq=False)
class SlicePoint:
    space: Space
    centre: Floats
    """In working coordinates."""

    @classmethod
    def choose(
        cls,
        space: Space,
        through: Sequence[float] | None,
        data: WeightedSample,
        density_at: Callable[[Floats], Floats],
        box: Floats,
    ) -> "SlicePoint":
        """Return the point asked for, or else the densest row, brought into a working box."""
        if through is not None:
            return cls(space, working_places(space, np.array([through]), "through")[0])
        rows = thinned(data, _CANDIDATES).points
        return cls(space, np.clip(rows[np.argmax(density_at(rows))], *box.T))

    def axes(self, free: dict[int, Floats]) -> tuple[Floats, ...]:
        """Return the axes of a slice: the nodes of the `free` columns, and the point's values."""
        return tuple(free.get(k, self.centre[[k]]) for k in range(len(self.centre)))

    def handle(self, *free: int, exported: bool = False) -> Handle:
        """Return the point's marker on a panel of one or two columns."""
        columns, part = list(free), self.space.part(free)

        def moved(*position: float) -> Edit:
            point = self.centre.copy()
            point[columns] = part.to_working(np.array([position[: len(free)]]))[0]
            return Edit("Move the slices", {"through": self.space.to_data(point[None])[0].tolist()})

        x, *y = part.to_data(self.centre[None, columns])[0].tolist()
        return Handle(
            layer="Slice point", x=x, y=y[0] if y else None, moved=moved, exported=exported
        )
