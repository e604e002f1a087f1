"""An analysis with a response needs one file and one line of the catalogue, and nothing else."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QLabel

import kdeapp
from kdeapp import cli
from kdeapp.core import analyses
from kdeapp.core.analyses.catalogue import CATALOGUE, Entry
from kdeapp.core.data.roles import Response, Roles
from kdeapp.core.project.file import load
from tests.support import example, example_frame

LINE = Entry(
    "mean-response", "Mean", "What is the mean?", Roles(label="Along", response=Response())
)


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    folder = Path(__file__).parents[1] / "contract" / "toy"
    monkeypatch.setattr(analyses, "__path__", [*analyses.__path__, str(folder)])
    CATALOGUE.append(LINE)
    yield
    CATALOGUE.remove(LINE)


def test_it_has_pickers_a_plot_exports_and_a_project_entry(penguins, tmp_path):
    penguins.choose("new", LINE.name)
    captions = {label.text() for label in penguins.pickers.findChildren(QLabel)}
    assert captions >= {"Along", "Outcome"}
    assert not penguins.pickers.add.isVisible()
    penguins.pick(penguins.pickers.variables[1], "body_mass_g")
    assert penguins.editor("dose").combo.findText("species") < 0
    penguins.pick(penguins.editor("dose").combo, "year")
    mean = example_frame("penguins.csv")["body_mass_g"].mean()
    assert penguins.shown.tables[0].columns["mean"] == pytest.approx([mean])
    assert penguins.session.results.current.complete.figure.panels[0].y.title == "body_mass_g"

    penguins.will_name(tmp_path / "work.dstudio")
    penguins.choose("file", "save")
    assert load(tmp_path / "work.dstudio").items[-1].request == penguins.request
    penguins.will_name(tmp_path / "out")
    penguins.choose("export", "export all")
    assert pd.read_csv(next(tmp_path.rglob("means.csv")))["mean"][0] == pytest.approx(mean)
    assert next(tmp_path.rglob("rows.pdf")).read_bytes().startswith(b"%PDF")


def test_it_has_a_command(capsys):
    words = ["run", LINE.name, str(example("geyser.csv")), "-c", "duration"]
    assert cli.main([*words, "-c", "waiting"]) == 0
    assert f"{example_frame('geyser.csv')['waiting'].mean():.3g}" in capsys.readouterr().out
    assert cli.main(words) == 2
    assert "the outcome" in capsys.readouterr().err


def test_its_roles_are_selected_checked_and_transformed():
    nan = np.nan
    data = pd.DataFrame(
        {"x": [1, 2, 3, 4, 5], "y": [2, 8, nan, 7, 9], "d": [1, 1, 1, nan, 0], "t": list("abcde")}
    )
    result = kdeapp.run(LINE.name, data, ["x", "y"], dose="d", scale=["linear", "log"])
    assert result.tables["means"]["mean"][0] == pytest.approx(4)
    assert (result.summary["n"], result.summary["dropped"]) == (3, 2)
    with pytest.raises(kdeapp.InputError, match="“t” holds text, and the outcome column"):
        kdeapp.run(LINE.name, data, ["x", "t"])
    with pytest.raises(kdeapp.InputError, match="“t” holds text, and the dose column"):
        kdeapp.run(LINE.name, data, ["x", "y"], dose="t")
