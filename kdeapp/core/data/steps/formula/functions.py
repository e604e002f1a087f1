"""Every operator and function that a formula can use. Missing values give missing results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.steps import columns
from kdeapp.core.data.steps.formula.operands import Misuse, Operand
from kdeapp.core.settings.setting_types import Positions

TIME_UNITS = {
    "seconds": 1 / 86_400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
"""In days."""
_TOO_LARGE, _BY_ZERO = "a result too large to hold", "division by 0"
_MANY = 200


@dataclass(frozen=True)
class Call:
    arguments: Sequence[Operand]
    rows: int
    groups: Ints | None = None
    """Each row's group, from what follows `by`; −1 where that is missing."""
    absent: list[str] = field(default_factory=list)
    """Collects the texts that a column was compared with and never holds."""


@dataclass(frozen=True)
class Function:
    apply: Callable[[Call], Operand]
    fewest: int = 1
    most: int = 1
    usage: str = ""
    """Empty for one that the editor doesn't list."""
    help: str = ""
    fault: str = _TOO_LARGE
    """Why it can have no answer."""
    grouped: bool = False
    """Whether `by` may follow."""
    own_faults: bool = False
    """Whether it decides which of its arguments' faults reach its result."""


def _common_unit(operands: Sequence[Operand]) -> str:
    units = {one.unit for one in operands if one.unit or len(one) > 1}
    return units.pop() if len(units) == 1 else ""


def _unchecked(operand: Operand) -> Floats:
    """Return numbers or dates for + − ×, through which an infinity stays missing by itself."""
    return operand.numbers() if operand.kind == "text" else operand.values


def _add(call: Call) -> Operand:
    a, b = call.arguments
    if a.kind == b.kind == "date":
        raise Misuse("cannot add two dates")
    total = _unchecked(a) + _unchecked(b)
    if "date" in (a.kind, b.kind):
        return Operand("date", total)
    return Operand("number", total, unit=_common_unit([a, b]))


def _subtract(call: Call) -> Operand:
    a, b = call.arguments
    difference = _unchecked(a) - _unchecked(b)
    if b.kind == "date" and a.kind != "date":
        raise Misuse("cannot take a date from a number")
    if b.kind == "date":
        return Operand("number", columns.milliseconds(difference) / columns.DAY, unit="days")
    if a.kind == "date":
        return Operand("date", difference)
    return Operand("number", difference, unit=_common_unit([a, b]))


def _factor(operand: Operand) -> Floats:
    return operand.numbers() if operand.kind in ("text", "date") else operand.values


def _multiply(call: Call) -> Operand:
    return Operand("number", _factor(call.arguments[0]) * _factor(call.arguments[1]))


def _divide(call: Call) -> Operand:
    return Operand("number", _factor(call.arguments[0]) / call.arguments[1].numbers())


def _power(call: Call) -> Operand:
    base, exponent = (one.numbers() for one in call.arguments)
    # NumPy takes NaN ** 0 and 1 ** NaN to be 1.
    return Operand("number", base**exponent + 0 * base + 0 * exponent)


def _each(function: Callable[..., Floats], call: Call, *, same_unit: bool = False) -> Operand:
    values = function(*(one.numbers() for one in call.arguments))
    return Operand("number", values, unit=call.arguments[0].unit if same_unit else "")


def _rounded(values: Floats, digits: Floats | float = 0) -> Floats:
    """Round halves away from 0, as spreadsheets do. 2.675 is stored just short of its half."""
    scale = 10.0 ** np.trunc(digits)
    scaled = np.abs(values) * scale
    whole = np.floor(scaled)
    slack = np.minimum(2 * np.spacing(scaled), 1e-6)
    return np.sign(values) * (whole + (scaled - whole >= 0.5 - slack)) / scale + 0.0


