"""The empirical distribution function: sorted once, and exact at any size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.sample import WeightedSample

ToData: TypeAlias = Callable[[Floats], Floats]
"""An increasing function from working coordinates to the data's units."""


@dataclass(frozen=True, eq=False)
class EmpiricalCdf:
    """F_n(x), the weighted share of the rows at or below x."""

    values: Floats
    """The distinct values, in order."""
    cumulative: Floats
    """0, and then F_n at each value."""

    @property
    def shares(self) -> Floats:
        return np.diff(self.cumulative)

    def at(self, x: Floats) -> Floats:
        return self.cumulative[np.searchsorted(self.values, x, "right")]

    def below(self, x: Floats) -> Floats:
        """Return the share strictly below x."""
        return self.cumulative[np.searchsorted(self.values, x, "left")]

    def quantile(self, probabilities: Floats) -> Floats:
        """Return the least value at which F_n reaches each probability (R's type 1)."""
        places = np.searchsorted(self.cumulative[1:], np.asarray(probabilities) - 1e-12)
        return self.values[np.minimum(places, len(self.values) - 1)]

    def at_ranks(self, ranks: Floats, size: float, to_data: ToData = np.asarray) -> Floats:
        """Return the values at ranks from 1 to `size`, on a straight line between whole ranks.

        The rank 1 + p(n − 1) gives R's default quantile (type 7), and p(n + 1) its type 6.
        """
        ranks = np.clip(ranks, 1, size)
        whole = np.floor(ranks + 1e-9)
        lower, upper = (to_data(self.quantile((whole + side) / size)) for side in (-0.5, 0.5))
        return lower + np.maximum(ranks - whole, 0) * (upper - lower)

    def knots(self, most: int) -> Floats:
        """Return every distinct value, or about `most` that part the rows evenly.

        The value before a heavy tie is among them, so that the tie stays one jump.
        """
        if len(self.values) <= most:
            return self.values
        places = np.searchsorted(self.values, self.quantile(np.linspace(0, 1, most)))
        heavy = self.cumulative[places + 1] - self.cumulative[places] > 0.5 / most
        before = np.maximum(places[heavy] - 1, 0)
        return self.values[np.unique(np.concatenate([places, before, [len(self.values) - 1]]))]


def empirical_of(data: WeightedSample) -> EmpiricalCdf:
    def make() -> EmpiricalCdf:
        column = data.points[:, 0]
        if data.weights is None:
            ordered = np.sort(column)
            last = _last_of_ties(ordered)
            return EmpiricalCdf(ordered[last], np.append(0, last + 1) / data.n)
        order = np.argsort(column)
        ordered, running = column[order], np.cumsum(data.weights[order])
        last = _last_of_ties(ordered)
        return EmpiricalCdf(ordered[last], np.append(0, running[last]) / running[-1])

    return data.remember("empirical", make)


def dense_ranks(data: WeightedSample) -> Ints:
    """Return each row's place among the distinct values, from 0."""
    # Far quicker than a search for each row, which would miss the processor's cache every time.
    order = np.argsort(data.points[:, 0])
    ordered = data.points[order, 0]
    numbers = np.zeros(data.n, np.int32)
    numbers[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.int32)
    return numbers


def _last_of_ties(ordered: Floats) -> Ints:
    return np.flatnonzero(np.append(ordered[1:] != ordered[:-1], True))
