"""The parts of a result: merged notices, printed numbers, and what a script is told."""

import math

import pytest

from kdeapp.core.analyses.shared.text.merging import merged
from kdeapp.core.analyses.shared.text.numbers import say_interval, say_p
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice


@pytest.mark.parametrize(
    ("numbers", "options", "text"),
    [
        ((0.7314, 0.6301, 0.8326), {}, "0.73 (0.63 to 0.83)"),
        ((10.04, 9.12, 10.96), {"unit": "mm", "level": 0.95}, "10.0 mm (95 % CI 9.1 to 11.0)"),
        ((-1.58, -2.4599, -0.7001), {}, "−1.6 (−2.5 to −0.7)"),
        ((376.2, 223.4, 567.9), {}, "376 (223 to 568)"),
        ((317_022_472, 2.41e8, 3.93e8), {}, "320,000,000 (240,000,000 to 390,000,000)"),
        ((426, 348, math.inf), {}, "426 (348 to ∞)"),
        ((3.21e-12, 2.5e-12, 3.9e-12), {}, "3.2e−12 (2.5e−12 to 3.9e−12)"),
        ((5.123, math.nan, math.nan), {}, "5.12"),
        ((-0.001, -1.0, 1.0), {}, "0.0 (−1.0 to 1.0)"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_supports(numbers, options, text):
    assert say_interval(*numbers, **options) == text


def warned(text, *fixes):
    return Notice("kind", text, fixes, "warning")


def test_the_same_notice_of_several_groups_names_them_in_one_sentence():
    fix = Edit("Use blocks", {"block": "auto"})
    notices = [warned(f"Rows in {g} follow on. Bands are narrow.", fix) for g in ("A", "AB")]
    (one,) = merged(notices, ["A", "AB"])
    assert one.text == "Rows in A and AB follow on. Bands are narrow."
    assert one.fixes == (fix,)


def test_each_groups_own_numbers_are_kept_and_the_advice_is_given_once():
    notices = [warned(f"{n} rows in {g} are far. They are kept.") for n, g in ((2, "A"), (3, "B"))]
    (one,) = merged(notices, ["A", "B"])
    assert one.text == "2 rows in A are far. 3 rows in B are far. They are kept."


def test_warnings_come_before_notes():
    notices = merged([Notice("other", "A note."), warned("A warning.")], [])
    assert [notice.severity for notice in notices] == ["warning", "note"]


def test_only_scripts_are_told_a_settings_name():
    error = InputError("Rows follow on.", Edit("Use blocks", {"block": "auto"}), settings=["seed"])
    assert error.text == "Rows follow on."
    assert str(error) == "Rows follow on. [Use blocks: block=auto; see seed]"


@pytest.mark.parametrize(
    ("p_value", "said"),
    [(0.0503, "p = 0.0503"), (0.05, "p = 0.050"), (0.0498, "p = 0.050"), (1, "p > 0.99")],
)
def test_a_p_value_is_not_rounded_across_a_level_or_up_to_certainty(p_value, said):
    assert say_p(p_value) == said
