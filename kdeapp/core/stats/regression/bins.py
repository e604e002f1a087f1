"""Pairs (x, y), and their sums in bins along x.

A bin stands at the mean x of its rows, so a straight line survives binning exactly, and a bin that
holds one value of x loses nothing. The rows are read once, into `XYSample.cells`; every bandwidth
then merges those.
"""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.sample import LARGE, WeightedSample, spread_out_rows

_CELLS = 1 << 16
"""A large sample's cells, across the middle 99.8 % of its rows. For speed."""
_ROWS_AT_ONCE = 1 << 19


@dataclass(frozen=True, eq=False)
class ResponseBins:
    """Occupied bins in rising order of x. A row has weight w, and s = w², or s = w for a count."""

    x: Floats
    weight: Floats
    """Σw. Over all bins it is the effective n."""
    mean: Floats
    """Σwy / Σw."""
    squares: Floats
    """Σs."""
    centre: Floats
    """Σsy / Σs."""
    scatter: Floats
    """Σs(y − centre)²."""
    period: float | None = None

    def __len__(self) -> int:
        return len(self.x)

    @property
    def size(self) -> Floats:
        """Each bin's effective number of rows: its mean has the variance σ² / size."""
        return self.weight**2 / self.squares

    def squared_residuals(self, fitted: Floats) -> Floats:
        """Return Σs(y − fitted)² in each bin."""
        return self.scatter + self.squares * (self.centre - fitted) ** 2

    def labels(self, width: float) -> Ints:
        """Return the number, from 0, of the wider bin into which each of these falls."""
        steps = np.floor((self.x - self.x[len(self) // 2]) / width)
        return np.cumsum(np.diff(steps, prepend=steps[0]) > 0)

    def merged(self, labels: Ints) -> "ResponseBins":
        """Return the bins that `labels` join. They count from 0, and rise with x."""

        def total(values: Floats) -> Floats:
            return np.asarray(np.bincount(labels, values), float)

        weight, squares = total(self.weight), total(self.squares)
        # Offsets from a member keep a tied value exact, and large values precise.
        member = np.empty(len(weight))
        member[labels] = self.x
        x = member + total(self.weight * (self.x - member[labels])) / weight
        mean = total(self.weight * self.mean) / weight
        centre = total(self.squares * self.centre) / squares
        scatter = total(self.squared_residuals(centre[labels]))
        return ResponseBins(x, weight, mean, squares, centre, scatter, self.period)

    def borders(self, labels: Ints) -> Floats:
        """Return the values of x that part the bins which `labels` join."""
        last = np.flatnonzero(np.diff(labels))
        return (self.x[last] + self.x[last + 1]) / 2

    def coarsened(self, width: float) -> "ResponseBins":
        return self.merged(self.labels(width))

    def part(self, which: slice) -> "ResponseBins":
        arrays = (self.x, self.weight, self.mean, self.squares, self.centre, self.scatter)
        x, weight, mean, squares, centre, scatter = (array[which] for array in arrays)
        return ResponseBins(x, weight, mean, squares, centre, scatter, self.period)

    def ranks(self, shares: Floats | list[float]) -> Ints:
        """Return the bins at which these shares of the weight are reached."""
        cumulative = np.cumsum(self.weight)
        return np.searchsorted(cumulative[:-1], np.multiply(shares, cumulative[-1]))

    def offsets(self, at: Floats) -> Floats:
        """Return x − at as (places, bins); the shorter way round a circle."""
        return wrapped(self.x - at[:, None], self.period)


def wrapped(differences: Floats, period: float | None) -> Floats:
    return differences - period * np.round(differences / period) if period else differences


class XYSample:
    """A sample of one column, with a response for each row. Angles are taken from 0."""

    def __init__(self, data: WeightedSample, y: Floats) -> None:
        self.data, self.y, self.period, self.n = data, y, data.period, data.n
        self.x = np.mod(data.points[:, 0], data.period) if data.period else data.points[:, 0]

    @cached_property
    def weights(self) -> Floats:
        """Scaled so that they add up to the effective n."""
        if self.data.weights is None:
            return np.broadcast_to(1.0, self.n)
        return self.data.weights * (self.data.effective_n / self.data.total)

    def squares(self, rows: Ints | slice = slice(None)) -> Floats:
        """Return what multiplies a row's variance in that of a weighted sum."""
        return self.weights[rows] ** 2 if self.data.sampling else self.weights[rows]

    @cached_property
    def cells(self) -> ResponseBins:
        """One bin for each value of x; in a large sample, very narrow bins."""
        if self.n <= LARGE:
            return _joined([self._rows(slice(None))])
        low, high = np.quantile(self.x[spread_out_rows(self.n, LARGE)], [0.001, 0.999])
        step = (high - low) / _CELLS or 1.0
        parts = []
        for rows in chunks(self.n, _ROWS_AT_ONCE):
            SILENT.check()
            bins = self._rows(rows)
            parts.append(bins.merged(_dense_ranks(np.floor((bins.x - low) / step + 0.5))))
        cells = _joined(parts)
        return cells.merged(_dense_ranks(np.floor((cells.x - low) / step + 0.5)))

    def dominant_row(self) -> int | None:
        """Return the row that alone makes over half of the variance of y, if one does."""
        squares = self.squares() * (self.y - np.median(self.y[:LARGE])) ** 2
        row = int(np.argmax(squares))
        return (
            row
            if self.n >= 30 and not self.data.frequency and 2 * squares[row] > squares.sum()
            else None
        )

    def _rows(self, rows: slice) -> ResponseBins:
        x, y = self.x[rows], self.y[rows]
        none = np.broadcast_to(0.0, len(x))
        return ResponseBins(x, self.weights[rows], y, self.squares(rows), y, none, self.period)


def _joined(parts: list[ResponseBins]) -> ResponseBins:
    """Return bins in any order as one sorted set, with those at the same x merged."""
    x, weight, mean, squares, centre, scatter = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("x", "weight", "mean", "squares", "centre", "scatter")
    )
    bins = ResponseBins(x, weight, mean, squares, centre, scatter, parts[0].period)
    return bins.merged(np.unique(x, return_inverse=True)[1])


def _dense_ranks(steps: Floats) -> Ints:
    """Return each whole number's place among the distinct ones, sorting only the few far ones."""
    below, above = steps < 0, steps > _CELLS
    lows, low_ranks = np.unique(steps[below], return_inverse=True)
    keys = np.clip(steps, 0, _CELLS).astype(np.intp) + len(lows)
    keys[below] = low_ranks
    keys[above] += 1 + np.unique(steps[above], return_inverse=True)[1]
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
