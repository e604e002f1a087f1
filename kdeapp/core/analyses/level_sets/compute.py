"""Finding each group's regions, the rows in them, and their confidence sets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kdeapp.core.analyses.level_sets.settings import LevelSetsParams
from kdeapp.core.analyses.shared.drawing.overlays import is_smooth
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupPart,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.grid_density import GridDensity, LevelMasses
from kdeapp.core.stats.geometry.held_out import HeldOutDensities, held_out_densities
from kdeapp.core.stats.geometry.region_confidence import root_errors
from kdeapp.core.stats.geometry.region_size import least_sizes
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.topology.cluster_tree import ClusterTree, cluster_tree


class HeldShare(NamedTuple):
    """The share of new rows in a region, with its confidence limits."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class LevelSet:
    probability: float
    region: Region
    rows: int
    """How many lie inside, counting repeats."""
    held: HeldShare
    excess: float = 1.0
    """Where it holds clearly more new rows than its probability, its size over what they need."""
    inner: Region | None = None
    outer: Region | None = None
    """None where it has no bound, as well as before resampling."""
    size_limits: tuple[float, float] = (math.nan, math.nan)
    """For the size of the smallest region that truly holds this share of the rows."""


@dataclass(frozen=True, eq=False)
class GroupLevelSets(GroupPart):
    sets: tuple[LevelSet, ...]
    """In the order asked for."""
    masses: LevelMasses
    held_out: HeldOutDensities
    densities: Floats
    smallest: Ints
    """For each row, the place in `sets` of the smallest that holds it, or −1."""
    tree: ClusterTree | None
    """Where there is no grid, it says which peaks share a piece."""
    gridded: bool

    def features(self, places: Ints) -> FeatureIds:
        return FeatureIds.of(self.sample.index, "region", places + 1)

    def feature(self, place: int) -> FeatureId:
        return FeatureId(self.sample.index, "region", place + 1)

    @property
    def largest_first(self) -> list[int]:
        return sorted(range(len(self.sets)), key=lambda place: self.sets[place].region.level)


@dataclass(frozen=True, eq=False)
class LevelSetsResult(GroupwiseResult[LevelSetsParams, GroupLevelSets]):
    notices: tuple[Notice, ...]

    @property
    def resampled(self) -> bool:
        """Whether the confidence sets are there."""
        return self.parts[0].sets[0].inner is not None

    def shares(self, part: GroupLevelSets) -> LevelMasses | HeldOutDensities:
        """Return what turns a probability into a level, and back."""
        return part.held_out if self.params.share_of == "rows" else part.masses


def compute(
    samples: Samples, params: LevelSetsParams, progress: Progress
) -> Iterator[LevelSetsResult]:
    estimates = group_estimates(samples, params, progress)
    parts = tuple(_part(one, samples.space, params, progress) for one in estimates)
    result = LevelSetsResult(params, estimates, parts, tuple(geometry.off_grid_notices(estimates)))
    yield result
    if params.resamples:
        confident = _bounded if params.by_share_of_rows else _resampled
        parts = tuple(confident(part, samples.space, params, progress) for part in parts)
        yield replace(result, parts=parts)


def _part(
    one: GroupEstimate, space: Space, params: LevelSetsParams, progress: Progress
) -> GroupLevelSets:
    progress.report("Finding the regions")
    evaluated, data = geometry.evaluated(one, progress), one.sample.data
    densities = geometry.row_densities(one, progress)
    at_basis = densities if one.basis_rows is None else densities[one.basis_rows]
    held_out = held_out_densities(one.data, one.estimator, one.plan(params), progress, at_basis)
    if params.by_share_of_rows:
        pairs = [(p, held_out.level(p)) for p in params.probabilities]
    elif params.levels is None:
        pairs = [(p, geometry.level_of(one, p, progress)) for p in params.probabilities]
    else:
        levels = (level * space.size_factor for level in params.levels)
        shares = held_out if params.share_of == "rows" else evaluated
        pairs = [(shares.probability(level), level) for level in levels]
    tree = None
    if not isinstance(evaluated, GridDensity) and is_smooth(one):
        tree = cluster_tree(one.kde(progress), one.basins(progress), progress)
    repeats, sets = data.weights if data.frequency else None, []
    for probability, level in pairs:
        region, inside = geometry.region(one, space, level, progress), densities >= level
        if tree is not None:
            region = replace(region, pieces=int(np.sum(tree.pieces(level) == np.arange(len(tree)))))
        rows = round(float(inside.sum() if repeats is None else repeats @ inside))
        share, excess = held_out.probability(level), 1.0
        held = HeldShare(share, *held_out.share_interval(level, share, params.level))
        if params.share_of == "estimate" and held.lower > probability:
            needed = geometry.region(one, space, held_out.level(probability), progress).size
            excess = region.size / needed if needed else 1.0
        sets.append(LevelSet(probability, region, rows, held, excess))
    smallest = np.full(data.n, -1, np.int8)
    for place in np.argsort([level for _, level in pairs]):
        smallest[densities >= pairs[place][1]] = place
    return GroupLevelSets(
        one,
        tuple(sets),
        evaluated.masses,
        held_out,
        densities,
        smallest,
        tree,
        isinstance(evaluated, GridDensity),
    )


def _bounded(
    part: GroupLevelSets, space: Space, params: LevelSetsParams, progress: Progress
) -> GroupLevelSets:
    """Add the outlines between which exactly each share of new rows is held, and the limits of
    the true size."""
    one, held_out, sets = part.estimate, part.held_out, []
    units, plan = space if space.nonlinear else None, one.plan(params)
    least = least_sizes(
        one.data, one.estimator, plan, params.probabilities, params.level, units, progress
    )
    for each, size in zip(part.sets, least, strict=True):
        low, high = held_out.share_interval(each.region.level, each.probability, params.level)
        inner, outer = geometry.region(one, space, held_out.level(low), progress), None
        if held_out.attains(high):
            outer = geometry.region(one, space, held_out.level(high), progress)
        limits = min(size, inner.size), outer.size if outer else math.inf
        sets.append(replace(each, inner=inner, outer=outer, size_limits=limits))
    return replace(part, sets=tuple(sets))


def _resampled(
    part: GroupLevelSets, space: Space, params: LevelSetsParams, progress: Progress
) -> GroupLevelSets:
    one, sets = part.estimate, []
    plan = one.plan(params)
    errors = root_errors(one.data, one.estimator, plan, progress, gridded=part.gridded)
    for each in part.sets:
        held = each.probability if params.levels is None else None
        high, low = errors.levels(each.region.level, held, params.level)
        outer = geometry.region(one, space, low, progress) if low else None
        sets.append(replace(each, inner=geometry.region(one, space, high, progress), outer=outer))
    return replace(part, sets=tuple(sets))
