"""How to read a file. Whatever is left unset is detected."""

import codecs
from dataclasses import dataclass
from typing import Any

from kdeapp.core.data.table import ColumnKind
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, Flag, Kind, Number, Text, as_text

SEPARATORS = {
    ",": "Comma",
    ";": "Semicolon",
    "\t": "Tab",
    "|": "Bar",
    " ": "Spaces",
    "  ": "Two or more spaces",
    "none": "None (one column)",
}
TYPES = {"number": "Number", "date": "Date", "text": "Text"}
DECIMALS = {".": "Point (1.5)", ",": "Comma (1,5)"}
ENCODINGS = {
    "utf-8": "Any language (UTF-8)",
    "utf-16": "Any language (UTF-16)",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Polish, Czech, Hungarian (Windows-1250)",
    "cp1254": "Turkish (Windows-1254)",
    "mac-roman": "Western European (Mac)",
    "cp1251": "Russian, Ukrainian (Windows-1251)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese, simplified (GB 18030)",
    "big5": "Chinese, traditional (Big5)",
    "cp949": "Korean (Windows-949)",
    "cp1253": "Greek (Windows-1253)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic, Persian (Windows-1256)",
    "cp874": "Thai (Windows-874)",
    "cp1258": "Vietnamese (Windows-1258)",
    "cp850": "Western European (DOS)",
}
"""Those that the window offers. Any that Python knows may be named."""
CLOCK_PARTS = {"hours": "Hours and minutes", "minutes": "Minutes and seconds"}
HIDDEN_ROWS = {"keep": "Use them", "drop": "Leave them out"}
_LAST_ROW = 10**8
_WORDS = {
    "comma": ",",
    "point": ".",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "space": " ",
    "spaces": "  ",
}


class Encoding(Kind):
    def expects(self) -> str:
        return "the name of a text encoding, such as utf-8, utf-16 or windows-1252"

    def parse(self, value: Any) -> str:
        try:
            name = codecs.lookup(as_text(value)).name
            "a".encode(name)
        except LookupError:
            raise ValueError from None
        return name


class Separator(Kind):
    def expects(self) -> str:
        return "one punctuation mark, or comma, semicolon, tab, bar, space, spaces or none"

    def parse(self, value: Any) -> str:
        mark = _WORDS.get(value, value)
        if mark not in SEPARATORS and mark not in tuple("!#$%&*/:=@^~"):
            raise ValueError
        return mark


class DecimalMark(Kind):
    def expects(self) -> str:
        return "“.” (point) or “,” (comma)"

    def parse(self, value: Any) -> str:
        mark = _WORDS.get(value, value)
        if mark not in DECIMALS:
            raise ValueError
        return mark


class Codes(Kind):
    """Cell values, each as text."""

    def expects(self) -> str:
        return 'a number or a word, or a list of them such as [-999, "n.d."]'

    def parse(self, value: Any) -> tuple[str, ...]:
        items = value if isinstance(value, list) else [value]
        return tuple(dict.fromkeys(Text().parse(item).strip() for item in items))


class ColumnTypes(Kind):
    def expects(self) -> str:
        return '{"COLUMN": "number", "date" or "text"}'

    def parse(self, value: Any) -> tuple[tuple[str, str], ...]:
        if not isinstance(value, dict):
            raise ValueError
        return tuple((name, Choice(TYPES).parse(kind)) for name, kind in value.items())


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    member: str | None = setting(
        None, Text(), "File", "Which file of a zip archive to read. By default, the largest table."
    )
    sheet: str | None = setting(
        None,
        Text(),
        "Sheet",
        "The workbook's sheet, by name or by number from 1. By default, the one with the most "
        "numbers. It also picks an object of an R file, or the tracks or waypoints of a GPX file.",
    )
    encoding: str | None = setting(
        None, Encoding(), "Encoding", "How letters are stored. Change it if accents look wrong."
    )
    separator: str | None = setting(
        None, Separator(), "Separator", "What stands between the cells of a line."
    )
    decimal: str | None = setting(
        None,
        DecimalMark(),
        "Decimal mark",
        "Whether 1,234 is a little over one (comma) or over a thousand (point).",
    )
    table: int | None = setting(
        None,
        Number(1, 1000, whole=True),
        "Table",
        "Which of several tables below each other to read, from 1. By default, the one with the "
        "most numbers.",
    )
    header_row: int | None = setting(
        None,
        Number(0, _LAST_ROW, whole=True),
        "Header row",
        "The line that holds the columns' names, counted from 1; 0 if there is none. The lines "
        "above it are skipped.",
    )
    units_row: int | None = setting(
        None,
        Number(0, _LAST_ROW, whole=True),
        "Units row",
        "The line that holds the columns' units; 0 if there is none.",
    )
    first_row: int | None = setting(
        None, Number(1, _LAST_ROW, whole=True), "First row", "The line on which the data begin."
    )
    last_row: int | None = setting(
        None, Number(1, _LAST_ROW, whole=True), "Last row", "The line on which the data end."
    )
    transpose: bool = setting(
        False,
        Flag(),
        "Samples run across",
        "Turn the table, so that each line becomes a column, named by its first cell.",
    )
    hidden_rows: str | None = setting(
        None,
        Choice(HIDDEN_ROWS),
        "Hidden rows",
        "What to do with the rows that a sheet or its filter hides. By default they are used, "
        "with a warning.",
    )
    footer_rows: int | None = setting(
        None,
        Number(0, 10_000, whole=True),
        "Notes below",
        "How many lines at the end are notes or totals, blank lines aside. They are skipped.",
    )
    missing: tuple[str, ...] = setting(
        (), Codes(), "Missing codes", "Values that mean “missing” in every column, such as -999."
    )
    day_first: bool | None = setting(
        None, Flag(), "Day first", "Whether 01/02/2024 is 1 February (true) or 2 January (false)."
    )
    clock_parts: str | None = setting(
        None,
        Choice(CLOCK_PARTS),
        "Times such as 13:30",
        "Whether they are hours and minutes, or minutes and seconds.",
    )
    types: tuple[tuple[str, ColumnKind], ...] = setting(
        (),
        ColumnTypes(),
        "Read it as",
        "The type of some columns. Read as text, a code such as 007 stays as it is written.",
    )
