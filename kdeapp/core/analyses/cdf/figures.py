"""The distribution function and the survival curve, as figures."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.cdf.compute import CdfResult, GroupCdf
from kdeapp.core.analyses.cdf.settings import CdfDisplay
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.curves import curve_marks, curves_figure
from kdeapp.core.analyses.shared.estimates.groupwise import tidy
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import (
    band_name,
    spaced,
    subject_and_size,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import FigureSpec, Handle, Label, Line, Mark, Span

_MOST_STEPS = 1200


def curves(result: CdfResult, display: CdfDisplay, *, survival: bool) -> FigureSpec:
    samples = result.samples
    name = "survival function" if survival else "distribution function"
    band = band_name(result.params.level)
    kind = "Smoothed and empirical (steps)" if result.smoothed else "Empirical"
    caption = f"{kind} {name} of {subject_and_size(samples)}"
    note = "Steps: the rows themselves." if result.smoothed else ""
    if result.resampled:
        caption += f", with {'each group’s' if samples.grouped else 'its'} {band}"
        note = spaced(note, f"Shaded: each group’s {band}.")
    return curves_figure(
        samples,
        {part.sample: _marks(result, part, band, survival) for part in result.parts},
        CurveDisplay(rug=display.rug, arrangement=display.arrangement),
        result.view,
        y_title="Share above" if survival else "Share at or below",
        density=False,
        shared=list(_interval_marks(result)),
        caption=spaced(f"{caption}.", result.bandwidths.sentence if result.smoothed else ""),
        note=note if samples.grouped else "",
    )


def _marks(result: CdfResult, part: GroupCdf, band: str, survival: bool) -> list[Mark]:
    space, sample = result.samples.space, part.sample
    x, steps = _staircase(result, part)
    estimate = steps if part.stepped else part.smooth.at(x)
    lower, upper = part.band(estimate, steps, result.params.level)
    if survival:
        steps, estimate, lower, upper = 1 - steps, 1 - estimate, 1 - upper, 1 - lower
    limits = (lower, upper) if result.resampled else ()
    label = "Empirical" if part.stepped else "Smoothed"
    marks = curve_marks(space, sample, x, estimate, *limits, label=label, band_label=band)
    if part.stepped:
        return marks
    empirical = Line(
        layer="Empirical",
        label="" if sample.name else "Empirical",
        colour=sample.index if sample.name else "ink",
        x=shown(space, x),
        y=steps,
        width=0.7,
        opacity=0.85,
    )
    return [*marks[:-1], empirical, marks[-1]]


def _staircase(result: CdfResult, part: GroupCdf) -> tuple[Floats, Floats]:
    """Return places that resolve both curves, twice at each jump, and F_n there."""
    data, estimator = part.sample.data, result.bandwidths.of(part.sample)
    box = range_of(result.samples.space, data, estimator, result.params.range)
    (even,) = resolving_axes(data, estimator, box)
    jumps = part.empirical.knots(_MOST_STEPS)
    jumps = jumps[(jumps >= box[0, 0]) & (jumps <= box[0, 1])]
    x = np.concatenate([jumps, jumps, even, result.view[0]])
    steps = np.concatenate([part.empirical.below(jumps), part.empirical.at(x[len(jumps) :])])
    order = np.lexsort([steps, x])
    return x[order], steps[order]


def _interval_marks(result: CdfResult) -> Iterator[Mark]:
    """The default interval is there to be dragged; files show only one that the user set."""
    chosen = result.params.interval is not None
    space, ends = result.samples.space, np.clip(result.ends, *result.view[0])
    low, middle, high = shown(space, np.linspace(ends[0], ends[1], 3)).tolist()
    if chosen:
        yield Span(layer="Interval", colour="muted", axis="x", low=low, high=high, opacity=0.1)
    if chosen and not result.samples.grouped:
        share = result.parts[0].share(result.ends, result.params.level).estimate
        yield Label(layer="Interval", x=middle, y=1.0, text=say_share(share), side="centre")
    for side, end in enumerate(result.interval):
        if end is not None:
            moved = partial(_moved, result, result.interval[1 - side], side)
            yield Handle(layer="Interval", x=end, moved=moved, exported=chosen)


def _moved(result: CdfResult, other: float | None, side: int, x: float, y: float) -> Edit:
    end = tidy(result.samples.space, x, float(np.ptp(result.view)))
    if other is None:
        interval = [None, end] if side else [end, None]
    else:
        interval = [*sorted([other, end if end != other else float(np.nextafter(end, np.inf))])]
    return Edit("Move the interval", {"interval": interval})
