"""Data-driven bandwidth selection for a Gaussian KDE and its derivatives.

`select` runs a named selector, on a subsample where all rows would cost too much, and falls back on
the automatic one if it fails. docs/methods/bandwidth.md gives each selector's formula.
"""

from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth import rules
from kdeapp.core.stats.bandwidth.automatic import automatic, widen_for_long_tail, widen_for_rounding
from kdeapp.core.stats.bandwidth.pairs import EXACT_ROWS, PairSums
from kdeapp.core.stats.bandwidth.reference import bulk_covariance, reference_covariance
from kdeapp.core.stats.bandwidth.selection import (
    BandwidthSelection,
    Departure,
    Derivation,
    FailureCause,
    SelectorFailure,
    Subsampled,
    Trouble,
)
from kdeapp.core.stats.bandwidth.subjects import size_given_subjects
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

__all__ = ["ONE_COLUMN_RULES", "BandwidthSelection", "pairs_of", "select"]

ONE_COLUMN_RULES = ("sheather-jones", "isj")
_STANDARDISED = ("bcv", "lepski")
"""In several columns, these choose one number for the standardised columns."""


def select(
    data: WeightedSample,
    name: str,
    *,
    order: int = 0,
    bounds: Floats | None = None,
    progress: Progress = SILENT,
) -> BandwidthSelection:
    """Return the bandwidth that a named rule, or "auto", gives for derivatives of this order.

    No column may be constant. `bounds` is (d, 2), with ±inf for an open end.
    """
    key = ("bandwidth", name, order, None if bounds is None else bounds.tobytes())
    return data.remember(key, lambda: _select(data, name, order, bounds, progress))


def pairs_of(
    data: WeightedSample, bounds: Floats | None = None, progress: Progress = SILENT
) -> PairSums:
    """Return the double sums that the rules use, to make other criteria from."""
    return PairSums(data, reference_covariance(data), data.effective_n, bounds, progress)


def _select(
    data: WeightedSample, name: str, order: int, bounds: Floats | None, progress: Progress
) -> BandwidthSelection:
    if name == "silverman":
        return BandwidthSelection(rules.silverman(data, order), Derivation(name))
    if name == "normal-scale":
        return BandwidthSelection(rules.normal_scale(data, order), Derivation(name))
    progress.report("Choosing the smoothing")
    part = _affordable_rows(data, name)
    if name == "auto":
        chosen = automatic(part, order, bounds, progress)
        chosen = widen_for_rounding(_rescaled_to_all_rows(chosen, part, data, order), data, order)
        return widen_for_long_tail(chosen, data)
    pairs = pairs_of(part, bounds, progress)
    if name in _STANDARDISED and data.dimension > 1:
        pairs = replace(pairs, frame=np.diag(np.diag(bulk_covariance(data))))
    try:
        if part.effective_n < 1.5 and name != "plug-in":
            raise SelectorFailure(FailureCause.ONE_ROW)
        found = rules.FROM_PAIRS[name](pairs, order)
    except SelectorFailure as failure:
        instead = select(data, "auto", order=order, bounds=bounds, progress=progress)
        return replace(
            instead,
            trouble=Trouble(name, failure.cause),
            fell_back=True,
            curve=failure.curve and pairs.curve_in_data_units(failure.curve, order),
        )
    chosen = BandwidthSelection(
        found.matrix,
        Derivation(name),
        Trouble(name, FailureCause.TIES) if found.local_minimum else None,
        curve=found.curve and pairs.curve_in_data_units(found.curve, order),
    )
    return _rescaled_to_all_rows(chosen, part, data, order)


def _affordable_rows(data: WeightedSample, name: str) -> WeightedSample:
    """Return all rows, or a fixed subsample where the selector's pair sums would cost too much."""
    if data.dimension == 1:
        return data
    on_grid = data.dimension == 2 or (data.dimension == 3 and name in ("auto", "plug-in"))
    return thinned(data, LARGE if on_grid else EXACT_ROWS)


def _rescaled_to_all_rows(
    chosen: BandwidthSelection, part: WeightedSample, data: WeightedSample, order: int
) -> BandwidthSelection:
    """Carry a subsample's bandwidth over to the whole, at the rate h ∝ n^(−1/(d + 2r + 4))."""
    if part is data:
        return chosen
    ratio = part.effective_n / data.effective_n
    if Departure.FOR_SUBJECTS in chosen.derivation.adjustments:
        ratio = size_given_subjects(part) / size_given_subjects(data)
    factor = ratio ** (1 / (data.dimension + 2 * order + 4))
    curve = chosen.curve and replace(chosen.curve, widths=chosen.curve.widths * factor)
    return replace(chosen, curve=curve).adjusted(chosen.matrix * factor**2, Subsampled(part.n))
