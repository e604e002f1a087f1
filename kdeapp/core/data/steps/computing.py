"""The step that makes a column from a formula."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar

import numpy as np

from kdeapp.core.data.steps.formula.evaluation import evaluate
from kdeapp.core.data.steps.formula.parsing import Instruction, parse
from kdeapp.core.data.steps.step import Step, StepInput, StepResult, new_name, say_rows
from kdeapp.core.notices import NoticeKind
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Text

UNDEFINED = NoticeKind(
    "formula-missing", "A formula has no answer in some rows, as in a division by 0.", "warning"
)
NEVER_HELD = NoticeKind(
    "formula-text", "A formula compares a column with text that it never holds.", "warning"
)
_GLOSSES = {
    "log": "log is the natural logarithm",
    "sd": "sd is the standard deviation with divisor n − 1",
    "zscore": "zscore subtracts the mean and divides by the standard deviation",
    "elapsed": "elapsed is the time between two dates, at 365.25 days a year",
    "rank": "tied values share their mean rank",
}


@dataclass(frozen=True)
class FormulaText(Text):
    def expects(self) -> str:
        return "a formula, such as [after] - [before]"


@dataclass(frozen=True, kw_only=True)
class Formula(Step):
    kind: ClassVar[str] = "formula"
    label: ClassVar[str] = "Formula"
    required: ClassVar[tuple[str, ...]] = ("formula", "name")

    name: str = new_name()
    formula: str = setting(None, FormulaText(), "Formula", "Columns stand in square brackets.")
    unit: str | None = setting(
        None, Text(), "Unit", "Shown on axes. A sum or a difference keeps its columns' unit."
    )

    def check(self) -> None:
        if self.formula is not None:
            parse(self.formula)
        super().check()

    @property
    def reads(self) -> tuple[str, ...]:
        return _named(parse(self.formula), "column")

    def apply(self, given: StepInput) -> StepResult:
        program, rows = parse(self.formula), given.table.n_rows
        result, absent = evaluate(program, given.table, given.progress)
        column = result.as_column(self.name, rows)
        if column.labels and set(column.labels) <= set(_named(program, "text")):
            # Values that the formula spells out come in its order, as low, middle and high.
            column = replace(column, ordered=True)
        if self.unit is not None:
            column = replace(column, unit=self.unit.strip())
        glosses = [_GLOSSES[name] for name in _named(program, "function") if name in _GLOSSES]
        methods = f"We computed “{self.name}” as {' '.join(self.formula.split())}"
        methods += f" ({'; '.join(glosses)})." if glosses else "."
        notices = [
            NEVER_HELD(f"The formula for “{self.name}” may have a misspelling: {phrase}.")
            for phrase in dict.fromkeys(absent)
        ]
        if faults := {cause: lost for cause, lost in result.faults.items() if lost.any()}:
            lost = np.broadcast_to(reduce(np.logical_or, faults.values()), rows)
            where = f"in {say_rows(int(lost.sum()))}, because of {' or '.join(faults)}"
            notices.append(UNDEFINED(f"The formula for “{self.name}” gave missing values {where}."))
            methods += f" This gave missing values {where}."
        return given.with_column(column, methods, *notices)


def _named(program: list[Instruction], action: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one.name for one in program if one.action == action))
