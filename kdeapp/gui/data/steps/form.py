"""What the form of every step has, and the fields that they share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from kdeapp.core.data import suggest
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.steps.combining import AddedFile
from kdeapp.core.data.steps.step import Step, StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.settings.declaration import settings_of
from kdeapp.core.settings.setting_types import Choice
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.widgets.basic import Combo, label, tip
from kdeapp.gui.widgets.ticks import ColumnTicks

W = TypeVar("W", bound=QWidget)
ANY = ("number", "date", "text")
_SURVEYED = 100
"""Columns that are searched for a first choice. The search runs on the window's thread."""


@dataclass(frozen=True)
class Starting:
    """What a form starts from."""

    table: Table
    """As the steps before leave it."""
    step: StepJson
    """The step to edit, or what is known of a new one."""
    jobs: Jobs
    in_use: tuple[str, ...] = ()
    """The columns that the user is looking at, which are the likeliest to be meant."""

    def likely(self, *kinds: str) -> list[str]:
        """Return the columns of these types: those in use first, and then measurements."""
        own = [column.name for column in self.table.columns if column.kind in kinds]
        return [name for name in dict.fromkeys([*self.in_use, *self.measured, *own]) if name in own]

    @property
    def surveyed(self) -> Table:
        return Table("", self.table.columns[:_SURVEYED])

    @property
    def measured(self) -> list[str]:
        return [c.name for c in self.surveyed.columns if suggest.is_measurement(c)]


class NameField(QLineEdit):
    """Shows a suggestion, which counts until a name is typed."""

    def __init__(self, table: Table, name: str = "") -> None:
        super().__init__(name)
        self._taken = [column.name for column in table.columns]

    def suggest(self, name: str) -> None:
        self.setPlaceholderText(distinct_names([*self._taken, name])[-1])

    @property
    def name(self) -> str:
        return self.text().strip() or self.placeholderText()


class StepForm(QWidget):
    """A subclass lays out its fields in `build`, and reads them in `values`."""

    step: ClassVar[type[Step]]
    about: ClassVar[str]
    width_in_lines: ClassVar[int] = 25

    changed = Signal()

    def __init__(self, start: Starting) -> None:
        super().__init__()
        self.start, self.table, self.given = start, start.table, start.step
        self.fields: dict[str, Any] = {}
        self.lines = QFormLayout(self)
        self.lines.setContentsMargins(0, 0, 0, 0)
        self.lines.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.build()
        self.follow()
        self.changed.connect(self.follow)

    def build(self) -> None:
        raise NotImplementedError

    def follow(self) -> None:
        """Bring suggestions, and which fields are shown, into line with the choices."""

    def values(self) -> dict[str, Any]:
        """Return the step's settings as JSON, or raise InputError about what was typed."""
        raise NotImplementedError

    def draft(self) -> Callable[[], StepJson]:
        """Return what makes the step. A worker calls it, so it may touch no widget."""
        values = {name: value for name, value in self.values().items() if value is not None}
        step = {"step": self.step.kind, **values}
        return lambda: step

    def files(self) -> list[AddedFile]:
        """Return the files to read, even while the step is incomplete."""
        return []

    def show_files(self, tables: Mapping[str, Table]) -> None:
        """Take note of what the files hold."""

    def point_at(self, error: InputError | None) -> None:
        """Show where a mistake is."""

    def add(self, name: str, field: W, caption: str = "") -> W:
        """Add a field, by default under the label and tooltip that the step declares."""
        if declared := settings_of(self.step).get(name):
            caption = caption or declared.label
            field.setToolTip(tip(declared.help))
        field.setObjectName(name)
        field.setAccessibleName(caption)
        self.lines.addRow(caption, field)
        return self.watch(name, field)

    def watch(self, name: str, field: W) -> W:
        self.fields[name] = field
        if isinstance(field, QComboBox):
            field.activated.connect(self.changed)
            if line := field.lineEdit():
                line.textEdited.connect(self.changed)
        elif isinstance(field, QLineEdit):
            field.textEdited.connect(self.changed)
        elif isinstance(field, QCheckBox):
            field.toggled.connect(self.changed)
        elif isinstance(field, ColumnTicks):
            field.ticked_changed.connect(self.changed)
        return field

    def add_name(self, name: str = "name", suggestion: str = "") -> NameField:
        field = self.add(name, NameField(self.table, str(self.given.get(name) or "")))
        field.suggest(suggestion or name)
        return field

    def add_column(self, name: str, kinds: Sequence[str], usual: str | None = None) -> Combo:
        combo = self.add(name, Combo())
        chosen = self.given.get(name) or usual or next(iter(self.start.likely(*kinds)), None)
        combo.offer([(n, n) for n in self.names(*kinds)], chosen)
        return combo

    def add_choice(self, name: str, usual: str | None = None) -> Combo:
        declared, combo = settings_of(self.step)[name], self.add(name, Combo())
        assert isinstance(declared.kind, Choice)
        options = [(text, value) for value, text in declared.kind.options.items()]
        combo.offer(options, self.given.get(name) or usual or declared.default)
        return combo

    def add_ticks(self, name: str, kinds: Sequence[str], usual: Sequence[str] = ()) -> ColumnTicks:
        return self.add(
            name, ColumnTicks(self.names(*kinds), listed(self.given.get(name)) or usual)
        )

    def add_note(self, text: str) -> QWidget:
        note = label(text, "muted")
        self.lines.addRow(note)
        return note

    def reveal(self, shown: bool, *fields: QWidget) -> None:
        for field in fields:
            self.lines.setRowVisible(field, shown)

    def names(self, *kinds: str) -> list[str]:
        return [column.name for column in self.table.columns if column.kind in kinds]


def listed(value: Any) -> list[str]:
    """Return a setting that may be one value or a list of them."""
    return [] if value is None else list(map(str, value if isinstance(value, list) else [value]))
