"""Numbers as people write them: 1.234,5 and 1 234.5, $1,200 and 12 %, −3 and <0.05."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

_PLAIN = str.maketrans(
    dict.fromkeys("−–‒‐‑－", "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict(zip("０１２３４５６７８９．’", "0123456789.'", strict=True))
)
_MONEY = "[A-Z]{0,2}[$]|[€£¥₹₩₽₺]|(?:USD|EUR|GBP|CHF)(?= |$)"
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_MONEY})? ?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*)(?:[eE](?P<power>[-+]?[0-9]{1,3}))?"
    rf"(?P<after> ?(?:[%‰]|°[CF]?|{_MONEY})| [^\W\d_][\w/]{{0,7}})?"
)
_DIGITS = {
    ".": re.compile(
        r"(?:[0-9]*|[1-9][0-9]{0,2}(?:(?:,[0-9]{2})+,[0-9]{3}|([, '])[0-9]{3}(?:\1[0-9]{3})*))"
        r"(?:\.[0-9]*)?"
    ),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]*)?"),
}
_BARE = {
    mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")
    for mark in ".,"
}
_UNGROUP = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_PART = "([0-9]{1,3}(?:[.,][0-9]+)?)"
_POSITION = re.compile(f"{_PART} ?° ?(?:{_PART} ?['′] ?(?:{_PART} ?(?:\"|″|'') ?)?)?([NSEW])")
_CENSORED = re.compile(r"(?:(<=?|≤)|>=?|≥) ?(.+)")
_LONGEST = 64

MISSING_WORDS = (
    *("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", ".", "-", "?", "--", "–", "—"),
    *("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#NV", "#WERT!", "\\N"),
    *("<NA>", "NaT", "n.a.", "missing", "inf", "-inf", "+inf", "Infinity", "-Infinity", "..", "−"),
)
_MISSING = frozenset(word.casefold() for word in MISSING_WORDS)


class Numeral(NamedTuple):
    """A number's parts, before its decimal mark is known."""

    sign: str
    digits: str
    power: str
    unit: str

    def value(self, decimal: str) -> float:
        if not _DIGITS[decimal].fullmatch(self.digits):
            return math.nan
        return float(f"{self.sign}{self.digits.translate(_UNGROUP[decimal])}e{self.power}")

    @property
    def decimals(self) -> str:
        """The decimal marks under which it is a number."""
        return "".join(mark for mark in ".," if _DIGITS[mark].fullmatch(self.digits))


def is_missing(text: str) -> bool:
    """Whether the text, among numbers or dates, says that there is no value."""
    return text.casefold() in _MISSING


def is_bare(text: str, decimal: str) -> bool:
    """Whether the text is a number with no unit and no grouping of digits."""
    return _BARE[decimal].fullmatch(text) is not None


def numeral(text: str) -> Numeral | None:
    if len(text) > _LONGEST:
        return None
    text = text if text.isascii() else text.translate(_PLAIN)
    if "°" in text and (position := _POSITION.fullmatch(text)):
        return _degrees(position)
    # Accounts write a negative number as (25) or 25-.
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-") and text[-2:-1].isdigit():
        text = f"-{text[:-1]}"
    # An apostrophe is how a spreadsheet marks a number that is stored as text.
    found = _NUMERAL.fullmatch(text.removeprefix("'"))
    if found is None or (found["sign"] and found["inner"]):
        return None
    unit = found["before"] or (found["after"] or "").strip()
    if found["before"] and found["after"]:
        return None
    parts = Numeral(found["sign"] or found["inner"], found["digits"], found["power"] or "0", unit)
    return parts if parts.decimals else None


def _degrees(position: re.Match[str]) -> Numeral:
    parts = (float((position[k] or "0").replace(",", ".")) / 60 ** (k - 1) for k in (1, 2, 3))
    return Numeral("-" if position[4] in "SW" else "", f"{sum(parts):.12f}", "0", "°")


def number(text: str, decimal: str, unit: str = "") -> float:
    """Return the text's value; NaN if it is no number, or has a unit other than `unit`."""
    if _BARE[decimal].fullmatch(text):
        return float(text.replace(",", "."))
    parts = numeral(text)
    return parts.value(decimal) if parts and parts.unit in ("", unit) else math.nan


def censored(text: str) -> tuple[bool, Numeral] | None:
    """For a cell such as "<0.05", return whether the value lies below the limit, and the limit."""
    found = _CENSORED.fullmatch(text)
    limit = numeral(found[2]) if found else None
    return (found[1] is not None, limit) if found and limit else None


def numerals(texts: Iterable[str]) -> list[Numeral]:
    """Return the numbers among the texts, with the limits of censored ones."""
    found = (numeral(text) or (censored(text) or (False, None))[1] for text in texts)
    return [parts for parts in found if parts]


def evident_decimal(found: Iterable[Numeral]) -> str | None:
    """Return the mark that most of the numbers need, if any of them needs one."""
    votes = Counter(parts.decimals for parts in found)
    return max(".,", key=votes.__getitem__) if votes["."] or votes[","] else None


def doubtful(found: Iterable[Numeral]) -> Numeral | None:
    """Return a number such as 1,234, whose value depends on the decimal mark."""
    marked = (parts for parts in found if "," in parts.digits or "." in parts.digits)
    return next((parts for parts in marked if len(parts.decimals) == 2), None)


def is_money(unit: str) -> bool:
    return re.fullmatch(_MONEY, unit) is not None


def common_unit(found: list[Numeral]) -> str:
    """Return the unit that most of the numbers carry; a currency, even if only some do."""
    for unit, count in Counter(parts.unit for parts in found).most_common(2):
        if unit and (2 * count > len(found) or is_money(unit)):
            return unit
    return ""
