"""The step that says whether each row lies inside a polygon in two columns."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.space import say_date
from kdeapp.core.data.steps.columns import known
from kdeapp.core.data.steps.step import (
    ColumnNames,
    Step,
    StepInput,
    StepResult,
    new_name,
    say_rows,
)
from kdeapp.core.data.table import Column
from kdeapp.core.data.transforms import ARCSINH, IDENTITY, LOG, MAP, Transform, transforms_of
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import ChoiceEach, Locations, Number, Numbers

SIDES = ("inside", "outside")
MOST_CORNERS = 1000
_MOST_TOLD = 12
_POINTS_AN_EDGE = 12


@dataclass(frozen=True, kw_only=True)
class Gate(Step):
    kind: ClassVar[str] = "gate"
    label: ClassVar[str] = "Gate"
    required: ClassVar[tuple[str, ...]] = ("columns", "corners", "name")

    name: str = new_name()
    columns: tuple[str, ...] = setting(
        (), ColumnNames(), "Columns", "The two columns in which the polygon lies."
    )
    corners: tuple[tuple[float, ...], ...] = setting(
        (), Locations(), "Corners", "The polygon's corners in order, in the data's units."
    )
    scale: str | tuple[str, ...] = setting(
        IDENTITY.name,
        ChoiceEach({each.name: each.label for each in (IDENTITY, LOG, ARCSINH, MAP)}),
        "Scale",
        "The scale on which the edges are straight. On a map, longitudes wrap around.",
    )
    cofactor: tuple[float, ...] = setting(
        (1.0,), Numbers(Number(0, exclusive=True), most=2), "Cofactor", "Of the arcsinh scale."
    )

    def check(self) -> None:
        super().check()
        if len(self.columns) != 2 or len(transforms_of(self.scale, 2)) != 2:
            raise InputError("A gate needs two columns, each with one scale.", settings=["columns"])
        if not 3 <= len(self.corners) <= MOST_CORNERS or len(self.corners[0]) != 2:
            raise InputError(
                f"A gate needs 3 to {MOST_CORNERS:,} corners, each with two values.",
                settings=["corners"],
            )
        if not np.isfinite(self._polygon).all():
            raise InputError("On the log scale, corners must lie above 0.", settings=["corners"])

    @property
    def _transforms(self) -> list[Transform]:
        pairs = zip(transforms_of(self.scale, 2), (self.cofactor * 2)[:2], strict=True)
        return [replace(ARCSINH, cofactor=c) if t == ARCSINH else t for t, c in pairs]

    @property
    def _polygon(self) -> Floats:
        """The corners as (2, k), on the scale."""
        pairs = zip(self._transforms, np.array(self.corners).T, strict=True)
        return np.array([transform.forward(values) for transform, values in pairs])

    @property
    def outline(self) -> Floats:
        """The closed edge as (2, k) in the data's units, fine enough to draw on any scale."""
        count = len(self.corners)
        along = np.linspace(0, count, count * _POINTS_AN_EDGE + 1)
        edges = (np.interp(along, np.arange(count), own, period=count) for own in self._polygon)
        return np.array([t.inverse(own) for t, own in zip(self._transforms, edges, strict=True)])

    def holds(self, first: Floats, second: Floats, progress: Progress) -> Bools:
        """Apply the even–odd rule. A point on the edge between two gates lies in exactly one."""
        polygon, (across, up) = self._polygon, self._transforms
        x, y = across.forward(first), up.forward(second)
        if across == MAP:
            x = x - 360 * np.round((x - polygon[0].mean()) / 360)
        (left, bottom), (right, top) = polygon.min(axis=1), polygon.max(axis=1)
        inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        x, y = x[inside], y[inside]
        odd = np.zeros(len(x), bool)
        for ends in zip(polygon.T, np.roll(polygon.T, 1, axis=0), strict=True):
            progress.check()
            (x0, y0), (x1, y1) = sorted(ends, key=lambda end: end[1])
            level = np.flatnonzero((y0 <= y) & (y < y1))
            odd[level] ^= x[level] < x0 + (y[level] - y0) / (y1 - y0) * (x1 - x0)
        inside[inside] = odd
        return inside

    def described(self, dates: tuple[bool, ...] = (False, False)) -> str:
        """Return "a polygon in …", with what is needed to draw it again."""
        names = [
            f"“{name}”" + (f" (as {transform.values})" if transform.nonlinear else "")
            for name, transform in zip(self.columns, self._transforms, strict=True)
        ]
        if len(self.corners) > _MOST_TOLD:
            return f"a polygon of {len(self.corners):,} corners in {names[0]} and {names[1]}"
        points = (
            ", ".join(
                say_date(value, 1e-6) if date else f"{value:.12g}".replace("-", "−")
                for value, date in zip(corner, dates, strict=True)
            )
            for corner in self.corners
        )
        return f"a polygon in {names[0]} and {names[1]}, with corners at ({'), ('.join(points)})"

    def apply(self, given: StepInput) -> StepResult:
        x, y = (given.of_kind(name, "number", "date") for name in self.columns)
        inside, complete = self.holds(x.values, y.values, given.progress), known(x) & known(y)
        codes = np.where(complete, ~inside, -1).astype(np.int32)
        methods = (
            f"“{self.name}” says whether a row lies inside "
            f"{self.described((x.kind == 'date', y.kind == 'date'))}; "
            f"{np.count_nonzero(inside):,} of {say_rows(int(complete.sum()))} did."
        )
        about = f"Whether each row lies inside a gate in “{x.name}” and “{y.name}”."
        column = Column(self.name, "text", codes, SIDES, ordered=True, description=about)
        return given.with_column(column, methods)
