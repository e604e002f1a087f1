"""The limits of a reference interval, by the nonparametric rank rule of CLSI's EP28.

The limit with a share p below it is the value of rank p(n + 1). On average exactly that share of
the population lies below it, whatever the distribution.
"""

import math

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.distribution.empirical import ToData, empirical_of
from kdeapp.core.stats.sample import WeightedSample

_FEWEST = 120
"""EP28's least sample for a central 95 %. It leaves three rows beyond each limit."""
_BEYOND = 3


def reference_limits(data: WeightedSample, probabilities: Floats, to_data: ToData) -> Floats:
    """Return the limits in the data's units. A rank beyond the rows gives the last of them."""
    size = data.effective_n
    return empirical_of(data).at_ranks(probabilities * (size + 1), size, to_data)


def rows_needed(tail: float) -> int:
    """Return how many rows a limit needs, if that share lies beyond it."""
    return max(_FEWEST, math.ceil(_BEYOND / tail - 1e-6))


def rows_to_close(tail: float, level: float) -> int:
    """Return the least n at which the last row lies beyond such a limit surely enough."""
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-tail))
