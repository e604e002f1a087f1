"""The editor of a bandwidth: a rule, a logarithmic slider, and the number itself."""

import math
import re
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider

from kdeapp.core.arrays import Floats
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor, LineEdit, refuse_options
from kdeapp.gui.forms.typed import read_list, read_smoothing, write_value
from kdeapp.gui.widgets.basic import Combo, button, column, label, row, tip

STEPS = 200
"""Slider positions to a factor of ten. It reaches that far either way from its middle."""
_BY_HAND = ""


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def _widths(value: Any) -> Floats:
    """Return the standard deviation along each axis."""
    array = np.atleast_1d(np.asarray(value, float))
    return np.sqrt(np.abs(np.diag(array))) if array.ndim == 2 else array


def _size(value: Any) -> float:
    return float(np.exp(np.log(_widths(value)).mean()))


def _rounded(widths: Floats, digits: int) -> list[float]:
    return [float(f"{width:.{digits}g}") for width in widths]


def _shortened(said: str) -> str:
    """Leave the rule's technical name, which is in brackets, to the tooltip."""
    return re.sub(r" \(.*\)(?=: )", "", said)


def _scaled(value: Any, factor: float) -> Any:
    """Return a bandwidth `factor` times as wide, and of the same form."""
    array = np.asarray(value, float)
    if array.ndim == 2:
        return (array * factor**2).tolist()
    rounded = _rounded(array.ravel() * factor, 3)
    return rounded if array.ndim else rounded[0]


class BandwidthEditor(Editor):
    shared = Signal(object)
    """The bandwidth, in a tuple of one, that the user wants in every analysis of these columns."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert isinstance(setting.kind, setting_types.Bandwidth)
        self.kind = setting.kind
        self.rule = Combo()
        self.rule.setAccessibleName("Rule for the smoothing")
        self.rule.activated.connect(self._picked)
        self.line = LineEdit(self._entered)
        self.line.setAccessibleName("Bandwidth")
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Amount of smoothing")
        self.slider.setRange(-STEPS, STEPS)
        self.slider.setSingleStep(5)
        self.slider.setPageStep(30)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self._released)
        self.in_use = label(role="muted")
        self.everywhere = button("Apply this bandwidth everywhere", self._share, "link")
        self.everywhere.setToolTip(tip("Use it in every analysis of the same columns."))
        less, more = (label(text, "muted", wrap=False) for text in ("Less", "More"))
        rows = row(self.rule, self.line), row(less, self.slider, more)
        self.setLayout(column(*rows, self.in_use, row(self.everywhere, None), spacing=4))
        self.setFocusProxy(self.rule)
        self._amount: Any = None
        """The bandwidth as numbers, once that is known."""
        self._middle = 0.0
        """Its size at the middle of the slider."""
        self._dragged = False
        self._axes = 1

    def show_value(self, value: Any, context: Context) -> None:
        by_rule = isinstance(value, str) and value in self.kind.rules
        rules = [(text, name) for name, text in self.kind.rules.items()]
        self.rule.offer([*rules, ("Set by hand", _BY_HAND)], value if by_rule else _BY_HAND)
        refuse_options(self.rule, context.refused.get(self.setting.name, {}))
        self._axes = len(context.axes)
        in_use = context.bandwidth
        by_group = isinstance(value, dict)
        given = None if by_rule or by_group else self._checked(value)
        self._amount = given or (in_use.value if in_use else None)
        self.line.setFixedWidth(76 if self._axes < 2 else 116)
        if self._amount is not None and (by_rule or given):
            self.line.show_text(
                write_value(_rounded(_widths(self._amount), 3 if by_rule or self._axes > 1 else 6))
            )
        elif by_group:
            self.line.show_text("; ".join(f"{name}: {own}" for name, own in value.items()))
        else:
            self.line.show_text("" if by_rule else str(value))
        self.line.setToolTip(tip(self.line.text() if self._axes > 1 or by_group else ""))
        self.everywhere.setVisible(context.shared)
        for control in (self.slider, self.everywhere):
            control.setEnabled(self._amount is not None)
        said = in_use.text if in_use and (by_rule or by_group or given) else ""
        self.in_use.setText(_shortened(said))
        self.in_use.setToolTip(tip(said))
        if not self.slider.isSliderDown():
            self._place_slider(recentre=by_rule)

    def _checked(self, value: Any) -> Any:
        try:
            self.kind.parse(value)
        except (ValueError, TypeError):
            return None
        return value if _widths(value).min() > 0 else None

    def _place_slider(self, recentre: bool) -> None:
        if self._amount is None:
            return
        size = _size(self._amount)
        if recentre or not 0.102 * self._middle < size < 9.8 * self._middle:
            self._middle = size
        self.slider.blockSignals(True)
        self.slider.setValue(round(STEPS * math.log10(size / self._middle)))
        self.slider.blockSignals(False)

    def _slid(self, position: int) -> None:
        if self._amount is not None:
            self._dragged = self.slider.isSliderDown()
            size = self._middle * 10 ** (position / STEPS)
            self.report(_scaled(self._amount, size / _size(self._amount)), not self._dragged)

    def _released(self) -> None:
        if self._dragged:
            self._dragged = False
            self.report(self._amount)

    def _picked(self) -> None:
        if self.rule.value != _BY_HAND:
            self.report(self.rule.value)
        elif self._amount is not None:
            self.report(self._amount)
        else:
            self.line.setFocus()

    def _entered(self) -> None:
        text = self.line.text()
        widths = read_list(text) if self._axes > 1 and not re.search(r"[\[:]", text) else None
        self.report(widths if widths and len(widths) > 1 else read_smoothing(text))

    def _share(self) -> None:
        self.shared.emit((self._amount,))
