"""The Gaussian processes of unit variance behind the movement models (Fleming et al. 2014).

With no time scale, positions are independent (IID). With one they are Ornstein–Uhlenbeck (OU):
ρ(s) = exp(−s/τp). With two the velocity persists too (OUF):
ρ(s) = [τp exp(−s/τp) − τv exp(−s/τv)] / (τp − τv).
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import exprel

from kdeapp.core.arrays import Floats, Ints

ModelName = Literal["IID", "OU", "OUF"]
_NAMES: tuple[ModelName, ...] = ("IID", "OU", "OUF")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_SHORT_STEP = 0.3
"""In units of τv. Below it I − GGᵀ cancels, and the noise is integrated instead. Either way it is
good to about ten digits here."""


class Steps(NamedTuple):
    """The intervals between fixes, as their distinct lengths, which are often few."""

    lengths: Floats
    places: Ints

    @classmethod
    def of(cls, times: Floats) -> "Steps":
        """`times` must rise strictly."""
        return cls(*np.unique(np.diff(times), return_inverse=True))


@dataclass(frozen=True)
class Process:
    timescales: tuple[float, ...] = ()
    """τp, the range's crossing time, and then τv ≤ τp."""

    @property
    def name(self) -> ModelName:
        return _NAMES[len(self.timescales)]

    def correlation(self, lags: Floats) -> Floats:
        if not self.timescales:
            return (lags == 0).astype(float)
        if len(self.timescales) == 1:
            return np.exp(-lags / self.timescales[0])
        return self._transition(lags)[0]

    def _transition(self, lags: Floats) -> tuple[Floats, Floats, Floats]:
        """Return G₁₁, G₁₂ = −G₂₁ and G₂₂, for the position and the velocity at unit variance.

        (e^−αs − e^−βs)/(β − α) is written with exprel, which stays exact as τv nears τp.
        """
        slow, fast = (1 / tau for tau in self.timescales)
        decay = np.exp(-slow * lags)
        cross = decay * lags * exprel((slow - fast) * lags)
        return (
            decay + slow * cross,
            (slow * fast) ** 0.5 * cross,
            np.exp(-fast * lags) - slow * cross,
        )

    def _state_steps(self, steps: Steps) -> Floats:
        """Return G₁₁, G₁₂, G₂₂ and the noise's Cholesky factor L₁₁, L₂₁, L₂₂, as (6, n − 1)."""
        g11, g12, g22 = self._transition(steps.lengths)
        noise = np.array([1 - g11**2 - g12**2, g12 * (g11 - g22), 1 - g12**2 - g22**2])
        if short := int(np.searchsorted(steps.lengths, _SHORT_STEP * self.timescales[1])):
            halves = steps.lengths[:short] / 2
            _, a, b = self._transition(np.outer(1 + _NODES, halves))
            rate = 2 * sum(1 / tau for tau in self.timescales)
            noise[:, :short] = rate * halves * (_WEIGHTS @ np.array([a * a, a * b, b * b]))
        l11 = np.sqrt(noise[0])
        l21 = noise[1] / l11
        entries = np.array([g11, g12, g22, l11, l21, np.sqrt(noise[2] - l21**2)])
        return entries.take(steps.places, axis=1)

    def _ou_steps(self, steps: Steps) -> tuple[Floats, Floats]:
        """Return each step's correlation, and the standard deviation of its innovation."""
        spans = steps.lengths / self.timescales[0]
        return np.exp(-spans)[steps.places], np.sqrt(-np.expm1(-2 * spans))[steps.places]

    def whitened_products(self, steps: Steps, series: Floats) -> tuple[Floats, float]:
        """Return Z C⁻¹ Zᵀ and log det C in O(n), for series Z (k, n) and C = [ρ(|tᵢ − tⱼ|)]."""
        if not self.timescales:
            return series @ series.T, 0.0
        first, before, after = series[:, :1], series[:, :-1], series[:, 1:]
        if len(self.timescales) == 1:
            kept, spread = self._ou_steps(steps)
            innovations = (after - kept * before) / spread
            return first @ first.T + innovations @ innovations.T, 2 * float(np.log(spread).sum())
        # Position and velocity u are Markov together, with the whitened innovations p − a·uᵢ and
        # r − b·uᵢ + c·uᵢ₊₁. So u given the positions has a tridiagonal precision, and one solve
        # integrates it out. That equals a Kalman filter, with no loop over the fixes.
        g11, g12, g22, l11, l21, l22 = self._state_steps(steps)
        a, c = g12 / l11, 1 / l22
        b = (g22 - l21 * a) * c
        p = (after - g11 * before) / l11
        r = (g12 * before - l21 * p) * c
        right = np.zeros_like(series)
        right[:, :-1] = a * p + b * r
        right[:, 1:] -= c * r
        diagonal = np.append(a * a + b * b, 0) + np.append(1, c * c)
        pivots, _, solved, _ = lapack.dptsv(diagonal, -b * c, right.T)
        u = solved.T
        parts = (first, u[:, :1], p - a * u[:, :-1], r - b * u[:, :-1] + c * u[:, 1:])
        log_determinant = 2 * np.log(l11 * l22).sum() + np.log(pivots).sum()
        return np.sum([part @ part.T for part in parts], axis=0), float(log_determinant)

    def simulate(self, steps: Steps, count: int, rng: np.random.Generator) -> Floats:
        """Return independent series (count, n). The recursion is a banded triangular solve."""
        n, order = len(steps.places) + 1, len(self.timescales)
        noise = rng.standard_normal((count, n * max(order, 1)))
        if not order:
            return noise
        bands = np.zeros((2 * order, n * order))
        bands[0] = 1
        if order == 1:
            kept, spread = self._ou_steps(steps)
            bands[1, :-1] = -kept
            noise[:, 1:] *= spread
        else:
            g11, g12, g22, l11, l21, l22 = self._state_steps(steps)
            bands[2, :-2:2], bands[3, :-2:2] = -g11, g12
            bands[1, 1:-2:2], bands[2, 1:-2:2] = -g12, -g22
            noise[:, 3::2] = l21 * noise[:, 2::2] + l22 * noise[:, 3::2]
            noise[:, 2::2] *= l11
        states: Floats = lapack.dtbtrs(bands, noise.T, uplo="L", overwrite_b=True)[0]
        return states.T[:, ::order]
