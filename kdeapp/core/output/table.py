"""Tables as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.output.features import FeatureIds

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class PrintTable:
    """A small table as a journal prints it: plain text in every cell, labels in the first."""

    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    footnote: str = ""
    """Says what the intervals and tests are."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TableSpec:
    name: str
    """The public name, such as "band"."""
    title: str
    columns: Mapping[str, NDArray[Any]]
    """By public name. Floats (NaN is blank), integers, booleans, datetime64, or objects that
    are text or None. A column named "row" holds table rows, counted from 1."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """What the window and its exports call a column instead, such as "waiting" for "x"."""
    features: FeatureIds | None = None
    """The feature that each line belongs to, for linked selection."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        arrays = list(self.columns.values())
        if arrays and all(array.dtype == np.float64 for array in arrays):
            # From one block, pandas needs half the time.
            names = _names(tuple(self.columns)).copy(deep=True)
            return pd.DataFrame(np.array(arrays).T, columns=names, copy=False)
        return pd.DataFrame(dict(self.columns))


@lru_cache(maxsize=64)
def _names(names: tuple[str, ...]) -> "pd.Index":
    import pandas as pd

    return pd.Index(names)
