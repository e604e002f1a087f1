"""Many samples at once: a tree, an order and a map, from the distances between them."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints

_ITERATIONS = 300
"""Of the majorisation, each of which lowers the stress. Thirty samples settle in far fewer."""


@dataclass(frozen=True, eq=False)
class Resemblance:
    merges: Floats
    """The tree of average linkage, as SciPy's linkage matrix."""
    order: Ints
    """The tree's leaves, turned so that neighbours are as alike as can be."""
    nearest: Ints
    """For each sample, the one most like it."""
    places: Floats
    """Each sample on a plane, as (k, 2), in the distances' units."""
    stress: float
    """√(Σ (map distance − distance)² / Σ distance²)."""


def resemblance_of(distances: Floats) -> Resemblance:
    """Return the arrangement of k ≥ 3 samples, given their distances (k, k)."""
    from scipy.cluster import hierarchy

    condensed = distances[np.triu_indices(len(distances), 1)]
    merges = hierarchy.linkage(condensed, "average", optimal_ordering=True)
    places = _scaled(distances)
    misfit, total = np.sum((_apart(places) - distances) ** 2), np.sum(distances**2)
    stress = float(np.sqrt(misfit / total)) if total else 0.0
    nearest = np.argmin(distances + np.diag(np.full(len(distances), np.inf)), axis=1)
    return Resemblance(merges, hierarchy.leaves_list(merges), nearest, places, stress)


def _scaled(distances: Floats) -> Floats:
    """Return metric multidimensional scaling by SMACOF, from the classical solution."""
    count = len(distances)
    centring = np.identity(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    places = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    for _ in range(_ITERATIONS):
        apart = _apart(places)
        ratios = distances / np.where(apart > 1e-12, apart, np.inf)
        places = (np.diag(ratios.sum(axis=1)) - ratios) @ places / count
    # The longest direction lies across, and the first sample on the left and below.
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return places * np.where(places[0] > 0, -1, 1)


def _apart(places: Floats) -> Floats:
    return np.linalg.norm(places[:, None] - places, axis=2)
