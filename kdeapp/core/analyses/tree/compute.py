"""Growing each group's tree, pruning it by size, and cutting it at a level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared import shapes
from kdeapp.core.analyses.shared.landscape import OnLandscapes, landscapes_of
from kdeapp.core.analyses.shared.topology.evidence import Evidence, highest_level, in_stages
from kdeapp.core.analyses.tree.settings import Params
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.progress import Progress
from kdeapp.core.stats.geometry.clusters import default_min_size


@dataclass(frozen=True, eq=False)
class Part:
    found: Evidence
    min_size: int
    keep: Bools
    """The branches that have enough rows."""
    row_pieces: Ints | None
    """Where the tree is cut, the number of each row's piece, or 0 below the cut."""

    @property
    def sample(self) -> Sample:
        return self.found.sample

    @property
    def branches(self) -> Ints:
        return np.flatnonzero(self.keep)

    @property
    def owners(self) -> Ints:
        """The kept branch that holds each branch's rows."""
        return self.found.tree.absorbers(self.keep)

    def gathered(self, amounts: Floats) -> Floats:
        """Return the branches' amounts, with the pruned ones' moved to their owners."""
        return np.bincount(self.owners, amounts, len(self.keep)).astype(float)


@dataclass(frozen=True, eq=False)
class Result(OnLandscapes[Params, Part]):
    @property
    def highest(self) -> float:
        return highest_level(self.samples.space, [part.found for part in self.parts])


def compute(samples: Samples, params: Params, progress: Progress) -> Iterator[Result]:
    landscapes = landscapes_of(samples, params, progress)
    for stage in in_stages(landscapes, params, progress):
        parts = (_part(samples, found, params, progress) for found in stage)
        yield Result(params, landscapes, tuple(parts))


def _part(samples: Samples, found: Evidence, params: Params, progress: Progress) -> Part:
    one, tree, rows = found.landscape, found.tree, found.amounts()[0]
    min_size = params.min_size
    if isinstance(min_size, str):
        min_size = min(default_min_size(found.sample.cloud), int(rows.max()))
    keep = (tree.with_descendants(rows) >= min_size) | (tree.parent < 0)
    if params.cut is None:
        return Part(found, min_size, keep, None)
    level = params.cut * samples.space.size_factor
    pieces = pieces_at(found, keep, level, one.labels(), shapes.row_densities(one, progress))
    return Part(found, min_size, keep, pieces)


def leaders_at(found: Evidence, keep: Bools, level: float) -> Ints:
    """Return the highest branch of each branch's piece above a level; −1 if none, or if pruned."""
    leaders = found.tree.pieces(level)
    return np.where(keep[leaders], leaders, -1)


def pieces_at(found: Evidence, keep: Bools, level: float, labels: Ints, densities: Floats) -> Ints:
    """Return the number of the piece of each of some rows, given their modes and densities."""
    numbers = np.append(0, leaders_at(found, keep, level) + 1).astype(np.int32)
    return numbers[labels] * (densities >= level)
