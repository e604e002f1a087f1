"""The window once there are data: columns and analyses, plots over results, and settings."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QSplitter, QStackedWidget, QTabWidget, QWidget

from kdeapp.core.analyses import catalogue
from kdeapp.core.notices import Edit
from kdeapp.core.request import Request
from kdeapp.gui.data.column_list import ColumnList
from kdeapp.gui.data.steps.step_list import StepList
from kdeapp.gui.data.table_view import DataView
from kdeapp.gui.panels.analyses import AnalysisList
from kdeapp.gui.panels.below import PlotsOverTabs
from kdeapp.gui.panels.plot_area import PlotArea
from kdeapp.gui.panels.result import ResultPanel
from kdeapp.gui.panels.settings import SettingsPanel
from kdeapp.gui.panels.tables import TablesPanel
from kdeapp.gui.plots.look_panel import LookPanel
from kdeapp.gui.state import editing
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import Elided, boxed, column, label, row, scrolling

_LEFT, _RIGHT = 176, 268
"""The side panels' widths in a window 1280 wide. They grow a little in a wider one."""
_NO_ANALYSIS = "There is no analysis. Choose a question under New analysis."
_ALL_CLOSED = "The plots are closed. Click an analysis in the list to see its plot again."


def _splitter(way: Qt.Orientation, *parts: QWidget, stretching: int) -> QSplitter:
    splitter = QSplitter(way)
    splitter.setHandleWidth(1)
    splitter.setChildrenCollapsible(False)
    for part in parts:
        splitter.addWidget(part)
    splitter.setStretchFactor(stretching, 1)
    return splitter


class Workspace(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.file_name = Elided("strong")
        self.columns = ColumnList(session.jobs)
        self.steps = StepList(session)
        self.analyses = AnalysisList(session.document)
        self.plots = PlotArea(session)
        # The settings must hear of a change first. They lay out all that is pending at once, which
        # with a new result's tables would stall the window.
        self.settings, self.look = SettingsPanel(session), LookPanel()
        self.result, self.tables = ResultPanel(session), TablesPanel(session)
        self.data = DataView()
        self._lay_out()
        self.analyses.itemClicked.connect(self.plots.reopen)
        self.analyses.itemActivated.connect(self.plots.reopen)
        self.plots.closing_changed.connect(self._set_stage)
        self.columns.edited.connect(session.edit_current)
        self.columns.chosen.connect(self._use_column)
        self.data.rows_selected.connect(lambda rows: session.select_rows(rows, self.data))
        self.look.edited.connect(self._edit_look)
        self.beside.currentChanged.connect(self._show_look)
        self._document.replaced.connect(self._turn_to_first_tabs)
        self._document.changed.connect(self._show_table)
        self._document.selected.connect(self._show_selection)
        session.current_updated.connect(self._follow_result)

    def reset_layout(self) -> None:
        extra = max(0, self.width() - 1280) // 12
        left, right = _LEFT + extra, _RIGHT + extra
        self._across.setSizes([left, self.width() - left - right, right])
        self.middle.reset()

    def show_tab(self, place: int) -> None:
        """Turn to Settings, Look, Result, Tables or Data, and put the keyboard there."""
        tabs, index = (self.beside, place) if place < 2 else (self.below, place - 2)
        tabs.setCurrentIndex(index)
        tabs.tabBar().setFocus(Qt.FocusReason.ShortcutFocusReason)

    def next_pane(self) -> None:
        """Move the keyboard to the next part of the window."""
        dock = self.plots.current
        panes: list[QWidget] = [self.columns, self.analyses, *([dock.view] if dock else [])]
        panes = [pane for pane in (*panes, self.below, self.beside) if pane.isVisible()]
        focus = QApplication.focusWidget()
        held = (k for k, p in enumerate(panes) if focus and (p is focus or p.isAncestorOf(focus)))
        pane = panes[(next(held, -1) + 1) % len(panes)]
        pane.activateWindow()
        pane.setFocus(Qt.FocusReason.ShortcutFocusReason)

    def _lay_out(self) -> None:
        self.beside = QTabWidget()
        self.beside.addTab(scrolling(self.settings), "Settings")
        self.beside.addTab(scrolling(boxed(column(self.look, None, margin=10))), "Look")
        self.beside.setMinimumWidth(_RIGHT)
        parts = label("DATA", "heading"), self.file_name, self.columns, self.steps
        data = column(*parts, margin=8, spacing=3, grow=self.columns)
        analyses = column(label("ANALYSES", "heading"), self.analyses, margin=8, spacing=3)
        down, across = Qt.Orientation.Vertical, Qt.Orientation.Horizontal
        left = _splitter(down, boxed(data), boxed(analyses), stretching=0)
        left.setStretchFactor(1, 1)
        left.setSizes([620, 380])
        self._empty = empty = label(role="muted")
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stage = QStackedWidget()
        self._stage.addWidget(self.plots)
        self._stage.addWidget(empty)
        self.middle = PlotsOverTabs(self._stage, self.result, self.tables, self.data)
        self.below = self.middle.tabs
        self._across = _splitter(across, left, self.middle, self.beside, stretching=1)
        self.setLayout(row(self._across))

    def _turn_to_first_tabs(self) -> None:
        for tabs in (self.below, self.beside):
            tabs.setCurrentIndex(0)

    def _show_table(self) -> None:
        table = self._document.project.table if self._document.project else None
        self.file_name.show_text(table.name if table else "")
        self.columns.set_table(table)
        self.data.set_table(table)
        self._set_stage()

    def _set_stage(self) -> None:
        ids = {item.id for item in self._document.items}
        self._empty.setText(_ALL_CLOSED if ids else _NO_ANALYSIS)
        self._stage.setCurrentIndex(0 if ids - self.plots.closed else 1)

    def _show_selection(self) -> None:
        if self._document.selection.origin is not self.data:
            self.data.highlight(self._document.selection.rows)

    def _follow_result(self) -> None:
        self.middle.follow_result()
        self._show_look()

    def _show_look(self) -> None:
        if not self.look.isVisibleTo(self):
            return
        project, item = self._document.project, self._document.current
        result = self._session.results.current
        if project is None or item is None or result is None or result.answer is None:
            self.look.show_look(None, {})
        else:
            own = item.looks.get(result.answer.view, {})
            self.look.show_look(result.answer.figure, own, project.style)

    def _edit_look(self, edit: Edit, finished: bool) -> None:
        project, item = self._document.project, self._document.current
        result = self._session.results.current
        if project and item and result and result.answer:
            changed = editing.with_look_edit(project, item, result.answer.view, edit)
            self._document.commit(changed, edit.label, finished)

    def _use_column(self, name: str) -> None:
        """A column picked in the list becomes the first variable, or the group if it is text."""
        project, item = self._document.project, self._document.current
        assert project is not None
        text = project.table.column(name).kind == "text"
        if item is None or catalogue.find(item.request.analysis).roles is None:
            if not text:
                self._document.add(Request(catalogue.USUAL.name, (name,)))
        elif text:
            request = editing.with_group(item.request, name)
            self._document.change(replace(item, request=request), "Change the group")
        elif name not in item.request.columns:
            request = editing.with_columns(item.request, (name, *item.request.columns[1:]))
            self._document.change(replace(item, request=request), "Change the columns")
