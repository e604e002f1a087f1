"""Finding the study's design in the table: copied rows, and a column that names subjects."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.copies import equal_rows, holds_labels, rows_to_examine
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.table import Column
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.bandwidth.ties import copied_share, without_heaps
from kdeapp.core.stats.resampling.design import (
    common_multiple,
    copies_design_effect,
    label_effect,
    rank_scores,
)
from kdeapp.core.stats.sample import spread_out_rows

# The constants are judgements, checked by the study `design`.
_FALSE_ALARMS = 0.02
"""The level of the search for a subject column, shared among the columns and scores tested."""
_HARMLESS = 1.15
"""A design effect below this takes a test at 5 % to under 7 %."""
_FEWEST_LABELS = {True: 3, False: 10}
"""By whether the column is named like an ID. Fewer labels are categories, such as species."""
_MOST_MISSING = 0.2
_MOST_COLUMNS = 30
_RUN, _EXAMINED = 50, 30_000
"""Of many rows, so many are examined, in runs: a sorted file keeps a subject's rows together."""
_ID_WORDS = frozenset(
    [
        "id",
        "ids",
        "pid",
        "uid",
        "subj",
        "subject",
        "patient",
        "participant",
        "respondent",
        "person",
        "child",
        "student",
        "volunteer",
        "donor",
        "individual",
        "animal",
        "bird",
        "mouse",
        "rat",
        "fish",
        "tag",
        "ring",
        "site",
        "plot",
        "nest",
        "litter",
        "cage",
        "family",
        "household",
        "school",
        "clinic",
        "hospital",
        "centre",
        "center",
        "cluster",
        "batch",
        "specimen",
    ]
)


@dataclass(frozen=True)
class SubjectColumn:
    name: str
    named_like_id: bool
    labels: int
    """How many there are among the rows examined."""


def copied_fraction(samples: Samples) -> float:
    """Return the share of the rows that are copies of others, or 0 if chance explains the ties."""
    if not samples.table.n_rows or samples.groups[0].data.frequency:
        return 0.0
    return samples.groups[0].data.remember(("copies", _key(samples)), lambda: _copied(samples))


def subject_column(samples: Samples) -> SubjectColumn | None:
    """Return the column whose labels repeat like IDs and best explain what is analysed, if any."""
    key = ("subject column", _key(samples))
    return samples.groups[0].data.remember(key, lambda: [_subject_column(samples)])[0]


def _key(samples: Samples) -> tuple[int, ...]:
    return (*(s.data.token for s in samples.groups), *(c.token for c in samples.table.columns))


def _copied(samples: Samples) -> float:
    table, kept = samples.table, [sample.kept for sample in samples.groups]
    rows = kept[0]
    if any(own is None for own in kept) or (len(kept) > 1 and samples.n == table.n_rows):
        rows = None
    elif len(kept) > 1:
        used = np.zeros(table.n_rows, bool)
        for own in kept:
            used[own] = True
        rows = np.flatnonzero(used)
    rows = rows_to_examine(table, rows, samples.columns)
    # So many rows in the slice means that the columns are too coarse to tell copies from ties.
    if len(rows) > 10 * _EXAMINED:
        return 0.0
    equal = equal_rows(table, rows, samples.columns)
    if (multiple := common_multiple(equal.counts)) > 1:
        return 1 - 1 / multiple
    if copies_design_effect(equal.counts) < _HARMLESS:
        return 0.0
    if equal.beyond_chance or _tied_beyond_rounding(samples):
        return 1 - len(equal.counts) / len(rows)
    return 0.0


def _tied_beyond_rounding(samples: Samples) -> bool:
    """Heaps, such as many exact zeros, are no copies."""
    parts = (without_heaps(sample.data) for sample in samples.groups)
    return any(copied_share(data) * data.effective_n > _HARMLESS - 1 for data in parts)


