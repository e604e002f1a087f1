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
_LEAST_PAIRS = 0.25
_LAGS = 5.0
"""The model is checked where it says that positions forget each other: from the lag beyond the
crossing time by which there are so many pairs for each fix, to so many times that lag."""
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
    # Bursts of fixes can shorten the fitted crossing time to less than any lag between bursts.
    beyond = pairs.lags >= max(fit.process.timescales, default=0)
    enough = np.cumsum(pairs.pairs * beyond) >= _LEAST_PAIRS * pairs.n
    if not enough.any():
        return None
    first = float(pairs.lags[np.argmax(enough)])
    expected = fit.semivariance(pairs.lags)
    # The model's own variance may be wrong too, so compare shapes: each over its mean.
    shape = pairs.semivariances / (pairs.pairs @ pairs.semivariances)
    ratios = shape / (expected / (pairs.pairs @ expected))
    near = (pairs.lags >= first) & (pairs.lags <= _LAGS * first)
    least = max(_LEAST_MISFIT, _MISFIT_ERRORS / math.sqrt(fit.effective_n))
    if np.average(ratios[near], weights=pairs.pairs[near]) > math.exp(-least):
        return None
    caught_up = (pairs.lags > first) & (ratios > math.exp(-_LEAST_MISFIT))
    return float(pairs.lags[np.argmax(caught_up)])
