"""The command line, as a user types it."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import kdeapp
from kdeapp import cli
from kdeapp.core.analyses.catalogue import CATALOGUE
from tests.support import example, example_frame

GEYSER = str(example("geyser.csv"))


def test_the_command_line_a_path_a_frame_and_an_array_give_the_same_numbers(capsys):
    settings = ["--set", "bandwidth=4", "--set", "range=[40,110]", "--set", "bias=ignore"]
    assert cli.main(["run", "band", GEYSER, "-c", "WAITING", "--json", *settings]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["tables"]["band"])
    frame = example_frame("geyser.csv")
    for data, columns in ((GEYSER, "waiting"), (frame, "waiting"), (frame["waiting"].values, None)):
        result = kdeapp.run("band", data, columns, bandwidth=4, range=(40, 110), bias="ignore")
        pd.testing.assert_frame_equal(result.tables["band"], printed, check_exact=True)


def test_list_names_the_analyses_and_their_settings(capsys):
    assert cli.main(["list"]) == cli.main(["list", "band"]) == 0
    printed = capsys.readouterr().out
    assert all(entry.question in printed for entry in CATALOGUE)
    assert all(f"{entry.name}  " in printed for entry in CATALOGUE)
    assert "resamples (default: 1000)" in printed


def test_list_run_and_replay_load_no_qt(tmp_path):
    script = f"""
import sys
from kdeapp.cli import main
assert main(["list", "density"]) == 0
assert main(["run", "band", {GEYSER!r}, "-c", "waiting", "--save", "p.dstudio"]) == 0
assert main(["replay", "p.dstudio", "--out", "out"]) == 0
assert not {{"PySide6", "pyqtgraph"}} & set(sys.modules)
"""
    assert subprocess.call([sys.executable, "-c", script], cwd=tmp_path) == 0


@pytest.mark.parametrize(
    ("contents", "words", "cause"),
    [
        (None, [], "not found"),
        ("", [], "empty"),
        ("a\nx\ny\nz\n", ["-c", "a"], "holds text"),
        ("a\n1\n1\n1\n", [], "are equal"),
        ("a\n1\n2\n4\n", ["--set", "bandwidth=0"], "above 0"),
        ("a\n1\n2\n4\n", ["--set", "bandwidth"], "NAME=VALUE"),
        ("a\n1\n2\n4\n", ["-c", "b"], "no column “b”"),
        ("a\n1\n2\n4\n", ["--colour"], "--colour"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(tmp_path, capsys, contents, words, cause):
    if contents is not None:
        (tmp_path / "data.csv").write_text(contents)
    assert cli.main(["run", "band", str(tmp_path / "data.csv"), "--json", *words]) == 2
    printed = capsys.readouterr()
    assert (printed.out, len(printed.err.splitlines())) == ("", 1)
    assert cause in printed.err


def test_exporting_never_overwrites_the_data(tmp_path, capsys):
    data = tmp_path / "estimate.csv"
    data.write_text("a\n1\n2\n4\n")
    assert cli.main(["run", "density", str(data), "--out", str(tmp_path)]) == 2
    assert data.read_text() == "a\n1\n2\n4\n"


def test_a_simulation_ignores_how_many_columns_the_file_has():
    result = kdeapp.run("simulate", GEYSER, bandwidth="isj", trials=10, size=100, resamples=50)
    assert result.summary["trials"] == 10
