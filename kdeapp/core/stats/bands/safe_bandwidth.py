"""The widest bandwidth at which a debiased band can be trusted to hold the true density.

The bandwidth for drawing is narrow enough for smooth densities, but shaves narrow peaks by more
than a band allows. Cross-validation of the debiased estimate finds those peaks, so the rule is the
smaller of that bandwidth and 0.55 of the cross-validated one.
"""

import math
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth import Chosen, select
from kdeapp.core.stats.bandwidth.automatic import above_rounding, drawable
from kdeapp.core.stats.bandwidth.pairs import Pairs
from kdeapp.core.stats.bandwidth.reference import thinned
from kdeapp.core.stats.bandwidth.search import ladder
from kdeapp.core.stats.bandwidth.ties import independent_size, rounding_steps, without_heaps
from kdeapp.core.stats.cloud import LARGE, Cloud
from kdeapp.core.stats.dependence import depends_on_neighbours

SHARE = 0.55
_NARROWEST = {1: 0.2, 2: 0.7, 3: 0.9}
_WIDEST = {1: 2.8, 2: 1.9, 3: 1.9}
"""The ends of the search, in bandwidths for drawing."""
_FEWEST = 5
_RULE = f"{SHARE} of the cross-validated one"


def safe_bandwidth(
    cloud: Cloud,
    bounds: Floats | None = None,
    order: int = 0,
    share: float = 1.0,
    progress: Progress = SILENT,
) -> Chosen:
    """Return a `share` of the bandwidth for a band, but no less than hides any rounding.

    A derivative takes the density's bandwidth, so the two bands describe one estimate.
    """

    def make() -> Chosen:
        pilot = select(cloud, "auto", bounds=bounds, progress=progress)
        factor = SHARE * _cross_validated(without_heaps(cloud), pilot.matrix, bounds, progress)
        return pilot if factor >= 1 else drawable(Chosen(pilot.matrix * factor**2, _RULE), cloud)

    safe = cloud.remember(("safe bandwidth", None if bounds is None else bounds.tobytes()), make)
    floored = above_rounding(replace(safe, matrix=safe.matrix * share**2), cloud, order)
    # The pilot may have been widened too, and its words say so already.
    return replace(floored, rule=", ".join(dict.fromkeys(floored.rule.split(", "))))


def _cross_validated(
    cloud: Cloud, pilot: Floats, bounds: Floats | None, progress: Progress
) -> float:
    """Return the multiple of the pilot bandwidth that suits a debiased estimate best."""
    dimension = cloud.dimension
    part = thinned(cloud, LARGE) if dimension > 1 else cloud
    frame = pilot * (cloud.size / part.size) ** (2 / (dimension + 4))
    pairs = Pairs(part, frame, independent_size(part), bounds, progress)
    # Neighbours in a series predict each other at any small bandwidth, as do rounded values.
    narrowest = 1.0 if depends_on_neighbours(cloud) else _NARROWEST[dimension]
    narrowest = max(narrowest, pairs.least_width(0.75 * rounding_steps(cloud)))
    if pairs.size < _FEWEST or SHARE * narrowest >= 1:
        return math.inf
    widths = ladder(narrowest, _WIDEST[dimension], 2 ** (1 / 12))
    return float(widths[np.argmin(debiased_least_squares(pairs, widths))])


def debiased_least_squares(pairs: Pairs, widths: Floats) -> Floats:
    """Return ∫p̂² − 2·mean p̂₋ᵢ(Xᵢ) for the kernel φ_h − ½h²Δφ_h, at each width h."""
    half, twice = widths**2 / 2, math.sqrt(2) * widths
    r0, r1, r2 = (pairs.roughnesses(order, twice) for order in range(3))
    left_out = pairs.between_rows(0, widths) + half * pairs.between_rows(1, widths)
    return r0 + 2 * half * r1 + half**2 * r2 - 2 * left_out
