"""The way between the data's units and the working coordinates in which all smoothing is done."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats
from kdeapp.core.data.transforms import IDENTITY, KILOMETRES, LOG, Projection, Transform
from kdeapp.core.errors import InputError
from kdeapp.core.settings.setting_types import Pair

if TYPE_CHECKING:
    from kdeapp.core.stats.kde.area import StudyArea

_DAY_IN_MS = 86_400_000


@dataclass(frozen=True)
class Variable:
    name: str
    unit: str = ""
    date: bool = False
    transform: Transform = IDENTITY

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def working_unit(self) -> str:
        """The unit of a bandwidth or a distance along this column."""
        return self.transform.unit or ("days" if self.date else self.unit)


@dataclass(frozen=True)
class Space:
    """The variables of a sample. Working coordinates are each one's own transform of its values
    (days for dates), or on a map the joint projection of the first two.
    Points have shape (n, d) throughout."""

    variables: tuple[Variable, ...]
    ground: Projection | None = None
    """Of longitude and latitude, which other columns, such as depth, may follow."""
    area: "StudyArea | None" = None

    @property
    def projection(self) -> Projection | None:
        """That of a flat map: longitude and latitude, and nothing else."""
        return self.ground if self.dimension == 2 else None

    @property
    def drawn(self) -> "Space":
        """The same working coordinates, as figures show them. Beside a third column a position
        is in km east and north, since neither axis alone has a longitude or a latitude."""
        if self.ground is None or self.projection:
            return self
        east, north = self.ground.origin
        names = (
            f"East of {abs(east):.6g}°{'W' if east < 0 else 'E'}",
            f"North of {abs(north):.6g}°{'S' if north < 0 else 'N'}",
        )
        offsets = (Variable(name, "km", transform=KILOMETRES) for name in names)
        return Space((*offsets, *self.variables[2:]))

    @property
    def map_unit(self) -> str:
        """The unit of sizes on a map: km², times that of each further column."""
        others = (
            v.unit or ("day" if v.date else f"unit of “{v.name}”") for v in self.variables[2:]
        )
        return " × ".join(["km²", *others]) if self.ground else ""

    @property
    def transforms(self) -> tuple[Transform, ...]:
        return tuple(variable.transform for variable in self.variables)

    @property
    def plain(self) -> bool:
        """Whether every column is taken as it is."""
        return all(transform == IDENTITY for transform in self.transforms)

    @property
    def nonlinear(self) -> bool:
        """Whether the working density differs in shape from that in the data's units."""
        return any(transform.nonlinear for transform in self.transforms)

    @property
    def nonlinear_columns(self) -> dict[Transform, str]:
        """Each nonlinear transform, and the names of its columns unless it has them all."""
        names = {
            t: [f"“{v.name}”" for v in self.variables if v.transform == t]
            for t in dict.fromkeys(self.transforms)
        }
        return {t: " and ".join(names[t]) if len(names) > 1 else "" for t in names if t.nonlinear}

    @property
    def on_scale(self) -> str:
        """What follows "the density": " on the log scale", " on the log scale of “a”" or none."""
        columns = self.nonlinear_columns.items()
        return " and".join(
            f" on the {t.name} scale{names and f' of {names}'}" for t, names in columns
        )

    @property
    def working_density(self) -> str:
        """What to call the density of the working coordinates."""
        logs = set(self.transforms) == {LOG}
        return "density of the logarithm" if logs else f"density{self.on_scale}"

    @property
    def unit(self) -> str:
        """The unit of working distances, where that is not the data's own."""
        units = (
            f"{t.unit}{names and f' for {names}'}" for t, names in self.nonlinear_columns.items()
        )
        if self.ground and not self.projection:
            return " and ".join(["m for positions only", *units])
        return " and ".join(units) or self.transforms[0].unit or ""

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @property
    def period(self) -> float | None:
        return self.transforms[0].period if self.dimension == 1 else None

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The public names of the coordinate columns in tables."""
        if self.dimension == 1:
            return ("x",)
        return tuple(f"x{axis + 1}" for axis in range(self.dimension))

    @property
    def headings(self) -> dict[str, str]:
        """The columns' own names, for a TableSpec."""
        return {x: v.name for x, v in zip(self.coordinates, self.variables, strict=True)}

    @property
    def size_factor(self) -> float:
        """Turns a working length, area or volume into the reported one: km² on a map."""
        return 1e-6 if self.ground else 1.0

    def split(self) -> tuple["Space", "Space"]:
        """Return the flat map, and the columns that follow it."""
        return Space(self.variables[:2], self.ground), Space(self.variables[2:])

    def part(self, axes: Sequence[int]) -> "Space":
        """Return the space of some of the columns. One column of a map is in metres."""
        if self.projection and len(axes) == 1:
            return Space((Variable(("East", "North")[axes[0]], "m"),))
        return Space(tuple(self.drawn.variables[axis] for axis in axes), self.projection)

    def named(self, name: str) -> "Space":
        """Return the space that separate columns share, as that of one of them."""
        return replace(self, variables=(replace(self.variables[0], name=name),))

    def with_transform(self, transform: Transform) -> "Space":
        return Space(tuple(replace(variable, transform=transform) for variable in self.variables))

    def to_working(self, points: Floats) -> Floats:
        if self.projection:
            return self.projection.forward(points)
        if self.ground:
            rest = self.split()[1].to_working(points[:, 2:])
            return np.column_stack([self.ground.forward(points[:, :2]), rest])
        return _by_column([transform.forward for transform in self.transforms], points)

    def to_data(self, points: Floats, *, wrap: bool = True) -> Floats:
        """Angles are brought into one turn from 0, unless `wrap` is false."""
        if self.projection:
            return self.projection.inverse(points)
        if self.ground:
            rest = self.split()[1].to_data(points[:, 2:])
            return np.column_stack([self.ground.inverse(points[:, :2]), rest])
        if self.period and wrap:
            return np.mod(points, self.period)
        return _by_column([transform.inverse for transform in self.transforms], points)

    def log_jacobian(self, points: Floats) -> Floats | float:
        """Return the log of the size of a working unit of size, before `size_factor`."""
        columns = zip(self.transforms, points.T, strict=True)
        return sum(t.log_jacobian(column) for t, column in columns)

    def density_factor(self, points: Floats) -> Floats | float:
        """Return what turns a working density at working `points` into one in the data's units."""
        return (np.exp(-self.log_jacobian(points)) if self.nonlinear else 1) / self.size_factor

    def columns(self, points: Floats, *, wrap: bool = True) -> dict[str, NDArray[Any]]:
        """Return working points as a table's coordinate columns, in the data's units."""
        values = self.to_data(points, wrap=wrap).T
        return {
            name: as_dates(column) if variable.date else column
            for name, variable, column in zip(self.coordinates, self.variables, values, strict=True)
        }

    def box(self, pairs: Sequence[Pair] | None, setting: str) -> Floats:
        """Return `range` or `bounds` as working (d, 2), with ±inf for open ends."""
        if pairs is None:
            return np.array([[-np.inf, np.inf]] * self.dimension)
        what, named = "hard limits" if setting == "bounds" else setting, [setting]
        if len(pairs) != self.dimension:
            raise InputError(
                f"The {what} must have a low and a high end for each of the {self.dimension} "
                f"columns, not for {len(pairs)}.",
                settings=named,
            )
        if self.ground and not self.projection:
            whole = all(end is None for pair in pairs[:2] for end in pair)
            flat, rest = self.split()
            across = flat.box(None if whole else pairs[:2], setting)
            return np.vstack([across, rest.box(pairs[2:], setting)])
        box = np.array(
            [[-np.inf if a is None else a, np.inf if b is None else b] for a, b in pairs]
        )
        if self.projection:
            if not np.isfinite(box).all() or np.abs(box[1]).max() > 90:
                raise InputError(
                    f"On a map, the {what} must have all four ends, in degrees.", settings=named
                )
            edges = np.meshgrid(*(np.linspace(low, high, 9) for low, high in box))
            corners = self.to_working(np.column_stack([edge.ravel() for edge in edges]))
            return np.column_stack([corners.min(axis=0), corners.max(axis=0)])
        for transform, high in zip(self.transforms, box[:, 1], strict=True):
            if high <= transform.lowest:
                raise InputError(
                    f"On the {transform.name} scale, the {what} must end above "
                    f"{transform.lowest:g}.",
                    settings=named,
                )
        return self.to_working(box.T).T

    def pairs(self, box: Floats) -> list[list[float | None]]:
        """Return a working box as a value for `range` or `bounds`: the inverse of `box`."""
        return list(np.where(np.isfinite(box), self.to_data(box.T).T, np.array(None)).tolist())

    def say(self, value: float, axis: int = 0, precision: float | None = None) -> str:
        """Return a value in the data's units as text, telling apart values `precision` apart."""
        if self.variables[axis].date:
            return say_date(value, precision)
        if self.transforms[axis].clock:
            minutes = round(value * 60) % 1440
            return f"{minutes // 60:02d}:{minutes % 60:02d}"
        return say_number(value, precision)

    def say_point(self, point: Floats, widths: Floats) -> str:
        """Return a working point as text, to about a tenth of the working `widths`."""
        here, near = self.to_data(np.array([point, point + widths / 10]), wrap=False)
        if self.projection:
            east, north = (here[0] + 180) % 360 - 180, here[1]
            x, y = map(say_number, np.abs([east, north]), np.abs(near - here))
            return f"({x}°{'W' if east < 0 else 'E'}, {y}°{'S' if north < 0 else 'N'})"
        parts = [
            self.say(value % self.period if self.period else value, axis, abs(other - value))
            for axis, (value, other) in enumerate(zip(here, near, strict=True))
        ]
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def _by_column(functions: Sequence[Callable[[Floats], Floats]], points: Floats) -> Floats:
    """Apply each function to its column. If all are the same, the identity copies nothing."""
    if len(set(functions)) == 1:
        return functions[0](points)
    return np.array([f(column) for f, column in zip(functions, points.T, strict=True)]).T


def as_dates(days: Floats) -> NDArray[np.datetime64]:
    """Return days since 1970 as datetime64, with NaT for what is missing."""
    known = np.abs(days) < 1e10
    dates = np.round(np.where(known, days, 0) * _DAY_IN_MS).astype(np.int64).view("datetime64[ms]")
    dates[~known] = np.datetime64("NaT")
    return dates


def say_date(days: float, precision: float | None = None) -> str:
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(min(max(days, -719162), 2932896))
    if precision is None or precision >= 0.5:
        return moment.date().isoformat()
    return moment.isoformat(" ", "minutes" if precision > 1 / 1440 else "seconds")


def say_number(value: float, precision: float | None = None, digits: int = 3) -> str:
    """Return a number with `digits` significant digits, or more to reach `precision`."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    magnitude = math.floor(math.log10(abs(value)))
    if precision and math.isfinite(precision):
        digits = min(max(digits, magnitude - math.floor(math.log10(precision)) + 1), 15)
    if not -5 < magnitude < 15:
        return f"{value:.{digits}g}"
    text = f"{value:{',' if magnitude > 3 else ''}.{max(digits - 1 - magnitude, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
