"""What takes a column from the data's units x to the working coordinate t in which it is smoothed.

If g is the density of t, that of x is g(t) / (dx/dt). A new scale is a `Transform` and a line in
`TRANSFORMS`. The window imports this module as it starts, so it loads no large library.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from kdeapp.core.arrays import Floats


@dataclass(frozen=True)
class Transform:
    """The identity t = x, and the questions that every transform answers."""

    name: str
    """Its public name in the `scale` setting."""
    label: str
    unit: str | None = None
    """The unit of t, where that is not the column's own."""
    period: float | None = None
    clock: bool = False
    """Whether values are times of day, which a column of dates can give."""

    nonlinear: ClassVar[bool] = False
    """Whether dx/dt varies, so that the densities of x and t differ in shape."""
    lowest: ClassVar[float] = -math.inf
    """Values must lie above this."""
    axis: ClassVar[Literal["linear", "log", "arcsinh"]] = "linear"

    @property
    def values(self) -> str:
        """What the methods paragraph calls t."""
        return "values"

    def forward(self, x: Floats) -> Floats:
        return x

    def inverse(self, t: Floats) -> Floats:
        return t

    def log_jacobian(self, t: Floats) -> Floats | float:
        """Return log(dx/dt)."""
        return 0.0

    def derivative_weights(self, t: Floats, order: int) -> dict[int, Floats | float]:
        """Return w such that the density of x has the derivative Σ w[k] g⁽ᵏ⁾(t) / (dx/dt)."""
        return {order: 1.0}


class Log(Transform):
    """t = ln x. Values of 0 or less become −inf."""

    nonlinear = True
    lowest = 0.0
    axis = "log"

    @property
    def values(self) -> str:
        return "natural logarithms"

    def forward(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0))

    def inverse(self, t: Floats) -> Floats:
        return np.exp(np.minimum(t, 700))

    def log_jacobian(self, t: Floats) -> Floats:
        return t

    def derivative_weights(self, t: Floats, order: int) -> dict[int, Floats | float]:
        """By the chain rule, the r-th derivative is x^−(r+1) (D−1)…(D−r) g."""
        factors = np.atleast_1d(np.poly(np.arange(1, order + 1)))[::-1]
        return {k: factor * np.exp(-order * t) for k, factor in enumerate(factors)}


@dataclass(frozen=True)
class Arcsinh(Transform):
    """t = asinh(x / c): about linear within the cofactor c of 0, and logarithmic far beyond."""

    cofactor: float = 1.0

    nonlinear = True
    axis = "arcsinh"

    @property
    def values(self) -> str:
        return f"arcsinh transform (cofactor {self.cofactor:.15g})"

    def forward(self, x: Floats) -> Floats:
        return np.arcsinh(x / self.cofactor)

    def inverse(self, t: Floats) -> Floats:
        return self.cofactor * np.sinh(np.clip(t, -500, 500))

    def log_jacobian(self, t: Floats) -> Floats:
        return np.logaddexp(t, -t) + math.log(self.cofactor / 2)

    def derivative_weights(self, t: Floats, order: int) -> dict[int, Floats | float]:
        """With J = dx/dt and s = tanh t, d/dx of p(s) g⁽ᵏ⁾ / Jᵐ is
        [p g⁽ᵏ⁺¹⁾ + ((1 − s²) p′ − m s p) g⁽ᵏ⁾] / Jᵐ⁺¹."""
        s = np.polynomial.Polynomial([0, 1])
        terms = [s**0]
        for m in range(1, order + 1):
            own = [(1 - s**2) * p.deriv() - m * s * p for p in terms]
            terms = [a + b for a, b in zip([*own, 0 * s], [0 * s, *terms], strict=True)]
        shrink = np.exp(-order * self.log_jacobian(t))
        return {k: p(np.tanh(t)) * shrink for k, p in enumerate(terms)}


