"""Two samples on one grid, smoothed alike."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import lay_out
from kdeapp.core.stats.sample import WeightedSample

_FINENESS = {1: (8.0, 16.0), 2: (2.5, 4.0)}
"""Steps to a bandwidth, for a Gaussian and for a kernel or bound that needs more. A judgement."""
_MOST_NODES = {1: 1 << 16, 2: 1 << 18}
_FLOOR = 0.02
_FLOOR_ROWS = 1.0
"""Added to a density in its variance: this share of its peak, and this many rows' kernel height.
Judgements, checked by the study `compare`."""


@dataclass(frozen=True, eq=False)
class KDEPair:
    """Two groups' binned estimates, with the same grid and estimator."""

    first: BinnedKDE
    second: BinnedKDE

    @property
    def both(self) -> tuple[BinnedKDE, BinnedKDE]:
        return self.first, self.second

    @property
    def datasets(self) -> tuple[WeightedSample, WeightedSample]:
        return self.first.data, self.second.data

    @property
    def key(self) -> Hashable:
        """With the first sample, all that the pair depends on."""
        return self.second.data.token, self.first.estimator.key

    def overlap(self) -> float:
        """Return ∫ min(f̂₁, f̂₂), Weitzman's coefficient."""
        masses = [np.maximum(s.values, 0) * s.volumes for s in self.both]
        first, second = (
            mass / (mass.sum() + kde.left_off) for mass, kde in zip(masses, self.both, strict=True)
        )
        return float(np.minimum(first, second).sum())

    def standard_error(self, densities: Sequence[Floats], inflation: Floats | float) -> Floats:
        """Return, up to a constant, the standard error of the difference of two such estimates.

        An estimate's variance is about proportional to f/n. Each f is raised by what one more
        row would add, and by 2 % of its peak, so that no place without rows seems certain.
        """
        estimator = self.first.estimator
        row = estimator.kernel(np.zeros((1, estimator.dimension)), estimator.bandwidth)[0]
        variance: Any = 0.0
        for kde, density in zip(self.both, densities, strict=True):
            size = kde.data.effective_n
            floor = _FLOOR_ROWS * row / size + _FLOOR * kde.values.max()
            variance = variance + (np.maximum(density, 0) + floor) / size
        return np.sqrt(variance * inflation)

    def inflation(self, points: Floats) -> Floats | float:
        """Return about how many times a nearby edge multiplies the variance at each point."""
        estimator = self.first.estimator
        if estimator.area is not None:
            return np.reshape(estimator.edge_factor(points.reshape(-1, 2)), points.shape[:-1])
        if estimator.bounds is None:
            return 1.0
        inside = np.clip(points, *estimator.bounds.T)
        ends = special.ndtr((estimator.bounds - inside[..., None]) / estimator.widths[:, None])
        mass = np.prod(ends[..., 1] - ends[..., 0], axis=-1)
        return mass ** (-2.0 if estimator.uses_boundary_kernel else -1.0)

    def grid_inflation(self) -> Floats | float:
        grid = self.first.grid
        return self.inflation(grid.nodes().reshape(*grid.shape, -1))


def pair_of(
    first: WeightedSample, second: WeightedSample, estimator: Estimator, progress: Progress = SILENT
) -> KDEPair:
    def make() -> KDEPair:
        rough = estimator.kernel is not GAUSSIAN or estimator.uses_boundary_kernel
        layout = lay_out(
            [first, second],
            [estimator] * 2,
            fineness=_FINENESS[first.dimension][rough],
            max_nodes=_MOST_NODES[first.dimension],
        )
        pair = KDEPair(*(BinnedKDE(data, estimator, layout, progress) for data in (first, second)))
        _ = pair.first.values, pair.second.values  # Now, so that the cache counts their bytes.
        return pair

    return first.remember(("pair", second.token, estimator.key), make)
