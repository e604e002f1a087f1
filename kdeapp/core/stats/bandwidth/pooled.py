"""One bandwidth for comparing groups, from a selector that was run on their pooled rows."""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.rules import normal_scale
from kdeapp.core.stats.bandwidth.selection import typical_matrix
from kdeapp.core.stats.sample import WeightedSample

_WIDEST = 1.4
"""Times the groups' normal-scale bandwidth. A judgement: only groups that lie apart pass it."""


def rescaled_to_groups(
    matrix: Floats, pooled: WeightedSample, groups: Sequence[WeightedSample]
) -> Floats | None:
    """Return H·(N/n)^(2/(d+4)), for N pooled rows and groups of geometric mean size n.

    That is the rate of the AMISE-optimal H. Return None if it would oversmooth the groups.
    """
    typical = np.exp(np.mean([np.log(group.effective_n) for group in groups]))
    matrix = matrix * max(pooled.effective_n / typical, 1) ** (2 / (pooled.dimension + 4))
    normal = typical_matrix([normal_scale(group, 0) for group in groups])
    return matrix if np.all(np.diag(matrix) <= _WIDEST**2 * np.diag(normal)) else None
