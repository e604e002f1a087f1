"""Choosing among a workbook's sheets, an R file's objects, or a GPX file's kinds of points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kdeapp.core.data.checks import listed
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, NoticeKind

OTHER_SHEETS = NoticeKind("other-sheets", "Other sheets of the workbook hold numbers too.", "note")


def named(name: str, sheets: Sequence[str], wanted: str) -> str:
    """Return the sheet with this name, or this number from 1."""
    alike = [sheet for sheet in sheets if sheet.strip().casefold() == wanted.strip().casefold()]
    if alike:
        return wanted if wanted in alike else alike[0]
    if wanted in map(str, range(1, len(sheets) + 1)):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"{name} has no sheet “{wanted}”. It has {listed(list(sheets[:20]))}.",
        Edit("Find the sheet with the data", reading={"sheet": None}),
    )


def largest(name: str, sizes: Mapping[str, int], wanted: str | None) -> tuple[str, list[str]]:
    """Return the sheet to read; and the others, if the user has not chosen."""
    if wanted is not None:
        return named(name, list(sizes), wanted), []
    first, *others = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return first, others


def among(reading: Reading, sheet: str, sheets: tuple[str, ...], others: list[str]) -> Reading:
    """Return the reading of one of `sheets`, with an offer of the `others` that hold numbers."""
    table = reading.table
    if others:
        notice = OTHER_SHEETS(
            f"{table.name} is open on “{sheet}”. There are numbers on "
            f"{listed(others[:5])}{' and more' * (len(others) > 5)} too.",
            *(Edit(f"Open “{other}”", reading={"sheet": other}) for other in others[:3]),
        )
        table = replace(table, notices=(notice, *table.notices))
    used = replace(reading.used, sheet=sheet)
    clean = reading.clean and not others
    return replace(reading, table=table, used=used, clean=clean, sheets=sheets)
