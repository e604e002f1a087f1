"""The log-rank test, and Cox's model for two groups with a test of its proportional hazards.

With units, each variance is the sandwich estimate from the units' score residuals.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.survival.kaplan_meier import TimeInterval
from kdeapp.core.stats.survival.lifetimes import Lifetimes
from kdeapp.core.stats.survival.scores import pointwise_critical, unit_scores

_MOST_TIE_NODES = 64
"""Efron's sum over more tied events than this is taken by the midpoint rule. For speed."""
_LAST = np.array([np.inf])


@dataclass(frozen=True)
class LogRank:
    statistic: float
    degrees_of_freedom: int
    p_value: float
    """NaN where the groups are never at risk together at an event."""


@dataclass(frozen=True)
class CoxFit:
    ratio: TimeInterval
    proportional_p: float
    """The score test for an effect that changes with the pooled Kaplan–Meier curve."""


def _event_times(groups: Sequence[Lifetimes]) -> Floats:
    return np.unique(np.concatenate([rows.table.times for rows in groups]))


def _on(times: Floats, rows: Lifetimes, values: Floats) -> Floats:
    """Return a column of the rows' event table at these times, with 0 at those that it lacks."""
    own = rows.table.times
    inside = slice(np.searchsorted(own, times[0]), np.searchsorted(own, times[-1], "right"))
    spread = np.zeros(len(times))
    spread[np.searchsorted(times, own[inside])] = values[inside]
    return spread


def _tail(statistic: float, rank: int, groups: Sequence[Lifetimes]) -> float:
    if groups[0].units is None:
        return float(special.chdtrc(rank, statistic))
    freedom = min(sum(rows.degrees_of_freedom for rows in groups), groups[0].unit_count - 1)
    return float(special.fdtrc(rank, max(freedom - rank + 1, 1), statistic / rank))


def log_rank(groups: Sequence[Lifetimes], progress: Progress) -> LogRank:
    """Return (O − E)ᵀ V⁻ (O − E), with the hypergeometric variance V."""
    times, count = _event_times(groups), len(groups)
    score, variance = np.zeros(count), np.zeros((count, count))
    hazard, total = np.zeros(len(times)), np.zeros(len(times))
    for part in chunks(len(times), (1 << 19) // count):
        progress.check()
        at_risk = np.array([rows.at_risk(times[part]) for rows in groups])
        events = np.array([_on(times[part], rows, rows.table.events) for rows in groups])
        everyone, happened = at_risk.sum(axis=0), events.sum(axis=0)
        shares = at_risk / everyone
        spread = happened * (everyone - happened) / np.where(everyone > 1, everyone - 1, np.inf)
        score += events.sum(axis=1) - shares @ happened
        variance += np.diag(shares @ spread) - (shares * spread) @ shares.T
        hazard[part], total[part] = happened / everyone, everyone
    if groups[0].units is not None and len(times):
        residuals = np.zeros((groups[0].unit_count, count))
        for g, one in enumerate(groups):
            share = one.at_risk(times) / total
            for k, rows in enumerate(groups):
                progress.check()
                residuals[:, g] += unit_scores(rows, times, hazard, (g == k) - share, _LAST)[:, 0]
        residuals -= residuals.mean(axis=0)
        variance = residuals.T @ residuals
    variance, score = variance[1:, 1:], score[1:]
    if not (rank := int(np.linalg.matrix_rank(variance, 1e-9))):
        return LogRank(np.nan, 0, np.nan)
    statistic = float(score @ np.linalg.pinv(variance, 1e-12) @ score)
    return LogRank(statistic, rank, _tail(statistic, rank, groups))


def cox_fit(a: Lifetimes, b: Lifetimes, level: float, progress: Progress) -> CoxFit | None:
    """Return the hazard ratio of `a` over `b`, with Efron's rule for ties and Wald's interval.

    None where the partial likelihood has no maximum: one group has no event while the other is
    at risk.
    """
    if not len(times := _event_times([a, b])):
        return None
    risk_a, risk_b = a.at_risk(times), b.at_risk(times)
    own, other = _on(times, a, a.table.events), _on(times, b, b.table.events)
    if not (own[risk_b > 0].any() and other[risk_a > 0].any()):
        return None
    tied = _on(times, a, a.table.tied) + _on(times, b, b.table.tied)
    nodes = np.clip(np.round(tied), 1, _MOST_TIE_NODES).astype(np.intp)
    line = np.repeat(np.arange(len(times)), nodes)
    within = np.arange(len(line)) - (np.cumsum(nodes) - nodes)[line]
    gone = np.maximum((within + 0.5) / nodes[line] - 0.5 / tied[line], 0)
    left_a, left_b = risk_a[line] - gone * own[line], risk_b[line] - gone * other[line]
    weight = ((own + other) / nodes)[line]
    log_ratio = 0.0
    for _ in range(60):
        progress.check()
        share = left_a / (left_a + left_b * np.exp(-log_ratio))
        informations = weight * share * (1 - share)
        step = (own.sum() - weight @ share) / informations.sum()
        log_ratio += float(np.clip(step, -1, 1))
        if abs(step) < 1e-9:
            break

    # Grambsch and Therneau's (1994) test, with 1 − Ŝ just before each event as the time scale.
    information = np.bincount(line, informations)
    expected = np.bincount(line, weight * share)
    clock = 1 - np.append(1, np.cumprod(1 - (own + other) / (risk_a + risk_b))[:-1])
    clock -= clock @ information / information.sum()
    drift = float(clock @ (own - expected))
    variances = [information.sum(), clock**2 @ information]
    if a.units is not None:
        mean = expected / (own + other)
        baseline = (own + other) / (risk_a * np.exp(log_ratio) + risk_b)
        for k, factor in enumerate([1.0, clock]):
            scores = unit_scores(a, times, baseline * np.exp(log_ratio), factor * (1 - mean), _LAST)
            scores += unit_scores(b, times, baseline, -factor * mean, _LAST)
            variances[k] = float(np.sum(scores**2))
    freedom = min(a.degrees_of_freedom + b.degrees_of_freedom, (a.unit_count or np.inf) - 1)
    reach = pointwise_critical(level, freedom) * np.sqrt(variances[0]) / information.sum()
    ratio = np.exp(np.minimum(log_ratio + np.array([0, -reach, reach]), 700))
    p_value = _tail(drift**2 / variances[1], 1, [a, b]) if variances[1] > 1e-12 else np.nan
    return CoxFit(TimeInterval(*ratio.tolist()), p_value)
