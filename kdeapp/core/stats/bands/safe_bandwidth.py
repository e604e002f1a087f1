"""The widest bandwidth at which a debiased band can be trusted to hold the true density.

The bandwidth for drawing is narrow enough for smooth densities, but shaves narrow peaks by more
than a band allows. Cross-validation of the debiased estimate finds those peaks, so the rule narrows
that bandwidth to 0.55 times the cross-validated one: all the way if the score is clearly better
there, and part of the way if that could be chance.
"""

import math
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.automatic import widen_for_long_tail, widen_for_rounding
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.search import geometric_sequence
from kdeapp.core.stats.bandwidth.selection import Derivation
from kdeapp.core.stats.bandwidth.ties import independent_size, rounding_steps, without_heaps
from kdeapp.core.stats.resampling.dependence import depends_on_neighbours
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

SHARE = 0.55
_NARROWEST = {1: 0.2, 2: 0.7, 3: 0.9}
_WIDEST = {1: 2.8, 2: 1.9, 3: 1.9}
"""The ends of the search, in bandwidths for drawing."""
_FEWEST = 5
_CLEAR = 2.25
"""Standard errors by which a narrower bandwidth must win, to be adopted in full."""
_PASSBAND = {1: 0.605, 2: 0.287, 3: 0.116}
"""∫γ² for γ = L∗L − 2L at h = 1. Its transform is close to −1 up to |ω| = 1.9, and 0 beyond."""


def safe_bandwidth(
    data: WeightedSample,
    bounds: Floats | None = None,
    order: int = 0,
    share: float = 1.0,
    progress: Progress = SILENT,
) -> BandwidthSelection:
    """Return a `share` of the bandwidth for a band, but no less than hides any rounding.

    A derivative takes the density's bandwidth, so the two bands describe one estimate.
    """

    def make() -> BandwidthSelection:
        pilot = select(data, "auto", bounds=bounds, progress=progress)
        factor = _narrowing(without_heaps(data), pilot.matrix, bounds, progress)
        if factor == 1:
            return pilot
        narrowed = BandwidthSelection(pilot.matrix * factor**2, Derivation("debiased-cv"))
        return widen_for_long_tail(narrowed, data)

    safe = data.remember(("safe bandwidth", None if bounds is None else bounds.tobytes()), make)
    return widen_for_rounding(replace(safe, matrix=safe.matrix * share**2), data, order)


def _narrowing(
    data: WeightedSample, pilot: Floats, bounds: Floats | None, progress: Progress
) -> float:
    """Return the share of the pilot bandwidth that a band can bear."""
    dimension = data.dimension
    part = thinned(data, LARGE) if dimension > 1 else data
    frame = pilot * (data.effective_n / part.effective_n) ** (2 / (dimension + 4))
    pairs = PairSums(part, frame, independent_size(part), bounds, progress)
    # Neighbours in a series predict each other at any small bandwidth, as do rounded values.
    narrowest = 1.0 if depends_on_neighbours(data) else _NARROWEST[dimension]
    narrowest = max(narrowest, pairs.least_width(0.75 * rounding_steps(data)))
    if pairs.size < _FEWEST or SHARE * narrowest >= 1:
        return 1.0
    widths = geometric_sequence(narrowest, _WIDEST[dimension], 2 ** (1 / 12))
    scores = debiased_least_squares(pairs, widths)
    best, width = scores.min(), float(widths[np.argmin(scores)])
    if SHARE * width >= 1:
        return 1.0
    # The difference of two scores has a variance of about 2 ∫p² ∫γ² / n² (Hall and Marron 1987).
    passed = _PASSBAND[dimension] * (width**-dimension - SHARE**dimension)
    error = math.sqrt(2 * abs(best) * passed) / pairs.size
    evidence = (np.interp(1 / SHARE, widths, scores) - best) / (_CLEAR * error)
    return float((SHARE * width) ** min(evidence, 1))


def debiased_least_squares(pairs: PairSums, widths: Floats) -> Floats:
    """Return ∫p̂² − 2·mean p̂₋ᵢ(Xᵢ) for the kernel φ_h − ½h²Δφ_h, at each width h."""
    half, twice = widths**2 / 2, math.sqrt(2) * widths
    r0, r1, r2 = (pairs.roughnesses(order, twice) for order in range(3))
    left_out = pairs.between_rows(0, widths) + half * pairs.between_rows(1, widths)
    return r0 + 2 * half * r1 + half**2 * r2 - 2 * left_out
