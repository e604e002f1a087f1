"""A kernel's widths, scale and limits, in words and in the data's units."""

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space, say_number

_ON_MAP = " in a local Lambert azimuthal equal-area projection (WGS 84)"


def say_widths(space: Space, widths: Floats, *, short: bool = False) -> str:
    """Return working standard deviations, one an axis, as text with their units."""
    amounts = [say_width(space, float(width), axis) for axis, width in enumerate(widths)]
    if len(set(amounts)) == 1:
        return amounts[0]
    if short and len(set(space.transforms)) == 1:
        return " × ".join(amounts)
    if space.projection:
        return f"{amounts[0]} east–west and {amounts[1]} north–south"
    pairs = zip(amounts, space.variables, strict=True)
    return ", ".join(f"{amount} for “{variable.name}”" for amount, variable in pairs)


def say_width(space: Space, width: float, axis: int = 0) -> str:
    variable = space.variables[axis]
    if variable.date:
        return f"{say_number(width)} days" if width >= 2 else f"{say_number(24 * width)} hours"
    return f"{say_number(float(f'{width:.3g}'))} {variable.working_unit}".strip()


def say_bounds(space: Space, bounds: Floats) -> str:
    ends = space.to_data(bounds.T).T
    return ", ".join(
        f"“{variable.name}” {sign} {space.say(ends[axis, side], axis)}"
        for axis, variable in enumerate(space.variables)
        for side, sign in enumerate("≥≤")
        if np.isfinite(bounds[axis, side])
    )


def say_exactly(matrix: Floats) -> str:
    """Return a bandwidth as it is typed, with the digits that keep its width in every direction."""
    if len(matrix) == 1:
        return f"{np.sqrt(matrix[0, 0]):.7g}"
    widths = np.sqrt(np.diag(matrix))
    narrowest = np.linalg.eigvalsh(matrix / np.outer(widths, widths))[0]
    digits = 6 + round(-np.log10(max(narrowest, 1e-10)))
    rows = (", ".join(f"{entry + 0.0:.{digits}g}" for entry in row) for row in matrix)
    return f"[[{'], ['.join(rows)}]]"


def on_scale(space: Space) -> str:
    if space.projection:
        return _ON_MAP
    if space.period:
        return (
            ", wrapped with a period of 180°"
            if space.period == 180
            else ", wrapped around the circle"
        )
    columns = space.nonlinear_columns.items()
    scales = [f" on the {t.values} of {names or 'the values'}" for t, names in columns]
    if space.ground:
        scales.append(f" with positions{_ON_MAP} and sizes in {space.map_unit}")
    return " and".join(scales)
