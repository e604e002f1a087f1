"""From a polygon that was drawn on a figure to the rows inside it, and the step that keeps them."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.steps.frozen import keep_values
from kdeapp.core.data.steps.gating import SIDES, Gate
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.data.transforms import ARCSINH, IDENTITY, MAP
from kdeapp.core.output.figure import Axis, Panel
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import build


@dataclass(frozen=True)
class DrawnGate:
    x: Axis
    y: Axis
    corners: tuple[tuple[float, float], ...]
    """In the data's units."""

    @property
    def step(self) -> StepJson:
        axes = (self.x, self.y)
        scales = [IDENTITY.name if axis.kind == "date" else axis.kind for axis in axes]
        if self.x.degrees:
            scales = [MAP.name] * 2
        step = {
            "step": Gate.kind,
            "name": Gate.kind,
            "columns": [axis.variable for axis in axes],
            "corners": [list(corner) for corner in self.corners],
            "scale": scales if len(set(scales)) > 1 else scales[0],
        }
        return {**step, "cofactor": [a.cofactor for a in axes]} if ARCSINH.name in scales else step


def can_gate(panel: Panel) -> bool:
    """Whether the panel shows one variable against another."""
    return len({panel.x.variable, panel.y.variable} - {""}) == 2


def gated(
    drawn: DrawnGate, samples: Samples, table: Table, progress: Progress
) -> tuple[StepJson, Ints]:
    """Return the step, and the rows (from 1) that are inside, whether or not they were drawn.

    A gate in the table's own columns follows the data. Axes that the analysis made, such as
    principal components, are no columns, so there the rows are frozen.
    """
    gate, space = build(Gate, drawn.step), samples.space.drawn
    gate.check()
    if not samples.reduction and space is samples.space:
        x, y = (table.column(name).values for name in gate.columns)
        return drawn.step, np.flatnonzero(gate.holds(x, y, progress)) + 1
    places = [[variable.name for variable in space.variables].index(n) for n in gate.columns]
    x, y = np.concatenate([space.to_data(s.data.points)[:, places] for s in samples.all]).T
    rows, inside = np.concatenate([s.rows for s in samples.all]), gate.holds(x, y, progress)
    origin = f"whether each row lay inside {gate.described()}"
    if samples.reduction:
        origin += f", on principal components of {len(samples.columns):,} standardised columns"
    else:
        origin += ", where positions are in km"
    sides = dict(zip(SIDES, (rows[inside], rows[~inside]), strict=True))
    step = keep_values(table, gate.name, sides, origin, samples.columns, gated=True)
    return step, np.sort(rows[inside])
