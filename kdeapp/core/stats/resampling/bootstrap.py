"""The one bootstrap behind every band and confidence set.

Resamples are drawn in fixed batches, each from a generator of its own, so the numbers depend on
the seed alone: not on the thread count, nor on how many resamples fit in memory at once.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.failures import TooManyResamples
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.binning import unit_matrix
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

Draw: TypeAlias = Callable[[np.random.Generator, int], Any]
"""Given a generator and a count, returns that many resamples along the first axis."""
Statistic: TypeAlias = Callable[[Any], NDArray[Any]]
"""Reduces a batch of resamples to one entry each, along the first axis. Runs on any thread."""

_BATCH = 50
_CELLS = 1 << 19
"""Numbers in the resamples that one thread handles at once."""
FEW_ROWS = 20_000
"""Up to this many, rows may be resampled one by one; beyond it, bins or long blocks are."""
_MOST_BLOCKS = 2000
_MEMORY_LIMIT = 2 * 10**9


def resample(
    smoother: BinnedKDE, plan: ResamplingPlan, statistic: Statistic, progress: Progress = SILENT
) -> NDArray[Any]:
    """Return `statistic` of each resampled estimate; it gets batches (b, *smoother.grid.shape)."""
    cells = smoother.counts.size
    return repeat(estimate_sampler(smoother, plan), statistic, plan, cells, progress)


def resample_rows(
    data: WeightedSample, plan: ResamplingPlan, statistic: Statistic, progress: Progress = SILENT
) -> NDArray[Any]:
    """Return `statistic` of each resample's row weights: batches (b, n) whose rows sum to 1."""
    return repeat(row_sampler(data, plan), statistic, plan, data.n, progress)


