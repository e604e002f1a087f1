"""Widening a bandwidth for an estimate that is corrected at a study area's edge.

A selector that knows nothing of the edge takes it for fine detail, and smooths too little. So wider
kernels are tried for as long as least-squares cross-validation of the corrected estimate,
∫f̂² − 2 Σ wᵢ f̂₋ᵢ(Xᵢ), improves.
"""

import numpy as np

from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth.selection import BandwidthSelection, Departure
from kdeapp.core.stats.kde.area import StudyArea
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_FACTORS = (1.0, 1.5, 2.25, 3.4, 5.0)
"""On the kernel's width. A judgement."""
_MOST_ROWS = 200_000


def widen_for_area(
    chosen: BandwidthSelection, data: WeightedSample, area: StudyArea, progress: Progress
) -> BandwidthSelection:
    some = spread_out_rows(data.n, _MOST_ROWS)
    points, weights = data.points[some], data.rows().weights[some]
    own = np.minimum(weights, 0.5)

    def score(factor: float) -> float:
        estimator = Estimator(factor**2 * chosen.matrix, area=area)
        free = binned_kde(data, Estimator(estimator.bandwidth), progress=progress)
        grid = free.grid
        corrected = free.values.ravel() * estimator.edge_factor(grid.nodes())
        square = corrected**2 @ (grid.volumes() * area.coverage(grid)).ravel()
        height = estimator.profile(np.zeros((1, 2)))[0]
        without = (grid.interpolate(free.values, points, order=3) - own * height) / (1 - own)
        return float(square - 2 * np.average(without * estimator.edge_factor(points), 0, weights))

    def make() -> float:
        best, least = 1.0, np.inf
        for factor in _FACTORS:
            if (found := score(factor)) >= least:
                break
            best, least = factor, found
        return best

    factor = data.remember(("within area", area.token, chosen.matrix.tobytes()), make)
    if factor == 1:
        return chosen
    return chosen.adjusted(factor**2 * chosen.matrix, Departure.WIDENED_FOR_AREA)
