"""The local overdispersion φ(x) of binned weights, from sampling weights and dependent rows."""

from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.plan import ResamplingPlan

_RESAMPLES = 400  # For the variances in the design effect. A judgement.
_FAINT = 1e-6
"""Where the estimate is below this share of its peak, ratios of it are rounding noise. A
judgement."""


def dispersion(smoother: BinnedKDE, plan: ResamplingPlan, progress: Progress) -> Floats:
    """Return φ at each node, such that the weight near it varies like φ times a Poisson count.

    For plain rows φ is 1/n. With sampling weights it is Σw²K / ΣwK. Blocks and subjects multiply
    it by the local design effect, where that is above 1.
    """
    usual = 1 / smoother.data.effective_n
    weight = np.full(smoother.grid.shape, usual)
    if smoother.data.sampling:
        weight = _ratio(smoother.apply(smoother.squares), smoother.values, usual)
    return weight * design_effect(smoother, plan, progress)


def design_effect(smoother: BinnedKDE, plan: ResamplingPlan, progress: Progress) -> Floats:
    """Return the estimate's variance under the plan over that for independent rows, or 1."""
    if plan.independent:
        return np.ones(smoother.grid.shape)

    def variance(some: ResamplingPlan) -> Floats:
        draw, total = bootstrap.deviation_sampler(smoother, some), np.zeros(smoother.grid.shape)
        rng = np.random.default_rng([some.seed, some.stream])
        at_once = max((1 << 19) // total.size, 1)
        for done in range(0, _RESAMPLES, at_once):
            progress.report("Measuring the rows' dependence", done, _RESAMPLES)
            total += np.sum(draw(rng, min(at_once, _RESAMPLES - done)) ** 2, axis=0)
        return smoother.apply(total / total.max() if total.any() else total) * total.max()

    def make() -> Floats:
        dependent = variance(plan)
        free = variance(replace(plan, block=None, subjects=None))
        return np.maximum(_ratio(dependent, free, dependent.sum() / free.sum()), 1)

    key = ("design effect", smoother.key, replace(plan, resamples=_RESAMPLES).key)
    return smoother.data.remember(key, make)


def _ratio(top: Floats, bottom: Floats, usual: float) -> Floats:
    """Return top / bottom, shading into `usual` where both vanish."""
    prior = _FAINT * bottom.max()
    return (np.maximum(top, 0) + prior * usual) / (np.maximum(bottom, 0) + prior)