def repeat(
    draw: Draw,
    statistic: Statistic,
    plan: ResamplingPlan,
    cells: int,
    progress: Progress = SILENT,
    label: str = "Resampling",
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
    batches = chunks(plan.resamples, _BATCH)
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
    """Return the ⌈level·(B + 1)⌉-th smallest of B statistics, along the first axis."""
    rank = min(math.ceil(level * (len(statistics) + 1) - 1e-9), len(statistics))
    return np.partition(statistics, rank - 1, axis=0)[rank - 1]


def estimate_sampler(smoother: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled estimates on the smoother's grid."""
    deviations, values = deviation_sampler(smoother, plan), smoother.values

    def estimates(rng: np.random.Generator, count: int) -> Floats:
        fields = deviations(rng, count)
        fields += values
        return fields

    return estimates


def deviation_sampler(smoother: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled estimates, less the estimate itself."""
    draw, counts = _count_sampler(smoother, plan), smoother.counts.ravel()

    def deviations(rng: np.random.Generator, count: int) -> Floats:
        # Only the difference goes through single precision, so its error stays negligible.
        change = (draw(rng, count) - counts).astype(np.float32)
        return smoother.apply(change.reshape(count, *smoother.counts.shape))

    return deviations


def multiplier_sampler(smoother: BinnedKDE) -> Draw:
    """Return a source of Σ ξ_i w_i L_x(X_i), with a standard normal ξ for each independent row.

    It has the covariance that the estimate would have if the number of rows were Poisson.
    """
    occupied = np.flatnonzero(smoother.squares > 0)
    scales = np.sqrt(smoother.squares.ravel()[occupied]).astype(np.float32)

    def deviations(rng: np.random.Generator, count: int) -> Floats:
        noise = np.zeros((count, smoother.counts.size), np.float32)
        noise[:, occupied] = rng.standard_normal((count, len(occupied)), np.float32) * scales
        return smoother.apply(noise.reshape(count, *smoother.counts.shape))

    return deviations


def row_sampler(data: WeightedSample, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled row weights, which sum to 1."""
    n, weights = data.n, data.weights

    def draw(rng: np.random.Generator, count: int) -> Floats:
        if plan.subjects is not None:
            times = _times_drawn(rng, count, int(plan.subjects.max()) + 1)[:, plan.subjects]
        elif not plan.independent:
            times = _times_in_blocks(rng, count, n, plan.block or 1)
        elif data.frequency and weights is not None:
            total = round(data.total)
            return rng.multinomial(total, weights / data.total, size=count) / total
        else:
            times = _times_drawn(rng, count, n)
        drawn = times if weights is None else times * weights
        return drawn / drawn.sum(axis=1, keepdims=True)

    return draw


def _times_drawn(rng: np.random.Generator, count: int, n: int, draws: int | None = None) -> Ints:
    """Return how often each of n things is drawn, with replacement, in each resample."""
    picks = rng.integers(n, size=(count, draws or n)) + n * np.arange(count)[:, None]
    return np.bincount(picks.ravel(), minlength=count * n).reshape(count, n)


def _times_in_blocks(rng: np.random.Generator, count: int, n: int, block: int) -> Ints:
    block = min(block, n)
    starts = _times_drawn(rng, count, n, max(round(n / block), 1))
    running = np.concatenate([starts[:, n - block :], starts], axis=1).cumsum(axis=1)
    return running[:, block:] - running[:, :-block]


def _count_sampler(smoother: BinnedKDE, plan: ResamplingPlan) -> Draw:
    """Return a source of resampled bin counts (b, nodes), by the cheapest way that is valid."""
    data, layout = smoother.data, smoother.layout
    occupied = np.flatnonzero(smoother.counts)
    if plan.independent:
        if not data.sampling and (data.dimension == 1 or len(occupied) < min(data.n, 2000)):
            return _multinomial_bins(smoother, occupied)
        if data.n > max(FEW_ROWS, len(occupied) // 4):
            return _gaussian_bins(smoother, occupied)

    def binned(weights: Floats, units: Ints) -> Any:
        return unit_matrix(layout.grid, data.points, weights, units, layout.order, layout.window)

    if plan.independent or data.n <= FEW_ROWS:
        rows, matrix = row_sampler(data, plan), binned(np.ones(data.n), np.arange(data.n))
        return lambda rng, count: (matrix @ rows(rng, count).T).T

    # Many rows: bin each subject or block once. Blocks that don't overlap (Carlstein 1986), and
    # longer ones than asked for, are just as valid when there are this many of them.
    units = plan.subjects
    if units is None:
        length = max(plan.block or 1, data.n // _MOST_BLOCKS)
        units = np.arange(data.n) * max(data.n // length, 2) // data.n
    weights = data.rows().weights
    by_unit, totals = binned(weights, units), np.bincount(units, weights)

    def draw(rng: np.random.Generator, count: int) -> Floats:
        times = _times_drawn(rng, count, len(totals))
        return (by_unit @ times.T / (totals @ times.T)).T

    return draw


def _multinomial_bins(smoother: BinnedKDE, occupied: Ints) -> Draw:
    """Resample the bin counts, at a cost that doesn't depend on the number of rows."""
    n = round(smoother.data.effective_n)
    shares = np.append(smoother.counts.ravel()[occupied], smoother.left_off)
    shares /= shares.sum()

    def draw(rng: np.random.Generator, count: int) -> Floats:
        counts = np.zeros((count, smoother.counts.size))
        counts[:, occupied] = rng.multinomial(n, shares, size=count)[:, :-1] / n
        return counts

    return draw


def _gaussian_bins(smoother: BinnedKDE, occupied: Ints) -> Draw:
    """Give each bin a normal multiplier, which has the bootstrap's covariance for any weights.

    See Chernozhukov, Chetverikov and Kato (2014). It serves large samples only.
    """
    shares = smoother.counts.ravel()[occupied]
    scales = np.sqrt(smoother.squares.ravel()[occupied])

    def draw(rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((count, len(occupied)), np.float32) * scales
        noise += shares * (1 - noise.sum(axis=1, keepdims=True))
        counts = np.zeros((count, smoother.counts.size))
        counts[:, occupied] = noise
        return counts

    return draw
