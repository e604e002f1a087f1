"""The density's headline, details, key numbers and methods."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.density.compute import DensityResult, GroupDensity
from kdeapp.core.analyses.shared.text.numbers import DASH
from kdeapp.core.analyses.shared.text.sample_words import counted, subject_of
from kdeapp.core.analyses.shared.text.width_words import say_widths
from kdeapp.core.arrays import Floats
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.kde.adaptive import MOST_STRETCH, PILOT_ROWS

Tops = dict[GroupDensity, Floats]
"""The working point at which each group's estimate is highest, where the table shows it."""

_MOST_WORDS = 30


def tops_of(result: DensityResult) -> Tops:
    if result.params.at is not None or result.params.grid is not None:
        return {}
    return {part: _top(part) for part in result.parts if part.density.any()}


def _top(part: GroupDensity) -> Floats:
    highest = int(np.argmax(part.density))
    if (axes := part.places.axes) is None:
        return np.array(part.places.points[highest])
    place = np.unravel_index(highest, [len(axis) for axis in axes])
    return np.array([axis[k] for axis, k in zip(axes, place, strict=True)])


def _say_top(result: DensityResult, part: GroupDensity, tops: Tops) -> str:
    if part not in tops:
        return DASH
    return result.samples.space.say_point(tops[part], 10 * part.estimate.estimator.widths)


def words(result: DensityResult, tops: Tops) -> Iterator[str]:
    samples = result.samples
    rows = counted(samples.n, "value" if samples.side_by_side else "row")
    yield next(text for text in _headlines(result, tops, rows) if len(text.split()) <= _MOST_WORDS)
    yield f"This is the estimated density of {subject_of(samples)}, from {rows}."
    yield result.bandwidths.sentence
    if result.params.error is not None:
        yield (
            "The thin curve from the rows' own errors is sharpest where they are measured best, "
            "not where they are commonest. Its peaks are no evidence of groups."
        )
    if result.params.order:
        yield "Its slope or curvature is far less certain than the density itself."
    yield "A confidence band shows how far it could be off, and the peak test which bumps are real."


def _headlines(result: DensityResult, tops: Tops, rows: str) -> Iterator[str]:
    """Yield headlines from the fullest to the shortest, since names can be long."""
    samples, space = result.samples, result.samples.space
    values = f"On{space.on_scale[3:]}, values" if space.nonlinear else "Values"
    where = " within the range" if result.params.range else ""
    variable = space.variables[0]
    unit = f" {variable.unit}" if variable.unit and space.dimension == 1 else ""
    unit = "" if space.period else unit
    if not samples.grouped and tops:
        place = _say_top(result, result.parts[0], tops) + unit
        for what in (f"{values} of {subject_of(samples)}", values):
            yield (
                f"{what} are most concentrated near {place}{where}; this shape is estimated from "
                f"{rows}, and its bumps are untested."
            )
    elif samples.grouped:
        doubt = "this figure only describes the groups, and tests no difference"
        if len(tops) == len(result.parts) > 1 and space.dimension == 1 and not space.period:
            order = sorted(tops, key=lambda part: tops[part][0])
            low, high = (
                f"{_say_top(result, part, tops)}{unit} in {part.sample.name}"
                for part in (order[0], order[-1])
            )
            spread = f"near {low} and {high}"
            if len(order) > 2:
                spread = f"near {low} (the lowest) and {high} (the highest)"
            yield f"{values} are most concentrated {spread}{where}; {doubt}."
            yield f"{values} are most concentrated {spread}{where}; no difference is tested here."
        count = counted(len(result.parts), "group")
        yield f"The figure shows where values are concentrated in {count}; {doubt}."
    yield f"The figure shows where values are concentrated, from {rows}; its bumps are untested."


def key_numbers(result: DensityResult, tops: Tops) -> PrintTable:
    samples, space = result.samples, result.samples.space
    cells = {
        part.sample: (
            _say_top(result, part, tops),
            say_widths(space, part.estimate.estimator.widths, short=True),
        )
        for part in result.parts
    }
    names = ", ".join(variable.title for variable in space.variables)
    footnote = f"The highest point of the estimate{space.on_scale}, which moves with the smoothing."
    if space.dimension > 1:
        footnote += f" Places are given as ({names})."
    if space.dimension > 3:
        footnote += " It is sought among the rows."
    by_group = any(sample.group is not None for sample in samples.all)
    return PrintTable(
        "Where values are concentrated",
        (samples.group_title if by_group else "Column", "n", "Highest near", "Smoothing"),
        tuple(
            (sample.name or names, f"{sample.data.n:,}", *cells.get(sample, (DASH, DASH)))
            for sample in samples.all
        ),
        footnote,
    )


def methods(result: DensityResult) -> Iterator[str]:
    params = result.params
    if params.adaptive != "none":
        place = "each row" if params.adaptive == "sample-point" else "each point of evaluation"
        yield (
            f"Smoothing was adaptive ({params.adaptive}; Abramson 1982): at {place}, the "
            "bandwidth was multiplied by the inverse square root of the fixed-bandwidth estimate "
            "there, relative to that estimate's geometric mean over the rows. We limited the "
            f"factor to between 1/{MOST_STRETCH:g} and {MOST_STRETCH:g}."
        )
        if result.samples.dimension > 3 and result.samples.n > PILOT_ROWS:
            yield f"The fixed-bandwidth estimate used at most {PILOT_ROWS:,} rows."
    if params.error is not None:
        yield (
            "The probability density plot is the mean of normal curves, each centred on a row's "
            f"value with “{params.error}” as its standard deviation."
        )
    if params.order:
        pairs = zip(params.derivative, result.samples.space.variables, strict=False)
        orders = " and ".join(f"{order} in “{v.name}”" for order, v in pairs if order)
        yield f"We report the estimate's derivative of order {orders}."
