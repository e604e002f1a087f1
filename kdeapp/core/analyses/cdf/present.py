"""The distribution function's summary, tables, notices and list of views."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.cdf import words
from kdeapp.core.analyses.cdf.compute import CdfReading, CdfResult
from kdeapp.core.analyses.cdf.figures import curves
from kdeapp.core.analyses.cdf.settings import CdfDisplay
from kdeapp.core.analyses.shared.estimates.groupwise import POLANSKY
from kdeapp.core.analyses.shared.estimates.leak import leak_notices
from kdeapp.core.analyses.shared.estimates.resampling import (
    resampling_references,
)
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.analyses.shared.tables.tabulation import stacked, summarised
from kdeapp.core.analyses.shared.text.sample_words import percent, within
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space, as_dates
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec

STRAYS = NoticeKind(
    "cdf-strays", "The smoothed distribution function is far from the rows' own.", "warning"
)
OPEN_INTERVAL = NoticeKind(
    "open-interval", "Too few rows fix one end of a quantile's interval.", "note"
)

_FIELDS = ("estimate", "lower", "upper", "empirical")


def present(result: CdfResult, display: CdfDisplay) -> Presentation:
    samples, params, bandwidths = result.samples, result.params, result.bandwidths
    quantiles = [[p.quantile(q, params.level) for q in params.probabilities] for p in result.parts]
    overall = {**bandwidths.summary(), "level": params.level, "scope": "simultaneous"}
    return Presentation(
        words=(words.headline(result), *words.details(result)),
        key_numbers=words.key_numbers(result, quantiles),
        summary=summarised(samples, partial(_summary, result), overall),
        tables=(_cdf_table(result), _quantile_table(result, quantiles), _share_table(result)),
        views=(
            View("cdf", "Share at or below", partial(curves, result, display, survival=False)),
            View("survival", "Share above", partial(curves, result, display, survival=True)),
        ),
        notices=(
            *bandwidths.notices,
            *(leak_notices(bandwidths) if result.smoothed else ()),
            *result.notices,
            *_strays(result),
            *_open_intervals(result, quantiles),
        ),
        methods=" ".join(words.methods(result)),
        references=(
            TUTORIAL,
            *([POLANSKY] if bandwidths.purpose and result.smoothed else []),
            *resampling_references(params),
        ),
        bandwidth=bandwidths.in_use,
    )


def _in_data_units(space: Space, values: Sequence[float]) -> Any:
    """Return working values as a table's column, with blanks for infinite ones."""
    working = np.where(np.isfinite(values), values, np.nan)
    return space.columns(working[:, None])["x"]


def _summary(result: CdfResult, sample: Sample) -> dict[str, Any]:
    part = result.parts[result.samples.groups.index(sample)]
    level, space = result.params.level, result.samples.space
    share = part.share(result.ends, level)
    median = _in_data_units(space, [part.quantile(0.5, level).estimate])[0]
    return {
        **result.bandwidths.summary(sample),
        "median": str(median) if space.variables[0].date else float(median),
        "interval": [_end_in_summary(space, end) for end in result.interval],
        "probability": share.estimate,
        "probability_interval": [share.lower, share.upper] if result.resampled else None,
    }


def _end_in_summary(space: Space, end: float | None) -> float | str | None:
    return str(as_dates(np.array([end]))[0]) if end is not None and space.variables[0].date else end


def _cdf_table(result: CdfResult) -> TableSpec:
    parts = []
    for part in result.parts:
        x = part.places.points[:, 0]
        estimate, empirical = part.at(x), part.empirical.at(x)
        lower, upper = part.band(estimate, empirical, result.params.level)
        columns = dict(zip(_FIELDS, (estimate, lower, upper, empirical), strict=True))
        parts.append((part.sample, {**part.places.columns, **columns, "survival": 1 - estimate}))
    return stacked(result.samples, "cdf", "Distribution function", parts)


def _quantile_table(result: CdfResult, quantiles: Sequence[Sequence[CdfReading]]) -> TableSpec:
    space, parts = result.samples.space, []
    for part, readings in zip(result.parts, quantiles, strict=True):
        columns = {
            name: _in_data_units(space, [getattr(reading, field) for reading in readings])
            for name, field in zip(("x", *_FIELDS[1:]), _FIELDS, strict=True)
        }
        parts.append((part.sample, {"probability": result.params.probabilities, **columns}))
    return stacked(result.samples, "quantiles", "Quantiles", parts)


def _share_table(result: CdfResult) -> TableSpec:
    ends: Any = np.array(result.interval, float)
    ends = as_dates(ends) if result.samples.space.variables[0].date else ends
    parts = []
    for part in result.parts:
        share = part.share(result.ends, result.params.level)
        columns = {field: [getattr(share, field)] for field in _FIELDS}
        parts.append((part.sample, {"from": ends[:1], "to": ends[1:], **columns}))
    return stacked(result.samples, "probability", "Share between two values", parts)


def _strays(result: CdfResult) -> Iterator[Notice]:
    for part in result.parts:
        if part.bootstrap is None or part.stepped:
            continue
        x, level = part.empirical.knots(200), result.params.level
        lowest = part.bootstrap.band(part.empirical.below(x), level)[0]
        highest = part.bootstrap.band(part.empirical.at(x), level)[1]
        estimate = part.smooth.at(x)
        if np.maximum(lowest - estimate, estimate - highest).max() > 0.005:
            automatic = result.params.bandwidth == "auto"
            remedy = "Try Hard limits or a logarithmic Scale" if automatic else "Smooth less"
            yield STRAYS(
                f"The smooth curve{within(part.sample)} strays from the rows by more than chance "
                f"explains. {remedy}, or read the steps. The quantiles and shares follow the rows.",
                *result.params.automatic_instead,
            )


def _open_intervals(
    result: CdfResult, quantiles: Sequence[Sequence[CdfReading]]
) -> Iterator[Notice]:
    open_ended = sorted(
        {
            probability
            for readings in quantiles
            for probability, reading in zip(result.params.probabilities, readings, strict=True)
            if np.isinf([reading.lower, reading.upper]).any()
        }
    )
    if open_ended:
        where = " in some groups" if len(result.parts) > 1 else ""
        yield OPEN_INTERVAL(
            f"There are too few rows{where} to fix the outer end of the interval for the "
            f"quantile at {', '.join(percent(p) for p in open_ended[:8])}. The table leaves that "
            "end blank: the true value may lie beyond every row."
        )
