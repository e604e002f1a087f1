"""The Kaplan–Meier estimate, its log-log intervals, median and restricted mean, and a band.

Ŝ(t) = Π (1 − dⱼ/Yⱼ) over tⱼ ≤ t, with Greenwood's V = Σ dⱼ / (Yⱼ (Yⱼ − dⱼ)) as the variance of
log Ŝ. Medians follow R's survival package.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.survival.lifetimes import Lifetimes
from kdeapp.core.stats.survival.scores import LinearError, pointwise_critical, student, unit_scores

_CELLS = 250
"""The most times at which a band's process is drawn. For speed: `overshoot` allows for the rest."""
_SIEGMUND = 0.5826
"""Derived, as −ζ(½)/√(2π): how far a Brownian maximum passes that on a grid, in steps' SDs."""
_TIE = 1e-9


class TimeInterval(NamedTuple):
    """An estimate with its confidence limits. NaN is not known, or not reached."""

    estimate: float
    lower: float
    upper: float


NOT_KNOWN = TimeInterval(np.nan, np.nan, np.nan)


def fewest_at_risk(size: float) -> float:
    """Return how many must be at risk for a band: √n / 2, and at least 3. A judgement."""
    return max(3.0, np.sqrt(size) / 2)


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    rows: Lifetimes

    @cached_property
    def steps(self) -> Floats:
        """Ŝ before the first event time, and from each on."""
        table = self.rows.table
        return np.append(1, np.cumprod(1 - table.events / table.at_risk))

    @cached_property
    def _factors(self) -> Floats:
        """The derivative of −log Ŝ by each dⱼ; 0 where the curve ends."""
        left = self.rows.table.at_risk - self.rows.table.events
        return 1 / np.where(left > 0, left, np.inf)

    @cached_property
    def _greenwood(self) -> Floats:
        table = self.rows.table
        return np.append(0, np.cumsum(self._factors * table.events / table.at_risk))

    @cached_property
    def variance(self) -> Floats:
        """Of log Ŝ at each step. With units it is their infinitesimal jackknife, exact at the
        `knots`, and between them Greenwood's times the nearby design effect."""
        if self.rows.units is None or not len(knots := self.knots(self.rows.last)):
            return self._greenwood
        plain = self._greenwood[self.step_at(knots)]
        effect = self.log_error(knots).variance / np.where(plain > 0, plain, np.inf)
        return self._greenwood * np.append(0, np.interp(self.rows.table.times, knots, effect))

    def step_at(self, t: Floats) -> np.ndarray:
        return np.searchsorted(self.rows.table.times, t, "right")

    def at(self, t: Floats) -> Floats:
        """Return Ŝ, which is unknown after the last row has left unless it has reached 0."""
        values = self.steps[self.step_at(t)]
        return np.where((t > self.rows.last) & (values > 0), np.nan, values)

    def pointwise(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        """Return the log-log limits Ŝ^exp(±z √V / |log Ŝ|). As in R, both are 1 at Ŝ = 1."""
        return self._log_log(self.at(t), self.variance[self.step_at(t)], level)

    def _log_log(self, estimate: Floats, variance: Floats, level: float) -> tuple[Floats, Floats]:
        estimate = np.where(estimate > 0, estimate, np.nan)
        z = pointwise_critical(level, self.rows.degrees_of_freedom)
        reach = np.minimum(z * np.sqrt(variance) / np.maximum(-np.log(estimate), 1e-300), 300)
        return estimate ** np.exp(reach), estimate ** np.exp(-reach)

    def survival(self, t: float, level: float) -> TimeInterval:
        place = np.array([t])
        if self.at(place)[0] == 1:
            # With no event yet there is no variance, and "100 % to 100 %" would claim too much.
            return TimeInterval(1.0, np.nan, np.nan)
        return TimeInterval(*(float(v[0]) for v in (self.at(place), *self.pointwise(place, level))))

    def median(self, level: float) -> TimeInterval:
        """Return where the curve and its pointwise limits first reach a half."""
        times = self.rows.table.times
        curves = self.steps[1:], *self._log_log(self.steps[1:], self.variance[1:], level)
        return TimeInterval(*(_half_way(times, curve, self.rows.last) for curve in curves))

    def restricted_mean(self, origin: float, horizon: float) -> tuple[float, LinearError]:
        """Return the area under Ŝ from `origin` to `horizon`, and its error."""
        table, count = self.rows.table, int(self.step_at(np.array([horizon]))[0])
        areas = self.steps[: count + 1] * np.diff(np.r_[origin, table.times[:count], horizon])
        after = np.zeros(len(table.times))
        after[:count] = np.cumsum(areas[:0:-1])[::-1]
        if self.rows.units is None:
            loadings = np.sqrt([[after**2 @ np.diff(self._greenwood)]])
        else:
            loadings = self._scores(after * self._factors, np.array([horizon])).T
        known = horizon <= self.rows.last or self.steps[-1] == 0
        error = LinearError(loadings, self.rows.units is not None)
        return float(areas.sum()) if known else np.nan, error

    def _scores(self, factors: Floats, edges: Floats) -> Floats:
        table = self.rows.table
        return unit_scores(self.rows, table.times, table.events / table.at_risk, factors, edges)

    def log_error(self, t: Floats) -> LinearError:
        """Return the error of −log Ŝ at ascending times."""
        if self.rows.units is not None:
            return LinearError(np.cumsum(self._scores(self._factors, t), axis=1).T, True)
        steps = np.sqrt(np.diff(self._greenwood[self.step_at(t)], prepend=0))
        return LinearError(np.tri(len(t)) * steps, False)

    def knots(self, end: float, first: int = 0) -> Floats:
        """Return event times up to `end`, from number `first` on: all, or some even in log V."""
        stop = int(self.step_at(np.array([end]))[0])
        times, variance = self.rows.table.times[first:stop], self._greenwood[first + 1 : stop + 1]
        if len(times) <= _CELLS or not variance[0]:
            return times[:_CELLS]
        wanted = np.geomspace(variance[0], variance[-1], _CELLS)
        return times[np.unique(np.searchsorted(variance, wanted).clip(0, len(times) - 1))]

    def overshoot(self, knots: Floats) -> float:
        """Return how far the supremum over all event times passes that over these (Siegmund)."""
        steps = self.step_at(knots)
        variance = self._greenwood[steps]
        if len(knots) < 2 or not 0 < variance[0] < variance[-1]:
            return 0.0
        gaps = np.diff(np.log(variance))
        missed = np.sqrt(gaps) * (1 - np.maximum(np.diff(steps), 1) ** -0.5)
        return _SIEGMUND * float(np.average(missed, weights=gaps))

    def effective_size(self, t: Floats) -> Floats:
        """Return the number of uncensored rows that would give the same variance."""
        steps = np.minimum(self.step_at(t), np.count_nonzero(self.steps > 0) - 1)
        estimate, variance = self.steps[steps], self.variance[steps]
        known = variance > 0
        early = self.rows.at_risk(t, entering=True)
        size = (1 - estimate) / np.where(known, estimate * variance, 1)
        return np.where(known, size, np.maximum(early, 1))

    @cached_property
    def band_range(self) -> tuple[int, float] | None:
        """The number of the first event time with √D / 2 events behind it, and the last time with
        enough at risk. Earlier, too few events have happened for a normal approximation."""
        followed = self.rows.followed(fewest_at_risk(self.rows.size))
        if followed is None or not len(events := np.cumsum(self.rows.table.tied)):
            return None
        first = int(np.searchsorted(events, np.sqrt(events[-1]) / 2))
        return (first, followed[1]) if self.rows.table.times[first] <= followed[1] else None


def _half_way(times: Floats, curve: Floats, last: float) -> float:
    reached = np.flatnonzero(curve <= 0.5 + _TIE)
    if not len(reached):
        return np.nan
    if curve[reached[0]] < 0.5 - _TIE:
        return float(times[reached[0]])
    below = np.flatnonzero(curve < 0.5 - _TIE)
    return float(times[reached[0]] + (times[below[0]] if len(below) else last)) / 2


@dataclass(frozen=True, eq=False)
class SurvivalBand:
    """Clopper–Pearson limits for the effective size, at the local level of an equal-precision band.

    Before `start`, it is what monotonicity allows: between the lower limit there and 1.
    """

    curve: KaplanMeier
    start: float
    end: float
    critical: float

    def at(self, t: Floats) -> tuple[Floats, Floats]:
        inside = np.clip(t, self.start, self.end)
        size = self.curve.effective_size(inside)
        alive, tail = size * self.curve.at(inside), special.ndtr(-self.critical)
        gone = np.maximum(size - alive, 1e-12)
        lower = special.betaincinv(np.maximum(alive, 1e-12), gone + 1, tail)
        upper = np.where(t < self.start, 1, special.betaincinv(alive + 1, gone, 1 - tail))
        return np.where(t > self.end, np.nan, lower), np.where(t > self.end, np.nan, upper)


def survival_band(
    curve: KaplanMeier, plan: ResamplingPlan, level: float, progress: Progress
) -> SurvivalBand | None:
    if curve.band_range is None:
        return None
    first, end = curve.band_range
    knots = curve.knots(end, first)
    critical = float(critical_value(curve.log_error(knots).maxima(plan, progress), level))
    critical = max(critical + curve.overshoot(knots), pointwise_critical(level, np.inf))
    critical = student(critical, curve.rows.degrees_of_freedom)
    return SurvivalBand(curve, float(knots[0]), end, critical)