def _compare(test: Callable[[Any, Any], Any], call: Call) -> Operand:
    a, b = call.arguments
    if a.blank or b.blank:
        raise Misuse("cannot compare with a missing value. Use ismissing(…)")
    if "text" in (a.kind, b.kind):
        if "date" in (a.kind, b.kind):
            raise Misuse('cannot compare a date with text. Write a date as date("2024-01-31")')
        if test not in (np.equal, np.not_equal):
            raise Misuse("cannot tell which text is the larger. Use = or ≠")
        names = [one.column.name if one.column else "" for one in (a, b)]
        a, b = a.as_text(), b.as_text()
        for name, whole, other in ((names[0], a, b), (names[1], b, a)):
            if name and len(other) == 1 and not set(other.labels) <= set(whole.labels):
                call.absent.append(f"“{name}” never holds “{other.labels[0]}”")
        _, (first, second) = columns.shared_codes([(x.values, x.labels) for x in (a, b)])
    elif (a.kind == "date") != (b.kind == "date"):
        raise Misuse('cannot compare a date with a number. Write a date as date("2024-01-31")')
    else:
        first, second = a.values, b.values
        if a.kind != "date":
            first = np.where(np.abs(a.values - b.values) <= columns.slack(b.values), second, first)
    return Operand("logic", np.where(a.missing | b.missing, np.nan, test(first, second)))


def _connect(deciding: int, call: Call) -> Operand:
    """Kleene's logic: one false decides an `and`, and one true an `or`, whatever is missing."""
    a, b = (one.truth() for one in call.arguments)
    otherwise = np.where(np.isnan(a + b), np.nan, 1 - deciding)
    values = np.where((a == deciding) | (b == deciding), deciding, otherwise)
    faults = merged_faults(call.arguments, [np.isnan(values)] * 2)
    return Operand("logic", values, faults=faults)


def merged_faults(operands: Sequence[Operand], reaching: Sequence[Any]) -> dict[str, Any]:
    """Return the operands' faults, each in the rows where that operand reaches the result."""
    faults: dict[str, Any] = {}
    for operand, among in zip(operands, reaching, strict=True):
        for cause, rows in operand.faults.items():
            faults[cause] = faults.get(cause, False) | (rows & among)
    return faults


def _if(call: Call) -> Operand:
    condition, *branches = call.arguments
    truth = condition.truth()
    taken = [truth == 1, truth == 0]
    faults = merged_faults(call.arguments, [True, *taken])
    kinds = {one.kind for one in branches if not one.blank} or {"number"}
    if "text" in kinds:
        texts = [one.as_text() for one in branches]
        labels, (yes, no) = columns.shared_codes([(one.values, one.labels) for one in texts])
        codes = np.where(taken[0], yes, np.where(taken[1], no, -1))
        return Operand("text", codes.astype(np.int32), labels, faults=faults)
    if "date" in kinds and len(kinds) > 1:
        raise Misuse("cannot give a date in some rows and a number in others")
    values = np.select(taken, [one.numbers(dates=True) for one in branches], np.nan)
    kind = kinds.pop() if len(kinds) == 1 else "number"
    return Operand(kind, values, unit=_common_unit(branches), faults=faults)


def _constant_text(operand: Operand, wanted: str) -> str:
    if operand.kind != "text" or operand.column or len(operand) != 1 or operand.blank:
        raise Misuse(f"needs {wanted}")
    return operand.labels[operand.values[0]]


def _date(call: Call) -> Operand:
    wanted = 'a date in quotes, year first, as in date("2024-01-31")'
    try:
        return Operand(
            "date", np.array(Positions().parse(_constant_text(call.arguments[0], wanted)))
        )
    except ValueError:
        raise Misuse(f"needs {wanted}") from None


def _elapsed(call: Call) -> Operand:
    start, end, *given = call.arguments
    wanted = "a unit in quotes: " + ", ".join(TIME_UNITS)
    unit = _constant_text(given[0], wanted).lower().removesuffix("s") + "s" if given else "days"
    if unit not in TIME_UNITS:
        raise Misuse(f"needs {wanted}")
    for one in (start, end):
        if one.kind != "date":
            raise Misuse(f"needs two dates, and {one.said}")
    passed = columns.milliseconds(end.values - start.values)
    return Operand("number", passed / round(TIME_UNITS[unit] * columns.DAY), unit=unit)


