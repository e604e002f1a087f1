"""The steps that take a date apart: its parts, another time zone, and day or night."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.cells.dates import clock
from kdeapp.core.data.cells.settling import CLOCK_TIMES
from kdeapp.core.data.steps.columns import DAY, milliseconds, without_infinities
from kdeapp.core.data.steps.step import (
    ROWS_LEFT_OUT,
    Step,
    StepInput,
    StepResult,
    new_name,
    say_rows,
)
from kdeapp.core.data.steps.sun import solar_elevation
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, ColumnName, Kind, Number

PARTS = {
    "time-of-day": "Time of day",
    "weekday": "Weekday",
    "week": "Week of the year",
    "week-start": "Week, by its Monday",
    "month": "Month",
    "year": "Year",
    "day-of-year": "Day of the year",
    "date": "Date, without the time",
    "date-and-time": "Date and time",
}
_PART_WORDS = {
    "time-of-day": "time of day, in hours,",
    "week": "ISO 8601 week",
    "week-start": "Monday that begins the week",
    "date": "calendar day",
}
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_MONTHS = "January February March April May June July August September October November December"
_HOUR = DAY // 24
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896
"""The years 1 to 9999."""
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*(?:([+−-])(\d{1,2})(?::([0-5]\d))?)?", re.IGNORECASE)
TWILIGHTS = {
    "sunset": "From sunset to sunrise",
    "civil": "From civil dusk to dawn",
    "nautical": "From nautical dusk to dawn",
}
_ELEVATIONS = {"sunset": -0.833, "civil": -6.0, "nautical": -12.0}
"""Of the sun's centre, by definition. At sunset, refraction and its radius make up 50′."""


class TimeZone(Kind):
    def expects(self) -> str:
        return "a time zone, such as UTC, UTC+2 or Europe/Amsterdam"

    def parse(self, value: Any) -> datetime.tzinfo:
        if not isinstance(value, str):
            return datetime.timezone(datetime.timedelta(hours=float(Number(-23, 23).parse(value))))
        if value.strip() and (found := _OFFSET.fullmatch(value.strip())):
            offset = datetime.timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
            return datetime.timezone(offset if found[1] == "+" else -offset)
        try:
            return zoneinfo.ZoneInfo(value.strip())
        except (zoneinfo.ZoneInfoNotFoundError, OSError):
            raise ValueError from None


class ClockTime(Kind):
    def expects(self) -> str:
        return 'a time such as "06:30", or hours from 0 to 24'

    def parse(self, value: Any) -> float:
        return float(Number(0, 24).parse(clock(value.strip()) if isinstance(value, str) else value))


@dataclass(frozen=True)
class Coordinate(ColumnName):
    def expects(self) -> str:
        return "the name of a column, or one number for all the rows"

    def parse(self, value: Any) -> Any:
        return value if isinstance(value, str) else Number(-360, 360).parse(value)


@dataclass(frozen=True, kw_only=True)
class _Dated(Step):
    required: ClassVar[tuple[str, ...]] = ("column", "name")

    name: str = new_name()
    column: str = setting(None, ColumnName(), "Column", "The dates and times.")
    from_zone: datetime.tzinfo | None = setting(
        None, TimeZone(), "Recorded in", "The time zone of the table's times. By default, UTC."
    )
    to_zone: datetime.tzinfo | None = setting(
        None, TimeZone(), "Shift to", "The time zone whose clocks to use. By default, no shift."
    )

    @property
    def _recorded(self) -> datetime.tzinfo:
        return self.from_zone or datetime.UTC

    def _moments(self, column: Column, zone: datetime.tzinfo | None) -> tuple[Floats, list[Notice]]:
        """Return milliseconds since 1970 on the zone's clocks, and a notice of any lost."""
        days = column.values
        if len(days) and (np.fmin.reduce(days) < _FIRST_DAY or np.fmax.reduce(days) > _LAST_DAY):
            days = np.where((days >= _FIRST_DAY) & (days <= _LAST_DAY), days, np.nan)
        moments = milliseconds(days)
        if zone is None or zone == self._recorded:
            return moments, []
        import pandas as pd

        known = np.isfinite(moments)
        times = pd.DatetimeIndex(moments[known].astype(np.int64).view("M8[ms]"))
        times = times.tz_localize(self._recorded, ambiguous="NaT", nonexistent="NaT")
        times = times.tz_convert(zone).tz_localize(None)
        moments[known] = np.where(times.isna(), np.nan, times.as_unit("ms").asi8)
        if not (lost := int(times.isna().sum())):
            return moments, []
        said = (
            f"“{self.name}” is missing in {say_rows(lost)} whose time the clocks of "
            f"{self._recorded} skipped or repeated when they changed."
        )
        return moments, [ROWS_LEFT_OUT(said)]

    @property
    def _shift(self) -> str:
        return f", after a shift from {self._recorded} to {self.to_zone}" if self.to_zone else ""


