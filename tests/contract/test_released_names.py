"""Every public name of the release still works. released-names.json lists them: never edit it."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import kdeapp.core
from kdeapp import cli
from kdeapp.core.analyses.catalogue import find
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.notices import KINDS
from kdeapp.core.settings.declaration import settings_of
from tests.contract.cases import shown
from tests.support import example

RELEASED = json.loads(Path(__file__).with_name("released-names.json").read_text(encoding="utf-8"))


def assert_accepted(released, declared):
    assert set(declared) >= set(released)
    for name, options in released.items():
        for option in options.split():
            declared[name].parse(option)


@pytest.mark.parametrize("name", RELEASED["analyses"])
def test_an_analysis_keeps_its_settings_summary_tables_and_figures(name):
    released, now = RELEASED["analyses"][name], shown(name)
    assert_accepted(released["settings"], find(name).load().settings)
    assert set(now.summary) >= set(released["summary"].split())
    assert {view.name for view in now.views} >= set(released["figures"].split())
    tables = {table.name: table for table in now.tables}
    for table, columns in released["tables"].items():
        assert set(tables[table].columns) >= set(columns.split())


def test_the_options_for_reading_and_the_notice_codes_remain():
    assert_accepted(RELEASED["reading"], settings_of(ReadOptions))
    for module in pkgutil.walk_packages(kdeapp.core.__path__, "kdeapp.core."):
        importlib.import_module(module.name)
    assert set(KINDS) >= set(RELEASED["notices"].split())


def test_python_keeps_its_names():
    arguments = list(inspect.signature(kdeapp.run).parameters)
    assert arguments[:5] == ["analysis", "data", "columns", "group", "weights"]
    result = kdeapp.run("density", example("asah.csv"), "s100b")
    assert result.summary["n"] == 113
    assert len(result.tables["estimate"])
    assert isinstance(result.words + result.methods + kdeapp.__version__, str)
    assert isinstance(result.notices[0].code + result.notices[0].text, str)
    with pytest.raises(kdeapp.InputError):
        kdeapp.run("density", example("asah.csv"), "no such column")


def test_the_commands_keep_their_flags(tmp_path, capsys):
    project = str(tmp_path / "work.dstudio")
    words = ["run", "density", str(example("asah.csv")), "-c", "s100b", "--group", "outcome"]
    words += ["--weights", "age", "--set", "bandwidth=0.1", "--json", "--save", project]
    assert cli.main([*words, "--out", str(tmp_path / "run")]) == 0
    assert set(json.loads(capsys.readouterr().out)) >= {"summary", "tables", "notices"}
    assert cli.main(["replay", project, "--out", str(tmp_path / "again")]) == 0
    assert cli.main(["list", "density"]) == 0
    first, second = (tmp_path / folder / "estimate.csv" for folder in ("run", "again"))
    assert first.read_bytes() == second.read_bytes()
