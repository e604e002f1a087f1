"""Guessing a text file's encoding."""

import codecs
import re

from kdeapp.core.errors import InputError

WINDOWS = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def guess_encoding(start: bytes) -> str:
    """Return the encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    faults = text.count("\ufffd")
    accents = len(text) - len(text.encode("ascii", "ignore")) - faults
    return "utf-8" if accents >= faults else WINDOWS


def looks_foreign(text: str) -> bool:
    """Whether Windows-1252 gives whole words of accents, as it does for Cyrillic or Japanese."""
    return re.search(r"[^\x00-\x7f]{4}", text) is not None


def check_is_text(name: str, start: str) -> None:
    if len(_CONTROLS.findall(start.rstrip("\0") or start)) > len(start) / 200:
        raise InputError(
            f"{name} is a binary file, not a table that can be read. Save its data as CSV, XLSX, "
            "ODS, or an SPSS, Stata or SAS file."
        )
    opening = start.lstrip().lower()
    if opening.startswith(("<!doctype", "<html", "<?xml", "<table", "{\\rtf", '{"', "[{", "{\n")):
        raise InputError(
            f"{name} holds a web page, XML, JSON or rich text, not a plain table. Save its data "
            "as CSV or XLSX."
        )
