"""The one bootstrap behind every band and confidence set.

Resamples are drawn in fixed batches, each from a generator of its own, so the numbers depend on
the seed alone: not on the thread count, nor on how many resamples fit in memory at once.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.failures import TooManyResamples
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.binning import unit_matrix
from kdeapp.core.stats.resampling.plan import ResamplingPlan, SamplingUnits, times_drawn, units_of
from kdeapp.core.stats.sample import WeightedSample

Draw: TypeAlias = Callable[[np.random.Generator, int], Any]
"""Given a generator and a count, returns that many resamples along the first axis."""
Statistic: TypeAlias = Callable[[Any], NDArray[Any]]
"""Reduces a batch of resamples to one entry each, along the first axis. Runs on any thread."""

BATCH = 50
"""Resamples to a generator. A convention: changing it is like changing the seed."""
_CELLS = 1 << 19
"""Numbers in the resamples that one thread handles at once."""
FEW_ROWS = 20_000
"""Up to this many, rows may be resampled one by one; beyond it, bins get Gaussian multipliers.
A judgement, for speed: it changes the draws, and their distribution only to second order."""
_MOST_MULTINOMIAL_BINS = 2000
"""A judgement, for speed: with more occupied bins in several columns, rows are drawn instead."""
_MEMORY_LIMIT = 2 * 10**9


def resample(
    kde: BinnedKDE, plan: ResamplingPlan, statistic: Statistic, progress: Progress = SILENT
) -> NDArray[Any]:
    """Return `statistic` of each resampled estimate; it gets batches (b, *kde.grid.shape)."""
    cells = kde.counts.size
    return repeat(estimate_sampler(kde, plan), statistic, plan, cells, progress)


def repeat(
    draw: Draw,
    statistic: Statistic,
    plan: ResamplingPlan,
    cells: int,
    progress: Progress = SILENT,
    label: str = "Resampling",
    batch_size: int = BATCH,
) -> NDArray[Any]:
    """Return statistic(draw(…)) for `plan.resamples` draws, each of about `cells` numbers."""
    at_once = max(_CELLS // cells, 1)

    def task(batch: slice) -> NDArray[Any]:
        rng = np.random.default_rng([plan.seed, plan.stream, batch.start])
        parts = []
        for part in chunks(batch.stop - batch.start, at_once):
            progress.check()
            parts.append(statistic(draw(rng, part.stop - part.start)))
        return np.concatenate(parts)

    progress.report(label, 0, plan.resamples)
    batches = chunks(plan.resamples, batch_size)
    results = np.empty(0)
    for batch, values in zip(batches, parallel_map(task, batches, progress), strict=True):
        if batch.start == 0:
            if values.nbytes / len(values) * plan.resamples > _MEMORY_LIMIT:
                raise TooManyResamples(plan.resamples)
            results = np.empty((plan.resamples, *values.shape[1:]), values.dtype)
        results[batch] = values
        progress.report(label, batch.stop, plan.resamples)
    return results


def critical_value(statistics: Floats, level: float) -> Any:
    """Return the ⌈level·(B + 1)⌉-th smallest of B statistics, along the first axis.

    The rank is capped at B, so coverage falls short if B < level / (1 − level).
    """
    rank = min(math.ceil(level * (len(statistics) + 1) - 1e-9), len(statistics))
    return np.partition(statistics, rank - 1, axis=0)[rank - 1]


def estimate_sampler(kde: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled estimates on the estimate's grid."""
    deviations, values = deviation_sampler(kde, plan), kde.values

    def estimates(rng: np.random.Generator, count: int) -> Floats:
        resampled = deviations(rng, count)
        resampled += values
        return resampled

    return estimates


