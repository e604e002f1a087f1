"""Checking values against their scale, and moving them into working coordinates."""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.sample import LARGE, WeightedSample, spread_out_rows


def make_space(
    columns: Sequence[Column], blocks: Sequence[Floats], scale: str, *, separate: bool
) -> Space:
    """Return the space for the chosen rows: `blocks` (n, d), one for each sample."""
    variables = tuple(Variable(c.name, c.unit, c.kind == "date") for c in columns)
    dates = [variable for variable in variables if variable.date]
    if dates and scale not in ("linear", "hours"):
        raise InputError(f"“{dates[0].name}” holds dates, which cannot take scale={scale}.")
    if dates and scale == "hours":
        variables = tuple(Variable(variable.name, "time of day") for variable in variables)
    if separate and len(columns) > 1:
        if 0 < len(dates) < len(columns):
            raise InputError("Dates and numbers cannot share an axis. Choose one kind of column.")
        units = {variable.unit for variable in variables}
        variables = (Variable("Value", units.pop() if len(units) == 1 else "", variables[0].date),)
    if scale == "log":
        _check_positive(variables, blocks)
    if scale == "lonlat":
        return Space(variables, scale, _map_origin(variables, np.concatenate(blocks)))
    return Space(variables, scale)


def working_points(space: Space, block: Floats, progress: Progress, *, dates: bool) -> Floats:
    if space.scale == "lonlat":
        points, parts = np.empty_like(block), chunks(len(block), 1 << 16)
        projected = parallel_map(lambda rows: space.to_working(block[rows]), parts, progress)
        for rows, part in zip(parts, projected, strict=True):
            points[rows] = part
        return points
    if not space.period:
        return space.to_working(block)
    angles = np.mod(block, 1) * 24 if dates else np.mod(block, space.period)
    return cut_open(angles, space.period) if len(angles) else angles


def map_rounding(space: Space, block: Floats) -> Floats | None:
    """Return in metres the steps to which a map's degrees are rounded, if they are."""
    if space.scale != "lonlat" or not len(block):
        return None
    degrees = WeightedSample(block[spread_out_rows(len(block), LARGE)])
    steps = degrees.resolution
    for axis in np.flatnonzero(steps):
        # Copies of a few sites are tied too, but the sites lie on no lattice.
        gaps = np.diff(np.unique(degrees.points[:, axis])) / steps[axis]
        steps[axis] *= np.mean(np.abs(gaps - np.round(gaps)) < 0.05) > 0.9
    if not steps.any():
        return None
    corners = space.to_working(space.origin - np.diag(steps) * np.sign(space.origin[1] or 1))
    return np.abs(np.diag(corners)) * (steps > 0)


def cut_open(angles: Floats, period: float) -> Floats:
    """Return angles in one unbroken turn, which starts opposite their mean direction."""
    mean = np.angle(np.mean(np.exp(2j * np.pi / period * angles[:: len(angles) // 10**5 + 1])))
    start = mean * period / (2 * np.pi) - period / 2
    # Adding whole turns keeps tied values tied.
    return angles - period * np.floor((angles - start) / period)


def _check_positive(variables: tuple[Variable, ...], blocks: Sequence[Floats]) -> None:
    counts = np.sum([(block <= 0).sum(axis=0) for block in blocks], axis=0)
    for variable, count in zip(variables, counts, strict=True):
        if count:
            raise InputError(
                f"The log scale needs values above 0, and {count:,} of “{variable.name}” "
                f"{'is' if count == 1 else 'are'} 0 or less. Filter them out, or use the values "
                "as they are with a hard limit (bounds).",
                Edit("Use the values as they are", {"scale": None}),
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
