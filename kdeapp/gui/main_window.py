"""The main window: the start page or the workspace, between the menus and the status bar."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QMenuBar, QStackedWidget, QWidget

from kdeapp.core.analyses import starting
from kdeapp.core.analyses.catalogue import Entry
from kdeapp.gui import theme
from kdeapp.gui.commands import menus, recovery
from kdeapp.gui.commands.actions import Actions
from kdeapp.gui.commands.exporting import Exporting
from kdeapp.gui.commands.opening import OpenCommands
from kdeapp.gui.commands.saving import Saving
from kdeapp.gui.commands.shaping import StepCommands
from kdeapp.gui.dialogs.about import AboutBox, LogViewer
from kdeapp.gui.dialogs.help import TOUR, HelpViewer
from kdeapp.gui.panels.banner import Banner, Offer
from kdeapp.gui.panels.gallery import AnalysisGallery
from kdeapp.gui.panels.start import StartPage
from kdeapp.gui.panels.status import StatusBar
from kdeapp.gui.runtime import libraries, plotting
from kdeapp.gui.runtime.error_log import UNEXPECTED, ErrorLog
from kdeapp.gui.state.document import Selection
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import boxed, column, move_focus, row
from kdeapp.gui.workspace import Workspace

NAME = "Density Studio"
USUAL_SIZE = QSize(1280, 720)


class MainWindow(QMainWindow):
    """`home` is the folder for preferences, autosaves and the error log."""

    def __init__(self, home: Path) -> None:
        super().__init__()
        self.session = session = Session(home, self)
        theme.apply(session.preferences.theme)
        self.log = ErrorLog(home / "errors.log", self)
        self.saving = Saving(self, session, self._layout)
        self.recovery = recovery.Recovery(session, self.saving)
        self.opening = OpenCommands(self, session, self.saving, self.recovery)
        self.exporting = Exporting(self, session, lambda: self.workspace.plots)
        self.shaping = StepCommands(
            self,
            session,
            lambda: self.workspace.columns.picked,
            lambda: self.workspace.plots.current,
            self.show_help,
        )
        self.start, self.banner, self.status = StartPage(), Banner(), StatusBar(session)
        self._pages = QStackedWidget()
        self._closing = False
        self._lay_out()
        self._connect()
        self._refresh()
        self._show_page()
        self._offer_recovery()

    @functools.cached_property
    def workspace(self) -> Workspace:
        """Made on first use, which is just after the start page has appeared."""
        workspace = Workspace(self.session)
        workspace.tables.copy_asked.connect(self.exporting.copy_table)
        workspace.tables.print_asked.connect(self.exporting.copy_for_word)
        workspace.result.copy_asked.connect(self.exporting.copy_for_word)
        workspace.tables.export_asked.connect(self.exporting.table)
        workspace.analyses.addActions([self.commands[n] for n in ("rename", "duplicate", "delete")])
        workspace.columns.step_asked.connect(self.shaping.add_for_picked)
        workspace.steps.add_asked.connect(self._offer_steps)
        workspace.steps.keep_asked.connect(self.shaping.keep_result)
        workspace.steps.edit_asked.connect(self.shaping.edit)
        self._pages.addWidget(workspace)
        return workspace

    @functools.cached_property
    def gallery(self) -> AnalysisGallery:
        gallery = AnalysisGallery(self, self.session.jobs)
        gallery.chosen.connect(self._start_analysis)
        return gallery

    @functools.cached_property
    def help(self) -> HelpViewer:
        return HelpViewer(self)

    @property
    def settled(self) -> bool:
        """Whether all work is done, and on screen."""
        return self.session.jobs.idle and self.workspace.plots.settled

    def warm_up(self) -> None:
        """Load, in the background, what the start page can appear without."""
        self.workspace.ensurePolished()
        self.start.load_thumbnails(self.session.jobs)
        jobs = self.session.jobs
        plotting.load(self, lambda: jobs.start("warm up", libraries.warm_up, lambda _: None))

    def offer_questions(self) -> None:
        button, project = self.commands.buttons["new"], self.session.document.project
        if project is not None:
            self.gallery.offer(project.table, button.mapToGlobal(QPoint(0, button.height())).y())

    def clear_selection(self) -> None:
        self.session.document.select(Selection())

    def reset_layout(self) -> None:
        self.workspace.reset_layout()
        self.workspace.plots.reset()

    def close_project(self) -> None:
        self.saving.when_safe(lambda: self.session.document.open(None))

    def forget_recent(self) -> None:
        self.session.preferences.set_recent([])
        self.start.show_recent([])
        self._refresh()

    def set_theme(self, mode: str) -> None:
        self.session.preferences.theme = mode
        theme.apply(mode)

    def show_help(self, page: str = "") -> None:
        current = self.session.document.current
        self.help.show_page(TOUR)
        self.help.show_page(page or (current.request.analysis if current else TOUR))
        self.help.show()
        self.help.raise_()
        self.help.activateWindow()

    def show_log(self) -> None:
        LogViewer(self, self.log).open()

    def show_about(self) -> None:
        AboutBox(self).open()

    def focusNextPrevChild(self, forwards: bool) -> bool:
        return move_focus(self, forwards, self.centralWidget(), self.status)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if urls and urls[0].isLocalFile():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opening.open_path(Path(event.mimeData().urls()[0].toLocalFile()))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if (self.saving.at_risk or self.exporting.running) and not self._closing:
            event.ignore()
            self.exporting.when_finished(lambda: self.saving.when_safe(self._close_now))
            return
        self.session.preferences.geometry = self.saveGeometry()
        # A step that cannot be interrupted may take a moment more; the user need not watch it.
        for window in (self, *self.findChildren(QWidget)):
            if window.isWindow():
                window.hide()
        self.session.jobs.close()
        self.recovery.close()
        event.accept()

    def _start_analysis(self, entry: Entry) -> None:
        document = self.session.document
        assert document.project is not None
        items = sorted(document.items, key=lambda item: (item is not document.current, -item.id))
        others = [item.request for item in items]
        document.add(starting.new_request(entry, document.project.table, others))

    def _offer_steps(self) -> None:
        link = self.workspace.steps.add
        self.commands.menus["data menu"].popup(link.mapToGlobal(link.rect().bottomLeft()))

    def _close_now(self) -> None:
        self._closing = True
        QTimer.singleShot(0, self, self.close)

    def _lay_out(self) -> None:
        self.setWindowIcon(theme.icon("app"))
        self.setAcceptDrops(True)
        bar = QMenuBar(self)
        self.commands = Actions(self, bar, menus.menus(self))
        tools = self.commands.toolbar(menus.TOOLBAR)
        # On a small screen the plots need the height, so the toolbar shares the menus' line.
        line = row(tools, None) if bar.isNativeMenuBar() else row(bar, tools, None)
        line.setContentsMargins(4, 2, 4, 2)
        line.setSpacing(16)
        line.setAlignment(bar, Qt.AlignmentFlag.AlignVCenter)
        self._pages.addWidget(self.start)
        page = column(boxed(line, "menus"), self.banner, self._pages, spacing=0)
        page.setStretch(2, 1)
        self.setCentralWidget(boxed(page))
        self.setStatusBar(self.status)
        restored = self.restoreGeometry(self.session.preferences.geometry)
        room = self.screen().availableGeometry().size()
        if not restored:
            self.resize((room * 0.85).expandedTo(USUAL_SIZE).boundedTo(room * 0.94))
        elif self.height() > room.height() * 0.95:
            # A size kept from a larger screen leaves no room for the title bar.
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _connect(self) -> None:
        session, start = self.session, self.start
        start.open_asked.connect(self.opening.choose)
        start.paste_asked.connect(self.opening.paste)
        start.recent_chosen.connect(self.opening.open_path)
        start.example_chosen.connect(self.opening.open_example)
        session.complained.connect(self._complain)
        session.noted.connect(lambda text, offers: self.banner.tell(text, *offers, problem=False))
        session.document.replaced.connect(self._show_page)
        session.document.history.indexChanged.connect(self._refresh)
        session.current_updated.connect(self._refresh)
        session.document.selected.connect(self.commands.refresh)
        self.status.keep_asked.connect(self.shaping.keep_selected)
        self.status.leave_out_asked.connect(self.shaping.leave_out_selected)
        session.jobs.changed.connect(self._offer_cancel)
        self.log.recorded.connect(self._survive)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def _layout(self) -> dict[str, Any]:
        current, plots = self.session.document.current, self.workspace.plots
        return {
            "docks": plots.arrangement,
            "current": current and current.id,
            "closed": sorted(plots.closed),
        }

    def _follow_system(self) -> None:
        theme.apply(self.session.preferences.theme)

    def _offer_cancel(self) -> None:
        self.commands["cancel"].setEnabled(bool(self.session.jobs.activities))

    def _complain(self, text: str, offers: Sequence[Offer] = ()) -> None:
        self.banner.tell(text, *[("Show the log", self.show_log)] if text == UNEXPECTED else offers)

    def _survive(self) -> None:
        self._complain(UNEXPECTED)
        self.recovery.save_now()

    def _show_page(self) -> None:
        self.banner.drop_problem()
        if self.session.document.project is None:
            self.start.show_recent(self.session.preferences.recent)
            self._pages.setCurrentWidget(self.start)
            self.start.setFocus()
        elif self._pages.currentWidget() is not self.workspace:
            self._pages.setCurrentWidget(self.workspace)
            self.workspace.analyses.setFocus()
            self.workspace.reset_layout()

    def _refresh(self) -> None:
        document = self.session.document
        self.commands.refresh()
        for name, step in (
            ("undo", document.history.undoText()),
            ("redo", document.history.redoText()),
        ):
            self.commands[name].setText(f"&{name.title()}: {step}" if step else f"&{name.title()}")
        name = self.saving.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – {NAME}" if name else f"{NAME}[*]")
        self.setWindowModified(document.modified)

    def _offer_recovery(self) -> None:
        if found := self.recovery.claim_abandoned():
            when, path = found
            self.banner.tell(
                f"{NAME} closed unexpectedly, and kept your unsaved work of {when:%d %B, %H:%M}.",
                ("Recover it", lambda: self.opening.recover(path)),
                ("Discard it", lambda: recovery.discard(path)),
                problem=False,
                lasting=True,
            )
