"""Round positions along an axis, and how values read as text."""

import datetime
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from kdeapp.core.output.figure import Axis
from kdeapp.core.output.layout.limits import drawn, undrawn

Ticks: TypeAlias = list[tuple[float, str]]
"""Positions as the axis draws them (the logarithm on a log axis), with their text."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EPOCH = datetime.datetime(1970, 1, 1)
_FIRST_DAY, _LAST_DAY = -719_000, 2_932_000
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY = 86_400


def choose_ticks(
    axis: Axis, low: float, high: float, length: float, size: Callable[[str], float], gap: float
) -> Ticks:
    """Return ticks about `gap` apart or more, whose texts (each `size` long) do not collide."""
    low, high = sorted((low, high))
    slack = 1e-9 * (high - low)
    fewest: Ticks = []
    for candidate in _candidates(axis, low, high, max(3.0, min(9.0, length / gap))):
        ticks = [tick for tick in candidate if low - slack <= tick[0] <= high + slack]
        if len(ticks) < 2 < len(fewest) and _apart(
            fewest[:: len(fewest) - 1], length / (high - low), size
        ):
            return fewest[:: len(fewest) - 1]
        if _apart(ticks, length / (high - low), size):
            return ticks or fewest[:1]
        fewest = ticks
    return fewest[:1]


def stepped_ticks(low: float, high: float, step: float) -> Ticks:
    """Return ticks at the multiples of `step`; none if they would be too many to read."""
    if not step > (high - low) / 50:
        return []
    values = _multiples(low, high, step)
    return list(typed_ticks(Axis(), [float(f"{value:.12g}") for value in values]))


def typed_ticks(axis: Axis, values: Sequence[float]) -> tuple[tuple[float, str], ...]:
    """Return `Axis.ticks` at the user's values, each with the digits that it needs."""

    def say(value: float) -> str:
        if axis.kind == "date":
            return value_text(axis, value, 1 if value % 1 else 100)
        if axis.degrees:
            return _degree_text(axis, value, ".10g")
        grouping = "," if max(map(abs, values)) >= 1e4 else ""
        return f"{value:z{grouping}.12g}".replace("-", "−")

    return tuple((value, say(value)) for value in sorted(set(values)))


def _apart(ticks: Ticks, scale: float, size: Callable[[str], float]) -> bool:
    return all(
        abs(b - a) * scale >= (size(first) + size(second)) / 2
        for (a, first), (b, second) in itertools.pairwise(ticks)
    )


def minor_ticks(axis: Axis, low: float, high: float) -> list[float]:
    """Return the unlabelled ticks that show an axis to be logarithmic."""
    low, high = sorted((low, high))
    if axis.kind != "log" or axis.ticks is not None or not 0.7 < high - low < 9:
        return []
    decades = range(math.floor(low), math.ceil(high))
    places = (decade + math.log10(digit) for decade in decades for digit in range(1, 10))
    return [place for place in places if low <= place <= high]


def polar_ticks(axis: Axis, start: float, turn: float) -> Ticks:
    if axis.ticks is not None:
        return [tick for tick in axis.ticks if not math.isclose(tick[0], start + turn)]
    places = [start + turn * eighth / 8 for eighth in range(8)]
    if math.isclose(turn, 2 * math.pi) and start == 0:
        return list(zip(places[::2], ("0", "π/2", "π", "3π/2"), strict=True))
    return [(place, f"{place:.3g}°" if turn == 360 else f"{place:.3g}") for place in places]


def value_text(axis: Axis, value: float, span: float) -> str:
    """Return a value to about a thousandth of `span`, the stretch of the axis in view."""
    if axis.kind == "date" and _FIRST_DAY < value < _LAST_DAY:
        text = _moment(round(value * _DAY)).isoformat(" ")
        return text[: 10 if span > 60 else 16 if span > 0.5 else 19]
    step = abs(value if axis.kind == "log" else span) / 500
    if axis.kind == "arcsinh":
        step = math.hypot(value, axis.cofactor) / 500
    if axis.degrees:
        return _degree_text(axis, value, _decimals(step or 1))
    return _number_text(value, 10.0 ** math.floor(math.log10(step or 1)), abs(value))


