"""The default bandwidth: a plug-in, narrowed where cross-validation is significantly better.

Plug-in selectors have a low variance, but their normal reference oversmooths narrow or well
separated modes. Least-squares cross-validation (LSCV) finds those, but has a high variance. So:

1. Leave out point masses (heaps), and count copied rows once in n, and allow for subjects.
2. Start from Sheather and Jones's (1991) h, or in several columns the plug-in matrix.
3. Take the largest h no wider than that whose LSCV is within two standard errors of the least.
4. In several columns, rerun the plug-in with the narrowed H as its normal reference, and repeat.
5. Widen until rounded values leave no ripple, and a grid can resolve the tails.

The combination is this project's own. The validation `bandwidth_rules` measures its error. Where a
number below is not called derived or calibrated, it is a judgement.
"""

from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth.criteria import least_squares
from kdeapp.core.stats.bandwidth.normal import ROOT2, gaussian_functional, normal_width
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.plug_in import plug_in_matrix, plug_in_width, sheather_jones_width
from kdeapp.core.stats.bandwidth.reference import reference_covariance
from kdeapp.core.stats.bandwidth.search import scan
from kdeapp.core.stats.bandwidth.selection import (
    BandwidthSelection,
    Departure,
    Derivation,
    SelectorFailure,
    typical_width,
)
from kdeapp.core.stats.bandwidth.ties import (
    independent_size,
    rounding_steps,
    size_without_copies,
    without_heaps,
)
from kdeapp.core.stats.bandwidth.uneven_rounding import ripple_floor
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import covering_runs
from kdeapp.core.stats.kde.layout import occupied
from kdeapp.core.stats.sample import LARGE, WeightedSample

_STANDARD_ERRORS = 2.0
"""Of step 3. Calibrated on the densities of `bandwidth_rules`, with other samples than its own."""
_FEWEST = 20
"""The least n at which step 3 is tried."""
_ROWS_A_COLUMN = 5
"""With fewer than this times d + 1, a plug-in sees each row as a peak."""
_MARGINAL_SLACK = 1.5
"""The reference shrinks along a column whose own h is under its normal-scale h divided by this."""
_MOST_NODES = 180_000
"""At two nodes a bandwidth: a little under the longest curve that is ever tabulated."""
_PAD = 24
"""The nodes that such a curve takes on each side of an isolated row."""
_ROUNDS = 3
"""The most repeats of step 4."""
_MOST_WIDENING = 1.5
"""How far step 4 may search above the current H, as a factor on its width."""
_SEPARATED = 4.0
"""Clusters are clearly apart if the plug-in within them is this many times narrower."""


def automatic(
    data: WeightedSample, order: int, bounds: Floats | None, progress: Progress
) -> BandwidthSelection:
    """Return the bandwidth of steps 1 to 4, for derivatives of this order."""
    rest = without_heaps(data)
    pairs = PairSums.of_units(rest, reference_covariance(rest), bounds, progress)
    if pairs.size < _ROWS_A_COLUMN * (data.dimension + 1):
        width = normal_width(data.dimension, order, pairs.size)
        derivation = Derivation("normal-scale", (Departure.FEW_ROWS,))
        return BandwidthSelection(width**2 * pairs.frame, derivation)
    matrix, narrowed = rest.remember(
        ("automatic", None if bounds is None else bounds.tobytes()),
        lambda: _for_one_column(pairs) if data.dimension == 1 else _for_several(pairs),
    )
    rule = "sheather-jones" if data.dimension == 1 and (narrowed or not order) else "plug-in"
    if order and narrowed:
        width = normal_width(data.dimension, order, pairs.size)
        matrix = width**2 * _as_reference(pairs, matrix).frame
    elif order:
        matrix = _plug_in(_as_reference(pairs, matrix) if data.dimension == 1 else pairs, order)
    taken = {
        Departure.NARROWED_BY_CV: narrowed,
        Departure.COPIES_MERGED: size_without_copies(rest) < 0.9 * rest.effective_n,
        Departure.FOR_SUBJECTS: rest.subjects is not None,
        Departure.HEAPS_OMITTED: rest is not data,
    }
    return BandwidthSelection(matrix, Derivation(rule, tuple(s for s in taken if taken[s])))


