"""Samples: the checked rows that an analysis works on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.space import Space
from kdeapp.core.data.table import Column, Table
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.cache import new_token
from kdeapp.core.runtime.pool import map_tasks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import Condition
from kdeapp.core.stats.kde.grid import enclosing
from kdeapp.core.stats.sample import WeightedSample

if TYPE_CHECKING:
    from kdeapp.core.data.reduction import Reduction

T = TypeVar("T")

_WORTH_THREADS = 200_000
"""Rows in a group, on average."""


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    """Its group's value, its column's name, or both; empty where there is only one sample."""
    index: int
    """Its place among all the groups, small ones too: its colour, and its random stream."""
    data: WeightedSample
    """The rows, in the table's order, in working coordinates."""
    kept: Ints | None = None
    """Their places in the table, from 0; None where every row is used."""
    subjects: Ints | None = None
    """Each row's subject, numbered from 0 without gaps."""
    column: str = ""
    """With layout=separate, the column that it came from."""
    group: str | None = None
    """The value of the group column."""
    response: Floats | None = None
    """Each row's response, in working coordinates; for text, its place among the labels."""
    roles: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Each row's value in each column that a `ColumnRole` setting names, by the setting's name."""

    shared: ClassVar[bool] = True

    @property
    def rows(self) -> Ints:
        """The table rows, counted from 1."""
        return np.arange(1, self.data.n + 1) if self.kept is None else self.kept + 1


@dataclass(frozen=True, eq=False)
class Samples:
    table: Table
    columns: tuple[str, ...]
    space: Space
    groups: tuple[Sample, ...] = ()
    """Each has enough distinct rows for an estimate."""
    small: tuple[Sample, ...] = ()
    """Too few or too alike for an estimate. They keep their points and their legend entries."""
    grouped: bool = False
    group_title: str = "group"
    weights: str | None = None
    response: Space | None = None
    """The space of the response, if the analysis has one. It is the last of `columns`."""
    roles: Mapping[str, Column] = field(default_factory=dict)
    n: int = 0
    """Rows used; with layout=separate, values used."""
    dropped: int = 0
    """Rows left out for a missing value, group or subject, or for a weight of 0."""
    copies: int | None = None
    """Rows left out as copies of others; None if none were looked for."""
    filtered: int = 0
    """Rows left out by the filter."""
    outside: int = 0
    """Rows left out for lying outside the study area."""
    filter: tuple[Condition, ...] = ()
    notices: tuple[Notice, ...] = ()
    reduction: "Reduction | None" = None
    """Set where `space` holds principal components of the `columns`."""
    token: int = field(default_factory=new_token, init=False)

    shared: ClassVar[bool] = True

    @property
    def subject(self) -> str | None:
        return self.roles["subject"].name if "subject" in self.roles else None

    @property
    def side_by_side(self) -> bool:
        """Whether several columns are each a sample of their own."""
        variables = len(self.columns) - (self.response is not None)
        return self.reduction is None and variables > self.dimension > 0

    @property
    def dimension(self) -> int:
        return self.space.dimension

    @property
    def all(self) -> tuple[Sample, ...]:
        """Every sample, in order."""
        return tuple(sorted((*self.groups, *self.small), key=lambda sample: sample.index))

    def map(self, function: Callable[[Sample], T], progress: Progress) -> list[T]:
        """Return the function of each of `groups`, on several threads if that pays.

        With few rows the time goes to Python, which threads cannot share. Beyond two columns, a
        single grid may take most of the memory that is allowed.
        """
        if self.dimension > 2 or self.n < _WORTH_THREADS * len(self.groups):
            return [function(sample) for sample in self.groups]
        return map_tasks(function, self.groups, progress)

    @property
    def extent(self) -> Floats:
        """The working box (d, 2) around every row."""
        return enclosing([sample.data.extent for sample in self.all if sample.data.n])
