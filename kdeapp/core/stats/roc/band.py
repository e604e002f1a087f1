"""A simultaneous band for the ROC curve.

Resampling the curve's height fails where the curve is steep, as it is near a false-positive
rate of 0. So the distance between curves is measured diagonally, as in Campbell's (1994)
fixed-width band, but after stabilising the variance of both axes, which draws the band in at
the corners. It is built on the empirical curve, so smoothing cannot bias it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.band import (
    CELLS,
    Precision,
    kept_places,
    precision_from,
    stabilised_shift,
)
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.distribution.shares import Stabiliser
from kdeapp.core.stats.resampling.bootstrap import repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_LONGEST = 0.02
"""A tie is a straight piece of the curve. It is cut this short, since stabilising bends it."""


def corners(low: WeightedSample, high: WeightedSample, most: int) -> tuple[Floats, Floats]:
    """Return values of either group, about `most` of each, and (F_low, F_high) at them."""
    functions = [empirical_of(low), empirical_of(high)]
    edges = np.union1d(*(function.landmarks(most) for function in functions))
    return edges, np.array([function.at(edges) for function in functions])


class _Path:
    """Turns shares at the edges (..., 2, k) into a path from (0, 0), with its ties cut short."""

    def __init__(self, shares: Floats) -> None:
        steps = np.diff(shares, prepend=0)
        pieces = np.where(steps.min(axis=0) > 0, np.ceil(steps.max(axis=0) / _LONGEST), 1)
        ends = np.append(0, np.cumsum(pieces))
        places = np.interp(np.arange(ends[-1] + 1), ends, np.arange(len(ends)))
        self._before = np.minimum(places.astype(np.intp), len(pieces) - 1)
        self._along = places - self._before

    def __call__(self, shares: Floats) -> Floats:
        shares = np.concatenate([np.zeros((*shares.shape[:-1], 1)), shares], axis=-1)
        start = shares[..., self._before]
        return start + self._along * (shares[..., self._before + 1] - start)


@dataclass(frozen=True, eq=False)
class RocSpread:
    """What resampling says about the empirical curve, for any level."""

    path: Floats
    """(F_low, F_high) along the curve, as (2, k)."""
    stabilisers: tuple[Stabiliser, Stabiliser]
    distances: Floats
    """How far along both stabilised axes the curve must move to contain each resample."""
    precisions: tuple[Precision, Precision]

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """Return the worst and the best curve as paths like `path`, which may pass 0 and 1."""
        low, high = self.stabilisers
        across = stabilised_shift(self.distances, low, self.precisions[0], level)
        up = stabilised_shift(self.distances, high, self.precisions[1], level)
        worst, best = (
            np.array([low.moved(self.path[0], s * across), high.moved(self.path[1], -s * up)])
            for s in (-1, 1)
        )
        return worst, best


def roc_spread(
    low: WeightedSample,
    high: WeightedSample,
    plans: Sequence[ResamplingPlan],
    progress: Progress = SILENT,
) -> RocSpread:
    """Resample the two groups, each at its own size."""

    def make() -> RocSpread:
        edges, shares = corners(low, high, CELLS)
        path_of, kept = _Path(shares), [kept_places(group) for group in shares]
        stabilisers = Stabiliser(low.effective_n), Stabiliser(high.effective_n)

        def turned(paths: Floats) -> tuple[Floats, Floats]:
            u, v = (stabilisers[k](paths[..., k, :]) for k in (0, 1))
            return u + v, (u - v) / 2

        along, across = turned(path_of(shares))

        def statistic(resampled: Floats) -> Floats:
            distances = [
                max(
                    np.abs(np.interp(along, s, d) - across).max(),
                    np.abs(np.interp(s, along, across) - d).max(),
                )
                for s, d in zip(*turned(path_of(resampled)), strict=True)
            ]
            return np.column_stack([distances, *(resampled[:, k, kept[k]] for k in (0, 1))])

        draw = cdf_sampler([low, high], plans, edges, progress)
        results = repeat(draw, statistic, plans[0], 8 * len(edges), progress)
        parts = np.split(results[:, 1:], [len(kept[0])], axis=1)
        first, second = (
            precision_from(data, plans[k], shares[k, kept[k]], parts[k])
            for k, data in enumerate((low, high))
        )
        return RocSpread(path_of(shares), stabilisers, results[:, 0].copy(), (first, second))

    return high.remember(("roc spread", low.token, *(plan.key for plan in plans)), make)
