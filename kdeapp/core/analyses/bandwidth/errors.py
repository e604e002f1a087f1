"""Figures of estimated error against the bandwidth: each rule's criterion, and the AMISE."""

import numpy as np

from kdeapp.core.analyses.bandwidth.adopting import adopt_multiple, in_use_rule, width_axis
from kdeapp.core.analyses.bandwidth.compute import MOST_DRAWN, BandwidthResult, GroupBandwidth
from kdeapp.core.analyses.bandwidth.estimates import SHORT_NAMES
from kdeapp.core.analyses.shared.text.sample_words import subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, FigureSpec, Line, Mark, Panel, Points

_SEARCHED = ("lscv", "bcv", "scv", "lepski")
_NEAR = 2.5
"""The view opens on the values within this factor of each rule's choice."""


def criteria(result: BandwidthResult) -> FigureSpec:
    notes = ["Each criterion is drawn as its excess over the value at the rule's choice (dot)."]
    if result.samples.dimension > 1:
        notes.append("Curves run along multiples of one matrix.")
    if any(chosen.subsample for part in result.parts for chosen in part.choices.values()):
        notes.append("They are a subsample's, with bandwidths rescaled to all rows.")
    return FigureSpec(
        panels=facets.wrapped(_criterion(result, name) for name in _SEARCHED),
        caption=f"What four rules minimise, for {subject_of(result.samples)}.",
        note=" ".join(notes),
    )


def _criterion(result: BandwidthResult, name: str) -> Panel:
    marks: list[Mark] = [in_use_rule(result.bandwidths.typical)]
    centres: list[float] = []
    heights: list[Floats] = [np.zeros(1)]
    for part in result.parts:
        chosen, sample = part.choices[name], part.sample
        centres.append(chosen.width)
        if chosen.curve is None:
            continue
        widths, values = chosen.curve.widths, chosen.curve.values
        values = values - np.interp(np.log(chosen.width), np.log(widths), values)
        heights.append(values[np.abs(np.log(widths / chosen.width)) < np.log(_NEAR)])
        marks += [
            Line(layer="Criterion", label=sample.name, colour=sample.index, x=widths, y=values),
            Points(
                layer="Choice",
                colour=sample.index,
                x=np.array([chosen.width]),
                y=np.zeros(1),
                size=6,
                hollow=chosen.fell_back,
            ),
        ]
    low, high = (float(end(np.concatenate(heights))) for end in (np.min, np.max))
    margin = 0.08 * (high - low) or 1.0
    failed = all(part.choices[name].fell_back for part in result.parts)
    reach = 2 * _NEAR if result.samples.dimension == 1 else _NEAR
    return Panel(
        x=width_axis(result.samples.space, min(centres) / reach, max(centres) * reach),
        y=Axis("Excess", limits=(low - margin, high + margin)),
        marks=tuple(marks),
        title=f"{SHORT_NAMES[name]} (failed)" if failed else SHORT_NAMES[name],
        clicked=adopt_multiple(result.parts[0].choices[name].matrix),
    )


def amise(result: BandwidthResult) -> FigureSpec:
    parts = result.parts[:MOST_DRAWN]
    note = "As the plug-in rule estimates it, for the Gaussian kernel and a large sample."
    if len(result.parts) > len(parts):
        note += f" The first {len(parts)} groups are drawn."
    return FigureSpec(
        panels=facets.wrapped(_amise(result, part) for part in parts),
        caption="The estimated asymptotic mean integrated squared error (AMISE) for "
        f"{subject_of(result.samples)}, as the sum of squared bias and variance.",
        note=note,
    )


def _amise(result: BandwidthResult, part: GroupBandwidth) -> Panel:
    error, best = part.amise, part.choices["plug-in"]
    x, least = error.widths, float(error.total.min())
    marks = (
        Line(layer="Parts", label="Variance", colour=1, x=x, y=error.variance, dash="dotted"),
        Line(
            layer="Parts",
            label="Squared bias",
            colour=2,
            x=x,
            y=error.squared_bias,
            dash="dash-dot",
        ),
        Line(layer="Total", label="Their sum (AMISE)", colour=0, x=x, y=error.total, width=2.2),
        Points(
            layer="Choice", label="Plug-in", x=np.array([best.width]), y=np.array([least]), size=7
        ),
        in_use_rule(result.bandwidths.of(part.sample).bandwidth),
    )
    return Panel(
        x=width_axis(result.samples.space, best.width / 5, best.width * 3),
        y=Axis("Integrated squared error", limits=(0.0, 4 * least)),
        marks=marks,
        title=part.sample.name,
        clicked=adopt_multiple(best.matrix),
    )
