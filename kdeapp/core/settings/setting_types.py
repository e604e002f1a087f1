"""The kinds of value that a setting can have.

A kind turns JSON, as it comes from the form, the command line, Python or a project file, into
one hashable value, or raises ValueError with what it expects. The form has a widget for each.
"""

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Pair: TypeAlias = tuple[float | None, float | None]
Widths: TypeAlias = float | tuple[float, ...] | tuple[tuple[float, ...], ...]
"""A standard deviation, one for each column, or a variance matrix."""


@dataclass(frozen=True)
class ByGroup:
    """A bandwidth for each group, by its name."""

    widths: tuple[tuple[str, Widths], ...]


BandwidthValue: TypeAlias = str | Widths | ByGroup

_SCALARS = {float, int, str, bool, type(None)}
_EPOCH = datetime.datetime(1970, 1, 1)


def plain(value: Any) -> Any:
    """Return `value` as JSON types: lists for tuples and arrays, Python's for NumPy's scalars."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        if getattr(value.dtype, "kind", "") == "M":
            value = value.astype("datetime64[us]")
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def as_text(value: Any) -> str:
    """Return a group's value as it is matched: 2007, 2007.0 and "2007" are the same."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e17:
        return str(int(value))
    return str(value).strip()


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise ValueError
    number = float(value)
    if not math.isfinite(number):
        raise ValueError
    return number


_END_OF_DAY = 1 - 1e-5 / 86_400
"""In days. As an upper limit, a date without a time takes in the whole of that day."""


def _position(value: Any) -> float:
    """Return a number as it is, and an ISO date as days since 1970."""
    if isinstance(value, str):
        moment = datetime.datetime.fromisoformat(value).replace(tzinfo=None)
        return (moment - _EPOCH) / datetime.timedelta(days=1)
    return _number(value)


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


