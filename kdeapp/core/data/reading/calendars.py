"""What a display format of SPSS, Stata or SAS says that a column's numbers mean."""

import re
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.table import Column, Strays
from kdeapp.core.settings.setting_types import as_text

_DAY = 86_400
_SPSS_EPOCH, _EPOCH_1960, _FIRST_DAY, _LAST_DAY = (
    float(np.datetime64(day).astype(np.int64))
    for day in ("1582-10-14", "1960-01-01", "0001-01-01", "9999-12-31")
)
_SPSS_DATE = re.compile(r"[AEJS]?DATE(TIME)?|QYR|MOYR|WKYR|YMDHMS")
_SPSS_TIME = re.compile(r"[DM]?TIME")
_SAS_MOMENT = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601(D[NTXZ]|LX)"
    r"|NLDATM\w*|(EUR|[A-Z]{3})DFDT"
)
_SAS_DATE = re.compile(
    r"DATE|DAY|DOWNAME|JUL(DAY|IAN)|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|MONYY"
    r"|MONTH|MONNAME|QTRR?|YEAR|WEEK(DATE|DATX|DAY|[UVW])|WORDDAT[EX]|([BE]|IS)8601DA|NLDATE\w*"
    r"|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|NENGO|MINGUO|H(EB)?DATE|YYWEEK[UVW]"
)
_SAS_TIME = re.compile(r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|([BE]|IS)8601(T[MXZ]|LZ)|NLTIM\w*")
_STATA = re.compile(r"%-?(?:t([cCdwmqh])|(d))(.*)")
_LEAP_SECONDS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    "M8[D]",
)
"""The days before which one was added."""


def by_format(column: Column, program: str, format: str) -> Column:
    """Return the column as dates or as hours, if its format says so. `program` is a file's form."""
    values = column.values
    if program == "dta":
        found = _STATA.match(format)
        return _stata(column, found[1] or found[2], found[3]) if found else column
    name = re.sub(r"\d*(\.\d*)?$", "", format.upper())
    if program in ("sav", "por"):
        if _SPSS_DATE.fullmatch(name):
            return _dates(column, values / _DAY + _SPSS_EPOCH)
        return _hours(column, values) if _SPSS_TIME.fullmatch(name) else column
    if _SAS_MOMENT.fullmatch(name):
        return _dates(column, values / _DAY + _EPOCH_1960)
    if _SAS_DATE.fullmatch(name):
        return _dates(column, values + _EPOCH_1960)
    return _hours(column, values) if _SAS_TIME.fullmatch(name) else column


def _stata(column: Column, unit: str, details: str) -> Column:
    values = column.values
    if unit in "cC":
        seconds = values / 1000
        if unit == "C":
            days = np.sort(_LEAP_SECONDS).astype(np.int64) - _EPOCH_1960
            seconds -= np.searchsorted(days * _DAY + np.arange(len(days)), seconds, "right")
        clock = details and not re.search("CC|cc|YY|yy|NN|nn|[Mm]on|DD|dd|JJJ|jjj", details)
        if clock and not np.any(np.abs(seconds) > 366 * _DAY):
            return _hours(column, seconds)
        return _dates(column, seconds / _DAY + _EPOCH_1960)
    if unit == "d":
        return _dates(column, values + _EPOCH_1960)
    periods = np.clip(np.nan_to_num(values), -1e7, 1e7) // 1
    if unit == "w":  # Stata's year has 52 weeks, and the first begins on 1 January.
        days = _first_days(periods // 52 * 12) + periods % 52 * 7
    else:
        days = _first_days(periods * {"m": 1, "q": 3, "h": 6}[unit])
    return _dates(column, np.where(np.isnan(values), np.nan, days))


def _first_days(months_since_1960: Floats) -> Floats:
    months = (months_since_1960 - 120).astype(np.int64).view("M8[M]")
    return months.astype("M8[D]").view(np.int64).astype(float)


def _hours(column: Column, seconds: Floats) -> Column:
    return replace(column, values=seconds / 3600, unit="h", value_labels={})


def _dates(column: Column, days: Floats) -> Column:
    """Numbers that fall outside the years 1 to 9999 become unreadable cells."""
    rows, strays = np.flatnonzero((days < _FIRST_DAY) | (days >= _LAST_DAY + 1)), None
    if len(rows):
        numbers, codes = np.unique(column.values[rows], return_inverse=True)
        strays = Strays(rows, codes, tuple(map(as_text, numbers.tolist())))
        days[rows] = np.nan
    return replace(column, kind="date", values=days, strays=strays, value_labels={})
