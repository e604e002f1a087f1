"""Bands of one column, alone or compared."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.band import words
from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.fitting import Fit, Values
from kdeapp.core.analyses.band.settings import BandDisplay
from kdeapp.core.analyses.shared.drawing.axes import density_title, shown
from kdeapp.core.analyses.shared.drawing.curves import ZERO_LINE, curve_marks, curves_figure
from kdeapp.core.analyses.shared.tables.tabulation import Places, resolving_axes, view_of
from kdeapp.core.analyses.shared.text.sample_words import subject_and_size, subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Band, Dash, FigureSpec, Line, Mark

_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted", "dash-dot")


def view_box(result: BandResults) -> Floats:
    return view_of(result.samples, result.main.estimators, result.params.range)


def height_title(result: BandResults) -> str:
    noun = words.derivative_name(result).capitalize() if result.params.order else "Density"
    return density_title(result.samples.space, noun)


def caption(result: BandResults) -> str:
    main, samples = result.main, result.samples
    text = f"{words.ESTIMATE} for {subject_and_size(samples)}"
    if main.banded:
        text += f", with its {words.statement(result)}"
    return f"{text}. {main.bandwidths.sentence}"


def band_marks(
    result: BandResults, space: Space, fit: Fit, x: Floats, values: Values
) -> list[Mark]:
    """Return one group's estimate and band along a working axis of `space`."""
    factor = 1 / result.samples.space.size_factor
    limits = (values.lower * factor, values.upper * factor) if fit.band else (None, None)
    label, band_label = words.ESTIMATE, words.legend(result)
    return curve_marks(
        space, fit.sample, x, values.line * factor, *limits, label=label, band_label=band_label
    )


def shared_marks(result: BandResults, space: Space, x: float) -> list[Mark]:
    """Return a derivative's zero line, and with groups a key that says what their bands are."""
    marks: list[Mark] = [ZERO_LINE] if result.params.order else []
    if result.samples.grouped and result.main.banded:
        place, zero = shown(space, np.full(2, x)), np.zeros(2)
        label = words.legend(result)
        marks.append(
            Band(layer="Band", label=label, colour="muted", x=place, lower=zero, upper=zero)
        )
    return marks


def compared_marks(
    result: BandResults, space: Space, x: Floats, values: Sequence[Values]
) -> list[Mark]:
    """Return the main band filled, and the limits of the others as lines over it."""
    across, factor = shown(space, x), 1 / result.samples.space.size_factor
    marks: list[Mark] = []
    for place, (claim, own) in enumerate(zip(result.claims, values, strict=True)):
        label = words.recipe_label(result, claim.recipe)
        lower, upper = own.lower * factor, own.upper * factor
        if claim.banded and place == 0:
            marks.append(Band(layer="Band", label=label, x=across, lower=lower, upper=upper))
        elif claim.banded:
            marks.append(
                Line(
                    layer="Compared limits",
                    label=label,
                    colour=place,
                    x=np.concatenate([across, [np.nan], across]),
                    y=np.concatenate([lower, [np.nan], upper]),
                    width=1.1,
                    dash=_DASHES[(place - 1) % len(_DASHES)],
                )
            )
    label = words.ESTIMATE
    centre = values[0].line * factor
    return [*marks, Line(layer="Estimate", label=label, colour="ink", x=across, y=centre)]


def comparison_note(result: BandResults) -> str:
    return f"All are at {words.level_of(result)} confidence, {words.range_words(result)}."


def _along(result: BandResults, fit: Fit) -> Places:
    axes = resolving_axes(fit.sample.data, fit.estimator, result.box)
    return Places(result.samples.space, axes)


def band(result: BandResults, display: BandDisplay, polar: bool) -> FigureSpec:
    samples, box, marks = result.samples, view_box(result), {}
    for fit in result.main.fits:
        places = _along(result, fit)
        x = places.points[:, 0]
        marks[fit.sample] = band_marks(result, samples.space, fit, x, fit.at(places))
    return curves_figure(
        samples,
        marks,
        display,
        box,
        y_title=height_title(result),
        density=not result.params.order,
        polar=polar,
        shared=shared_marks(result, samples.space, box[0, 0]),
        caption=caption(result),
        note=words.note(result),
    )


def comparison(result: BandResults, display: BandDisplay) -> FigureSpec:
    samples, marks = result.samples, {}
    for fits in zip(*(claim.fits for claim in result.claims), strict=True):
        places = _along(result, min(fits, key=lambda fit: fit.estimator.widths[0]))
        values = [fit.at(places) for fit in fits]
        marks[fits[0].sample] = compared_marks(result, samples.space, places.points[:, 0], values)
    return curves_figure(
        samples,
        marks,
        replace(display, arrangement="panels"),
        view_box(result),
        y_title=height_title(result),
        density=not result.params.order,
        caption=f"Confidence bands and intervals for {subject_of(samples)}, by several methods.",
        note=comparison_note(result),
    )
