"""The markers' empirical areas with their standard errors, and the differences between them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.roc.sides import Sides
from kdeapp.core.arrays import Ints
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid
from kdeapp.core.stats.roc.area import AucEstimate, delong, influence_of


@dataclass(frozen=True)
class Areas:
    each: tuple[AucEstimate, ...]
    differences: dict[tuple[int, int], AucEstimate]
    """The first marker's area less the second's, by their places."""


def areas_of(
    markers: Sequence[Sides], plans: Sequence[Sequence[ResamplingPlan]], progress: Progress
) -> Areas:
    """`plans` holds each marker's two, in the order of its `clouds`."""
    if len(markers) == 1 and all(map(is_iid, markers[0].datasets, plans[0])):
        return Areas((delong(*markers[0].datasets),), {})

    def make() -> Areas:
        clustered = not all(plan.independent for pair in plans for plan in pair)
        units = _units(markers, plans)
        count = max(int(members.max()) for pair in units for members in pair) + 1
        influences = []
        for sides, own in zip(markers, units, strict=True):
            progress.report("Comparing the areas")
            influences.append(
                influence_of(sides.datasets, own, count, clustered=clustered, progress=progress)
            )
        pairs = itertools.combinations(range(len(markers)), 2)
        return Areas(
            tuple(influence.estimate() for influence in influences),
            {(a, b): influences[a].minus(influences[b]) for a, b in pairs},
        )

    tokens = tuple(data.token for sides in markers for data in sides.datasets)
    blocks = tuple(plan.block for pair in plans for plan in pair)
    return markers[0].positive.data.remember(("areas", tokens, blocks), make)


def _units(markers: Sequence[Sides], plans: Sequence[Sequence[ResamplingPlan]]) -> list[list[Ints]]:
    """Return each row's independent unit, numbered alike for all markers so that they pair up.

    Units follow the table's rows, so a row that lacks one marker still counts for the others.
    """
    if plans[0][0].subjects is not None:
        return [[s.subjects for s in pair if s.subjects is not None] for pair in plans]
    units: list[list[Ints]] = [[] for _ in markers]
    side_by_side, first = markers[0].positive.group is None, 0
    for side in (0, 1):
        rows = [sides.ordered[side].rows for sides in markers]
        if side_by_side:
            rows = [np.arange(len(rows[0]))]
        block = max(pair[side].block or 1 for pair in plans)
        if block == 1 and not side_by_side:
            members = rows
        else:
            # A block of one group's rows spans the other group's rows between them.
            spacing = max(np.ptp(own) / max(len(own) - 1, 1) for own in rows)
            start, length = min(int(own[0]) for own in rows), math.floor(block * spacing) or 1
            members = [first + (own - start) // length for own in rows]
            first = max(int(own[-1]) for own in members) + 1
        for own, found in zip(units, members, strict=True):
            own.append(found)
    return units
