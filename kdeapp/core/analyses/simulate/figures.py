"""Simulated bands over the truth, and errors against the sample's size."""

import numpy as np

from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.analyses.simulate.compute import SimulateResult
from kdeapp.core.analyses.simulate.settings import SimulateDisplay
from kdeapp.core.analyses.simulate.trials import Trial
from kdeapp.core.arrays import Floats
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Band, FigureSpec, Line, Mark, Panel, Points

ERRORS = {
    "pointwise": "Error at the highest peak",
    "uniform": "Largest error",
    "integrated": "Integrated squared error",
}


def target_name(result: SimulateResult) -> str:
    return "Smoothed density" if result.params.bias == "ignore" else "True density"


def bands(result: SimulateResult, display: SimulateDisplay) -> FigureSpec:
    known, drawn = result.params.known, result.first[: display.drawn]
    limits = (float(known.box[0, 0]), float(known.box[0, 1]))
    x = Axis("x" if known.dimension == 1 else "x1", limits=limits, link="x")
    y, panels = Axis("Density", link="height"), []
    for number, trial in enumerate(drawn, 1):
        title = f"Sample {number}"
        if not np.isnan(trial.area):
            title += ": held" if trial.held else ": missed somewhere"
        panels.append(Panel(x=x, y=y, marks=tuple(_marks(result, trial)), title=title))
    sliced = "Each panel is a slice through the highest peak, or through the worst miss."
    return FigureSpec(
        sizes={"": f"n = {result.params.size:,} each"},
        panels=facets.wrapped(panels),
        caption=f"The first samples of {result.params.size:,} rows from “{known.title}”.",
        note=sliced if known.dimension > 1 else "",
    )


def _marks(result: SimulateResult, trial: Trial) -> list[Mark]:
    values, x = trial.values, trial.axes[0]
    beyond = np.maximum(values.lower - trial.target, trial.target - values.upper)
    banded = not np.isnan(trial.area)
    focus = int(np.argmax(beyond if banded and not trial.held else trial.truth))

    def along(flat: Floats) -> Floats:
        lines = flat.reshape(len(x), -1)
        return lines[:, focus % lines.shape[1]]

    marks: list[Mark] = [
        Line(layer="Estimate", label="Estimate", x=x, y=along(values.estimate), width=1.1)
    ]
    name = target_name(result) if banded else "True density"
    marks.append(
        Line(layer="Truth", label=name, colour="ink", x=x, y=along(trial.target), dash="dashed")
    )
    if banded:
        scope = result.params.of_band.recipes[0].scope
        label = f"{percent(result.params.level, 10)} {scope} band"
        lower, upper = along(values.lower), along(values.upper)
        marks.insert(0, Band(layer="Band", label=label, x=x, lower=lower, upper=upper))
        if (missed := along(1.0 * ~trial.inside) > 0).any():
            heights = along(trial.target)[missed]
            marks.append(Points(layer="Misses", label="Missed", colour=1, x=x[missed], y=heights))
    return marks


def errors(result: SimulateResult) -> FigureSpec:
    assert result.errors is not None
    sizes, marks = result.errors.sizes.astype(float), list[Mark]()
    for colour, (name, title) in enumerate(ERRORS.items()):
        heights = getattr(result.errors, name)
        label = f"{title} (slope {result.errors.exponent(name):.2f})".replace("-", "−")
        marks.append(Line(layer=title, label=label, colour=colour, x=sizes, y=heights))
        marks.append(Points(layer=title, label=label, colour=colour, x=sizes, y=heights, size=5))
    panel = Panel(x=Axis("Rows in a sample", "log"), y=Axis("Error", "log"), marks=tuple(marks))
    caption = f"The estimate's errors on “{result.params.known.title}”, as samples grow."
    return FigureSpec(panels=(panel,), caption=caption)
