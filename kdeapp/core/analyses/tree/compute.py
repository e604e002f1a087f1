"""Growing each group's tree, pruning it by size, and cutting it at a level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.evidence import Evidence, highest_level, in_stages
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupwiseResult, group_estimates
from kdeapp.core.analyses.tree.settings import TreeParams
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.clusters import default_min_size


@dataclass(frozen=True, eq=False)
class GroupTree:
    evidence: Evidence
    min_size: int
    keep: Bools
    """The branches that have enough rows."""
    row_pieces: Ints | None
    """Where the tree is cut, the number of each row's piece, or 0 below the cut."""

    @property
    def sample(self) -> Sample:
        return self.evidence.sample

    @property
    def branches(self) -> Ints:
        return np.flatnonzero(self.keep)

    @property
    def owners(self) -> Ints:
        """The kept branch that holds each branch's rows."""
        return self.evidence.tree.absorbers(self.keep)

    def gathered(self, amounts: Floats) -> Floats:
        """Return the branches' amounts, with the pruned ones' moved to their owners."""
        return np.bincount(self.owners, amounts, len(self.keep)).astype(float)


@dataclass(frozen=True, eq=False)
class TreeResult(GroupwiseResult[TreeParams, GroupTree]):
    @property
    def highest(self) -> float:
        return highest_level(self.samples.space, [part.evidence for part in self.parts])


def compute(samples: Samples, params: TreeParams, progress: Progress) -> Iterator[TreeResult]:
    estimates = group_estimates(samples, params, progress)
    for stage in in_stages(estimates, params, progress):
        parts = (_part(samples, evidence, params, progress) for evidence in stage)
        yield TreeResult(params, estimates, tuple(parts))


def _part(
    samples: Samples, evidence: Evidence, params: TreeParams, progress: Progress
) -> GroupTree:
    one, tree, rows = evidence.estimate, evidence.tree, evidence.amounts()[0]
    min_size = params.min_size
    if isinstance(min_size, str):
        min_size = min(default_min_size(evidence.sample.data), int(rows.max()))
    keep = (tree.with_descendants(rows) >= min_size) | (tree.parent < 0)
    if params.cut is None:
        return GroupTree(evidence, min_size, keep, None)
    level = params.cut * samples.space.size_factor
    pieces = pieces_at(evidence, keep, level, one.labels(), geometry.row_densities(one, progress))
    return GroupTree(evidence, min_size, keep, pieces)


def leaders_at(evidence: Evidence, keep: Bools, level: float) -> Ints:
    """Return the highest branch of each branch's piece above a level; −1 if none, or if pruned."""
    leaders = evidence.tree.pieces(level)
    return np.where(keep[leaders], leaders, -1)


def pieces_at(
    evidence: Evidence, keep: Bools, level: float, labels: Ints, densities: Floats
) -> Ints:
    """Return the number of the piece of each of some rows, given their modes and densities."""
    numbers = np.append(0, leaders_at(evidence, keep, level) + 1).astype(np.int32)
    return np.where(densities >= level, numbers[labels], 0)
