"""Checking values against their scale, and moving them into working coordinates."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.data.table import Column
from kdeapp.core.data.transforms import ARCSINH, IDENTITY, MAP, Projection, Transform, transforms_of
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.pool import fill_in_chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.sample import LARGE, WeightedSample, spread_out_rows

_FEWEST_SQUARES = 20
_FINEST_SQUARE = 100.0
"""Metres. Degrees that are rounded more finely may still be the centres of squares."""


def make_space(
    columns: Sequence[Column],
    blocks: Sequence[Floats],
    scale: str | Sequence[str],
    *,
    separate: bool,
    cofactors: Sequence[float] | None = None,
) -> Space:
    """Return the space for the chosen rows: `blocks` (n, d), one for each sample."""
    variables = tuple(map(_variable, columns, transforms_of(scale, len(columns))))
    if separate and len(columns) > 1:
        if len({variable.date for variable in variables}) > 1:
            raise InputError("Dates and numbers cannot share an axis. Choose one kind of column.")
        units = {variable.unit for variable in variables}
        unit = units.pop() if len(units) == 1 else ""
        variables = (replace(variables[0], name=_joint_name(columns), unit=unit),)
    variables = tuple(
        replace(variable, transform=_arcsinh([block[:, axis] for block in blocks], cofactors, axis))
        if variable.transform == ARCSINH
        else variable
        for axis, variable in enumerate(variables)
    )
    for axis, variable in enumerate(variables):
        _check_domain(variable, [block[:, axis] for block in blocks], variables)
    if variables[0].transform == MAP:
        return Space(
            variables, Projection(_map_origin(variables[:2], np.concatenate(blocks)[:, :2]))
        )
    return Space(variables)


def checked_variables(
    columns: Sequence[Column],
    scale: str | Sequence[str],
    used: Container[Column],
    rows: Ints | None,
    cofactors: Sequence[float] | None,
) -> tuple[Variable, ...]:
    """Return each column's variable, after checking these rows of the `used` columns."""
    variables = tuple(map(_variable, columns, transforms_of(scale, len(columns))))
    checked = list(variables)
    for axis, (column, variable) in enumerate(zip(columns, variables, strict=True)):
        if column in used and variable.transform.nonlinear:
            values = column.values if rows is None else column.values[rows]
            _check_domain(variable, [values], variables)
            if variable.transform == ARCSINH:
                checked[axis] = replace(variable, transform=_arcsinh([values], cofactors, axis))
    return tuple(checked)


