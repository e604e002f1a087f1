"""The window's commands."""

import functools
from collections.abc import Callable, Iterator
from typing import Protocol

from PySide6.QtGui import QKeySequence

from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.gui import theme
from kdeapp.gui.commands import actions, mac_editing
from kdeapp.gui.commands.actions import Command, Menu
from kdeapp.gui.commands.exporting import Exporting
from kdeapp.gui.commands.opening import OpenCommands
from kdeapp.gui.commands.saving import Saving
from kdeapp.gui.commands.shaping import StepCommands
from kdeapp.gui.state.session import Session
from kdeapp.gui.widgets.basic import literal
from kdeapp.gui.workspace import Workspace

Key = QKeySequence.StandardKey

TOOLBAR = (
    ("open", "Open"),
    ("paste", "Paste"),
    ("save", "Save"),
    None,
    ("undo", ""),
    ("redo", ""),
    None,
    ("new", "New analysis"),
    ("export", "Export"),
    None,
    ("help", ""),
)


class Shell(Protocol):
    """What the commands need of the main window."""

    session: Session
    opening: OpenCommands
    saving: Saving
    exporting: Exporting
    shaping: StepCommands

    @property
    def workspace(self) -> Workspace: ...
    def close(self) -> bool: ...
    def close_project(self) -> None: ...
    def forget_recent(self) -> None: ...
    def clear_selection(self) -> None: ...
    def offer_questions(self) -> None: ...
    def reset_layout(self) -> None: ...
    def set_theme(self, mode: str) -> None: ...
    def show_help(self, page: str = "") -> None: ...
    def show_log(self) -> None: ...
    def show_about(self) -> None: ...


def menus(window: Shell) -> list[Menu]:
    return [make(window) for make in (_file, _edit, _data, _analyse, _view, _export, _help)]


def _file(window: Shell) -> Menu:
    opening, saving, document = window.opening, window.saving, window.session.document
    preferences = window.session.preferences

    def has_data() -> bool:
        return document.project is not None

    def has_file() -> bool:
        return document.project is not None and document.project.source.path is not None

    def recent() -> Iterator[Command | None]:
        for path in preferences.recent:
            run = functools.partial(opening.open_path, path)
            yield Command("recent file", literal(path.name), run, help=str(path))
        yield None
        yield Command("forget", "Clear the list", window.forget_recent)

    entries: list[actions.MenuEntry] = [
        Command("open", "&Open…", opening.choose, Key.Open, icon="open", help="Open a file"),
        Menu("recent", "Open &recent", recent, lambda: preferences.recent),
        Command(
            "paste",
            "&Paste cells as new data",
            opening.paste,
            "" if mac_editing.WANTED else Key.Paste,
            icon="paste",
            help="Analyse cells copied from a spreadsheet",
        ),
        None,
        Command(
            "reload",
            "Re&load the data",
            opening.reload,
            "F5",
            has_file,
            help="Read the file again, and keep the analyses",
        ),
        Command("import", "&Import options…", opening.change_options, enabled=has_data),
        None,
        Command(
            "save",
            "&Save the project",
            saving.save,
            Key.Save,
            has_data,
            "save",
            "Save the data, the analyses and their look in one file",
        ),
        Command("save as", "Save the project &as…", saving.save_as, "Ctrl+Shift+S", has_data),
        None,
        Command(
            "close", "&Close, and show the start page", window.close_project, "Ctrl+W", has_data
        ),
        Command("quit", "&Quit", window.close, "Ctrl+Q"),
    ]
    return Menu("file", "&File", entries)


def _edit(window: Shell) -> Menu:
    document = window.session.document
    history = document.history
    entries: list[actions.MenuEntry] = [
        Command("undo", "&Undo", history.undo, Key.Undo, history.canUndo, "undo", "Undo"),
        Command("redo", "&Redo", history.redo, Key.Redo, history.canRedo, "redo", "Redo"),
        None,
        *(mac_editing.commands(window.opening.paste) if mac_editing.WANTED else ()),
        Command("deselect", "Clear the &selection", window.clear_selection, "Ctrl+Shift+A"),
    ]
    return Menu("edit", "&Edit", entries)


def _data(window: Shell) -> Menu:
    return Menu("data menu", "&Data", list(window.shaping.entries()))


def _analyse(window: Shell) -> Menu:
    document, jobs = window.session.document, window.session.jobs

    def current() -> int:
        return document.current.id if document.current else 0

    def turn(step: int) -> None:
        ids = [item.id for item in document.items]
        document.make_current(ids[(ids.index(current()) + step) % len(ids)])

    def rename() -> None:
        window.workspace.analyses.rename_current()

    entries: list[actions.MenuEntry] = [
        Command(
            "new",
            "&New analysis…",
            window.offer_questions,
            Key.New,
            lambda: document.project,
            "analysis",
            "Choose a question to ask of the data",
        ),
        None,
        Command("rename", "&Rename", rename, "F2", current),
        Command(
            "duplicate", "D&uplicate", lambda: document.duplicate(current()), "Ctrl+D", current
        ),
        Command("delete", "&Delete", lambda: document.delete(current()), "Ctrl+Del", current),
        None,
        Command("next", "Ne&xt analysis", lambda: turn(1), "Ctrl+PgDown", current),
        Command("previous", "&Previous analysis", lambda: turn(-1), "Ctrl+PgUp", current),
        None,
        Command("cancel", "&Cancel the work", jobs.cancel, "Esc", lambda: jobs.activities),
    ]
    return Menu("analyse", "&Analyse", entries)


