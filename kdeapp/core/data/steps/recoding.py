"""The steps that turn a column into categories: bands, and new labels."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.cells.numerals import number
from kdeapp.core.data.cells.settling import date_texts
from kdeapp.core.data.grouping import MAX_GROUPS, categories
from kdeapp.core.data.steps.columns import slack
from kdeapp.core.data.steps.step import Step, StepInput, StepResult, new_name, say_names
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import (
    Choice,
    ColumnName,
    GroupValues,
    Kind,
    Number,
    Positions,
    Text,
    as_text,
)

FEWER_BANDS = NoticeKind("fewer-bands", "Tied values left fewer bands than were asked for.", "note")
UNUSED_CODES = NoticeKind("unused-codes", "A recoding names values that never occur.", "note")
MOST_RECODED = 2000
"""Different values in a column that is recoded."""


@dataclass(frozen=True)
class Names(GroupValues):
    def expects(self) -> str:
        return "a list of different names"


@dataclass(frozen=True, kw_only=True)
class Cut(Step):
    kind: ClassVar[str] = "cut"
    label: ClassVar[str] = "Bands"
    required: ClassVar[tuple[str, ...]] = ("column", "name")

    name: str = new_name()
    column: str = setting(None, ColumnName(), "Column", "The numbers or dates to cut.")
    breaks: tuple[float, ...] = setting(
        (), Positions(), "Breaks", "A band holds its lower break, and not its upper."
    )
    quantiles: int | None = setting(
        None,
        Number(2, MAX_GROUPS, whole=True),
        "Number of bands",
        "In place of breaks: this many bands, with about as many rows in each.",
    )
    labels: tuple[str, ...] = setting(
        (), Names(), "Names of the bands", "From the lowest. By default, their limits."
    )

    def check(self) -> None:
        super().check()
        if bool(self.breaks) == bool(self.quantiles):
            raise InputError(
                "Give either the breaks or a number of bands.", settings=["breaks", "quantiles"]
            )
        if any(low >= high for low, high in itertools.pairwise(self.breaks)):
            raise InputError("Each break must be larger than the one before it.")
        if len(self.breaks) >= MAX_GROUPS:
            raise InputError(f"There can be up to {MAX_GROUPS} bands. Give fewer breaks.")

    def apply(self, given: StepInput) -> StepResult:
        column = given.of_kind(self.column, "number", "date")
        finite = np.isfinite(column.values)
        breaks = np.array(self.breaks) if self.breaks else self._quantiles(column.values[finite])
        said = _say_breaks(column, breaks, exact=bool(self.breaks))
        below, above = ("before", "later") if column.kind == "date" else ("under", "over")
        inner = [f"{low} to {below} {high}" for low, high in itertools.pairwise(said)]
        labels = self.labels or (f"{below} {said[0]}", *inner, f"{said[-1]} and {above}")
        if len(labels) != len(breaks) + 1:
            raise InputError(
                f"There are {len(breaks) + 1} bands, and {len(labels)} names for them."
            )
        computed = any(column.name in r.made or r.affects_all for r in given.table.history)
        if self.breaks and computed and column.kind == "number":
            breaks = breaks - slack(breaks)
        codes = np.searchsorted(breaks, column.values, side="right").astype(np.int32)
        codes[~finite] = -1
        where = ", ".join(said) + (f" {column.unit}" if column.unit else "")
        notices = []
        if self.quantiles:
            where = f"its {self.quantiles}-quantiles ({where}; linear interpolation)"
            if len(labels) < self.quantiles:
                text = f"“{column.name}” has so many equal values that it gives {len(labels)} bands"
                notices.append(FEWER_BANDS(f"{text}, not {self.quantiles}."))
        methods = f"We cut “{column.name}” into “{self.name}” at {where}"
        methods += f", naming the bands {say_names(labels, MAX_GROUPS)}" if self.labels else ""
        return given.with_column(
            Column(self.name, "text", codes, tuple(labels), ordered=True),
            f"{methods}; each band includes its lower limit.",
            *notices,
        )

    def _quantiles(self, values: Floats) -> Floats:
        assert self.quantiles is not None
        if len(values) < 2 or values.min() == values.max():
            raise InputError(f"“{self.column}” has too few different values to cut into bands.")
        ordered = np.sort(values)
        # Whole-number arithmetic: a quantile that falls on a value must be that value exactly.
        below, part = np.divmod(np.arange(1, self.quantiles) * (len(values) - 1), self.quantiles)
        breaks = ordered[below] + part / self.quantiles * (ordered[below + 1] - ordered[below])
        if breaks[-1] <= ordered[0]:
            raise InputError(
                f"Most values of “{self.column}” are {as_text(float(ordered[0]))}, so all would "
                "fall in one band. Give the breaks instead."
            )
        return np.unique(breaks[breaks > ordered[0]])


def _say_breaks(column: Column, breaks: Floats, *, exact: bool) -> list[str]:
    """Return the breaks with the fewest digits that put every row in its right band."""
    if column.kind == "date":
        return date_texts(breaks)
    ordered = np.empty(0) if exact else np.sort(column.values)
    for digits in () if exact else range(3, 16):
        short = np.array([float(f"{value:.{digits}g}") for value in breaks])
        same = np.array_equal(np.searchsorted(ordered, short), np.searchsorted(ordered, breaks))
        if same and np.all(np.diff(short) > 0):
            breaks = short
            break
    return [as_text(value) for value in breaks.tolist()]


class NewValues(Kind):
    def expects(self) -> str:
        return '{"old value": "new value"}, with null for a value that becomes missing'

    def parse(self, value: Any) -> dict[str, str]:
        if not isinstance(value, dict) or not value:
            raise ValueError
        return {old: "" if new is None else Text().parse(new).strip() for old, new in value.items()}


@dataclass(frozen=True, kw_only=True)
class Recode(Step):
    kind: ClassVar[str] = "recode"
    label: ClassVar[str] = "Recode"
    required: ClassVar[tuple[str, ...]] = ("column", "values", "name")

    name: str = new_name()
    column: str = setting(None, ColumnName(), "Column", "The values or numeric codes to recode.")
    values: Mapping[str, str] = setting(
        None,
        NewValues(),
        "New values",
        "Values with the same new value merge. If all are numbers, so is the new column.",
    )
    others: str = setting(
        "keep",
        Choice({"keep": "Stay as they are", "missing": "Become missing"}),
        "Other values",
        "What happens to values that are not named.",
    )
    order: tuple[str, ...] = setting(
        (), Names(), "Order", "The new values' order. By default, as they are first named."
    )

    def apply(self, given: StepInput) -> StepResult:
        column = given.table.column(self.column)
        codes, names = categories(column, most=MOST_RECODED)
        wanted = {_as_named(column, old, names): new for old, new in self.values.items()}
        new = [wanted.get(name, name if self.others == "keep" else "") for name in names]
        labels = [label for label in dict.fromkeys([*self.order, *wanted.values(), *new]) if label]
        numbers = np.array([*(number(label, ".") for label in labels), np.nan])
        places = {label: place for place, label in enumerate(labels)}
        codes = np.array([*(places.get(label, -1) for label in new), -1], np.int32)[codes]
        made = Column(self.name, "text", codes, tuple(labels), ordered=True)
        if not self.order and np.isfinite(numbers[:-1]).all():
            made = replace(made, kind="number", values=numbers[codes], labels=(), ordered=False)
        notices = []
        if unused := [old for old in wanted if old not in names]:
            said = f"“{column.name}” never holds {say_names(unused)}, which “{self.name}” recodes."
            notices.append(UNUSED_CODES(said))
        methods = f"We recoded “{column.name}” as “{self.name}” ({_say_changes(names, new)})."
        return given.with_column(made, methods, *notices)


def _as_named(column: Column, old: str, names: Sequence[str]) -> str:
    """Return the category that a key means: "1.0" is "1", and a labelled code is its label."""
    if old in names or column.kind != "number" or np.isnan(code := number(old, ".")):
        return old
    return column.value_labels.get(code, as_text(code))


def _say_changes(names: Sequence[str], new: Sequence[str]) -> str:
    merged: dict[str, list[str]] = {}
    for old, label in zip(names, new, strict=True):
        if old != label:
            merged.setdefault(label, []).append(old)
    changes = [
        f"{say_names(olds, 30)} as {f'“{label}”' if label else 'missing'}"
        for label, olds in merged.items()
    ]
    if len(changes) > 30:
        changes[30:] = [f"and {len(changes) - 30:,} more changes"]
    return "; ".join(changes) or "keeping its values"
