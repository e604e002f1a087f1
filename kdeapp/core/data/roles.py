"""The roles that an analysis gives to columns. The pickers and the selection derive from them."""

from dataclasses import dataclass
from typing import Any

from kdeapp.core.settings.setting_types import ColumnName, Kind, Text

MEASURED = ("number", "date")
ANY_KIND = (*MEASURED, "text")


@dataclass(frozen=True)
class Response:
    """A column that depends on the variables. It comes last among a request's columns."""

    label: str = "Outcome"
    kinds: tuple[str, ...] = ("number",)


@dataclass(frozen=True)
class Roles:
    """What a request's `columns` and `group` must be."""

    fewest: int = 1
    most: int = 1
    """Variables: the columns that are smoothed over."""
    label: str = "Variable"
    response: Response | None = None
    needs_groups: bool = False
    takes_weights: bool = True

    def variables(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return columns[:-1] if self.response else columns


@dataclass(frozen=True)
class ColumnRole(ColumnName):
    """The type of a setting that names a column to be read with the sample, such as a subject.

    Rows without a value in it are left out and counted, and the rest are in `Sample.roles`,
    under the setting's name.
    """

    kinds: tuple[str, ...] = ANY_KIND
    categorical: bool = False
    """Whether its values only name things. They then become codes from 0, as text always does."""
    required: bool = False


@dataclass(frozen=True)
class ColumnValues(Kind):
    """The type of a setting that lists values of the column that another setting names."""

    column: str
    """That setting's name."""

    def expects(self) -> str:
        return f"a value, or a list of values, of the {self.column} column"

    def parse(self, value: Any) -> tuple[str, ...]:
        values = value if isinstance(value, list) else [value]
        return tuple(dict.fromkeys(Text().parse(item).strip() for item in values))
