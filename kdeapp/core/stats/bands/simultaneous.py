"""The studentized (sup-t) simultaneous band, for any curve or surface.

Given an estimate θ̂(x), its standard error s(x) and resampled errors e*(x) = θ̂*(x) − θ̂(x), the
band is θ̂ ± c·s, where c is the quantile of sup |e*| / s (Chernozhukov, Chetverikov and Kato 2014):

    maxima = sup_t_statistics(errors, standard_error, plan, cells)
    lower, upper = wald_limits(estimate, standard_error, critical_value(maxima, level))

The maxima don't depend on the level, so they are what a caller caches. A density takes the same c,
with `poisson_limits` in place of `wald_limits`.
"""

from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.resampling.bootstrap import Draw, repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan


def sup_t_statistics(
    errors: Draw,
    standard_error: Floats | float | None,
    plan: ResamplingPlan,
    cells: int,
    progress: Progress = SILENT,
) -> Floats:
    """Return sup |e*| / s for each of the plan's resamples.

    `errors` gives new arrays (b, *shape), at a cost of about `cells` numbers a resample. s has that
    shape or is one number, and is infinite where the band need not hold. If it is None, `errors`
    gives pairs (e*, s*), and each resample is divided by its own standard error (the bootstrap-t).
    """
    reciprocal = None if standard_error is None else 1 / standard_error

    def statistic(drawn: Any) -> Floats:
        if reciprocal is None:
            ratios = np.divide(*drawn)
        else:
            ratios = np.multiply(drawn, reciprocal, out=drawn)
        flat = ratios.reshape(len(ratios), -1)
        return np.maximum(flat.max(axis=1), -flat.min(axis=1))

    return repeat(errors, statistic, plan, cells, progress)


def wald_limits(
    estimate: Floats, standard_error: Floats | float, critical: float
) -> tuple[Floats, Floats]:
    """Return estimate ± critical · standard error."""
    half_width = critical * standard_error
    return estimate - half_width, estimate + half_width
