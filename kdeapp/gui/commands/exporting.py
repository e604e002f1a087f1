"""The Export menu's commands. Only complete, current results can leave the window."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from PySide6.QtCore import QLocale, QMimeData, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QWidget

from kdeapp.core.errors import InputError
from kdeapp.core.export import printing, tables, word
from kdeapp.core.export.methods import methods_paragraph
from kdeapp.core.export.snippet import snippet
from kdeapp.core.output.presentation import Attachment, Presentation
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.project.model import PanelSource, Project
from kdeapp.core.runtime.files import is_among, replacing
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.commands.actions import Command
from kdeapp.gui.dialogs.paths import Role, ask, save_path
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import literal

if TYPE_CHECKING:
    from kdeapp.core.export.finished import Finished
    from kdeapp.core.export.folder import Planned
    from kdeapp.gui.panels.plot_area import PlotArea

_REPORTS = {"html": "Web page (*.html)", "pdf": "PDF (*.pdf)", "docx": "Word document (*.docx)"}
_FOR_WORD = "Formatted table for Word (*.docx)"
_HEAVY = ("kdeapp.core.export.folder", "kdeapp.gui.export.report_pdf")

Writers = dict[str, Callable[[BinaryIO, Progress], object]]
"""By the file dialog's name for each kind of file."""


def _exact(make: Callable[[], TableSpec]) -> Writers:
    def write(format: str, stream: BinaryIO, progress: Progress) -> None:
        tables.write_table(make(), stream, format, progress=progress)

    return {text: functools.partial(write, format) for format, text in tables.FORMATS.items()}


def _for_word(table: TableSpec | PrintTable) -> Writers:
    def write(stream: BinaryIO, progress: Progress) -> None:
        document = word.WordDocument(table.title)
        document.table(printing.printed(table), progress)
        stream.write(document.to_bytes())

    return {_FOR_WORD: write}


