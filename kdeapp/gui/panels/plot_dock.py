"""One analysis's dock: its title, the chooser of its views, and its figure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QToolButton, QWidget

from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import FigureSpec, Handle
from kdeapp.core.output.look import Look
from kdeapp.core.params import build
from kdeapp.core.project.model import Item
from kdeapp.gui.error_log import explain
from kdeapp.gui.plots.view import FigureView
from kdeapp.gui.results import Answer, Result
from kdeapp.gui.session import Session
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets import Combo, Elided, boxed, column, label, restyle, row

_PATIENCE = 200
"""Milliseconds for which an old figure waits undimmed, so that quick changes don't flicker."""
_DIMMED = 0.35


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


def _look(item: Item, view: str) -> Look:
    try:
        return build(Look, item.looks.get(view, {}))
    except InputError:
        return Look()


def _tool(name: str, text: str, pressed: Callable[[], object]) -> QToolButton:
    tool = QToolButton()
    tool.setProperty("role", "tight")
    tool.setIcon(icon(name))
    tool.setIconSize(QSize(16, 16))
    tool.setToolTip(text)
    tool.setAccessibleName(text)
    tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    tool.clicked.connect(lambda: pressed())
    return tool


class PlotDock(QDockWidget):
    def __init__(self, session: Session, item_id: int, parent: QWidget) -> None:
        super().__init__(parent)
        self.item_id, self._session = item_id, session
        self.setObjectName(f"analysis {item_id}")
        self._whole: Answer | None = None
        """The last answer that had all its parts."""
        self._drawn: Answer | None = None
        self._in_sight = True
        self.setTitleBarWidget(self._title_bar())
        self.view = FigureView()
        self.message = label(role="muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setContentsMargins(16, 6, 16, 6)
        body = column(self.message, self.view, spacing=0)
        body.setStretch(1, 1)
        self.setWidget(boxed(body, "page"))
        self.view.setMinimumSize(160, 110)
        self._redraw = QTimer(self, singleShot=True, interval=0)
        self._redraw.timeout.connect(self._draw)
        self._dim = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._dim.timeout.connect(lambda: self.view.set_dimmed(True))
        self._connect()
        self._refresh()

    @property
    def exportable(self) -> tuple[str, FigureSpec, Look] | None:
        """The title, the figure and its look as shown, once the figure is whole and current."""
        item = self._session.document.find(self.item_id)
        result = self._session.results.of(item)
        if item is None or result is None or not result.complete or not result.complete.figure:
            return None
        look = _look(item, result.complete.view)
        if self._drawn is result.complete:
            look = replace(look, zoom=self.view.look_as_shown().zoom)
        return item.title, result.complete.figure, look

    @property
    def settled(self) -> bool:
        return not self._redraw.isActive()

    def toggle_floating(self) -> None:
        self.setFloating(not self.isFloating())
        if self.isFloating():
            self.resize(self.size().expandedTo(QSize(640, 460)))

    def next_view(self) -> None:
        if self.chooser.isVisibleTo(self):
            self.chooser.setCurrentIndex((self.chooser.currentIndex() + 1) % self.chooser.count())
            self._view_picked()

    def retire(self) -> None:
        self._session.document.changed.disconnect(self._refresh)
        self._session.document.selected.disconnect(self._redraw_soon)
        self._session.results.updated.disconnect(self._updated)
        self._redraw.stop()
        self.setObjectName("")
        self.deleteLater()

    def closeEvent(self, event: QCloseEvent) -> None:
        """A floating plot that the system closes goes back into the window."""
        event.ignore()
        self.setFloating(False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.chooser.setMaximumWidth(max(80, round(0.45 * self.width())))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress:
            self._session.document.make_current(self.item_id)
        return False

    def _title_bar(self) -> QFrame:
        self.title = Elided("strong")
        self.chooser = Combo()
        self.chooser.setProperty("role", "quiet")
        self.chooser.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToContents)
        self.chooser.setMinimumWidth(60)
        self.chooser.setToolTip("Which of this analysis's figures is shown")
        self.chooser.setAccessibleName("Figure")
        self.chooser.activated.connect(self._view_picked)
        self.float_button = _tool("float", "Float, or put back", self.toggle_floating)
        self.delete_button = _tool(
            "close", "Delete this analysis", lambda: self._session.document.delete(self.item_id)
        )
        layout = row(self.title, self.chooser, self.float_button, self.delete_button, spacing=3)
        layout.setContentsMargins(8, 1, 3, 1)
        layout.setStretch(0, 1)
        layout.addStrut(self.chooser.sizeHint().height())
        return boxed(layout, "dock")

    def _connect(self) -> None:
        session = self._session
        session.document.changed.connect(self._refresh)
        session.document.selected.connect(self._redraw_soon)
        session.results.updated.connect(self._updated)
        self.visibilityChanged.connect(self._came_or_went)
        self.view.edited.connect(self._edited)
        self.view.readout.connect(session.pointed)
        self.view.rows_selected.connect(session.select_rows)
        self.view.feature_selected.connect(self._feature_selected)
        for widget in (self.titleBarWidget(), self.widget(), self.view.viewport()):
            widget.installEventFilter(self)

    def _edited(self, edit: Edit, finished: bool) -> None:
        self._session.edit(self.item_id, edit, finished)

    def _feature_selected(self, feature: int | None) -> None:
        features = np.array([] if feature is None else [feature], np.int64)
        self._session.select_features(self.item_id, features)

    def _view_picked(self) -> None:
        if item := self._session.document.find(self.item_id):
            self._session.document.change(
                replace(item, view=self.chooser.value), "Change the figure"
            )

    def _updated(self, item_id: int) -> None:
        if item_id == self.item_id:
            self._refresh()

    def _came_or_went(self, in_sight: bool) -> None:
        self._in_sight = in_sight
        self._redraw_soon()

    def _refresh(self) -> None:
        document = self._session.document
        item = document.find(self.item_id)
        if item is None:
            return
        self.title.show_text(item.title)
        self.setWindowTitle(self.title.text().replace("&", "&&").replace("[*]", "[*][*]"))
        restyle(self.titleBarWidget(), "current", item is document.current)
        self._redraw_soon()

    def _redraw_soon(self) -> None:
        if self._in_sight:
            self._redraw.start()

    def _draw(self) -> None:
        document = self._session.document
        item = document.find(self.item_id)
        result = self._session.results.of(item)
        if item is None or result is None:
            return
        broken = result.state in ("failed", "cancelled")
        answer = None if broken and not result.same_sample else result.answer
        self._offer_views(item, answer)
        self._say(result, answer)
        if document.in_gesture:
            self.view.hold(True)
        self.view.show_figure(self._figure(answer), _look(item, answer.view if answer else ""))
        self.view.hold(document.in_gesture)
        self.view.highlight(document.selection.rows, self._session.selected_features(item.id))
        if answer is not self._drawn or not result.stale or broken:
            self._dim.stop()
            self.view.set_dimmed(broken and result.stale)
        if result.stale and not self._dim.isActive():
            self._dim.start()
        self._drawn = answer

    def _figure(self, answer: Answer | None) -> FigureSpec | None:
        if answer is self._drawn:
            return self.view.figure
        old = self._whole
        if answer is None or answer.figure is None or answer.outcome.final:
            self._whole = answer
            return answer.figure if answer else None
        if (
            old
            and old.figure
            and (old.view, old.question.sample) == (answer.view, answer.question.sample)
        ):
            return with_old_parts(answer.figure, old.figure)
        return answer.figure

    def _offer_views(self, item: Item, answer: Answer | None) -> None:
        views = answer.outcome.presentation.views if answer else ()
        self.chooser.setVisible(len(views) > 1)
        if answer and views:
            chosen = item.view if any(view.name == item.view for view in views) else answer.view
            self.chooser.offer([(view.title, view.name) for view in views], chosen)

    def _say(self, result: Result, answer: Answer | None) -> None:
        text, failed = "", result.state == "failed"
        if failed and result.error is not None:
            text = explain(result.error)
        elif result.state == "cancelled":
            text = "Cancelled before it was complete."
        elif answer is None or (answer.figure is None and result.state == "working"):
            text = "Computing…"
        elif answer.figure is None:
            text = "This analysis has no figure. Its results are under Tables."
        restyle(self.message, "role", "problem" if failed else "muted")
        self.message.setText(text)
        self.message.setVisible(bool(text))
        self.view.setVisible(answer is not None and answer.figure is not None)
