"""The one bandwidth at which groups are compared."""

from dataclasses import replace

from kdeapp.core.analyses.shared.estimates.groupwise import pooled
from kdeapp.core.analyses.shared.estimates.smoothing import (
    AutoRule,
    Bandwidths,
    choose_bandwidths,
    drawing_rule,
    working_bounds,
)
from kdeapp.core.analyses.shared.settings import Smoothing
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.automatic import widen_for_rounding
from kdeapp.core.stats.bandwidth.pooled import rescaled_to_groups
from kdeapp.core.stats.bandwidth.selection import Departure
from kdeapp.core.stats.sample import WeightedSample


def common_bandwidth(
    samples: Samples, params: Smoothing, progress: Progress, rule: AutoRule | None = None
) -> Bandwidths:
    """Apply a rule to the pooled rows, and rescale its answer to the groups' typical size.

    A rule that saw each group alone could tune itself to a chance bump in one of them, and the
    test would then find that bump too often.
    """
    if rule is None:
        rule = drawing_rule() if samples.dimension == 1 else AutoRule("for comparing", _plug_in)
    if isinstance(params.bandwidth, str):
        working_bounds(samples, params)
        groups, whole = samples.groups, pooled(samples, samples.groups, "")
        found = choose_bandwidths(replace(samples, groups=(whole,)), params, rule, progress)
        matrix = rescaled_to_groups(found.typical, whole.data, [sample.data for sample in groups])
        if matrix is not None:
            estimators = [replace(found.estimators[0], bandwidth=matrix)] * len(groups)
            found = replace(found, samples=samples, rules=found.rules * len(groups))
            return found.adjusted(estimators, Departure.POOLED)
    return choose_bandwidths(samples, params, rule, progress)


def _plug_in(data: WeightedSample, bounds: Floats | None, progress: Progress) -> BandwidthSelection:
    """In two columns, the finest detail that can be drawn has too few rows under it to confirm."""
    return widen_for_rounding(select(data, "plug-in", bounds=bounds, progress=progress), data, 0)
