"""The parts of the Look tab that depend on what the figure holds."""

import functools
from typing import Any

import numpy as np
from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QColorDialog, QGridLayout, QToolButton, QWidget

from kdeapp.core.output.figure import FigureSpec, Image, Points
from kdeapp.core.output.layout.apply_look import layers_of, own_title
from kdeapp.core.output.layout.legend import entries_of
from kdeapp.core.output.layout.rewording import reworded
from kdeapp.core.output.look import Look
from kdeapp.core.output.theme import Theme
from kdeapp.core.settings.declaration import settings_of
from kdeapp.gui.forms.editor import LineEdit
from kdeapp.gui.forms.form import SPACING, captioned
from kdeapp.gui.theme import is_dark
from kdeapp.gui.widgets.basic import button, clear, column, literal, row, tip

_MOST_ENTRIES = 42
_SWATCHES_IN_A_ROW = 7


class LookSection(QWidget):
    changed = Signal(str, object)
    """A setting's name, and its new JSON value in a tuple of one."""

    def show_look(self, spec: FigureSpec, look: Look) -> None:
        raise NotImplementedError


class Titles(LookSection):
    """Each field starts with the figure's own title, to be changed or deleted."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, LineEdit] = {}
        self._own: dict[str, str] = {}
        layout = column(spacing=SPACING)
        for name in ("title", "x_title", "y_title"):
            setting = settings_of(Look)[name]
            line = self.lines[name] = LineEdit(functools.partial(self._entered, name), "None")
            line.setToolTip(tip(setting.help))
            layout.addWidget(captioned(setting.label, line))
        self.setLayout(layout)

    def show_look(self, spec: FigureSpec, look: Look) -> None:
        self._own = {
            "title": spec.title,
            "x_title": own_title(spec, "x"),
            "y_title": own_title(spec, "y"),
        }
        for name, line in self.lines.items():
            given = getattr(look, name)
            line.show_text(self._own[name] if given is None else given)

    def _entered(self, name: str) -> None:
        text = self.lines[name].text()
        self.changed.emit(name, (None if text == self._own.get(name) else text,))


class Layers(LookSection):
    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._hidden: tuple[str, ...] = ()
        self._rows = column(spacing=3)
        self.setLayout(self._rows)

    def show_look(self, spec: FigureSpec, look: Look) -> None:
        self._hidden = look.hidden
        if (names := layers_of(spec)) != list(self.boxes):
            clear(self._rows)
            self.boxes = {name: QCheckBox(literal(name)) for name in names}
            for name, box in self.boxes.items():
                box.setMinimumWidth(1)
                box.clicked.connect(lambda *_, name=name: self._toggled(name))
                self._rows.addWidget(box)
        for name, box in self.boxes.items():
            box.setChecked(name not in look.hidden)

    def _toggled(self, name: str) -> None:
        hidden = [other for other in self._hidden if other != name]
        hidden += [] if self.boxes[name].isChecked() else [name]
        self.changed.emit("hidden", (hidden or None,))


class LegendText(LookSection):
    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, LineEdit] = {}
        self._names: dict[str, str] = {}
        self._rows = column(spacing=4)
        self.setLayout(self._rows)

    def show_look(self, spec: FigureSpec, look: Look) -> None:
        self._names = reworded(spec, look.labels)
        if (labels := [entry.text for entry in entries_of(spec)][:_MOST_ENTRIES]) != list(
            self.lines
        ):
            clear(self._rows)
            self.lines = {
                old: LineEdit(functools.partial(self._entered, old), old) for old in labels
            }
            for old, line in self.lines.items():
                line.setAccessibleName(f"Legend text for {old}")
                line.setToolTip(
                    tip(f"The legend's words for “{old}”. Delete them to leave it out.")
                )
                self._rows.addWidget(line)
        for old, line in self.lines.items():
            line.show_text(self._names.get(old, old))

    def _entered(self, label: str) -> None:
        names = self._names | {label: self.lines[label].text()}
        self.changed.emit(
            "labels", ([[old, new] for old, new in names.items() if old != new] or None,)
        )


class Swatches(LookSection):
    """A button for each place in the palette that the figure uses."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[int, QToolButton] = {}
        self._theme = Theme(Look())
        self._grid = QGridLayout()
        self._grid.setSpacing(1)
        self._restore = button("Use the palette's colours", self._forget, "link")
        self.setLayout(column(row(self._grid, None), self._restore, spacing=2))

    def show_look(self, spec: FigureSpec, look: Look) -> None:
        self._theme, names = Theme(look, is_dark()), _palette_places(spec)
        if list(names) != list(self.buttons):
            clear(self._grid)
            self.buttons = {place: QToolButton() for place in names}
            for order, (place, swatch) in enumerate(self.buttons.items()):
                swatch.setIconSize(QSize(18, 18))
                swatch.clicked.connect(lambda *_, place=place: self._ask(place))
                self._grid.addWidget(swatch, *divmod(order, _SWATCHES_IN_A_ROW))
        for place, swatch in self.buttons.items():
            picture = QPixmap(36, 36)
            picture.fill(QColor(*self._theme.rgba(place)))
            swatch.setIcon(QIcon(picture))
            words = (
                f"Change the colour of {names[place]}"
                if names[place]
                else f"Change colour {place + 1}"
            )
            swatch.setAccessibleName(words)
            swatch.setToolTip(tip(words))
        self._restore.setVisible(any(look.colours))

    def _ask(self, place: int) -> None:
        chosen = QColorDialog.getColor(QColor(*self._theme.rgba(place)), self, "Choose a colour")
        if chosen.isValid():
            colours: list[Any] = list(self._theme.look.colours)
            colours += [""] * (place + 1 - len(colours))
            colours[place] = chosen.name()
            self.changed.emit("colours", (colours,))

    def _forget(self) -> None:
        self.changed.emit("colours", (None,))


def _palette_places(spec: FigureSpec) -> dict[int, str]:
    """Return the places that are in use, each with the first label that has it."""
    names: dict[int, str] = {}
    for mark in (mark for panel in spec.panels for mark in panel.marks):
        if isinstance(mark, Points) and mark.colours is not None:
            names = dict.fromkeys(np.unique(mark.colours).tolist(), "") | names
        elif isinstance(mark.colour, int | np.integer) and not isinstance(mark, Image):
            names[int(mark.colour)] = names.get(int(mark.colour)) or mark.label
    return {place: names[place] for place in sorted(names) if 0 <= place < _MOST_ENTRIES}
