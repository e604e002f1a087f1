"""The Settings tab: the current analysis's columns and its declared settings."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QWidget

from kdeapp.core import engine
from kdeapp.core.analyses import catalogue
from kdeapp.core.data.roles import ColumnRole, ColumnValues, Roles
from kdeapp.core.data.table import Table
from kdeapp.core.data.transforms import MAP, transforms_of
from kdeapp.core.project.model import Item
from kdeapp.core.request import Request
from kdeapp.core.settings.declaration import Setting
from kdeapp.core.settings.setting_types import MapFile
from kdeapp.gui.forms.columns import ColumnPickers
from kdeapp.gui.forms.editor import Context, LineEdit
from kdeapp.gui.forms.form import SPACING, SettingsForm
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state import editing
from kdeapp.gui.state.availability import hidden_settings, refused_options
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import column, label, lay_out_now

_PLACES = {"panels": -5, "layout": -3, "weight_type": -2, "bandwidth": -1, "scale": 1, "filter": 2}
"""What belongs with the columns comes first, then the smoothing, then the analysis's own."""
_ONLY_GROUPS = Roles(0, 0, takes_weights=False)
"""For an analysis that reads no sample, but can split the table."""


def _place(setting: Setting) -> int:
    names_columns = isinstance(setting.kind, ColumnRole | ColumnValues) and not setting.advanced
    return _PLACES.get(setting.name, -4 if names_columns else 0)


class SettingsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._refusals: tuple[Request | None, dict[str, dict[Any, str]]] = (None, {})
        self._item_id = 0
        self.question = label(role="strong")
        self.pickers = ColumnPickers(session.jobs)
        self.pickers.edited.connect(self._change_request)
        self.form = SettingsForm(checked=False)
        self.form.edited.connect(session.edit_current)
        parts = self.question, self.pickers, self.form, None
        self.setLayout(column(*parts, margin=10, spacing=SPACING))
        session.current_updated.connect(self._refresh)

    def _change_request(self, request: Request, step: str) -> None:
        if item := self._session.document.current:
            self._session.document.change(replace(item, request=request), step)

    def _refresh(self) -> None:
        project, item = self._session.document.project, self._session.document.current
        entry = catalogue.find(item.request.analysis) if item else None
        if item is not None and item.id != self._item_id:
            self._item_id = item.id
            # What was half typed for one analysis must not end up in another.
            for line in self.findChildren(LineEdit):
                line.setModified(False)
        self.question.setText(entry.question if entry else "")
        analysis = libraries.loaded(entry.name) if entry else None
        roles = entry.roles if entry else None
        if entry and entry.column_by_column:
            roles = Roles(1, catalogue.MAX_WIDE)
        elif roles is None and analysis is not None and "panels" in analysis.settings:
            roles = _ONLY_GROUPS
        self.pickers.setVisible(roles is not None)
        self.form.setVisible(analysis is not None)
        if project is None or item is None or entry is None:
            return
        request = item.request
        if roles is not None:
            self.pickers.show_request(roles, request, project.table)
        if analysis is None:
            return
        if self._refusals[0] != request and not self._session.document.in_gesture:
            self._refusals = (request, refused_options(analysis, request))
        context = replace(
            self._about_data(item, project.table),
            hidden=hidden_settings(analysis, request, self._components(item)),
            refused=self._refusals[1],
            shared=bool(editing.relatives(project, item)),
        )
        ordered = {s.name: s for s in sorted(analysis.settings.values(), key=_place)}
        if MAP in transforms_of(request.settings.get("scale")):
            files = (s for s in ordered.values() if isinstance(s.kind, MapFile))
            ordered |= {s.name: replace(s, advanced=False) for s in files}
        self.form.show_settings(ordered, request.settings, context)
        lay_out_now()

    def _components(self, item: Item) -> int:
        """Return the automatic number of principal components, once a result has shown it."""
        result = self._session.results.of(item)
        reduction = result and result.answer and result.answer.outcome.samples.reduction
        return reduction.count if reduction else 2

    def _about_data(self, item: Item, table: Table) -> Context:
        result = self._session.results.of(item)
        request = item.request
        answer = result.answer if result and result.same_sample else None
        groups = [s.group or s.name for s in answer.outcome.samples.all] if answer else []
        if not groups:
            # The analysis may have failed for want of a choice among them.
            groups = [n for c in table.columns if c.name == request.group for n in c.labels[:100]]
        shape = engine.shape_of(request, self._components(item))
        components = tuple(f"PC{k + 1}" for k in range(shape.dimension if shape.projected else 0))
        return Context(
            table=table,
            axes=components or request.columns[: shape.dimension],
            combined=request.columns if components else (),
            columns=request.columns if request.group else request.columns[:1],
            response=request.columns[-1] if shape.response and request.columns else None,
            groups=tuple(dict.fromkeys(filter(None, groups))),
            ticks=answer.outcome.presentation.ticks if answer else {},
            bandwidth=answer.outcome.presentation.bandwidth if answer else None,
            jobs=self._session.jobs,
            item=item.id,
        )
