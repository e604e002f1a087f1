"""The hazard by a local quadratic fit to binned events dₖ and exposure Eₖ, with a band.

    Lₖ(t) = e₁ᵀ [Σₘ K(uₘ) Eₘ UₘUₘᵀ]⁻¹ Uₖ K(uₖ),    λ̂(t) = Σ Lₖ dₖ,    U = (1, u, u²)

This is the local linear estimate less its estimated bias, and it needs no further correction at
the origin. u is the distance from t in bandwidths, on a clock that by default is about √t:
hazards change fastest at the start, and late events are few.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.poisson import poisson_limits
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.reference import reference_covariance
from kdeapp.core.stats.bandwidth.rules import plug_in
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.survival.kaplan_meier import fewest_at_risk
from kdeapp.core.stats.survival.lifetimes import Lifetimes
from kdeapp.core.stats.survival.scores import LinearError, student, unit_scores

FEWEST_EVENTS = 10
"""With fewer, no hazard is estimated. A judgement."""
LEAD = 0.1
"""How long before the origin the root clock starts, as a share of the median event time. Without
it, the window at the origin would shrink to nothing. A judgement."""
_FIRST_PARTS, _STEEP = (0.01, 0.05, 0.2), 0.01
"""The windows, in bandwidths, and the Poisson tail by which a start is too steep. Judgements."""
_FALLING, _OPEN = 2.0, 0.75
"""A fall of this many standard errors leaves the band open for this many bandwidths. Judgements."""
_REACH = 4.5
_BINS_A_BANDWIDTH, _MOST_BINS, _PLACES = 8, 1200, 200
"""Resolutions, by judgement."""


@dataclass(frozen=True)
class Clock:
    """The scale on which the smoothing is even. Its rate at `pivot` is that of time itself, so
    a bandwidth is in the units of time there."""

    origin: float
    pivot: float | None = None
    """None for time itself."""

    def reading(self, t: Floats) -> Floats:
        since = np.maximum(t - self.origin, 0)
        if self.pivot is None:
            return since
        span = self.pivot - self.origin
        return 2 * span * np.sqrt(1 + LEAD) * (np.sqrt(since / span + LEAD) - np.sqrt(LEAD))

    def time(self, u: Floats) -> Floats:
        if self.pivot is None:
            return self.origin + u
        span = self.pivot - self.origin
        root = u / (2 * span * np.sqrt(1 + LEAD))
        return self.origin + span * root * (root + 2 * np.sqrt(LEAD))


def root_clock(groups: list[Lifetimes]) -> Clock:
    """Return the square-root clock, with its pivot at the median time of the events."""
    origin = min(rows.origin for rows in groups)
    times = np.concatenate([rows.table.times for rows in groups])
    events = np.concatenate([rows.table.events for rows in groups])
    later = times > origin
    if not later.any():
        return Clock(origin)
    data = WeightedSample(times[later], events[later], frequency=True)
    return Clock(origin, float(data.middle[0]))


def hazard_bandwidth(rows: Lifetimes, clock: Clock) -> float:
    """Return the plug-in bandwidth for the density of the events on the clock.

    That density is the hazard times the number at risk, so it bends wherever the hazard does.
    """
    table = rows.spread.table
    weights = None if np.all(table.events == 1) else table.events
    data = WeightedSample(clock.reading(table.times), weights, frequency=not rows.sampling)
    pairs = PairSums(data, reference_covariance(data), data.effective_n)
    return max(float(np.sqrt(plug_in(pairs, 0).matrix[0, 0])), rows.rounding / 2)


def can_smooth(rows: Lifetimes) -> bool:
    followed = rows.followed(fewest_at_risk(rows.size))
    enough = rows.event_count >= FEWEST_EVENTS and len(rows.table.times) >= 3
    return enough and followed is not None and followed[1] > followed[0]


@dataclass(frozen=True, eq=False)
class LocalHazard:
    """The fit at some times."""

    estimate: Floats
    plain: Floats
    """The local constant fit, which is never negative."""
    unit: Floats
    """The estimate's variance over the hazard: what one event is worth."""
    error: LinearError

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        lower, upper = poisson_limits(self.estimate, self.plain, self.unit, critical)
        return np.maximum(lower, 0), upper


