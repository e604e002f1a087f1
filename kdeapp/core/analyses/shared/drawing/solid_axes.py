"""The three axes of a 3-D view: how far they run, and their titles and ticks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import axis_for, data_box, scale_title
from kdeapp.core.analyses.shared.drawing.finishing import natural_limits
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis
from kdeapp.core.output.layout.limits import drawn
from kdeapp.core.output.layout.ticks import choose_ticks, stepped_ticks
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choices, Intervals, Number, Numbers, Pair

DIRECTIONS = {"x": "First axis", "y": "Second axis", "z": "Upright axis"}
_MARGIN = 0.08
"""How far an axis runs past the rows, as a share of their range."""


def _turnable(params: Any, shape: Shape) -> bool:
    return shape.dimension in (2, 3)


def _view_setting(default: Any, kind: Any, label: str, help: str) -> Any:
    return setting(default, kind, f"3-D view: {label}", help, advanced=True, when=_turnable)


@dataclass(frozen=True, kw_only=True)
class SolidDisplay:
    azimuth: float = _view_setting(
        35.0,
        Number(-360, 360),
        "turn",
        "The direction from which the 3-D view is seen, in degrees. Dragging the view sets it too.",
    )
    elevation: float = _view_setting(
        25.0,
        Number(-90, 90),
        "tilt",
        "How far above the horizon the 3-D view is seen from, in degrees.",
    )
    view_range: tuple[Pair, ...] | None = _view_setting(
        None,
        Intervals(),
        "range",
        "The stretch of each column that the 3-D view shows. It changes no number.",
    )
    view_reversed: tuple[str, ...] = _view_setting(
        (), Choices(DIRECTIONS), "reverse", "The axes that run the other way, as depth does."
    )
    view_steps: tuple[float, ...] | None = _view_setting(
        None,
        Numbers(Number(0), most=3),
        "tick steps",
        "The distance between ticks, one number for each axis; 0 leaves an axis automatic.",
    )


@dataclass(frozen=True)
class SolidAxis:
    title: str
    ticks: tuple[tuple[float, str], ...]
    """Each tick's share of the way from the low end, and its text."""


def solid_box(samples: Samples, view: Floats, display: SolidDisplay) -> Floats:
    """Return the working box of a 3-D view: the part of `view` near the rows, or as asked."""
    near = samples.extent + _MARGIN * np.diff(samples.extent) * [-1, 1]
    near = np.clip(near, *natural_limits(samples).T[:, :, None])
    near = np.clip(near, view[:, :1], view[:, 1:])
    box = np.where(np.diff(near) > 0, near, view)
    asked = samples.space.box(display.view_range, "range of the 3-D view")
    box = np.where(np.isfinite(asked), asked, box)
    if (np.diff(box) <= 0).any() or np.abs(box).max() > 1e100:
        raise InputError(
            "The range of the 3-D view lies beyond the data. Give both ends, near the values.",
            Edit("Use the data's range", {"view_range": None}),
        )
    return box


def column_axes(space: Space, box: Floats, display: SolidDisplay) -> list[SolidAxis]:
    """Return the axis of each column, across a working box."""
    axes = []
    for column, (low, high) in enumerate(data_box(space, box)):
        title = scale_title(space.part([column]), space.drawn.variables[column].title)
        axis = axis_for(space, column, box)
        axes.append(SolidAxis(title, _ticks(axis, low, high, display.view_steps, column)))
    return axes


def height_axis(title: str, highest: float, display: SolidDisplay) -> SolidAxis:
    """Return the upright axis of a surface."""
    return SolidAxis(title, _ticks(Axis(), 0, highest, display.view_steps, 2))


def _ticks(
    axis: Axis, low: float, high: float, steps: Sequence[float] | None, place: int
) -> tuple[tuple[float, str], ...]:
    first, last = drawn(axis, [low, high]).tolist()
    step = steps[place] if steps and place < len(steps) and axis.kind == "linear" else 0
    # An edge is about 13 ems long in print, and seen at a slant.
    ticks = stepped_ticks(first, last, step) or choose_ticks(
        axis, first, last, 13, lambda _: 2.2, 2.4
    )
    return tuple(((at - first) / (last - first), text) for at, text in ticks)
