"""Proportions: the variance-stabilising transform, and the exact binomial interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats

_TAIL = 0.02
"""The constant part of δ. A judgement, checked by the study `cdf`."""


@dataclass(frozen=True)
class ArcsineTransform:
    """φ(p) = √n · arcsin((2p − 1) / √(1 + 4δ)), with δ = 0.02 + 1/n.

    Its slope is √(n / (p(1 − p) + δ)), so a share's error on this scale has a variance near 1,
    and a band of constant width on it narrows towards 0 and 1. Without δ the last few rows,
    whose counts are far from normal, would decide the band's width everywhere.
    """

    size: float

    @property
    def _stretch(self) -> float:
        return math.sqrt(1 + 4 * (_TAIL + 1 / self.size))

    def __call__(self, shares: Floats) -> Floats:
        return math.sqrt(self.size) * np.arcsin((2 * shares - 1) / self._stretch)

    def shifted(self, shares: Floats, distance: float) -> Floats:
        """Return φ⁻¹(φ(p) + distance). It may pass 0 and 1."""
        angles = (self(shares) + distance) / math.sqrt(self.size)
        return (np.sin(np.clip(angles, -math.pi / 2, math.pi / 2)) * self._stretch + 1) / 2


def clopper_pearson(shares: Floats, size: float | Floats, level: float) -> tuple[Floats, Floats]:
    """Return Clopper and Pearson's interval for each share of `size` independent rows.

    With an effective size it is Korn and Graubard's (1998) interval for weighted or clustered
    rows.
    """
    successes, failures, tail = shares * size, (1 - shares) * size, (1 - level) / 2
    lower = special.betaincinv(np.maximum(successes, 1e-9), failures + 1, tail)
    upper = special.betaincinv(successes + 1, np.maximum(failures, 1e-9), 1 - tail)
    return np.where(successes > 1e-9, lower, 0.0), np.where(failures > 1e-9, upper, 1.0)


def wilson(shares: Floats, sizes: Floats, level: float) -> tuple[Floats, Floats]:
    """Return Wilson's score interval for each share of so many independent rows."""
    pseudo = special.ndtri((1 + level) / 2) ** 2 / sizes
    centre = (shares + pseudo / 2) / (1 + pseudo)
    half = np.sqrt(pseudo * np.maximum(shares * (1 - shares), 0) + pseudo**2 / 4) / (1 + pseudo)
    return centre - half, centre + half
