"""The independent units behind the rows of one or more groups: rows, blocks or subjects.

A subject may have rows in several groups, and is then drawn for all of them at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

MOST_UNITS = 2000
"""Beyond this many of a kind, units are bundled. Bundles of independent units are independent."""


@dataclass(frozen=True, eq=False)
class Units:
    members: tuple[Ints, ...]
    """For each group, the unit of each of its rows."""
    strata: tuple[Ints, ...]
    """The units of each kind. Units of one kind have rows in the same groups."""

    @property
    def count(self) -> int:
        return sum(len(stratum) for stratum in self.strata)

    def multipliers(self, rng: np.random.Generator, count: int) -> Floats:
        """Return each unit's weight in `count` resamples, as (count, units).

        Drawing k − 1 of a kind's k units (Rao and Wu 1988) makes the variance unbiased, which
        matters with few subjects.
        """
        times = np.ones((count, self.count))
        for stratum in self.strata:
            if (k := len(stratum)) > 1:
                picks = rng.integers(k, size=(count, k - 1)) + k * np.arange(count)[:, None]
                drawn = np.bincount(picks.ravel(), minlength=count * k).reshape(count, k)
                times[:, stratum] = drawn * (k / (k - 1))
        return times


def units_of(datasets: Sequence[WeightedSample], plans: Sequence[ResamplingPlan]) -> Units:
    """Return the groups' units. The plans must number their subjects alike; gaps are fine."""
    members = [s.subjects for s in plans if s.subjects is not None]
    if not members:
        first = 0
        for data, plan in zip(datasets, plans, strict=True):
            members.append(first + blocks_of(data.n, plan.block or 1))
            first = int(members[-1][-1]) + 1
    kinds = np.zeros(max(int(units.max()) for units in members) + 1, np.uint8)
    for group, units in enumerate(members):
        kinds[units] |= 1 << group
    numbers, strata, first = np.zeros(len(kinds), np.int32), [], 0
    # At random, because a file may be sorted, and neighbours in it then alike.
    rng = np.random.default_rng(0)
    for kind in range(1, 1 << len(members)):
        if size := int(np.count_nonzero(alike := kinds == kind)):
            bundled = size > MOST_UNITS
            places = rng.integers(MOST_UNITS, size=size) if bundled else np.arange(size)
            numbers[alike] = first + places
            strata.append(first + np.arange(min(size, MOST_UNITS)))
            first += len(strata[-1])
    return Units(tuple(numbers[units] for units in members), tuple(strata))


def blocks_of(n: int, length: int) -> Ints:
    """Return each row's block: at least two that don't overlap, of about this length."""
    return np.arange(n) * max(n // length, min(n, 2)) // n


def simple(data: WeightedSample, plan: ResamplingPlan) -> bool:
    """Whether the rows are independent and count alike, so that counts of them are binomial."""
    return plan.independent and not data.sampling
