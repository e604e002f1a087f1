"""The reference interval in words: the headline, key numbers, details, notices and methods."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.reference_interval.compute import GroupLimits, ReferenceResult
from kdeapp.core.analyses.reference_interval.settings import ReferenceParams
from kdeapp.core.analyses.shared.estimates.resampling import resampling_methods
from kdeapp.core.analyses.shared.text.numbers import decimals_for
from kdeapp.core.analyses.shared.text.readings import (
    first_short_enough,
    say_limits,
    say_size,
    value_parts,
)
from kdeapp.core.analyses.shared.text.sample_words import among, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.distribution.reference_limits import rows_needed, rows_to_close

FEW = NoticeKind("few-reference-rows", "There are too few rows for reference limits.", "warning")
OPEN = NoticeKind("open-limit", "Too few rows fix the outer end of a limit's interval.", "note")
DENSEST = NoticeKind(
    "central-not-densest", "A central range differs from the smallest one with that share.", "note"
)
CLSI = (
    "Clinical and Laboratory Standards Institute. Defining, Establishing, and Verifying Reference "
    "Intervals in the Clinical Laboratory, third edition. CLSI document EP28-A3c."
)
_CUSTOMARY_LEVEL = 0.9


def share_name(params: ReferenceParams) -> str:
    part = {"both": "central", "upper": "lowest", "lower": "highest"}[params.sides]
    return f"{part} {percent(params.share)}"


def limit_texts(result: ReferenceResult, part: GroupLimits) -> list[list[str]]:
    """Return each limit and its interval's ends as text. All have the same decimals."""
    date = result.samples.space.variables[0].date
    if date:
        return [value_parts(*limit, date=True) for limit in part.limits.tolist()]
    own = (value_parts(*limit)[0] for each in result.parts for limit in each.limits.tolist())
    decimals = [len(text.partition(".")[2]) for text in own if "e" not in text]
    # Those of the least certain limit, unless another would then have under two digits.
    values = [abs(x) for each in result.parts for x in each.limits[:, 0].tolist() if x]
    needed = decimals_for(min(values, default=1))
    common = max(min(decimals), min(needed, max(decimals))) if decimals else None
    return [value_parts(*limit, decimals=common) for limit in part.limits.tolist()]


def _span(result: ReferenceResult, part: GroupLimits) -> str:
    texts = [limit[0] for limit in limit_texts(result, part)]
    values = f"{' to '.join(texts)} {result.samples.space.variables[0].unit}".rstrip()
    return {"both": values, "upper": f"up to {values}", "lower": f"{values} or more"}[
        result.params.sides
    ]


def headline(result: ReferenceResult) -> str:
    samples, params, parts = result.samples, result.params, result.parts
    share = f"{percent(params.share)} reference interval"
    subjects = [f"The {share} of “{samples.columns[0]}”"] if len(samples.columns) == 1 else []
    subjects.append(f"The {share}")
    spans = series([_span(result, part) + within(part.sample) for part in parts])
    ends = np.array([part.limits for part in parts])
    margin = np.abs(ends[..., 1:] - ends[..., :1]).max()
    sure = ""
    if np.isinf(margin):
        sure = ", but with so few rows the true range may be wider"
    elif len(parts) == 1 and result.has_intervals:
        each = [say_limits(low, high) for _, low, high in limit_texts(result, parts[0])]
        sure = f" ({percent(params.level)} CI {', and '.join(each)})"
    elif result.has_intervals:
        days = " days" if samples.space.variables[0].date else ""
        close = _rounded_up(float(margin)) + days
        sure = f"; with {percent(params.level)} confidence, no limit is out by more than {close}"
    brief = sure.replace(f"; with {percent(params.level)} confidence, no limit is", ", none")
    return first_short_enough(
        *(f"{what} is {spans}{how}." for how in (sure, brief) for what in subjects),
        f"{_across_groups(result)}{sure}.",
        f"{_across_groups(result)}.",
    )


def _rounded_up(margin: float) -> str:
    step = 10.0 ** (np.floor(np.log10(margin or 1)) - 1)
    return f"{math.ceil(margin / step - 1e-9) * step:.10g}"


def _across_groups(result: ReferenceResult) -> str:
    said = []
    for place, side in enumerate(result.params.probabilities):
        ordered = sorted(result.parts, key=lambda part: part.limits[place, 0])
        low, high = (limit_texts(result, part)[place][0] for part in (ordered[0], ordered[-1]))
        said.append(f"the {side} limit {f'is {low}' if low == high else f'spans {low} to {high}'}")
    return f"By group, {series(said)}" if len(result.parts) > 1 else series(said).capitalize()


