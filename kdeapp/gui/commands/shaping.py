"""The Data menu's commands: adding and editing steps, and replacing the data."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QFileDialog, QWidget

from kdeapp.core.arrays import Ints
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps import frozen
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.engine import Outcome
from kdeapp.core.project import gates, keeping
from kdeapp.core.project.model import Project
from kdeapp.gui.commands.actions import Command, MenuEntry
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state.session import Session

if TYPE_CHECKING:
    from kdeapp.gui.data.steps.form import StepForm
    from kdeapp.gui.panels.plot_dock import PlotDock

_OF_EVERY_FILE = ("missing", "day_first")
"""The import options that say what cells mean, and so suit a study's other files too."""


def _form_for(kind: str) -> "type[StepForm]":
    from kdeapp.gui.data.steps.forms import FORMS

    return FORMS[kind]


class StepCommands:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        picked: Callable[[], str | None],
        dock: "Callable[[], PlotDock | None]",
        show_help: Callable[[str], None],
    ) -> None:
        """`picked` gives the column that is chosen in the data panel, and `dock` the plot."""
        self._window, self._session, self._picked = window, session, picked
        self._dock, self._show_help = dock, show_help
        session.gate_drawn.connect(self._keep_gate)

    def entries(self) -> Iterator[MenuEntry]:
        def step(name: str, text: str, *kinds: str, **known: Any) -> Command:
            run = functools.partial(self.add, known.pop("kind", name), **known)
            fits = functools.partial(self._has, kinds or ("number", "date", "text"))
            return Command(name, text, run, enabled=fits)

        document = self._session.document
        yield step("formula", "New column by a &formula…")
        yield step("cut", "Cut into &bands…", "number", "date")
        yield step("recode", "&Recode or label values…")
        yield step("date-part", "&Part of a date…", "date")
        yield step("zone", "Shift the time &zone…", "date", kind="date-part", part="date-and-time")
        yield step("day-night", "Day or &night…", "date", "number")
        yield None
        yield step("stack", "&Stack columns…")
        yield step("unstack", "&Unstack a column…")
        yield step("summarise", "Su&mmarise by subject…")
        yield step("drop-repeats", "&Drop repeated rows…")
        yield None
        yield Command(
            "keep",
            "&Keep the clusters or regions as a column…",
            self.keep_result,
            "",
            self._keepable,
        )
        yield Command("gate", "Draw a &gate…", self.draw_gate, "", lambda: document.current)
        yield Command(
            "keep rows",
            "Keep the s&elected rows as a column…",
            self.keep_selected,
            "",
            self._selects,
        )
        yield Command(
            "leave out", "&Leave out the selected rows…", self.leave_out_selected, "", self._selects
        )
        yield None
        yield Command(
            "append", "&Append the rows of other files…", self.append, "", lambda: document.project
        )
        yield Command(
            "join", "&Join another file by a key…", self.join, "", lambda: document.project
        )
        yield Command(
            "replace",
            "Replace the data, and keep the anal&yses…",
            self.replace_data,
            "",
            lambda: document.project,
        )

    def add(self, kind: str, **known: Any) -> None:
        """Open the dialog of a new step, with these of its settings filled in."""
        self._open(kind, known)

    def add_for_picked(self, kind: str) -> None:
        self.add(kind, **{} if kind == "formula" else {"column": self._picked()})

    def edit(self, place: int) -> None:
        step = self._project.table.history[place].step
        self._open(step["step"], step, place)

    def append(self) -> None:
        folder = str(self._session.preferences.folder)
        if names := QFileDialog.getOpenFileNames(self._window, "Append rows", folder)[0]:
            self.add(
                "append", files=list(map(os.path.abspath, names)), reading=self._shared_options
            )

    def join(self) -> None:
        if name := self._choose_file("Join by a key"):
            self.add("join", file=os.path.abspath(name), reading=self._shared_options)

    def keep_result(self) -> None:
        if outcome := self._keepable():
            noun = keeping.kept_noun(outcome)
            self._open(
                "keep", {"suggestion": noun}, freeze=lambda: keeping.keep_result(outcome, noun)
            )

    def keep_selected(self) -> None:
        if (rows := self._session.document.selection.rows) is not None:
            table, name = self._project.table, "selection"
            freeze = functools.partial(frozen.keep_selection, table, name, rows, "", self._basis)
            self._open("keep", {"suggestion": name}, freeze=freeze)

    def draw_gate(self) -> None:
        if not ((dock := self._dock()) and dock.view.begin_gate()):
            self._session.noted.emit(
                "A gate is drawn on a figure of one column against another. Add a second column, "
                "or choose a view that shows two.",
                (),
            )

    def _keep_gate(self, drawn: gates.DrawnGate, samples: Samples) -> None:
        """Select the rows inside, and offer to keep them."""
        session, table = self._session, self._project.table

        def offer(found: tuple[StepJson, Ints]) -> None:
            (step, rows), project = found, session.document.project
            if project is not None and project.table is table:
                session.select_rows(rows)
                self._open(step["step"], {"suggestion": step["name"]}, freeze=lambda: step)

        work = functools.partial(gates.gated, drawn, samples, table)
        session.jobs.start("gate", work, offer, session.report, label="Finding the rows inside")

    def leave_out_selected(self) -> None:
        if (rows := self._session.document.selection.rows) is not None:
            freeze = functools.partial(frozen.leave_out, self._project.table, rows, "", self._basis)
            self._open("leave-out", {}, freeze=freeze)

    def replace_data(self) -> None:
        if not (name := self._choose_file("Replace the data")):
            return
        session, source, options = self._session, Source.of(name), self._project.reading

        def replace(chosen: Any) -> None:
            session.read_again(source, chosen, "Replace the data")

        def ask() -> None:
            from kdeapp.gui.data.import_dialog import ImportDialog

            dialog = ImportDialog(source, options, session.jobs, self._window)
            dialog.accepted.connect(lambda: replace(dialog.options))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        if options != self._shared_options:
            ask()
            return

        def go_on(clean: bool) -> None:
            if session.document.project is None:
                return
            if clean:
                replace(options)
            else:
                ask()

        session.jobs.start(
            "open",
            lambda progress: libraries.read(source, options, progress).clean,
            go_on,
            lambda error: session.report(error, ("Import options…", ask)),
            label=f"Opening {source.name}",
        )

    @property
    def _project(self) -> Project:
        assert self._session.document.project is not None
        return self._session.document.project

    @property
    def _shared_options(self) -> dict[str, Any]:
        return {k: value for k, value in self._project.reading.items() if k in _OF_EVERY_FILE}

    @property
    def _basis(self) -> tuple[str, ...]:
        """The columns in which rows are being selected."""
        result = self._session.results.current
        return result.complete.outcome.columns_used if result and result.complete else ()

    def _has(self, kinds: tuple[str, ...]) -> bool:
        project = self._session.document.project
        return project is not None and any(c.kind in kinds for c in project.table.columns)

    def _selects(self) -> bool:
        rows = self._session.document.selection.rows
        return rows is not None and len(rows) > 0

    def _keepable(self) -> Outcome | None:
        result = self._session.results.current
        outcome = result.complete.outcome if result and result.complete else None
        return outcome if outcome and keeping.kept_noun(outcome) else None

    def _choose_file(self, title: str) -> str:
        folder = str(self._session.preferences.folder)
        return QFileDialog.getOpenFileName(self._window, title, folder, "All files (*)")[0]

    def _open(self, kind: str, step: StepJson, place: int | None = None, **more: Any) -> None:
        from kdeapp.gui.data.steps.dialog import StepDialog
        from kdeapp.gui.data.steps.form import Starting

        table, current = self._project.table, self._session.document.current
        shown = (*current.request.columns, current.request.group) if current else ()
        in_use = tuple(filter(None, (self._picked(), *shown)))
        before = table if place is None else table.history[place].before
        if place is None and kind == "append":
            # New rows must pass through the other steps, or they would lack those steps' columns.
            before = next((r.before for r in table.history if r.step["step"] != kind), table)
        form = _form_for(kind)(Starting(before, step, self._session.jobs, in_use), **more)
        dialog = StepDialog(form, self._session, self._window, place)
        dialog.help_asked.connect(lambda: self._show_help("steps"))
        dialog.open()