@dataclass(frozen=True, eq=False)
class HazardCurve:
    rows: Lifetimes
    clock: Clock
    bandwidth: float

    @cached_property
    def followed(self) -> tuple[float, float]:
        """The times between which enough rows are at risk."""
        followed = self.rows.followed(fewest_at_risk(self.rows.size))
        assert followed is not None
        return followed

    @cached_property
    def span(self) -> tuple[float, float]:
        """The times between which the hazard is given.

        A hazard that is infinite at the origin shows as many more events in the first part of
        a bandwidth than the fit expects. It is then given only from two bandwidths on.
        """
        low, high = self.followed
        rows, start = self.rows.spread, self.clock.reading(np.array(low))
        edges = self.clock.time(start + self.bandwidth * np.array([0, *_FIRST_PARTS]))
        seen = np.append(0, np.cumsum(rows.table.events))[np.searchsorted(rows.table.times, edges)]
        fitted = np.maximum(self.estimate((edges[1:] + edges[:-1]) / 2), 0)
        expected = np.cumsum(fitted * rows.exposure(edges)) + 0.5
        chance = special.gammainc(np.maximum(seen[1:] - seen[0], 1e-9), expected).min()
        later = float(self.clock.time(start + 2 * self.bandwidth))
        steep = chance < _STEEP
        if step := self.rows.rounding:
            # Rounding hides the first moments, but not that the hazard halves within a step or so.
            first, then = self.estimate(np.array([low, low + 1.5 * step]))
            steep, later = steep or first > 2 * then > 0, max(later, low + 1.5 * step)
        return (later, high) if steep and later < high else (low, high)

    @cached_property
    def open_until(self) -> float:
        """The time before which the band has no upper limit.

        Where the hazard falls from the start, no sample can rule out that it is far higher, or
        infinite, in the first moments.
        """
        start = self.clock.reading(np.array(self.followed[0]))
        t = self.clock.time(start + self.bandwidth * np.array([0, _OPEN, 2]))
        fit = self.fit(t)
        fall, spread = fit.estimate[0] - fit.estimate[2], np.sqrt(fit.unit[0] * fit.plain[2])
        return float(t[1]) if fall > _FALLING * spread else -np.inf

    @property
    def resolvable(self) -> bool:
        """Whether there are bins to a bandwidth, and the fit's equations can be solved."""
        length = float(np.ptp(self.clock.reading(np.array(self.followed))))
        return 2 / _MOST_BINS <= self.bandwidth / length <= 100

    def places(self, low: float, high: float) -> Floats:
        """Return times that resolve the curve from `low` to `high`."""
        ends = self.clock.reading(np.array([low, high]))
        count = int(np.clip(4 * np.ptp(ends) / self.bandwidth, _PLACES, _MOST_BINS))
        return np.r_[low, self.clock.time(np.linspace(ends[0], ends[1], count))[1:-1], high]

    @cached_property
    def _bins(self) -> tuple[Floats, Floats, Floats, Floats | None]:
        """Each bin's middle on the clock, its events and exposure, and the units' residuals."""
        rows, clock, reach = self.rows.spread, self.clock, _REACH * self.bandwidth
        first, low, high, last = clock.reading(np.array([rows.origin, *self.followed, rows.last]))
        low, high = max(first, low - reach), min(last, high + reach)
        count = int(np.clip(_BINS_A_BANDWIDTH * (high - low) / self.bandwidth, _PLACES, _MOST_BINS))
        readings = np.linspace(low, high, count + 1)
        edges, table = clock.time(readings), rows.table
        ends = np.searchsorted(table.times, edges + 1e-12 * np.abs(edges), "right")
        ends[0] = 0 if low == first else ends[0]
        events = np.diff(np.append(0, np.cumsum(table.events))[ends])
        scores = None
        if rows.units is not None:
            ones = (np.arange(len(table.times)) >= ends[0]).astype(float)
            scores = unit_scores(rows, table.times, table.events / table.at_risk, ones, edges[1:])
        return (readings[1:] + readings[:-1]) / 2, events, rows.exposure(edges), scores

    def _weights(self, t: Floats) -> tuple[Floats, Floats]:
        """Return the quadratic's weights L, and the local constant's."""
        middles, _, exposure, _ = self._bins
        u = (middles - self.clock.reading(t)[:, None]) / self.bandwidth
        kernel = np.exp(-0.5 * u * u)
        moments, power = [], kernel
        for _ in range(5):
            moments.append(power @ exposure)
            power = power * u
        total = np.maximum(moments[0], 1e-300)
        design = np.array([moments[k : k + 3] for k in range(3)]).transpose(2, 0, 1)
        solved = np.linalg.pinv(design / total[:, None, None], 1e-14, hermitian=True)[:, :, :1]
        constant = kernel / total[:, None]
        return constant * (solved[:, 0] + u * (solved[:, 1] + u * solved[:, 2])), constant

    def estimate(self, t: Floats) -> Floats:
        parts = [self._weights(t[part])[0] @ self._bins[1] for part in chunks(len(t), 1000)]
        return np.maximum(np.concatenate([np.empty(0), *parts]), 0)

    def with_limits(self, t: Floats, critical: float | None) -> Floats:
        """Return the estimate and the band's limits, as (3, times); NaN without a band."""
        values = np.full((3, len(t)), np.nan)
        for part in chunks(len(t), 1000):
            fit = self.fit(t[part])
            values[0, part] = fit.estimate
            if critical is not None:
                values[1:, part] = fit.limits(critical)
        if critical is not None:
            values[2, t < self.open_until] = np.inf
        return values

    def fit(self, t: Floats) -> LocalHazard:
        _, events, exposure, scores = self._bins
        weights, constant = self._weights(t)
        squares = weights**2
        unit = np.maximum(squares @ exposure, 1e-300)
        # Half an event a window keeps the process defined where the hazard is near 0.
        error = LinearError(weights * np.sqrt(events + 0.5 * self._window_shares), False)
        if scores is not None:
            robust = LinearError(weights @ scores.T, True)
            # Where events are few, the units' residuals say little, and the Poisson variance stays.
            floor = 0.5 * squares @ self._window_shares
            unit = unit * (robust.variance + floor) / np.maximum(error.variance, 1e-300)
            error = robust
        return LocalHazard(np.maximum(weights @ events, 0), constant @ events, unit, error)

    @cached_property
    def _window_shares(self) -> Floats:
        middles, _, exposure, _ = self._bins
        return (exposure > 0) * (middles[1] - middles[0]) / (2 * self.bandwidth)

    def survival(self, t: Floats, before: float) -> Floats:
        """Return exp(−∫λ̂), given the survival `before` the span; NaN outside the span."""
        places = self.places(*self.span)
        hazard = self.estimate(places)
        area = np.append(0, np.cumsum(np.diff(places) * (hazard[1:] + hazard[:-1]) / 2))
        return before * np.exp(-np.interp(t, places, area, left=np.nan, right=np.nan))


def hazard_critical(
    curve: HazardCurve, plan: ResamplingPlan, level: float, progress: Progress
) -> float:
    fit = curve.fit(curve.places(*curve.span))
    critical = float(critical_value(fit.error.maxima(plan, progress), level))
    return student(critical, curve.rows.degrees_of_freedom)
