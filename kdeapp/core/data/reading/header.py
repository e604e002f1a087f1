"""Finding the header among a file's first rows, under any titles and above any units."""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from kdeapp.core.data.cells.notation import is_value
from kdeapp.core.data.cells.numerals import is_missing, is_money, numeral
from kdeapp.core.runtime.lazy import cached_property

Row: TypeAlias = Sequence[str | float]
"""Trimmed cells. Only a workbook's can be floats."""

SURVEY_ROWS = 400
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%‰°$€£#]|°.*|[dD]eg\w*(?: ?[CF])?|[vV]olts?|mag"
    r"|\S{1,6}/\S{1,8}|[nµμumcdkMG]?(?:m[23²³]?|g|[lL]|s|mol|Pa|Hz|W|V|J)"
    r"|[kMG]a|h|hr|d|min|sec|yrs?|ha|pp[mbt]|mmHg|bpm|ft|in|lbs?|oz|kcal|psu|dB|mbar|units?|USD|EUR"
    r"|(?:second|minute|hour|day|week|month|year|gram|met(?:re|er))s"
)
_RULE = re.compile(r":?(?:--+|==+|__+):?")
_MOST_EXTRA_ROWS = 5


@dataclass(frozen=True)
class Header:
    """Places among the rows, from 0."""

    names: int | None
    units: int | None
    start: int
    """Where the data begin."""
    sure: bool = True

    def moved(self, rows: int) -> "Header":
        names, units = (
            None if place is None else place + rows for place in (self.names, self.units)
        )
        return Header(names, units, self.start + rows, self.sure)


def find_header(rows: Sequence[Row], header_row: int | None, *, spaced: bool = False) -> Header:
    """Return the layout. `header_row` is the user's choice, from 1.

    `spaced` says that spaces part the cells, so that a comment falls apart into words.
    """
    if header_row is not None:
        return _Survey(rows[: header_row + SURVEY_ROWS], header_row - 1, spaced).below(
            header_row - 1
        )
    return _Survey(rows[:SURVEY_ROWS], 0, spaced).header()


def is_comment(row: Row) -> bool:
    first = row[0] if row else ""
    return isinstance(first, str) and first.startswith(("#", "//")) and not is_missing(first)


def counts_up(row: Row) -> bool:
    """Whether the row numbers five or more columns 1, 2, 3, after at most a label."""
    cells = [str(cell).removesuffix(".0").lstrip("0") for cell in row if cell != ""][:13]
    cells = cells[1:] if cells and cells[0] != "1" else cells[:12]
    return len(cells) >= 5 and cells == [str(number + 1) for number in range(len(cells))]


def _unit(cell: str | float) -> str:
    """Return the unit after a number, if the cell has one."""
    parts = numeral(cell) if isinstance(cell, str) else None
    return parts.unit if parts and not is_money(parts.unit) else ""


def word_shape(word: str) -> str:
    """Make "S1" and "S27" alike."""
    return re.sub("[0-9]+", "0", word)