class Kilometres(Transform):
    """t = 1000 x, for drawing projected metres."""

    def forward(self, x: Floats) -> Floats:
        return 1000 * x

    def inverse(self, t: Floats) -> Floats:
        return t / 1000

    def log_jacobian(self, t: Floats) -> float:
        return -math.log(1000)


@dataclass(frozen=True)
class Circular(Transform):
    """t = x, where values that are whole periods apart are the same."""

    ticks: tuple[str, ...] = ()
    """The labels of equal steps round one turn, from 0."""
    clockwise: bool = True


IDENTITY = Transform("linear", "As they are")
LOG = Log("log", "Logarithmic", "natural-log units")
ARCSINH = Arcsinh("arcsinh", "Arcsinh: like log, through 0", "arcsinh units")
"""Each column gets its cofactor when its space is made."""
MAP = Transform("lonlat", "Longitude and latitude", "m")
"""Marks the two columns that a `Projection` transforms together."""
KILOMETRES = Kilometres("km", "Kilometres", "m")

_DEGREES = tuple(f"{angle}°" for angle in range(0, 360, 45))
_AXES = tuple(f"{angle}°" for angle in range(0, 180, 30))
_RADIANS = ("0", "π/4", "π/2", "3π/4", "π", "5π/4", "3π/2", "7π/4")
_HOURS = tuple(f"{hour:02d}:00" for hour in range(0, 24, 3))
TRANSFORMS = {
    transform.name: transform
    for transform in (
        IDENTITY,
        LOG,
        ARCSINH,
        Circular("degrees", "Angles in degrees", "degrees", 360.0, ticks=_DEGREES),
        Circular(
            "radians", "Angles in radians", "radians", math.tau, ticks=_RADIANS, clockwise=False
        ),
        Circular("hours", "Times of day, in hours", "hours", 24.0, clock=True, ticks=_HOURS),
        Circular("axial", "Axes in degrees (strikes)", "degrees", 180.0, ticks=_AXES),
        MAP,
    )
}


def transforms_of(scale: Any, columns: int = 1) -> tuple[Transform, ...]:
    """Return the transforms that a `scale` setting names: one for all the columns, or a list.

    A map takes the first two columns, and leaves any others as they are. A missing or unknown
    name gives the identity; it is the setting's type that refuses it.
    """
    names = scale if isinstance(scale, list | tuple) else [scale] * columns
    names = [*names[:2], *[None] * (columns - 2)] if scale == MAP.name else names
    return tuple(TRANSFORMS.get(str(name), IDENTITY) for name in names)


RIM = 12_690_000.0
"""Metres from the origin of a `Projection`. Derived: the antipode lies at the Earth's diameter,
and this is just inside that in every direction."""


@dataclass(frozen=True)
class Projection:
    """Lambert's azimuthal equal-area projection of WGS 84, from (longitude, latitude) in degrees
    to metres east and north of `origin`. Points have shape (n, 2)."""

    origin: tuple[float, float]

    @property
    def aspect(self) -> float:
        """The length of a degree of latitude over that of a degree of longitude, at the origin."""
        return 1 / max(math.cos(math.radians(self.origin[1])), 0.02)

    def forward(self, points: Floats) -> Floats:
        return np.array(_proj(*self.origin)(points[:, 0], points[:, 1])).T

    def inverse(self, points: Floats) -> Floats:
        """Longitudes run on without a jump, so they may pass ±180°.

        A grid's corners may lie beyond `RIM`, where there is no place; they get the nearest.
        """
        with np.errstate(invalid="ignore"):
            points = points * (RIM / np.maximum(np.hypot(points[:, 0], points[:, 1]), RIM))[:, None]
        east, north = _proj(*self.origin)(points[:, 0], points[:, 1], inverse=True)
        with np.errstate(invalid="ignore"):
            east = self.origin[0] + (np.asarray(east) - self.origin[0] + 180) % 360 - 180
        return np.column_stack([east, north])


@lru_cache(maxsize=16)
def _proj(longitude: float, latitude: float) -> Any:
    from pyproj import Proj

    return Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84")
