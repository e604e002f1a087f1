"""Where a plot of regions in two columns opens."""

from collections.abc import Iterable

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.geometry.regions import Region

_SPECK = 0.003
_MARGIN = 0.15
_LOST = 0.2
"""What fills less of a view than this needs a closer one."""


def around(regions: Iterable[Region]) -> Floats | None:
    """Return a working box around the regions, less any specks; None if they are empty."""
    rings = [
        piece[0]
        for region in regions
        for piece, size in zip(region.outlines, region.piece_sizes, strict=True)
        if size > _SPECK * region.size or size == region.piece_sizes[0]
    ]
    if not rings:
        return None
    points = np.concatenate(rings)
    low, high = points.min(axis=0), points.max(axis=0)
    return np.column_stack([low - _MARGIN * (high - low), high + _MARGIN * (high - low)])


def lost_in(whole: Floats, boxes: Iterable[Floats]) -> bool:
    """Whether every one of the boxes would be too small to see in a view of the whole."""
    return all(np.prod(np.diff(box) / np.diff(whole)) < _LOST for box in boxes)
