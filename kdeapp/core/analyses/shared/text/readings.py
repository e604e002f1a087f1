"""Quantiles and shares with their intervals, as text, and headlines that keep to their length."""

import math

import numpy as np

from kdeapp.core.analyses.shared.text.numbers import decimals_for, interval_parts, say_share
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space, say_date

_MOST_WORDS = 30


def first_short_enough(*headlines: str) -> str:
    """Return the first wording that a headline has room for. The user's names may be long."""
    return next((text for text in headlines if len(text.split()) <= _MOST_WORDS), headlines[-1])


def say_size(sample: Sample) -> str:
    """Return a group's n: its rows, or with frequency weights its observations."""
    return f"{round(sample.data.total) if sample.data.frequency else sample.data.n:,}"


def say_limits(low: str, high: str, level: float | None = None) -> str:
    """Return "95 % CI 1 to 2". An empty limit is one that the rows cannot fix."""
    span = f"{low} to {high}" if low and high else f"{low} or more" if low else f"up to {high}"
    span = span if low or high else "unbounded"
    return span if level is None else f"{percent(level)} CI {span}"


def value_parts(
    estimate: float, lower: float, upper: float, *, date: bool = False, decimals: int | None = None
) -> list[str]:
    """Return a value and its limits, with "" for an infinite one. Whole numbers stay whole."""
    numbers = (estimate, lower, upper)
    if date:
        width = abs(upper - lower) or 1.0
        return [say_date(x, width / 4) if math.isfinite(x) else "" for x in numbers]
    finite = [x for x in numbers if math.isfinite(x)]
    whole = all(abs(x - round(x)) <= 1e-12 * abs(x) < 1e-8 for x in finite)
    texts = interval_parts(*numbers, 0 if whole and decimals is None else decimals)
    return [text if math.isfinite(x) else "" for text, x in zip(texts, numbers, strict=True)]


def say_value(
    estimate: float,
    lower: float,
    upper: float,
    *,
    date: bool = False,
    unit: str = "",
    place: str = "",
    level: float | None = None,
    decimals: int | None = None,
) -> str:
    """Return "3.1 mm in A (95 % CI 2.9 to 3.4)", with no bracket if the limits are NaN."""
    middle, low, high = value_parts(estimate, lower, upper, date=date, decimals=decimals)
    middle = f"{middle} {unit}".rstrip() + place
    return middle if math.isnan(lower) else f"{middle} ({say_limits(low, high, level)})"


def in_data_units(space: Space, *values: float) -> list[float]:
    """Return one column's working values in the data's units. Infinite ones stay infinite."""
    working = np.array(values, float)
    finite = np.isfinite(working)
    converted = space.to_data(np.where(finite, working, 0)[:, None])[:, 0]
    return list(np.where(finite, converted, working).tolist())


def say_proportion(
    estimate: float, lower: float, upper: float, *, place: str = "", level: float | None = None
) -> str:
    """Return "55 % in A (95 % CI 48 to 62 %)", with no bracket if the limits are NaN."""
    if math.isnan(lower):
        return say_share(estimate) + place
    middle, low, high = (say_share(x, upper - lower) for x in (estimate, lower, upper))
    return f"{middle}{place} ({say_limits(low.removesuffix(' %'), high, level)})"


def decimals_within(spread: float) -> int:
    """Return the decimals for values that are spread so far: two digits of it, or whole numbers."""
    return max(decimals_for(spread / 2), 0) if spread > 0 else 2


def say_typed(space: Space, value: float) -> str:
    """Return a value that the user set, in the data's units, with all of its digits."""
    if space.variables[0].date:
        return say_date(value, 1e-5 if value % 1 else None)
    return space.say(value, 0, abs(value) * 1e-11)
