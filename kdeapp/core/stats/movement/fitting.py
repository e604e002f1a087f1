"""Fitting IID, OU and OUF movement to a track, and choosing between them.

Positions are stationary and Gaussian, with Cov[r(t), r(t + s)] = Σ ρ(s). The mean and Σ have closed
forms, so only the time scales are searched for. With the generalised least-squares residuals' sum
of squares S, and c = 1ᵀC⁻¹1, the negative log-likelihoods are, up to constants,

    ML:    n/2 · log det(S/n) + log det C,
    REML:  (n − 1)/2 · log det(S/(n − 1)) + log det C + log c.

Models are compared by AICc on the first, and the chosen one is estimated by the second.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.movement.process import ModelName, Process, Steps

FEWEST_FIXES = 10
"""A judgement: with fewer, AICc's penalty alone would choose independence."""
_SHORTEST = 1 / 30
"""The least time scale, over the intervals' 5 % quantile. Derived: ρ is then e⁻³⁰ or less."""
_NUDGE = 0.02
"""The step in log τ for the derivatives. It only affects their rounding."""


@dataclass(frozen=True, eq=False)
class MovementFit:
    process: Process
    mean: Floats
    covariance: Floats
    effective_n: float
    """The independent positions that would fix the area as well: 1/N = 1/(n − 1) + gᵀH⁻¹g, for
    the Hessian H of the REML criterion and the gradient g of ½ log det Σ, both in log τ."""
    aicc: Mapping[ModelName, float]
    unbounded: bool
    """Whether the crossing time reached the track's duration, where the search stops."""
    drift_p_value: float
    """Of the likelihood ratio against the same model with a centre that moves in a line."""
    drift: float
    """How far that centre moves over the track, in standard deviations about it."""

    def semivariance(self, lags: Floats) -> Floats:
        """Return the expected variogram."""
        return (1 - self.process.correlation(lags)) * float(np.trace(self.covariance)) / 2


class _Regression(NamedTuple):
    coefficients: Floats
    """(regressors, 2)."""
    squares: Floats
    log_determinant: float
    precision: float
    """c: the constant's, alone."""


class _Likelihood:
    """The criteria of one track as functions of log τ, in either order."""

    def __init__(self, times: Floats, points: Floats, progress: Progress) -> None:
        self.n, self.steps, self._progress = len(times), Steps.of(times), progress
        self.duration = float(times[-1] - times[0])
        self.centre, self.scales = points.mean(axis=0), points.std(axis=0)
        standard = (points - self.centre) / self.scales
        self._series = np.vstack([standard.T, np.ones(self.n), (times - times[0]) / self.duration])
        self.short, self.usual = np.quantile(np.diff(times), [0.05, 0.5])
        self.bounds = math.log(_SHORTEST * self.short), math.log(self.duration)

    def regress(self, logs: Floats, regressors: int = 1) -> _Regression:
        self._progress.check()
        series = self._series[: 2 + regressors]
        products, log_determinant = _process(logs).whitened_products(self.steps, series)
        coefficients = np.linalg.solve(products[2:, 2:], products[2:, :2])
        squares = products[:2, :2] - products[:2, 2:] @ coefficients
        return _Regression(coefficients, squares, log_determinant, products[2, 2])

    def ml(self, logs: Floats, regressors: int = 1) -> float:
        fit = self.regress(logs, regressors)
        return self.n / 2 * _log_det(fit.squares / self.n) + fit.log_determinant

    def reml(self, logs: Floats) -> float:
        fit, free = self.regress(logs), self.n - 1
        return (
            free / 2 * _log_det(fit.squares / free) + fit.log_determinant + math.log(fit.precision)
        )

    def least(
        self, criterion: Callable[[Floats], float], starts: Sequence[Floats]
    ) -> tuple[Floats, float]:
        """Descend from the best of the `starts`, moved off the line τp = τv: the criteria are
        symmetric about it, so a descent could never leave it."""
        apart = (np.add(s, [0.3, -0.3]) if len(s) == 2 and s[0] - s[1] < 0.5 else s for s in starts)
        start = min((np.clip(each, *self.bounds) for each in apart), key=criterion)
        if not (order := len(start)):
            return start, criterion(start)
        found = optimize.minimize(
            criterion,
            start,
            method="L-BFGS-B",
            bounds=[self.bounds] * order,
            options={"eps": 1e-6, "ftol": 1e-10, "gtol": 2e-3},
        )
        return np.sort(found.x)[::-1], float(found.fun)


def _process(logs: Floats) -> Process:
    return Process(tuple(sorted(np.exp(logs).tolist(), reverse=True)))


def _log_det(matrix: Floats) -> float:
    return math.log(max(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] ** 2, 1e-300))


def fit_movement(times: Floats, points: Floats, progress: Progress = SILENT) -> MovementFit:
    """Fit `FEWEST_FIXES` or more points (n, 2), at strictly rising times."""
    track, n = _Likelihood(times, points, progress), len(times)
    best = [track.least(track.ml, [np.empty(0)])]
    best.append(track.least(track.ml, list(np.linspace(*track.bounds, 12)[:, None])))
    # Smooth paths make the OU's τ too long.
    slow = best[1][0][0] - np.array([0, 1, 2.5])
    fast = np.log([track.short, track.usual / 3, track.usual, 5 * track.usual])
    starts = [np.array([p, min(v, p)]) for p, v in itertools.product(slow, fast)]
    best.append(track.least(track.ml, starts))

    constant = n * (2 * math.log(2 * math.pi) + 2 + 2 * float(np.log(track.scales).sum()))
    aicc = [2 * value + constant + _penalty(5 + len(logs), 2 * n) for logs, value in best]
    logs, stationary = best[int(np.argmin(aicc))]
    drift_logs, drifting = track.least(lambda logs: track.ml(logs, 2), [logs])
    trend = track.regress(drift_logs, 2)
    slope = trend.coefficients[1]
    logs = track.least(track.reml, [logs])[0]
    fit = track.regress(logs)
    return MovementFit(
        _process(logs),
        track.centre + fit.coefficients[0] * track.scales,
        fit.squares / (n - 1) * np.outer(track.scales, track.scales),
        _effective_n(track, logs),
        {_process(each).name: value for (each, _), value in zip(best, aicc, strict=True)},
        bool(len(logs) and logs[0] > track.bounds[1] - _NUDGE),
        # The likelihood ratio has two degrees of freedom, so its tail is an exponential.
        math.exp(min(drifting - stationary, 0)),
        math.sqrt(abs(slope @ np.linalg.pinv(trend.squares / n) @ slope)),
    )


def _penalty(parameters: int, observations: int) -> float:
    return 2 * parameters * observations / (observations - parameters - 1)


def _effective_n(track: _Likelihood, logs: Floats) -> float:
    if not len(logs):
        return track.n - 1.0
    nudges = _NUDGE * np.eye(len(logs))

    def second(a: Floats, b: Floats) -> float:
        signs = itertools.product((1, -1), repeat=2)
        return sum(i * j * track.reml(logs + (i * a + j * b) / 2) for i, j in signs) / _NUDGE**2

    def log_area(at: Floats) -> float:
        return _log_det(track.regress(at).squares) / 2

    gradient = np.array([log_area(logs + a) - log_area(logs - a) for a in nudges]) / (2 * _NUDGE)
    values, vectors = np.linalg.eigh([[second(a, b) for a in nudges] for b in nudges])
    variance = float(np.sum((gradient @ vectors) ** 2 / np.maximum(values, 1e-6)))
    return max(1 / (1 / (track.n - 1) + variance), 1.0)
