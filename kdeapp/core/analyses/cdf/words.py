"""The distribution function in words: the headline, the key numbers, details and methods."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.cdf.compute import CdfReading, CdfResult
from kdeapp.core.analyses.shared.estimates.resampling import resampling_methods
from kdeapp.core.analyses.shared.text.readings import (
    first_short_enough,
    in_data_units,
    say_proportion,
    say_size,
    say_value,
)
from kdeapp.core.analyses.shared.text.sample_words import among, percent, within
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.distribution.readings import HEAVY_TIES


def headline(result: CdfResult) -> str:
    """Give the share that the user asked for; until then, the median."""
    samples, parts, level = result.samples, result.parts, result.params.level
    of = f" of “{samples.columns[0]}”" if len(samples.columns) == 1 else ""
    if asked := result.params.interval is not None:
        readings = [part.share(result.ends, level) for part in parts]
        subjects = [f"The share{own} {_say_range(result)}" for own in (of, "")]
    else:
        readings = [part.quantile(0.5, level) for part in parts]
        subjects = [f"The median{own}" for own in (of, "")]

    def say(place: int, level: float | None, *, named: bool = True) -> str:
        where, reading = within(parts[place].sample) if named else "", readings[place]
        if asked:
            return _say_share(reading, place=where, level=level)
        unit = samples.space.variables[0].unit
        return _say_quantile(result, reading, unit=unit, place=where, level=level)

    order = np.argsort([reading.estimate for reading in readings], kind="stable").tolist()
    low, high = order[0], order[-1]
    if len(parts) == 1:
        meaning = "" if asked else ": half of the values lie at or below it"
        meaning = meaning.replace("half", "at least half") if parts[0].stepped else meaning
        endings = [f"is {say(0, level)}{meaning}", f"is {say(0, level, named=False)}"]
    elif len(parts) == 2:
        endings = [f"is {say(0, level)} and {say(1, None)}"]
    else:
        endings = [f"runs from {say(low, level)} to {say(high, None)}"]
    if len(parts) > 1:
        ends = f"{say(low, level, named=False)} to {say(high, None, named=False)}"
        endings.append(f"runs, by group, from {ends}")
    return first_short_enough(
        *(f"{subject} {ending}." for ending in endings for subject in subjects),
        f"The {'share' if asked else 'median'} {endings[-1]}.",
    )


def _say_share(reading: CdfReading, **options: Any) -> str:
    return say_proportion(reading.estimate, reading.lower, reading.upper, **options)


def _say_quantile(result: CdfResult, reading: CdfReading, **options: Any) -> str:
    space = result.samples.space
    values = in_data_units(space, reading.estimate, reading.lower, reading.upper)
    return say_value(*values, date=space.variables[0].date, **options)


def _say_range(result: CdfResult) -> str:
    space = result.samples.space
    fine = 1.0 if space.variables[0].date and np.ptp(result.view) > 30 else None
    low, high = (
        None if end is None else space.say(end, 0, fine or abs(end) * 1e-11)
        for end in result.interval
    )
    if low and high:
        return f"from {low} to {high}"
    return f"at or above {low}" if low else f"at or below {high}" if high else "of any size"


def key_numbers(
    result: CdfResult, quantiles: Sequence[Sequence[CdfReading]]
) -> tuple[PrintTable, ...]:
    samples, params = result.samples, result.params
    variable = samples.space.variables[0]
    of = f" of {variable.title}" if len(samples.columns) == 1 else ""
    first = samples.group_title if samples.grouped else ""
    names = [part.sample.name or variable.name for part in result.parts]
    footnote = ""
    if result.resampled:
        footnote = f"Brackets give {percent(params.level)} confidence intervals, each taken alone."
    shares = tuple(
        (
            name,
            say_size(part.sample),
            _say_quantile(result, part.quantile(0.5, params.level)),
            _say_share(part.share(result.ends, params.level)),
        )
        for name, part in zip(names, result.parts, strict=True)
    )
    lines = tuple(
        (*([name] if samples.grouped else []), percent(p), _say_quantile(result, reading))
        for name, readings in zip(names, quantiles, strict=True)
        for p, reading in zip(params.probabilities, readings, strict=True)
    )
    headings = (*([first] if samples.grouped else []), "Share at or below", "Quantile")
    return (
        PrintTable(
            f"Median and share{of}",
            (first or "Column", "n", "Median", f"Share {_say_range(result)}"),
            shares,
            footnote,
        ),
        PrintTable(f"Quantiles{of}", headings, lines, footnote),
    )


def details(result: CdfResult) -> Iterator[str]:
    samples, level = result.samples, result.params.level
    if len(result.parts) <= 4:
        shares = "; ".join(
            _say_share(part.share(result.ends, level), place=within(part.sample))
            for part in result.parts
        )
        yield f"The share of values {_say_range(result)} is {shares}."
    if stepped := [part.sample for part in result.parts if part.stepped]:
        yield (
            f"Many rows{among(stepped)} have the same value, as ratings and counts do, so nothing "
            "is smoothed there: the steps count the rows."
        )
    if result.resampled:
        whose = "a group's" if samples.grouped else "the"
        yield (
            f"With {percent(level)} confidence {whose} whole true curve lies inside "
            f"{'its' if samples.grouped else 'the'} band. Each interval holds taken alone."
        )
    if result.resampled and len(result.parts) > 1:
        yield "Bands that overlap don't show that groups are alike: the comparison tests that."


def methods(result: CdfResult) -> Iterator[str]:
    params = result.params
    if result.smoothed:
        yield result.bandwidths.methods
        yield (
            "The smoothed distribution function is the integral of that estimate. By a rule of "
            "our own, a quantile or share was read from it only where that was within one "
            "standard error of the empirical value, and otherwise from the empirical distribution "
            "function, as were quantiles beyond the data and shares of rounded values."
        )
    if stepped := [part.sample for part in result.parts if part.stepped]:
        yield (
            f"At least {percent(HEAVY_TIES)} of the pairs of values{among(stepped)} were tied, so "
            "the empirical distribution function was used unsmoothed, with its inverse for "
            "quantiles."
        )
    yield f"The share is that of values {_say_range(result)}, ends included."
    if not result.resampled:
        return
    yield (
        f"The {percent(params.level)} simultaneous band, our own construction, has a constant "
        "width around the empirical distribution function on the scale "
        "arcsin((2F − 1)/√(1.08 + 4/n)), from "
        f"{resampling_methods(result.samples, params)}. Intervals for quantiles lie between "
        "order statistics, and those for shares are Clopper–Pearson intervals."
    )
    if weighted := any(part.sample.data.sampling for part in result.parts):
        yield (
            "Both took each share's effective sample size as the smaller of that from the "
            "resamples and that from the weights on either side of it, and the band was widened "
            "by one more of the heaviest rows on either side."
        )
    if not weighted and (params.subject is not None or params.block not in (None, 1)):
        yield "Both took each share's effective sample size from the resamples."
    if result.smoothed:
        yield "Each was widened where needed to hold the smoothed estimate."
