"""Getting data into the window: files, projects, pasted cells, examples and recovered work.

Open work is replaced only once the new data have been read, so a failure loses nothing.
"""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QWidget

from kdeapp.core.analyses import starting
from kdeapp.core.data.source import Source, Stamp, stamp_of
from kdeapp.core.notices import Notice
from kdeapp.core.project import file, freshness
from kdeapp.core.project.model import Item, Project
from kdeapp.core.project.shaping import with_steps
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.commands.recovery import ORIGIN, ORIGIN_STAMP, Recovery
from kdeapp.gui.commands.saving import PROJECT_FILTER, Saving
from kdeapp.gui.dialogs.paths import Role, ask
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state.examples import Example
from kdeapp.gui.state.session import Session

Options = Mapping[str, Any]


def _new_project(source: Source, options: Options, progress: Progress) -> tuple[Project, bool]:
    """Return a project on its first analysis, and whether the data were read without a doubt."""
    source = source.held()
    reading = libraries.read(source, options, progress)
    request = starting.first_request(reading.table)
    # As in a script, an opening's settings may have steps, which belong to the table.
    first = Item(1, request.with_settings({"steps": None}))
    project = Project(source, reading.table, reading.table, options, items=(first,))
    return with_steps(project, request.settings.get("steps", ()), progress), reading.clean


class _Loaded(NamedTuple):
    project: Project
    stamp: Stamp | None
    """Of the project's file."""
    notices: list[Notice]


def _load(path: Path, progress: Progress) -> _Loaded:
    libraries.require()
    stamp, project = stamp_of(path), file.load(path, progress)
    return _Loaded(project, stamp, freshness.notices_on_opening(project))


