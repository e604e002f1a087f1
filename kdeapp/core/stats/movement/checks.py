"""Whether a track bears out its fitted model. The thresholds are judgements, and the `home-range`
study measures how often they fire."""

import math

import numpy as np

from kdeapp.core.stats.movement.akde import AutocorrelatedKDE

FEW_CROSSINGS = 6
"""The effective sample size below which the area depends much on how the model is fitted."""
_DRIFT_P_VALUE = 0.005
_LEAST_DRIFT = 2.0
"""In standard deviations. A steady drift of this length adds 15 % to the area."""
_LAGS = (1.0, 5.0)
"""In crossing times: where the model says that the positions forget each other."""
_LEAST_MISFIT = math.log(1.5)
_MISFIT_ERRORS = 3.0


def has_not_settled(kde: AutocorrelatedKDE) -> bool:
    """Whether the track is shorter than one crossing, or its centre clearly moves a long way."""
    fit = kde.fit
    return fit.unbounded or (fit.drift_p_value < _DRIFT_P_VALUE and fit.drift > _LEAST_DRIFT)


def lingering_lag(kde: AutocorrelatedKDE) -> float | None:
    """Return the lag until which positions stay much closer together than the model says, if
    they do. Location error between frequent fixes does that, and so do long rests."""
    fit, pairs = kde.fit, kde.variogram
    if not fit.process.timescales:
        return None
    crossing = fit.process.timescales[0]
    expected = fit.semivariance(pairs.lags)
    # The model's own variance may be wrong too, so compare shapes: each over its mean.
    shape = pairs.semivariances / (pairs.pairs @ pairs.semivariances)
    ratios = shape / (expected / (pairs.pairs @ expected))
    near = (pairs.lags >= _LAGS[0] * crossing) & (pairs.lags <= _LAGS[1] * crossing)
    least = max(_LEAST_MISFIT, _MISFIT_ERRORS / math.sqrt(fit.effective_n))
    if not near.any() or np.average(ratios[near], weights=pairs.pairs[near]) > math.exp(-least):
        return None
    caught_up = (pairs.lags > crossing) & (ratios > math.exp(-_LEAST_MISFIT))
    return float(pairs.lags[np.argmax(caught_up)])
