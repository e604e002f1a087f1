"""What the editors of settings have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QStandardItemModel
from PySide6.QtWidgets import QLineEdit, QWidget

from kdeapp.core.data.table import Table
from kdeapp.core.output.presentation import BandwidthInUse
from kdeapp.core.settings.declaration import Setting
from kdeapp.core.settings.setting_types import plain
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import Combo, tip

_HISTORY_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


@dataclass(frozen=True)
class Context:
    """What editors need to know besides their own value."""

    table: Table | None = None
    axes: tuple[str, ...] = ()
    """The column along each axis of the sample."""
    columns: tuple[str, ...] = ()
    """Every chosen column that the group column splits."""
    combined: tuple[str, ...] = ()
    """The columns behind the axes, where those are principal components."""
    response: str | None = None
    groups: tuple[str, ...] = ()
    ticks: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)
    """By setting, the values that it can take, and whether the result used each."""
    bandwidth: BandwidthInUse | None = None
    hidden: frozenset[str] = frozenset()
    refused: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    """By setting, why each of its disabled options is; under None, why the whole setting is."""
    shared: bool = False
    """Whether other analyses of the same columns could take this bandwidth."""
    jobs: Jobs | None = None
    item: int = 0
    """The analysis whose settings these are."""

    def is_date(self, name: str | None) -> bool:
        columns = self.table.columns if self.table else ()
        return any(column.name == name and column.kind == "date" for column in columns)


class Editor(QWidget):
    """Shows one setting's JSON value, and reports what the user makes of it."""

    changed = Signal(object, bool)
    """The new value in a tuple of one (None for the default), and whether the gesture is over."""

    wide: ClassVar[bool] = False
    """Stands under its label, and not beside it."""
    labelled: ClassVar[bool] = False
    """Shows the setting's label itself."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.default = plain(setting.default)

    def show_value(self, value: Any, context: Context) -> None:
        """Show `value`, which may be a bad one, without reporting a change."""
        raise NotImplementedError

    def report(self, value: Any, finished: bool = True) -> None:
        self.changed.emit((None if value == self.default else value,), finished)


class LineEdit(QLineEdit):
    """A field that reports once, when the user has finished typing."""

    def __init__(self, entered: Callable[[], object], placeholder: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self.setMinimumWidth(40)
        self._entered = entered
        self.editingFinished.connect(self._finish)

    def show_text(self, text: str) -> None:
        """A result that arrives must not wipe out what is being typed."""
        if not self.isModified() and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)

    def event(self, event: QEvent) -> bool:
        """Once typing is over, Undo and Redo are the window's again."""
        if event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            assert isinstance(event, QKeyEvent)
            if any(map(event.matches, _HISTORY_KEYS)):
                return False
        return super().event(event)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._entered()


def refuse_options(combo: Combo, reasons: Mapping[Any, str]) -> None:
    """Disable the options that have a reason, which becomes their tooltip."""
    model = combo.model()
    assert isinstance(model, QStandardItemModel)
    for index, value in enumerate(combo.values):
        reason = reasons.get(value, "") if isinstance(value, str) else ""
        model.item(index).setEnabled(not reason)
        model.item(index).setToolTip(tip(reason))