def _arcsinh(parts: Sequence[Floats], cofactors: Sequence[float] | None, axis: int) -> Transform:
    """Return the transform with the given cofactor, or one that keeps the values near 0 whole.

    A normal population around 0 keeps one peak if the cofactor is at least its SD. The negative
    values show that SD, and twice it leaves a margin. Without them, the cofactor is the lowest
    tenth's top, so that the scale is nearly logarithmic. Both are judgements.
    """
    if cofactors is not None:
        return replace(ARCSINH, cofactor=cofactors[min(axis, len(cofactors) - 1)])
    values = np.concatenate([part[:: len(part) // 10**5 + 1] for part in parts])
    negative, sizes = -values[values < 0], np.abs(values[values != 0])
    if len(negative) >= 5:
        cofactor = 2 * np.quantile(negative, 0.68)
    else:
        cofactor = max(np.quantile(sizes, 0.1) if len(sizes) else 1, 2 * negative.max(initial=0))
    return replace(ARCSINH, cofactor=float(f"{max(cofactor, 1e-45):.2g}"))


def _joint_name(columns: Sequence[Column]) -> str:
    """Return the name of the axis that separate columns share."""
    names = ", ".join(column.name for column in columns)
    return names if len(columns) <= 3 and len(names) <= 40 else f"Values of {len(columns)} columns"


def rescaled(variables: Sequence[Variable], variable: Variable, transform: Transform) -> Any:
    """Return the `scale` setting that changes the transform of one variable."""
    names = [(transform if each == variable else each.transform).name for each in variables]
    if len(set(names)) > 1:
        return names
    return None if transform == IDENTITY else transform.name


def _variable(column: Column, transform: Transform) -> Variable:
    date = column.kind == "date"
    if date and transform.clock:
        return Variable(column.name, "time of day", transform=transform)
    if date and transform != IDENTITY:
        raise InputError(
            f"“{column.name}” holds dates, which cannot take the scale “{transform.label}”.",
            Edit("Use the values as they are", {"scale": None}),
        )
    return Variable(column.name, column.unit, date, transform)


def working_points(space: Space, block: Floats, progress: Progress, *, dates: bool) -> Floats:
    if space.ground:
        points = np.empty_like(block)
        return fill_in_chunks(points, lambda rows: space.to_working(block[rows]), 1 << 16, progress)
    if not space.period:
        return space.to_working(block)
    angles = np.mod(block, 1) * 24 if dates else np.mod(block, space.period)
    return cut_open(angles, space.period) if len(angles) else angles


def map_rounding(space: Space, block: Floats) -> Floats | None:
    """Return in metres the steps to which a map's positions are rounded, if they are."""
    if not space.ground or not len(block):
        return None
    block = block[spread_out_rows(len(block), LARGE)]
    degrees = WeightedSample(block[:, :2])
    steps = degrees.resolution
    for axis in np.flatnonzero(steps):
        # Copies of a few sites are tied too, but the sites lie on no lattice.
        gaps = np.diff(np.unique(degrees.points[:, axis])) / steps[axis]
        steps[axis] *= np.mean(np.abs(gaps - np.round(gaps)) < 0.05) > 0.9
    origin = space.ground.origin
    corners = space.ground.forward(origin - np.diag(steps) * np.sign(origin[1] or 1))
    metres = np.abs(np.diag(corners)) * (steps > 0)
    if not steps.all() or metres.max() < _FINEST_SQUARE:
        metres = np.maximum(metres, _grid_square(space.ground.forward(degrees.points)))
    if not metres.any():
        return None
    rest = () if space.projection else WeightedSample(space.to_working(block)[:, 2:]).resolution
    return np.append(metres, rest)


def _grid_square(points: Floats) -> float:
    """Return the side of the squares whose centres the points are, or 0.

    Atlases give the squares of a national grid in degrees, where they are askew and show no
    rounding. But the squared distances between neighbours are whole multiples of the least.
    """
    from scipy.spatial import KDTree

    sites = np.unique(points, axis=0)
    if len(sites) < _FEWEST_SQUARES:
        return 0.0
    gaps = KDTree(sites).query(sites[spread_out_rows(len(sites), 1000)], [2, 3, 4])[0]
    side = float(np.quantile(gaps[:, 0], 0.2))
    lengths = gaps / side
    whole = np.abs(lengths - np.sqrt(np.round(lengths**2))) < 0.02
    return side if np.mean(whole & (lengths > 0.5) & (lengths < 3.1)) > 0.7 else 0.0


def cut_open(angles: Floats, period: float) -> Floats:
    """Return angles in one unbroken turn, which starts opposite their mean direction."""
    mean = np.angle(np.mean(np.exp(2j * np.pi / period * angles[:: len(angles) // 10**5 + 1])))
    start = mean * period / (2 * np.pi) - period / 2
    # Adding whole turns keeps tied values tied.
    return angles - period * np.floor((angles - start) / period)


def _check_domain(variable: Variable, parts: list[Floats], variables: Sequence[Variable]) -> None:
    name, lowest = variable.transform.name, variable.transform.lowest
    if np.isfinite(lowest) and (count := sum(int(np.sum(part <= lowest)) for part in parts)):
        raise InputError(
            f"The {name} scale needs values above {lowest:g}, and {count:,} of “{variable.name}” "
            f"{'is' if count == 1 else 'are'} {lowest:g} or less. The arcsinh scale is like it, "
            "and keeps them.",
            Edit("Use the arcsinh scale", {"scale": rescaled(variables, variable, ARCSINH)}),
            Edit("Use the values as they are", {"scale": rescaled(variables, variable, IDENTITY)}),
        )


def _map_origin(variables: tuple[Variable, ...], points: Floats) -> tuple[float, float]:
    if not len(points):
        return 0.0, 0.0
    roles = (("longitude", 360), ("latitude", 90))
    for variable, column, (role, limit) in zip(variables, points.T, roles, strict=True):
        if count := int(np.sum(np.abs(column) > limit)):
            raise InputError(
                f"“{variable.name}” is read as {role}, but {count:,} of its values lie beyond "
                f"±{limit}°. A map needs longitude first and latitude second, in degrees."
            )
    points = points[:: len(points) // 10**5 + 1]
    unbroken = cut_open(points[:, 0], 360)
    if np.ptp(unbroken) > 300 and np.abs(points[:, 1]).min() < 45:
        raise InputError(
            "The positions circle the globe, so no local flat map can hold them. Filter them to "
            "one region."
        )
    # The middle row's own longitude keeps the file's convention: −180 to 180, or 0 to 360.
    middle = np.argpartition(unbroken, len(points) // 2)[len(points) // 2]
    return float(points[middle, 0]), float(np.median(points[:, 1]))
