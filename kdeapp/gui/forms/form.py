"""A form made from declared settings."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from kdeapp.core.data.roles import ColumnValues
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms import choices, fields
from kdeapp.gui.forms.editor import Context, Editor
from kdeapp.gui.forms.layer import LayerEditor
from kdeapp.gui.forms.row_filter import FilterEditor
from kdeapp.gui.forms.scale import ScaleEditor
from kdeapp.gui.forms.smoothing import BandwidthEditor
from kdeapp.gui.widgets.basic import boxed, column, label, row, tip

LABEL_WIDTH = 84
SPACING = 8

EDITORS: dict[type[setting_types.Kind], type[Editor]] = {
    setting_types.Flag: choices.FlagEditor,
    setting_types.Text: fields.TextEditor,
    setting_types.ColumnName: choices.ChoiceEditor,
    setting_types.GroupValue: choices.ChoiceEditor,
    setting_types.GroupValues: choices.GroupOrderEditor,
    setting_types.GroupOrRest: choices.SomeGroupsEditor,
    ColumnValues: choices.ColumnValuesEditor,
    setting_types.Choice: choices.ChoiceEditor,
    setting_types.ChoiceEach: choices.ChoiceEachEditor,
    setting_types.Scales: ScaleEditor,
    setting_types.Choices: choices.ChoicesEditor,
    setting_types.Number: fields.NumberEditor,
    setting_types.Numbers: fields.ListEditor,
    setting_types.Positions: fields.ListEditor,
    setting_types.Locations: fields.LocationsEditor,
    setting_types.Intervals: fields.IntervalsEditor,
    setting_types.Bandwidth: BandwidthEditor,
    setting_types.RowFilter: FilterEditor,
    setting_types.MapFile: LayerEditor,
}


def _editor(setting: Setting) -> Editor:
    kind = setting.kind
    if isinstance(kind, setting_types.GroupValues) and kind.count:
        return choices.SomeGroupsEditor(setting)
    return next(EDITORS[base] for base in type(kind).__mro__ if base in EDITORS)(setting)


def captioned(text: str, control: QWidget, *, above: bool = False) -> QWidget:
    """Return one line of a form: a caption, and its control beside or under it."""
    caption = label(text, "caption")
    control.setAccessibleName(text)
    if above:
        return boxed(column(caption, control, spacing=3))
    caption.setFixedWidth(LABEL_WIDTH)
    return boxed(row(caption, control))


class _Row(QWidget):
    def __init__(self, setting: Setting, form_width: int) -> None:
        super().__init__()
        self.editor = editor = _editor(setting)
        self.note = label(role="muted")
        (editor.focusProxy() or editor).setAccessibleName(setting.label)
        options = (
            setting.kind.options.values() if isinstance(setting.kind, setting_types.Choice) else ()
        )
        advance = self.fontMetrics().horizontalAdvance
        cramped = any(advance(text) > form_width - LABEL_WIDTH - 40 for text in options) or any(
            advance(word) > LABEL_WIDTH for word in setting.label.split()
        )
        above = editor.wide or cramped or advance(setting.label) > 1.7 * LABEL_WIDTH
        line = editor if editor.labelled else captioned(setting.label, editor, above=above)
        self.setLayout(column(line, self.note, spacing=2))
        self.note.hide()
        self.setToolTip(tip(setting.help))

    def remark(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))


class SettingsForm(QWidget):
    """Shows a few settings, and the rest under Advanced.

    A bad value is refused with a message under its field, unless `checked` is false: then it is
    reported like any other, for the owner to explain.
    """

    edited = Signal(object, bool)
    """An Edit, and whether the gesture is over."""

    def __init__(self, parent: QWidget | None = None, *, checked: bool = True) -> None:
        super().__init__(parent)
        self._checked = checked
        self._declared: dict[str, Setting] = {}
        self._rows: dict[str, _Row] = {}
        self._ordered = True
        self._shown: tuple[Mapping[str, Any], Context] = ({}, Context())
        self._plain, self._further = column(spacing=SPACING), column(spacing=SPACING)
        self._folded = boxed(self._further)
        self.advanced = QToolButton()
        self.advanced.setProperty("role", "disclosure")
        self.advanced.setCheckable(True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.advanced.toggled.connect(self._refresh)
        self.setLayout(column(self._plain, self.advanced, self._folded, spacing=SPACING))
        self._refresh()

    def editor(self, name: str) -> Editor:
        return self._rows[name].editor

    def show_settings(
        self,
        declared: Mapping[str, Setting],
        values: Mapping[str, Any],
        context: Context | None = None,
    ) -> None:
        """Show JSON `values`; a setting without one shows its default."""
        if list(declared.items()) != list(self._declared.items()):
            self._declare(declared)
        self._shown = (values, context or Context())
        self._refresh()

    def _declare(self, declared: Mapping[str, Setting]) -> None:
        """Rows are slow to make, so those of the settings that stay are kept."""
        self._declared = dict(declared)
        for name, line in list(self._rows.items()):
            if line.editor.setting != declared.get(name):
                self._layout_of(line.editor.setting).removeWidget(self._rows.pop(name))
                line.hide()
                line.deleteLater()
        self._ordered = False

    def _layout_of(self, setting: Setting) -> QVBoxLayout:
        return self._further if setting.advanced else self._plain

    def _put_in_order(self) -> None:
        self._ordered = True
        for name, setting in self._declared.items():
            if name in self._rows:
                self._layout_of(setting).removeWidget(self._rows[name])
                self._layout_of(setting).addWidget(self._rows[name])

    def _refresh(self) -> None:
        values, context = self._shown
        unfolded = self.advanced.isChecked()
        offered = [s for name, s in self._declared.items() if name not in context.hidden]
        further = [s.name for s in offered if s.advanced]
        changed = sum(values.get(name) is not None for name in further)
        count = f" ({changed} changed)" if changed else ""
        self.advanced.setText(f"{'▾' if unfolded else '▸'} Advanced{count}")
        self.advanced.setVisible(bool(further))
        self._folded.setVisible(unfolded and bool(further))
        for setting in offered:
            if setting.name not in self._rows and (unfolded or not setting.advanced):
                self._add(setting)
        if not self._ordered:
            self._put_in_order()
        for name, line in self._rows.items():
            line.setVisible(name not in context.hidden)
            if name not in context.hidden:
                value = values.get(name)
                reason = context.refused.get(name, {}).get(None, "")
                line.editor.show_value(line.editor.default if value is None else value, context)
                line.editor.setEnabled(not reason)
                line.remark(reason)

    def _add(self, setting: Setting) -> None:
        line = self._rows[setting.name] = _Row(setting, max(self.width(), 240))
        line.editor.changed.connect(lambda box, finished: self._changed(setting, box[0], finished))
        if isinstance(line.editor, BandwidthEditor):
            line.editor.shared.connect(lambda box: self._share(setting, box[0]))
        self._layout_of(setting).addWidget(line)
        self._ordered = False

    def _changed(self, setting: Setting, value: Any, finished: bool) -> None:
        if self._checked:
            try:
                setting.parse(value)
            except InputError as error:
                self._rows[setting.name].remark(error.text)
                return
        self.edited.emit(Edit(f"Change {setting.label.lower()}", {setting.name: value}), finished)

    def _share(self, setting: Setting, value: Any) -> None:
        edit = Edit("Apply the bandwidth everywhere", {setting.name: value}, everywhere=True)
        self.edited.emit(edit, True)
