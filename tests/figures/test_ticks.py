import datetime

import numpy as np
import pytest

from kdeapp.core.output.figure import Axis
from kdeapp.core.output.layout.ticks import choose_ticks, value_text

PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def ticks(axis, low, high, length=300):
    return choose_ticks(axis, low, high, length, lambda text: 5 * len(text) + 5, 36)


def number(text):
    if text.startswith("10") and text[2:3] in tuple("⁻⁰¹²³⁴⁵⁶⁷⁸⁹"):
        text = "1×" + text
    return float(text.translate(PLAIN).replace("×10", "e"))


def day(*parts):
    return (datetime.datetime(*parts) - datetime.datetime(1970, 1, 1)) / datetime.timedelta(days=1)


def test_each_linear_tick_says_its_own_value_at_any_magnitude():
    rng = np.random.default_rng(0)
    for _ in range(500):
        span = 10 ** rng.uniform(-14, 14)
        low = span * rng.choice([0, -0.4, -1, 3, 1000]) * rng.uniform(0.5, 1)
        found = ticks(Axis(), low, low + span)
        assert len(found) >= 2
        for position, text in found:
            assert number(text) == pytest.approx(position, abs=1e-6 * span)


def test_each_log_tick_says_its_own_value():
    rng = np.random.default_rng(1)
    for _ in range(300):
        low, span = rng.uniform(-12, 12), 10 ** rng.uniform(-2, 1.6)
        found = ticks(Axis(kind="log"), low, low + span)
        assert len(found) >= 2
        for position, text in found:
            assert number(text) == pytest.approx(10**position, rel=1e-9, abs=0)


def test_years_have_no_thousands_separator():
    assert [text for _, text in ticks(Axis(), 1990, 2021, 150)] == ["1990", "2000", "2010", "2020"]


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [
        ((1949, 6), (1981, 1), {(1950, 1, 1): "1950", (1980, 1, 1): "1980"}),
        ((2021, 9), (2022, 9), {(2022, 1, 1): "Jan 2022", (2022, 7, 1): "Jul"}),
        ((2024, 2, 27, 12), (2024, 3, 3), {(2024, 2, 28): "28 Feb 2024", (2024, 3, 1): "1 Mar"}),
        ((2024, 2, 28, 13), (2024, 2, 29, 13), {(2024, 2, 29): "29 Feb 00:00"}),
    ],
)
def test_date_ticks_fall_on_the_calendar(start, stop, expected):
    found = dict(
        ticks(
            Axis(kind="date"),
            day(*(*start, 1)[: max(3, len(start))]),
            day(*(*stop, 1)[: max(3, len(stop))]),
        )
    )
    for moment, text in expected.items():
        assert found[day(*moment)] == text


def test_given_ticks_are_thinned_only_when_they_would_collide():
    axis = Axis(ticks=tuple((float(i), f"name {i}") for i in range(8)))
    assert len(ticks(axis, 0, 7, 400)) == 8
    assert [position for position, _ in ticks(axis, 0, 7, 150)] == [0, 2, 4, 6]


def test_a_value_reads_to_the_precision_of_the_view():
    assert value_text(Axis(), 72.3456, 70) == "72.3"
    assert value_text(Axis(), -72.3456, 0.7) == "−72.346"
    assert value_text(Axis(kind="date"), day(2020, 5, 17, 9, 30), 3) == "2020-05-17 09:30"