class OpenCommands:
    def __init__(
        self, window: QWidget, session: Session, saving: Saving, recovery: Recovery
    ) -> None:
        self._window, self._session = window, session
        self._saving, self._recovery = saving, recovery
        self.previews = True
        """Whether a file that needed guesses is shown for approval first."""

    def choose(self) -> None:
        self._session.jobs.start("open dialog", _file_filters, self._choose_among)

    def open_path(self, path: Path) -> None:
        def work(progress: Progress) -> tuple[Project, bool] | _Loaded:
            if file.is_project(path):
                return _load(path, progress)
            return _new_project(Source.of(path), {}, progress)

        def done(found: tuple[Project, bool] | _Loaded) -> None:
            if isinstance(found, _Loaded):
                self._saving.when_safe(lambda: self._show_loaded(found, path.absolute()))
            else:
                self._review(*found)

        def failed(error: Exception) -> None:
            has_cells = os.path.isfile(path) and os.path.getsize(path) and not file.is_project(path)
            retry = functools.partial(self._ask_options, Source.of(path), None)
            self._session.report(error, *[("Import options…", retry)] if has_cells else [])

        self._session.jobs.start("open", work, done, failed, label=f"Opening {path.name}")

    def paste(self) -> None:
        contents = QGuiApplication.clipboard().mimeData()
        files = [url.toLocalFile() for url in contents.urls()] if contents else []
        if files and files[0]:
            self.open_path(Path(files[0]))
        else:
            self.open_text(contents.text() if contents else "")

    def open_text(self, text: str) -> None:
        if not text.strip():
            self._session.complained.emit(
                "The clipboard holds no cells. Copy some in your spreadsheet, with their "
                "headings, and paste again.",
                (),
            )
            return
        work = functools.partial(_new_project, Source.pasted(text), {})
        self._start(work, lambda found: self._review(*found), "the pasted cells")

    def open_example(self, example: Example) -> None:
        def work(progress: Progress) -> Project:
            source = Source.of(example.path).held()
            table = libraries.read(source, {}, progress).table
            project = Project(source, table, table, items=example.items)
            return with_steps(project, example.steps, progress)

        self._start(work, self._show, example.file)

    def recover(self, path: Path) -> None:
        def done(loaded: _Loaded) -> None:
            layout = loaded.project.layout
            origin = Path(str(layout[ORIGIN])) if layout.get(ORIGIN) else None
            if origin is not None:
                stamp = layout.get(ORIGIN_STAMP)
                self._saving.note_opened(origin, (stamp[0], stamp[1]) if stamp else None)
            self._session.document.open(loaded.project, origin, safe=False)
            self._recovery.adopt(path)
            self._tell(loaded.notices)

        self._start(
            functools.partial(_load, path),
            lambda loaded: self._saving.when_safe(lambda: done(loaded)),
            "your work",
        )

    def reload(self) -> None:
        project = self._session.document.project
        if project is None or project.source.path is None:
            return
        source = Source.of(project.source.path)
        if source.stamp is None:
            self._session.report(
                source.unreadable(FileNotFoundError()), ("Locate it…", self.locate)
            )
        else:
            self._session.read_again(source, project.reading, "Reload", added_too=True)

    def locate(self) -> None:
        """Ask where the data file is now. If it has changed as well, it is read again."""
        session, before = self._session, self._session.document.project
        if before is None:
            return
        folder = (
            session.document.path.parent if session.document.path else session.preferences.folder
        )
        title, start = f"Locate {before.source.name}", str(folder / before.source.name)
        name, _ = QFileDialog.getOpenFileName(self._window, title, start, "All files (*)")
        if not name:
            return
        found, old = Source.of(name), before.source

        def compare(progress: Progress) -> bool:
            known = old.data is not None or old.stamp is not None
            return known and freshness.is_unchanged(old, Path(name))

        def done(same: bool) -> None:
            project = session.document.project
            if project is None or project.source is not old:
                return
            if same:
                source = replace(found, data=old.data)
                session.document.commit(replace(project, source=source), "Locate the data file")
                session.said.emit(f"{found.name} holds the project's data.")
                return
            detail = "Reading it replaces the rows, and keeps the analyses. You can undo that."
            read = functools.partial(session.read_again, found, project.reading, "Locate the data")
            question = f"“{found.name}” differs from the data in the project."
            ask(self._window, question, detail, {"&Read it": (Role.AcceptRole, read)})

        self._start(compare, done, found.name)

    def change_options(self) -> None:
        if (project := self._session.document.project) is None:
            return

        def read_again(options: Options) -> None:
            if options != project.reading:
                self._session.read_again(project.source, options, "Change the import options")

        self._preview(project.source, project.reading, read_again, project)

    def _choose_among(self, filters: str) -> None:
        folder = str(self._session.preferences.folder)
        name, _ = QFileDialog.getOpenFileName(self._window, "Open", folder, filters)
        if name:
            self.open_path(Path(name))

    def _start(
        self, work: Callable[[Progress], Any], done: Callable[[Any], object], name: str
    ) -> None:
        self._session.jobs.start("open", work, done, self._session.report, label=f"Opening {name}")

    def _review(self, project: Project, clean: bool) -> None:
        if clean or not self.previews:
            self._show(project, remember=project.source.path)
        else:
            self._ask_options(project.source, project)

    def _ask_options(self, source: Source, guessed: Project | None) -> None:
        def accept(options: Options) -> None:
            if guessed is not None and not options:
                self._show(guessed, remember=source.path)
            else:
                work = functools.partial(_new_project, source, options)
                self._start(work, lambda new: self._show(new[0], remember=source.path), source.name)

        self._preview(source, {}, accept, guessed)

    def _preview(
        self,
        source: Source,
        options: Options,
        then: Callable[[Options], None],
        read: Project | None,
    ) -> None:
        from kdeapp.core.data.reading.remarks import ONE_TABLE, SEVERAL_TABLES
        from kdeapp.gui.data.import_dialog import ImportDialog

        codes = {notice.code for notice in read.raw.notices} if read else set()
        whole = not codes.isdisjoint((SEVERAL_TABLES.code, ONE_TABLE.code))
        dialog = ImportDialog(source, options, self._session.jobs, self._window, whole=whole)
        dialog.finished.connect(dialog.deleteLater)
        dialog.accepted.connect(lambda: then(dialog.options))
        dialog.open()

    def _show_loaded(self, loaded: _Loaded, path: Path) -> None:
        self._session.preferences.remember(path)
        self._saving.note_opened(path, loaded.stamp)
        self._session.document.open(loaded.project, path)
        self._tell(loaded.notices)

    def _tell(self, notices: list[Notice]) -> None:
        remedies = {
            freshness.DATA_CHANGED.code: ("Reload", self.reload),
            freshness.DATA_MOVED.code: ("Locate it…", self.locate),
        }
        if notices:
            offers = tuple(remedies[notice.code] for notice in notices if notice.code in remedies)
            self._session.noted.emit(" ".join(notice.text for notice in notices), offers)

    def _show(self, project: Project, *, remember: Path | None = None) -> None:
        def show() -> None:
            if remember is not None:
                self._session.preferences.remember(remember)
            self._session.document.open(project, safe=project.source.path is not None)

        self._saving.when_safe(show)


def _file_filters(progress: Progress) -> str:
    libraries.require()
    from kdeapp.core.data.reading import SUFFIXES

    patterns = " ".join(f"*{suffix}" for suffix in (file.SUFFIX, *SUFFIXES))
    return f"Data and projects ({patterns});;{PROJECT_FILTER};;All files (*)"
