"""The table's gates, outlined on every panel that shows their two columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.data.sample import Samples
from kdeapp.core.data.steps.gating import Gate
from kdeapp.core.output.figure import FigureSpec, Label, Line, Mark, Panel
from kdeapp.core.settings.declaration import build


def with_gates(spec: FigureSpec, samples: Samples) -> FigureSpec:
    records = [r for r in samples.table.history if r.made and r.step["step"] == Gate.kind]
    if samples.reduction or not records:
        return spec
    gates = {record.made[0]: build(Gate, record.step) for record in records}

    def outlines(panel: Panel) -> Iterator[Mark]:
        shown = (panel.x.variable, panel.y.variable)
        for name, gate in gates.items():
            if set(shown) == set(gate.columns):
                x, y = gate.outline[[gate.columns.index(column) for column in shown]]
                top = np.argmax(y)
                yield Line(layer="Gates", colour="ink", x=x, y=y, width=1.0, dash="dashed")
                yield Label(layer="Gates", x=float(x[top]), y=float(y[top]), text=name)

    return replace(
        spec, panels=tuple(replace(p, marks=(*p.marks, *outlines(p))) for p in spec.panels)
    )
