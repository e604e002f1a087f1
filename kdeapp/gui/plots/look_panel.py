"""The Look tab: how one figure looks."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontDatabase, QShowEvent
from PySide6.QtWidgets import QWidget

from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.apply_look import main_panel, uses_ramp
from kdeapp.core.output.look import FONTS, Look, look_or_default
from kdeapp.core.settings.declaration import Setting, settings_of
from kdeapp.core.settings.setting_types import Choice
from kdeapp.gui.forms.editor import Context
from kdeapp.gui.forms.form import SPACING, SettingsForm
from kdeapp.gui.plots.look_editors import Layers, LegendText, Swatches, Titles
from kdeapp.gui.plots.style_editor import StyleScope
from kdeapp.gui.widgets.basic import boxed, button, column, label

_FORMS = {
    "x": ("x_range", "x_ticks", "x_reversed"),
    "y": ("y_range", "y_ticks", "y_reversed", "gridlines"),
    "colours": ("palette", "ramp"),
    "sizes": ("font", "font_size", "line_width", "point_size"),
    "legend": ("legend",),
}


@dataclass(frozen=True)
class _AxisContext(Context):
    dates: bool = False

    def is_date(self, name: str | None) -> bool:
        return self.dates


@functools.cache
def _declared() -> Mapping[str, Setting]:
    """Return the Look's settings, with this computer's fonts to choose from."""
    families = (f for f in QFontDatabase.families() if not QFontDatabase.isPrivateFamily(f))
    # Qt tells apart fonts of one name by "Family [Foundry]", which matplotlib would not find.
    names = (family.partition(" [")[0] for family in families)
    choice = Choice(FONTS | {name: name for name in names})
    declared = settings_of(Look)
    return {**declared, "font": dataclasses.replace(declared["font"], kind=choice)}


class LookPanel(QWidget):
    edited = Signal(object, bool)
    """An Edit whose settings are the Look's, and whether the gesture is over. One that is for
    `everywhere` changes the project's style."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._shown: tuple[FigureSpec | None, Mapping[str, Any]] = (None, {})
        self._style: Mapping[str, Any] = {}
        self.scope = StyleScope()
        self.scope.edited.connect(self.edited)
        self.titles, self.layers = Titles(), Layers()
        self.swatches, self.legend_text = Swatches(), LegendText()
        self._parts = (self.titles, self.layers, self.swatches, self.legend_text)
        self.forms = forms = {name: SettingsForm() for name in _FORMS}
        for part in self._parts:
            part.changed.connect(self._change)
        for form in forms.values():
            form.edited.connect(self._pass_on)
        self.reset = button("Reset this figure's look", self._reset)
        sections: dict[str, list[QWidget]] = {
            "LAYERS": [self.layers],
            "TITLES": [self.titles],
            "AXES": [forms["x"], forms["y"]],
            "3-D AXES": [label("Limit, reverse and tick them under Settings, Advanced.", "muted")],
            "LEGEND": [forms["legend"], self.legend_text],
            "STYLE OF THE PROJECT": [self.scope, forms["sizes"], forms["colours"], self.swatches],
        }
        self._sections = {
            name: boxed(column(label(name, "heading"), *parts, spacing=SPACING))
            for name, parts in sections.items()
        }
        self._body = boxed(column(*self._sections.values(), self.reset, spacing=16))
        self._empty = label("There is no figure to change yet.", "muted")
        self.setLayout(column(self._empty, self._body, None))
        self._body.hide()

    def show_look(
        self,
        spec: FigureSpec | None,
        values: Mapping[str, Any],
        style: Mapping[str, Any] | None = None,
    ) -> None:
        """Show the JSON `values` of the Look of `spec`, over the project's `style`."""
        self._shown, self._style = (spec, values), style or {}
        if self.isVisible():
            self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        spec, own = self._shown
        values = {**self._style, **own}
        self._body.setVisible(bool(spec and spec.panels))
        self._empty.setVisible(self._body.isHidden())
        if spec is None or not spec.panels:
            return
        look = look_or_default(values)
        self.scope.show_style(self._style, own)
        for part in self._parts:
            part.show_look(spec, look)
        panel = spec.panels[main_panel(spec)]
        unused = {
            "x_range": panel.x.kind == "polar",
            "x_reversed": panel.x.kind == "polar",
            "y_reversed": panel.x.kind == "polar",
            "x_ticks": panel.x.ticks == (),
            "y_ticks": panel.y.ticks == (),
            "ramp": look.palette == "grey" or not uses_ramp(spec),
        }
        hidden = frozenset(name for name, pointless in unused.items() if pointless)
        dates = {"x": panel.x.kind == "date", "y": panel.y.kind == "date"}
        for name, form in self.forms.items():
            declared = {setting: _declared()[setting] for setting in _FORMS[name]}
            form.show_settings(
                declared,
                values,
                _AxisContext(axes=("",), hidden=hidden, dates=dates.get(name, False)),
            )
        self._sections["AXES"].setVisible(panel.framed)
        self._sections["3-D AXES"].setVisible(any(p.dragged for p in spec.panels))
        self._sections["LEGEND"].setVisible(bool(self.legend_text.lines or spec.sizes))
        self.reset.setEnabled(any(value is not None for value in own.values()))

    def _change(self, name: str, box: tuple[Any]) -> None:
        self._pass_on(Edit(f"Change {settings_of(Look)[name].label.lower()}", {name: box[0]}), True)

    def _pass_on(self, edit: Edit, finished: bool) -> None:
        self.edited.emit(self.scope.scoped(edit), finished)

    def _reset(self) -> None:
        self.edited.emit(Edit("Reset the look", dict.fromkeys(self._shown[1])), True)
