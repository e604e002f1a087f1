"""A regression curve's simultaneous bands, and its tests against a flat and a straight line.

The local quadratic at the local linear fit's bandwidth is that fit less its estimated bias, so its
own band holds the true curve (Cheng and Chen 2019).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, expit, ndtr

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.simultaneous import wald_limits
from kdeapp.core.stats.regression.errors import ErrorModel, p_value
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.local import logistic_fit
from kdeapp.core.stats.regression.support import Support
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan


class CurveLimits(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats


class _Departure(NamedTuple):
    """Weights of the bins' means that give 0 on average under a hypothesis, and what they give."""

    weights: Floats
    observed: Floats


@dataclass(frozen=True, eq=False)
class CurveBands:
    fit: MeanFit
    model: ErrorModel
    maxima: dict[str, Floats]
    """Of the "curve"; and if it has one, of the "slope" and of the slope at one "place"."""
    p_flat: float
    p_straight: float | None
    """None round a circle, and with only two values of x."""
    p_trend: float
    """Of the best straight line's slope alone, doubled as it is in `p_flat`."""

    def critical(self, name: str, level: float) -> float:
        return float(critical_value(self.maxima[name], level))

    def curve(self, at: Floats, level: float) -> CurveLimits:
        return curve_limits(self.model, at, self.critical("curve", level))

    def slope(self, at: Floats, level: float, *, pointwise: bool = False) -> CurveLimits:
        errors = self.model.standard_errors([self.fit.weights(at, 1)])
        half_widths = errors.half_widths(self.critical("place" if pointwise else "slope", level))
        estimate = self.fit.values(at, 1)
        return CurveLimits(estimate, *wald_limits(estimate, half_widths, 1))


def curve_limits(model: ErrorModel, at: Floats, critical: float) -> CurveLimits:
    """Return the band of a model's one fit.

    A risk gets Jeffreys's binomial limits for the effective number of rows 1 / ΣL², at the tail
    probability of the critical value. Unlike limits on the logit, they hold where no row nearby
    has the event.
    """
    (fit,) = model.fits
    estimate, weights = fit.values(at), fit.weights(at)
    half_widths = model.standard_errors([weights]).half_widths(critical)
    if not fit.binary:
        return CurveLimits(estimate, *wald_limits(estimate, half_widths, 1))
    design_effect = (half_widths / critical) ** 2 / model.independent_variance([weights])
    rows = 1 / (weights**2 @ (1 / fit.bins.size)) / design_effect
    events, others, tail = rows * estimate + 0.5, rows * (1 - estimate) + 0.5, ndtr(-critical)
    lower, upper = betaincinv(events, others, tail), 1 - betaincinv(others, events, tail)
    return CurveLimits(estimate, np.minimum(lower, estimate), np.maximum(upper, estimate))


