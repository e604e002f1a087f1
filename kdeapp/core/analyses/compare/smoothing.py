"""The one bandwidth at which groups are compared."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.shared.estimates.groupwise import pooled
from kdeapp.core.analyses.shared.estimates.smoothing import (
    AutoRule,
    Bandwidths,
    choose_bandwidths,
    drawing_rule,
    typical_matrix,
    working_bounds,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.automatic import widen_for_rounding
from kdeapp.core.stats.sample import WeightedSample

_WIDEST = 1.4
"""Times the groups' normal-scale bandwidth. Only groups that lie apart pool to more than this."""


def common_bandwidth(samples: Samples, params: CompareParams, progress: Progress) -> Bandwidths:
    """Apply a rule to the pooled rows, and rescale its answer to the groups' typical size.

    A rule that saw each group alone could tune itself to a chance bump in one of them, and the
    test would then find that bump too often.
    """
    rule = drawing_rule() if samples.dimension == 1 else AutoRule("for comparing", _plug_in)
    if isinstance(params.bandwidth, str):
        working_bounds(samples, params)
        groups, whole = samples.groups, pooled(samples, samples.groups, "")
        found = choose_bandwidths(replace(samples, groups=(whole,)), params, rule, progress)
        typical = np.exp(np.mean([np.log(sample.data.effective_n) for sample in groups]))
        widening = max(whole.data.effective_n / typical, 1) ** (2 / (samples.dimension + 4))
        estimator = replace(found.estimators[0], bandwidth=found.typical * widening)
        normal = typical_matrix([select(sample.data, "normal-scale").matrix for sample in groups])
        if np.all(estimator.widths <= _WIDEST * np.sqrt(np.diag(normal))):
            words = f"{found.rules[0]}, on the pooled rows and rescaled to the groups' size"
            estimators, rules = (estimator,) * len(groups), (words,) * len(groups)
            return replace(found, samples=samples, estimators=estimators, rules=rules)
    return choose_bandwidths(samples, params, rule, progress)


def _plug_in(data: WeightedSample, bounds: Floats | None, progress: Progress) -> BandwidthSelection:
    """In two columns, the finest detail that can be drawn has too few rows under it to confirm."""
    return widen_for_rounding(select(data, "plug-in", bounds=bounds, progress=progress), data, 0)