def _need_times(column: Column) -> None:
    if not np.any(column.values[:1000] % 1 > 0) and not np.any(column.values % 1 > 0):
        raise InputError(f"“{column.name}” holds dates without a time of day.")


def _since_midnight(moments: Floats) -> Floats:
    return moments - np.floor(moments / DAY) * DAY


@dataclass(frozen=True, kw_only=True)
class DatePart(_Dated):
    kind: ClassVar[str] = "date-part"
    label: ClassVar[str] = "Part of a date"
    required: ClassVar[tuple[str, ...]] = ("column", "part", "name")

    part: str = setting(
        None, Choice(PARTS), "Part", "Monday is weekday 1, and weeks are those of ISO 8601."
    )

    def apply(self, given: StepInput) -> StepResult:
        column = given.of_kind(self.column, "date")
        if self.part == "time-of-day" or self.to_zone:
            with np.errstate(invalid="ignore"):
                _need_times(column)
        moments, notices = self._moments(column, self.to_zone)
        what = _PART_WORDS.get(self.part, PARTS[self.part].lower())
        methods = f"We took “{self.name}” as the {what} of “{column.name}”{self._shift}."
        return given.with_column(self._column(moments), methods, *notices)

    def _column(self, moments: Floats) -> Column:
        if self.part == "date-and-time":
            return Column(self.name, "date", moments / DAY)
        if self.part == "time-of-day":
            notice = CLOCK_TIMES(
                f"“{self.name}” holds times of day, so its scale should wrap around midnight.",
                Edit("Wrap around midnight", {"scale": "hours"}),
            )
            hours = _since_midnight(moments) / _HOUR
            return Column(self.name, "number", hours, unit="h", notices=(notice,))
        moments /= DAY
        values = _each_day(np.floor(moments, out=moments), self.part)
        if self.part in ("date", "week-start"):
            return Column(self.name, "date", values)
        names = {"weekday": _WEEKDAYS, "month": _MONTHS}.get(self.part, "").split()
        labels = {float(code): name for code, name in enumerate(names, 1)}
        return Column(self.name, "number", values, value_labels=labels)


def _each_day(days: Floats, part: str) -> Floats:
    """Return the part of whole days. Most tables span fewer days than rows: those are looked up."""
    first, last = np.fmin.reduce(days, initial=np.inf), np.fmax.reduce(days, initial=-np.inf)
    if not 0 <= last - first < len(days):
        known = np.isfinite(days)
        return np.where(known, _calendar(np.where(known, days, 0).astype(np.int64), part), np.nan)
    parts = np.append(_calendar(np.arange(int(first), int(last) + 1), part), np.nan)
    return parts[np.fmin(days - first, len(parts) - 1).astype(np.intp)]


def _calendar(days: Ints, part: str) -> Ints:
    weekday = (days + 3) % 7
    if part == "week":
        # A week belongs to the year of its Thursday.
        return (_calendar(days - weekday + 3, "day-of-year") - 1) // 7 + 1
    if part == "month":
        return days.view("M8[D]").astype("M8[M]").view(np.int64) % 12 + 1
    if part in ("year", "day-of-year"):
        years = days.view("M8[D]").astype("M8[Y]")
        start = years.astype("M8[D]").view(np.int64)
        return years.view(np.int64) + 1970 if part == "year" else days - start + 1
    return {"weekday": weekday + 1, "week-start": days - weekday, "date": days}[part]


