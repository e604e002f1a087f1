"""Cluster profiles: where each cluster lies in each column, and how far from the other clusters.

They describe. The clusters were made from these columns, so no test of the differences is valid.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.clusters import Clusters

_CHUNK = 1 << 16  # For speed.


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each array is (clusters, columns). Outliers take no part."""

    medians: Floats
    effects: Floats
    """The cluster's mean less that of the other clusters' rows, over the root mean square of the
    two standard deviations. NaN for a lone cluster, and ±inf where neither side varies."""


def profiles_of(
    columns: Iterable[Floats], clusters: Clusters, weights: Floats | None, progress: Progress
) -> Profiles:
    order, counts = _by_label(clusters.labels, len(clusters.of_mode), progress)
    order, counts = order[counts[0] :], counts[clusters.numbers]
    starts = np.cumsum(counts) - counts
    shares = None if weights is None else weights[order]
    medians, effects = [], []
    for column in columns:
        progress.check()
        values = column[order]
        progress.check()
        effects.append(_effects(values, shares, starts))
        parts = [slice(start, start + count) for start, count in zip(starts, counts, strict=True)]
        medians.append([_median(values[p], None if shares is None else shares[p]) for p in parts])
    return Profiles(np.array(medians).T, np.array(effects).T)


def _by_label(labels: Ints, count: int, progress: Progress) -> tuple[Ints, Ints]:
    """Return the rows in the order of their labels, and the number that have each label."""
    progress.check()
    counts = np.bincount(labels, minlength=count)
    order, free = np.empty(len(labels), np.intp), np.cumsum(counts) - counts
    for part in chunks(len(labels), _CHUNK):
        progress.check()
        own = np.bincount(labels[part], minlength=count)
        rows = np.argsort(labels[part].astype(np.min_scalar_type(count)), kind="stable")
        order[np.repeat(free - np.cumsum(own) + own, own) + np.arange(len(rows))] = (
            rows + part.start
        )
        free += own
    return order, counts


def _median(values: Floats, weights: Floats | None) -> float:
    if not len(values):
        return np.nan
    SILENT.check()
    if weights is None:
        return float(np.median(values, overwrite_input=True))
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    halves = cumulative[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12])
    return float(values[order[np.searchsorted(cumulative, halves)]].mean())


@np.errstate(divide="ignore", invalid="ignore")
def _effects(values: Floats, weights: Floats | None, starts: Ints) -> Floats:
    if len(starts) < 2:
        return np.full(len(starts), np.nan)
    offsets = values - values.mean()
    offsets /= max(offsets.max(), -offsets.min())
    SILENT.check()
    weighted = offsets if weights is None else offsets * weights
    ends = np.append(starts, len(values))
    totals = np.diff(ends) if weights is None else np.add.reduceat(weights, starts)
    own = np.array([totals, *(np.add.reduceat(v, starts) for v in (weighted, weighted * offsets))])
    sums = np.array([own, own.sum(axis=1, keepdims=True) - own])
    means = sums[:, 1] / sums[:, 0]
    variance = np.mean(sums[:, 2] / sums[:, 0] - means**2, axis=0)
    return (means[0] - means[1]) / np.sqrt(np.where(variance > 1e-13, variance, 0))
