"""Signs that rows are not independent: labels that explain a variable, and copied rows.

Both checks are this project's own. They only raise a notice, and the study `design` measures how
often they miss and how often they cry wolf. Their constants are judgements.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints

_LEAST_REPEATS = 5
"""Degrees of freedom within labels."""
_LONGEST_RUN = 20
"""The most copies of every row that are looked for."""
_NEARLY_ALL = 0.9
_UNLIKELY = 1e-3


@dataclass(frozen=True)
class LabelEffect:
    """A one-way analysis of variance of a score, by label within group."""

    ratio: float
    """F, which with labels of equal size is the design effect of the score's mean."""
    p_value: float
    unordered_p_value: float
    """The same test, of how much the means of *neighbouring* labels differ. It is 1 if they differ
    far less than labels at random do, as those of a rounded measurement would."""


def rank_scores(values: Floats, period: float | None = None) -> list[Floats]:
    """Return a score for a value's place in the distribution, and one for its distance from the
    middle. Both are bounded, so an F test of them holds for any distribution."""
    if period:
        return [np.cos(2 * np.pi * values / period), np.sin(2 * np.pi * values / period)]
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[inverse] / len(values) - 0.5
    return [ranks, np.abs(ranks)]


def label_effect(scores: Sequence[Floats], labels: Sequence[Ints]) -> LabelEffect | None:
    """Test whether rows with one label are alike. Each group has its scores, and labels from 0
    without gaps. Return None if too few labels repeat, or if the score is constant."""
    from scipy.special import fdtrc

    between = within = successive = 0.0
    free_between = free_within = 0
    for score, label in zip(scores, labels, strict=True):
        if len(counts := np.bincount(label)) > 1:
            means = np.bincount(label, score) / counts
            between += float(counts @ (means - score.mean()) ** 2)
            within += float(np.sum((score - means[label]) ** 2))
            successive += float(np.sum(np.diff(means) ** 2 / (1 / counts[1:] + 1 / counts[:-1])))
            free_between += len(counts) - 1
            free_within += len(score) - len(counts)
    if free_within < _LEAST_REPEATS or between < 1e-12:
        return None
    error = max(within, 1e-12 * between) / free_within * free_between
    # Successive differences overlap, which leaves them two thirds of the degrees of freedom.
    unordered = fdtrc(2 * free_between / 3, free_within, successive / error)
    return LabelEffect(
        between / error,
        float(fdtrc(free_between, free_within, between / error)),
        float(unordered) if successive > between / 2 else 1.0,
    )


def common_multiple(counts: Ints) -> int:
    """Return the greatest m such that nearly every distinct row occurs a multiple of m times.

    It is 1 unless that is beyond chance, which gives each count 1 chance in m at most.
    """
    from scipy.special import bdtrc

    for multiple in range(min(_LONGEST_RUN, int(counts.max())), 1, -1):
        fitting = int(np.count_nonzero(counts % multiple == 0))
        chance = bdtrc(fitting - 1, len(counts), 1 / multiple)
        if fitting >= _NEARLY_ALL * len(counts) and chance < _UNLIKELY:
            return multiple
    return 1


def too_regular_for_chance(counts: Ints) -> bool:
    """Whether the counts of the distinct rows cannot come from independent draws.

    However the columns are rounded or related, such counts are a mixture of Poisson counts. With
    f_k the number of rows that occur k times, Cauchy–Schwarz then gives
    k f_k² ≤ (k + 1) f_(k−1) f_(k+1). Each f is allowed two standard errors.
    """
    if common_multiple(counts) > 1:
        return True
    roots = np.sqrt(np.bincount(counts[counts <= _LONGEST_RUN + 1], minlength=_LONGEST_RUN + 2))
    least, most = np.maximum(roots - 1, 0) ** 2, (roots + 1) ** 2 + 1
    k = np.arange(2, _LONGEST_RUN + 1)
    return bool(np.any(k * least[k] ** 2 > (k + 1) * most[k - 1] * most[k + 1]))


def copies_design_effect(counts: Ints) -> float:
    """Return Σc² / Σc: how many times the variance of a mean is that of independent rows."""
    return math.fsum(counts.astype(float) ** 2) / int(counts.sum())
