"""The mean of y given x at one bandwidth, and the variance of the noise about it.

With S the smoother at the rows, a residual's square has the mean σ²(1 − 2Sᵢᵢ + ΣⱼSᵢⱼ²). σ²(x) is
the ratio of the kernel sums of the two, at a bandwidth of max(2h, 5 % of the range of x).
"""

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.regression.bandwidth import BINS_A_BANDWIDTH
from kdeapp.core.stats.regression.bins import XYSample, wrapped
from kdeapp.core.stats.regression.local import neighbourhoods, widened_kernel
from kdeapp.core.stats.regression.support import span_of
from kdeapp.core.stats.sample import spread_out_rows

_FINE_BINS_A_BANDWIDTH = 32
"""Binning then moves the curve by under a hundredth of its standard error."""
_FEWEST_BINS = 40
SLOPE_WIDENING = 1.15
"""A debiased slope comes from a local cubic at this many bandwidths. A judgement between the
band's width and its bias, which `regression-bands` checks."""
_ROWS_FOR_A_VARIANCE = 20
"""A judgement. A variance from fewer rows is so unsteady that it widens the band everywhere."""
_MOST_RESIDUALS = 20_000
_PLACES_AT_ONCE = 1024


class MeanFit:
    """A local polynomial of `degree`. A `binary` response is 0 or 1, and is fitted by its logit."""

    def __init__(
        self, sample: XYSample, bandwidth: float, degree: int = 2, *, binary: bool = False
    ) -> None:
        self.sample, self.bandwidth, self.degree, self.binary = sample, bandwidth, degree, binary
        self._recent: dict[tuple[bytes, int], Floats] = {}
        cells = sample.cells
        self.span = span_of(cells)
        width = min(bandwidth / BINS_A_BANDWIDTH, self.span / _FEWEST_BINS)
        self._labels = cells.labels(width)
        self.bins = cells.merged(self._labels)
        """Those in which noise is simulated."""
        self._fine = cells.coarsened(width * BINS_A_BANDWIDTH / _FINE_BINS_A_BANDWIDTH)
        self.smoother, slopes = neighbourhoods(self.bins, self.bins.x, bandwidth).matrices(degree)
        self._level = float(np.average(cells.mean, weights=cells.weight))
        centred = self.bins.mean - self._level
        self._fitted, self._slopes = self._level + self.smoother @ centred, slopes @ centred

    def _polynomial(self, derivative: int) -> tuple[float, int]:
        """Return a bandwidth and a degree. A quadratic's slope is as biased as a line's."""
        if derivative and self.degree == 2:
            return SLOPE_WIDENING * self.bandwidth, 3
        return self.bandwidth, self.degree

    def weights(self, at: Floats, derivative: int = 0) -> Floats:
        """Return the means' least-squares weights (places, bins) in the curve or its slope."""
        bandwidth, degree = self._polynomial(derivative)
        return neighbourhoods(self.bins, at, bandwidth).matrices(degree)[derivative]

    def values(self, at: Floats, derivative: int = 0) -> Floats:
        """Return the curve or its slope. The slope of a risk is that of the least-squares fit."""
        key = (at.tobytes(), derivative)
        if (known := self._recent.get(key)) is None:
            known = self._evaluate(at, derivative)
            # A logistic fit is slow, and the band, tables and figures ask for the same places.
            self._recent = dict([*self._recent.items(), (key, known)][-8:])
        return known.copy()

    def _evaluate(self, at: Floats, derivative: int) -> Floats:
        result, (bandwidth, degree) = np.empty(len(at)), self._polynomial(derivative)
        for part in chunks(len(at), _PLACES_AT_ONCE):
            SILENT.check()
            near = neighbourhoods(self._fine, at[part], bandwidth)
            logistic = self.binary and not derivative
            result[part] = near.risk(degree) if logistic else near.fit(degree)[derivative]
        return np.full(len(at), self._level) if self.constant and not derivative else result

    @cached_property
    def spread(self) -> float:
        """The standard deviation of y."""
        level = np.full(len(self.bins), self._level)
        return float(np.sqrt(self.bins.squared_residuals(level).sum() / self.bins.squares.sum()))

    @property
    def constant(self) -> bool:
        return self.spread <= 1e-14 * abs(self._level)

    @cached_property
    def exactly_straight(self) -> bool:
        rows = spread_out_rows(self.sample.n, _MOST_RESIDUALS)
        x, y = (values[rows] - values[rows].mean() for values in (self.sample.x, self.sample.y))
        if len(self.bins) < 3 or self.binary or self.bins.period or not x.any():
            return False
        return bool(np.std(y - x * (x @ y) / (x @ x)) <= self.least_deviation)

    def residuals(self, rows: Ints | slice = slice(None)) -> tuple[Floats, Ints]:
        """Return some rows' residuals, and their bins."""
        x = self.sample.x[rows]
        places = np.searchsorted(self.sample.cells.borders(self._labels), x)
        return self.sample.y[rows] - self._near(x, places), places

    @cached_property
    def at_cells(self) -> Floats:
        """The least-squares curve at each of the sample's cells."""
        return self._near(self.sample.cells.x, self._labels)

    def _near(self, x: Floats, places: Ints) -> Floats:
        offsets = wrapped(x - self.bins.x[places], self.bins.period)
        return self._fitted[places] + self._slopes[places] * offsets

    @cached_property
    def residual_factor(self) -> Floats:
        """1 − 2Sᵢᵢ + ΣⱼSᵢⱼ², for a row in each bin."""
        size = self.bins.size
        return np.maximum(1 - 2 * np.diag(self.smoother) / size + self.smoother**2 @ (1 / size), 0)

    @cached_property
    def pooling(self) -> Floats:
        """The matrix that turns each bin's mean squared residual into σ² at each bin. For a binary
        response, it turns the bins' shares into pooled shares."""
        weights = self._kernel * self.bins.squares
        expected = weights.sum(axis=1) if self.binary else weights @ self.residual_factor
        return weights / np.maximum(expected, 1e-9)[:, None]

    @cached_property
    def _kernel(self) -> Floats:
        width = max(2 * self.bandwidth, min(self.span, self._middle_span) / 20)
        return widened_kernel(self.bins, self.bins.x, width, _ROWS_FOR_A_VARIANCE)

    @property
    def _middle_span(self) -> float:
        """The range that x would have if it were as even as its middle half."""
        return 2 * float(np.ptp(self.bins.x[self.bins.ranks([0.25, 0.75])]))

    def pooled_risk(self, shares: Floats) -> Floats:
        """Return smoothed shares (…, bins), with one event and one non-event added to each."""
        rows = self._kernel @ self.bins.size
        return (shares @ self.pooling.T * rows + 1) / (rows + 2)

    @cached_property
    def variance(self) -> Floats:
        """σ² at each bin. It is never quite 0, so that rounding errors are not taken for trends."""
        if self.binary:
            risk = self.pooled_risk(self.bins.mean)
            return risk * (1 - risk)
        squares = self.sample.cells.squared_residuals(self.at_cells)
        pooled = self.pooling @ (np.bincount(self._labels, squares) / self.bins.squares)
        return np.maximum(pooled, self.least_deviation**2)

    @property
    def least_deviation(self) -> float:
        return max(1e-7 * self.spread, 1e-12 * abs(self._level), 1e-100)

    @cached_property
    def standardised(self) -> tuple[Floats, Floats]:
        """Residuals over their standard deviations, of all the rows or many; and their weights."""
        rows = spread_out_rows(self.sample.n, _MOST_RESIDUALS)
        residuals, places = self.residuals(rows)
        factor = self.residual_factor[places]
        scores = residuals / np.sqrt(self.variance[places] * np.maximum(factor, 0.05))
        # A row that the curve passes through tells nothing about the noise.
        return scores, self.sample.weights[rows] * np.where(factor > 0.05, 1, 1e-9)
