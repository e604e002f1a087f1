"""Resampled distribution functions, at a cost that doesn't depend on the number of rows."""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.resampling.bootstrap import Draw, row_sampler
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid, units_of
from kdeapp.core.stats.sample import WeightedSample

_FEW_ROWS = 10_000
"""Up to this many, weighted rows are drawn one by one; beyond it, in bundles. For speed."""


def cdf_sampler(
    datasets: Sequence[WeightedSample],
    plans: Sequence[ResamplingPlan],
    edges: Floats,
    progress: Progress = SILENT,
) -> Draw:
    """Return a source of resampled F_n at the `edges`, as (b, groups, edges).

    The edges are in order, and the last is the greatest value.
    """
    if plans[0].subjects is not None:
        parts = [_by_unit(datasets, plans, edges, progress)]
    else:
        parts = [_one_group(c, s, edges, progress) for c, s in zip(datasets, plans, strict=True)]

    def draw(rng: np.random.Generator, count: int) -> Floats:
        running = np.concatenate([part(rng, count) for part in parts], axis=1).cumsum(axis=2)
        return running / running[..., -1:]

    return draw


def _one_group(
    data: WeightedSample, plan: ResamplingPlan, edges: Floats, progress: Progress
) -> Draw:
    if is_iid(data, plan):
        shares, n = np.diff(empirical_of(data).at(edges), prepend=0), round(data.effective_n)
        return lambda rng, count: rng.multinomial(n, shares, size=(count, 1))
    if data.n > _FEW_ROWS or not plan.independent:
        return _by_unit([data], [plan], edges, progress)
    from scipy import sparse

    cells = np.searchsorted(edges, data.points[:, 0])
    matrix = sparse.csr_array((np.ones(data.n), (cells, np.arange(data.n))), (len(edges), data.n))
    rows = row_sampler(data, plan)
    return lambda rng, count: (matrix @ rows(rng, count).T).T[:, None]


def _by_unit(
    datasets: Sequence[WeightedSample],
    plans: Sequence[ResamplingPlan],
    edges: Floats,
    progress: Progress,
) -> Draw:
    units = units_of(datasets, plans)
    tallies = [
        _tally(data, members, units.count, edges, progress)
        for data, members in zip(datasets, units.members, strict=True)
    ]

    def draw(rng: np.random.Generator, count: int) -> Floats:
        times = units.multipliers(rng, count)
        return np.stack([times @ tally for tally in tallies], axis=1)

    return draw


def _tally(
    data: WeightedSample, members: Ints, count: int, edges: Floats, progress: Progress
) -> Floats:
    """Return the weight that each unit has in each cell, as (units, cells)."""
    total = np.zeros(count * len(edges))
    for rows in chunks(data.n, 1 << 18):
        progress.check()
        places = members[rows] * len(edges) + np.searchsorted(edges, data.points[rows, 0])
        np.add.at(total, places, 1.0 if data.weights is None else data.weights[rows])
    return total.reshape(count, len(edges))
