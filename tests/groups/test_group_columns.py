import numpy as np
import pandas as pd
import pytest

import kdeapp
from tests.support import codes

VALUES = np.random.default_rng(0).normal(size=3000)


def run(analysis, groups, **settings):
    data = pd.DataFrame({"x": VALUES[: len(groups)], "g": groups})
    return kdeapp.run(analysis, data, "x", "g", resamples=100, **settings)


@pytest.mark.parametrize("analysis", ["roc", "compare"])
def test_a_group_column_with_one_value_gets_a_message(analysis):
    with pytest.raises(kdeapp.InputError, match=r"every (usable )?row is in “only”"):
        run(analysis, ["only"] * 50)


def test_three_groups_and_no_positive_one_get_a_message_with_the_choices():
    with pytest.raises(kdeapp.InputError, match="3 groups: “a”, “b” and “c”") as caught:
        run("roc", list("abc") * 20)
    assert [fix.settings for fix in caught.value.fixes] == [{"positive": name} for name in "abc"]


@pytest.mark.parametrize("analysis", ["cdf", "roc", "compare"])
def test_thousands_of_groups_get_a_message(analysis):
    with pytest.raises(kdeapp.InputError, match="“g” has 3,000 different values"):
        run(analysis, np.arange(3000))


@pytest.mark.parametrize("analysis", ["cdf", "roc", "compare"])
def test_rows_with_no_group_are_counted(analysis):
    result = run(analysis, ["a", "b", None] * 30)
    assert (result.summary["n"], result.summary["dropped"]) == (60, 30)
    assert any("30 with no group" in notice.text for notice in result.notices)


@pytest.mark.parametrize("analysis", ["cdf", "compare"])
def test_a_group_of_one_row_leaves_the_others_their_result(analysis):
    result = run(analysis, ["a"] + ["b", "c"] * 40)
    assert "small-group" in codes(result)
    assert result.summary["groups"]["a"] == {"n": 1}
    assert "bandwidth" in result.summary["groups"]["b"]


def test_a_positive_group_of_one_row_gets_a_message():
    with pytest.raises(kdeapp.InputError, match="positive group has 1 row"):
        run("roc", ["a"] * 40 + ["b"])