def _candidates(axis: Axis, low: float, high: float, most: float) -> Iterator[Ticks]:
    """Yield ever sparser ticks."""
    if axis.ticks is not None:
        given = sorted(
            (float(drawn(axis, v)), t) for v, t in axis.ticks if v > 0 or axis.kind != "log"
        )
        for stride in range(1, len(given) + 1):
            yield given[::stride]
    elif axis.kind == "log":
        yield from _logarithmic(low, high, most)
    elif axis.kind == "arcsinh":
        yield from _through_zero(axis, low, high, most)
    elif axis.kind == "date" and low > _FIRST_DAY and high < _LAST_DAY:
        yield from _dates(low, high, most)
    elif axis.degrees:
        yield from _degrees(axis, low, high, most)
    else:
        yield from _linear(low, high, most)


def _round_steps(least: float) -> Iterator[float]:
    power = math.floor(math.log10(least))
    steps = (digit * 10.0**exponent for exponent in range(power, power + 3) for digit in (1, 2, 5))
    return (step for step in steps if step >= least * (1 - 1e-9))


def _multiples(low: float, high: float, step: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [index * step for index in range(first, last + 1)]


def _linear(low: float, high: float, most: float) -> Iterator[Ticks]:
    steps = list(_round_steps((high - low) / most))
    if len(_multiples(low, high, steps[0])) < 3:
        steps.insert(0, next(_round_steps(steps[0] / 2.6)))
    largest = max(abs(low), abs(high))
    for step in steps:
        yield [(v, _number_text(v, step, largest)) for v in _multiples(low, high, step)]


def _degrees(axis: Axis, low: float, high: float, most: float) -> Iterator[Ticks]:
    """Steps from 10° up divide the globe evenly."""
    least = (high - low) / most
    fine = _round_steps(least / 2.6)
    steps = [*(step for step in fine if step < 20), 20, 30, 60, 90, 180, 360]
    first = max(sum(step < least * (1 - 1e-9) for step in steps), 0)
    if first and (first == len(steps) or len(_multiples(low, high, steps[first])) < 3):
        first -= 1
    for step in steps[first:] if high - low < 1e4 else ():
        values = [
            v for v in _multiples(low, high, step) if axis.degrees == "longitude" or abs(v) <= 90
        ]
        yield [(value, _degree_text(axis, value, _decimals(step))) for value in values]


def _decimals(step: float) -> str:
    return f".{max(0, -math.floor(math.log10(step) + 1e-9))}f"


def _degree_text(axis: Axis, value: float, form: str) -> str:
    if axis.degrees == "longitude":
        value = (value + 180) % 360 - 180
    number, letters = format(abs(value), form), "EW" if axis.degrees == "longitude" else "NS"
    return f"{number}°{'' if float(number) in (0, 180) else letters[int(value < 0)]}"


def _number_text(value: float, step: float, largest: float) -> str:
    """Return a multiple of `step`, in the form that suits an axis reaching to `largest`."""
    last = math.floor(math.log10(step) + 1e-9)
    if largest < 2e-4 or (largest >= 1e7 and step >= 1e6):
        if abs(value) < step / 2:
            return "0"
        power = math.floor(math.log10(largest))
        text = f"{value / 10.0**power:.{max(0, power - last)}f}×{_power_text(power)}"
    else:
        text = f"{value:z{',' if largest >= 1e4 else ''}.{max(0, -last)}f}"
    return text.replace("-", "−")


def _power_text(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPTS)


def _through_zero(axis: Axis, low: float, high: float, most: float) -> Iterator[Ticks]:
    """Yield 0 and the powers of ten that stand clear of it; in a narrow view, equal steps."""
    ends = undrawn(axis, low), undrawn(axis, high)
    top = math.floor(math.log10(max(map(abs, ends))))
    powers = range(math.ceil(math.log10(axis.cofactor / 2)), top + 1)
    values = {
        sign * 10.0**power: (
            f"{10.0**power:,.{max(-power, 0)}f}" if -3 < top < 4 else _power_text(power),
            power,
        )
        for sign in (-1, 1)
        for power in powers
        if ends[0] <= sign * 10.0**power <= ends[1]
    }
    if len(values) < 2:
        for ticks in _linear(*ends, most):
            yield [(float(drawn(axis, value)), text) for value, text in ticks]
        return
    for skipped, stride in ((0, 1), (1, 1), (0, 2), (1, 3), (1, 10)):
        ticks = [
            (float(drawn(axis, value)), f"−{text}" if value < 0 else text)
            for value, (text, power) in values.items()
            if power >= powers[0] + skipped and (top - power) % stride == 0
        ]
        yield sorted([(0.0, "0"), *ticks])


def _logarithmic(low: float, high: float, most: float) -> Iterator[Ticks]:
    if high - low < 0.9:
        for ticks in _linear(10**low, 10**high, most):
            placed = [(math.log10(value), text) for value, text in ticks if value > 0]
            yield placed
            # Equal steps crowd together towards the high end.
            if high - low > 0.3:
                yield [tick for tick in placed if round(10 ** (tick[0] % 1), 6) in (1, 2, 3, 5, 10)]
        return

    def tick(digit: int, power: int) -> tuple[float, str]:
        if low < -4.5 or high > 6.5:
            text = (f"{digit}×" if digit > 1 else "") + _power_text(power)
        else:
            text = f"{digit * 10.0**power:,.{max(0, -power)}f}"
        return power + math.log10(digit), text

    powers = range(math.floor(low), math.ceil(high) + 1)
    for digits in ((1, 2, 5), (1, 3)):
        if (high - low) * len(digits) <= most + 1:
            yield [tick(digit, power) for power in powers for digit in digits]
    for stride in _round_steps(max(1, (high - low) / most)):
        yield [tick(1, power) for power in powers if power % round(stride) == 0]


def _moment(seconds: float) -> datetime.datetime:
    return _EPOCH + datetime.timedelta(seconds=seconds)


def _dates(low: float, high: float, most: float) -> Iterator[Ticks]:
    least = (high - low) / most
    for seconds in (*_CLOCK_STEPS, _DAY, 2 * _DAY, 7 * _DAY, 14 * _DAY):
        if seconds >= least * _DAY:
            moments = [_moment(second) for second in _multiples(low * _DAY, high * _DAY, seconds)]
            yield _dated(moments, seconds / _DAY)
    first, last = (_moment(day * _DAY) for day in (low, high))
    years = (12 * round(step) for step in _round_steps(max(1, least / 365)))
    for months in (1, 2, 3, 6, *years):
        if months * 30.5 >= least:
            counts = _multiples(12 * first.year + first.month - 1, 12 * last.year + 11, months)
            starts = [datetime.datetime(int(n // 12), int(n % 12) + 1, 1) for n in counts]
            yield _dated([start for start in starts if start >= first], months * 30.5)


def _dated(moments: list[datetime.datetime], step: float) -> Ticks:
    """Label moments `step` days apart, giving the year or the day only where it changes."""
    ticks: Ticks = []
    for before, moment in zip([None, *moments], moments, strict=False):
        month = _MONTHS[moment.month - 1]
        year = "" if before and before.year == moment.year else f" {moment.year}"
        if step > 360:
            text = str(moment.year)
        elif step > 28:
            text = month + year
        elif step >= 1:
            text = f"{moment.day} {month}{year}"
        else:
            day = "" if before and before.day == moment.day else f"{moment.day} {month} "
            text = day + moment.time().isoformat("minutes" if step * _DAY > 59 else "seconds")
        ticks.append(((moment - _EPOCH) / datetime.timedelta(days=1), text))
    return ticks
