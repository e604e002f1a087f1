"""The named bandwidth selectors, from Silverman's rule of thumb to Lepski's method.

Each joins a criterion or an equation (`criteria`, `matrices`, `plug_in`) to a search (`search`)
over a range of bandwidths. The ends of those ranges are judgements: a selector whose optimum lies
at one raises `SelectorFailure`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth import criteria, matrices
from kdeapp.core.stats.bandwidth.automatic import automatic
from kdeapp.core.stats.bandwidth.normal import normal_width
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.plug_in import (
    improved_sheather_jones_width,
    plug_in_matrix,
    plug_in_width,
    sheather_jones_width,
)
from kdeapp.core.stats.bandwidth.reference import bulk_covariance
from kdeapp.core.stats.bandwidth.search import (
    Criterion,
    geometric_sequence,
    local_minima,
    lowest_minimum,
    scan,
    vertex,
)
from kdeapp.core.stats.bandwidth.selection import (
    CriterionCurve,
    FailureCause,
    SelectorFailure,
    typical_width,
)
from kdeapp.core.stats.bandwidth.ties import is_rounded, ties_defeat_cross_validation
from kdeapp.core.stats.sample import NORMAL_IQR, WeightedSample


@dataclass(frozen=True, eq=False)
class RuleResult:
    """A rule's answer. The matrix is in the data's units, and the curve in those of its pairs."""

    matrix: Floats
    curve: CriterionCurve | None = None
    local_minimum: bool = False
    """Whether ties leave the criterion with no global minimum, so that a local one was taken."""


def normal_scale(data: WeightedSample, order: int) -> Floats:
    """Return the best H for a normal density with the sample's covariance, as ks::Hns does."""
    return normal_width(data.dimension, order, data.effective_n) ** 2 * data.covariance


def silverman(data: WeightedSample, order: int) -> Floats:
    """Return 0.9 · min(SD, IQR/1.34) · n^(−1/5), as R's bw.nrd0 does (Silverman 1986, 3.31).

    For derivatives and several columns, each axis has that same share of the normal-scale h.
    """
    scale = np.minimum(np.sqrt(np.diag(data.covariance)), data.spread * NORMAL_IQR / 1.34)
    share = 0.9 / normal_width(1, 0, 1)
    return np.diag((share * normal_width(data.dimension, order, data.effective_n) * scale) ** 2)


def plug_in(pairs: PairSums, order: int) -> RuleResult:
    return RuleResult(pairs.in_data_units(plug_in_matrix(pairs, order)))


def sheather_jones(pairs: PairSums, order: int) -> RuleResult:
    return RuleResult(
        sheather_jones_width(pairs, order, _floor(pairs, order) / 2) ** 2 * pairs.frame
    )


def improved_sheather_jones(pairs: PairSums, order: int) -> RuleResult:
    low, high = _range(pairs, order)
    low = max(low / 4, _floor(pairs, order))
    width = improved_sheather_jones_width(pairs, order, low, max(2 * high, 4 * low))
    return RuleResult(width**2 * pairs.frame)


def least_squares(pairs: PairSums, order: int) -> RuleResult:
    tied = ties_defeat_cross_validation(pairs.data)
    try:
        if pairs.dimension == 1:
            width, curve = cross_validate(pairs, criteria.least_squares(pairs, order), order)
            found = RuleResult(width**2 * pairs.frame, curve)
        else:
            found = _full_matrix(
                pairs, order, _cross_validated_start(pairs, order), matrices.least_squares
            )
    except SelectorFailure as failure:
        if failure.cause is FailureCause.LOW_EDGE and (tied or pairs.data.resolution.any()):
            raise SelectorFailure(FailureCause.TIES, failure.curve) from None
        raise
    return replace(found, local_minimum=tied)


def cross_validate(
    pairs: PairSums, criterion: Criterion, order: int = 0
) -> tuple[float, CriterionCurve]:
    """Return the width that minimises a leave-one-out criterion, and the curve searched.

    Ties dig false minima at small widths. So the search stays above the rounding step, and
    where ties have another cause it takes the widest local minimum.
    """
    if not ties_defeat_cross_validation(pairs.data) or is_rounded(pairs.data):
        curve = _scan(pairs, criterion, order)
        return lowest_minimum(curve), curve
    low, high = _range(pairs, order)
    low = min(max(low, _floor(pairs, order)), high / 2)
    curve = scan(criterion, low, high, low)
    minima = local_minima(curve)
    return vertex(curve, int(minima[-1])) if len(minima) else lowest_minimum(curve), curve


