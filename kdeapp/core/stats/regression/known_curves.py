"""Regression curves on [0, 1] whose truth is known, for simulations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats

Noise = Callable[[np.random.Generator, Floats], Floats]


def sine(x: Floats) -> Floats:
    return np.sin(2 * np.pi * x)


def bump(x: Floats) -> Floats:
    return sine(x) + 2 * np.exp(-200 * (x - 0.5) ** 2)


def normal(rng: np.random.Generator, x: Floats) -> Floats:
    return 0.3 * rng.standard_normal(len(x))


def uneven(rng: np.random.Generator, x: Floats) -> Floats:
    return (0.1 + 0.4 * x) * rng.standard_normal(len(x))


def skewed(rng: np.random.Generator, x: Floats) -> Floats:
    return 0.3 * (rng.exponential(size=len(x)) - 1)


@dataclass(frozen=True)
class KnownCurve:
    title: str
    formula: str
    mean: Callable[[Floats], Floats]
    noise: Noise | None
    """None for a yes/no outcome."""

    def sample(self, rng: np.random.Generator, n: int) -> tuple[Floats, Floats]:
        x = rng.random(n)
        if self.noise is None:
            return x, (rng.random(n) < self.mean(x)).astype(float)
        return x, self.mean(x) + self.noise(rng, x)


_NORMAL = "normal noise of SD 0.3"
KNOWN_CURVES = {
    "sine": KnownCurve("Wave", f"sin 2πx, with {_NORMAL}", sine, normal),
    "bump": KnownCurve(
        "Wave with a bump", f"sin 2πx + 2 exp(−200(x − 0.5)²), with {_NORMAL}", bump, normal
    ),
    "uneven": KnownCurve(
        "Wave with growing scatter", "sin 2πx, with normal noise of SD 0.1 + 0.4x", sine, uneven
    ),
    "skewed": KnownCurve(
        "Wave with skewed scatter", "sin 2πx, with exponential noise of SD 0.3", sine, skewed
    ),
    "flat": KnownCurve("No trend", f"0, with {_NORMAL}", np.zeros_like, normal),
    "jump": KnownCurve(
        "Jump", f"0 up to x = 0.5 and then 1, with {_NORMAL}", lambda x: 1.0 * (x > 0.5), normal
    ),
    "risk": KnownCurve(
        "Chance of a yes or no",
        "a yes with chance 0.4 + 0.3 sin 2πx",
        lambda x: 0.4 + 0.3 * sine(x),
        None,
    ),
}
