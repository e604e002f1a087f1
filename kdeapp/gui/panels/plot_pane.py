"""An analysis's figure, kept in step with its result; or the reason why there is none."""

import functools
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame

from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import FigureSpec, Handle
from kdeapp.core.output.layout.zooming import look_for, zoom_value
from kdeapp.core.output.look import Look
from kdeapp.core.project.gates import DrawnGate
from kdeapp.core.project.model import Item
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.state import editing
from kdeapp.gui.state.results import Answer, ResultState
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import boxed, button, clear, column, label, restyle, row

_PATIENCE = 200
"""Milliseconds for which an old figure waits undimmed, so that quick changes don't flicker."""
_DIMMED = 0.35
_ZOOM_PAUSE = 300
"""Milliseconds of stillness after which a zoom becomes one step to undo."""


def with_old_parts(estimate: FigureSpec, old: FigureSpec) -> FigureSpec:
    """Add, dimmed, the layers of the last whole figure that are still being resampled."""
    if [(p.x.title, p.y.title) for p in estimate.panels] != [
        (p.x.title, p.y.title) for p in old.panels
    ]:
        return estimate
    panels = []
    for panel, before in zip(estimate.panels, old.panels, strict=True):
        marks, layers = list(panel.marks), {mark.layer for mark in panel.marks}
        for index, mark in enumerate(before.marks):
            if mark.layer not in layers and not isinstance(mark, Handle):
                marks.insert(index, replace(mark, opacity=mark.opacity * _DIMMED))
        panels.append(replace(panel, marks=tuple(marks)))
    return replace(estimate, panels=tuple(panels))


class PlotPane(QFrame):
    def __init__(self, session: Session, item_id: int) -> None:
        # The start page appears without pyqtgraph, which `MainWindow.warm_up` then loads.
        from kdeapp.gui.plots.view import FigureView

        super().__init__()
        self.setProperty("role", "page")
        self._session, self._id = session, item_id
        self._whole: Answer | None = None
        """The last answer that had all its parts."""
        self._drawn: Answer | None = None
        self._offered: Exception | None = None
        self.view = FigureView()
        self.view.edited.connect(self._edit)
        self.view.readout.connect(session.pointed)
        self.view.rows_selected.connect(session.select_rows)
        self.view.feature_selected.connect(self._select_feature)
        self.view.gate_drawn.connect(self._pass_gate)
        self.message = label(role="muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._fixes = column(spacing=4)
        self._note = boxed(column(None, self.message, row(None, self._fixes, None), None, margin=8))
        self.setLayout(column(self._note, self.view, spacing=0, grow=self.view))
        self._dim = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._dim.timeout.connect(lambda: self.view.set_dimmed(True))
        self._zoomed = QTimer(self, singleShot=True, interval=_ZOOM_PAUSE)
        self._zoomed.timeout.connect(self.keep_zoom)
        self.view.zoom_changed.connect(self._zoomed.start)

    def keep_zoom(self) -> None:
        """Put a zoom that the user has just made into the project."""
        document, spec = self._session.document, self.view.figure
        if self.view.dragging or document.in_gesture:
            self._zoomed.start()
        elif (item := document.find(self._id)) and self._drawn and spec:
            self._zoomed.stop()
            zoom = zoom_value(spec, self.view.look_as_shown().zoom)
            document.change(editing.with_look(item, self._drawn.view, {"zoom": zoom}), "Zoom")

    def exportable(self, item: Item, result: ResultState) -> tuple[FigureSpec, Look] | None:
        """Return the figure and its look as shown, once the figure is whole and current."""
        if result.complete is None or result.complete.figure is None:
            return None
        look = self._look(item, result.complete)
        if self._drawn is result.complete:
            look = replace(look, zoom=self.view.look_as_shown().zoom)
        return result.complete.figure, look

    def show_result(self, item: Item, result: ResultState) -> None:
        document, broken = self._session.document, result.error is not None
        answer = None if broken and not result.same_sample else result.answer
        self._say(result, answer)
        if document.in_gesture:
            self.view.hold(True)
        self.view.show_figure(self._figure(answer), self._look(item, answer))
        self.view.hold(document.in_gesture)
        self.view.highlight(document.selection.rows, self._session.selected_features(item.id))
        if answer is not self._drawn or not result.stale or broken:
            self._dim.stop()
            self.view.set_dimmed(broken and result.stale)
        if result.stale and not self._dim.isActive():
            self._dim.start()
        self._drawn = answer

    def _look(self, item: Item, answer: Answer | None) -> Look:
        project = self._session.document.project
        if project is None or answer is None:
            return Look()
        return look_for(answer.figure, project.look_of(item, answer.view))

    def _figure(self, answer: Answer | None) -> FigureSpec | None:
        if answer is self._drawn:
            return self.view.figure
        if answer is None or answer.figure is None or answer.outcome.final:
            self._whole = answer
            return answer.figure if answer else None
        old = self._whole
        alike = old and old.view == answer.view and old.question.sample == answer.question.sample
        if alike and old and old.figure:
            return with_old_parts(answer.figure, old.figure)
        return answer.figure

    def _say(self, result: ResultState, answer: Answer | None) -> None:
        text, failed = "", result.state == "failed"
        drawn = answer is not None and answer.figure is not None
        if result.error is not None:
            text = explain(result.error) if failed else "Cancelled before it was complete."
        elif not drawn and result.state == "working":
            text = "Computing…"
        elif not drawn:
            text = "This analysis has no figure. Its results are under Tables."
        self._offer_fixes(None if drawn else result.error)
        restyle(self.message, "role", "problem" if failed else "muted")
        self.message.setText(text)
        self._note.setVisible(bool(text))
        self.view.setVisible(drawn)

    def _offer_fixes(self, error: Exception | None) -> None:
        if error is not self._offered:
            self._offered = error
            clear(self._fixes)
            for fix in error.fixes[:4] if isinstance(error, InputError) else ():
                offer = button(fix.label, functools.partial(self._session.fix, self._id, fix))
                offer.setMinimumWidth(1)
                self._fixes.addWidget(offer)

    def _edit(self, edit: Edit, finished: bool) -> None:
        self._session.edit(self._id, edit, finished)

    def _pass_gate(self, gate: DrawnGate) -> None:
        if self._drawn:
            self._session.gate_drawn.emit(gate, self._drawn.outcome.samples)

    def _select_feature(self, feature: FeatureId | None) -> None:
        self._session.select_features(self._id, frozenset([feature] if feature else []))
