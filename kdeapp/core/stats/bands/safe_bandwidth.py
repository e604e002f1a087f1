"""The widest bandwidth at which a debiased band can be trusted to hold the true density.

Debiasing lets a smooth density take a wider bandwidth h than the one for drawing, h₀. But even h₀
shaves narrow peaks by more than a band allows. Cross-validation of the debiased estimate finds
those peaks. So the rule starts from 1.35 h₀, and narrows that to 0.6 times the cross-validated
bandwidth: all the way if the score is clearly better there, and part of the way if that could be
chance. The rule is this project's own.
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
from kdeapp.core.stats.bandwidth.selection import Departure, Derivation
from kdeapp.core.stats.bandwidth.subjects import size_given_subjects
from kdeapp.core.stats.bandwidth.ties import rounding_steps, without_heaps
from kdeapp.core.stats.bandwidth.uneven_rounding import ripple_floor
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.dependence import depends_on_neighbours
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

SHARE = {1: 0.6, 2: 0.55, 3: 0.55}
WIDENING = {1: 1.35, 2: 1.08, 3: 1.05}
"""By the number of columns. For one, both are calibrated on the densities of the study `band`, with
other samples than its own. For more they are judgements, checked by `band-families`."""
_NARROWEST = {1: 0.2, 2: 0.7, 3: 0.9}
_WIDEST = {1: 2.8, 2: 2.05, 3: 2.0}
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
    *,
    debiased: bool = True,
) -> BandwidthSelection:
    """Return a `share` of the bandwidth for a band, but no less than hides any rounding.

    A derivative takes the density's bandwidth, so the two bands describe one estimate.
    """
    start = WIDENING[data.dimension] if debiased else 1.0

    def make() -> BandwidthSelection:
        pilot = select(data, "auto", bounds=bounds, progress=progress)
        # A bandwidth that was widened already has no more room.
        forced = {Departure.WIDENED_FOR_ROUNDING, Departure.WIDENED_FOR_TAIL} & {
            *pilot.derivation.adjustments
        }
        widest = 1.0 if forced else start
        factor = bearable_factor(
            without_heaps(data), pilot.matrix, widest, SHARE[data.dimension], bounds, progress
        )
        if factor == 1:
            return pilot
        if factor == widest:
            return pilot.adjusted(pilot.matrix * factor**2, Departure.FOR_DEBIASING)
        steps = () if data.subjects is None else (Departure.FOR_SUBJECTS,)
        narrowed = BandwidthSelection(pilot.matrix * factor**2, Derivation("debiased-cv", steps))
        return widen_for_long_tail(narrowed, data)

    key = ("safe bandwidth", start, None if bounds is None else bounds.tobytes())
    safe = data.remember(key, make)
    return widen_for_rounding(replace(safe, matrix=safe.matrix * share**2), data, order)


def bearable_factor(
    data: WeightedSample,
    pilot: Floats,
    widest: float,
    share: float,
    bounds: Floats | None = None,
    progress: Progress = SILENT,
) -> float:
    """Return h / h₀, at most `widest`, at which the debiased estimate's bias is small beside its
    standard error."""
    dimension = data.dimension
    part = thinned(data, LARGE) if dimension > 1 else data
    frame = pilot * (size_given_subjects(data) / size_given_subjects(part)) ** (2 / (dimension + 4))
    pairs = PairSums.of_units(part, frame, bounds, progress)
    # Neighbours in a series predict each other at any small bandwidth, as do rounded values.
    series = data.subjects is None and depends_on_neighbours(data)
    narrowest = 1.0 if series else _NARROWEST[dimension]
    ripple = ripple_floor(data, narrowest * Estimator(pilot).narrowest)
    narrowest = max(narrowest, pairs.least_width(np.maximum(0.75 * rounding_steps(data), ripple)))
    if pairs.size < _FEWEST or share * narrowest >= widest:
        return 1.0
    widths = geometric_sequence(narrowest, _WIDEST[dimension], 2 ** (1 / 12))
    scores = debiased_least_squares(pairs, widths)
    best, width = scores.min(), float(widths[np.argmin(scores)])
    if share * width >= widest:
        return widest
    # The difference of two scores has a variance of about 2 ∫p² ∫γ² / n² (Hall and Marron 1987).
    passed = _PASSBAND[dimension] * (width**-dimension - (share / widest) ** dimension)
    error = math.sqrt(2 * abs(best) * passed) / pairs.size
    evidence = (np.interp(widest / share, widths, scores) - best) / (_CLEAR * error)
    return float(widest * (share * width / widest) ** min(evidence, 1))


def debiased_least_squares(pairs: PairSums, widths: Floats) -> Floats:
    """Return ∫p̂² − 2·mean p̂₋ᵢ(Xᵢ) for the kernel φ_h − ½h²Δφ_h, at each width h."""
    half, twice = widths**2 / 2, math.sqrt(2) * widths
    r0, r1, r2 = (pairs.roughnesses(order, twice) for order in range(3))
    left_out = pairs.between_rows(0, widths) + half * pairs.between_rows(1, widths)
    return r0 + 2 * half * r1 + half**2 * r2 - 2 * left_out
