"""The cluster tree (Hartigan 1975): how the connected pieces of {f ≥ λ} merge as λ falls.

Each mode has a branch, born at its density, which dies at the saddle that joins it to a higher one.
"""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.basins import Basins
from kdeapp.core.stats.geometry.differentiable_kde import MOST_SUMMED, DifferentiableKDE
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.merge_tree import chain_ends, elder_rule
from kdeapp.core.stats.topology.saddles import Saddles, graph_saddles, grid_saddles

_QUICK_NODES = 1 << 20  # Past this, few enough rows get a graph instead of a grid. A judgement.


@dataclass(frozen=True, eq=False)
class ClusterTree:
    """Branch j belongs to the mode with the number j + 1. Branch 0 is the root, and dies at 0."""

    peaks: Floats
    birth: Floats
    death: Floats
    parent: Ints
    """The branch that each joins, which is an earlier one; −1 for the root."""
    across: Ints
    """The basin on the other side of each one's saddle; −1 for the root."""
    saddles: Floats
    """Where each dies; its own peak, if that is in empty space."""
    on_grid: bool

    def __len__(self) -> int:
        return len(self.birth)

    @property
    def lifetime(self) -> Floats:
        return self.birth - self.death

    def pieces(self, level: float) -> Ints:
        """Return, for each branch, the highest in its piece of {estimate ≥ level}, or −1."""
        joined = (self.death >= level) & (self.parent >= 0)
        leader = chain_ends(np.where(joined, self.parent, np.arange(len(self))))
        return np.where(self.birth >= level, leader, -1)

    def with_descendants(self, amounts: Floats) -> Floats:
        """Return each branch's amount plus those of all that join it, however indirectly."""
        totals = np.array(amounts, float)
        for branch in range(len(self) - 1, 0, -1):
            totals[self.parent[branch]] += totals[branch]
        return totals

    def absorbers(self, keep: Bools) -> Ints:
        """Return the kept branch that takes over each one's rows, across its saddle.

        `keep` must hold the root, and the parent of all that it holds.
        """
        return chain_ends(np.where(keep, np.arange(len(self)), self.across))


def topology_grid(kde: DifferentiableKDE, progress: Progress = SILENT) -> BinnedKDE | None:
    """Return the estimate on the grid that its topology is read from, or None if there is none."""
    data, estimator = kde.data, kde.estimator
    if data.dimension > 3:
        return None
    try:
        smoother = binned_kde(data, estimator, max_nodes=_QUICK_NODES, progress=progress)
        if smoother.layout.window is None:
            return smoother
    except GridTooLarge:
        pass
    if data.n <= MOST_SUMMED and not data.period:
        return None
    return binned_kde(data, estimator, progress=progress)


def cluster_tree(
    kde: DifferentiableKDE, basins: Basins, progress: Progress = SILENT
) -> ClusterTree:
    def make() -> ClusterTree:
        progress.report("Joining the peaks")
        if smoother := topology_grid(kde, progress):
            return _from_saddles(basins, grid_saddles(kde, basins, smoother, progress), True)
        return _from_saddles(basins, graph_saddles(kde, basins, progress), False)

    return kde.remember(("cluster tree",), make)


def _from_saddles(basins: Basins, links: Saddles, on_grid: bool) -> ClusterTree:
    count, links = len(basins.modes), links.highest_first()
    nodes = max(count, int(links.pairs.max(initial=0)) + 1)
    parent, edge, flipped = elder_rule(nodes, links.pairs)
    parent, edge, flipped = parent[:count], edge[:count], flipped[:count]
    dies = edge >= 0
    death, across, saddles = np.zeros(count), np.zeros(count, np.intp), basins.modes.copy()
    death[dies] = np.minimum(links.levels[edge[dies]], basins.heights[dies])
    saddles[dies] = links.places[edge[dies]]
    across[dies] = links.pairs[edge[dies], 1 - flipped[dies]]
    # A Gaussian estimate is positive everywhere, so what never joins does so just above 0.
    parent = np.maximum(parent, 0)
    across = np.where(across < count, across, parent)
    parent[0] = across[0] = -1
    return ClusterTree(basins.modes, basins.heights, death, parent, across, saddles, on_grid)
