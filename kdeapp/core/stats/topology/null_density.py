"""The peak test's null density: the rows' isotonic fit under the constraint of k given modes."""

import numpy as np
from scipy.optimize import isotonic_regression

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.merge_tree import MergeTree, chain_ends


def null_counts(counts: Floats, values: Floats, tree: MergeTree, keep: Bools) -> Floats:
    """Return the binned `counts` spread so that only the kept peaks of their estimate are left.

    Cutting every other peak of the estimate's `values` off at its saddle orders the nodes around
    each kept peak from the top down. The isotonic regression of the counts on that order (Barlow
    et al. 1972) keeps their mass, and spreads what was cut off into a level shelf, which is where
    noise makes false peaks most easily. Regressing the estimate itself would round off a shelf's
    edges before its samples are smoothed, and understate that noise. With no peak kept, the
    result is constant.
    """
    if not keep.any():
        return np.full(values.shape, counts.mean())
    # Pieces that never join are given to the highest, with the empty space between them.
    owner = np.append(np.maximum(tree.absorbers(keep), 0), 0)[tree.basin].ravel()
    stops = np.append(keep, True)[tree.parent]
    outermost = chain_ends(np.where(stops, np.arange(len(tree)), tree.parent))
    ceiling = np.append(np.where(keep, np.inf, tree.death[outermost]), np.inf)
    cut = np.minimum(values, ceiling[tree.basin]).ravel()
    order = np.lexsort((-cut, owner))
    result = np.empty(len(cut))
    for nodes in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        # Nodes at one level, as on a cut top, must stay level with each other.
        step = np.cumsum(np.diff(cut[nodes], prepend=cut[nodes[0]]) != 0)
        sizes = np.bincount(step)
        means = np.bincount(step, counts.ravel()[nodes]) / sizes
        result[nodes] = isotonic_regression(means, weights=sizes, increasing=False).x[step]
    return result.reshape(values.shape)
