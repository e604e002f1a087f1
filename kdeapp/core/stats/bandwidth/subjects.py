"""Allowing for subjects, whose rows lie in clumps that a selector would take for narrow modes.

Cross-validation leaves out the pairs of rows that share a subject, as it does a row's pair with
itself. The plug-in takes n divided by the design effect of the estimate's integrated variance.
"""

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.bandwidth.differences import Differences
from kdeapp.core.stats.bandwidth.normal import normal_width
from kdeapp.core.stats.bandwidth.reference import reference_covariance
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_PAIRS = 20_000
_SUBJECTS = 2000
"""About how many pairs, and from how many subjects, stand for all. For speed."""


def within_subjects(data: WeightedSample) -> Differences | None:
    """Return differences between two rows of one subject, with the weight of all such pairs."""
    if (subjects := data.subjects) is None:
        return None

    def make() -> list[Differences | None]:
        shares = np.bincount(subjects, data.weights) / data.total
        own = 1 / data.n if data.weights is None else float(data.weights @ data.weights)
        total = float(shares @ shares) - own / (1 if data.weights is None else data.total**2)
        first, second, stands_for = _some_pairs(subjects)
        if not len(first) or total <= 0:
            return [None]
        if data.weights is not None:
            stands_for = stands_for * data.weights[first] * data.weights[second]
        return [Differences(_apart(data, first, second), stands_for * total / stands_for.sum())]

    return data.remember("within subjects", make)[0]


def _some_pairs(subjects: Ints) -> tuple[Ints, Ints, Floats]:
    """Return pairs of rows that share a subject, and how many pairs each stands for."""
    every = int(subjects.max()) // _SUBJECTS + 1
    rows = np.arange(len(subjects)) if every == 1 else np.flatnonzero(subjects % every == 0)
    rows = np.random.default_rng(0).permutation(rows[spread_out_rows(len(rows), _PAIRS)])
    rows = rows[np.argsort(subjects[rows], kind="stable")]
    _, starts, counts = np.unique(subjects[rows], return_index=True, return_counts=True)
    start, count = np.repeat(starts, counts), np.repeat(counts, counts)
    most = max(min(_PAIRS // max(len(rows), 1), int(counts.max(initial=1)) - 1), 1)
    shift, place = np.nonzero(np.arange(1, most + 1)[:, None] < count)
    partner = start[place] + (place - start[place] + shift + 1) % count[place]
    mates = count[place] - 1
    return rows[place], rows[partner], mates / np.minimum(mates, most)


def _apart(data: WeightedSample, first: Ints, second: Ints) -> Floats:
    apart = data.points[first] - data.points[second]
    return (apart + data.period / 2) % data.period - data.period / 2 if data.period else apart


def size_given_subjects(data: WeightedSample) -> float:
    """Return the number of independent rows whose estimate would have the same variance.

    With κ = exp(−|Δ|²/4h²), the correlation of two rows' kernels is (E κ − κ₀) / (1 − κ₀), where
    κ₀ is its mean over unrelated rows. h is the normal-scale bandwidth at the size that results.
    """
    if (mates := within_subjects(data)) is None:
        return data.effective_n

    def make() -> float:
        sphere = whitener(reference_covariance(data))
        first, second = np.random.default_rng(0).integers(data.n, size=(2, _PAIRS))
        assert data.subjects is not None
        unrelated = data.subjects[first] != data.subjects[second]
        if not unrelated.any():
            return data.effective_n
        near, far = (
            np.sum((apart @ sphere) ** 2, axis=1) / 4
            for apart in (mates.points, _apart(data, first[unrelated], second[unrelated]))
        )
        size = data.effective_n
        for _ in range(3):
            variance = normal_width(data.dimension, 0, size) ** 2
            chance = min(float(np.mean(np.exp(-far / variance))), 0.99)
            excess = mates.weights @ (np.exp(-near / variance) - chance) / (1 - chance)
            size = 1 / (1 / data.effective_n + max(float(excess), 0))
        return size

    return data.remember("size given subjects", make)