def _view(window: Shell) -> Menu:
    document, preferences = window.session.document, window.session.preferences

    def has_data() -> bool:
        return document.project is not None

    def has_plot() -> bool:
        return document.current is not None

    def toggle_floating() -> None:
        if dock := window.workspace.plots.current:
            dock.toggle_floating()

    def close_plot() -> None:
        if dock := window.workspace.plots.current:
            dock.close_asked.emit()

    def next_figure() -> None:
        if dock := window.workspace.plots.current:
            dock.next_view()

    def show_tab(place: int) -> None:
        window.workspace.show_tab(place)

    def themes() -> Iterator[Command]:
        for mode, text in theme.MODES.items():
            run = functools.partial(window.set_theme, mode)
            yield Command(mode, text, run, checked=mode == preferences.theme)

    tabs = [
        Command(name.lower(), name, functools.partial(show_tab, key - 1), f"Ctrl+{key}", has_data)
        for key, name in enumerate(("Settings", "Look", "Result", "Tables", "Data"), 1)
    ]
    entries: list[actions.MenuEntry] = [
        Command("tile", "&Tile the plots", lambda: window.workspace.plots.tile(), "", has_plot),
        Command("tab", "Plots as ta&bs", lambda: window.workspace.plots.tab(), "", has_plot),
        Command("float", "&Float this plot, or put it back", toggle_floating, "", has_plot),
        Command("close plot", "&Close this plot", close_plot, "", has_plot),
        Command("reset", "&Reset the layout", window.reset_layout, "", has_data),
        None,
        Command("next figure", "Next f&igure of this analysis", next_figure, "F4", has_plot),
        *tabs,
        Command("pane", "&Next pane", lambda: window.workspace.next_pane(), "F6", has_data),
        None,
        Menu("theme", "Th&eme", themes),
    ]
    return Menu("view", "&View", entries)


def _export(window: Shell) -> Menu:
    out, session = window.exporting, window.session

    def has_figure() -> bool:
        result = session.results.current
        return bool(result and result.complete and result.complete.figure)

    def has_tables() -> bool:
        return bool(out.shown and out.shown.tables)

    def all_tables(
        key: Callable[[PrintTable], None], other: Callable[[TableSpec], None], ending: str
    ) -> Iterator[Command]:
        yield from out.for_each_key_table(key, ending)
        yield from out.for_each_table(other, ending)

    def has_items() -> bool:
        return bool(session.document.items)

    entries: list[actions.MenuEntry] = [
        Command("figure", "&Figure…", out.figure, "Ctrl+E", has_figure),
        Menu("table", "&Table", lambda: all_tables(out.key_table, out.table, "…"), has_tables),
        Command(
            "shaped",
            "The &data, as shaped…",
            out.shaped_table,
            enabled=lambda: session.document.project,
            help="The whole table after its steps, with every new column",
        ),
        Command(
            "labels",
            "&Your rows, with their labels…",
            out.labelled_rows,
            enabled=lambda: out.rows_table,
            help="Your own table, with each row's cluster or region in a new column",
        ),
        Menu(
            "files",
            "&Maps and other files",
            out.for_each_attachment,
            lambda: out.shown and out.shown.attachments,
        ),
        None,
        Command("report pdf", "&Report as PDF…", lambda: out.report("pdf"), "Ctrl+P", has_items),
        Command(
            "report docx", "Report as a Word &document…", lambda: out.report("docx"), "", has_items
        ),
        Command("report html", "Report as a &web page…", lambda: out.report("html"), "", has_items),
        Command("export all", "Export &all to a folder…", out.everything, "", has_items),
        None,
        Command("copy figure", "&Copy the figure", out.copy_figure, "Ctrl+Shift+C", has_figure),
        Menu(
            "copy table",
            "Copy a ta&ble, exactly",
            lambda: out.for_each_table(out.copy_table, ""),
            has_tables,
        ),
        Menu(
            "copy for word",
            "Copy a table, formatted for W&ord",
            lambda: all_tables(out.copy_for_word, out.copy_for_word, ""),
            has_tables,
        ),
        Command("methods", "Copy the methods para&graph", out.copy_methods, "", lambda: out.shown),
        Command("python", "Copy as &Python", out.copy_python, "", lambda: out.shown),
    ]
    return Menu("export", "E&xport", entries, lambda: session.document.project, "export")


def _help(window: Shell) -> Menu:
    entries: list[actions.MenuEntry] = [
        Command("help", "&Help on this analysis", window.show_help, "F1", icon="help", help="Help"),
        Command("tour", "A &tour of the window", lambda: window.show_help("window")),
        None,
        Command("log", "&Error log", window.show_log),
        Command("about", "&About Density Studio", window.show_about),
    ]
    return Menu("help menu", "&Help", entries)
