"""Where a panel is on the page, and the map between its data and the page."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Axis, Panel
from kdeapp.core.output.layout.limits import drawn, undrawn
from kdeapp.core.output.layout.shapes import Box

# Painters work in fixed point, and overflow on what lies very far outside the page.
_FAR = 1e6


def ends(axis: Axis) -> tuple[float, float]:
    """Return the limits of a dressed figure's axis."""
    assert axis.limits is not None
    return axis.limits


@dataclass(frozen=True, eq=False)
class PanelFrame:
    panel: Panel
    box: Box
    x: tuple[float, float]
    """What lies at the left and right of the box, as the axis draws it. A polar panel is drawn
    on a plane, as the disc of radius 1."""
    y: tuple[float, float]
    strip: float = 0.0
    """The share of the box's height that is set aside for rugs, below the data."""

    @property
    def polar(self) -> bool:
        return self.panel.x.kind == "polar"

    @property
    def data_y(self) -> tuple[float, float]:
        """The stretch of y above the rugs' strip."""
        return self.y[0] + self.strip * (self.y[1] - self.y[0]), self.y[1]

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return where on the page drawn coordinates fall, with x and y along the last axis."""
        box = self.box
        with np.errstate(over="ignore"):
            across = (np.asarray(x, float) - self.x[0]) / (self.x[1] - self.x[0]) * box.width
            up = (np.asarray(y, float) - self.y[0]) / (self.y[1] - self.y[0]) * box.height
        points = np.stack(np.broadcast_arrays(box.left + across, box.bottom - up), axis=-1)
        return np.clip(points, -_FAR, _FAR)

    def position(self, page_x: float, page_y: float) -> tuple[float, float]:
        """Return the drawn coordinates of a place on the page."""
        across = (page_x - self.box.left) / self.box.width
        up = (self.box.bottom - page_y) / self.box.height
        return self.x[0] + across * (self.x[1] - self.x[0]), self.y[0] + up * (
            self.y[1] - self.y[0]
        )

    def project(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return where on the page values in the data's units fall."""
        if not self.polar:
            return self.place(drawn(self.panel.x, x), drawn(self.panel.y, y))
        low, high = ends(self.panel.y)
        return self.around(x, np.clip((np.asarray(y, float) - low) / (high - low), 0, _FAR))

    @np.errstate(invalid="ignore")
    def around(self, x: ArrayLike, radius: ArrayLike) -> Floats:
        """Return the places at angles `x` of a polar panel whose rim has radius 1."""
        start, stop = ends(self.panel.x)
        angle = (np.asarray(x, float) - start) / (stop - start) * math.tau
        angle = math.pi / 2 - angle if self.panel.x.clockwise else angle
        return self.place(np.multiply(radius, np.cos(angle)), np.multiply(radius, np.sin(angle)))

    def locate(self, page_x: float, page_y: float) -> tuple[float, float]:
        """Return the values, in the data's units, at a place on the page."""
        x, y = self.position(page_x, page_y)
        if not self.polar:
            return undrawn(self.panel.x, x), undrawn(self.panel.y, y)
        (start, stop), (low, high) = ends(self.panel.x), ends(self.panel.y)
        angle = math.atan2(x, y) if self.panel.x.clockwise else math.atan2(y, x)
        return start + angle / math.tau % 1 * (stop - start), low + math.hypot(x, y) * (high - low)
