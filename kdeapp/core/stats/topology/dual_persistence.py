"""Loops and voids of upper level sets, in the cubical complex with values on its top cells."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.topology.merge_tree import MergeTree, grid_tree


@dataclass(frozen=True, eq=False)
class DualPersistence:
    """The low places that high ground encloses: loops in two dimensions, voids in three.

    By Alexander duality they are the bounded pieces of {f < level}, so they come from the merge
    tree of −f, with the dual connectivity and the outside as the highest node of all (Garin et
    al. 2020). That outside is branch 0 of `tree`; hollow k is branch k + 1.
    """

    tree: MergeTree

    @property
    def birth(self) -> Floats:
        """The level at which the wall around each closes."""
        return -self.tree.death[1:]

    @property
    def death(self) -> Floats:
        """The level at which each fills up."""
        return -self.tree.birth[1:]

    @property
    def middles(self) -> Floats:
        """The mean of the nodes that drain into each, as (k, d) fractional indices of the field."""
        nodes = np.nonzero(self.tree.basin > 0)
        hollow, count = self.tree.basin[nodes] - 1, len(self.tree) - 1
        sums = np.column_stack([np.bincount(hollow, index, count) for index in nodes])
        return sums / np.bincount(hollow, minlength=count)[:, None] - 1

    def inside(self, hollow: int) -> Bools:
        """Return the nodes within a hollow's wall, which runs along the crest at its birth level
        or higher."""
        basin = self.tree.basin
        return self.tree.descendants(hollow + 1)[basin[(slice(1, -1),) * basin.ndim]]


def dual_persistence(values: Floats) -> DualPersistence:
    """Return the features of dimension d − 1 of a field of d ≥ 2 dimensions."""
    return DualPersistence(grid_tree(np.pad(-values, 1, constant_values=np.inf), diagonal=False))
