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
    EffectiveSize,
    covariance_places,
    effective_size_of,
    transformed_critical_value,
)
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.distribution.shares import ArcsineTransform, clopper_pearson
from kdeapp.core.stats.resampling.bootstrap import repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_LONGEST = 0.02
"""A tie is a straight piece of the curve. It is cut this short, since the transform bends it.
A numerical tolerance."""


def vertices(low: WeightedSample, high: WeightedSample, most: int) -> tuple[Floats, Floats]:
    """Return values of either group, about `most` of each, and (F_low, F_high) at them."""
    functions = [empirical_of(low), empirical_of(high)]
    edges = np.union1d(*(function.knots(most) for function in functions))
    return edges, np.array([function.at(edges) for function in functions])


class _Polyline:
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
class RocBootstrap:
    """The bootstrap distribution of the empirical curve, from which a band follows at any level."""

    path: Floats
    """(F_low, F_high) along the curve, as (2, k)."""
    transforms: tuple[ArcsineTransform, ArcsineTransform]
    distances: Floats
    """How far along both stabilised axes the curve must move to contain each resample."""
    effective_sizes: tuple[EffectiveSize, EffectiveSize]

    def band(self, fpr: Floats, level: float, higher: bool) -> tuple[Floats, Floats]:
        """Return the true-positive rate's limits. With `higher`, the high group is positive."""
        low, high = self.transforms
        across = transformed_critical_value(self.distances, low, self.effective_sizes[0], level)
        up = transformed_critical_value(self.distances, high, self.effective_sizes[1], level)

        def shifted(sign: int) -> tuple[Floats, Floats]:
            u, v = low.shifted(self.path[0], sign * across), high.shifted(self.path[1], -sign * up)
            return (1 - u[::-1], 1 - v[::-1]) if higher else (v, u)

        lower, upper = np.interp(fpr, *shifted(-1), left=0), np.interp(fpr, *shifted(1), right=1)
        return lower.clip(0, 1), upper.clip(0, 1)

    def rate_intervals(
        self, sensitivity: float, specificity: float, level: float, higher: bool
    ) -> list[tuple[float, float]]:
        """Return Clopper–Pearson intervals for both rates, at a cut-off fixed beforehand."""
        low, high = (specificity, sensitivity) if higher else (sensitivity, specificity)
        intervals = []
        for rate, below, size in zip(
            (low, high), (low, 1 - high), self.effective_sizes, strict=True
        ):
            lower, upper = clopper_pearson(np.array(rate), size.between(0, below), level)
            intervals.append((float(lower), float(upper)))
        return intervals[::-1] if higher else intervals


def roc_bootstrap(
    low: WeightedSample,
    high: WeightedSample,
    plans: Sequence[ResamplingPlan],
    progress: Progress = SILENT,
) -> RocBootstrap:
    """Resample the two groups, each at its own size."""

    def make() -> RocBootstrap:
        edges, shares = vertices(low, high, CELLS)
        polyline, kept = _Polyline(shares), [covariance_places(group) for group in shares]
        transforms = ArcsineTransform(low.effective_n), ArcsineTransform(high.effective_n)

        def rotated(paths: Floats) -> tuple[Floats, Floats]:
            u, v = (transforms[k](paths[..., k, :]) for k in (0, 1))
            return u + v, (u - v) / 2

        along, across = rotated(polyline(shares))

        def statistic(resampled: Floats) -> Floats:
            distances = [
                max(
                    np.abs(np.interp(along, s, d) - across).max(),
                    np.abs(np.interp(s, along, across) - d).max(),
                )
                for s, d in zip(*rotated(polyline(resampled)), strict=True)
            ]
            return np.column_stack([distances, *(resampled[:, k, kept[k]] for k in (0, 1))])

        draw = cdf_sampler([low, high], plans, edges, progress)
        results = repeat(draw, statistic, plans[0], 8 * len(edges), progress)
        parts = np.split(results[:, 1:], [len(kept[0])], axis=1)
        first, second = (
            effective_size_of(data, plans[k], shares[k, kept[k]], parts[k])
            for k, data in enumerate((low, high))
        )
        return RocBootstrap(polyline(shares), transforms, results[:, 0].copy(), (first, second))

    return high.remember(("roc bootstrap", low.token, *(plan.key for plan in plans)), make)
