"""Resampled distribution functions, at a cost that doesn't depend on the number of rows."""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.pool import chunks
from kdeapp.core.progress import SILENT, Progress
from kdeapp.core.stats.bootstrap import Draw, Scheme, row_sampler
from kdeapp.core.stats.cloud import Cloud
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.units import simple, units_of

_FEW_ROWS = 10_000


def cdf_sampler(
    clouds: Sequence[Cloud], schemes: Sequence[Scheme], edges: Floats, progress: Progress = SILENT
) -> Draw:
    """Return a source of resampled F_n at the `edges`, as (b, groups, edges).

    The edges are in order, and the last is the greatest value.
    """
    if schemes[0].subjects is not None:
        parts = [_by_unit(clouds, schemes, edges, progress)]
    else:
        parts = [_one_group(c, s, edges, progress) for c, s in zip(clouds, schemes, strict=True)]

    def draw(rng: np.random.Generator, count: int) -> Floats:
        running = np.concatenate([part(rng, count) for part in parts], axis=1).cumsum(axis=2)
        return running / running[..., -1:]

    return draw


def _one_group(cloud: Cloud, scheme: Scheme, edges: Floats, progress: Progress) -> Draw:
    if simple(cloud, scheme):
        shares, n = np.diff(empirical_of(cloud).at(edges), prepend=0), round(cloud.size)
        return lambda rng, count: rng.multinomial(n, shares, size=(count, 1))
    if cloud.n > _FEW_ROWS:
        return _by_unit([cloud], [scheme], edges, progress)
    from scipy import sparse

    cells = np.searchsorted(edges, cloud.points[:, 0])
    matrix = sparse.csr_array(
        (np.ones(cloud.n), (cells, np.arange(cloud.n))), (len(edges), cloud.n)
    )
    rows = row_sampler(cloud, scheme)
    return lambda rng, count: (matrix @ rows(rng, count).T).T[:, None]


def _by_unit(
    clouds: Sequence[Cloud], schemes: Sequence[Scheme], edges: Floats, progress: Progress
) -> Draw:
    units = units_of(clouds, schemes)
    tallies = [
        _tally(cloud, members, units.count, edges, progress)
        for cloud, members in zip(clouds, units.members, strict=True)
    ]

    def draw(rng: np.random.Generator, count: int) -> Floats:
        times = units.multipliers(rng, count)
        return np.stack([times @ tally for tally in tallies], axis=1)

    return draw


def _tally(cloud: Cloud, members: Ints, count: int, edges: Floats, progress: Progress) -> Floats:
    """Return the weight that each unit has in each cell, as (units, cells)."""
    total = np.zeros(count * len(edges))
    for rows in chunks(cloud.n, 1 << 18):
        progress.check()
        places = members[rows] * len(edges) + np.searchsorted(edges, cloud.points[rows, 0])
        np.add.at(total, places, 1.0 if cloud.weights is None else cloud.weights[rows])
    return total.reshape(count, len(edges))
