"""The forms for keeping a result, a selection or a gate as a column, and for leaving rows out."""

import functools
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QLineEdit

from kdeapp.core.data.steps.frozen import Keep, LeaveOut
from kdeapp.core.data.steps.gating import Gate
from kdeapp.core.data.steps.step import StepJson
from kdeapp.gui.data.steps.form import Starting, StepForm


class _FrozenForm(StepForm):
    """`freeze` makes the step in a worker, once. Without it, the step is the one being edited."""

    def __init__(self, start: Starting, freeze: Callable[[], StepJson] | None = None) -> None:
        self._freeze = functools.cache(freeze or (lambda: start.step))
        super().__init__(start)

    def draft(self) -> Callable[[], StepJson]:
        freeze, values = self._freeze, self.values()
        return lambda: {k: v for k, v in {**freeze(), **values}.items() if v not in ("", None)}


class KeepForm(_FrozenForm):
    step = Keep
    about = "Make a column of this, to use as a group or in a filter."

    def build(self) -> None:
        self.name = self.add_name("name", str(self.given.get("suggestion", "kept")))
        self.add_note(
            "The values are frozen: changing the analysis won't change them. If the data change, "
            "the column says that it is out of date."
        )
        self.setFocusProxy(self.name)

    def values(self) -> dict[str, Any]:
        return {"name": self.name.name}


class GateForm(_FrozenForm):
    step = Gate
    about = "Make a column that says which rows are inside, to use as a group or in a filter."

    def build(self) -> None:
        self.name = self.add_name("name", Gate.kind)
        self.add_note(
            "The gate applies to every row of the table, in all groups and before any filter, and "
            "follows the data if they change. For a gate within a gate, filter by both."
        )
        self.setFocusProxy(self.name)

    def values(self) -> dict[str, Any]:
        return {"name": self.name.name}


class LeaveOutForm(_FrozenForm):
    step = LeaveOut
    about = "Leave the selected rows out of every analysis."

    def build(self) -> None:
        self.reason = self.add("reason", QLineEdit(str(self.given.get("reason") or "")))
        self.reason.setPlaceholderText("For example: the sensor had failed")
        self.add_note(
            "The methods paragraph gives their number and your reason. Leaving out rows only "
            "because they look unusual makes intervals too narrow, and p-values too small."
        )
        self.setFocusProxy(self.reason)

    def values(self) -> dict[str, Any]:
        return {"reason": self.reason.text().strip()}
