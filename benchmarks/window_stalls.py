"""The longest stall of the event loop with a million rows in the real window, and Cancel.

A timer on the window's thread fires every 2 ms; a stall is the gap between two of its ticks.
Cancel is timed from the click until the last worker has stopped.
"""

import itertools
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from benchmarks._one_run import clusters
from benchmarks.harness import print_table
from benchmarks.home_range_speed import track
from benchmarks.window_start import choose_platform
from kdeapp.core.notices import Edit
from kdeapp.core.request import Request
from kdeapp.gui.app import Application, settle
from kdeapp.gui.export.dialog import FigureExportDialog
from kdeapp.gui.main_window import MainWindow
from kdeapp.gui.panels.plot_dock import PlotDock

ROWS = 10**6
MEASURES = tuple("abcdefghij")
LEFT = Qt.MouseButton.LeftButton


def open_window(home: Path) -> MainWindow:
    choose_platform()
    if QApplication.instance() is None:
        Application()
    window = MainWindow(home)
    window.resize(1280, 720)
    window.show()
    window.warm_up()
    return window


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def write_data(path: Path) -> None:
    rng = np.random.default_rng(1)
    site = rng.integers(0, 2, ROWS)
    columns = [rng.normal(3 * site, 1), rng.normal(2 * site, 1), site]
    np.savetxt(path, np.column_stack(columns), "%.6g", ",", header="x,y,site", comments="")


def write_study(path: Path) -> None:
    """Write what the other analyses need: ten measures, a time to an event, and ten tracks."""
    rng = np.random.default_rng(2)
    measures = pd.DataFrame(clusters(ROWS, len(MEASURES)), columns=MEASURES)
    tracks = pd.concat([track(ROWS // 10, seed, 50_000) for seed in range(10)], ignore_index=True)
    arm, days, died = rng.integers(0, 2, ROWS), rng.weibull(1.5, ROWS), rng.integers(0, 2, ROWS)
    table = measures.round(4).join(tracks).assign(arm=arm, days=days.round(4), died=died)
    table.to_csv(path, index=False)


def _longest_stall(window: MainWindow, work: Callable[[], object]) -> float:
    ticks = [time.perf_counter()]
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    work()
    settle(window)
    timer.stop()
    assert not window.banner.isVisible(), window.banner.message.text()
    return float(np.diff(ticks).max())


def _drag(window: MainWindow) -> None:
    slider = window.workspace.settings.form.editor("bandwidth").slider
    middle = slider.rect().center()
    QTest.mousePress(slider, LEFT, pos=middle)
    for step in range(120):
        QTest.mouseMove(slider, middle + QPoint(round(40 * math.sin(step / 12)), 0))
        pause(1 / 60)
    QTest.mouseRelease(slider, LEFT, pos=middle)


def _export_figure(window: MainWindow, path: Path) -> None:
    window.commands["figure"].trigger()
    settle(window)
    window.findChild(FigureExportDialog).save(path)


def _add_more(window: MainWindow) -> None:
    for name in ("density", "cdf", "compare", "roc", "level-sets", "peaks", "bandwidth", "tree"):
        window.session.document.add(Request(name, ("x",), "site"))
        pause(0.1)


def _naming(path: Path, command: Callable[[], object]) -> None:
    with mock.patch.object(QFileDialog, "getSaveFileName", return_value=(str(path), "")):
        command()


def _cancel_time(window: MainWindow, begin: Callable[[], object], after: float) -> float:
    begin()
    pause(after)
    assert window.session.jobs.activities, "The work ended before it could be cancelled."
    start = time.perf_counter()
    window.status.cancel.click()
    while window.session.jobs.activities or not window.session.jobs.idle:
        pause(0.001)
    return time.perf_counter() - start


def _measure(window: MainWindow, folder: Path) -> Iterator[tuple[str, float, int]]:
    session, out, data = window.session, window.exporting, folder / "data.csv"
    project = folder / "project.dstudio"

    def resample(count: int) -> None:
        session.edit_current(Edit("Resample", {"resamples": count}))

    def labels() -> None:
        _naming(folder / "rows.csv", out.labelled_rows)

    steps: dict[str, Callable[[], object]] = {
        "Opening a CSV file, libraries not yet loaded": lambda: window.opening.open_path(data),
        "Dragging the slider": lambda: _drag(window),
        "Resampling 20,000 times": lambda: resample(20_000),
        "Exporting a figure": lambda: _export_figure(window, folder / "figure.pdf"),
        "Exporting the report": lambda: _naming(folder / "report.pdf", lambda: out.report("pdf")),
        "Adding clusters of two columns": lambda: session.document.add(
            Request("modes", ("x", "y"))
        ),
        "Exporting every row with its cluster": labels,
        "Computing eight more analyses at once": lambda: _add_more(window),
        "Saving the project of ten analyses": lambda: _naming(project, window.saving.save),
        "Opening that project": lambda: window.opening.open_path(project),
    }
    for name, work in steps.items():
        yield f"Longest stall: {name[0].lower()}{name[1:]}", _longest_stall(window, work), 100
    session.document.make_current(2)
    yield "Cancel: exporting rows", _cancel_time(window, labels, 0.5), 250
    yield "Cancel: opening", _cancel_time(window, lambda: window.opening.open_path(data), 0.1), 250
    session.document.make_current(1)
    yield "Cancel: resampling", _cancel_time(window, lambda: resample(100_000), 0.3), 250


def _measure_study(window: MainWindow, folder: Path) -> Iterator[tuple[str, float, int]]:
    session, place = window.session, ("longitude", "latitude")
    session.document.open(None)
    opening = partial(window.opening.open_path, folder / "study.csv")
    yield "Longest stall: opening 17 columns", _longest_stall(window, opening), 100
    formula = {"step": "formula", "name": "gap", "formula": "[a] - [b]"}
    step = partial(session.set_steps, [formula], Edit("Add a column"))
    yield "Longest stall: adding a formula", _longest_stall(window, step), 100
    requests = {
        "a regression": Request("regression", ("a", "b"), "arm"),
        "centiles": Request("centiles", ("a", "b")),
        "survival": Request("survival", ("days",), "arm", settings={"event": "died"}),
        "a reference interval": Request("reference-interval", ("a",), "arm"),
        "violins": Request("density", ("a",), "arm", settings={"arrangement": "violins"}),
        "screening the columns": Request("screen", MEASURES),
        "clusters of ten columns": Request("modes", MEASURES),
        "hot spots": Request(
            "compare", place, "arm", settings={"scale": "lonlat", "measure": "ratio"}
        ),
        "home ranges": Request(
            "home-range", place, "animal", settings={"scale": "lonlat", "time": "hour"}
        ),
    }
    for name, request in requests.items():
        stall = _longest_stall(window, partial(session.document.add, request))
        assert all(dock.view.figure for dock in window.findChildren(PlotDock) if dock.isVisible())
        yield f"Longest stall: {name}", stall, 100


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_data(folder / "data.csv")
        write_study(folder / "study.csv")
        window = open_window(folder)
        pause(0.05)
        times = itertools.chain(_measure(window, folder), _measure_study(window, folder))
        rows = ([what, f"{1000 * seconds:.0f}", most] for what, seconds, most in times)
        print_table((f"With {ROWS:,} rows", "ms", "Under"), rows)
        window.session.document.open(None)
        window.close()