def key_numbers(result: ReferenceResult) -> PrintTable:
    samples, params = result.samples, result.params
    variable, known = samples.space.variables[0], result.has_intervals
    interval = f" ({percent(params.level)} CI)" if known else ""
    lines = tuple(
        (
            part.sample.name or variable.name,
            say_size(part.sample),
            *(
                f"{value} ({say_limits(low, high)})" if known else value
                for value, low, high in limit_texts(result, part)
            ),
        )
        for part in result.parts
    )
    of = f" of {variable.title}" if len(samples.columns) == 1 else ""
    return PrintTable(
        f"{percent(params.share)} reference interval{of}",
        (
            samples.group_title if samples.grouped else "Column",
            "n",
            *(f"{side.capitalize()} limit{interval}" for side in params.probabilities),
        ),
        lines,
        f"Nonparametric: the {_quantiles(params)}, by the rank p(n + 1).",
    )


def _quantiles(params: ReferenceParams) -> str:
    shares = [percent(p) for p in params.probabilities.values()]
    return f"{series(shares)} quantile{'s' if len(shares) > 1 else ''}"


def details(result: ReferenceResult) -> Iterator[str]:
    params = result.params
    yield (
        f"The interval holds the {share_name(params)} of the population that these rows come "
        f"from, so {percent(1 - params.share)} of its members lie outside. It is a normal range "
        "only if the rows are of healthy or typical cases."
    )
    yield "The limits are read from the rows in order. Smoothing changes only the picture."
    if result.has_intervals:
        yield (
            f"With {percent(params.level)} confidence, each true limit lies within its own "
            "confidence interval, taken alone."
        )


def notices(result: ReferenceResult) -> Iterator[Notice]:
    params, needed = result.params, rows_needed(result.params.tail)
    if few := [part for part in result.parts if part.size < needed - 1e-6]:
        least = min(few, key=lambda part: part.size)
        count = f"{least.size:,.0f}"
        counted = least.size == least.sample.data.total and not least.sample.data.sampling
        rows = f"{count} rows" if counted else f"the worth of {count} independent rows"
        yield FEW(
            f"With {'only' if len(few) == 1 else 'as few as'} {rows}"
            f"{among([part.sample for part in few])}, a limit rests on the most extreme few "
            f"values, and may be far off. It needs at least {needed:,}."
        )
    if unfixed := [part for part in result.parts if np.isinf(part.limits).any()]:
        closes = min(part.size for part in unfixed) >= rows_to_close(params.tail, _CUSTOMARY_LEVEL)
        fixes = [Edit("Use 90 % confidence", {"level": _CUSTOMARY_LEVEL})] if closes else []
        yield OPEN(
            f"A limit's interval{among([part.sample for part in unfixed])} has no outer end: the "
            f"true limit may lie beyond every row. At {percent(params.level)} confidence that end "
            f"takes {rows_to_close(params.tail, params.level):,} independent rows.",
            *fixes,
        )
    if params.sides == "both":
        yield DENSEST(
            "This range leaves out equal shares at both ends, as a laboratory's does. The smallest "
            "range with that share, where values are commonest, differs if they are skewed.",
            Edit(
                "Find the smallest range",
                {"probabilities": [params.share]},
                analysis="level-sets",
                variables=result.samples.columns,
            ),
        )


def methods(result: ReferenceResult) -> Iterator[str]:
    params = result.params
    weighted = any(part.sample.data.sampling for part in result.parts)
    yield (
        f"The reference interval is the {share_name(params)}, bounded by the {_quantiles(params)}. "
        "These were found by the nonparametric rank rule of CLSI EP28, as the values of rank "
        "p(n + 1) with linear interpolation (R's type 6)"
        f"{', over the weighted rows with Kish’s effective n' if weighted else ''}. No outlier was "
        "removed."
    )
    interval = (
        f"Each limit's {percent(params.level)} confidence interval lies between order statistics"
    )
    if result.resampled:
        yield (
            f"{interval}, with an effective sample size from "
            f"{resampling_methods(result.samples, params)}"
            f"{', or from the weights in that tail if less' if weighted else ''}."
        )
    elif result.has_intervals:
        yield f"{interval}, by the binomial distribution."
    yield f"The density was only drawn. {result.bandwidths.methods}"
