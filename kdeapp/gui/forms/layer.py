"""The editor of a setting that holds a map file."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QFileDialog
from shiboken6 import isValid

from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor
from kdeapp.gui.widgets.basic import button, column, label, row

_FILTERS = "Map files (*.geojson *.json *.shp *.zip);;All files (*)"


def _read(path: str, progress: Progress) -> dict[str, str]:
    from kdeapp.core.data.layers import kept_layer

    return kept_layer(Source.of(path), progress)


class LayerEditor(Editor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.choose = button("Choose a file…", self._choose, "link")
        self.remove = button("Remove", lambda: self.report(None), "link")
        self.name = label(role="muted")
        self.setLayout(column(row(self.choose, self.remove, None), self.name, spacing=2))
        self.setFocusProxy(self.choose)
        self._context = Context()
        self._shown: Any = ()

    def show_value(self, value: Any, context: Context) -> None:
        if context.item != self._context.item and self._context.jobs:
            # A file that is still being read was meant for another analysis.
            self._context.jobs.drop(self)
        if (context.item, value) != self._shown:
            self._say(str(value.get("name", "")) if isinstance(value, dict) else "")
        self._context, self._shown = context, (context.item, value)
        self.remove.setVisible(value is not None)
        self.choose.setText("Choose a file…" if value is None else "Change…")

    def _say(self, text: str) -> None:
        self.name.setText(text)
        self.name.setVisible(bool(text))

    def _choose(self) -> None:
        path = QFileDialog.getOpenFileName(self, self.setting.label, "", _FILTERS)[0]
        if path and (jobs := self._context.jobs):
            jobs.start(
                self, partial(_read, path), self._done, self._failed, label="Reading the map"
            )

    def _done(self, value: dict[str, str]) -> None:
        if isValid(self):
            self.report(value)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, InputError) and isValid(self):
            self._say(error.text)
