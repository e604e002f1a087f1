"""The centile chart in words and tables."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.centiles.compute import CentileResult, GroupChart
from kdeapp.core.analyses.centiles.figures import chart_figure, density_figure, ordinal
from kdeapp.core.analyses.centiles.settings import CentileDisplay
from kdeapp.core.analyses.shared.estimates.response import evaluated, typical
from kdeapp.core.analyses.shared.tables.tabulation import stacked, summarised
from kdeapp.core.analyses.shared.text.numbers import interval_parts, say_interval, say_share
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.response_words import (
    RUPPERT,
    bandwidth_in_use,
    bandwidth_methods,
    say_value,
    smoothing_notices,
    unit_words,
)
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.arrays import Floats
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.regression import centiles
from kdeapp.core.stats.sample import spread_out_rows

THIN_TAIL = NoticeKind("thin-tail", "Too few rows lie beyond an outer centile.", "warning")
TIED_MEASUREMENT = NoticeKind(
    "tied-measurement", "Many rows share one value, which smooth centiles blur.", "warning"
)
IMPOSSIBLE_CENTILE = NoticeKind(
    "negative-centile", "A centile falls below 0, though no value does.", "warning"
)
_ENOUGH_BEYOND = 3
_MOST_TIED = 0.2
"""Judgements: the rows beyond a centile near a typical x, and the share that may be equal."""


def present(result: CentileResult, display: CentileDisplay) -> Presentation:
    samples, params, place = result.samples, result.params, result.place(display)
    readings = {c: result.centiles(c, np.array([place]))[..., 0] for c in result.charts_at(place)}
    widths = {chart.sample: chart.rows.bandwidth for chart in result.charts}
    overall = {
        "bandwidth": typical(list(widths.values())),
        "level": params.level,
        "scope": "pointwise",
    }
    curves = [(chart.sample, _centile_columns(result, chart)) for chart in result.charts]
    rows = [(chart.sample, _row_columns(chart)) for chart in result.charts]
    return Presentation(
        words=(_headline(result, place, readings), *_details(result)),
        key_numbers=(_reading_table(result, place, readings), _share_table(result)),
        summary=summarised(samples, lambda sample: {"bandwidth": widths[sample]}, overall),
        tables=(
            stacked(samples, "centiles", "Centiles", curves),
            stacked(samples, "rows", "Each row's centile", rows),
        ),
        views=(
            View("centiles", "Centiles", partial(chart_figure, result)),
            View("density", "Density at one value", partial(density_figure, result, display)),
        ),
        notices=(
            *smoothing_notices(samples, params, result.groups, result.groups),
            *result.notices,
            *(notice for chart in result.charts for notice in _doubts(result, chart)),
        ),
        methods=" ".join(_methods(result)),
        references=(RUPPERT,) if params.bandwidth == "auto" else (),
        bandwidth=bandwidth_in_use(samples, params, result.groups),
    )


def _centile_columns(result: CentileResult, chart: GroupChart) -> dict[str, Any]:
    space, count = result.samples.space, len(result.probabilities)
    x, values = evaluated(space, chart.rows.support, result.params, partial(result.centiles, chart))
    blank = np.full(values[0].size, np.nan)
    columns = [*(each.ravel() for each in values), blank, blank]
    return {
        "x": np.tile(x["x"], count),
        "probability": np.repeat(result.probabilities, len(x["x"])),
        **dict(zip(("estimate", "lower", "upper"), columns, strict=False)),
    }


def _row_columns(chart: GroupChart) -> dict[str, Any]:
    charted = chart.rows.support.holds(chart.rows.pairs.x)
    shares = chart.distribution.row_shares
    return {"row": chart.sample.rows, "centile": np.where(charted, 100 * shares, np.nan)}


def _triple(values: Floats) -> tuple[float, float, float]:
    estimate, lower, upper = np.append(values, [np.nan, np.nan])[:3].tolist()
    return estimate, lower, upper


def _where(result: CentileResult, place: float) -> str:
    return say_value(result.samples.space, place, result.groups[0].bandwidth)


def _headline(result: CentileResult, place: float, readings: dict[GroupChart, Floats]) -> str:
    chart, values = next(iter(readings.items()))
    x, y, probabilities = *result.samples.columns, result.probabilities
    at, group = _where(result, place), within(chart.sample)
    if len(probabilities) == 1:
        said = say_interval(*_triple(values[:, 0]), level=result.params.level)
        centile = f"the {ordinal(probabilities[0])} centile"
        return first_short_enough(
            f"Where “{x}” is {at}, {centile} of “{y}”{group} is {said}.",
            f"At {at}, {centile} is {said}.",
        )
    low, high = (interval_parts(*_triple(values[:, k])) for k in (0, -1))
    share, sure = percent(probabilities[-1] - probabilities[0]), ""
    if result.resampled:
        sure = f" ({percent(result.params.level)} CIs {low[1]} to {low[2]}, {high[1]} to {high[2]})"
    between = f"lies between {low[0]} and {high[0]}"
    return first_short_enough(
        f"Where “{x}” is {at}, {share} of “{y}”{group} {between}{sure}.",
        f"At {at}, {share}{group} {between}{sure}.",
        f"At {at}, {share}{' of the first group' if group else ''} {between}{sure}.",
    )


def _details(result: CentileResult) -> Iterator[str]:
    x, y = result.samples.columns
    yield (
        f"At each “{x}”, a centile curve has its share of the values of “{y}” below it. The "
        "curves cannot cross, and no normal distribution is assumed."
    )
    if result.resampled:
        yield (
            f"Each shaded {percent(result.params.level)} interval is for one centile at one place, "
            "not for a whole curve."
        )
    yield (
        "The chart compares different rows at each place. It is not the path that one person or "
        "thing follows."
    )


def _reading_table(
    result: CentileResult, place: float, readings: dict[GroupChart, Floats]
) -> PrintTable:
    samples = result.samples
    assert samples.response is not None
    where = f"{samples.columns[0]} = {_where(result, place)}"
    rows = tuple(
        (chart.sample.name or where, *(say_interval(*_triple(own)) for own in values.T))
        for chart, values in readings.items()
    )
    headings = (
        samples.group_title if samples.grouped else "At",
        *map(ordinal, result.probabilities),
    )
    note = f"Centiles of {samples.response.variables[0].title} at {where}"
    if result.resampled:
        note += f", with {percent(result.params.level)} intervals"
    return PrintTable("Centiles at one value", headings, rows, f"{note}.")


def _share_table(result: CentileResult) -> PrintTable:
    rows = []
    for chart in result.charts:
        pairs = chart.rows.pairs
        some = spread_out_rows(pairs.n, 300_000)
        borders = pairs.cells.x[pairs.cells.ranks([1 / 3, 2 / 3])]
        thirds = np.searchsorted(borders, pairs.x[some])
        for third, name in enumerate(("Lowest", "Middle", "Highest")):
            if len(own := some[thirds == third]):
                below = chart.distribution.row_shares[own, None] <= result.probabilities
                shares = np.average(below, axis=0, weights=pairs.weights[own])
                label = f"{name} third{within(chart.sample)}"
                rows.append((label, *(say_share(share, 0.02) for share in shares)))
    return PrintTable(
        "Rows below each centile",
        (result.samples.columns[0], *map(ordinal, result.probabilities)),
        tuple(rows),
        "A check of the fit: each share should be near its centile.",
    )


def _doubts(result: CentileResult, chart: GroupChart) -> Iterator[Notice]:
    samples, pairs, where = result.samples, chart.rows.pairs, within(chart.sample)
    assert samples.response is not None
    name, tails = samples.columns[1], np.minimum(result.probabilities, 1 - result.probabilities)
    near = chart.distribution.rows_near(pairs.cells.x[pairs.cells.ranks([0.5])])[0]
    if near * tails.min() < _ENOUGH_BEYOND:
        centile = ordinal(result.probabilities[np.argmin(tails)])
        yield THIN_TAIL(
            f"Too few rows{where} lie beyond the {centile} centile to place it. It may lie farther "
            "out than it and its interval show. Choose centiles nearer the median.",
            settings=["probabilities"],
        )
    some = spread_out_rows(pairs.n, 10_000)
    tied = np.bincount(np.unique(pairs.y[some], return_inverse=True)[1], pairs.weights[some])
    if (share := tied.max() / tied.sum()) > _MOST_TIED and pairs.data.effective_n > 10:
        yield TIED_MEASUREMENT(
            f"{say_share(share)} of the rows{where} have the same “{name}”. Smooth centiles blur "
            "such ties, so those near that value may be wrong."
        )
    if samples.response.plain and (least := pairs.y.min()) >= 0:
        lowest = chart.distribution.quantiles(chart.rows.support.places, result.probabilities[:1])
        if lowest.min() < 0:
            scale = [samples.space.transforms[0].name, "log"]
            yield IMPOSSIBLE_CENTILE(
                f"The {ordinal(result.probabilities[0])} centile{where} dips below 0, though no "
                f"value of “{name}” does.",
                *([Edit("Use a log scale", {"scale": scale})] if least > 0 else []),
            )


def _methods(result: CentileResult) -> Iterator[str]:
    params, (x, y) = result.params, result.samples.columns
    yield (
        f"Centiles of “{y}” along “{x}” are from our own location–scale smoother: a local "
        f"quadratic location and a local linear mean absolute residual, with residuals limited to "
        f"{centiles.CLIP:g} times the latter, and the kernel-weighted distribution of the "
        "standardised residuals at twice the bandwidth, smoothed on their normal scores. Where "
        f"rows are sparse, the last two kernels widen to hold {centiles.ROWS_FOR_A_SCALE} and "
        f"{centiles.ROWS_FOR_A_SHAPE} rows."
    )
    adapted = f", as {centiles.WIDENING} times the lesser of the location's and the scale's"
    yield bandwidth_methods(result.samples, params, result.groups, adapted)
    if result.resampled:
        unit = unit_words(params, result.groups) or "row (or bundle of rows, beyond 500)"
        yield (
            f"The {percent(params.level)} pointwise percentile intervals are from "
            f"{counted(params.resamples, 'resample')} (seed {params.seed}) of the linearised fit, "
            f"with a normal multiplier for each {unit}."
        )
