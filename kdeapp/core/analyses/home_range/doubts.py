"""What was left out of each track, and why its range may be wrong."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.home_range.compute import AnimalRange, HomeRangeResult
from kdeapp.core.analyses.home_range.fixes import MINUTES_A_DAY, is_dated, say_fixes
from kdeapp.core.analyses.home_range.words import say_span
from kdeapp.core.analyses.shared.text.sample_words import among, within
from kdeapp.core.arrays import Floats
from kdeapp.core.data import grouping, tracks
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.sample import Samples
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.movement import checks

NOT_SETTLED = NoticeKind("not-settled", "An animal's track shows no stable range.", "warning")
FEW_CROSSINGS = NoticeKind(
    "few-crossings", "An animal crossed its range too few times to measure it well.", "warning"
)
MISFIT = NoticeKind(
    "movement-misfit", "Fixes depend on each other for longer than the model says.", "warning"
)
MIXED = NoticeKind("mixed-tracks", "One track seems to hold several animals.", "warning")
FAR_FIXES = NoticeKind("far-fixes", "A few fixes lie very far out, and inflate a range.", "warning")
MARKED_KEPT = NoticeKind("marked-outliers", "Fixes marked as outliers are in use.", "warning")
MARKED_LEFT_OUT = NoticeKind(
    "marked-outliers-left-out", "Fixes marked as outliers were left out.", "note"
)
REPEATED = NoticeKind("repeated-times", "Of fixes with the same time, one was kept.", "note")
ECHOES = NoticeKind("close-times", "Of fixes taken moments apart, one was kept.", "note")
SHARED_TIMES = NoticeKind("shared-times", "Many fixes share a time, but not a place.", "warning")

_INFLATED = 1.5
"""How much far fixes must enlarge the ellipse of the rest to be warned of. A judgement."""
_MANY = 0.05
"""The share of fixes with another's time from which that is no mere slip. A judgement."""


def doubts(result: HomeRangeResult) -> Iterator[Notice]:
    samples = result.samples
    marked = list(_marked(samples))
    yield from marked
    yield from _mixed(samples)
    for part in result.parts:
        yield from _repeats(part)
    if not any(notice.code == MARKED_KEPT.code for notice in marked):
        yield from _far(samples)
    unsettled = [part.sample for part in result.parts if checks.has_not_settled(part.kde)]
    if unsettled:
        yield NOT_SETTLED(
            f"The fixes{among(unsettled)} drift away, or end before crossing the range once, so "
            "the area and its interval may be far off. Filter the times to a period in which the "
            "animal stayed put.",
            settings=["filter"],
        )
    settled = [part for part in result.parts if part.sample not in unsettled]
    if few := [p.sample for p in settled if p.kde.fit.effective_n < checks.FEW_CROSSINGS]:
        yield FEW_CROSSINGS(
            f"The fixes{among(few)} are worth fewer than {checks.FEW_CROSSINGS} independent ones, "
            "so the area is rough, and the animal may not have settled. Only longer tracking "
            "helps; more frequent fixes do not."
        )
    yield from _misfit(samples, [part for part in settled if part.sample not in few])


def _marked(samples: Samples) -> Iterator[Notice]:
    if (marked := tracks.marked_outliers(samples.table)) is None:
        return
    if used := sum(int(marked[sample.rows - 1].sum()) for sample in samples.groups):
        yield MARKED_KEPT(
            f"The estimate uses {say_fixes(used)} that the file marks as wrong. Even one far fix "
            "can multiply the area.",
            Edit("Leave them out", {"filter": tracks.without_outliers(samples.table)}),
        )
    elif any(condition.column == tracks.VISIBLE for condition in samples.filter):
        others = tuple(each for each in samples.filter if each.column != tracks.VISIBLE)
        passing = grouping.passing(samples.table, others)
        if count := int(np.sum(marked if passing is None else marked & passing)):
            yield MARKED_LEFT_OUT(f"Left out, as marked outliers in the file: {say_fixes(count)}.")


def _mixed(samples: Samples) -> Iterator[Notice]:
    column = tracks.animal_column(samples.table)
    if column is None or column.name == samples.group_title:
        return
    codes = grouping.codes_of(column)[0]
    if mixed := [sample for sample in samples.groups if np.ptp(codes[sample.rows - 1])]:
        yield MIXED(
            f"The fixes{among(mixed)} have several values of “{column.name}”, but are read as one "
            "animal's track. If they are different animals, this range means nothing.",
            Edit(f"Group by “{column.name}”", group=column.name),
        )


def _repeats(part: AnimalRange) -> Iterator[Notice]:
    track, where = part.track, within(part.sample)
    if track.conflicting > _MANY * part.sample.data.n:
        yield SHARED_TIMES(
            f"We left out {say_fixes(track.conflicting)}{where} with another's time but a "
            "different place. Group by animal, and check that the times include the time of day.",
            settings=["time"],
        )
    elif track.repeated:
        yield REPEATED(f"Left out{where}, for repeating a time: {say_fixes(track.repeated)}.")
    if track.echoes:
        yield ECHOES(
            f"Left out{where}, for following another far sooner than usual: "
            f"{say_fixes(track.echoes)}. Such short steps are mostly location error."
        )


def _far(samples: Samples) -> Iterator[Notice]:
    found, kept, far = [], [], []
    for sample in samples.groups:
        box, points = bulk(sample.data), sample.data.points
        outside = ((points < box[:, 0]) | (points > box[:, 1])).any(axis=1)
        # A tight cluster of fixes at a nest puts every excursion far out, and those do little harm.
        if outside.any() and _spread(points) > _INFLATED * _spread(points[~outside]):
            found.append(sample)
            far.append(sample.rows[outside])
        kept.append(sample.rows[~outside] if sample in found else sample.rows)
    if not found:
        return
    rows, fixes = np.concatenate(far), []
    values = np.array([samples.table.column(name).values for name in samples.columns]).T
    inside = values[np.concatenate(kept) - 1]
    low, high = inside.min(axis=0), inside.max(axis=0)
    if ((values[rows - 1] < low) | (values[rows - 1] > high)).any(axis=1).all():
        ranges = zip(samples.columns, low.tolist(), high.tolist(), strict=True)
        keep = {name: {"min": least, "max": most} for name, least, most in ranges}
        fixes.append(Edit("Leave them out", {"filter": keep}))
    yield FAR_FIXES(
        f"Very far from the rest{among(found)}: {say_fixes(len(rows))}, as in row {rows[0]:,}. "
        "Such fixes widen the smoothing, and inflate the area. If they are errors, leave them out.",
        *fixes,
    )


def _spread(points: Floats) -> float:
    return float(np.sqrt(np.linalg.det(np.cov(points.T))))


def _misfit(samples: Samples, parts: list[AnimalRange]) -> Iterator[Notice]:
    lags = {part.sample: lag for part in parts if (lag := checks.lingering_lag(part.kde))}
    if not lags:
        return
    gap = max(lags.values()) / 2
    typed = float(f"{gap * MINUTES_A_DAY if is_dated(samples) else gap:.1g}")
    gap = typed / MINUTES_A_DAY if is_dated(samples) else typed
    label = f"Use one fix every {say_span(samples, gap)}"
    enough = all(np.ptp(sample.roles["time"]) > 20 * gap for sample in samples.groups)
    yield MISFIT(
        f"Fixes{among(list(lags))} stay close together for longer than the fitted model says, as "
        "with location error or long rests. The interval is probably too narrow.",
        *([Edit(label, {"least_interval": typed})] if enough else []),
    )
