"""The table: immutable, typed columns of equal length."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

from numpy.typing import NDArray

from kdeapp.core.arrays import Ints
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.cache import new_token
from kdeapp.core.runtime.lazy import cached_property

if TYPE_CHECKING:
    from kdeapp.core.data.steps.history import StepRecord

ColumnKind: TypeAlias = Literal["number", "date", "text"]


@dataclass(frozen=True, eq=False)
class Strays:
    """The cells of a number or date column that hold other text. They count as missing."""

    rows: Ints
    """From 0, ascending."""
    codes: Ints
    """Each cell's position in `labels`."""
    labels: tuple[str, ...]
    decimal: str = "."
    """The column's decimal mark, which a cell such as "<0,05" shares."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its values are never written to."""

    name: str
    kind: ColumnKind
    values: NDArray[Any]
    """Numbers: float64. Dates: float64 days since 1970. In both, anything that is not finite is
    missing. Text: integer positions in `labels`, with -1 for missing."""
    labels: tuple[str, ...] = ()
    unit: str = ""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    """What a numeric code stands for, as SPSS and Stata files declare it."""
    notices: tuple[Notice, ...] = ()
    """Shown with every analysis that uses this column."""
    strays: Strays | None = None
    description: str = ""
    """The variable's label in an SPSS, Stata or SAS file."""
    read_as: str = ""
    """The name before any renaming. Edits of the column are kept under it."""
    edit: Mapping[str, Any] = field(default_factory=dict)
    """The edit that has been applied to it."""
    ordered: bool = False
    """Whether `labels` are in an order of their own, as bands are."""
    token: int = field(default_factory=new_token, init=False)
    """Stands for this column in cache keys."""

    shared: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not self.read_as:
            object.__setattr__(self, "read_as", self.name)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    notices: tuple[Notice, ...] = ()
    """About the file as a whole."""
    history: tuple["StepRecord", ...] = ()
    """What each step did."""
    gone: Mapping[str, tuple[str, tuple[Edit, ...]]] = field(default_factory=dict)
    """Why the steps have left no column of some name, and any remedies."""

    shared: ClassVar[bool] = True

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in reversed(self.columns)}

    def column(self, name: str) -> Column:
        """Return the named column. Case and outer spaces don't matter where only one matches."""
        if name in self._by_name:
            return self._by_name[name]
        alike = [c for c in self.columns if c.name.casefold() == name.strip().casefold()]
        if len(alike) == 1:
            return alike[0]
        if name in self.gone:
            reason, fixes = self.gone[name]
            raise InputError(f"The column “{name}” has gone: {reason}", *fixes)
        names = [column.name for column in self.columns]
        shown = names if len(names) <= 12 else difflib.get_close_matches(name, names, 6, 0)
        listed = ", ".join(f"“{other}”" for other in shown)
        raise InputError(
            f"{self.name} has no column “{name}”. "
            f"Its columns {'are' if shown is names else 'include'} {listed}."
        )
