"""Splitting text into cells, and guessing what separates them."""

import csv
import functools
import re
from collections import Counter
from collections.abc import Sequence

from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.cells.numerals import is_missing
from kdeapp.core.data.reading import limits

ONE_COLUMN = "none"
_ALIGNED = "  "
_NO_MARK = "\x1f"
_END = "\x1e"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_HALVES = re.compile(r"[-+−]?[0-9]+(?:,([0-9]+)(?:[eE][-+]?[0-9]+)?)?")
_SURVEY_LINES = 120


class OpenQuote(Exception):
    """The text ends inside a quoted cell. The argument is that cell's row, from 1."""


def mark_of(separator: str) -> str:
    return {ONE_COLUMN: _NO_MARK, _ALIGNED: "\t"}.get(separator, separator)


def tabbed(text: str, separator: str) -> str:
    """Where several spaces part the cells, and one may stand inside a cell, put tabs between."""
    return re.sub("  +", "\t", re.sub("(?m)^ +| +$", "", text)) if separator == _ALIGNED else text


def split(text: str, separator: str) -> list[list[str]]:
    """Return the cells of each row, blank rows too. Lines end with "\\n" alone."""
    lines = tabbed(text, separator).removesuffix("\n").split("\n")
    if separator == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    # A comment is free text: a quotation mark in it opens nothing.
    lines = [
        line.replace('"', "") if line.startswith("# ") and line.count('"') % 2 else line
        for line in lines
    ]
    csv.field_size_limit(max(csv.field_size_limit(), 4 * limits.MAX_LINE))
    ended = (line + "\n" for line in (*lines, _END))
    rows = list(csv.reader(ended, delimiter=mark_of(separator), skipinitialspace=True))
    if rows.pop() != [_END]:
        raise OpenQuote(len(rows) + 1)
    return rows


def declared_separator(text: str) -> str | None:
    """Return the separator that a first line such as "sep=;" names."""
    found = _DECLARED.match(text)
    return found[1] if found and found[1] in ",;\t|: " else None


def guess_separator(text: str) -> tuple[str, str | None]:
    """Return the separator that gives the most even rows of the cleanest cells.

    Also return its rival, where lines such as "1,5" could be one number or two.
    """
    lines = [line for line in text.split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith(("#", "* ", "**"))] or lines
    if len(lines) > _SURVEY_LINES:
        lines = lines[:10] + lines[10 :: len(lines) // _SURVEY_LINES + 1]
    lines = lines[: max(5, 40_000 * len(lines) // (sum(map(len, lines)) + 1))]
    tables = {
        mark: [_cells(line, mark) for line in lines]
        for mark in (*"\t;|, ", _ALIGNED)
        if mark in text
    }
    tables = {mark: rows for mark, rows in tables.items() if _plausible(rows, mark)}
    if not tables:
        return ONE_COLUMN, None
    best = max(tables, key=lambda mark: _score(tables[mark], mark))
    parted = [k for k, row in enumerate(tables[best]) if len(row) > 1]
    whole = [_cells(lines[k], ONE_COLUMN)[0] for k in parted]
    if sum(map(is_value, whole)) > 0.6 * len(whole):
        return _one_or_several(lines, best)
    cut = [tables[best][k] for k in parted]
    spaced = any(is_value(cell) for row in cut[len(cut) // 2 :] for cell in row) or '" "' in text
    if best == " " and not spaced:
        return ONE_COLUMN, None
    return best, None


def _cells(line: str, separator: str) -> list[str]:
    try:
        rows = split(line, separator)
    except OpenQuote:
        rows = split(line.replace('"', ""), separator)
    return [cell.strip() for cell in rows[0]] or [""]


def _plausible(rows: Sequence[list[str]], mark: str) -> bool:
    """A title or a note may hold any mark, so a mark must part rows of data too."""
    parted = [row for row in rows if len(row) > 1]
    if 2 * len(parted) > len(rows):
        return True
    numbers = [row for row in parted if all(map(_is_plain, row))]
    return bool(numbers) and (mark[0] != " " or len(rows[0]) > 1)


def _score(rows: Sequence[list[str]], mark: str) -> float:
    cleanness = sum(sum(map(_cleanness, row[:40])) / len(row[:40]) for row in rows) / len(rows)
    widths = Counter(len(row) for row in rows)
    even = max(count for width, count in widths.items() if width > 1) / len(rows)
    # Spaces also stand inside cells, so they must do clearly better than a real mark.
    return cleanness * (0.5 + 0.5 * even) * (0.8 if mark[0] == " " else 1)


def _is_plain(cell: str) -> bool:
    return is_missing(cell) or is_value(cell)


@functools.lru_cache(maxsize=4096)
def _cleanness(cell: str) -> float:
    if _is_plain(cell) and not cell.endswith(","):
        return 1.0
    if re.search(r'[\t;|"]|,$|^,', cell):
        return 0.0
    return 0.3 if "," in cell else 0.7


def _one_or_several(lines: Sequence[str], mark: str) -> tuple[str, str | None]:
    """Decide about lines that are values as they stand, and also when cut at the mark."""
    whole = [_cells(line, ONE_COLUMN)[0] for line in lines]
    first = next(k for k, cell in enumerate(whole) if is_value(cell))
    body = whole[first:]
    halves = [found[1] or "" for line in body if (found := _HALVES.fullmatch(line))]
    padded = any(len(half) > 1 and half.startswith("0") for half in halves)
    if first:
        header = lines[first - 1]
        named = len(_cells(header, mark)) == max(len(_cells(line, mark)) for line in body[:20])
        if not named or (mark == " " and ":" in body[0]):
            return ONE_COLUMN, None
        uncut = any(mark not in line for line in body if is_value(line))
        if ", " in header if mark == "," else uncut:
            return ONE_COLUMN, mark
        return mark, ONE_COLUMN if padded or mark != "," else None
    if mark != "," or padded or "" in halves or len(halves) < len(body) / 2:
        return ONE_COLUMN, None if padded or ":" in body[0] else mark
    fixed = len(set(map(len, halves))) == 1
    trimmed = not any(half.endswith("0") for half in halves)
    return (ONE_COLUMN, mark) if fixed or trimmed else (mark, ONE_COLUMN)
