"""Why a region may not hold what its name says: too tight, too wide, or made from a track."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import among, percent, within
from kdeapp.core.data import grouping, tracks
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.movement.lags import follows_path

TIGHT = NoticeKind(
    "region-too-tight", "A region holds fewer new rows than its probability says.", "warning"
)
WIDE = NoticeKind(
    "region-too-wide", "A region holds many more new rows than its probability says.", "warning"
)
FEW_OUTSIDE = NoticeKind(
    "region-few-rows", "There are too few rows to place the edge of so large a region.", "warning"
)
TRACK = NoticeKind(
    "track", "The rows are fixes along a track, whose range a plain density misses.", "warning"
)

_TOO_WIDE = 1.25
"""A region's size over that of the one which holds its share of new rows. A judgement."""
_MOST_FOLLOWED = 50_000
"""A track is recognised from this many leading rows. For speed."""


def doubts(result: LevelSetsResult, smooth_more: Edit) -> Iterator[Notice]:
    samples, params = result.samples, result.params
    for part in result.parts:
        if params.by_share_of_rows:
            yield from _unattained(part, smooth_more)
        elif params.share_of == "estimate":
            yield from _tight(part, smooth_more)
            yield from _wide(part)
    allowed_for = params.share_of == "rows" and params.block not in (None, 1)
    track = [] if allowed_for else list(_track(samples))
    yield from track
    shared = list(resampling.resampling_notices(samples, params))
    if params.share_of == "rows" and not params.resamples:
        shared = list(resampling.dependence_notices(samples, params))
    unused = {resampling.FEW_RESAMPLES.code} if params.by_share_of_rows else set()
    if track:
        unused |= {resampling.DEPENDENT_ROWS.code, resampling.REPEATED_SUBJECTS.code}
    yield from (notice for notice in shared if notice.code not in unused)


def _unattained(part: GroupLevelSets, fix: Edit) -> Iterator[Notice]:
    each = part.sets[part.largest_first[0]]
    share, name = each.probability, f"{percent(each.probability, 3)} region{within(part.sample)}"
    if part.held_out.attains(share):
        return
    if part.held_out.level(share) > part.held_out.floor:
        yield FEW_OUTSIDE(
            f"The {name} needs at least {math.ceil(share / (1 - share) - 1e-9):,} rows. With "
            "fewer it holds less than it says, so ask for a smaller region.",
            settings=["probabilities"],
        )
    else:
        yield TIGHT(
            f"The {name} holds only about {say_share(each.held.estimate)} of new rows, because "
            "the sparsest lie beyond the reach of the others. Smooth more.",
            fix,
        )


def _tight(part: GroupLevelSets, fix: Edit) -> Iterator[Notice]:
    each = part.sets[part.largest_first[0]]
    error = math.sqrt(each.probability * (1 - each.probability) / part.sample.data.effective_n)
    if each.held.estimate < each.probability - max(2 * error, 0.01):
        yield TIGHT(
            f"The {percent(each.probability, 3)} region{within(part.sample)} clings to single "
            f"rows: it holds only about {say_share(each.held.estimate)} of new ones. Its size is "
            "probably too small; smooth more.",
            fix,
        )


def _wide(part: GroupLevelSets) -> Iterator[Notice]:
    for each in (part.sets[place] for place in reversed(part.largest_first)):
        if each.held.lower > each.probability and each.excess > _TOO_WIDE:
            yield WIDE(
                f"The {percent(each.probability, 3)} region{within(part.sample)} holds about "
                f"{say_share(each.held.estimate)} of new rows, and is {each.excess:.1f} times as "
                "large as it need be. Smoothing spreads the estimate out.",
                Edit("Hold that share of the rows", {"share_of": "rows"}),
            )
            return


def _track(samples: Samples) -> Iterator[Notice]:
    table = samples.table
    positions = samples.space.projection or samples.columns == tracks.plane_pair(table)
    if (
        samples.dimension != 2
        or not positions
        or (time := tracks.time_column(table)) is None
        or time.name in samples.columns
    ):
        return
    animal = tracks.animal_column(table)

    def followed(sample: Sample) -> bool:
        rows = sample.rows[:_MOST_FOLLOWED] - 1
        animals = np.zeros_like(rows) if animal is None else grouping.codes_of(animal)[0][rows]
        return follows_path(time.values[rows], sample.data.points[:_MOST_FOLLOWED], animals)

    found = [s for s in samples.groups if s.data.remember("a track", partial(followed, s))]
    if found:
        yield TRACK(
            f"The rows{among(found)} look like fixes along a track. These regions follow the path "
            "that was taken, so as a home range their area can be much too small.",
            Edit("Estimate the home range", {"time": time.name}, analysis="home-range"),
        )