def biased(pairs: PairSums, order: int) -> RuleResult:
    # BCV tends to 0 as h grows, so only a minimum inside the range means anything.
    curve = _scan(pairs, criteria.biased(pairs, order), order)
    return RuleResult(lowest_minimum(curve) ** 2 * pairs.frame, curve)


def smoothed(pairs: PairSums, order: int) -> RuleResult:
    if pairs.dimension > 1:
        return _full_matrix(pairs, order, plug_in_matrix(pairs, order), matrices.smoothed)
    low, high = _range(pairs, order)
    criterion = criteria.smoothed(pairs, order, _bulk_scale(pairs))
    # As h falls its pilot grows without limit, and the criterion is the variance alone.
    curve = scan(criterion, 4 * low, high, low)
    return RuleResult(lowest_minimum(curve) ** 2 * pairs.frame, curve)


def lepski(pairs: PairSums, order: int) -> RuleResult:
    low, high = _range(pairs, order)
    # The theory needs rows in every kernel: n·h^d ≥ 1.
    low = max(low, _floor(pairs, order), min(0.3 * pairs.size ** (-1 / pairs.dimension), high / 4))
    widths = geometric_sequence(low, max(1.5 * high, 2 * low), 2 ** (1 / 8))
    curve = CriterionCurve(widths, criteria.lepski(pairs, order, widths[::2])(widths))
    best = int(np.argmin(curve.values))
    if best in (0, len(widths) - 1):
        raise SelectorFailure.at_edge(best == 0, curve)
    return RuleResult(vertex(curve, best) ** 2 * pairs.frame, curve)


def _full_matrix(
    pairs: PairSums, order: int, start: Floats, make: matrices.CriterionFactory
) -> RuleResult:
    matrix, curve = matrices.minimise(make, pairs, order, start)
    return RuleResult(pairs.in_data_units(matrix), curve)


def _cross_validated_start(pairs: PairSums, order: int) -> Floats:
    """Return the multiple of the plug-in matrix that minimises LSCV."""
    start = plug_in_matrix(pairs, order)
    width = normal_width(pairs.dimension, order, pairs.size)
    along = replace(pairs, frame=pairs.in_data_units(start) / width**2)
    try:
        best, _ = cross_validate(along, criteria.least_squares(along, order), order)
    except SelectorFailure:
        return start
    return start * (best / width) ** 2


def _scan(pairs: PairSums, criterion: Criterion, order: int) -> CriterionCurve:
    (low, high), floor = _range(pairs, order), _floor(pairs, order)
    return scan(criterion, floor if order else low, max(high, 2 * floor), floor)


def _range(pairs: PairSums, order: int) -> tuple[float, float]:
    """Return the widths to search first: from far below the plug-in to far above the normal's."""
    width = plug_in_width(pairs, order)
    normal = normal_width(pairs.dimension, order, pairs.size) * _bulk_scale(pairs)
    return width / (16 if pairs.dimension == 1 else 4), 2.5 * max(width, normal)


def _floor(pairs: PairSums, order: int) -> float:
    """Return the least width worth trying. Below half a step, rounding shows.

    A derivative's criteria are so noisy at small widths that false minima dwarf the true one.
    It needs more smoothing than the density does, so the density's bandwidth is a floor too.
    """
    floor = pairs.least_width(pairs.data.resolution / 2)
    if not order:
        return floor
    density = automatic(pairs.data, 0, pairs.bounds, pairs.progress).width
    return max(floor, 0.8 * density / typical_width(pairs.frame))


def _bulk_scale(pairs: PairSums) -> float:
    """Return the standard deviation of one column, far rows aside, in the frame's units."""
    if pairs.dimension > 1:
        return 1.0
    return math.sqrt(bulk_covariance(pairs.data)[0, 0] / pairs.frame[0, 0])


FROM_PAIRS: dict[str, Callable[[PairSums, int], RuleResult]] = {
    "plug-in": plug_in,
    "sheather-jones": sheather_jones,
    "isj": improved_sheather_jones,
    "lscv": least_squares,
    "bcv": biased,
    "scv": smoothed,
    "lepski": lepski,
}
