"""Right-censored, left-truncated times, and their risk sets.

A row is at risk at t if entry < t ≤ exit, so events come before censorings at a tied time.
"""

from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.stats.sample import WeightedSample

_GOLDEN = (5**0.5 - 1) / 2
_SURELY_ROUNDED_UP = 8
"""With this many rows at one step and none at 0, times were rounded up. Rounding to the nearest
step would put about half as many at 0, and none there has a chance of about e⁻⁴. A judgement."""


class _Ordered:
    """Sorted times with running totals, for sums over the times on one side of t."""

    def __init__(self, times: Floats, weights: Floats | None) -> None:
        if weights is None:
            self.times, self.weights = np.sort(times), None
        else:
            order = np.argsort(times)
            self.times, self.weights = times[order], weights[order]

    @cached_property
    def _from(self) -> Floats:
        assert self.weights is not None
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0)

    def weight_from(self, t: Floats, *, inclusive: bool = True) -> Floats:
        places = np.searchsorted(self.times, t, "left" if inclusive else "right")
        if self.weights is None:
            return (len(self.times) - places).astype(float)
        return self._from[places]

    def time_in(self, edges: Floats) -> Floats:
        """Return ∫ (the weight of the times beyond t) dt over each bin."""
        places = np.searchsorted(self.times, edges)
        inside = slice(places[0], places[-1])
        within = self.times[inside] - np.repeat(edges[:-1], np.diff(places))
        if self.weights is not None:
            within *= self.weights[inside]
        sums = np.append(0, np.cumsum(within))[places - places[0]]
        return np.diff(sums) + np.diff(edges) * self.weight_from(edges[1:])


@dataclass(frozen=True, eq=False)
class EventTable:
    """One line for each distinct time at which there are events."""

    times: Floats
    events: Floats
    at_risk: Floats
    tied: Floats
    """How many observations the events are: unlike `events`, free of sampling weights."""


@dataclass(frozen=True, eq=False)
class Lifetimes:
    exit: Floats
    event: Bools
    entry: Floats | None = None
    weights: Floats | None = None
    """Counts, or sampling weights scaled so that they sum to Kish's effective size."""
    sampling: bool = False
    units: Ints | None = None
    """Each row's independent unit, numbered alike in all groups; None if the martingale
    variance holds, as it does for independent rows without sampling weights."""
    unit_count: int = 0
    """The units of all the groups together."""

    @cached_property
    def _exits(self) -> _Ordered:
        return _Ordered(self.exit, self.weights)

    @cached_property
    def _entries(self) -> _Ordered | None:
        return None if self.entry is None else _Ordered(self.entry, self.weights)

    @cached_property
    def origin(self) -> float:
        """When the first row comes under observation."""
        return 0.0 if self.entry is None else float(self.entry.min())

    @property
    def last(self) -> float:
        return float(self._exits.times[-1])

    @cached_property
    def observations(self) -> "Lifetimes":
        """The same rows without sampling weights, for counts that are reported."""
        return replace(self, weights=None, sampling=False) if self.sampling else self

    @cached_property
    def size(self) -> float:
        return float(len(self.exit) if self.weights is None else self.weights.sum())

    @cached_property
    def event_count(self) -> int:
        return round(self.table.tied.sum())

    @cached_property
    def degrees_of_freedom(self) -> float:
        if self.units is None:
            return np.inf
        return max(min(int(np.count_nonzero(np.bincount(self.units))), self.size) - 1, 1)

    def at_risk(self, t: Floats, *, entering: bool = False) -> Floats:
        """Return the weight at risk at each time; with `entering`, also those who enter then."""
        present = self._exits.weight_from(t)
        if self._entries is None:
            return present
        return np.maximum(present - self._entries.weight_from(t, inclusive=not entering), 0)

    def exposure(self, edges: Floats) -> Floats:
        """Return the time at risk in each bin."""
        time = self._exits.time_in(edges)
        return time if self._entries is None else np.maximum(time - self._entries.time_in(edges), 0)

    @cached_property
    def table(self) -> EventTable:
        weights = None if self.weights is None else self.weights[self.event]
        ordered = _Ordered(self.exit[self.event], weights)
        first = np.flatnonzero(np.diff(ordered.times, prepend=-np.inf))
        times, rows = ordered.times[first], np.diff(first, append=len(ordered.times)).astype(float)
        events = rows
        if ordered.weights is not None and len(first):
            events = np.add.reduceat(ordered.weights, first)
        at_risk = self.at_risk(times)
        # Sums of weights taken in two orders differ in their last digits.
        at_risk = np.where(at_risk < events * (1 + 1e-9), events, at_risk)
        return EventTable(times, events, at_risk, rows if self.sampling else events)

    def followed(self, least: float) -> tuple[float, float] | None:
        """Return the first and the last time at which at least this many are at risk."""
        times = self._exits.times
        enough = np.flatnonzero(self.at_risk(times[-_tail(self, least) :]) >= least)
        if not len(enough):
            return None
        end = float(times[len(times) - _tail(self, least) + enough[-1]])
        if self._entries is None:
            return 0.0, end
        entries = self._entries.times
        return float(entries[np.argmax(self.at_risk(entries, entering=True) >= least)]), end

    @cached_property
    def rounding(self) -> float:
        """The step to which the times seem rounded, or 0."""
        counts = None if self.sampling else self.weights
        return float(WeightedSample(self.exit, counts, frequency=True).resolution[0])

    @cached_property
    def spread(self) -> "Lifetimes":
        """The same rows with rounded times spread evenly over their step, without randomness."""
        if not (step := self.rounding):
            return self
        rows = self if self.weights is None or self.sampling else _in_parts(self)
        near = self._exits.weight_from(np.array([-1.0, 0.5, 1.5]) * step)
        rounded_up = near[0] == near[1] and near[1] - near[2] >= _SURELY_ROUNDED_UP
        high = rows.exit + (0 if rounded_up else step / 2)
        low = np.maximum(high - step, 0 if rows.entry is None else rows.entry)
        rank = np.empty(len(high))
        rank[np.lexsort([rows.event, rows.exit])] = np.arange(len(high))
        return replace(rows, exit=high - (high - low) * ((0.5 + rank * _GOLDEN) % 1))


def _tail(rows: Lifetimes, least: float) -> int:
    """Return how many of the last exits must be searched for the end of follow-up."""
    plain = rows.entry is None and rows.weights is None
    return min(int(least) + 2, len(rows.exit)) if plain else len(rows.exit)


def _in_parts(rows: Lifetimes, most: int = 16) -> Lifetimes:
    """Split each counted row into equal parts, which can then be spread apart."""
    assert rows.weights is not None
    parts = np.clip(np.ceil(rows.weights), 1, most).astype(np.intp)
    each = np.repeat(np.arange(len(parts)), parts)
    return replace(
        rows,
        exit=rows.exit[each],
        event=rows.event[each],
        entry=None if rows.entry is None else rows.entry[each],
        weights=(rows.weights / parts)[each],
        units=None if rows.units is None else rows.units[each],
    )
