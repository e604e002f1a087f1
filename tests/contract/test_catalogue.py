"""What every analysis must do: compute, draw, export, survive a save, and stop when asked."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from kdeapp import cli
from kdeapp.core.analyses.catalogue import CATALOGUE, find
from kdeapp.core.engine import Engine
from kdeapp.core.errors import Cancelled
from kdeapp.core.export.snippet import snippet
from kdeapp.core.output.look import Look
from kdeapp.core.project.file import load, save
from kdeapp.core.project.model import Item
from kdeapp.core.project.opening import open_path
from kdeapp.core.resources import resource
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.plots.view import FigureView
from tests.contract.cases import CASES, shown
from tests.support import example

pytestmark = pytest.mark.parametrize("name", [entry.name for entry in CATALOGUE])


def assert_same_tables(name, frames):
    assert list(frames) == [table.name for table in shown(name).tables]
    for table in shown(name).tables:
        pd.testing.assert_frame_equal(frames[table.name], table.to_frame(), check_exact=True)


def frames_of(presentation):
    return {table.name: table.to_frame() for table in presentation.tables}


def test_the_command_line_gives_strict_json_with_the_public_names(name, capsys):
    case = CASES[name]
    words = ["run", name, str(example(case.file)), "--json"]
    words += [f"--column={column}" for column in case.columns.split()]
    words += [f"--set={key}={json.dumps(value)}" for key, value in case.settings.items()]
    assert cli.main(words + ([f"--group={case.group}"] if case.group else [])) == 0
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert set(result["summary"]) >= {"n", "dropped", *case.summary.split()}
    for table, columns in case.tables.items():
        assert set(result["tables"][table][0]) >= set(columns.split())


def test_it_is_explained(name):
    assert shown(name).words
    assert resource("help", f"{name}.md").is_file()
    assert all(setting.label and setting.help for setting in find(name).load().settings.values())


def test_every_view_draws_on_screen(name, qtbot):
    widget = FigureView()
    qtbot.addWidget(widget)
    widget.resize(700, 500)
    widget.show()
    pictures = [widget.grab().toImage()]
    for view in shown(name).views:
        widget.show_figure(view.build(), Look())
        widget.finish()
        pictures.append(widget.grab().toImage())
        assert pictures[-1] != pictures[-2]


def test_a_saved_project_replays_without_its_source_file(name, tmp_path):
    case, source, path = CASES[name], tmp_path / "data.csv", tmp_path / "work.dstudio"
    source.write_bytes(example(case.file).read_bytes())
    save(replace(open_path(source, {}, {}), items=(Item(1, case.request(name)),)), path)
    source.unlink()

    project = load(path)
    again = Engine().run(project.table, project.items[0].request).presentation
    assert_same_tables(name, frames_of(again))

    assert cli.main(["replay", str(path), "--out", str(tmp_path / "out")]) == 0
    for table in again.tables:
        written = pd.read_csv(tmp_path / "out" / f"{table.name}.csv")
        numbers = (
            table.to_frame().select_dtypes("number").replace([float("inf"), -float("inf")], None)
        )
        assert list(written) == list(table.columns)
        assert written[list(numbers)].astype(float).equals(numbers.astype(float))
    for view in again.views:
        for suffix, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
            assert (tmp_path / "out" / f"{view.name}.{suffix}").read_bytes().startswith(start)
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert report.count("<img") == len(again.views)


def test_copy_as_python_repeats_it_on_any_number_of_threads(name, monkeypatch):
    shown(name)
    monkeypatch.setenv("KDEAPP_THREADS", "3")
    variables = {}
    exec(snippet(CASES[name].project(), Item(1, CASES[name].request(name))), variables)
    assert_same_tables(name, variables["result"].tables)


def test_cancelling_at_any_report_stops_it_and_spoils_nothing(name):
    table, request = CASES[name].project().table, CASES[name].request(name)
    reports = []
    Engine().run(table, request, Progress(lambda *report: reports.append(report)))
    engine, countdown = Engine(), iter(range(len(reports) // 2, -1, -1))

    def listener(*report):
        if not next(countdown, 0):
            raise Cancelled

    with pytest.raises(Cancelled):
        engine.run(table, request, Progress(listener))
    assert_same_tables(name, frames_of(engine.run(table, request).presentation))
