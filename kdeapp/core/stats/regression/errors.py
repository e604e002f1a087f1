"""Standard errors and sup-t statistics of linear functions of the bins' means.

A curve, its slope, its gap from a straight line and the difference of two curves are all such
functions. Independent rows get a bootstrap-t (`row_noise`). Blocks and subjects get a sandwich
variance, one normal multiplier a unit, and at each place Student's t in place of the normal, with
Satterthwaite's degrees of freedom for the units that bear on that place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.row_noise import row_noise
from kdeapp.core.stats.resampling.bootstrap import Draw, repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of

Contrast: TypeAlias = Sequence[Floats]
"""One matrix (places, bins) for each fit. Stands for their products with the means, summed."""

_FEWEST_DEGREES = 3.0
_MOST_LEVERAGE = 0.75
"""Judgements, which keep a place that rests on one unit wide but finite."""
ALLOWANCE = 1.025
"""Widens the bootstrap-t, which sees neither the choice of the bandwidth nor the remaining bias.
Calibrated on the four sine curves of `regression-bands`."""


@dataclass(frozen=True, eq=False)
class StandardErrors:
    values: Floats
    degrees: Floats | None = None
    """Of freedom, where the critical value doesn't already allow for them."""

    def half_widths(self, critical: float) -> Floats:
        if self.degrees is None:
            return critical * self.values
        return -stdtrit(self.degrees, ndtr(-critical)) * self.values

    def scores(self, estimates: Floats) -> Floats:
        """Return |estimate| / error, on the scale of the critical value."""
        ratios = np.abs(estimates) / self.values
        return ratios if self.degrees is None else -ndtri(stdtr(self.degrees, -ratios))


class ErrorModel:
    """The sampling errors of one fit, or of several together."""

    def __init__(self, fits: Sequence[MeanFit], plans: Sequence[ResamplingPlan]) -> None:
        self.fits, self.plan = fits, plans[0]
        self._units: list[tuple[Floats, Floats]] = []
        if not all(plan.independent for plan in plans):
            units = units_of([fit.sample.data for fit in fits], plans)
            pairs = zip(fits, units.members, strict=True)
            self._units = [_by_unit(fit, members, units.count) for fit, members in pairs]

    def independent_variance(self, contrast: Contrast) -> Floats:
        """Return the variance that the contrast would have if the rows were independent."""
        pairs = zip(self.fits, contrast, strict=True)
        return np.sum([c**2 @ (fit.variance / fit.bins.size) for fit, c in pairs], axis=0)

    def standard_errors(self, contrast: Contrast) -> StandardErrors:
        independent = self.independent_variance(contrast)
        if not self._units:
            return StandardErrors(np.sqrt(np.maximum(independent, 1e-300)))
        variance = np.sum(self._influence(contrast) ** 2, axis=0)
        parts = zip(self.fits, self._units, contrast, strict=True)
        loads = sum(
            (share @ (np.abs(c) * np.sqrt(f.variance)).T) ** 2 for f, (_, share), c in parts
        )
        loads = loads / np.maximum(np.sum(loads, axis=0), 1e-300)
        degrees = np.maximum(1 / np.maximum(np.sum(loads**2, axis=0), 1e-9), _FEWEST_DEGREES)
        # Residuals vanish where no row has the event, and where a unit stands alone.
        unsure = self.fits[0].binary | (degrees <= _FEWEST_DEGREES)
        least = np.maximum(independent * np.where(unsure, 1, 1e-4), 1e-300)
        return StandardErrors(np.sqrt(np.maximum(variance, least)), degrees)

    def maxima(
        self, contrasts: Sequence[Contrast], progress: Progress = SILENT, *, normal: bool = False
    ) -> Floats:
        """Return sup |e*| / s of each contrast in each resample, as (contrasts, resamples).

        With `normal` the errors are normal and s is known, for limits that allow for the rest.
        """
        starts = np.cumsum([0, *(len(contrast[0]) for contrast in contrasts[:-1])])
        joined = [np.concatenate(matrices) for matrices in zip(*contrasts, strict=True)]
        if self._units:
            draw = _normal_ratios(self._influence(joined))
        elif normal:
            pairs = zip(self.fits, joined, strict=True)
            draw = _normal_ratios(np.hstack([c / np.sqrt(fit.bins.size) for fit, c in pairs]).T)
        else:
            draw = self._studentised_ratios(joined)

        def statistic(ratios: Floats) -> Floats:
            return np.maximum.reduceat(np.abs(ratios), starts, axis=1)

        return repeat(draw, statistic, self.plan, len(joined[0]), progress).T.astype(float)

    def _influence(self, contrast: Contrast) -> Floats:
        """Return each unit's part in the contrast's error, as (units, places)."""
        parts = [errors @ c.T for (errors, _), c in zip(self._units, contrast, strict=True)]
        return np.sum(parts, axis=0)

    def _studentised_ratios(self, contrast: Contrast) -> Draw:
        rng = np.random.default_rng([self.plan.seed, self.plan.stream])
        unit = np.sqrt(max(fit.variance.max() for fit in self.fits))
        scale = unit / np.sqrt(np.maximum(self.independent_variance(contrast), 1e-300))
        sources = []
        for fit, c in zip(self.fits, contrast, strict=True):
            weights = (c.T * scale).astype(np.float32)
            # Denormal numbers would slow the products a hundredfold.
            weights[np.abs(weights) < 1e-12] = 0
            sources.append((row_noise(fit, rng), weights, weights**2))

        def draw(rng: np.random.Generator, count: int) -> Floats:
            errors, variances = np.zeros((2, count, len(scale)), np.float32)
            for noise, weights, squares in sources:
                of_bins, estimated = noise(rng, count)
                errors += (of_bins / unit).astype(np.float32) @ weights
                variances += (estimated / unit**2).astype(np.float32) @ squares
            return ALLOWANCE * errors / np.sqrt(variances + np.float32(1e-8))

        return draw


def _normal_ratios(influence: Floats) -> Draw:
    norms = np.sqrt(np.maximum(np.sum(influence**2, axis=0), 1e-300))
    directions = (influence / norms).astype(np.float32)
    return lambda rng, count: rng.standard_normal((count, len(influence)), np.float32) @ directions


def _by_unit(fit: MeanFit, members: Ints, count: int) -> tuple[Floats, Floats]:
    """Return each unit's part in each bin's mean residual, and in its weight: (units, bins).

    A residual is divided by √(1 − the unit's share of the fit there), which undoes its shrinking.
    """
    residuals, places = fit.residuals()
    shape, weights = (count, len(fit.bins)), fit.sample.weights
    keys = members.astype(np.intp) * shape[1] + places
    errors, shares = (
        np.bincount(keys, values, count * shape[1]).reshape(shape) / fit.bins.weight
        for values in (weights * residuals, weights)
    )
    return errors / np.sqrt(1 - np.clip(shares @ fit.smoother.T, 0, _MOST_LEVERAGE)), shares


def p_value(score: float, maxima: Floats) -> float:
    return (1 + int(np.count_nonzero(maxima >= score))) / (len(maxima) + 1)
