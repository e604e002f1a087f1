"""Several markers' empirical AUCs, and their paired differences (DeLong et al. 1988)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid
from kdeapp.core.stats.roc.area import AucEstimate, delong, influence_of
from kdeapp.core.stats.sample import WeightedSample


@dataclass(frozen=True)
class Areas:
    each: tuple[AucEstimate, ...]
    differences: dict[tuple[int, int], AucEstimate]
    """The first marker's area less the second's, by their places."""


def areas_of(
    markers: Sequence[tuple[WeightedSample, WeightedSample]],
    plans: Sequence[Sequence[ResamplingPlan]],
    rows: Sequence[Sequence[Ints]] | None,
    turned_round: Sequence[bool],
    progress: Progress,
) -> Areas:
    """Return the areas, given each marker's (negative, positive) samples, plans and table rows.

    A marker is `turned_round` if its lower values are positive.

    The rows pair the markers up. They are None for one marker whose groups share no table order.
    """
    if len(markers) == 1 and all(map(is_iid, markers[0], plans[0])):
        return Areas((delong(*markers[0][:: -1 if turned_round[0] else 1]),), {})

    def make() -> Areas:
        clustered = not all(plan.independent for pair in plans for plan in pair)
        low, high = markers[0]
        units = _paired_units(plans, rows or [np.split(np.arange(low.n + high.n), [low.n])])
        count = max(int(members.max()) for pair in units for members in pair) + 1
        influences = []
        for pair, own, turned in zip(markers, units, turned_round, strict=True):
            progress.report("Comparing the areas")
            if turned:
                pair, own = (pair[1], pair[0]), own[::-1]
            influences.append(
                influence_of(pair, own, count, clustered=clustered, progress=progress)
            )
        pairs = itertools.combinations(range(len(markers)), 2)
        return Areas(
            tuple(influence.estimate() for influence in influences),
            {(a, b): influences[a].minus(influences[b]) for a, b in pairs},
        )

    tokens = tuple(data.token for pair in markers for data in pair)
    blocks = tuple(plan.block for pair in plans for plan in pair)
    return markers[0][1].remember(("areas", tokens, blocks, tuple(turned_round)), make)


def _paired_units(
    plans: Sequence[Sequence[ResamplingPlan]], rows: Sequence[Sequence[Ints]]
) -> list[list[Ints]]:
    """Return each row's independent unit, numbered alike for all markers so that they pair up.

    Units follow the table's rows, so a row that lacks one marker still counts for the others.
    """
    if plans[0][0].subjects is not None:
        return [[plan.subjects for plan in pair if plan.subjects is not None] for pair in plans]
    sides, first = [], 0
    for side in (0, 1):
        members = [pair[side] for pair in rows]
        if not all(plan.independent for pair in plans for plan in pair):
            # A block of one group's rows spans the other group's rows between them.
            block = max(pair[side].block or 1 for pair in plans)
            spacing = max(np.ptp(own) / max(len(own) - 1, 1) for own in members)
            start = min(int(own[0]) for own in members)
            length = math.floor(block * spacing) if block > 1 else 1
            members = [first + (own - start) // length for own in members]
            first = max(int(own[-1]) for own in members) + 1
        sides.append(members)
    return [list(pair) for pair in zip(*sides, strict=True)]
