"""One analysis's dock: its title, the chooser of its views, and its figure."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QToolButton, QWidget

from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.look import Look
from kdeapp.gui.panels.plot_pane import PlotPane
from kdeapp.gui.state.session import Session
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import Combo, Elided, boxed, column, literal, restyle, row

if TYPE_CHECKING:
    from kdeapp.gui.plots.view import FigureView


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
    outdated = Signal()
    """Asks for a call of `draw`."""
    close_asked = Signal()

    def __init__(self, session: Session, item_id: int, parent: QWidget) -> None:
        super().__init__(parent)
        self.item_id, self._session = item_id, session
        self.setMinimumSize(160, 130)
        self.setObjectName(f"analysis {item_id}")
        self._in_sight = True
        self.setTitleBarWidget(self._title_bar())
        self._body = column()
        self.setWidget(boxed(self._body, "page"))
        self._connect()
        self._refresh()

    @functools.cached_property
    def pane(self) -> PlotPane:
        """Made on first use, so that a project with many analyses opens without a pause."""
        pane = PlotPane(self._session, self.item_id)
        self._body.addWidget(pane)
        pane.show()
        for widget in (pane, pane.view.viewport()):
            widget.installEventFilter(self)
        return pane

    @property
    def view(self) -> "FigureView":
        return self.pane.view

    @property
    def exportable(self) -> tuple[str, FigureSpec, Look] | None:
        """The title, the figure and its look as shown, once the figure is whole and current."""
        item = self._session.document.find(self.item_id)
        result = self._session.results.of(item)
        shown = self.pane.exportable(item, result) if item and result else None
        return (item.title, *shown) if item and shown else None

    def draw(self) -> None:
        document = self._session.document
        item = document.find(self.item_id)
        result = self._session.results.of(item)
        if item is None or result is None or not self._in_sight:
            return
        self.pane.show_result(item, result)
        answer = result.answer if result.same_sample else None
        views = answer.outcome.presentation.views if answer else ()
        self.chooser.setVisible(len(views) > 1)
        if answer and views:
            chosen = item.view if any(view.name == item.view for view in views) else answer.view
            self.chooser.offer([(view.title, view.name) for view in views], chosen)

    def toggle_floating(self) -> None:
        self.setFloating(not self.isFloating())
        if self.isFloating():
            # Left exactly where it was, it would pass for the docked plot that it hides.
            self.resize(640, 460)
            self.move(self.pos() + QPoint(48, 48))

    def next_view(self) -> None:
        if self.chooser.isVisibleTo(self):
            self.chooser.setCurrentIndex((self.chooser.currentIndex() + 1) % self.chooser.count())
            self._view_picked()

    def retire(self) -> None:
        self._session.document.changed.disconnect(self._refresh)
        self._session.document.selected.disconnect(self._redraw_soon)
        self._session.results.updated.disconnect(self._updated)
        self.setObjectName("")
        self.deleteLater()

    def closeEvent(self, event: QCloseEvent) -> None:
        """A floating plot that the system closes goes back into the window."""
        event.accept()
        QTimer.singleShot(0, self, self._put_back)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.chooser.setMaximumWidth(max(80, round(0.45 * self.width())))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress:
            self.view.setFocus(Qt.FocusReason.MouseFocusReason)
            self._session.document.make_current(self.item_id)
        return False

    def _title_bar(self) -> QFrame:
        self.title = Elided("strong")
        self.chooser = Combo()
        self.chooser.hide()
        self.chooser.setProperty("role", "quiet")
        self.chooser.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToContents)
        self.chooser.setMinimumWidth(60)
        self.chooser.setToolTip("Which of this analysis's figures is shown")
        self.chooser.setAccessibleName("Figure")
        self.chooser.activated.connect(self._view_picked)
        self.float_button = _tool("float", "Float, or put back", self.toggle_floating)
        self.close_button = _tool(
            "close", "Close this plot. Its analysis stays in the list", self.close_asked.emit
        )
        parts = self.title, self.chooser, self.float_button, self.close_button
        layout = row(*parts, margin=(8, 1, 3, 1), spacing=3, grow=self.title)
        layout.addStrut(self.chooser.sizeHint().height())
        return boxed(layout, "dock")

    def _connect(self) -> None:
        session = self._session
        session.document.changed.connect(self._refresh)
        session.document.selected.connect(self._redraw_soon)
        session.results.updated.connect(self._updated)
        self.topLevelChanged.connect(self._outline)
        self.visibilityChanged.connect(self._came_or_went)
        self.titleBarWidget().installEventFilter(self)

    def _outline(self, floating: bool) -> None:
        """With a title bar of its own, a floating dock gets no frame from the system."""
        for part in (self.titleBarWidget(), self.widget()):
            restyle(part, "floating", floating)
        self._body.setContentsMargins(*[int(floating)] * 4)

    def _put_back(self) -> None:
        self.setFloating(False)
        self.show()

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
        # A tab has little room, so it names the columns only where that tells two tabs apart.
        name = item.title.partition(": ")[0]
        alike = sum(other.title.partition(": ")[0] == name for other in document.items)
        self.setWindowTitle(literal(item.title if alike > 1 else name).replace("[*]", "[*][*]"))
        restyle(self.titleBarWidget(), "current", item is document.current)
        self._redraw_soon()

    def _redraw_soon(self) -> None:
        if self._in_sight:
            self.outdated.emit()