def _subject_column(samples: Samples) -> SubjectColumn | None:
    columns = _candidates(samples)
    if not columns:
        return None
    share = min(_EXAMINED / sum(sample.data.n for sample in samples.groups), 1)
    picked = {sample: _runs(sample.data.n, share) for sample in samples.groups}
    scores = {sample: list(_scores(sample, rows)) for sample, rows in picked.items()}
    # Separate columns may be measured on the same rows, so each is tested alone.
    by_column = defaultdict(list)
    for sample in samples.groups:
        by_column[sample.column].append(sample)
    tested: list[tuple[float, float, SubjectColumn]] = []
    for column in columns:
        for some in by_column.values():
            SILENT.check()
            labelled = [_labels(column, sample, picked[sample]) for sample in some]
            tested += _tests(column, labelled, [scores[sample] for sample in some], share < 1)
    found = [test for test in tested if test[0] * len(tested) < _FALSE_ALARMS]
    return max(found, key=lambda t: (t[2].named_like_id, -t[0], t[1]))[2] if found else None


def _tests(
    column: Column,
    labelled: Sequence[tuple[Ints, Ints, Floats]],
    scores: Sequence[Sequence[Floats]],
    thinned: bool,
) -> Iterator[tuple[float, float, SubjectColumn]]:
    """Yield a p-value and a design effect for each score, if the column repeats like an ID."""
    count = len(np.unique(np.concatenate([names for _, _, names in labelled])))
    found = SubjectColumn(column.name, _named_like_id(column.name), count)
    present = sum(len(rows) for rows, _, _ in labelled) / sum(len(own[0]) for own in scores)
    if count < _FEWEST_LABELS[found.named_like_id] or present < 1 - _MOST_MISSING:
        return
    for score in zip(*scores, strict=True):
        effect = label_effect(
            [own[rows] for own, (rows, _, _) in zip(score, labelled, strict=True)],
            [labels for _, labels, _ in labelled],
        )
        if effect is not None:
            # Age in years repeats too, and explains much; but neighbouring ages are alike.
            measured = column.kind == "number" and not found.named_like_id
            p_value = max(effect.p_value, effect.unordered_p_value / 5 if measured else 0)
            yield p_value if thinned or effect.ratio > _HARMLESS else 1.0, effect.ratio, found


def _candidates(samples: Samples) -> list[Column]:
    taken = {*samples.columns, samples.weights, *(c.name for c in samples.roles.values())}
    if any(sample.group is not None for sample in samples.groups):
        taken.add(samples.group_title)
    free = [column for column in samples.table.columns if column.name not in taken]
    free.sort(key=lambda column: not _named_like_id(column.name))
    return list(islice(filter(holds_labels, free), _MOST_COLUMNS))


def _named_like_id(name: str) -> bool:
    """True of "Bird", "patient_no" and "SampleID", but not of "patient age" or "family size"."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    words = [word for word in words if word not in ("no", "nr", "number", "name", "code")]
    return bool(words) and (words[-1] in _ID_WORDS or words[0] == "id" or "identifier" in words)


def _runs(n: int, share: float) -> Ints:
    if share == 1 or n < 10 * _RUN:
        return np.arange(n)
    starts = spread_out_rows(n // _RUN, max(int(n * share) // _RUN, 10))
    return (starts[:, None] * _RUN + np.arange(_RUN)).ravel()


def _scores(sample: Sample, rows: Ints) -> Iterator[Floats]:
    for values in sample.data.points[rows].T:
        yield from rank_scores(values, sample.data.period)
    if sample.response is not None:
        yield from rank_scores(sample.response[rows])


def _labels(column: Column, sample: Sample, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Return which of the rows have a label, those labels from 0, and the distinct values."""
    values = column.values[rows if sample.kept is None else sample.kept[rows]]
    present = np.flatnonzero(values >= 0 if column.kind == "text" else np.isfinite(values))
    names, labels = np.unique(values[present], return_inverse=True)
    return present, labels, names
