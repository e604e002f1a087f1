"""Looking over a column for what the user should decide: odd cells, codes and spellings."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.cells import numerals
from kdeapp.core.data.checks import listed
from kdeapp.core.data.space import say_number
from kdeapp.core.data.table import Column, Strays
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.settings.setting_types import as_text

STRAY_CELLS = NoticeKind(
    "unreadable-cells", "Some cells of a number or date column hold text.", "warning"
)
CENSORED = NoticeKind("censored", "Some cells give only a limit, such as <0.05.", "warning")
MISSING_CODE = NoticeKind(
    "missing-code", "A value such as -999 or NA may mean “missing”.", "warning"
)
SPELLINGS = NoticeKind(
    "spellings", "Some values of a text column differ only in case or spaces.", "warning"
)
DAY_NUMBERS = NoticeKind("day-numbers", "A column of numbers seems to hold dates.", "warning")
FINDINGS = {kind.code for kind in (STRAY_CELLS, CENSORED, MISSING_CODE, SPELLINGS, DAY_NUMBERS)}

CENSORED_CHOICES = {
    "drop": "Leave them out",
    "limit": "Use the limit",
    "half": "Use half of a lower limit",
}
_CODES = frozenset(
    [-9.0, -99.9, -999.9, -999.25, -9999.9, -99.99, -999.99, -32768.0, 99.9, 999.9, 9999.9]
    + [sign * float(d * n) for sign in (1, -1) for d in "789" for n in range(2, 10)]
)
_DATE_NAME = re.compile(r"date|datum|fecha|\bday\b|\bdob\b|timestamp", re.IGNORECASE)
_MOST_LABELS = 5000
"""A text column with more values than this is no group column."""


def reviewed(column: Column) -> Column:
    """Return the column with the notices that its present values deserve."""
    found: list[Notice] = []
    if column.kind == "text" and len(column.labels) <= _MOST_LABELS:
        found += [*_spellings(column), *_missing_words(column)]
    if column.strays:
        found += _strays(column, column.strays)
    if column.kind == "number":
        found += [*_missing_codes(column), *_day_numbers(column)]
    return replace(column, notices=(*column.notices, *found)) if found else column


def fix(column: Column, label: str, **changes: Any) -> Edit:
    """Return an edit of the column."""
    return Edit(label, columns={column.read_as: changes})


def marking_missing(column: Column, label: str, codes: list[str]) -> Edit:
    return fix(column, label, missing=[*column.edit.get("missing", ()), *codes])


def cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"


def _strays(column: Column, strays: Strays) -> Iterator[Notice]:
    limits = [column.kind == "number" and bool(numerals.censored(text)) for text in strays.labels]
    limited = np.array(limits)[strays.codes]
    if count := int(limited.sum()):
        yield CENSORED(
            f"“{column.name}” has only a limit in {cells(count)}: {_examples(strays, limited)}. "
            "They are left out, which hides that end of the distribution. You can instead use "
            "the limit, or half of a lower limit.",
            *(fix(column, label, censored=name) for name, label in CENSORED_CHOICES.items()),
        )
    if count := int((~limited).sum()):
        words = [text for text, limit in zip(strays.labels, limits, strict=True) if not limit]
        fixes = [marking_missing(column, "Treat as missing", words)] if len(words) <= 50 else []
        yield STRAY_CELLS(
            f"“{column.name}” has {cells(count)} that cannot be read as a {column.kind}, counted "
            f"as missing: {_examples(strays, ~limited)}. Mend the file and reload it to use them.",
            *fixes,
            fix(column, "Treat the column as text", type="text"),
        )


def _examples(strays: Strays, among: Bools) -> str:
    places = np.flatnonzero(among)
    shown = [
        f"“{strays.labels[strays.codes[k]][:30]}” in row {strays.rows[k] + 1:,}" for k in places[:8]
    ]
    return ", ".join(shown) + (f" and {len(places) - 8:,} more" if len(places) > 8 else "")


def _missing_codes(column: Column) -> Iterator[Notice]:
    values, codes = column.values, []
    while len(values) > 2 and (ends := _CODES.intersection(_ends(values))):
        codes += sorted(ends)
        values = values[np.isfinite(values) & ~np.isin(values, codes)]
    if not codes or len(values) < 2:
        return
    low, high = _ends(values)
    for code in codes:
        gap = max(low - code, code - high)
        # Negative codes stand out among positive values even where those range widely.
        if gap > 2 * (high - low) > 0 or (code <= -99 and low >= 0):
            yield MISSING_CODE(
                f"“{column.name}” is {as_text(code)} in {cells(int((column.values == code).sum()))}"
                f", far from its other values ({say_number(low)} to {say_number(high)}). That may "
                "be a code for “missing”; it is kept as a number.",
                marking_missing(column, f"Treat {as_text(code)} as missing", [as_text(code)]),
            )


def _day_numbers(column: Column) -> Iterator[Notice]:
    if "type" in column.edit or not _DATE_NAME.search(column.name) or not len(column.values):
        return
    low, high = _ends(column.values)
    if 10_000 < low <= high < 70_000 or 1900_01_01 <= low <= high < 2100_00_00:
        yield DAY_NUMBERS(
            f"“{column.name}” holds numbers such as {as_text(low)}, which may stand for dates.",
            fix(column, "Read them as dates", type="date"),
        )


def _ends(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def _spellings(column: Column) -> Iterator[Notice]:
    alike: dict[str, list[int]] = {}
    for code, label in enumerate(column.labels):
        alike.setdefault(" ".join(label.casefold().split()), []).append(code)
    families = [codes for codes in alike.values() if len(codes) > 1]
    if not families:
        return
    counts = np.bincount(column.values + 1, minlength=len(column.labels) + 1)[1:]
    spelled = [[column.labels[k] for k in sorted(f, key=lambda k: -counts[k])] for f in families]
    merge = {label: family[0] for family in spelled for label in family[1:]}
    yield SPELLINGS(
        f"“{column.name}” has values that differ only in capitals or spaces, and they count as "
        f"different groups: {'; '.join(listed(family) for family in spelled[:4])}"
        f"{f'; and {len(spelled) - 4:,} more' if len(spelled) > 4 else ''}.",
        fix(column, "Merge them", merge={**column.edit.get("merge", {}), **merge}),
    )


def _missing_words(column: Column) -> Iterator[Notice]:
    # "None" and "-" are too often real categories to be questioned.
    words = [w for w in column.labels if numerals.is_missing(w) and w.lower() not in ("none", "-")]
    if words:
        count = int(np.isin(column.values, [column.labels.index(word) for word in words]).sum())
        yield MISSING_CODE(
            f"“{column.name}” is {listed(words)} in {cells(count)}. That is kept as a value like "
            "any other, though it may mean “missing”.",
            marking_missing(column, "Treat as missing", words),
        )
