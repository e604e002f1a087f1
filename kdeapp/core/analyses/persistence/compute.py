"""Each group's features: its peaks, loops and voids, with their births and deaths."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.persistence.settings import PersistenceParams
from kdeapp.core.analyses.shared.estimates.evidence import Evidence, highest_level, in_stages
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupwiseResult, group_estimates
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output.features import FeatureIds, FeatureKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.topology.holes import Holes, holes_of

KINDS: tuple[FeatureKind, ...] = ("peak", "loop", "void")
_PREFIXES = ("", "L", "V")


@dataclass(frozen=True, eq=False)
class Features:
    """Those of one dimension: peaks from the highest, or holes from the longest-lived."""

    dimension: int
    birth: Floats
    death: Floats
    places: Floats
    ids: FeatureIds
    confirmed: Bools | None
    needed: Floats
    """The lifetime that each must pass to be confirmed; NaN unless the noise band judges it."""

    def __len__(self) -> int:
        return len(self.birth)

    @property
    def kind(self) -> str:
        return KINDS[self.dimension]

    @property
    def banded(self) -> bool:
        """Whether there are any, and the noise band judges them."""
        return bool(np.isfinite(self.needed).any())

    @property
    def solid(self) -> Bools:
        """Which are drawn in full: the confirmed, or without resampling all."""
        return np.ones(len(self), bool) if self.confirmed is None else self.confirmed

    def longest(self, most: int) -> Ints:
        """Return the confirmed features, then the longest-lived of the rest."""
        return np.lexsort((self.death - self.birth, ~self.solid))[:most]

    def name(self, place: int) -> str:
        return f"{_PREFIXES[self.dimension]}{place + 1}"


@dataclass(frozen=True, eq=False)
class GroupPersistence:
    evidence: Evidence
    holes: dict[int, Holes]
    """By dimension, for those that were computed."""

    @property
    def sample(self) -> Sample:
        return self.evidence.sample

    def features(self) -> Iterator[Features]:
        evidence, tree, band = self.evidence, self.evidence.tree, self.evidence.band
        every = {0: (tree.birth, tree.death, tree.peaks)}
        every |= {k: (holes.birth, holes.death, holes.places) for k, holes in self.holes.items()}
        for dimension, (birth, death, places) in every.items():
            ids = FeatureIds.of(self.sample.index, KINDS[dimension], np.arange(1, len(birth) + 1))
            confirmed = band.confirms(birth, death) if band and dimension else evidence.confirmed
            needed = band.needed(death) if band else np.full(len(birth), np.nan)
            if evidence.by_test and not dimension:
                needed[:] = np.nan
            elif band and not dimension:
                needed[0] = 0
            yield Features(dimension, birth, death, places, ids, confirmed, needed)


@dataclass(frozen=True, eq=False)
class PersistenceResult(GroupwiseResult[PersistenceParams, GroupPersistence]):
    @property
    def highest(self) -> float:
        return highest_level(self.samples.space, [part.evidence for part in self.parts])


def compute(
    samples: Samples, params: PersistenceParams, progress: Progress
) -> Iterator[PersistenceResult]:
    estimates = group_estimates(samples, params, progress)
    holes = [holes_of(one.kde(progress), progress) for one in estimates]
    for stage in in_stages(estimates, params, progress):
        yield PersistenceResult(params, estimates, tuple(map(GroupPersistence, stage, holes)))
