"""No command writes over the user's data or analyses, and a project remembers its results."""

import io
from dataclasses import replace

import numpy as np
import pytest

from kdeapp import cli
from kdeapp.core.data.source import Source
from kdeapp.core.engine import Engine
from kdeapp.core.errors import InputError
from kdeapp.core.export.finished import recompute
from kdeapp.core.export.tables import write_table
from kdeapp.core.output.figure import Axis, FigureSpec, Line, Panel
from kdeapp.core.output.layout.rewording import reworded
from kdeapp.core.output.table import TableSpec
from kdeapp.core.project import file, freshness
from kdeapp.core.project.opening import open_path

ROWS = "x,g\n" + "".join(f"{(k * 37) % 101 * (1 + k % 2)}.5,{'ab'[k % 2]}\n" for k in range(80))


def command(*words):
    return cli.main(list(map(str, words)))


@pytest.fixture
def data(tmp_path):
    (tmp_path / "estimate.csv").write_text(ROWS)
    return tmp_path / "estimate.csv"


@pytest.fixture
def project(data):
    path = data.with_name("work.dstudio")
    assert command("run", "density", data, "-c", "x", "--save", path) == 0
    return path


def test_an_export_spares_the_projects_data_file(data, project, capsys):
    assert command("replay", project, "--out", data.parent) == 2
    assert command("run", "density", project, "-c", "x", "--out", data.parent) == 2
    assert capsys.readouterr().err.count("the data's own file") == 2
    assert data.read_text() == ROWS


def test_saving_onto_a_project_adds_to_its_analyses(data, project, capsys):
    for _ in range(2):
        assert command("run", "describe", project, "--save", project) == 0
    assert command("run", "describe", data, "--save", project) == 2
    assert "holds 2 analyses" in capsys.readouterr().err
    assert [item.request.analysis for item in file.load(project).items] == ["density", "describe"]


def test_a_file_that_changed_after_reading_is_neither_embedded_nor_read_again(data, tmp_path):
    project = open_path(data, {}, {})
    data.write_text("x\n1\n2\n")
    file.save(project, tmp_path / "p.dstudio")
    loaded = file.load(tmp_path / "p.dstudio")
    assert (loaded.source.data, loaded.table.n_rows) == (None, 80)
    assert [notice.code for notice in freshness.notices_on_opening(loaded)] == ["data-file-changed"]
    with pytest.raises(InputError, match="has changed"):
        loaded.source.open()


def test_data_that_moved_with_their_project_are_found(data, project, tmp_path):
    (tmp_path / "new").mkdir()
    for path in (data, project):
        path.rename(tmp_path / "new" / path.name)
    loaded = file.load(tmp_path / "new" / project.name)
    assert loaded.source.path == Source.of(tmp_path / "new" / data.name).path
    assert not freshness.notices_on_opening(loaded)


def test_each_groups_recorded_bandwidth_gives_back_the_recorded_numbers(data, tmp_path):
    words = ["-c", "x", "--group", "g", "--set", 'bandwidth={"a": 3, "b": 9}']
    assert command("run", "density", data, *words, "--save", tmp_path / "p.dstudio") == 0
    project = file.load(tmp_path / "p.dstudio")
    item, then = project.items[0], project.shown[1]
    # As if an earlier version's automatic rule had chosen those bandwidths.
    automatic = item.request.with_settings({"bandwidth": None})
    older = project.with_item(replace(item, request=automatic))
    older = replace(older, shown={1: replace(then, request=automatic)})
    notice = recompute(older)[0].outcome.presentation.notices[0]
    assert (notice.code, notice.severity) == ("changed-result", "warning")
    again = Engine().run(project.table, automatic.with_settings(notice.fixes[0].settings))
    assert again.presentation.key_numbers[0].rows == then.key_numbers[0].rows


@pytest.mark.parametrize("flag", ["--out", "--save"])
def test_a_name_that_is_too_long_gets_a_message(data, flag, capsys):
    assert command("run", "describe", data, flag, data.parent / ("n" * 300)) == 2
    assert "too long" in capsys.readouterr().err


def test_text_too_long_for_an_excel_cell_gets_a_message():
    columns = {"note": np.array(["n" * 40_000], object), "x": np.array([1.5])}
    with pytest.raises(InputError, match="32,767 characters"):
        write_table(TableSpec(name="t", title="T", columns=columns), io.BytesIO(), "xlsx")


def test_reworded_legend_entries_outlast_new_numbers_but_not_a_new_group():
    labels = ["Cluster 1 (97)", "Cluster 2 (5)", "95 % band, from 2 to 9", "Dose (20)"]
    marks = tuple(Line(layer="L", label=text, x=np.zeros(2), y=np.zeros(2)) for text in labels)
    panel = Panel(x=Axis("x"), y=Axis("y"), marks=marks)
    spec = FigureSpec(panels=(panel,), sizes={"Dose (20)": "n = 5"})
    pairs = {"Cluster 1 (100)": "Short (100)", "95 % band, from 1 to 8": "Band", "Dose (10)": "Low"}
    words = reworded(spec, pairs.items())
    assert [words.get(label) for label in labels] == ["Short (97)", None, "Band", None]
