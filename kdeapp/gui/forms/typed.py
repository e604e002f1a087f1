"""Between what people type and JSON values.

Text that cannot be read is passed on as it is, so that the setting's own message explains it.
"""

import datetime
import json
import math
import re
from typing import Any

from PySide6.QtCore import QLocale

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_OF_A_GROUP = re.compile(r'\s*[“"]?(.+?)[”"]?:\s*(\[[-+\de.,\s\[\]]+\]|[-+\de.,]+)\s*(?:;|$)')
_EPOCH = datetime.datetime(1970, 1, 1)


def read_value(text: str, *, percent: bool = False) -> Any:
    """Return a number, None for nothing, or else the text. A decimal comma is understood."""
    text = text.strip()
    digits = text.replace("−", "-").removesuffix("%" if percent else "").strip()
    if _THOUSANDS.fullmatch(digits) and QLocale().decimalPoint() != ",":
        digits = digits.replace(",", "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return text or None
    if not math.isfinite(number):
        return text
    if percent:
        return float(f"{number / 100:.15g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def read_list(text: str, *, percent: bool = False) -> list[Any] | None:
    """Read values parted by semicolons, commas or spaces; "0,5; 0,9" has decimal commas."""
    text = re.sub(r"\s+%", "%", text.strip())
    text = re.sub(r"(\d{4}-\d\d-\d\d) (?=\d\d:)", r"\1T", text)
    spaced = ";" in text or ", " in text or QLocale().decimalPoint() == ","
    parts = re.split(r";|,\s|\s" if spaced else r"[,\s]", text)
    return [read_value(part, percent=percent) for part in parts if part] or None


def read_smoothing(text: str) -> Any:
    """Read a bandwidth as the methods give it: a number, "[[4, 1], [1, 9]]", or "A: 2; B: 3"."""
    text = text.strip().removesuffix(".")
    if text.startswith("["):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text
    if text and not _OF_A_GROUP.sub("", text):
        return {name: read_smoothing(own) for name, own in _OF_A_GROUP.findall(text)}
    return read_value(text)


def write_value(value: Any, *, percent: bool = False, date: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        return ", ".join(write_value(item, percent=percent, date=date) for item in value)
    if not isinstance(value, int | float):
        return str(value)
    if date and -719_000 < value < 2_900_000:
        moment = _EPOCH + datetime.timedelta(seconds=round(value * 86_400))
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    return f"{value * 100:.10g} %" if percent else f"{value:.12g}"