class _Survey:
    def __init__(self, rows: Sequence[Row], first: int, spaced: bool) -> None:
        self.rows, self.spaced = rows, spaced
        self.filled = {
            place: cells
            for place, row in enumerate(rows)
            if place >= first and (cells := {k: cell for k, cell in enumerate(row) if cell != ""})
        }
        self.values = {
            place: {k for k, cell in cells.items() if not isinstance(cell, str) or is_value(cell)}
            for place, cells in self.filled.items()
        }
        self.words = {
            place: {
                k: cell
                for k, cell in cells.items()
                if isinstance(cell, str) and k not in self.values[place] and not is_missing(cell)
            }
            for place, cells in self.filled.items()
        }
        self.seen = Counter(
            (k, word_shape(word))
            for p in self.filled
            if self.values[p]
            for k, word in self.words[p].items()
        )

    @cached_property
    def numeric(self) -> set[int]:
        """The columns that mostly hold values, in the rows that hold any."""
        rows = [place for place in self.filled if self.values[place]]
        values = Counter(k for place in rows for k in self.values[place])
        words = Counter(k for place in rows for k in self.words[place])
        return {k for k in values if values[k] > words[k] and 20 * values[k] >= len(self.filled)}

    @cached_property
    def width(self) -> int:
        """How many cells a typical row fills."""
        rows = [place for place in self.filled if self.values[place] & self.numeric]
        return statistics.median_high(len(self.filled[place]) for place in rows or self.filled)

    def header(self) -> Header:
        if not self.filled:
            return Header(None, None, 0)
        places = list(self.filled)
        if not self.numeric:
            return self.below(next(p for p in places if len(self.filled[p]) >= self.width))
        start = self._first_data(places)
        above = [place for place in places if place < start]
        candidates = [place for place in above if self._could_name(place)]
        if not candidates:
            if self._numbers_as_names(start):
                return Header(start, None, start + 1, sure=False)
            return Header(None, None, start, sure=False)
        names = max(candidates, key=lambda place: (self._rank(place), place))
        while (earlier := names - 1) in candidates and self._explains(names, earlier):
            names = earlier
        return self.below(names)

    def below(self, names: int) -> Header:
        """Return the layout with the names in this row."""
        units, start = None, names + 1
        for place in [p for p in self.filled if p > names][:_MOST_EXTRA_ROWS]:
            if place != start:
                break
            if not self._is_rule(place):
                if not self.numeric or not (self._explains(place, names) or self._is_extra(place)):
                    break
                if units is None and self._holds_units(place, 3):
                    units = place
            start = place + 1
        return Header(names, units, start)

    def _is_rule(self, place: int) -> bool:
        """Whether the row is a line of dashes. A lone "--" is a missing value."""
        cells = [str(cell) for cell in self.filled[place].values()]
        return all(map(_RULE.fullmatch, cells)) and max(map(len, cells)) > 2

    def _is_extra(self, place: int) -> bool:
        """Whether a row under the names is a further one of labels or codes, and not data."""
        words = self.words[place]
        if self._recurs(place) or is_comment(self.rows[place]):
            return False
        if self.values[place]:
            return 0 not in self.filled[place] and self._states_conditions(place)
        data = [p for p in self.filled if p > place and self.values[p]]
        over = [w for k, w in words.items() if k in self.numeric and not w[0].isdigit()]
        if 2 * len(over) > max(len(self.numeric), 2):
            return True
        # Survey tools leave the cell under the respondent's number empty.
        keyed = 0 not in self.filled[place] and all(0 in self.filled[p] for p in data[2:] or data)
        below = {word for p in data for word in self.words[p].values()}
        repeating = 2 * len(below) <= sum(len(self.words[p]) for p in data)
        return keyed and bool(words) and repeating and below.isdisjoint(words.values())

    def _states_conditions(self, place: int) -> bool:
        """Whether the row's numbers all have units, as "25 °C" has, and the next row's none."""
        below = [_unit(self.filled[place + 1][k]) for k in self.values.get(place + 1, ())]
        return all(map(_unit, self.filled[place].values())) and bool(below) and not any(below)

    def _is_remark(self, place: int) -> bool:
        """Whether the row is a comment, and not names of which the first is "#"."""
        row = self.rows[place]
        if not is_comment(row) or row[0] != "#":
            return is_comment(row)
        # Columns that are mostly empty, as a logger's events are, have names too.
        surplus = len(self.filled[place]) - self.width
        if self.width > 1 and (surplus < 0 or (surplus > 0 and not self._spans_rows(place))):
            return True
        firsts = [str(self.filled[p].get(0)) for p in self.filled if p > place and self.values[p]]
        return self.spaced and firsts[:3] != ["1", "2", "3"]

    def _spans_rows(self, place: int) -> bool:
        """Whether the row has a cell for each that the rows of data have, filled or not."""
        lengths = {len(self.rows[p]) for p in self.filled if p > place and self.values[p]}
        return not self.spaced and len(self.filled[place]) in lengths

    def _first_data(self, places: list[int]) -> int:
        data = [place for place in places if self._is_data(place)] or places
        # Lines such as "Rate, 100" may stand above the header, and look like data.
        for place in places:
            before = [p for p in data if p < place]
            if len(before) >= len(data) - len(before):
                break
            if self._could_name(place) and not self.values[place] and self._covers(place):
                headless = before and all(self.values[p] >= self.numeric for p in before[-3:])
                parted = place - 1 not in self.filled
                if place not in data and (parted or not headless):
                    return data[len(before)]
        return data[0]

    def _is_data(self, place: int) -> bool:
        values = len(self.values[place] & self.numeric)
        words = [word for k, word in self.words[place].items() if k in self.numeric]
        if is_comment(self.rows[place]) and (words or 0 in self.numeric or self._sparse(place)):
            return False
        named = sum(not word[0].isdigit() for word in words)
        if self._recurs(place):
            return values > 0 or not named
        return values > 0 and not named and not (self.words[place] and self._sparse(place))

    def _sparse(self, place: int) -> bool:
        return 2 * len(self.filled[place]) < self.width

    def _recurs(self, place: int) -> bool:
        """Whether rows of data have this row's words too, as they have a group's name."""
        words, own = self.words[place].items(), bool(self.values[place])
        return any(
            self.seen[k, word_shape(word)] > own for k, word in words if k not in self.numeric
        )

    def _covers(self, place: int) -> bool:
        return len(self.filled[place]) >= self.width and 2 * len(self.words[place]) > self.width

    def _could_name(self, place: int) -> bool:
        cells = self.filled[place]
        if self._is_rule(place):
            return False
        if len(cells) == 1 and self.width > 1:
            return self.width == 2 and 0 not in cells
        if self._is_remark(place) and self.width > 1:
            fits = len(cells) - (not str(cells[0]).strip("#/")) == self.width
            return fits and not self.values[place]
        return not self._sparse(place) and bool(self.words[place] or len(cells) > 1)

    def _rank(self, place: int) -> tuple[int, ...]:
        words = self.words[place].items()
        named = any(not word[0].isdigit() and not self._mistyped(k, word) for k, word in words)
        cells = self.filled[place].values()
        plain = not self._is_remark(place), not self.values[place], not self._recurs(place)
        # Names differ from each other, where a logger's units and codes repeat.
        return named, min(len(cells), self.width), *plain, len(set(cells)) == len(cells)

    def _mistyped(self, column: int, word: str) -> bool:
        """Whether the word holds a number just like those below it, as "about 0.060" may."""
        number = re.search(r"[0-9][0-9.,]+", word)
        return number is not None and any(
            re.sub("[0-9]", "0", str(self.filled[place][column])) == re.sub("[0-9]", "0", number[0])
            for place in self.filled
            if column in self.values[place]
        )

    def _holds_units(self, place: int, one_in: int = 2) -> bool:
        cells = self.filled[place]
        units = sum(isinstance(c, str) and bool(_UNIT.fullmatch(c)) for c in cells.values())
        return bool(self.words[place]) and not self.values[place] and one_in * units >= len(cells)

    def _explains(self, place: int, names: int) -> bool:
        """Whether the row gives the units of the names above it, or spells them out."""
        if names not in self.filled or self.values[place] or self._is_remark(names):
            return False
        if self._holds_units(place):
            # Beneath a title, "h" or "s" is a lone column's name.
            title = self.width == 1 and len(str(next(iter(self.filled[names].values())))) > 20
            return len(self.filled[names]) >= max(len(self.filled[place]), self.width - 1) > 0 and (
                not title
            )
        long, short = (sum(map(len, self.words[p].values())) for p in (place, names))
        alike = self.words[place].keys() == self.words[names].keys()
        # Survey tools put the question's text, and then a line of JSON, under each name.
        coded = all(word.startswith("{") for word in self.words[place].values())
        return alike and self.width > 2 and (long > 2 * short or coded)

    def _numbers_as_names(self, first: int) -> bool:
        """Whether the first row names its columns by number, as "2019, 2020" and "5 mg" do."""
        if counts_up(self.rows[first]):
            return not any(counts_up(self.rows[p]) for p in self.filled if p == first + 1)
        places = sorted(self.values[first] & self.numeric)
        cells = [str(self.filled[first][k]).removesuffix(".0") for k in places]
        dosed = [
            _unit(self.filled[p].get(k, "")) for p in self.filled for k in places if p >= first
        ]
        if (
            len(dosed) > len(places) > 0
            and all(dosed[: len(places)])
            and not any(dosed[len(places) :])
        ):
            return True
        if len(cells) < 2 or not all(cell.isdecimal() for cell in cells) or self._recurs(first):
            return False
        steps = {int(b) - int(a) for a, b in itertools.pairwise(cells)}
        later = [self.filled[p].get(k) for p in self.filled if p > first for k in places]
        alike = sum(
            len(text := str(cell).removesuffix(".0")) == len(cells[-1]) and text.isdecimal()
            for cell in later
        )
        return len(steps) == 1 and min(steps) > 0 and 10 * alike < len(later)
