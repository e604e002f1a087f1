"""A whole analysis in one file: the mean of a response, where a second role is above 0."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.shared.drawing.axes import axis_for
from kdeapp.core.analyses.shared.settings import Rows
from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.output.figure import FigureSpec, Panel, Points
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec
from kdeapp.core.settings.declaration import setting


@dataclass(frozen=True, kw_only=True)
class ToyParams(Rows):
    dose: str | None = setting(None, ColumnRole(("number",)), "Dose", "Rows at 0 are passed over.")


@dataclass(frozen=True)
class ToyDisplay:
    pass


def compute(samples, params, progress):
    yield samples, [s.response[s.roles.get("dose", s.rows) > 0].mean() for s in samples.groups]


def present(result, display):
    samples, means = result
    means = samples.response.to_data(np.array(means)[:, None])[:, 0]

    def figure():
        marks = tuple(
            Points(
                layer="Rows",
                x=samples.space.to_data(sample.data.points)[:, 0],
                y=samples.response.to_data(sample.response[:, None])[:, 0],
            )
            for sample in samples.groups
        )
        x, y = axis_for(samples.space, 0), axis_for(samples.response, 0)
        return FigureSpec(panels=(Panel(x=x, y=y, marks=marks),))

    return Presentation(
        words=(f"The mean is {means[0]:.3g}.",),
        tables=(TableSpec(name="means", title="Means", columns={"mean": means}),),
        views=(View("rows", "Rows", figure),),
    )


ANALYSIS = Analysis(params=ToyParams, display=ToyDisplay, compute=compute, present=present)
