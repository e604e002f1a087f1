"""Three thousand random changes in the real window, with analyses opened and closed.

`python -m benchmarks window_soak [SEED]`

Changes come without waiting, so most interrupt some work. After every twenty, each plot is checked
against a fresh computation of its request. Memory is the process's resident size.
"""

import gc
import random
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from benchmarks.harness import print_table
from benchmarks.window_stalls import open_window, pause
from kdeapp.core.analyses import starting
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.engine import Engine
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.resources import resource
from kdeapp.core.settings import setting_types
from kdeapp.gui.app import settle
from kdeapp.gui.main_window import MainWindow
from kdeapp.gui.state import editing

CHANGES = 3000
_CHECK_EVERY = 20
_MOST_OPEN = 4
_NUMBERS = {"level": (0.8, 0.9, 0.99), "resamples": (0, 40, 100), "seed": (1, 2, 3)}


def _resident_megabytes() -> float:
    status = Path("/proc/self/statm")
    return int(status.read_text().split()[1]) * 4096 / 1e6 if status.exists() else float("nan")


def _values(name: str, kind: setting_types.Kind, rng: random.Random) -> list[Any]:
    if isinstance(kind, setting_types.Bandwidth):
        return ["auto", "silverman", "plug-in", 0, *(rng.uniform(0.8, 5) for _ in range(4))]
    if isinstance(kind, setting_types.Choice):
        return [None, None, *kind.options]
    return [True, False] if isinstance(kind, setting_types.Flag) else list(_NUMBERS.get(name, ()))


def random_change(window: MainWindow, rng: random.Random) -> None:
    session, document = window.session, window.session.document
    item, roll = document.current, rng.random()
    if item is None or (roll < 0.08 and len(document.items) < _MOST_OPEN):
        entry = rng.choice([entry for entry in CATALOGUE if entry.roles])
        request = starting.new_request(entry, document.project.table, [])
        few = {"resamples": 50} if "resamples" in entry.load().settings else {}
        document.add(request.with_settings(few))
    elif roll < 0.14:
        document.delete(item.id)
    elif roll < 0.2:
        rng.choice([document.history.undo, document.history.redo, session.jobs.cancel])()
    elif roll < 0.28:
        document.make_current(rng.choice(document.items).id)
    elif roll < 0.32:
        window.commands[rng.choice(["tile", "tab", "next figure", "tables", "result"])].trigger()
    elif roll < 0.38:
        request = editing.with_group(item.request, rng.choice([None, "sex", "species"]))
        document.change(replace(item, request=request), "Change the group")
    else:
        declared = editing.declared(item.request).items()
        changes = [{n: value} for n, s in declared for value in _values(n, s.kind, rng)]
        if changes:
            session.edit_current(Edit("Change a setting", rng.choice(changes)))


def stale_results(window: MainWindow) -> int:
    """Return how many analyses show something other than what their request gives."""
    session, count = window.session, 0
    for item in session.document.items:
        session.document.make_current(item.id)
        if session.results.current.state == "cancelled":
            session.results.resume(item.id)
        settle(window)
        try:
            words = Engine().run(session.document.project.table, item.request).presentation.words
        except InputError as error:
            count += error.text not in window.workspace.result.text
            continue
        result, view = session.results.current, window.workspace.plots.current.view
        right = result.complete and view.figure is result.complete.figure
        right = right and (view.figure is None or not view.viewport().visibleRegion().isEmpty())
        count += not (right and all(w in window.workspace.result.text for w in words))
    return count


def _rounds(window: MainWindow, errors: list[BaseException], seed: int) -> Iterator[list[object]]:
    rng, stale = random.Random(seed), 0
    for done in range(1, CHANGES + 1):
        random_change(window, rng)
        pause(rng.choice([0, 0, 0.005, 0.03]))
        if done % _CHECK_EVERY == 0:
            stale += stale_results(window)
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if done % 250 == 0:
            gc.collect()
            widgets = len(QApplication.allWidgets())
            yield [done, len(errors), stale, f"{_resident_megabytes():.0f}", widgets]


def main() -> None:
    errors: list[BaseException] = []

    def record(kind, error, trace) -> None:
        errors.append(error)
        sys.__excepthook__(kind, error, trace)

    sys.excepthook = record
    with tempfile.TemporaryDirectory() as home:
        window = open_window(Path(home))
        window.opening.open_path(resource("examples", "penguins.csv"))
        settle(window)
        headings = ("Changes", "Unexpected errors", "Stale results", "Memory, MB", "Widgets")
        print_table(headings, _rounds(window, errors, int(sys.argv[1]) if sys.argv[1:] else 1))
        window.session.document.open(None)
        window.close()
