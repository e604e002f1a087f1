"""Dates and times of day as people write them. A time zone is dropped: clock times are kept."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints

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
        r"(?P<year>[12]\d{3}):(?P<month>\d\d):(?P<day>\d\d)(?= )",  # As cameras write it.
        r"(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)(?=[ T])",
        rf"{_WEEKDAY}{_DAY}(?P<mark>[-/.]) ?(?P<month>\d{{1,2}})(?P=mark) ?{_YEAR}",
        rf"{_WEEKDAY}{_DAY}(?:st|nd|rd|th|\.)?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY}(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
        r"(?P<year>[12]\d{3})-(?P<month>\d\d)",
        rf"{_NAME}[- ](?P<year>\d{{4}})",
    )
)
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_DURATION = re.compile(r"([-−+]?)([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]+))?")
_LONGEST, _FEW, _MOST_SHAPES = 60, 50, 100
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
    found = _matched(text)
    if found is None:
        return None
    parts = found.groupdict()
    month = int(parts["month"]) if "month" in parts else _MONTHS.get(parts["name"].lower(), 0)
    year, short, day = int(parts["year"]), len(parts["year"]) == 2, int(parts.get("day", 1))
    hours = _hours(found) if parts["hour"] else 0.0
    if not month or hours > 24 or min(month, day) > 12 or max(month, day) > 31:
        return None
    return Moment(
        _century(year) if short else year, month, day, hours, parts.get("mark", ""), short
    )


def _matched(text: str) -> re.Match[str] | None:
    if not 6 <= len(text) <= _LONGEST:
        return None
    return next((found for form in _FORMS if (found := form.fullmatch(text))), None)


def _century(year: Any) -> Any:
    return FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100


def clock(text: str, minutes: bool = False) -> float:
    """Return a time such as "13:30", "1:30 PM" or "-120:00:05" in hours, or NaN.

    With `minutes`, "13:30" is minutes and seconds, and the result is in minutes.
    """
    if found := _DURATION.fullmatch(text):
        sign, first, second, third, fraction = found.groups()
        seconds = 60 * int(first) + int(second)
        if third:
            seconds = 60 * seconds + int(third)
        elif not minutes:
            seconds = 60 * seconds
        total = seconds + float(f"0.{fraction or 0}") * (1 if third or minutes else 60)
        return (-total if sign in ("-", "−") else total) / (60 if minutes else 3600)
    found = _TIME.fullmatch(text)
    return _hours(found) * (60 if minutes else 1) if found else math.nan


def clock_parts(texts: Sequence[str]) -> tuple[str | None, str]:
    """Return whether a column's "13:30" begins with "hours" or "minutes"; None if nothing shows.

    Also return such a cell, if longer ones stand beside it and the choice between them is a guess.
    """
    times = [found for text in texts if (found := _DURATION.fullmatch(text))]
    short, long = ([t for t in times if bool(t[4]) == wanted] for wanted in (False, True))
    if not short or any(text[-2:].lower() in ("am", "pm", "m.") for text in texts):
        return "hours", ""
    if any(time[5] for time in short):
        return "minutes", ""
    firsts = sorted(int(time[2]) for time in short)
    if not long:
        return ("hours" if firsts[-1] <= 24 or firsts[-1] >= 60 else None), ""
    # A stopwatch shows hours only once there are some, and they are fewer than its minutes.
    hours = [int(time[2]) for time in long]
    if firsts[-1] < 60 and 2 * max(hours) < firsts[len(firsts) // 2]:
        return "minutes", "" if firsts[-1] > 24 else short[0][0]
    if 24 < firsts[-1] < 60 and max(hours) <= 24:
        return "minutes", short[0][0]
    return "hours", short[0][0]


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
    """Return days since 1970, with NaN for what is no date.

    Texts that differ only in their digits have their fields in the same places, so each such set
    is read at once, with one of them as the model.
    """
    days, rest = np.full(len(texts), np.nan), np.arange(len(texts))
    width = max(map(len, texts), default=0)
    if len(texts) > _FEW and 0 < width <= _LONGEST:
        letters = np.array(texts, f"U{width}").view(np.uint32).reshape(len(texts), width)
        digits = letters - ord("0")
        shapes = np.where(digits < 10, np.uint32(ord("0")), letters).view(f"V{4 * width}").ravel()
        unlike = []
        for _ in range(_MOST_SHAPES):
            if len(rest) <= _FEW:
                break
            alike, model = shapes[rest] == shapes[rest[0]], texts[rest[0]]
            rows, rest = rest[alike], rest[~alike]
            if (found := _matched(model)) and moment(model) and model.isascii():
                days[rows] = _read_alike(digits[rows], found, day_first)
            else:
                unlike.append(rows)
        rest = np.concatenate([rest, *unlike])
    for place in rest.tolist():
        if parts := moment(texts[place]):
            days[place] = parts.days(day_first)
    return days


def _read_alike(digits: Ints, model: re.Match[str], day_first: bool) -> Floats:
    fields = model.groupdict()

    def read(start: int, end: int) -> Any:
        return sum(digits[:, k].astype(np.int64) * 10 ** (end - 1 - k) for k in range(start, end))

    def field(name: str, default: int = 0) -> Any:
        start, end = model.span(name) if fields.get(name) else (0, 0)
        return read(start, start + 2 if name == "second" else end) if end else default

    year = field("year") if len(fields["year"]) == 4 else _century(field("year"))
    month, day = field("month", _MONTHS.get(fields.get("name", "").lower(), 0)), field("day", 1)
    if fields.get("mark") and not day_first:
        month, day = day, month
    hour, minute, second = field("hour"), field("minute"), field("second")
    if fields["half"]:
        hour = hour % 12 + (12 if fields["half"] in "pP" else 0)
    if places := min(len((fields["second"] or "")[3:]), 9):
        start = model.start("second") + 3
        second = second + read(start, start + places) / 10**places
    hours = hour + minute / 60 + second / 3600
    months = (year - 1970) * 12 + month - 1
    first, after = ((months + k).view("M8[M]").astype("M8[D]").view(np.int64) for k in (0, 1))
    real = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
    real &= (hours <= 24) & (minute < 60) & (second < 60)
    return np.where(real, first + day - 1 + hours / 24, np.nan)
