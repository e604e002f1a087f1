"""What a formula computes with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.steps.columns import as_categories, without_infinities
from kdeapp.core.data.table import Column

OperandKind = Literal["number", "date", "text", "logic"]
_WORDS = {"number": "a number", "date": "a date", "text": "text", "logic": "a yes or no"}
YES_NO = {0.0: "no", 1.0: "yes"}


class Misuse(Exception):
    """A function was given what it cannot take. The evaluator adds where that is."""


@dataclass(frozen=True, eq=False)
class Operand:
    kind: OperandKind
    values: NDArray[Any]
    """As in a Column, and 0 or 1 for logic. A constant has one value."""
    labels: tuple[str, ...] = ()
    unit: str = ""
    column: Column | None = None
    """Set while it is a column just as the table has it."""
    faults: Mapping[str, Bools] = field(default_factory=dict)
    """The rows in which a calculation had no answer, by the cause."""

    @classmethod
    def of(cls, column: Column) -> "Operand":
        return cls(column.kind, column.values, column.labels, column.unit, column)

    @property
    def said(self) -> str:
        word = _WORDS[self.kind]
        return f"“{self.column.name}” is {word}" if self.column else f"it was given {word}"

    @property
    def missing(self) -> Bools:
        return self.values < 0 if self.kind == "text" else ~np.isfinite(self.values)

    @property
    def blank(self) -> bool:
        """Whether it is the constant `missing`, which suits any type."""
        return self.column is None and len(self.values) == 1 and bool(self.missing[0])

    def numbers(self, *, dates: bool = False) -> Floats:
        """Return the values, with NaN for every missing one."""
        if self.kind == "text" or (self.kind == "date" and not dates):
            raise Misuse(f"needs numbers, and {self.said}")
        return without_infinities(self.values)

    def truth(self) -> Floats:
        """Return 1, 0 or NaN."""
        if self.kind == "logic":
            return self.values
        if self.kind != "number" or not np.isin(self.values[~self.missing], (0, 1)).all():
            raise Misuse(f"needs a condition, such as [age] > 60, and {self.said}")
        return self.numbers()

    def as_column(self, name: str, rows: int) -> Column:
        values = self.values if len(self.values) == rows else np.repeat(self.values, rows)
        if self.column is not None:
            return replace(self.column, name=name, read_as=name, edit={}, notices=())
        if self.kind == "logic":
            return Column(name, "number", values, value_labels=YES_NO)
        return Column(name, self.kind, values, self.labels, self.unit)

    def as_text(self) -> "Operand":
        if self.kind == "text":
            return self
        text = as_categories(self.as_column(self.column.name if self.column else "", len(self)))
        return Operand("text", text.values, text.labels)

    def __len__(self) -> int:
        return len(self.values)
