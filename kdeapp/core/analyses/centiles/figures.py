"""The centile chart, and the density of the measurement at one place on it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from kdeapp.core.analyses.centiles.compute import CentileResult, GroupChart
from kdeapp.core.analyses.centiles.settings import CentileDisplay
from kdeapp.core.analyses.shared.drawing.axes import axis_for, density_title, shown
from kdeapp.core.analyses.shared.drawing.response import curve_over, response_points, x_axis
from kdeapp.core.analyses.shared.drawing.rows import thinning_note
from kdeapp.core.analyses.shared.estimates.groupwise import tidy
from kdeapp.core.analyses.shared.estimates.response import in_data_units
from kdeapp.core.analyses.shared.text.response_words import say_value
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import say_date
from kdeapp.core.notices import Edit
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Band, FigureSpec, Handle, Line, Mark, Panel

_DASHES = ("dashed", "dotted", "dash-dot")


def ordinal(probability: float) -> str:
    number = f"{100 * probability:.6g}"
    teens = number[-2:] in ("11", "12", "13")
    suffix = {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    return number + ("th" if teens or "." in number else suffix)


def _line_style(probabilities: Floats, probability: float) -> dict[str, object]:
    """Centiles as far from the median as each other share a style and a legend entry."""
    distances = np.round(np.abs(probabilities - 0.5), 9)
    own = distances[probabilities == probability][0]
    if not own:
        return {"label": "Median", "width": 1.8}
    rank = int(np.searchsorted(np.unique(distances[distances > 0]), own))
    label = " and ".join(map(ordinal, probabilities[distances == own]))
    return {"label": label, "dash": _DASHES[rank % 3], "width": 1.2 if rank < 3 else 0.7}


def _curves(result: CentileResult, chart: GroupChart, *, shaded: bool = True) -> Iterator[Mark]:
    colour = chart.sample.index
    label = f"{percent(result.params.level)} pointwise intervals"
    band = {"layer": "Intervals", "label": label, "colour": colour, "opacity": 0.16}

    @cache
    def centiles(places: bytes) -> Floats:
        return result.centiles(
            chart if shaded else replace(chart, errors=None), np.frombuffer(places)
        )

    for k, probability in enumerate(result.probabilities):
        line = {"layer": "Centiles", "colour": colour}
        line |= _line_style(result.probabilities, probability)

        def values(x: Floats, k: int = k) -> list[Floats]:
            return list(centiles(x.tobytes())[:, k])

        yield from curve_over(result.samples.space, chart.rows.support, values, line, band)


def _axes(result: CentileResult) -> tuple[Axis, Axis]:
    assert result.samples.response is not None
    x = x_axis(result.samples, result.groups, result.params.range)
    return x, replace(axis_for(result.samples.response), link="measurement")


def chart_figure(result: CentileResult) -> FigureSpec:
    samples, (x, y) = result.samples, _axes(result)
    curves = {chart.sample: list(_curves(result, chart)) for chart in result.charts}
    panels = (
        Panel(
            x=x,
            y=y,
            title=sample.name,
            marks=(response_points(samples, sample, colour="muted"), *curves.get(sample, ())),
        )
        for sample in samples.all
        if sample.data.n
    )
    shaded = (
        f", with {percent(result.params.level)} pointwise intervals" if result.resampled else ""
    )
    return FigureSpec(
        panels=facets.wrapped(panels),
        caption=f"Centiles of “{samples.columns[1]}” by “{samples.columns[0]}”{shaded} "
        f"(n = {samples.n:,}).",
        note=thinning_note(samples),
    )


def density_figure(result: CentileResult, display: CentileDisplay) -> FigureSpec:
    samples, (x, y), place = result.samples, _axes(result), result.place(display)
    assert samples.response is not None
    chart: list[Mark] = []
    densities: list[Mark] = []
    for each in result.charts:
        chart += _curves(result, each, shaded=False)
    for each in result.charts_at(place):
        values, heights = each.distribution.density(place)
        values, colour = in_data_units(samples.response, values), each.sample.index
        densities += [
            Band(layer="Fill", colour=colour, x=values, lower=0 * heights, upper=heights),
            Line(layer="Density", label=each.sample.name, colour=colour, x=values, y=heights),
        ]
    position = float(shown(samples.space, np.array([place]))[0])
    chart.append(Handle(layer="Place", x=position, moved=partial(_moved, result)))
    where = f"{samples.columns[0]} = {say_value(samples.space, place, result.groups[0].bandwidth)}"
    below = Panel(
        x=replace(y, link=""),
        y=Axis(density_title(samples.response)),
        title=f"At {where}",
        marks=tuple(densities),
    )
    return FigureSpec(
        panels=facets.grid([[Panel(x=x, y=y, marks=tuple(chart))], [below]]),
        caption=f"Centiles of “{samples.columns[1]}”, and its density at {where}.",
    )


def _moved(result: CentileResult, x: float, y: float) -> Edit:
    space = result.samples.space
    place = tidy(space, x, result.charts[0].distribution.fit.span)
    value = say_date(place, 1e-6) if space.variables[0].date else place
    return Edit("Move the line", {"density_at": value})
