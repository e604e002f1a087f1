"""The steps in the data panel. Each can be switched off, edited and removed."""

import functools

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QSizePolicy, QWidget

from kdeapp.core.data.steps.history import StepRecord
from kdeapp.core.data.steps.pipeline import STEPS
from kdeapp.core.notices import Edit
from kdeapp.core.project.keeping import kept_noun
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import (
    boxed,
    button,
    clear,
    column,
    label,
    literal,
    row,
    scrolling,
    tip,
)

_MOST_SHOWN = 5


class _Link(QPushButton):
    """A link that ends in … where it has no room."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = " ".join(text.split())
        self.setProperty("role", "link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        fitted = self.fontMetrics().elidedText(
            self._text, Qt.TextElideMode.ElideRight, self.width() - 6
        )
        self.setText(literal(fitted))


class StepLine(QWidget):
    def __init__(self, record: StepRecord) -> None:
        super().__init__()
        on = record.step.get("enabled") is not False
        warnings = [notice for notice in record.notices if notice.severity == "warning"]
        self.fixes = [fix for notice in warnings for fix in notice.fixes]
        self.switch = QCheckBox()
        self.switch.setChecked(on)
        self.switch.setAccessibleName(f"Use the step {record.title}")
        self.switch.setToolTip("Switch this step off" if on else "Switch this step on")
        self.title = _Link(f"⚠ {record.title}" if warnings else record.title)
        self.title.setAccessibleName(f"Edit the step {record.title}")
        said = [f"{STEPS[record.step['step']].label}.", *(notice.text for notice in warnings)]
        self.title.setToolTip(tip(" ".join([*said, record.methods[:600], "Click to edit it."])))
        self.remove = button("×", lambda: None, "link")
        self.remove.setAccessibleName(f"Remove the step {record.title}")
        self.remove.setToolTip("Remove this step")
        self.setLayout(row(self.switch, self.title, self.remove, spacing=0, grow=self.title))


class StepList(QWidget):
    add_asked = Signal()
    keep_asked = Signal()
    edit_asked = Signal(int)
    """The step's place."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[StepRecord, ...] = ()
        self.lines: list[StepLine] = []
        self._heading = label("STEPS", "heading")
        self._list = column(spacing=0)
        self._area = scrolling(boxed(self._list))
        self.add = button("Add a column or step…", self.add_asked.emit, "link")
        self.add.setToolTip(tip("A formula, bands, parts of a date, another shape, or more files."))
        self.keep = button("", self.keep_asked.emit, "link")
        self.keep.setToolTip(tip("Make a column of them, to use as a group or in a filter."))
        for link in (self.add, self.keep):
            link.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(column(self._heading, self._area, self.add, self.keep, spacing=2))
        self._show_lines()
        session.current_updated.connect(self._refresh)

    def menu_for(self, place: int) -> QMenu:
        menu, session = QMenu(self), self._session
        menu.addAction("Edit…", functools.partial(self.edit_asked.emit, place))
        for fix in self.lines[place].fixes:
            menu.addAction(literal(fix.label), functools.partial(session.edit_current, fix))
        for text, other in (("Move up", place - 1), ("Move down", place + 1)):
            action = menu.addAction(text, functools.partial(self._swap, place, other))
            action.setEnabled(0 <= other < len(self.lines))
        menu.addAction("Remove", functools.partial(self._remove, place))
        return menu

    def _refresh(self) -> None:
        project, result = self._session.document.project, self._session.results.current
        noun = kept_noun(result.complete.outcome) if result and result.complete else ""
        self.keep.setText(f"Keep the {noun}s…")
        self.keep.setVisible(bool(noun))
        history = project.table.history if project else ()
        if history != self._shown:
            self._shown = history
            self._show_lines()

    def _show_lines(self) -> None:
        focused = next((k for k, line in enumerate(self.lines) if line.switch.hasFocus()), None)
        clear(self._list)
        self.lines = list(map(StepLine, self._shown))
        for place, line in enumerate(self.lines):
            line.switch.toggled.connect(functools.partial(self._switch, place))
            line.title.clicked.connect(lambda _=False, place=place: self.edit_asked.emit(place))
            line.remove.clicked.connect(lambda _=False, place=place: self._remove(place))
            line.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            line.customContextMenuRequested.connect(lambda _, place=place: self._show_menu(place))
            line.setFixedHeight(self.fontMetrics().height() + 5)
            self._list.addWidget(line)
            if place == focused:
                line.switch.setFocus()
        self._area.setFixedHeight(
            min(len(self.lines), _MOST_SHOWN) * (self.fontMetrics().height() + 5)
        )
        for part in (self._heading, self._area):
            part.setVisible(bool(self.lines))

    def _current(self, place: int) -> int | None:
        """Return where a line's step now is: an earlier click may still be on its way."""
        steps = self._session.steps
        return next((k for k, step in enumerate(steps) if step is self._shown[place].step), None)

    def _switch(self, place: int, on: bool) -> None:
        steps = list(self._session.steps)
        if len(steps) == len(self._shown):
            steps[place] = {key: value for key, value in steps[place].items() if key != "enabled"}
            steps[place] = steps[place] if on else {**steps[place], "enabled": False}
            said = f"Switch {'on' if on else 'off'} the step “{self._shown[place].title}”"
            self._session.set_steps(steps, Edit(said))

    def _remove(self, place: int) -> None:
        if (now := self._current(place)) is not None:
            self._session.remove_step(now, self._shown[place])

    def _swap(self, place: int, other: int) -> None:
        steps = list(self._session.steps)
        if len(steps) == len(self._shown):
            steps[place], steps[other] = steps[other], steps[place]
            self._session.set_steps(steps, Edit(f"Move the step “{self._shown[place].title}”"))

    def _show_menu(self, place: int) -> None:
        menu, line = self.menu_for(place), self.lines[place]
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(line.mapToGlobal(line.rect().bottomLeft()))