@dataclass(frozen=True, kw_only=True)
class DayNight(_Dated):
    kind: ClassVar[str] = "day-night"
    label: ClassVar[str] = "Day or night"

    by: str = setting(
        "clock",
        Choice({"sun": "The sun at each row's position", "clock": "Clock times"}),
        "Decided by",
        "By the clock, the column may also hold times of day in hours.",
    )
    day_starts: float = setting(6.0, ClockTime(), "Day starts at", "This time counts as day.")
    day_ends: float = setting(18.0, ClockTime(), "Day ends at", "This time counts as night.")
    longitude: str | float = setting(None, Coordinate(), "Longitude", "In degrees east.")
    latitude: str | float = setting(None, Coordinate(), "Latitude", "In degrees north.")
    night: str = setting(
        "sunset",
        Choice(TWILIGHTS),
        "Night lasts",
        "The sun's centre is then over 0.833°, 6° or 12° below the horizon.",
    )

    def check(self) -> None:
        super().check()
        if self.by == "sun" and None in (self.longitude, self.latitude):
            raise InputError(
                "The sun needs a longitude and a latitude.", settings=["longitude", "latitude"]
            )
        if self.by == "clock" and self.day_starts % 24 == self.day_ends % 24:
            raise InputError("The day must start and end at different times.")

    def apply(self, given: StepInput) -> StepResult:
        column = given.of_kind(self.column, "date", *["number"] if self.by == "clock" else [])
        if column.kind == "date":
            with np.errstate(invalid="ignore"):
                _need_times(column)
        codes, rule, notices = (self._by_sun if self.by == "sun" else self._by_clock)(given, column)
        return given.with_column(
            Column(self.name, "text", codes.astype(np.int32), ("day", "night"), ordered=True),
            f"In “{self.name}”, we classed a row as {rule}.",
            *notices,
        )

    def _by_clock(self, given: StepInput, column: Column) -> tuple[Ints, str, list[Notice]]:
        if column.kind == "date":
            moments, notices = self._moments(column, self.to_zone)
        else:
            hours, notices = without_infinities(column.values), []
            if np.any(hours < 0) or np.any(hours > 24) or not np.any(hours > 1):
                raise InputError(f"“{column.name}” does not hold times of day, in hours up to 24.")
            if self.to_zone:
                raise InputError(f"“{column.name}” has no dates, so its time zone cannot change.")
            moments = milliseconds(hours / 24)
        start, end = (round(time * _HOUR) for time in (self.day_starts, self.day_ends))
        night = _since_midnight(moments - start) >= (end - start) % DAY
        first, last = (f"{ms // _HOUR:02}:{ms // 60_000 % 60:02}" for ms in (start, end))
        rule = f"day if “{column.name}” was from {first} to before {last}{self._shift}"
        return np.where(np.isnan(moments), -1, night), f"{rule}, and otherwise as night", notices

    def _by_sun(self, given: StepInput, column: Column) -> tuple[Ints, str, list[Notice]]:
        moments, notices = self._moments(column, datetime.UTC)
        places, names = [], []
        for value, limit, what in (
            (self.longitude, 360, "longitude"),
            (self.latitude, 90, "latitude"),
        ):
            named = isinstance(value, str)
            degrees = given.of_kind(str(value), "number").values if named else np.array([value])
            places.append(without_infinities(degrees))
            names.append(f"“{value}”" if named else f"{value:.10g}°")
            if np.any(np.abs(places[-1]) > limit):
                raise InputError(f"{names[-1]} is no {what} in degrees: it passes {limit}.")
        elevation, least = solar_elevation(moments / DAY, *places), _ELEVATIONS[self.night]
        rule = (
            f"night if the sun's centre was more than {-least:g}° below the horizon "
            f"({TWILIGHTS[self.night].lower()}) at its time (“{column.name}”, in {self._recorded}) "
            f"and position (longitude {names[0]}, latitude {names[1]}), by the Astronomical "
            "Almanac's low-precision formulas, and otherwise as day"
        )
        return np.where(np.isnan(elevation), -1, elevation < least), rule, notices
