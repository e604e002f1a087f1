"""Where along x there are rows enough to draw a curve. All the constants here are judgements."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.failures import NoSupport
from kdeapp.core.stats.regression.bins import ResponseBins

FEW_VALUES = 7
GAP = 3.0
"""Bandwidths without a row, at which the curve is broken off."""
_FEWEST_ROWS = 4
_PLACES_A_BANDWIDTH = 4
_FEWEST_PLACES = 100


@dataclass(frozen=True, eq=False)
class Support:
    stretches: Floats
    """(k, 2), in rising order. A lone value of x is a stretch of no length."""
    step: float
    """Between the places at which a curve is worked out."""
    margin: float
    """How far past a stretch a value may be asked for."""
    period: float | None = None

    @property
    def continuous(self) -> "Support":
        """The stretches that have a length, and so a slope."""
        kept = self.stretches[self.stretches[:, 1] > self.stretches[:, 0]]
        return Support(kept, self.step, self.margin, self.period)

    @property
    def whole_turn(self) -> bool:
        return self.period is not None and self.stretches.tolist() == [[0, self.period]]

    @property
    def pieces(self) -> list[Floats]:
        return [
            np.linspace(low, high, int(np.ceil((high - low) / self.step)) + 1)
            for low, high in self.stretches
        ]

    @property
    def places(self) -> Floats:
        return np.concatenate([np.empty(0), *self.pieces])

    def holds(self, x: Floats, *, margin: bool = True) -> Bools:
        if not len(self.stretches):
            return np.zeros(len(x), bool)
        low, high = self.stretches.T
        slack = np.where((high > low) & margin, self.margin, 1e-6 * self.step)
        x = np.mod(x, self.period) if self.period else x
        after = np.searchsorted(low, x).clip(max=len(low) - 1)
        before = (after - 1).clip(min=0)
        near = [(x >= (low - slack)[k]) & (x <= (high + slack)[k]) for k in (before, after)]
        return near[0] | near[1]

    def within(self, stretches: Floats) -> "Support":
        """Return the part that also lies in other `stretches`."""
        low = np.maximum(self.stretches[:, None, 0], stretches[:, 0]).ravel()
        high = np.minimum(self.stretches[:, None, 1], stretches[:, 1]).ravel()
        both = np.column_stack([low, high])[low <= high]
        step = min(self.step, float(np.sum(np.diff(both))) / _FEWEST_PLACES) or self.step
        return Support(both, step, self.margin, self.period)


def is_discrete(cells: ResponseBins) -> bool:
    """Whether x takes a few values, each twice or more on average. Nothing is estimated between
    them. Without such repeats, the noise can be measured only about a curve."""
    return len(cells) <= 2 or (len(cells) <= FEW_VALUES and cells.size.sum() >= 2 * len(cells))


def spacings(cells: ResponseBins) -> Floats:
    """Return the distance from each value of x to the next; round a circle, from the last too."""
    return np.diff(cells.x, append=cells.x[0] + cells.period) if cells.period else np.diff(cells.x)


def span_of(cells: ResponseBins) -> float:
    """Return the range of x, less any empty stretch that is longer than the rows' middle 80 %."""
    if cells.period:
        return cells.period
    gaps, middle = spacings(cells), float(np.ptp(cells.x[cells.ranks([0.1, 0.9])]))
    return float(gaps[gaps <= middle].sum() or gaps.sum())


def wide_gaps(cells: ResponseBins) -> Bools:
    """Return which spacings no bandwidth may bridge: over a tenth of the span, and unusual."""
    gaps = spacings(cells)
    return gaps > max(span_of(cells) / 10, 8 * float(np.median(gaps)))


def support_of(cells: ResponseBins, bandwidth: float) -> Support:
    x, period, span = cells.x, cells.period, span_of(cells)
    step = min(bandwidth / _PLACES_A_BANDWIDTH, span / _FEWEST_PLACES)
    if is_discrete(cells):
        return Support(np.column_stack([x, x]), step, 0.0, period)
    broken = wide_gaps(cells) | (spacings(cells) > GAP * bandwidth)
    cuts = np.flatnonzero(broken[: len(x) - 1]) + 1
    starts, stops = np.append(0, cuts), np.append(cuts, len(x))
    size, joined = cells.size, period is not None and not broken[-1]
    rows, values = np.add.reduceat(size, starts), stops - starts
    low, high = x[starts], x[stops - 1]
    if joined:
        low[0], high[-1] = 0, period
        rows[[0, -1]], values[[0, -1]] = rows[[0, -1]].sum(), values[[0, -1]].sum()
    drawn = (values >= 3) & (rows >= _FEWEST_ROWS)
    lone = x[np.repeat(~drawn, stops - starts) & (size >= _FEWEST_ROWS)]
    stretches = np.column_stack([np.append(low[drawn], lone), np.append(high[drawn], lone)])
    if not len(stretches):
        raise NoSupport
    return Support(stretches[np.argsort(stretches[:, 0])], step, min(bandwidth, span / 25), period)
