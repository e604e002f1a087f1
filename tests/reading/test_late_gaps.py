"""A long file that starts clean is read on a faster path, which must notice any later gap."""

import numpy as np
import pytest

from kdeapp.core.data.reading import read
from kdeapp.core.data.source import Source

ROWS, ODD = 60_000, 50_000


@pytest.mark.parametrize(
    ("line", "number", "label"),
    [
        (",b", np.nan, "b"),
        ("NA,b", np.nan, "b"),
        ("nan,b", np.nan, "b"),
        ("7.5,", 7.5, None),
        ("7.5", 7.5, None),
        (' 7.5, "b,c"', 7.5, "b,c"),
        ("\n7.5,b", 7.5, "b"),
    ],
)
def test_one_odd_line_far_down_is_read_as_it_would_be_at_the_top(line, number, label):
    lines = [f"{row}.25,a" for row in range(ROWS)]
    lines[ODD] = line
    x, group = read(Source.pasted("\n".join(["x,group", *lines]))).table.columns
    expected = np.arange(ROWS) + 0.25
    expected[ODD] = number
    np.testing.assert_array_equal(x.values, expected)
    assert [*group.labels, None][group.values[ODD]] == label
    assert x.strays is None
