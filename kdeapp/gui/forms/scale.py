"""The editor of the columns' scales."""

from typing import Any

from kdeapp.core.data.transforms import IDENTITY, MAP, TRANSFORMS, transforms_of
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.forms.editor import Context, Editor, refuse_options
from kdeapp.gui.widgets.basic import Combo, boxed, column, label, row

_MOST_LISTED = 60


class ScaleEditor(Editor):
    """One scale for all the columns, or under it a drop-down list for each."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.combo = Combo()
        self.combo.activated.connect(lambda: self.report(self.combo.value))
        self.each: dict[str, Combo] = {}
        self._lines = boxed(column())
        self._stack = column(self.combo, self._lines, spacing=4)
        self.setLayout(self._stack)
        self.setFocusProxy(self.combo)

    def show_value(self, value: Any, context: Context) -> None:
        variables = context.combined or context.axes
        names = [*variables, *filter(None, [context.response])]
        now = (*transforms_of(value, len(variables)), *[IDENTITY] * len(names))
        options: list[tuple[str, Any]] = [(t.label, t.name) for t in TRANSFORMS.values()]
        alone = [t for t in TRANSFORMS.values() if t != MAP]
        mixable = [t for t in alone if not t.period]
        offered = [alone if context.axes == (name,) else mixable for name in names]
        if now[:2] == (MAP, MAP):
            offered[:2] = [[MAP]] * 2
        own = [
            (transform if transform in allowed else IDENTITY).name
            for allowed, transform in zip(offered, now, strict=False)
        ]
        listed = isinstance(value, list)
        if 1 < len(names) <= _MOST_LISTED or listed:
            options.append(("Each column its own", value if listed else own))
        self.combo.offer(options, value)
        refuse_options(self.combo, context.refused.get(self.setting.name, {}))
        self._lay_out(names if listed and len(names) <= _MOST_LISTED else [])
        for combo, allowed, chosen in zip(self.each.values(), offered, own, strict=False):
            combo.offer([(t.label, t.name) for t in allowed], chosen)

    def _lay_out(self, names: list[str]) -> None:
        if names != list(self.each):
            self._lines.hide()
            self._lines.deleteLater()
            self.each, lines = {name: Combo() for name in names}, column(spacing=3)
            for name, combo in self.each.items():
                combo.setAccessibleName(f"{self.setting.label} of {name}")
                combo.activated.connect(lambda: self.report([c.value for c in self.each.values()]))
                line = row(label(name, "muted"), combo)
                line.setStretch(0, 4)
                line.setStretch(1, 5)
                lines.addLayout(line)
            self._lines = boxed(lines)
            self._stack.addWidget(self._lines)
        self._lines.setVisible(bool(names))
