"""Loops and voids of upper level sets, in the cubical complex with values on its top cells."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.merge_tree import MergeTree, grid_tree


@dataclass(frozen=True, eq=False)
class DualPersistence:
    """Persistent homology in degree d − 1: loops in two dimensions, voids in three.

    By Alexander duality they are the bounded pieces of {f < level}, so they come from the merge
    tree of −f, with the dual connectivity and the outside as the highest node of all (Garin et
    al. 2020). That outside is branch 0 of `tree`; hole k is branch k + 1.
    """

    tree: MergeTree

    @property
    def birth(self) -> Floats:
        """The level at which each is born, as the level set closes around it."""
        return -self.tree.death[1:]

    @property
    def death(self) -> Floats:
        """The level at which each fills up."""
        return -self.tree.birth[1:]

    @property
    def middles(self) -> Floats:
        """The mean of the nodes that descend into each, as (k, d) fractional indices of the
        field."""
        nodes = np.nonzero(self.tree.basin > 0)
        hole, count = self.tree.basin[nodes] - 1, len(self.tree) - 1
        sums = np.column_stack([np.bincount(hole, index, count) for index in nodes])
        return sums / np.bincount(hole, minlength=count)[:, None] - 1

    def inside(self, hole: int) -> Bools:
        """Return the nodes that a hole's cycle encloses. The cycle lies at its birth or higher."""
        basin = self.tree.basin
        return self.tree.descendants(hole + 1)[basin[(slice(1, -1),) * basin.ndim]]


def dual_persistence(values: Floats) -> DualPersistence:
    """Return the features of dimension d − 1 of a field of d ≥ 2 dimensions."""
    return DualPersistence(grid_tree(np.pad(-values, 1, constant_values=np.inf), diagonal=False))