def _combine(call: Call) -> Operand:
    texts = [one.as_text().as_column("", call.rows) for one in call.arguments]
    codes, first = columns.group_codes(texts)
    parts = [[text.labels[code] for code in text.values[first]] for text in texts]
    labels, (codes,) = columns.shared_codes(
        [(codes, list(map(", ".join, zip(*parts, strict=True))))]
    )
    return Operand("text", codes, labels)


def _contains(call: Call) -> Operand:
    text, part = call.arguments[0].as_text(), _constant_text(call.arguments[1], "text in quotes")
    found = [float(part.casefold() in label.casefold()) for label in text.labels]
    return Operand("logic", np.array([*found, np.nan])[text.values])


def _across(statistic: str, call: Call) -> Operand:
    """Return the statistic of each row's own values."""
    dated = {one.kind == "date" for one in call.arguments}
    if call.groups is not None:
        raise Misuse("takes one column before “by”")
    if len(dated) > 1:
        raise Misuse("cannot mix dates and numbers")
    parts = [one.numbers(dates=statistic in columns.FOR_DATES) for one in call.arguments]
    if statistic in ("sd", "median"):
        block = np.array(np.broadcast_arrays(*parts))
        values = block.std(axis=0, ddof=1) if statistic == "sd" else np.median(block, axis=0)
    else:
        values = reduce({"min": np.minimum, "max": np.maximum}.get(statistic, np.add), parts)
        values = values / len(parts) if statistic == "mean" else values
    return Operand("date" if True in dated else "number", values, unit=_common_unit(call.arguments))


def _over_rows(statistic: str, call: Call) -> Operand:
    """Return, in each row, the statistic of its group or of the whole column."""
    if len(call.arguments) > 1:
        return _across(statistic, call)
    (one,) = call.arguments
    picks = statistic in ("first", "last", "previous")
    if statistic == "count" or (picks and one.kind == "text"):
        values = np.where(one.missing, np.nan, one.values)
    else:
        values = one.numbers(dates=statistic in (*columns.FOR_DATES, "rank", "previous"))
    groups = np.zeros(call.rows, np.intp) if call.groups is None else call.groups
    values = columns.within_groups(np.broadcast_to(values, call.rows), groups, statistic)
    if statistic in ("count", "rank"):
        return Operand("number", values)
    if one.kind == "text":
        return Operand("text", np.nan_to_num(values, nan=-1).astype(np.int32), one.labels)
    return Operand(one.kind if picks or one.kind == "date" else "number", values, unit=one.unit)


def _zscore(call: Call) -> Operand:
    mean, sd = (_over_rows(statistic, call).numbers() for statistic in ("mean", "sd"))
    return Operand("number", (call.arguments[0].numbers() - mean) / sd)


def _maths(function: Any, usage: str, help: str, fault: str = _TOO_LARGE) -> Function:
    same_unit = function in (np.abs, np.floor, np.ceil, np.negative, np.positive)
    return Function(partial(_each, function, same_unit=same_unit), 1, 1, usage, help, fault)


def _statistic(name: str, what: str, most: int = 1) -> Function:
    across = f" With several columns, as in {name}([a], [b]), that of each row." * (most > 1)
    help = f"{what} of the whole column, or of the row's group if “by” follows.{across}"
    return Function(
        partial(_over_rows, name), 1, most, f"{name}([x] by [group])", help, grouped=True
    )


