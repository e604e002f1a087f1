"""The columns that say where confirmed stretches or regions lie."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kdeapp.core.data.space import Space
from kdeapp.core.stats.bands.excursions import Excursion


def place_columns(space: Space, parts: Sequence[Excursion]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if space.dimension == 1:
        ends = np.reshape([part.box[0] for part in parts], (-1, 2))
        columns |= {"from": space.columns(ends[:, :1])["x"], "to": space.columns(ends[:, 1:])["x"]}
    columns |= space.columns(np.reshape([part.peak for part in parts], (-1, space.dimension)))
    if space.dimension > 1 and not space.nonlinear:
        columns["size"] = np.array([part.size for part in parts]) * space.size_factor
    return columns


def place_headings(space: Space) -> dict[str, str]:
    headings = {key: f"clearest at {name}" for key, name in space.headings.items()}
    if space.dimension > 1 and not space.nonlinear:
        headings["size"] = "area (km²)" if space.projection else "area"
    return headings
