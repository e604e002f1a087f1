"""Moving the nodes of a diagram apart until none covers another."""

import numpy as np

from kdeapp.core.arrays import Floats

_ROUNDS = 300


def spaced_out(places: Floats, radii: Floats) -> Floats:
    """Return discs' centres (k, 2), with each overlapping pair pushed apart along its own line."""
    # A small spiral parts nodes that coincide, or lie on one line.
    turns = 2.4 * np.arange(len(places))
    places = places + 0.1 * radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    needed = radii[:, None] + radii
    np.fill_diagonal(needed, 0)
    for _ in range(_ROUNDS):
        offsets = places[:, None] - places
        distances = np.maximum(np.linalg.norm(offsets, axis=2), 1e-300)
        overlaps = np.maximum(needed - distances, 0)
        if overlaps.max() < 0.02 * radii.min():
            break
        places = places + np.einsum("ij,ijk->ik", overlaps / distances, offsets) / 2
    return places
