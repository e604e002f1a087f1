"""What a click on a bandwidth does, and the axis on which bandwidths lie."""

from collections.abc import Callable

import numpy as np

from kdeapp.core.analyses.bandwidth.compute import BandwidthResult, GroupBandwidth
from kdeapp.core.analyses.shared.estimates.smoothing import as_setting
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis, Rule
from kdeapp.core.stats.bandwidth.selection import typical_width


def adopt_rule(result: BandwidthResult, part: GroupBandwidth, name: str) -> Edit:
    """Adopt a rule by name, so that methods text can credit it and each group gets its own.

    Other analyses would run it for the density, so a derivative's choice goes as a number.
    """
    if result.params.order:
        return adopt_matrix(part.choices[name].matrix)
    setting = None if name == "auto" else name
    return Edit(f"Smooth by: {BANDWIDTH_RULES[name]}", {"bandwidth": setting}, everywhere=True)


def adopt_matrix(matrix: Floats) -> Edit:
    return Edit("Use this bandwidth", {"bandwidth": as_setting(matrix)}, everywhere=True)


def adopt_multiple(matrix: Floats) -> Callable[[float, float], Edit | None]:
    """Return the answer to a click on a `width_axis`: the multiple of `matrix` of that size."""
    size = typical_width(matrix)

    def clicked(x: float, y: float) -> Edit | None:
        return adopt_matrix(matrix * (float(f"{x:.3g}") / size) ** 2) if 0 < x < np.inf else None

    return clicked


def width_title(space: Space) -> str:
    if space.dimension > 1 and not space.projection:
        return "Bandwidth (geometric mean)"
    unit = space.variables[0].working_unit
    return f"Bandwidth ({unit})" if unit else "Bandwidth"


def width_axis(space: Space, low: float, high: float) -> Axis:
    return Axis(width_title(space), "log", (low, high))


def in_use_rule(matrix: Floats) -> Rule:
    return Rule(layer="In use", label="In use", axis="x", value=typical_width(matrix), colour="ink")
