"""The choices of a figure's export: format, size and the rest of the page."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import PRESETS, Page
from kdeapp.core.export.figures.page import LONGEST, MM_PER_INCH, SHORTEST
from kdeapp.core.export.figures.styled import usual_width
from kdeapp.core.notices import Edit
from kdeapp.core.settings.declaration import build, settings_of
from kdeapp.gui.forms.editor import Context, LineEdit
from kdeapp.gui.forms.form import SPACING, SettingsForm, captioned
from kdeapp.gui.forms.typed import read_value
from kdeapp.gui.widgets.basic import Combo, column, tip

FORMAT_NAMES = {
    "pdf": "PDF, for journals",
    "png": "PNG, for documents",
    "svg": "SVG, for editing",
    "tiff": "TIFF, for print",
}
_UNITS = {"mm": 1.0, "inches": MM_PER_INCH}
_IN_FORM = ("columns", "letters", "dpi", "transparent", "dark", "editable_text")


class PageOptions(QWidget):
    """Edits `values`: the Page's settings as JSON, with "format" and "unit"."""

    changed = Signal()

    def __init__(self, values: dict[str, Any], style: Mapping[str, Any]) -> None:
        super().__init__()
        self._values, self._style, self._several = values, style, False
        if values.get("style width") != style.get("width"):
            # The project's width was chosen more lately than any that is remembered.
            values.update({"style width": style.get("width"), "width": None, "height": None})
        self.formats, self.presets, self.units = Combo(), Combo(), Combo()
        self.lengths = {
            "width": LineEdit(lambda: self._typed("width")),
            "height": LineEdit(lambda: self._typed("height"), "To suit the figure"),
        }
        self.form = SettingsForm()
        self.formats.activated.connect(lambda: self._set(format=self.formats.value))
        self.units.activated.connect(lambda: self._set(unit=self.units.value))
        self.presets.activated.connect(self._preset_chosen)
        self.presets.setToolTip(tip("Text has its printed size, so choose the printed width."))
        self.form.edited.connect(self._edited)
        lines = {
            "Format": self.formats,
            "Size": self.presets,
            "Width": self.lengths["width"],
            "Height": self.lengths["height"],
            "Unit": self.units,
        }
        self.setLayout(
            column(*(captioned(*line) for line in lines.items()), self.form, spacing=SPACING)
        )
        self._refresh()

    @property
    def format(self) -> str:
        return str(self._values.get("format", "pdf"))

    @property
    def unit(self) -> str:
        return str(self._values.get("unit", "mm"))

    def page(self) -> Page:
        """Return the page, or raise InputError if a length that was typed cannot be used."""
        try:
            return build(Page, self._with_width())
        except InputError:
            raise InputError(
                f"The width and height must be numbers from {self.length_text(SHORTEST)} to "
                f"{self.length_text(LONGEST)} {self.unit}. The height may be left empty."
            ) from None

    @property
    def page_values(self) -> dict[str, Any]:
        """The Page's settings that were set."""
        return {k: v for k, v in self._values.items() if k in settings_of(Page) and v is not None}

    def show_page(self, values: Mapping[str, Any]) -> None:
        self._set(**{name: values.get(name) for name in settings_of(Page)})

    def length_text(self, millimetres: float) -> str:
        return f"{round(millimetres / _UNITS[self.unit], 1 if self.unit == 'mm' else 2):g}"

    def set_several(self, several: bool) -> None:
        """Say whether there are several figures, which by default take a page's whole width."""
        self._several = several
        self._refresh()

    def _with_width(self) -> dict[str, Any]:
        if self._values.get("width") is not None:
            return self._values
        return self._values | {"width": usual_width(self._style, several=self._several)}

    def _refresh(self) -> None:
        values = self._with_width()
        self.formats.offer([(text, name) for name, text in FORMAT_NAMES.items()], self.format)
        self.units.offer([(name, name) for name in _UNITS], self.unit)
        preset = values["width"] if values["width"] in PRESETS.values() else None
        self.presets.offer([*PRESETS.items(), ("As typed", None)], preset)
        for name, line in self.lengths.items():
            value = values.get(name)
            line.show_text(
                self.length_text(value) if isinstance(value, int | float) else value or ""
            )
        unused = dict.fromkeys(("columns", "letters"), not self._several)
        unused["editable_text"] = self.format in ("png", "tiff")
        hidden = frozenset(name for name, pointless in unused.items() if pointless)
        declared = {name: settings_of(Page)[name] for name in _IN_FORM}
        self.form.show_settings(declared, self._values, Context(hidden=hidden))

    def _set(self, **values: Any) -> None:
        self._values.update(values)
        self._refresh()
        self.changed.emit()

    def _preset_chosen(self) -> None:
        if self.presets.value is None:
            self.lengths["width"].setFocus()
            self.lengths["width"].selectAll()
        else:
            self._set(width=self.presets.value, height=None)

    def _typed(self, name: str) -> None:
        value = read_value(self.lengths[name].text())
        length = value * _UNITS[self.unit] if isinstance(value, int | float) else value
        self._set(**{name: length})

    def _edited(self, edit: Edit, finished: bool) -> None:
        self._set(**edit.settings)