class Exporting:
    def __init__(self, window: QWidget, session: Session, plots: Callable[[], "PlotArea"]) -> None:
        self._window, self._session, self._plots = window, session, plots
        self._page: dict[str, Any] = {}
        """The choices last made in the figure's dialog."""
        self._targets: set[Path] = set()

    @property
    def running(self) -> bool:
        return any(self._session.jobs.has(("write", path)) for path in self._targets)

    def when_finished(self, then: Callable[[], object]) -> None:
        """Call `then` once no export is under way; never, if the user cancels or one fails."""
        session = self._session
        if not self.running:
            then()
            return
        timer = QTimer(self._window, interval=50)

        def look() -> None:
            if not self.running:
                timer.stop()
                then()

        def stop() -> None:
            for path in self._targets:
                session.jobs.drop(("write", path))
            then()

        timer.timeout.connect(look)
        session.complained.connect(timer.stop)
        answers: dict[str, tuple[Role, Callable[[], object]]] = {
            "&Finish it first": (Role.AcceptRole, timer.start),
            "&Stop it": (Role.DestructiveRole, stop),
        }
        detail = "If you stop it now, only some of its files will have been written."
        ask(self._window, "An export is still under way.", detail, answers)

    @property
    def shown(self) -> Presentation | None:
        """The current analysis's result, if it may be exported."""
        result = self._session.results.current
        return result.complete.outcome.presentation if result and result.complete else None

    @property
    def rows_table(self) -> TableSpec | None:
        found = self.shown.tables if self.shown else ()
        return next((table for table in found if table.name == "rows"), None)

    @property
    def _project(self) -> Project:
        assert self._session.document.project is not None
        return self._session.document.project

    def figure(self) -> None:
        from kdeapp.gui.export.dialog import FigureExportDialog
        from kdeapp.gui.export.offers import offers_of

        plots, session = self._plots(), self._session
        plots.reopen()
        result = session.results.current
        if (dock := plots.current) and dock.exportable and result and result.complete:
            dock.pane.keep_zoom()
            offers = list(offers_of(self._project, session.results))
            dialog = FigureExportDialog(
                offers,
                [offer.source for offer in offers].index(
                    PanelSource(dock.item_id, result.complete.view)
                ),
                session.document,
                session.jobs,
                self._window,
                folder=session.preferences.folder,
                remembered=self._page,
            )
            dialog.saved.connect(self._exported)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def copy_figure(self) -> None:
        from kdeapp.core.export.figures import Page
        from kdeapp.core.export.figures.styled import usual_width
        from kdeapp.gui.export.clipboard import copy_figures

        self._plots().reopen()
        if (dock := self._plots().current) and dock.exportable:
            session = self._session
            done = functools.partial(session.said.emit, "Copied the figure.")
            figures, page = [dock.exportable[1:]], Page(width=usual_width(self._project.style))
            copy_figures(lambda: figures, page, session.jobs, done, session.report)

    def for_each_table(self, run: Callable[[TableSpec], None], ending: str) -> Iterator[Command]:
        for table in self.shown.tables if self.shown else ():
            yield Command(table.name, literal(table.title) + ending, functools.partial(run, table))

    def for_each_key_table(
        self, run: Callable[[PrintTable], None], ending: str
    ) -> Iterator[Command]:
        for place, table in enumerate(self.shown.key_numbers if self.shown else (), 1):
            text = f"Key numbers: {literal(table.title)}{ending}"
            yield Command(f"key numbers {place}", text, functools.partial(run, table))

    def for_each_attachment(self) -> Iterator[Command]:
        for file in self.shown.attachments if self.shown else ():
            run = functools.partial(self.attachment, file)
            yield Command(file.filename, f"{literal(file.title)}…", run)

    def table(self, table: TableSpec) -> None:
        self._save(table.name, _exact(lambda: table) | _for_word(table))

    def key_table(self, table: PrintTable) -> None:
        self._save(table.title, _for_word(table))

    def shaped_table(self) -> None:
        self._save("shaped", _exact(functools.partial(tables.whole_table, self._project.table)))

    def labelled_rows(self) -> None:
        if (rows := self.rows_table) is not None:
            make = functools.partial(tables.beside_rows, self._project.table, rows)
            self._save("with results", _exact(make))

    def copy_table(self, table: TableSpec) -> None:
        decimal = QLocale.system().decimalPoint()
        self._session.jobs.start(
            "copy",
            lambda progress: tables.clipboard_text(table, decimal, progress),
            lambda text: self._copy(text, "the table"),
            self._session.report,
            label="Copying",
        )

    def copy_for_word(self, table: TableSpec | PrintTable) -> None:
        def offer(forms: tuple[str, str]) -> None:
            data = QMimeData()
            data.setHtml(forms[0])
            data.setText(forms[1])
            QGuiApplication.clipboard().setMimeData(data)
            self._session.said.emit("Copied the table, ready to paste into Word.")

        self._session.jobs.start(
            "copy",
            lambda _: printing.clipboard_forms(printing.printed(table)),
            offer,
            self._session.report,
            label="Copying",
        )

    def copy_methods(self) -> None:
        if self.shown:
            self._copy(methods_paragraph(self.shown), "the methods paragraph")

    def copy_python(self) -> None:
        if self.shown and (item := self._session.document.current):
            self._copy(snippet(self._project, item), "the Python code")

    def attachment(self, file: Attachment) -> None:
        name = Path(file.filename)
        writers = {f"{file.title} (*{name.suffix})": lambda stream, _: stream.write(file.build())}
        self._save(name.stem, dict(writers))

    def report(self, format: str) -> None:
        finish, project = self._finisher(), self._project

        def write(stream: BinaryIO, progress: Progress) -> None:
            results = finish(progress)
            from kdeapp.core.export.report import report_docx, report_html
            from kdeapp.gui.export.report_pdf import report_pdf

            if format == "pdf":
                stream.write(report_pdf(project, results, progress))
            elif format == "docx":
                stream.write(report_docx(project, results, progress))
            else:
                stream.write(report_html(project, results, progress).encode(errors="replace"))

        self._save("report", {_REPORTS[format]: write})

    def everything(self) -> None:
        preferences, finish, project = self._session.preferences, self._finisher(), self._project
        start = str(preferences.folder)
        if not (name := QFileDialog.getExistingDirectory(self._window, "Export into", start)):
            return
        preferences.folder = target = Path(name)

        def plan(progress: Progress) -> tuple[list["Planned"], list[Path]]:
            results = finish(progress)
            from kdeapp.core.export import folder

            files = folder.plan(project, results, own_names=True)
            return files, folder.existing(target, files)

        self._start(target, plan, lambda planned: self._confirm_folder(target, *planned))

    @property
    def _own_files(self) -> list[Path]:
        path = self._session.document.path
        return [*self._project.data_files, *([path] if path else [])]

    def _finisher(self) -> Callable[[Progress], list["Finished"]]:
        """Return work that completes every analysis of the project as it is now."""
        project, engine = self._project, self._session.results.engine

        def finish(progress: Progress) -> list["Finished"]:
            libraries.require(*_HEAVY)
            from kdeapp.core.export.finished import recompute

            for item in project.items:
                libraries.load(item.request.analysis)
            return recompute(project, engine, progress)

        return finish

    def _confirm_folder(self, target: Path, files: list["Planned"], taken: list[Path]) -> None:
        from kdeapp.core.export import folder

        keep = self._own_files

        def write() -> None:
            work = functools.partial(folder.write, target, files, keep=keep)
            said = f"Exported {len(files)} files to {target}."
            self._start(target, work, lambda _: self._session.said.emit(said))

        if not taken:
            write()
            return
        count = "a file" if len(taken) == 1 else f"{len(taken)} files"
        names = "\n".join(map(str, taken[:6])) + ("\n…" if len(taken) > 6 else "")
        question = f"Replace {count} in “{target.name}”?"
        ask(self._window, question, names, {"&Replace": (Role.DestructiveRole, write)})

    def _save(self, name: str, writers: Writers) -> None:
        """Ask for a file of one of the writers' kinds, and write it in a worker."""
        keep, session = self._own_files, self._session

        def start(path: Path, kind: str) -> None:
            def work(progress: Progress) -> None:
                if is_among(path, keep):
                    raise InputError(f"{path.name} is the data's own file. Choose another name.")
                with replacing(path) as stream:
                    writers[kind](stream, progress)

            self._start(path, work, lambda _: self._exported(path))

        stem = f"{Path(self._project.table.name).stem} {name}"
        save_path(self._window, session.preferences, stem, list(writers), start)

    def _start(self, path: Path, work: Callable[[Progress], Any], done: Callable[..., Any]) -> None:
        self._targets.add(path)
        self._session.jobs.start(
            ("write", path), work, done, self._session.report, label="Exporting"
        )

    def _exported(self, path: Path) -> None:
        self._session.preferences.folder = path.parent
        self._session.said.emit(f"Exported {path}.")

    def _copy(self, text: str, what: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._session.said.emit(f"Copied {what}.")
