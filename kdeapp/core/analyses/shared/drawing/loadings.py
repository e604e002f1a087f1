"""Figures of principal components: the columns as arrows, and the variance of each component."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing.plane import circle
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.arrays import Floats
from kdeapp.core.data.reduction import Reduction
from kdeapp.core.output.figure import (
    Axis,
    FigureSpec,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Segments,
)

_MOST_ARROWS = 13
_REACH = 1.12


def component_title(reduction: Reduction, axis: int) -> str:
    return f"PC{axis + 1} ({say_share(reduction.fit.shares[axis])})"


def with_shares(spec: FigureSpec, reduction: Reduction) -> FigureSpec:
    """Add to the title of each component's axis its share of the variance."""
    variables = enumerate(reduction.space.variables)
    titles = {variable.name: component_title(reduction, k) for k, variable in variables}

    def titled(axis: Axis) -> Axis:
        return replace(axis, title=titles.get(axis.title, axis.title))

    return replace(
        spec, panels=tuple(replace(p, x=titled(p.x), y=titled(p.y)) for p in spec.panels)
    )


def arrows(reduction: Reduction) -> FigureSpec:
    """Draw each column's correlations with the first two components."""
    tips = np.zeros((len(reduction.names), 2))
    tips[:, : len(reduction.fit.variances)] = reduction.fit.correlations[:, :2]
    order = np.argsort(-np.linalg.norm(tips, axis=1), kind="stable")
    longest, rest = order[:_MOST_ARROWS], order[_MOST_ARROWS:]
    ring, (x, y) = circle(120), tips[longest].T
    marks: list[Mark] = [
        Line(layer="Circle", colour="muted", x=ring[:, 0], y=ring[:, 1], width=0.6),
        Points(layer="Other columns", colour="muted", x=tips[rest, 0], y=tips[rest, 1], size=2.5),
        Segments(layer="Arrows", x0=0 * x, y0=0 * y, x1=x, y1=y, arrows=True),
        *(_name(reduction.names[k], tips[k]) for k in longest),
    ]
    titles = [
        f"Correlation with {component_title(reduction, k)}" if k < len(reduction.fit.shares) else ""
        for k in range(2)
    ]
    across, up = (Axis(title, limits=(-_REACH, _REACH)) for title in titles)
    dots = f"The {len(longest)} longest of {len(tips):,} arrows are drawn; dots mark the others."
    return FigureSpec(
        panels=(Panel(x=across, y=up, marks=tuple(marks), aspect=1.0),),
        caption="Each column's correlation with the first two principal components. An arrow "
        "points the way in which its column rises, and reaches the circle if they hold all of it.",
        note=dots if len(rest) else "",
        sizes={},
    )


def _name(name: str, tip: Floats) -> Label:
    x, y = tip.tolist()
    return Label(layer="Names", x=x, y=y, text=name, side="above" if y >= 0 else "below")


def scree(reduction: Reduction) -> FigureSpec:
    fit, count = reduction.fit, reduction.count
    x, y = np.arange(1.0, len(fit.shares) + 1), 100 * fit.shares
    chance = 100 * fit.noise_limit / len(reduction.names)
    marks: list[Mark] = [
        Rule(layer="Chance", label="Limit of chance (95 %)", axis="y", value=chance),
        Line(layer="Components", x=x, y=y, width=1.0),
        Points(layer="Components", label="Used", x=x[:count], y=y[:count], size=6),
    ]
    if count < len(x):
        marks.append(
            Points(
                layer="Components", label="Not used", x=x[count:], y=y[count:], size=6, hollow=True
            )
        )
    ticks = tuple((place, f"{place:.0f}") for place in x.tolist())
    across = Axis("Principal component", limits=(0.5, len(x) + 0.5), ticks=ticks)
    up = Axis("Variance explained (%)", limits=(0.0, 1.08 * max(float(y[0]), chance)))
    return FigureSpec(
        panels=(Panel(x=across, y=up, marks=tuple(marks)),),
        caption=f"The share of the variance of {len(reduction.names):,} standardised columns in "
        "each principal component. Unrelated columns would seldom pass the dashed line.",
        sizes={},
    )
