"""The plots' docks: one for each analysis, which tile, tab and float."""

import functools
import itertools
import math

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget

from kdeapp.gui.panels.plot_dock import PlotDock
from kdeapp.gui.panels.plot_pane import PlotPane
from kdeapp.gui.state.session import Session

_AREA = Qt.DockWidgetArea.TopDockWidgetArea
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
LEGIBLE = (400, 320)
"""The least width and height that a new plot is given. Where there is no such room, it is a tab."""


class PlotArea(QMainWindow):
    closing_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        option = QMainWindow.DockOption
        self.setDockOptions(option.AllowNestedDocks | option.AllowTabbedDocks)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self._session, self._document = session, session.document
        self.docks: dict[int, PlotDock] = {}
        self.closed: set[int] = set()
        """The analyses that have no dock until they are turned to again."""
        self._last_current = 0
        self._raised: PlotDock | None = None
        self._fresh = self._document.project is not None
        """Whether the docks of a project that has just been opened are still being made."""
        self._outdated: dict[int, None] = {}
        self._drawing = QTimer(self, interval=1)
        self._drawing.timeout.connect(self._draw_next)
        self._filling = QTimer(self, interval=1)
        self._filling.timeout.connect(self._fill)
        self.tabifiedDockWidgetActivated.connect(self._activated)
        self._document.replaced.connect(self._restart)
        self._document.changed.connect(self._follow)

    @property
    def current(self) -> PlotDock | None:
        item = self._document.current
        return self.docks.get(item.id) if item else None

    @property
    def settled(self) -> bool:
        drawn = all(pane.view.settled for pane in self.findChildren(PlotPane))
        return drawn and not self._outdated and not self._fresh

    @property
    def arrangement(self) -> str:
        """Where the docks are, as text for the project's file."""
        return bytes(self.saveState().toBase64().data()).decode("ascii")

    def close_plot(self, item_id: int) -> None:
        self.closed.add(item_id)
        self._remove(item_id)
        if self.current is None and self.docks:
            self._document.make_current(next(reversed(self.docks)))
        self.closing_changed.emit()

    def reopen(self) -> None:
        """Show the current analysis's plot, if it was closed."""
        if (item := self._document.current) and item.id in self.closed:
            self.closed.remove(item.id)
            self.closing_changed.emit()
            self._follow()

    def tile(self) -> None:
        """Show every plot at once, on the grid whose cells are closest to a figure's shape."""
        count = max(1, len(self.docks))

        def fit(columns: int) -> float:
            return min(self.width() / columns / 1.25, self.height() / math.ceil(count / columns))

        self._arrange(max(range(1, count + 1), key=fit), count)

    def tab(self) -> None:
        self._arrange(1, 1)

    def reset(self) -> None:
        """Tile as many plots as stay legible, and make tabs of the rest."""
        columns, rows = (
            max(1, room // least)
            for room, least in zip((self.width(), self.height()), LEGIBLE, strict=True)
        )
        if len(self.docks) <= columns * rows:
            self.tile()
        else:
            self._arrange(columns, columns * rows)

    def _arrange(self, columns: int, cells: int) -> None:
        docks = list(self.docks.values())
        for dock in docks:
            dock.setFloating(False)
            self.removeDockWidget(dock)
        shown = docks[:cells]
        rows = [shown[start : start + columns] for start in range(0, len(shown), columns)]
        for first, *_ in rows:
            self.addDockWidget(_AREA, first, _DOWN)
            first.show()
        for line in rows:
            for left, right in itertools.pairwise(line):
                self.splitDockWidget(left, right, _ACROSS)
                right.show()
        for index, dock in enumerate(docks[cells:]):
            self.tabifyDockWidget(shown[index % cells], dock)
            dock.show()
        for line in rows:
            self.resizeDocks(line, [self.width() // len(line)] * len(line), _ACROSS)
        firsts = [line[0] for line in rows]
        self.resizeDocks(firsts, [self.height() // len(rows) for _ in rows], _DOWN)
        for dock in shown:
            dock.raise_()
        self._raised = None
        self._raise_current()

    def _queue(self, item_id: int) -> None:
        self._outdated[item_id] = None
        if not self._drawing.isActive():
            self._drawing.start()

    def _draw_next(self) -> None:
        """Plots are drawn one at a time, and the window answers the user in between."""
        item_id = next(iter(self._outdated))
        del self._outdated[item_id]
        if not self._outdated:
            self._drawing.stop()
        if item_id in self.docks:
            self.docks[item_id].draw()

    def _restart(self) -> None:
        for item_id in list(self.docks):
            self._remove(item_id)
        self._fresh = True
        project, item = self._document.project, self._document.current
        saved = project.layout.get("closed") if project else None
        ids = [item.id for item in self._document.items]
        self.closed = {key for key in ids if isinstance(saved, list) and key in saved}
        self._last_current = item.id if item else 0

    def _remove(self, item_id: int) -> None:
        dock = self.docks.pop(item_id)
        self.removeDockWidget(dock)
        dock.retire()

    def _follow(self) -> None:
        self.closed &= {item.id for item in self._document.items}
        if (item := self._document.current) and item.id != self._last_current:
            self._last_current = item.id
            self.reopen()
        for item_id in [key for key in self.docks if self._document.find(key) is None]:
            self._remove(item_id)
        if self._fresh:
            self._filling.start()
        else:
            for item_id in self._missing():
                self._place(self._make_dock(item_id))
            self._raise_current()

    def _missing(self) -> list[int]:
        settled = {*self.docks, *self.closed}
        return [item.id for item in self._document.items if item.id not in settled]

    def _make_dock(self, item_id: int) -> PlotDock:
        dock = self.docks[item_id] = PlotDock(self._session, item_id, self)
        dock.setAllowedAreas(_AREA)
        dock.outdated.connect(functools.partial(self._queue, item_id))
        dock.close_asked.connect(functools.partial(self.close_plot, item_id))
        self.addDockWidget(_AREA, dock)
        return dock

    def _fill(self) -> None:
        """Make a project's docks one at a time, and then show them where they were."""
        if missing := self._missing():
            self._make_dock(missing[0]).hide()
            return
        self._filling.stop()
        self._fresh = False
        project = self._document.project
        saved = project.layout.get("docks") if project else None
        state = QByteArray.fromBase64(str(saved or "").encode("ascii", "ignore"))
        if not self.restoreState(state):
            self.reset()
        for dock in self.docks.values():
            dock.show()
            self._queue(dock.item_id)
        self._mend()
        self._raised = None
        self._raise_current()

    def _place(self, dock: PlotDock) -> None:
        """Halve the largest plot if both halves stay legible, leaving the others as they are."""
        docked = [other for other in self.docks.values() if not other.isFloating()]
        docked.remove(dock)
        self._queue(dock.item_id)
        if not docked:
            return
        alone = [other for other in docked if not self.tabifiedDockWidgets(other)]
        host = max(alone, key=lambda other: other.width() * other.height(), default=None)
        across, down = (host.width() / LEGIBLE[0], host.height() / LEGIBLE[1]) if host else (0, 0)
        if host is None or max(across, down) < 2:
            self.tabifyDockWidget(min(docked[::-1], key=self._tab_count), dock)
        else:
            way, size = (_ACROSS, host.width()) if across >= down else (_DOWN, host.height())
            self.splitDockWidget(host, dock, way)
            self.resizeDocks([host, dock], [size // 2] * 2, way)
        dock.show()
        self._mend()

    def _mend(self) -> None:
        """Lay the plots out afresh if one is neither in the window nor behind a tab.

        The last plot of a set of tabs stays a tab for Qt, and splitting that loses both halves.
        """
        if (layout := self.layout()) is None or not self.isVisible():
            return
        layout.activate()
        for dock in self.docks.values():
            stack = [dock, *self.tabifiedDockWidgets(dock)]
            lost = not any(self.rect().intersects(one.geometry()) for one in stack)
            if lost and dock.isVisible() and not dock.isFloating():
                self.reset()
                return

    def _tab_count(self, dock: QDockWidget) -> int:
        return len(self.tabifiedDockWidgets(dock))

    def _raise_current(self) -> None:
        if self.current is not self._raised:
            self._raised = self.current
            if self._raised is not None:
                self._raised.raise_()
        own = Qt.FindChildOption.FindDirectChildrenOnly
        for tabs in self.findChildren(QTabBar, options=own):
            tabs.setExpanding(False)
            tabs.setElideMode(Qt.TextElideMode.ElideNone)
            tabs.setUsesScrollButtons(True)
            tabs.installEventFilter(self)

    def _activated(self, dock: QDockWidget) -> None:
        if isinstance(dock, PlotDock):
            self._document.make_current(dock.item_id)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Qt would show a tab's title as markup in its tooltip."""
        return event.type() == QEvent.Type.ToolTip