def deviation_sampler(kde: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled estimates, less the estimate itself."""
    draw, counts = _count_sampler(kde, plan), kde.counts.ravel()

    def deviations(rng: np.random.Generator, count: int) -> Floats:
        # Only the difference goes through single precision, so its error stays negligible.
        change = (draw(rng, count) - counts).astype(np.float32)
        return kde.apply(change.reshape(count, *kde.counts.shape))

    return deviations


def multiplier_sampler(kde: BinnedKDE) -> Draw:
    """Return a source of Σ ξ_i w_i L_x(X_i), with a standard normal ξ for each independent row.

    It has the covariance that the estimate would have if the number of rows were Poisson.
    """
    occupied = np.flatnonzero(kde.squares > 0)
    scales = np.sqrt(kde.squares.ravel()[occupied]).astype(np.float32)

    def deviations(rng: np.random.Generator, count: int) -> Floats:
        noise = np.zeros((count, kde.counts.size), np.float32)
        noise[:, occupied] = rng.standard_normal((count, len(occupied)), np.float32) * scales
        return kde.apply(noise.reshape(count, *kde.counts.shape))

    return deviations


def row_sampler(data: WeightedSample, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled row weights (b, n), which sum to 1."""
    n, weights = data.n, data.weights
    units = None if plan.independent else units_of([data], [plan])

    def draw(rng: np.random.Generator, count: int) -> Floats:
        times: NDArray[Any]
        if units is not None:
            times = units.multipliers(rng, count)[:, units.members[0]]
        elif data.frequency and weights is not None:
            total = round(data.total)
            return rng.multinomial(total, weights / data.total, size=count) / total
        else:
            times = times_drawn(rng, count, n, n)
        drawn = times if weights is None else times * weights
        return drawn / drawn.sum(axis=1, keepdims=True)

    return draw


def binned_by_unit(
    kdes: Sequence[BinnedKDE], units: SamplingUnits, progress: Progress = SILENT
) -> list[tuple[Any, Any]]:
    """Return each group's binned weights, as a sparse (nodes, units), and each unit's total."""
    parts = []
    for kde, members in zip(kdes, units.members, strict=True):
        progress.check()
        layout, points, weights = kde.layout, kde.data.points, kde.data.rows().weights
        matrix = unit_matrix(layout.grid, points, weights, members, layout.order, layout.window)
        matrix.resize((matrix.shape[0], units.count))
        parts.append((matrix, np.bincount(members, weights, units.count)))
    return parts


def unit_count_sampler(
    kdes: Sequence[BinnedKDE], plans: Sequence[ResamplingPlan], progress: Progress = SILENT
) -> Draw:
    """Return a source of each group's bin counts (b, nodes), with blocks or subjects redrawn."""
    units = units_of([kde.data for kde in kdes], plans)
    parts = binned_by_unit(kdes, units, progress)

    def draw(rng: np.random.Generator, count: int) -> list[Floats]:
        multipliers = units.multipliers(rng, count).T
        return [(matrix @ multipliers / (totals @ multipliers)).T for matrix, totals in parts]

    return draw


def _count_sampler(kde: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled bin counts (b, nodes), by the cheapest way that is valid."""
    if not plan.independent:
        by_unit = unit_count_sampler([kde], [plan])
        return lambda rng, count: by_unit(rng, count)[0]
    data, layout, n = kde.data, kde.layout, kde.data.n
    occupied = np.flatnonzero(kde.counts)
    if not data.sampling and (
        data.dimension == 1 or len(occupied) < min(n, _MOST_MULTINOMIAL_BINS)
    ):
        return _multinomial_bins(kde, occupied)
    if n > max(FEW_ROWS, len(occupied) // 4):
        return _gaussian_bins(kde, occupied)
    rows, each = row_sampler(data, plan), np.arange(n)
    matrix = unit_matrix(layout.grid, data.points, np.ones(n), each, layout.order, layout.window)
    return lambda rng, count: (matrix @ rows(rng, count).T).T


def _multinomial_bins(kde: BinnedKDE, occupied: Ints) -> Draw:
    """Resample the bin counts, at a cost that doesn't depend on the number of rows."""
    n = round(kde.data.effective_n)
    shares = np.append(kde.counts.ravel()[occupied], kde.left_off)
    shares /= shares.sum()

    def draw(rng: np.random.Generator, count: int) -> Floats:
        counts = np.zeros((count, kde.counts.size))
        counts[:, occupied] = rng.multinomial(n, shares, size=count)[:, :-1] / n
        return counts

    return draw


def _gaussian_bins(kde: BinnedKDE, occupied: Ints) -> Draw:
    """Give each bin a normal multiplier, which has the bootstrap's covariance for any weights.

    See Chernozhukov, Chetverikov and Kato (2014). It serves large samples only.
    """
    shares = kde.counts.ravel()[occupied]
    scales = np.sqrt(kde.squares.ravel()[occupied])

    def draw(rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((count, len(occupied)), np.float32) * scales
        noise += shares * (1 - noise.sum(axis=1, keepdims=True))
        counts = np.zeros((count, kde.counts.size))
        counts[:, occupied] = noise
        return counts

    return draw
