"""The distribution of y at each x, from which centile curves that cannot cross are read.

    y = μ(x) + s(x)·z,    q_p(x) = μ(x) + s(x)·Q_p(z | x)

μ is a local quadratic and s a local linear fit to the absolute residuals, both with far residuals
pulled in. The distribution of z may change with x too, more slowly: it is a kernel-weighted one,
smoothed on the scale of z's normal scores. No family of distributions is assumed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import ndtr, ndtri

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.regression.bandwidth import plug_in_bandwidth
from kdeapp.core.stats.regression.bins import XYSample, wrapped
from kdeapp.core.stats.regression.fit import MeanFit
from kdeapp.core.stats.regression.local import neighbourhoods, widened_kernel
from kdeapp.core.stats.resampling.bootstrap import repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import NORMAL_IQR, spread_out_rows

# These constants are judgements, which the study `centiles` checks.
CLIP = 4.0
"""Mean absolute residuals, to which farther ones are pulled in: 3.2 SD of normal noise."""
WIDENING = 1.5
"""A chart needs a steady curve more than a band needs an unbiased one."""
ROWS_FOR_A_SCALE = 30
ROWS_FOR_A_SHAPE = 200
_KNOTS = 161
_MOST_ROUNDS = 30
_MOST_RANKED = 200_000
_MOST_SCORES = 512
_BUNDLES = 500
"""Independent rows are dealt into this many units. For speed."""


def centile_bandwidth(sample: XYSample, of_mean: float) -> float:
    """Return the smaller of the mean's and the spread's plug-in bandwidths, widened."""
    sizes = np.abs(MeanFit(sample, of_mean).residuals()[0])
    of_spread = plug_in_bandwidth(XYSample(sample.data, sizes).cells)
    return WIDENING * float(np.clip(of_spread, of_mean / 2, of_mean))


class ConditionalDistribution:
    def __init__(self, sample: XYSample, bandwidth: float, progress: Progress = SILENT) -> None:
        self.sample, self.bandwidth = sample, bandwidth
        self.fit = fit = MeanFit(sample, bandwidth)
        self.bins = bins = fit.bins
        residuals, self._places = fit.residuals()
        self._slopes = neighbourhoods(bins, bins.x, bandwidth).matrices(2)[1]
        self._position = self._positions()
        # Residuals are smaller than new rows' errors, by this factor in each bin.
        self._shrinking = np.sqrt(np.maximum(fit.residual_factor, 0.25))
        self._means, self._residuals = bins.mean, residuals
        self._sizes = self._by_bin(np.abs(residuals)) / self._shrinking
        self._pull_in(progress)
        self._z = self._residuals / self._at_rows(self._scale_at_bins)
        new = self._z / self._shrinking[self._places]
        self._ordered, self._scores = _normal_scores(new, sample)
        self._knots = np.linspace(self._scores[0] - 1, self._scores[-1] + 1, _KNOTS)
        keys = self._places * _KNOTS + np.rint(self._knot_of(new)).astype(np.intp)
        table = np.bincount(keys, sample.weights, len(bins) * _KNOTS).reshape(-1, _KNOTS)
        self._table = table / bins.weight[:, None]

    def _positions(self) -> Floats:
        """Return each row's place along the bins, as a fractional number of a bin."""
        return np.interp(self.sample.x, self.bins.x, np.arange(len(self.bins), dtype=float))

    def _at_rows(self, values: Floats) -> Floats:
        below = self._position.astype(np.intp)
        return values[below] + (self._position - below) * np.diff(values, append=0)[below]

    def _by_bin(self, values: Floats) -> Floats:
        return np.bincount(self._places, self.sample.weights * values) / self.bins.weight

    def _pull_in(self, progress: Progress) -> None:
        """Refit μ and s to the pulled-in residuals until they settle, as in Huber's proposal 2."""
        offsets = wrapped(self.sample.x - self.bins.x[self._places], self.bins.period)
        for _ in range(_MOST_ROUNDS):
            progress.check()
            scale = self._scale_at_bins
            limits = CLIP * self._at_rows(scale)
            pulled = np.clip(self._residuals, -limits, limits)
            means = self.bins.mean - self._by_bin(self._residuals - pulled)
            change, self._means = means - self._means, means
            shift, tilt = self.fit.smoother @ change, self._slopes @ change
            self._residuals = self._residuals - shift[self._places] - tilt[self._places] * offsets
            self._sizes = self._by_bin(np.abs(pulled)) / self._shrinking
            if np.max((np.abs(shift) + np.abs(self._scale_at_bins - scale)) / scale) < 0.03:
                break

    @cached_property
    def _scale_smoothers(self) -> tuple[Floats, Floats]:
        return self._scale_weights(self.bins.x)

    @property
    def _scale_at_bins(self) -> Floats:
        return self._scale(*self._scale_smoothers)

    def _scale_weights(self, at: Floats) -> tuple[Floats, Floats]:
        """Return the weights (places, bins) of a local linear and of a local constant fit."""
        constant = self._kernel(at, self.bandwidth, ROWS_FOR_A_SCALE)
        u = self.bins.offsets(at) / self.bandwidth
        mean = np.sum(constant * u, axis=1, keepdims=True)
        variance = np.sum(constant * (u - mean) ** 2, axis=1, keepdims=True)
        return constant * (1 - mean * (u - mean) / (variance + 1e-6)), constant

    def _scale(self, linear: Floats, constant: Floats) -> Floats:
        least = np.maximum(constant @ self._sizes / 2, self.fit.least_deviation)
        return np.maximum(linear @ self._sizes, least)

    def _kernel(self, at: Floats, bandwidth: float, rows: float) -> Floats:
        weights = widened_kernel(self.bins, at, bandwidth, rows) * self.bins.weight
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def _shape_weights(self, at: Floats) -> Floats:
        return self._kernel(at, 2 * self.bandwidth, ROWS_FOR_A_SHAPE)

    def rows_near(self, at: Floats) -> Floats:
        """Return the effective number of rows behind the distribution's shape at each place."""
        return 1 / (self._shape_weights(at) ** 2 @ (1 / self.bins.size))

    def location_and_scale(self, at: Floats) -> tuple[Floats, Floats]:
        level = self._means[len(self._means) // 2]
        location = level + self.fit.weights(at) @ (self._means - level)
        return location, self._scale(*self._scale_weights(at))

    def _knot_of(self, z: Floats) -> Floats:
        scores = np.interp(z, self._ordered, self._scores)
        return (scores - self._knots[0]) / (self._knots[1] - self._knots[0])

    def _probits(self, at: Floats) -> Floats:
        """Return Φ⁻¹ F(knot | x), as (places, knots). The smoothing keeps the scores' variance."""
        width = min(1.2 * self.sample.data.effective_n**-0.2, 0.4)
        steps = ndtr((self._knots * np.hypot(1, width) - self._knots[:, None]) / width)
        return ndtri(np.clip(self._shape_weights(at) @ self._table @ steps, 1e-9, 1 - 1e-9))

    def _z_quantiles(self, probits: Floats, probabilities: Floats) -> Floats:
        """Return Q (places, k) for probabilities (places, k)."""
        wanted = ndtri(np.clip(probabilities, 1e-9, 1 - 1e-9))
        scores = [np.interp(p, own, self._knots) for p, own in zip(wanted, probits, strict=True)]
        return np.interp(scores, self._scores, self._ordered)

    def quantiles(self, at: Floats, probabilities: Floats) -> Floats:
        """Return the centiles as (probabilities, places)."""
        location, scale = self.location_and_scale(at)
        z = self._z_quantiles(self._probits(at), np.tile(probabilities, (len(at), 1)))
        return location + scale * z.T

    @cached_property
    def row_shares(self) -> Floats:
        """F(y | x) of each row."""
        where = [self._position, self._knot_of(self._z)]
        probits = self._probits(self.bins.x)
        return ndtr(ndimage.map_coordinates(probits, where, order=1, mode="nearest"))

    def density(self, x: float) -> tuple[Floats, Floats]:
        """Return values of y, and their density at one x, with Silverman's bandwidth."""
        at = np.array([x])
        shares = np.array([[0.002, 0.25, 0.75, 0.998]])
        low, first, third, high = self._z_quantiles(self._probits(at), shares)[0]
        width = 0.9 * max((third - first) / NORMAL_IQR, 0.05) * self.rows_near(at)[0] ** -0.2
        z = np.linspace(low - 3 * width, high + 3 * width, 400)
        u = (z[:, None] - np.interp(self._knots, self._scores, self._ordered)) / width
        heights = np.exp(-u * u / 2) @ (self._shape_weights(at) @ self._table)[0]
        location, scale = self.location_and_scale(at)
        return location + scale * z, heights / (width * scale * np.sqrt(2 * np.pi))

    def resampled(
        self, probabilities: Floats, plan: ResamplingPlan, progress: Progress = SILENT
    ) -> "CentileErrors":
        """Give each unit a normal multiplier, on its rows' parts in μ, in s and in each share."""
        sample, count = self.sample, len(self.bins)
        units: Ints = np.arange(sample.n) % _BUNDLES
        if not plan.independent:
            units = units_of([sample.data], [plan]).members[0]
        keys, size = units.astype(np.intp) * count + self._places, (int(units.max()) + 1) * count
        # A row that is counted w times stands for w independent ones, unless they are one unit.
        weights = np.sqrt(sample.squares()) if plan.independent else sample.weights

        def by_unit(values: Floats) -> Floats:
            progress.check()
            return np.bincount(keys, weights * values, size).reshape(-1, count) / self.bins.weight

        scale = self._at_rows(self._scale_at_bins)
        pulled = np.clip(self._z, -CLIP, CLIP) / self._shrinking[self._places]
        unit = float(self._scale_at_bins.max())
        parts = [by_unit(pulled * scale / unit), by_unit((np.abs(pulled) - 1) * scale / unit)]
        parts += [by_unit((self.row_shares <= p) - p) for p in probabilities]
        influence = np.hstack(parts, dtype=np.float32)

        def draw(rng: np.random.Generator, resamples: int) -> Floats:
            return rng.standard_normal((resamples, len(influence)), np.float32) @ influence

        errors = repeat(draw, lambda drawn: drawn, plan, influence.shape[1], progress)
        return CentileErrors(probabilities, errors.reshape(len(errors), -1, count), unit)

    def limits(self, at: Floats, errors: "CentileErrors", level: float) -> Floats:
        """Return pointwise percentile limits, as (2, probabilities, places).

        An error in μ or s counts only as far as the distribution of z fails to take it up. An
        error in a share moves along that distribution, as in Woodruff's interval.
        """
        location, scale = self.location_and_scale(at)
        shape, probits = self._shape_weights(at), self._probits(at)
        taken_up = shape / self._scale_at_bins
        of_location = self.fit.weights(at) / scale[:, None] - taken_up @ self.fit.smoother
        of_scale = self._scale_weights(at)[0] / scale[:, None] - taken_up @ self._scale_smoothers[0]
        shift = errors.unit * of_location @ errors.values[:, 0].T
        stretch = np.exp(np.clip(errors.unit * of_scale @ errors.values[:, 1].T, -3, 3))
        limits = []
        for k, probability in enumerate(errors.probabilities):
            SILENT.check()
            z = self._z_quantiles(probits, probability - shape @ errors.values[:, 2 + k].T)
            ends = np.quantile(shift + z * stretch, [(1 - level) / 2, (1 + level) / 2], axis=1)
            limits.append(location + scale * ends)
        return np.swapaxes(limits, 0, 1)


@dataclass(frozen=True, eq=False)
class CentileErrors:
    probabilities: Floats
    values: Floats
    """(resamples, 2 + probabilities, bins): of the mean and the mean absolute residual, in
    multiples of `unit`; and of the share below each centile."""
    unit: float


def _normal_scores(z: Floats, sample: XYSample) -> tuple[Floats, Floats]:
    """Return some values of z in order, and Φ⁻¹ of the share of new rows below each."""
    rows = spread_out_rows(sample.n, _MOST_RANKED)
    ordered, inverse = np.unique(z[rows], return_inverse=True)
    weights = np.bincount(inverse, sample.weights[rows])
    scores = ndtri((np.cumsum(weights) - weights / 2 + 0.5) / (weights.sum() + 1))
    kept = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_SCORES)))
    return ordered[kept], scores[kept]