def curve_bands(
    fit: MeanFit, support: Support, plan: ResamplingPlan, progress: Progress = SILENT
) -> CurveBands:
    """Resample once, for both bands and both tests.

    Each test takes the smaller of two p-values, doubled (Bonferroni): that of the curve's largest
    standardised gap from the line, and that of the next polynomial term, which sees a weak but
    steady departure far sooner.
    """
    model, weights = ErrorModel([fit], [plan]), fit.weights(support.places)
    contrasts = {"curve": weights}
    if len(sloping := support.continuous.places):
        contrasts["slope"] = slopes = fit.weights(sloping, 1)
        contrasts["place"] = slopes[[np.argsort(np.sum(slopes**2, axis=1))[len(slopes) // 2]]]
    tests = {"flat": _departures(fit, weights, 1)}
    if not fit.bins.period and len(fit.bins) > 2:
        tests["straight"] = _departures(fit, weights, 2)
    for name, departures in tests.items():
        contrasts |= {f"{name} {k}": each.weights for k, each in enumerate(departures)}
    drawn = model.maxima([[matrix] for matrix in contrasts.values()], progress)
    maxima = dict(zip(contrasts, drawn, strict=True))
    if fit.binary:
        maxima["curve"] = model.maxima([[weights]], progress, normal=True)[0]

    def doubled(name: str) -> list[float]:
        scores = [model.standard_errors([d.weights]).scores(d.observed).max() for d in tests[name]]
        return [min(2 * p_value(s, maxima.pop(f"{name} {k}")), 1.0) for k, s in enumerate(scores)]

    flat, p_straight = doubled("flat"), min(doubled("straight")) if "straight" in tests else None
    return CurveBands(fit, model, maxima, min(flat), p_straight, flat[1])


def _powers(fit: MeanFit, at: Floats) -> Floats:
    """Return 1, u and u² as (3, places), where u is x standardised."""
    bins = fit.bins
    mean = np.average(bins.x, weights=bins.weight)
    deviation = np.sqrt(np.average((bins.x - mean) ** 2, weights=bins.weight))
    return np.vander((at - mean) / deviation, 3, increasing=True).T


def _line(fit: MeanFit, design: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a global fit's coefficients, its residuals, and d(fitted)/d(linear predictor)."""
    bins = fit.bins
    if fit.binary:
        ridge = np.array([0, 1e-3])[: len(design)]
        beta = logistic_fit(design[None], bins.weight[None], bins.mean[None], ridge)[0]
        risk = expit(beta @ design)
        return beta, bins.mean - risk, np.maximum(risk * (1 - risk), 1e-9)
    level = bins.mean[len(bins) // 2]
    centred = bins.mean - level
    beta = np.linalg.solve(design * bins.weight @ design.T, design * bins.weight @ centred)
    return np.append(beta[0] + level, beta[1:]), centred - beta @ design, np.ones(len(bins))


def straight_line(fit: MeanFit, at: Floats) -> Floats:
    """Return the least-squares line; for a risk, the logistic regression."""
    line = _line(fit, _powers(fit, fit.bins.x)[:2])[0] @ _powers(fit, at)[:2]
    return expit(line) if fit.binary else line


def _departures(fit: MeanFit, curve: Floats, terms: int) -> list[_Departure]:
    """Return the smoothed residuals from a polynomial of so many terms, and the next term's."""
    bins, powers = fit.bins, _powers(fit, fit.bins.x)
    design, following = powers[:terms], powers[[terms]]
    if bins.period:
        angles = 2 * np.pi * bins.x / bins.period - np.pi * np.arange(6)[:, None] / 6
        following = np.cos(angles)
    _, residuals, rates = _line(fit, design)
    weighted = design * bins.weight
    projection = np.linalg.solve(weighted * rates @ design.T, weighted)
    return [
        _Departure(weights - (weights * rates) @ design.T @ projection, weights @ residuals)
        for weights in (curve, following * bins.weight / bins.weight.sum())
    ]


def new_row_limits(fit: MeanFit, at: Floats, share: float) -> tuple[Floats, Floats]:
    """Return the range that holds about `share` of new rows at each place: the curve, plus the
    residuals' own quantiles scaled by √(σ² + se²)."""
    scores, weights = fit.standardised
    order = np.argsort(scores)
    count = weights.sum() ** 2 / np.sum(weights**2) if fit.sample.data.sampling else weights.sum()
    cumulative = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    # The i-th of n ordered values has i / (n + 1) of new ones below it.
    ranks = (cumulative * count + 0.5) / (count + 1)
    low, high = np.interp([(1 - share) / 2, (1 + share) / 2], ranks, scores[order])
    noise = np.interp(at, fit.bins.x, fit.variance, period=fit.bins.period)
    deviation = np.sqrt(noise + fit.weights(at) ** 2 @ (fit.variance / fit.bins.size))
    estimate = fit.values(at)
    return estimate + low * deviation, estimate + high * deviation
