"""How a column writes its values, and guessing that from its cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.cells import dates, numerals
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress

_SURVEY = 300
"""The cells of a column from which its notation is guessed."""


@dataclass(frozen=True)
class Conventions:
    """What decides a value that can be read in two ways."""

    decimal: str | None = None
    """As the user set it, or as the file's other numbers show."""
    day_first: bool | None = None
    separator: str | None = None
    insist: bool = False
    """Whether the user set `decimal`."""
    clock_parts: str | None = None
    """As the user set it."""


@dataclass(frozen=True)
class Notation:
    kind: Literal["number", "date", "time"]
    decimal: str = "."
    unit: str = ""
    day_first: bool | None = None
    """None where the dates write the year first, or name their month."""
    doubt: str = ""
    """A cell that has another reading, where nothing shows which of the two is right."""
    short_year: str = ""
    """A date whose year has two digits."""
    switchable: bool = False
    """Whether times such as 13:30 might begin with hours or with minutes."""

    def parse(self, texts: Sequence[str], progress: Progress = SILENT) -> Floats:
        """Return each text's value, or NaN. Dates are days since 1970; times are in `unit`."""
        values = np.empty(len(texts))
        for part in chunks(len(texts), 1 << 13):
            progress.check()
            if self.kind == "date":
                values[part] = dates.parse_dates(texts[part], self.day_first is not False)
            elif self.kind == "time":
                values[part] = [dates.clock(text, self.unit == "min") for text in texts[part]]
            else:
                values[part] = [numerals.number(t, self.decimal, self.unit) for t in texts[part]]
        values[np.isinf(values)] = np.nan
        return values


def is_value(text: str) -> bool:
    """Whether the text is a number, a censored number, a date or a time."""
    return bool(
        numerals.is_bare(text, ".")
        or numerals.numeral(text)
        or numerals.censored(text)
        or dates.moment(text)
        or not math.isnan(dates.clock(text))
    )


def surveyed(labels: Sequence[str]) -> list[str]:
    """Return labels from all over the column."""
    chosen = labels[:: len(labels) // _SURVEY + 1]
    return [label for label in chosen if not numerals.is_missing(label)]


def guess_notation(labels: Sequence[str], conventions: Conventions) -> Notation | None:
    """Return the notation that fits most of a column's distinct cells; None if none fits any."""
    subsample = surveyed(labels)
    found = numerals.numerals(subsample)
    if 2 * len(found) > len(subsample):
        return number_notation(labels, conventions)
    moments = sum(dates.moment(text) is not None for text in subsample)
    times = sum(not math.isnan(dates.clock(text)) for text in subsample)
    if moments > max(len(found), times):
        return date_notation(labels, conventions)
    if times > len(found):
        return time_notation(labels, conventions)
    return number_notation(labels, conventions) if found else None


def number_notation(labels: Sequence[str], conventions: Conventions) -> Notation:
    found = numerals.numerals(surveyed(labels))
    unit = numerals.common_unit(found)
    if decimal := numerals.evident_decimal(found):
        return Notation("number", decimal, unit)
    doubt = numerals.doubtful(found)
    if doubt is None or conventions.insist:
        return Notation("number", conventions.decimal or ".", unit)
    mark = "," if "," in doubt.digits else "."
    if conventions.decimal == mark or (mark == "." and conventions.separator == ","):
        return Notation("number", mark, unit)
    # Beside 987, 1,234 is likelier to be over a thousand; so it is in a price.
    price = numerals.is_money(unit)
    grouping = price or any(len(parts.digits) == 3 for parts in found)
    if mark == "." and not grouping and conventions.decimal is None:
        return Notation("number", ".", unit, doubt=doubt.digits * (conventions.separator == ";"))
    if mark == "," and conventions.separator in (",", ";"):
        grouping = price or conventions.separator == ","
    decimal = conventions.decimal or ({".": ",", ",": "."}[mark] if grouping else mark)
    return Notation("number", decimal, unit, doubt=doubt.digits)


def time_notation(labels: Sequence[str], conventions: Conventions) -> Notation:
    first, doubt = dates.clock_parts(labels)
    switchable = any(label.count(":") == 1 and label[-1].isdigit() for label in labels)
    if conventions.clock_parts and switchable:
        first, doubt = conventions.clock_parts, ""
    unit = {"hours": "h", "minutes": "min", None: ""}[first]
    return Notation("time", unit=unit, doubt=doubt, switchable=switchable)


def date_notation(labels: Sequence[str], conventions: Conventions) -> Notation:
    moments = {text: parts for text in surveyed(labels) if (parts := dates.moment(text))}
    short = next((text for text, parts in moments.items() if parts.short_year), "")
    swappable = {text: parts for text, parts in moments.items() if parts.mark}
    if not swappable:
        return Notation("date", short_year=short)
    day_first = dates.evident_day_first(swappable.values())
    if day_first is None and len(labels) > _SURVEY:
        day_first = dates.evident_day_first(filter(None, map(dates.moment, labels)))
    if day_first is None:
        day_first = conventions.day_first
    if day_first is not None:
        return Notation("date", day_first=day_first, short_year=short)
    doubt = next((text for text, parts in swappable.items() if parts.day != parts.month), "")
    likely = dates.likely_day_first(list(swappable.values()))
    return Notation("date", day_first=likely, doubt=doubt, short_year=short)
