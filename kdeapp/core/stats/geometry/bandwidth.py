"""The automatic bandwidth for peaks, ridges and trees.

The bandwidth with the least integrated error of the gradient is set by the densest rows. In several
columns it leaves the sparser ones too far apart to have a slope, and they shatter into peaks of
their own. So it is widened until most rows have enough neighbours.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.selection import Departure
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample, thinned

_LEAST_WIDENING = 1.23
_MOST_BEYOND_PLUG_IN = 1.28
_SHARE_WITH_NEIGHBOURS = 0.97
"""These three are judgements, from the example data and a few normal mixtures."""


def shape_bandwidth(
    data: WeightedSample, bounds: Floats | None, progress: Progress
) -> BandwidthSelection:
    chosen = select(data, "auto", order=1, bounds=bounds, progress=progress)
    if data.dimension == 1:
        return chosen
    plug_in = select(data, "plug-in", order=1, bounds=bounds, progress=progress).matrix
    ratio = np.linalg.slogdet(plug_in)[1] - np.linalg.slogdet(chosen.matrix)[1]
    most = _MOST_BEYOND_PLUG_IN * math.exp(max(ratio, 0) / (2 * data.dimension))
    needed = data.remember(
        ("neighbourly", chosen.matrix.tobytes()), lambda: _neighbourly(data, chosen.matrix)
    )
    factor = min(max(needed, _LEAST_WIDENING), most)
    steps = (
        Departure.FOR_GRADIENT,
        *chosen.derivation.adjustments,
        Departure.WIDENED_FOR_SPARSE_ROWS,
    )
    derivation = replace(chosen.derivation, adjustments=steps)
    # The tilt that suits the densest rows says little about the rest, so what is added has none.
    added = np.diag(Estimator(chosen.matrix).narrowest ** 2) * (factor**2 - _LEAST_WIDENING**2)
    return replace(chosen, matrix=_LEAST_WIDENING**2 * chosen.matrix + added, derivation=derivation)


def _neighbourly(data: WeightedSample, bandwidth: Floats) -> float:
    """Return the factor at which 97 % of the rows have √n rows within the kernel's reach.

    The reach is √(d + 2) bandwidths, the radius of the ball with the kernel's variance, and at
    least √6, so that the tails of a plain normal cloud call for no widening.
    """
    some, pool = thinned(data, 300).rows(), thinned(data, 2000).rows()
    centre, matrix = data.middle, whitener(bandwidth)
    distances = cdist((some.points - centre) @ matrix, (pool.points - centre) @ matrix)
    share = max(data.effective_n**-0.5, 3 * float(pool.squares.sum()))
    order = np.argsort(distances, axis=1)
    enough = np.argmax(np.cumsum(pool.weights[order], axis=1) >= min(share, 0.5) - 1e-9, axis=1)
    rows = np.arange(len(order))
    reaches = distances[rows, order[rows, enough]]
    reach = np.quantile(
        reaches, _SHARE_WITH_NEIGHBOURS, weights=some.weights, method="inverted_cdf"
    )
    return float(reach) / math.sqrt(max(data.dimension + 2, 6))
