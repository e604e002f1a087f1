"""Editors for settings that are typed: text, numbers, points and intervals."""

import functools
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor, LineEdit
from kdeapp.gui.forms.typed import read_list, read_value, write_value
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import Elided, boxed, clear, column, label, row


class TextEditor(Editor):
    """One field. Left empty, it restores the default."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.line = LineEdit(lambda: self.report(self.read(self.line.text())), "Automatic")
        self.context = Context()
        self.setLayout(row(self.line))
        self.setFocusProxy(self.line)

    def show_value(self, value: Any, context: Context) -> None:
        self.context = context
        self.line.show_text(self.write(value))

    def read(self, text: str) -> Any:
        return text or None

    def write(self, value: Any) -> str:
        return write_value(value)


class NumberEditor(TextEditor):
    """A number. Where words such as "auto" may stand in for one, an arrow offers them."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert isinstance(setting.kind, setting_types.Number)
        self.kind = setting.kind
        if not self.kind.words:
            return
        self.words = QMenu(self)
        blank: dict[str | None, str] = {None: "None"} if self.default is None else {}
        for word, text in (*blank.items(), *self.kind.words.items()):
            self.words.addAction(text, functools.partial(self.report, word))
        self.line.setPlaceholderText(blank.get(None, ""))
        arrow = self.line.addAction(icon("chevron"), LineEdit.ActionPosition.TrailingPosition)
        arrow.setShortcut("Alt+Down")
        arrow.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        arrow.triggered.connect(self._offer_words)

    def read(self, text: str) -> Any:
        typed = text.strip().casefold()
        word = next((w for w, said in self.kind.words.items() if said.casefold() == typed), None)
        return word or read_value(text, percent=self.kind.percent)

    def write(self, value: Any) -> str:
        return self.kind.words.get(str(value)) or write_value(value, percent=self.kind.percent)

    def _offer_words(self) -> None:
        self.words.popup(self.mapToGlobal(self.rect().bottomLeft()))


class ListEditor(TextEditor):
    """Numbers, or positions in the data's units."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        if isinstance(setting.kind, setting_types.Positions):
            self.line.setPlaceholderText(setting.kind.unset)

    @property
    def _percent(self) -> bool:
        return (
            isinstance(self.setting.kind, setting_types.Numbers) and self.setting.kind.each.percent
        )

    def read(self, text: str) -> Any:
        return read_list(text, percent=self._percent)

    def write(self, value: Any) -> str:
        axes = self.context.axes
        date = isinstance(self.setting.kind, setting_types.Positions) and len(axes) == 1
        return write_value(
            value, percent=self._percent, date=date and self.context.is_date(axes[0])
        )


class LocationsEditor(TextEditor):
    """Points: "1, 2, 3" for one column, and "1, 2; 3, 4" for several."""

    def show_value(self, value: Any, context: Context) -> None:
        super().show_value(value, context)
        self.line.setPlaceholderText("x, y; x, y; …" if len(context.axes) > 1 else "x, x, …")

    def read(self, text: str) -> Any:
        if len(self.context.axes) < 2:
            return read_list(text)
        return [point for part in text.split(";") if (point := read_list(part))] or None

    def write(self, value: Any) -> str:
        several = len(self.context.axes) > 1 and isinstance(value, list)
        return "; ".join(map(write_value, value)) if several else write_value(value)


class IntervalsEditor(Editor):
    """A low and a high end for each axis."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.ends: list[tuple[LineEdit, LineEdit]] = []
        self._axes: tuple[str, ...] = ()
        self._rows = column(spacing=4)
        self.setLayout(self._rows)

    def show_value(self, value: Any, context: Context) -> None:
        axes = context.axes or ("",)
        if axes != self._axes:
            self._build(axes)
        pairs = value if isinstance(value, list) else []
        pairs = pairs if any(isinstance(pair, list) for pair in pairs) else [pairs]
        for index, lines in enumerate(self.ends):
            pair = pairs[index] if index < len(pairs) and isinstance(pairs[index], list) else []
            for line, end in zip(lines, [*pair, None, None], strict=False):
                line.show_text(write_value(end, date=context.is_date(axes[index])))

    def _build(self, axes: tuple[str, ...]) -> None:
        self._axes, self.ends = axes, []
        clear(self._rows)
        for axis in axes:
            low, high = LineEdit(self._entered, "from"), LineEdit(self._entered, "to")
            low.setAccessibleName(f"{self.setting.label} {axis} from")
            high.setAccessibleName(f"{self.setting.label} {axis} to")
            layout = row(low, label("–", "muted", wrap=False), high, spacing=4)
            if len(axes) > 1:
                name = Elided("muted")
                name.show_text(axis)
                name.setFixedWidth(76)
                layout.insertWidget(0, name)
            self.ends.append((low, high))
            self._rows.addWidget(boxed(layout))

    def _entered(self) -> None:
        pairs = [[read_value(line.text()) for line in lines] for lines in self.ends]
        if all(pair == [None, None] for pair in pairs):
            self.report(None)
        else:
            self.report(pairs if len(pairs) > 1 else pairs[0])
