"""Dates and times of day as people write them. A time zone is dropped: clock times are kept."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats

_MONTH_NAMES = (
    "january januar janvier enero januari",
    "february februar février febrero februari",
    "march märz mrz mars marzo maart",
    "april avril abril",
    "may mai mayo mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto augustus",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 10)
    if name[:length] != "jui"
}
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s?(?:(?P<half>[ap])\.?m\.?)?"
)
_AFTER = rf"(?:(?:[T_:]|,? +| at ){_CLOCK} ?(?:Z|[A-Z]{{3,4}})?(?:[+-]\d\d(?::?\d\d)?)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME, _DAY, _YEAR = r"(?P<name>[^\W\d_]{3,10})\.?", r"(?P<day>\d{1,2})", r"(?P<year>\d{4}|\d\d)"
_FORMS = tuple(
    re.compile(form + _AFTER, re.IGNORECASE)
    for form in (
        rf"(?P<year>\d{{4}})[-/.年] ?(?P<month>\d{{1,2}})[-/.月] ?{_DAY}日?",
        rf"{_WEEKDAY}{_DAY}(?P<mark>[-/.]) ?(?P<month>\d{{1,2}})(?P=mark) ?{_YEAR}",
        rf"{_WEEKDAY}{_DAY}(?:st|nd|rd|th|\.)?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY}(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
        r"(?P<year>[12]\d{3})-(?P<month>\d\d)",
        rf"{_NAME}[- ](?P<year>\d{{4}})",
    )
)
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9.]{2,12})?)?Z?")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
FIRST_SHORT_YEAR = 1940
"""A year of two digits lies in the hundred years from this one."""


class Moment(NamedTuple):
    """A date's parts. Where `mark` is set, the day and month are taken day first, and may swap."""

    year: int
    month: int
    day: int
    hours: float
    mark: str
    short_year: bool

    def days(self, day_first: bool) -> float:
        """Return days since 1970, or NaN if there is no such date."""
        swap = self.mark and not day_first
        month, day = (self.day, self.month) if swap else (self.month, self.day)
        try:
            return datetime.date(self.year, month, day).toordinal() - _EPOCH + self.hours / 24
        except ValueError:
            return math.nan


def moment(text: str) -> Moment | None:
    if not 7 <= len(text) + (text[1:2] in "-/.") <= 60:
        return None
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = found.groupdict()
            month = int(parts["month"]) if "month" in parts else _MONTHS.get(parts["name"].lower())
            year, short = int(parts["year"]), len(parts["year"]) == 2
            year = FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100 if short else year
            hours = _hours(found) if parts["hour"] else 0.0
            day = int(parts.get("day", 1))
            if month and hours <= 24 and min(month, day) <= 12 and max(month, day) <= 31:
                return Moment(year, month, day, hours, parts.get("mark", ""), short)
    return None


def clock(text: str) -> float:
    """Return a time such as "13:30" or "1:30 PM" in hours, or NaN."""
    found = _TIME.fullmatch(text)
    return _hours(found) if found else math.nan


def _hours(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    second = float((found["second"] or "0").replace(",", "."))
    return hour + int(found["minute"]) / 60 + second / 3600


def evident_day_first(moments: Iterable[Moment]) -> bool | None:
    """Return the order that most of the dates need, if any of them needs one."""
    votes = [m.day > 12 for m in moments if m.mark and max(m.day, m.month) > 12]
    return 2 * sum(votes) >= len(votes) if votes else None


def likely_day_first(moments: Sequence[Moment]) -> bool:
    """Guess the order of dates that allow both. Monthly records fall on the 1st."""
    monthly = len({m.day for m in moments}) > 2 and all(m.month == 1 for m in moments)
    return not monthly or moments[0].mark == "."


def days_of(dates: NDArray[Any]) -> Floats:
    """Return datetime64 as days since 1970, with NaN for NaT."""
    return (dates - np.datetime64(0, "s")) / np.timedelta64(86_400, "s")


def parse_dates(texts: Sequence[str], day_first: bool) -> Floats:
    """Return days since 1970, with NaN for what is no date."""
    days = np.full(len(texts), np.nan)
    rest: Iterable[int] = range(len(texts))
    model = next(filter(_ISO.fullmatch, texts[:20]), None)
    if model is not None and len(texts) > 100:
        # NumPy reads ISO dates many times as fast, but also takes "2020" and "now" for dates.
        alike = np.fromiter(map(len, texts), np.intp, len(texts)) == len(model)
        letters = np.array(texts, dtype=f"U{len(model)}").view(np.uint32).reshape(len(texts), -1)
        for place, letter in enumerate(model):
            found = letters[:, place]
            alike &= found - ord("0") < 10 if letter.isdigit() else found == ord(letter)
        width = len(model.rstrip("Z"))
        try:
            stamps = letters[alike, :width].astype(np.uint8, order="C").view(f"S{width}")
            days[alike] = days_of(stamps.ravel().astype("datetime64[us]"))
            rest = np.flatnonzero(~alike).tolist()
        except ValueError:
            pass
    for place in rest:
        if parts := moment(texts[place]):
            days[place] = parts.days(day_first)
    return days