_NO_LOG = "the logarithm of 0 or of a negative number"
_TESTS = {
    "=": np.equal,
    "≠": np.not_equal,
    "<": np.less,
    "≤": np.less_equal,
    ">": np.greater,
    "≥": np.greater_equal,
}
OPERATORS = {
    "+": Function(_add),
    "-": Function(_subtract),
    "*": Function(_multiply),
    "/": Function(_divide, fault=_BY_ZERO),
    "^": Function(_power, fault="a power that is undefined or too large"),
    **{sign: Function(partial(_compare, test)) for sign, test in _TESTS.items()},
    "and": Function(partial(_connect, 0), own_faults=True),
    "or": Function(partial(_connect, 1), own_faults=True),
    "not": Function(lambda call: Operand("logic", 1 - call.arguments[0].truth())),
    "minus": _maths(np.negative, "", ""),
    "plus": _maths(np.positive, "", ""),
}
FUNCTIONS = {
    "if": Function(
        _if,
        3,
        3,
        'if([x] > 0, "high", "low")',
        "The second value where the condition holds, and the third where it doesn't.",
        own_faults=True,
    ),
    "log": _maths(np.log, "log([x])", "The natural logarithm.", _NO_LOG),
    "ln": _maths(np.log, "", "", _NO_LOG),
    "log10": _maths(np.log10, "log10([x])", "The logarithm to base 10.", _NO_LOG),
    "log2": _maths(np.log2, "log2([x])", "The logarithm to base 2.", _NO_LOG),
    "exp": _maths(np.exp, "exp([x])", "e to this power."),
    "sqrt": _maths(np.sqrt, "sqrt([x])", "The square root.", "the root of a negative number"),
    "abs": _maths(np.abs, "abs([x])", "The value without its sign."),
    "round": Function(
        partial(_each, _rounded, same_unit=True),
        1,
        2,
        "round([x], 1)",
        "Rounded to this many decimals. Halves go away from 0.",
    ),
    "floor": _maths(np.floor, "floor([x])", "Rounded down to a whole number."),
    "ceiling": _maths(np.ceil, "ceiling([x])", "Rounded up to a whole number."),
    "mod": Function(
        partial(_each, np.mod), 2, 2, "mod([x], 360)", "The remainder of a division.", _BY_ZERO
    ),
    "mean": _statistic("mean", "The mean", _MANY),
    "sd": _statistic("sd", "The standard deviation (divisor n − 1)", _MANY),
    "median": _statistic("median", "The median", _MANY),
    "min": _statistic("min", "The smallest value", _MANY),
    "max": _statistic("max", "The largest value", _MANY),
    "sum": _statistic("sum", "The sum", _MANY),
    "count": _statistic("count", "The number of values"),
    "first": _statistic("first", "The first value, in the order of the rows,"),
    "last": _statistic("last", "The last value, in the order of the rows,"),
    "previous": _statistic("previous", "The value one row earlier, among the rows"),
    "rank": _statistic("rank", "The rank from 1, with ties sharing their mean, among the values"),
    "zscore": Function(
        _zscore,
        usage="zscore([x] by [group])",
        help="The distance from the mean in standard deviations, within groups if “by” follows.",
        fault=_BY_ZERO,
        grouped=True,
    ),
    "elapsed": Function(
        _elapsed,
        2,
        3,
        'elapsed([start], [end], "years")',
        f"The time from one date to another, in {', '.join(TIME_UNITS)}. A year is 365.25 days.",
    ),
    "date": Function(_date, usage='date("2024-01-31")', help="One date, with the year first."),
    "ismissing": Function(
        lambda call: Operand("logic", call.arguments[0].missing.astype(float)),
        usage="ismissing([x])",
        help="Yes where there is no value.",
        own_faults=True,
    ),
    "contains": Function(
        _contains, 2, 2, 'contains([x], "ab")', "Yes where the text holds this, in any case."
    ),
    "combine": Function(_combine, 2, 6, "combine([a], [b])", "The values joined as one text."),
    "sin": _maths(np.sin, "sin([x])", "The sine of an angle in radians."),
    "cos": _maths(np.cos, "cos([x])", "The cosine of an angle in radians."),
    "tan": _maths(np.tan, "tan([x])", "The tangent of an angle in radians."),
    "asin": _maths(np.arcsin, "asin([x])", "The inverse sine.", "a sine outside −1 to 1"),
    "acos": _maths(np.arccos, "acos([x])", "The inverse cosine.", "a cosine outside −1 to 1"),
    "atan": _maths(np.arctan, "atan([x])", "The inverse tangent."),
    "radians": _maths(np.radians, "radians([x])", "Degrees as radians."),
    "degrees": _maths(np.degrees, "degrees([x])", "Radians as degrees."),
}
