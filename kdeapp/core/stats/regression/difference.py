"""The difference of two regression curves, with a simultaneous band where both have rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.regression.curve import CurveLimits, curve_limits
from kdeapp.core.stats.regression.errors import Contrast, ErrorModel, p_value
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.support import Support
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan


@dataclass(frozen=True, eq=False)
class CurveDifference:
    """The first curve less the second."""

    model: ErrorModel
    support: Support
    maxima: Floats
    average_maxima: Floats

    def at(self, x: Floats, level: float) -> CurveLimits:
        return self._limits(x, float(critical_value(self.maxima, level)))

    def _limits(self, x: Floats, critical: float) -> CurveLimits:
        """Two risks' own limits are combined as by Newcombe (1998), and scaled by the design."""
        fits, contrast = self.model.fits, _contrast(self.model.fits, x)
        half_widths = self.model.standard_errors(contrast).half_widths(critical)
        if not fits[0].binary:
            estimate = fits[0].values(x) - fits[1].values(x)
            return CurveLimits(estimate, estimate - half_widths, estimate + half_widths)
        alone = [ResamplingPlan(0, 0)]
        a, b = (curve_limits(ErrorModel([fit], alone), x, critical) for fit in fits)
        design = half_widths / critical / np.sqrt(self.model.independent_variance(contrast))
        estimate = a.estimate - b.estimate
        lower = estimate - design * np.hypot(a.estimate - a.lower, b.upper - b.estimate)
        upper = estimate + design * np.hypot(a.upper - a.estimate, b.estimate - b.lower)
        return CurveLimits(estimate, np.maximum(lower, -1), np.minimum(upper, 1))

    def average(self, level: float) -> tuple[float, float, float]:
        """Return the difference averaged over the shared rows' x, with its interval."""
        contrast = _average(self.model.fits, self.support)
        pairs = zip(contrast, self.model.fits, strict=True)
        estimate = float(sum(weights[0] @ fit.bins.mean for weights, fit in pairs))
        critical = float(critical_value(self.average_maxima, level))
        half_width = float(self.model.standard_errors(contrast).half_widths(critical)[0])
        return estimate, estimate - half_width, estimate + half_width

    def p_value(self) -> float:
        """Return the p-value of equal curves: about the least 1 − level at which the band leaves
        0. It is found by bisection, because a risk's limits are not symmetric."""
        x, ordered = self.support.places, np.sort(self.maxima)
        if not self.model.fits[0].binary:
            errors = self.model.standard_errors(_contrast(self.model.fits, x))
            return p_value(errors.scores(self._limits(x, 1).estimate).max(), ordered)
        low, high = 0, len(ordered)
        while low < high:
            _, lower, upper = self._limits(x, ordered[middle := (low + high) // 2])
            low, high = (middle + 1, high) if np.any(lower * upper > 0) else (low, middle)
        return (1 + len(ordered) - low) / (len(ordered) + 1)


def curve_difference(
    fits: Sequence[MeanFit],
    support: Support,
    plans: Sequence[ResamplingPlan],
    progress: Progress = SILENT,
) -> CurveDifference:
    """A subject with rows in both groups must have the same number in both `plans`."""
    model = ErrorModel(fits, plans)
    contrasts = [_contrast(fits, support.places), _average(fits, support)]
    maxima, of_average = model.maxima(contrasts, progress, normal=fits[0].binary)
    return CurveDifference(model, support, maxima, of_average)


def _contrast(fits: Sequence[MeanFit], x: Floats) -> Contrast:
    return [fits[0].weights(x), -fits[1].weights(x)]


def _average(fits: Sequence[MeanFit], support: Support) -> Contrast:
    """Weigh each place by the rows of both groups that lie nearest to it."""
    x = support.places
    weights = np.full(len(x), 1e-9)
    for cells in (fit.sample.cells for fit in fits):
        inside = support.holds(cells.x, margin=False)
        nearest = np.searchsorted((x[1:] + x[:-1]) / 2, cells.x[inside])
        weights += np.bincount(nearest, cells.weight[inside], len(x))
    return [(weights / weights.sum() @ matrix)[None] for matrix in _contrast(fits, x)]
