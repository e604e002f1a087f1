"""Wide tables: which columns can take part, and which cost many rows."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data import suggest
from kdeapp.core.data.checks import listed, series
from kdeapp.core.data.table import Column
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.sample import spread_out_rows

LEFT_OUT = NoticeKind(
    "columns-left-out", "Constant, copied, text or identifier columns were left out.", "note"
)
COSTLY = NoticeKind(
    "costly-columns", "Missing values in some columns leave out many of the rows.", "warning"
)
CONSTANT = "constant"
FEW_VALUES = 4
"""A column with no more different values than this holds codes. A judgement."""
MANY_DROPPED = 0.1
"""The share of rows whose loss deserves a warning. A judgement."""
_MOST_NAMED = 5
_SURVEY = 2000


def some_of(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Return names in quotation marks; of a long list, the first few and a count."""
    if len(names) <= most + 1:
        return listed(list(names))
    return series([*(f"“{name}”" for name in names[:most]), f"{len(names) - most:,} others"])


def unusable(
    columns: Sequence[Column], passing: Bools | None, progress: Progress
) -> dict[str, str]:
    """Return why each column that cannot take part is left out, judging by the `passing` rows."""
    rows = slice(None) if passing is None else np.flatnonzero(passing)
    reasons: dict[str, str] = {}
    originals: dict[bytes, list[Column]] = {}
    for column in columns:
        progress.check()
        if column.kind == "text":
            reasons[column.name] = "text"
            continue
        values = column.values[rows]
        known = values[np.isfinite(values)]
        if not len(known):
            reasons[column.name] = "empty"
        elif known.max() - known.min() <= 4 * np.spacing(abs(known.max())):
            reasons[column.name] = CONSTANT
        elif suggest.names_rows(column):
            reasons[column.name] = "an identifier"
        else:
            some = _pattern(known[spread_out_rows(len(known), _SURVEY)])
            alike = originals.setdefault(some[:8].round(3).tobytes(), [])
            if first := next((c for c in alike if _copies(c.values[rows], values)), None):
                reasons[column.name] = f"a copy of “{first.name}”"
            else:
                alike.append(column)
    return reasons


def _pattern(values: Floats) -> Floats:
    """Return what a change of units leaves the same, but for its sign."""
    offsets = np.abs(values - values.mean())
    return offsets / (offsets.max() or 1)


def _copies(first: Floats, second: Floats) -> bool:
    """Whether one column is the other, perhaps in other units."""
    known = np.isfinite(first)
    if not np.array_equal(known, np.isfinite(second)):
        return False
    if known.sum() < 5:
        return np.array_equal(first[known], second[known])
    a, b = ((v - v.mean()) / np.ptp(v) for v in (first[known], second[known]))
    return bool(min(np.abs(a - b).max(), np.abs(a + b).max()) < 1e-9)


def has_few_values(values: Floats) -> bool:
    some = values[spread_out_rows(len(values), _SURVEY)]
    return len(np.unique(some)) <= min(FEW_VALUES, len(values) / 3)


def say_left_out(reasons: Mapping[str, str], most: int = _MOST_NAMED) -> str:
    """Return the columns by their reasons, such as "“id” (an identifier); “a” and “b” (text)"."""
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    if len(copies := [reason for reason in names if reason.startswith("a copy")]) > most:
        names["copies of others"] = [name for reason in copies for name in names.pop(reason)]
    return "; ".join(f"{some_of(own, most)} ({reason})" for reason, own in names.items())


def left_out_notices(reasons: Mapping[str, str]) -> Iterator[Notice]:
    if reasons:
        yield LEFT_OUT(f"Columns left out: {say_left_out(reasons, 12)}.")


def costly_columns(
    columns: Sequence[Column], passing: Bools | None, chosen: Sequence[str], progress: Progress
) -> Notice | None:
    """Warn if missing values drop many rows. The remedy changes the `chosen` columns, but not
    their scales, so it is offered only if they are given."""
    rows = slice(None) if passing is None else np.flatnonzero(passing)
    gaps, counts = np.zeros(len(columns[0].values[rows]), np.int32), {}
    for column in columns:
        progress.check()
        missing = ~np.isfinite(column.values[rows])
        gaps += missing
        counts[column] = int(np.count_nonzero(missing))
    dropped = int(np.count_nonzero(gaps))
    if dropped <= MANY_DROPPED * len(gaps):
        return None
    ranked = sorted((c for c in columns if counts[c]), key=lambda c: -counts[c])
    named = series([f"“{c.name}” ({counts[c]:,} missing)" for c in ranked[:_MOST_NAMED]])
    text = (
        f"{dropped:,} of {len(gaps):,} rows are left out because they miss a value in some "
        f"column, and the rest may not be typical. The columns that cost most: {named}."
    )
    for count, column in enumerate(ranked[: len(columns) - 2] if chosen else (), 1):
        progress.check()
        gaps -= ~np.isfinite(column.values[rows])
        if (left := int(np.count_nonzero(gaps))) <= MANY_DROPPED * len(gaps):
            gone = {c.name for c in ranked[:count]}
            which = f"“{column.name}”" if count == 1 else f"{count:,} columns"
            label = f"Leave out {which}, and keep {len(gaps) - left:,} rows"
            return COSTLY(text, Edit(label, variables=tuple(n for n in chosen if n not in gone)))
    return COSTLY(text)
