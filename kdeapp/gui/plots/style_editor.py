"""The part of the Look tab that holds the project's style."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from kdeapp.core.export.figures.page import PRESETS, Page
from kdeapp.core.notices import Edit
from kdeapp.core.output.look import STYLE, Look
from kdeapp.core.settings.declaration import settings_of
from kdeapp.core.settings.setting_types import plain
from kdeapp.gui.forms.form import SPACING, SettingsForm, captioned
from kdeapp.gui.widgets.basic import Combo, column, tip

_WIDTH = replace(settings_of(Page)["width"], label="Width (mm)")


class StyleScope(QWidget):
    """The project's width, and whether this figure follows the project's style."""

    edited = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self._style: Mapping[str, Any] = {}
        self.presets, self.form = Combo(), SettingsForm()
        self.apart = QCheckBox("This figure has its own style")
        self.apart.setToolTip(
            tip("Otherwise fonts, sizes and colours change in every figure of the project at once.")
        )
        self.presets.setToolTip(tip("The printed width of every figure that you export."))
        self.presets.activated.connect(self._preset_chosen)
        self.apart.clicked.connect(self._toggled)
        self.form.edited.connect(
            lambda edit, _: self._set_width(edit.settings["width"] or Page().width)
        )
        parts = captioned("Print size", self.presets), self.form, self.apart
        self.setLayout(column(*parts, spacing=SPACING))

    def show_style(self, style: Mapping[str, Any], own: Mapping[str, Any]) -> None:
        self._style, width = style, style.get("width")
        options = [("Automatic", None), *PRESETS.items()]
        if width is not None and width not in PRESETS.values():
            options.append(("As typed", width))
        self.presets.offer(options, width)
        self.form.show_settings({"width": _WIDTH}, style)
        self.form.setVisible(width is not None)
        self.apart.setChecked(any(own.get(name) is not None for name in STYLE))

    def scoped(self, edit: Edit) -> Edit:
        """Return an edit of the style as one of the whole project, or of this figure alone."""
        if not set(edit.settings) <= set(STYLE):
            return edit
        if not self.apart.isChecked():
            return Edit(edit.label, edit.settings, everywhere=True)
        return Edit(edit.label, _explicit(edit.settings))

    def _toggled(self) -> None:
        if self.apart.isChecked():
            now = _explicit({name: self._style.get(name) for name in STYLE})
            self.edited.emit(Edit("Give the figure its own style", now), True)
        else:
            self.edited.emit(Edit("Use the project's style", dict.fromkeys(STYLE)), True)

    def _preset_chosen(self) -> None:
        self._set_width(self.presets.value)

    def _set_width(self, width: float | None) -> None:
        self.edited.emit(Edit("Change the print size", {"width": width}, everywhere=True), True)


def _explicit(values: Mapping[str, Any]) -> dict[str, Any]:
    """A figure of its own style states its defaults, or the project's values would show through."""
    declared = settings_of(Look)
    return {k: plain(declared[k].default) if v is None else v for k, v in values.items()}
