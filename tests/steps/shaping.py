"""Random tables with gaps, and steps run on them."""

import numpy as np
import pandas as pd

from kdeapp.core.data.frames import table_from
from kdeapp.core.data.space import as_dates
from kdeapp.core.project.opening import open_table

SEEDS = range(12)


def random_frame(seed):
    """Return numbers, ties, text and dates, each with missing values."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(30, 200))
    span = rng.choice([20, 40_000]) * 86_400
    frame = pd.DataFrame(
        {
            "a": rng.normal(1, 3, n),
            "b": rng.integers(-2, 6, n).astype(float),
            "who": rng.integers(1, 9, n).astype(float),
            "site": rng.choice(["north", "south", "east"], n),
            "start": pd.to_datetime(1_609_000_000 - rng.integers(0, span, n), unit="s"),
            "end": pd.to_datetime(rng.integers(1_500_000_000, 1_700_000_000, n), unit="s"),
        }
    )
    return frame.mask(rng.random(frame.shape) < 0.12)


def shaped(data, *steps, edits=None):
    return open_table(table_from(data), edits or {}, steps).table


def cells(column):
    """Return a column as pandas would hold it."""
    if column.kind == "text":
        return pd.Series(np.array([*column.labels, None], object)[column.values])
    return pd.Series(as_dates(column.values) if column.kind == "date" else column.values)


def assert_cells(column, expected):
    found, expected = cells(column), pd.Series(expected).reset_index(drop=True)
    assert found.isna().tolist() == expected.isna().tolist(), column.name
    found, expected = found.dropna(), expected.dropna()
    if column.kind == "number":
        np.testing.assert_allclose(found, expected.astype(float), rtol=1e-10, atol=1e-12)
    elif column.kind == "date":
        assert (abs(found - expected) <= pd.Timedelta("1ms")).all(), column.name
    else:
        assert found.tolist() == expected.tolist()


def assert_table(table, expected):
    assert sorted(column.name for column in table.columns) == sorted(expected.columns)
    for column in table.columns:
        assert_cells(column, expected[column.name])


def formula(text, name="new"):
    return {"step": "formula", "name": name, "formula": text}
