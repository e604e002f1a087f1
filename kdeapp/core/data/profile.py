"""A column at a glance: its counts, its range and a small histogram."""

import math
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.table import Column
from kdeapp.core.runtime.pool import chunks

SURVEY = 50_000


@dataclass(frozen=True)
class Profile:
    n: int
    missing: int
    mean: float = math.nan
    sd: float = math.nan
    min: float = math.nan
    median: float = math.nan
    max: float = math.nan
    q1: float = math.nan
    q3: float = math.nan


def present(column: Column, rows: Ints | None = None) -> Floats:
    """Return the values that are not missing."""
    values = column.values if rows is None else column.values[rows]
    known = values >= 0 if column.kind == "text" else np.isfinite(values)
    return values if known.all() else values[known]


def count_missing(column: Column) -> int:
    known = column.values >= 0 if column.kind == "text" else np.isfinite(column.values)
    return len(known) - int(np.count_nonzero(known))


def profile(column: Column, rows: Ints | None = None) -> Profile:
    """Return the column's statistics, over these rows. The divisor of the variance is n − 1,
    and quantiles interpolate linearly (R's type 7)."""
    values = present(column, rows)
    n = len(values)
    missing = len(column.values if rows is None else rows) - n
    if column.kind == "text" or not n:
        return Profile(n, missing)
    low, high = float(values.min()), float(values.max())
    # A power of two rescales exactly, and keeps squares of huge or tiny values in range.
    unit = 2.0 ** (math.frexp(max(-low, high, 1e-300))[1] - 1)
    parts = chunks(n, 1 << 16)
    mean = math.fsum((values[part] / unit).sum() for part in parts) / n
    squares = math.fsum(np.square(values[part] / unit - mean).sum() for part in parts)
    sd = math.sqrt(squares / (n - 1)) * unit if n > 1 else math.nan
    q1, median, q3 = (
        np.quantile(values / unit, [0.25, 0.5, 0.75], overwrite_input=True) * unit
    ).tolist()
    return Profile(n, missing, mean * unit, sd, low, median, high, q1, q3)


def histogram(column: Column, bins: int, rows: Ints | None = None) -> tuple[Floats, Ints]:
    """Return edges and counts that show the bulk of the values, from up to SURVEY rows.

    For text, the counts are those of the commonest values, in falling order.
    """
    count = len(column.values if rows is None else rows)
    if count > SURVEY:
        drawn = np.random.default_rng(0).integers(count, size=SURVEY)
        rows = drawn if rows is None else rows[drawn]
    values = present(column, rows)
    if column.kind == "text" or not len(values):
        counts = np.sort(np.unique(values, return_counts=True)[1])[::-1][:bins]
        return np.arange(len(counts) + 1.0), counts
    values = values.clip(-1e300, 1e300)
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if high > low:
        values = values[(values >= low - 3 * (high - low)) & (values <= high + 3 * (high - low))]
    low, high = values.min(), values.max()
    if high - low <= 1e3 * np.spacing(abs(high)):
        edges = low + np.array([-0.5, 0.5]) * max(1, abs(low) * 1e-6)
    elif np.all(values == np.round(values)):
        # Bins that hold equally many whole numbers draw no comb.
        step = np.ceil((high - low + 1) / bins)
        edges = low - 0.5 + step * np.arange(np.ceil((high - low + 1) / step) + 1)
    else:
        edges = np.linspace(low, high, bins + 1)
    return edges, np.histogram(values, edges)[0]
