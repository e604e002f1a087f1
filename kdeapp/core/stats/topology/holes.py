"""Loops and voids of upper level sets, in the cubical complex with values on its top cells."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.stats.topology.merge_tree import MergeTree, grid_tree


@dataclass(frozen=True, eq=False)
class Hollows:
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
    def bottom(self) -> Ints:
        """The lowest node inside each, as (k, d) indices of the field."""
        return np.column_stack(np.unravel_index(self.tree.peak[1:], self.tree.basin.shape)) - 1

    def inside(self, hollow: int, values: Floats) -> Bools:
        """Return the nodes that a hollow encloses at its birth."""
        nested = self.tree.descendants(hollow + 1)
        return nested[self.tree.basin[(slice(1, -1),) * values.ndim]] & (
            values < self.birth[hollow]
        )


def hollows(values: Floats) -> Hollows:
    """Return the features of dimension d − 1 of a field of d ≥ 2 dimensions."""
    return Hollows(grid_tree(np.pad(-values, 1, constant_values=np.inf), diagonal=False))