def widen_for_rounding(
    chosen: BandwidthSelection, data: WeightedSample, order: int
) -> BandwidthSelection:
    """Widen a bandwidth along each rounded column until the rounding leaves no ripple."""
    ripple = ripple_floor(data, Estimator(chosen.matrix).narrowest)
    matrix = _widened(
        chosen.matrix, np.maximum(_rounding_floor(without_heaps(data), order), ripple)
    )
    if np.array_equal(matrix, chosen.matrix):
        return chosen
    return chosen.adjusted(matrix, Departure.WIDENED_FOR_ROUNDING)


def widen_for_long_tail(chosen: BandwidthSelection, data: WeightedSample) -> BandwidthSelection:
    """Widen one column's bandwidth until a grid of `_MOST_NODES` resolves every outlying row."""
    width = chosen.width
    if data.dimension > 1 or 2 * np.ptp(data.extent) / width < _MOST_NODES:
        return chosen
    values = occupied(data, np.array([8 * width]), 0)
    while covering_runs(values, data.middle[0], width / 2, _PAD)[1].sum() > _MOST_NODES:
        width *= 1.5
    if width == chosen.width:
        return chosen
    return chosen.adjusted(np.array([[width**2]]), Departure.WIDENED_FOR_TAIL)


def _rounding_floor(data: WeightedSample, order: int) -> Floats:
    """Derived: rounding to δ leaves a ripple of 2(2πh/δ)^r exp(−2π²h²/δ²), < 10⁻⁴ at this h."""
    return (0.75 + order / 16) * rounding_steps(data)


def _widened(matrix: Floats, floor: Floats) -> Floats:
    """Add to H's diagonal, so that the kernel's conditional SDs are at least `floor`."""
    return matrix + np.diag(np.maximum(floor**2 - Estimator(matrix).narrowest ** 2, 0))


def _for_one_column(pairs: PairSums) -> tuple[Floats, bool]:
    """Return h², and whether LSCV narrowed it."""
    floor = pairs.least_width(_rounding_floor(pairs.data, 0))
    try:
        width = sheather_jones_width(pairs, 0, floor / 2)
    except SelectorFailure:
        width = plug_in_width(pairs, 0)
    narrower = _widest_within_errors(pairs, width, floor)
    return narrower**2 * pairs.frame, narrower < width


def _for_several(pairs: PairSums) -> tuple[Floats, bool]:
    """Return H from alternating the plug-in and the LSCV step, and whether that narrowed it."""
    floor = _rounding_floor(pairs.data, 0)
    width = normal_width(pairs.dimension, 0, pairs.size)
    plain = matrix = _plug_in(pairs, 0)
    if (frame := _within_clusters(pairs)) is not pairs.frame:
        matrix = _plug_in(replace(pairs, frame=frame), 0)
    within = typical_width(matrix)
    for _ in range(_ROUNDS):
        along = _as_reference(pairs, matrix)
        least = along.least_width(floor)
        widening = float(np.clip(typical_width(plain) / typical_width(matrix), 1, _MOST_WIDENING))
        factor = _widest_within_errors(along, widening * width, least) / width
        best = factor**2 * matrix
        # Where one rounded column stops the narrowing, another with peaks of its own may still
        # need it. Without such peaks, further rounds would only drift narrower.
        if factor >= 1 and (least < 0.7 * width or frame is pairs.frame):
            break
        matrix = _plug_in(_as_reference(pairs, min(factor, 1) ** 2 * matrix), 0)
    # The least squared error can mean specks around a few tight clumps, and no picture of the rest.
    if typical_width(plain) < _SEPARATED * within:
        lower_limit = min(typical_width(plain) / 2, _MOST_WIDENING * within)
        best = best * max(lower_limit / typical_width(best), 1) ** 2
    return (best, True) if np.any(np.diag(best) < 0.8 * np.diag(plain)) else (plain, False)


