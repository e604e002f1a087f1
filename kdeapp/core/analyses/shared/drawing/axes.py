"""Axes for every scale, and the titles of density axes."""

from typing import Literal

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import Arcsinh, Circular
from kdeapp.core.output.figure import Axis


def shown(space: Space, x: Floats) -> Floats:
    """Return one column's working values as a plot shows them. Angles are not wrapped."""
    return space.to_data(np.asarray(x, float)[:, None], wrap=False)[:, 0]


def data_box(space: Space, box: Floats) -> Floats:
    """Return the box (d, 2), as figures show it, around a working one."""
    if not space.projection:
        return space.drawn.to_data(box.T, wrap=False).T
    east, north = np.meshgrid(*(np.linspace(low, high, 5) for low, high in box))
    places = space.to_data(np.column_stack([east.ravel(), north.ravel()]))
    places = places[np.isfinite(places).all(axis=1)]
    return np.column_stack([places.min(axis=0), places.max(axis=0)])


def axis_for(
    space: Space, axis: int = 0, box: Floats | None = None, *, polar: bool = False
) -> Axis:
    """Return a column's axis, opening on a working `box` (d, 2). Only angles can be `polar`."""
    variable, link = space.drawn.variables[axis], f"column {axis}"
    limits = None
    if box is not None:
        low, high = data_box(space, box)[axis]
        limits = (float(low), float(high))
    transform = variable.transform
    if isinstance(transform, Circular) and (period := transform.period):
        labels = transform.ticks
        ticks = tuple((period * k / len(labels), label) for k, label in enumerate(labels))
        if polar:
            clockwise = transform.clockwise
            return Axis(variable.title, "polar", (0.0, period), ticks, clockwise=clockwise)
        whole = limits in (None, (0.0, period))
        marked = (*ticks, (period, labels[0])) if whole else None
        return Axis(variable.title, "linear", limits or (0.0, period), marked, link=link)
    if variable.date:
        return Axis(variable.title, "date", limits, link=link, variable=variable.name)
    if space.projection and axis < 2:
        degrees: Literal["longitude", "latitude"] = "latitude" if axis else "longitude"
        return Axis(
            variable.title, "linear", limits, link=link, variable=variable.name, degrees=degrees
        )
    cofactor = transform.cofactor if isinstance(transform, Arcsinh) else 1.0
    return Axis(
        variable.title, transform.axis, limits, link=link, variable=variable.name, cofactor=cofactor
    )


def scale_title(space: Space, noun: str) -> str:
    """Return a title with any nonlinear scale in brackets, as in "Slope (log scale)"."""
    return f"{noun} ({space.on_scale.removeprefix(' on the ')})" if space.nonlinear else noun


def density_title(space: Space, noun: str = "Density") -> str:
    """Return the title for working densities times `1 / space.size_factor`, as plots show them."""
    if space.nonlinear and noun == "Density":
        return f"{noun} (area 1{space.on_scale})"
    if space.nonlinear:
        return scale_title(space, noun)
    if space.ground:
        return f"{noun} (per {space.map_unit})"
    if space.dimension == 1 and space.variables[0].date:
        return f"{noun} (per day)"
    return noun
