"""Two groups as they are compared: which of their rows are pairs, and how they are resampled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans, subject_codes
from kdeapp.core.arrays import Ints
from kdeapp.core.data import checks, suggest
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.comparison.design import Design
from kdeapp.core.stats.comparison.paired import go_together
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

PAIRED = NoticeKind(
    "paired-columns", "Columns that are compared seem to measure the same subjects.", "warning"
)
MAYBE_PAIRED = NoticeKind(
    "maybe-paired", "Columns of one length are compared as independent samples.", "note"
)
INCOMPLETE = NoticeKind("incomplete-pairs", "Pairs with a missing side were left out.", "note")

_MOST_COUNTED = 10**7
"""Counted pairs are written out in full, which beyond this would pass the memory limit."""


@dataclass(frozen=True, eq=False)
class Matched:
    groups: tuple[Sample, Sample]
    """In their own order, less any rows that lack a partner."""
    design: Design
    partners: Ints | None = None
    """If the rows are pairs: for each row of the first group, its place in the second."""
    incomplete: int = 0
    """The pairs that were left out for having only one side."""
    shares_subjects: bool = False
    """Whether some subjects have rows in both groups, be they pairs or repeated measures."""

    @property
    def paired(self) -> bool:
        return self.partners is not None


def side_by_side(first: Sample, second: Sample) -> bool:
    """Whether two samples are different columns of the same rows."""
    return first.column != second.column and first.group == second.group


def matched(samples: Samples, first: Sample, second: Sample, params: CompareParams) -> Matched:
    """Return two groups, given in their own order, ready to be compared."""
    groups, shared = (first, second), False
    keys = None
    if params.paired and side_by_side(first, second):
        keys = [first.rows, second.rows]
    elif samples.subject is not None:
        codes = [subject_codes(samples, sample) for sample in groups]
        counts = [np.bincount(own, minlength=max(map(np.max, codes)) + 1) for own in codes]
        both = int(np.count_nonzero(counts[0] * counts[1]))
        single = max(map(np.max, counts)) == 1 and not first.data.frequency
        # Where most subjects have only one side, the design is not one of pairs.
        keys = codes if single and 2 * both >= max(map(len, codes)) else None
        shared = both > 0
    if keys is None:
        design = Design([s.data for s in groups], joint_plans(samples, groups, params))
        return Matched(groups, design, shares_subjects=shared)
    key = ("matched", first.data.token, second.data.token, bool(params.paired))
    if (found := first.data.cache.find(key)) is None:
        found = _complete_pairs(samples, groups, keys)
        first.data.cache.store(key, found, 4 * first.data.points.nbytes)
    groups, partners, incomplete = found
    design = Design([s.data for s in groups], _paired_plans(samples, groups, params))
    return Matched(groups, design, partners, incomplete, shares_subjects=True)


def _complete_pairs(
    samples: Samples, groups: tuple[Sample, Sample], keys: list[Ints]
) -> tuple[tuple[Sample, Sample], Ints, int]:
    _, *places = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
    incomplete = len(keys[0]) + len(keys[1]) - 2 * len(places[0])
    if (counts := groups[0].data.weights) is not None and groups[0].data.frequency:
        if counts[places[0]].sum() > _MOST_COUNTED:
            raise InputError(
                f"The counts add up to more than the limit of {_MOST_COUNTED:,} pairs."
            )
        places = [np.repeat(own, counts[places[0]].astype(np.intp)) for own in places]
    first, second = (_rows_of(s, np.sort(own)) for s, own in zip(groups, places, strict=True))
    for sample in (first, second):
        if len(places[0]) < 2 or checks.obstacle(sample.data, samples.space.variables):
            raise InputError(
                f"{checks.listed([s.name for s in groups])} have too few complete pairs with "
                "different values to be compared as pairs.",
                Edit("Compare as independent samples", {"paired": False, "subject": None}),
            )
    ranks = [np.argsort(np.argsort(own, kind="stable")) for own in places]
    return (first, second), ranks[1][np.argsort(ranks[0])], incomplete


def _rows_of(sample: Sample, rows: Ints) -> Sample:
    data = sample.data
    if len(rows) == data.n and not data.frequency:
        return sample
    if data.frequency:
        some = WeightedSample(data.points[rows], period=data.period, cache=data.cache)
    else:
        some = data.subset(rows)
    subjects = sample.subjects
    subjects = None if subjects is None else np.unique(subjects[rows], return_inverse=True)[1]
    return replace(sample, data=some, kept=sample.rows[rows] - 1, subjects=subjects)


def _paired_plans(
    samples: Samples, groups: tuple[Sample, Sample], params: CompareParams
) -> list[ResamplingPlan]:
    """Return plans that draw both sides of a pair together: by subject, by block or by row."""
    plans = joint_plans(samples, groups, params)
    if samples.subject is not None:
        return plans
    n, block = groups[0].data.n, max(plan.block or 1 for plan in plans)
    units = np.arange(n) * replace(plans[0], block=block).facts(n).count // n
    return [replace(plan, block=block, subjects=units) for plan in plans]


def pairing_notices(samples: Samples, match: Matched, params: CompareParams) -> Iterator[Notice]:
    first, second = match.groups
    names = checks.listed([first.name, second.name])
    if match.incomplete:
        count = "1 pair has" if match.incomplete == 1 else f"{match.incomplete:,} pairs have"
        yield INCOMPLETE(
            f"{count} a value for only one of {names}, and "
            f"{'was' if match.incomplete == 1 else 'were'} left out. {first.data.n:,} remain."
        )
    if params.paired is not None or params.subject is not None or not side_by_side(first, second):
        return
    rows = (first.rows[:2000], second.rows[:2000])
    _, *places = np.intersect1d(*rows, assume_unique=True, return_indices=True)
    values = [s.data.points[own, 0] for s, own in zip(match.groups, places, strict=True)]
    ragged = bool(suggest.separate_samples(samples.table))
    # Another column, such as an ID or a treatment, shows that a row stands for something.
    described = not ragged and len(samples.table.columns) > len(samples.columns)
    answers = (
        Edit("Yes, compare as pairs", {"paired": True}),
        Edit("No, they are independent", {"paired": False}),
    )
    question = f"Is each row one subject, measured in both {names}?"
    if go_together(values[0], values[1], 0.001 if ragged else 0.05) or (
        described and len(places[0]) > 1
    ):
        yield PAIRED(
            f"{question} They are compared as independent samples, which gives the wrong "
            "intervals and p-values for pairs.",
            *answers,
        )
    elif not ragged:
        yield MAYBE_PAIRED(f"{question} They are compared as independent samples.", *answers)