def _within_clusters(pairs: PairSums) -> Floats:
    """Return the reference covariance, less the between-mode variance in each column's KDE.

    Clusters far apart in one direction look like thin sheets once sphered, and no multiple of
    the plug-in matrix suits those. The covariance shrinks as on conditioning partly on a column.
    """
    frame, subsample = pairs.frame, pairs.data.subsample
    for axis in range(pairs.dimension):
        column = subsample.marginal([axis])
        bounds = None if pairs.bounds is None else pairs.bounds[[axis]]
        if np.ptp(column.points) > 0:
            alone = widen_for_rounding(automatic(column, 0, bounds, pairs.progress), column, 0)
            scale = _MARGINAL_SLACK * alone.width / normal_width(1, 0, independent_size(column))
            if (kept := scale**2 / frame[axis, axis]) < 1:
                explained = np.outer(frame[axis], frame[axis]) / frame[axis, axis]
                rest = frame - explained
                # These are 0 but for rounding, which would swamp a tiny `kept`.
                rest[axis] = rest[:, axis] = 0
                frame = rest + kept * explained
    return frame


def _plug_in(pairs: PairSums, order: int) -> Floats:
    try:
        return pairs.in_data_units(plug_in_matrix(pairs, order))
    except SelectorFailure:
        return plug_in_width(pairs, order) ** 2 * pairs.frame


def _as_reference(pairs: PairSums, matrix: Floats) -> PairSums:
    """Return the pair sums with the normal reference whose normal-scale bandwidth is `matrix`."""
    matrix = _widened(matrix, _rounding_floor(pairs.data, 0))
    return replace(pairs, frame=matrix / normal_width(pairs.dimension, 0, pairs.size) ** 2)


def _widest_within_errors(pairs: PairSums, width: float, floor: float) -> float:
    """Return the greatest h ≤ `width` whose LSCV is not significantly above the least."""
    if pairs.size < _FEWEST or floor > 0.75 * width:
        return width
    # Few rows can hide a second, deeper minimum. The scan goes on anyway while the score falls.
    depth = 8 if pairs.dimension == 1 and pairs.size <= LARGE else 2.6
    score = least_squares(pairs, 0)

    def sampled(h: float) -> bool:
        # The standard error below doesn't allow for the noise of sampled pairs.
        return pairs.dimension > 1 and (pairs.around(h).sampled or pairs.around(ROOT2 * h).sampled)

    def criterion(widths: Floats) -> Floats:
        return np.where([sampled(h) for h in widths], np.inf, score(widths))

    if sampled(width):
        return width
    curve = scan(criterion, width / depth, width, floor)
    best = int(np.argmin(curve.values))
    widths, values = curve.widths[best:], curve.values[best:]
    if np.isinf(values).any():
        return width
    error = _standard_error(pairs, widths, abs(values[0]))
    excess = (values[1:] - values[0]) / error[1:] - _STANDARD_ERRORS
    if not len(excess) or excess[-1] <= 0:
        return width
    excess = np.append(-_STANDARD_ERRORS, excess)
    last = int(np.flatnonzero(excess <= 0)[-1])
    return float(np.interp(0, excess[last : last + 2], widths[last : last + 2]))


def _standard_error(pairs: PairSums, widths: Floats, roughness: float) -> Floats:
    """Return the standard error of LSCV(h) − LSCV(h₀) for each h, where h₀ is the first.

    That difference is a U-statistic with kernel γ = γ_h − γ_h₀, where γ_h = φ_h∗φ_h − 2φ_h.
    Its degenerate part has the variance 2 R(f) R(γ) / n² (Hall and Marron 1987).
    """

    def inner(first: Floats, second: Floats) -> Floats:
        """Return ∫γ_first γ_second, a sum of four Gaussians at 0."""
        variances = [a * first**2 + b * second**2 for a in (2, 1) for b in (2, 1)]
        heights = gaussian_functional(pairs.dimension, 0, np.sqrt(variances))
        return heights[0] - 2 * heights[1] - 2 * heights[2] + 4 * heights[3]

    square = inner(widths, widths) - 2 * inner(widths, widths[:1]) + inner(widths[:1], widths[:1])
    return np.sqrt(2 * roughness * np.maximum(square, 0)) / pairs.size