class Kind:
    def expects(self) -> str:
        """Finish the sentence "The setting must be …"."""
        raise NotImplementedError

    def expects_typed(self) -> str:
        """The same, for what is typed or picked in the window: no JSON, and labels for names."""
        return self.expects()

    def parse(self, value: Any) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Flag(Kind):
    def expects(self) -> str:
        return "true or false"

    def parse(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError
        return value


@dataclass(frozen=True)
class Text(Kind):
    def expects(self) -> str:
        return "text"

    def parse(self, value: Any) -> str:
        if isinstance(value, list | dict):
            raise ValueError
        return value if isinstance(value, str) else as_text(value)


@dataclass(frozen=True)
class ColumnName(Text):
    def expects(self) -> str:
        return "the name of a column"


@dataclass(frozen=True)
class GroupValue(Text):
    def expects(self) -> str:
        return "a value of the group column"


@dataclass(frozen=True)
class GroupValues(Kind):
    """Groups in an order; exactly `count` of them if that is given."""

    count: int | None = None

    def expects(self) -> str:
        return f"a list of {self.count or 'some'} different values of the group column"

    def parse(self, value: Any) -> tuple[str, ...]:
        names = tuple(as_text(item) for item in _list(value))
        if len(set(names)) < len(names) or self.count not in (None, len(names)):
            raise ValueError
        return names


@dataclass(frozen=True)
class GroupOrRest(GroupValues):
    """Groups, of which one may be None for all the other rows."""

    def expects(self) -> str:
        return f"{super().expects()}, of which one may be null for all the rest"

    def expects_typed(self) -> str:
        return super().expects()

    def parse(self, value: Any) -> Any:
        names = tuple(item if item is None else as_text(item) for item in _list(value))
        if len(set(names)) < len(names) or len(names) != self.count:
            raise ValueError
        return names


@dataclass(frozen=True)
class Choice(Kind):
    options: Mapping[str, str]
    """Public names, and the label that the window shows for each."""

    def expects(self) -> str:
        return "one of " + ", ".join(self.options)

    def expects_typed(self) -> str:
        return "one of its options"

    def parse(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise ValueError
        return value


@dataclass(frozen=True)
class ChoiceEach(Choice):
    """One option for all the columns, or a tuple with one for each."""

    def expects(self) -> str:
        return f"{super().expects()}, or a list of them, one a column"

    def parse(self, value: Any) -> Any:
        if isinstance(value, list) and value:
            return tuple(map(super().parse, value))
        return super().parse(value)


@dataclass(frozen=True)
class Scales(ChoiceEach):
    """The columns' transforms, which have an editor of their own."""


@dataclass(frozen=True)
class Choices(Kind):
    """Any number of the options."""

    options: Mapping[str, str]

    def expects(self) -> str:
        return "a list of any of " + ", ".join(self.options)

    def expects_typed(self) -> str:
        return "any of its options"

    def parse(self, value: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(Choice(self.options).parse(item) for item in _list(value)))


@dataclass(frozen=True)
class Number(Kind):
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False
    whole: bool = False
    percent: bool = False
    """The form shows 0.95 as 95 %."""
    words: Mapping[str, str] = field(default_factory=dict)
    """Names that may stand in for a number, such as "auto", and their labels."""

    def expects(self) -> str:
        return self._said(f"{self.low:,.10g}", f"{self.high:,.10g}", self.words)

    def expects_typed(self) -> str:
        times, sign = (100, " %") if self.percent else (1, "")
        low, high = (f"{times * end:,.10g}{sign}" for end in (self.low, self.high))
        return self._said(low, high, self.words.values())

    def _said(self, low: str, high: str, words: Iterable[str]) -> str:
        text = "a whole number" if self.whole else "a number"
        if math.isfinite(self.low) and math.isfinite(self.high):
            text += f" between {low} and {high}" if self.exclusive else f" from {low} to {high}"
        elif math.isfinite(self.low):
            text += f" above {low}" if self.exclusive else f", {low} or more"
        elif math.isfinite(self.high):
            text += f" below {high}" if self.exclusive else f", {high} or less"
        return ", or ".join([text, *words])

    def parse(self, value: Any) -> float | str:
        if isinstance(value, str) and value in self.words:
            return value
        number = _number(value)
        if not self.low <= number <= self.high or (self.whole and not number.is_integer()):
            raise ValueError
        if self.exclusive and number in (self.low, self.high):
            raise ValueError
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Numbers(Kind):
    """One number or a list of them; always a tuple once parsed."""

    each: Number = field(default_factory=Number)
    most: int = 50

    def expects(self) -> str:
        return self.each.expects() + self._or_several

    def expects_typed(self) -> str:
        return self.each.expects_typed() + self._or_several

    @property
    def _or_several(self) -> str:
        return f", or a list of up to {self.most} such numbers" if self.most > 1 else ""

    def parse(self, value: Any) -> tuple[float | str, ...]:
        if not 0 < len(_list(value)) <= self.most:
            raise ValueError
        return tuple(self.each.parse(item) for item in _list(value))


@dataclass(frozen=True)
class Positions(Kind):
    """Values in the data's units (ISO dates for dates), as one flat tuple."""

    unset: str = "Automatic"
    """What the form shows in the empty field."""

    def expects(self) -> str:
        return "a number or a list of numbers, in the data's units"

    def parse(self, value: Any) -> tuple[float, ...]:
        if not _list(value):
            raise ValueError
        return tuple(_position(item) for item in _list(value))


@dataclass(frozen=True)
class Locations(Kind):
    """Points in the data's units: a tuple of coordinates for each."""

    def expects(self) -> str:
        return "a list of numbers, or for several columns a list of points such as [[1, 2], [3, 4]]"

    def expects_typed(self) -> str:
        return "a list of points, each with a number for every column"

    def parse(self, value: Any) -> tuple[tuple[float, ...], ...]:
        points = tuple(tuple(map(_position, _list(point))) for point in _list(value))
        if len({len(point) for point in points}) != 1:
            raise ValueError
        return points


@dataclass(frozen=True)
class Intervals(Kind):
    """[low, high], or one such pair a column; always a tuple of pairs once parsed."""

    def expects(self) -> str:
        return (
            "[low, high] with low below high and null for an open end, "
            "or a list of such pairs, one a column"
        )

    def expects_typed(self) -> str:
        return "a low end below a high end, either of which may be left empty"

    def parse(self, value: Any) -> tuple[Pair, ...]:
        if not isinstance(value, list):
            raise ValueError
        nested = any(isinstance(item, list) for item in value)
        return tuple(self._pair(item or [None, None]) for item in (value if nested else [value]))

    @staticmethod
    def _pair(pair: Sequence[Any]) -> Pair:
        low, high = (None if end in (None, math.inf, -math.inf) else _position(end) for end in pair)
        if low is not None and high is not None and low >= high:
            raise ValueError
        return low, high


@dataclass(frozen=True)
class Bandwidth(Kind):
    rules: Mapping[str, str]

    def expects(self) -> str:
        return (
            "a number above 0, a list of them (one a column), a variance matrix, "
            '{"GROUP": any of those} for each group, or one of ' + ", ".join(self.rules)
        )

    def expects_typed(self) -> str:
        return "a number above 0, one for each column, or the exact smoothing from the methods"

    def parse(self, value: Any) -> BandwidthValue:
        if isinstance(value, str):
            return Choice(self.rules).parse(value)
        if isinstance(value, dict):
            return ByGroup(tuple((name, self._widths(own)) for name, own in value.items()))
        return self._widths(value)

    @staticmethod
    def _widths(value: Any) -> Widths:
        if isinstance(value, list) and value and isinstance(value[0], list):
            if any(len(row) != len(value) for row in value):
                raise ValueError
            return tuple(tuple(map(_number, row)) for row in value)
        widths = tuple(map(_number, _list(value)))
        if min(widths) <= 0:
            raise ValueError
        return widths if isinstance(value, list) else widths[0]


@dataclass(frozen=True)
class KeptLayer:
    """A map file's shapes, as `core/data/layers.py` packs them."""

    name: str
    system: str
    shapes: str = field(repr=False)


@dataclass(frozen=True)
class MapFile(Kind):
    """Scripts give a path, which is read at once. A request never names a file."""

    def expects(self) -> str:
        return "the path of a GeoJSON file or a shapefile"

    def expects_typed(self) -> str:
        return "a GeoJSON file or a shapefile"

    def parse(self, value: Any) -> KeptLayer:
        if not isinstance(value, dict) or not all(isinstance(v, str) for v in value.values()):
            raise ValueError
        return KeptLayer(**value)


@dataclass(frozen=True)
class Condition:
    """Keeps the rows whose `column` is one of `values`, or else lies in [low, high].

    On a clock or a circle, a `low` above `high` goes round through 0. A row must meet one of the
    conditions on each column.
    """

    column: str
    values: tuple[str, ...] | None = None
    low: float | None = None
    high: float | None = None
    clock: bool = False
    """Whether the ends are times of day, in hours. A date is then judged by its time of day."""

    @property
    def wraps(self) -> bool:
        return self.low is not None and self.high is not None and self.low > self.high


def alternatives(rule: Any) -> list[Any]:
    """Return the parts of a filter's rule for one column: its ranges, or its one list of values."""
    several = isinstance(rule, list) and rule and all(isinstance(each, dict) for each in rule)
    return list(rule) if several else [rule]


def _hours(value: Any) -> float | None:
    found = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)", value) if isinstance(value, str) else None
    return int(found[1]) + int(found[2]) / 60 if found else None


@dataclass(frozen=True)
class RowFilter(Kind):
    def expects(self) -> str:
        return (
            '{"COLUMN": [values to keep]} or {"COLUMN": {"min": …, "max": …}}, or a list '
            'of such ranges; "22:00" to "06:00" goes round midnight'
        )

    def expects_typed(self) -> str:
        return "the values to keep, or a range of numbers or dates"

    def parse(self, value: Any) -> tuple[Condition, ...]:
        if not isinstance(value, dict):
            raise ValueError
        return tuple(
            self._condition(column, each)
            for column, rule in value.items()
            for each in alternatives(rule)
        )

    @staticmethod
    def _condition(column: str, rule: Any) -> Condition:
        if not isinstance(rule, dict):
            return Condition(column, values=tuple(as_text(item) for item in _list(rule)))
        if set(rule) - {"min", "max"}:
            raise ValueError
        hours = [_hours(rule.get(end)) for end in ("min", "max")]
        if hours != [None, None]:
            if sum(end is not None for end in hours) < sum(
                end is not None for end in rule.values()
            ):
                raise ValueError
            return Condition(column, None, hours[0], hours[1], clock=True)
        low, high = (None if rule.get(k) is None else _position(rule[k]) for k in ("min", "max"))
        if high is not None and isinstance(rule["max"], str) and len(rule["max"]) <= 10:
            high += _END_OF_DAY
        return Condition(column, low=low, high=high)


def as_rules(conditions: Sequence[Condition]) -> dict[str, Any]:
    """Return conditions as the `filter` setting takes them."""
    rules: dict[str, Any] = {}
    for c in conditions:
        ends = [say_hours(end) if c.clock and end is not None else end for end in (c.low, c.high)]
        rule = dict(zip(("min", "max"), ends, strict=True)) if c.values is None else list(c.values)
        rules[c.column] = [*alternatives(rules[c.column]), rule] if c.column in rules else rule
    return rules


def say_hours(hours: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(hours * 60), 60))
