"""The resampling plan: which units of a sample are independent, and how they are drawn.

The units are rows, non-overlapping blocks of neighbouring rows (Carlstein 1986), or subjects.
A resample gives each unit a multiplier, by which the weights of all its rows are scaled.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.sample import WeightedSample

MOST_UNITS = 2000
"""Beyond this many in a stratum, blocks are lengthened and other units are bundled at random.
A judgement, for speed: sums of independent units are independent, so no variance is lost."""


@dataclass(frozen=True)
class PlanFacts:
    """What a plan draws from one sample, for the methods paragraph and the notices."""

    unit: Literal["row", "block", "subject"]
    count: int
    block_lengths: tuple[int, int] = (1, 1)
    """The rows in the shortest and in the longest block."""

    @property
    def bundled(self) -> bool:
        return self.unit == "subject" and self.count > MOST_UNITS


@dataclass(frozen=True, eq=False)
class ResamplingPlan:
    """How one sample is resampled. `units_of` joins the plans of several groups."""

    resamples: int
    seed: int
    block: int | None = None
    """The least length of a block, in rows."""
    subjects: Ints | None = None
    """Each row's subject, as a number from 0. Groups that share subjects number them alike."""
    stream: int = 0
    """The random stream. Groups have different ones, and so are resampled independently."""

    @property
    def key(self) -> Hashable:
        """For a sample's cache. A sample has at most one set of subjects."""
        return self.resamples, self.seed, self.block, self.subjects is not None, self.stream

    @property
    def independent(self) -> bool:
        """Whether the units are single rows."""
        return self.subjects is None and (self.block or 1) == 1

    def for_subsample(self, rows: Ints, n: int) -> "ResamplingPlan":
        """Return the plan for some `rows` of n, in which a block spans as much of the sample."""
        if self.subjects is not None:
            return replace(self, subjects=np.unique(self.subjects[rows], return_inverse=True)[1])
        return replace(self, block=-(-(self.block or 1) * len(rows) // n))

    def facts(self, n: int) -> PlanFacts:
        """Describe the units of a sample of n rows."""
        if self.subjects is not None:
            return PlanFacts("subject", int(np.count_nonzero(np.bincount(self.subjects))))
        if self.independent:
            return PlanFacts("row", n)
        count = min(max(n // (self.block or 1), min(n, 2)), MOST_UNITS)
        return PlanFacts("block", count, (n // count, -(-n // count)))


def is_iid(data: WeightedSample, plan: ResamplingPlan) -> bool:
    """Whether the rows are independent and have no sampling weights, so counts are binomial."""
    return plan.independent and not data.sampling


@dataclass(frozen=True, eq=False)
class SamplingUnits:
    """The independent units behind the rows of one or more groups."""

    members: tuple[Ints, ...]
    """For each group, the unit of each of its rows."""
    strata: tuple[Ints, ...]
    """The units of each stratum. Those of one stratum have rows in the same groups."""

    @property
    def count(self) -> int:
        return sum(len(stratum) for stratum in self.strata)

    def multipliers(self, rng: np.random.Generator, count: int) -> Floats:
        """Return each unit's multiplier in `count` resamples, as (count, units).

        Of a stratum's k units, k − 1 are drawn with replacement, and each draw counts k/(k − 1)
        (Rao and Wu 1988). The variance of a mean is then unbiased; drawing k gives (k − 1)/k of it.
        """
        multipliers = np.ones((count, self.count))
        for stratum in self.strata:
            if (k := len(stratum)) > 1:
                multipliers[:, stratum] = times_drawn(rng, count, k, k - 1) * (k / (k - 1))
        return multipliers


def units_of(datasets: Sequence[WeightedSample], plans: Sequence[ResamplingPlan]) -> SamplingUnits:
    """Return the units of up to eight groups. A subject with rows in several is one unit."""
    members = [plan.subjects for plan in plans if plan.subjects is not None]
    if not members:
        first = 0
        for data, plan in zip(datasets, plans, strict=True):
            count = plan.facts(data.n).count
            members.append(first + np.arange(data.n) * count // data.n)
            first += count
    # A unit's pattern has one bit for each group in which it has rows.
    patterns = np.zeros(max(int(units.max()) for units in members) + 1, np.uint8)
    for group, units in enumerate(members):
        patterns[units] |= 1 << group
    numbers, strata, first = np.zeros(len(patterns), np.int32), [], 0
    # Bundles are random, because a file may be sorted, and neighbours in it then alike.
    rng = np.random.default_rng(0)
    for pattern in range(1, 1 << len(members)):
        if size := int(np.count_nonzero(alike := patterns == pattern)):
            bundled = size > MOST_UNITS
            places = rng.integers(MOST_UNITS, size=size) if bundled else np.arange(size)
            numbers[alike] = first + places
            strata.append(first + np.arange(min(size, MOST_UNITS)))
            first += len(strata[-1])
    return SamplingUnits(tuple(numbers[units] for units in members), tuple(strata))


def times_drawn(rng: np.random.Generator, count: int, n: int, draws: int) -> Ints:
    """Return how often each of n units comes up in `draws` draws with replacement: (count, n)."""
    picks = rng.integers(n, size=(count, draws)) + n * np.arange(count)[:, None]
    return np.bincount(picks.ravel(), minlength=count * n).reshape(count, n)
