"""A simultaneous band for the difference of two smoothed densities.

Both groups have the same bandwidth, so where their true densities are equal the smoothed ones
are too, and smoothing cannot invent a difference.
"""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.simultaneous import sup_t_statistics
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.failures import EmptyRange
from kdeapp.core.stats.resampling.bootstrap import (
    Draw,
    estimate_sampler,
    unit_count_sampler,
)
from kdeapp.core.stats.resampling.plan import ResamplingPlan

_NEGLIGIBLE = 1e-3
"""Nodes where both densities are under this share of their peak are left out. For speed."""


def difference_sup_t(
    pair: KDEPair,
    plans: Sequence[ResamplingPlan],
    box: Floats | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Return each resample's sup |d* − d̂| / s* in the `box`, for s = `KDEPair.standard_error`.

    The band is d̂ ± c · s, with c a quantile of these.
    """

    def make() -> Floats:
        nodes = _nodes_in_range(pair, box)
        inflation = pair.inflation(pair.first.grid.nodes()[nodes])
        difference = (pair.first.values - pair.second.values).ravel()[nodes]

        def errors(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
            first, second = (values.reshape(count, -1)[:, nodes] for values in draw(rng, count))
            return first - second - difference, pair.standard_error([first, second], inflation)

        draw = _sampler(pair, plans, progress)
        return sup_t_statistics(errors, None, plans[0], 4 * pair.first.counts.size, progress)

    where = None if box is None else box.tobytes()
    key = ("difference", pair.key, where, *(plan.key for plan in plans))
    return pair.first.data.remember(key, make)


def _nodes_in_range(pair: KDEPair, box: Floats | None) -> Ints:
    """Return the nodes in the box, less those so far from any row that no resample moves them."""
    grid = pair.first.grid
    heights = np.maximum(*(np.abs(s.values) / s.values.max() for s in pair.both))
    if box is not None:
        # One step more on every side, so that even a very short range holds some nodes.
        heights *= grid.inside(box + grid.steps[:, None] * np.array([-1, 1]))
    if not heights.any():
        raise EmptyRange
    return np.flatnonzero(heights > _NEGLIGIBLE * heights.max())


def _sampler(pair: KDEPair, plans: Sequence[ResamplingPlan], progress: Progress) -> Draw:
    """Return a source of the two groups' resampled estimates."""
    if plans[0].subjects is None:
        sources = [estimate_sampler(*group) for group in zip(pair.both, plans, strict=True)]
        return lambda rng, count: [source(rng, count) for source in sources]
    by_subject, shape = unit_count_sampler(pair.both, plans, progress), pair.first.counts.shape

    def draw(rng: np.random.Generator, count: int) -> list[Floats]:
        counts = by_subject(rng, count)
        return [pair.first.apply(c.astype(np.float32).reshape(count, *shape)) for c in counts]

    return draw
