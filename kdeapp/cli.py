"""The command line. Only the window and the self-test load Qt."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from kdeapp.core.errors import InputError
from kdeapp.version import VERSION

if TYPE_CHECKING:
    from kdeapp.core.output.presentation import Presentation

_USAGE = """kdeapp [FILE] [--screenshot PNG]
       kdeapp list [ANALYSIS]
       kdeapp run ANALYSIS FILE [options]
       kdeapp replay PROJECT --out DIR
       kdeapp --self-test"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See: {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0, or 2 after one plain message about bad input, or 1 for a failed self-test."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if words and words[0] in _COMMANDS:
            _COMMANDS[words[0]](_Parser(prog=f"kdeapp {words[0]}"), words[1:])
            return 0
        return _window(words)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _window(words: list[str]) -> int:
    parser = _Parser(prog="kdeapp", usage=_USAGE, description="With no command, opens the window.")
    parser.add_argument("file", nargs="?", metavar="FILE", help="a data file or a project")
    parser.add_argument("--screenshot", metavar="PNG", help="save a picture of the window and exit")
    parser.add_argument("--self-test", action="store_true", help="check this copy and exit")
    parser.add_argument("--version", action="version", version=f"Density Studio {VERSION}")
    options = parser.parse_args(words)
    from kdeapp import display

    if options.self_test or options.screenshot:
        display.draw_unseen_if_missing()
    elif display.is_missing():
        raise InputError(display.advice())
    if options.self_test:
        from kdeapp import self_test

        return self_test.run()
    from kdeapp.gui.app import launch

    return launch(options.file, options.screenshot)


def _list(parser: _Parser, words: list[str]) -> None:
    parser.description = "Prints the analyses, or the settings of one."
    parser.add_argument("analysis", nargs="?", metavar="ANALYSIS")
    name = parser.parse_args(words).analysis
    from kdeapp.core.export import listing

    print(listing.analyses() if name is None else listing.settings(name))


def _run(parser: _Parser, words: list[str]) -> None:
    parser.description = "Runs one analysis, and prints its result in words."
    add = parser.add_argument
    add("analysis", metavar="ANALYSIS", help="see: kdeapp list")
    add("file", metavar="FILE", help="a data file, or a project whose data to use")
    add("-c", "--column", action="append", default=[], help="once for each; by default, all")
    add("--group", action="append", default=[], metavar="COLUMN", help="split by one or two")
    add("--weights", metavar="COLUMN", help="weigh the rows by this column")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="JSON, or else text")
    add("--json", action="store_true", help="print the summary, tables and notices as JSON")
    add("--out", type=Path, metavar="DIR", help="write the tables and figures here")
    add("--save", type=Path, metavar="PROJECT", help="save the data and analysis as a project")
    options = parser.parse_intermixed_args(words)
    from kdeapp.core.analyses import catalogue
    from kdeapp.core.engine import Engine
    from kdeapp.core.export import folder
    from kdeapp.core.project.freshness import notices_on_opening
    from kdeapp.core.project.model import Item
    from kdeapp.core.project.opening import open_path, save_run, split_settings
    from kdeapp.core.request import Request

    catalogue.find(options.analysis)
    reading, edits, steps, settings = split_settings(dict(map(_setting, options.set)))
    project = open_path(options.file, reading, edits, steps)
    columns = tuple(options.column)
    request = Request(options.analysis, columns, None, options.weights, settings).with_groups(
        options.group
    )
    outcome = Engine().run(project.table, request)
    item = Item(1, outcome.request)
    if options.out:
        folder.write(
            options.out,
            folder.files_of(item, outcome),
            keep=[Path(options.file), *project.data_files],
        )
    if options.save:
        save_run(project, outcome, options.file, options.save)
    for notice in notices_on_opening(project) if project.from_format else ():
        print(f"Note: {notice.text}", file=sys.stderr)
    print(_as_json(outcome.presentation) if options.json else _in_words(outcome.presentation))


def _replay(parser: _Parser, words: list[str]) -> None:
    parser.description = "Recomputes a project, and writes its tables, figures and report.html."
    parser.add_argument("project", type=Path, metavar="PROJECT")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True)
    options = parser.parse_args(words)
    from kdeapp.core.export import folder
    from kdeapp.core.export.finished import recompute
    from kdeapp.core.project.file import load
    from kdeapp.core.project.freshness import notices_on_opening
    from kdeapp.core.project.shown import RECOMPUTED

    project = load(options.project)
    results = recompute(project)
    files = folder.plan(project, results)
    folder.write(options.out, files, keep=[options.project, *project.data_files])
    for notice in notices_on_opening(project):
        print(f"Note: {notice.text}")
    for one in results:
        for notice in one.outcome.presentation.notices if one.outcome else ():
            if notice.code == RECOMPUTED.code:
                print(f"Warning: {one.item.title}: {notice.for_scripts}")
    print(f"Wrote {len(files)} files to {options.out}.")
    if failed := [f"{one.item.title}: {one.problem}" for one in results if one.outcome is None]:
        raise InputError(f"Not every analysis has a result. {' '.join(failed)}")


_COMMANDS: dict[str, Callable[[_Parser, list[str]], None]] = {
    "list": _list,
    "run": _run,
    "replay": _replay,
}


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as bandwidth=4; it got “{text}”.")
    try:
        return name.strip(), json.loads(value)
    except (ValueError, RecursionError):
        return name.strip(), value


def _as_json(shown: "Presentation") -> str:
    from kdeapp.core.export.tables import cells_of
    from kdeapp.core.settings.setting_types import plain

    tables = {
        table.name: [
            dict(zip(table.columns, line, strict=True))
            for line in zip(*map(cells_of, table.columns.values()), strict=True)
        ]
        for table in shown.tables
    }
    # Strict JSON has no NaN or Infinity.
    summary = json.loads(json.dumps(plain(shown.summary)), parse_constant=lambda _: None)
    notices = [
        {"code": notice.code, "text": notice.for_scripts, "severity": notice.severity}
        for notice in shown.notices
    ]
    whole = {"headline": shown.headline, "summary": summary, "tables": tables, "notices": notices}
    return json.dumps(whole, allow_nan=False)


def _in_words(shown: "Presentation") -> str:
    from kdeapp.core.export.listing import aligned, short_tables

    def notices(severity: str) -> list[str]:
        kept = (notice for notice in shown.notices if notice.severity == severity)
        return [f"{severity.capitalize()}: {notice.for_scripts}" for notice in kept]

    numbers = [line for table in shown.key_numbers for line in aligned(table)]
    first = [shown.headline, *notices("warning"), *numbers, ""]
    return "\n".join([*first, *shown.details, *notices("note"), *short_tables(shown.tables)])
