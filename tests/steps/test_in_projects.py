"""Steps in scripts, in the methods paragraph and in the project file."""

import json
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp import cli
from kdeapp.core.data.frames import table_from
from kdeapp.core.data.steps.frozen import keep_selection, leave_out
from kdeapp.core.data.steps.pipeline import apply_steps
from kdeapp.core.data.steps.sun import solar_elevation
from kdeapp.core.engine import Engine
from kdeapp.core.export.snippet import snippet
from kdeapp.core.export.tables import whole_table
from kdeapp.core.project import file, keeping
from kdeapp.core.project.model import Item
from kdeapp.core.project.opening import open_path, open_table
from kdeapp.core.project.shaping import with_steps
from kdeapp.core.request import Request
from tests.steps.shaping import assert_cells, assert_table, cells, formula, random_frame, shaped
from tests.support import codes

CUT = {"step": "cut", "name": "band", "column": "b", "breaks": [2]}


@pytest.fixture
def study(tmp_path):
    """A project with two added files, edits before and after its steps, and rows left out."""
    for seed, name in enumerate(("first.csv", "second.csv")):
        random_frame(seed).to_csv(tmp_path / name, index=False)
    (tmp_path / "arms.csv").write_text("who,arm\n1,drug\n2,drug\n3,none\n4,none\n99,none\n")
    steps = [
        {"step": "append", "files": [str(tmp_path / "second.csv")]},
        {"step": "join", "file": str(tmp_path / "arms.csv"), "key": ["who"]},
        formula("[after] - [b]"),
        CUT,
    ]
    edits = {"a": {"name": "after"}, "b": {"missing": [5]}, "new": {"name": "change", "unit": "kg"}}
    project = open_path(tmp_path / "first.csv", {}, edits, steps)
    project = with_steps(project, [leave_out(project.table, np.array([2, 5]), "typos", ["after"])])
    return replace(project, items=(Item(1, Request("density", ("change",), "arm")),))


def outcome_of(project):
    return Engine().run(project.table, project.items[0].request)


def test_appended_rows_get_the_edits_of_their_columns(study):
    both = pd.concat([random_frame(0), random_frame(1)], ignore_index=True).drop([1, 4])
    assert_cells(study.table.column("change"), both.a - both.b.mask(both.b == 5))


def test_the_methods_tell_the_steps_that_an_analysis_depends_on(study):
    methods, n = outcome_of(study).presentation.methods, study.table.n_rows + 2
    told = ["appended second.csv", "joined arms.csv", "“change” as [after] - [b]"]
    told += [f"left out 2 of {n} rows, selected by hand (typos)", "We analysed"]
    places = [methods.index(words) for words in told]
    assert places == sorted(places)
    assert "1 row of arms.csv went unused" in methods
    assert "We cut" not in methods


def test_a_project_opens_whole_without_any_of_its_files(study, tmp_path):
    file.save(study, tmp_path / "study.dstudio")
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    opened = file.load(tmp_path / "study.dstudio")
    assert opened.steps == study.steps
    for column in study.table.columns:
        assert_cells(opened.table.column(column.name), cells(column))
    assert outcome_of(opened).presentation.methods == outcome_of(study).presentation.methods
    assert "Save the project" in snippet(opened, opened.items[0])


def test_the_snippet_repeats_the_steps(study, capsys):
    script, scope = snippet(study, study.items[0]), {}
    exec(script, scope)
    assert "first.csv" in script
    assert scope["result"].methods.startswith(outcome_of(study).presentation.methods)


def test_the_command_line_takes_steps_and_saves_them(tmp_path, capsys):
    random_frame(0).to_csv(tmp_path / "data.csv", index=False)
    saved = str(tmp_path / "work.dstudio")
    words = ["run", "density", str(tmp_path / "data.csv"), "-c", "a", "--group", "band", "--json"]
    assert cli.main([*words, "--set", f"steps={json.dumps([CUT])}", "--save", saved]) == 0
    n = json.loads(capsys.readouterr().out)["summary"]["n"]
    assert n == len(random_frame(0).dropna(subset=["a", "b"]))
    more = kdeapp.run("density", saved, "new", "band", steps=[formula("[a] * 2")])
    assert more.summary["n"] == n


@pytest.mark.parametrize("text", ["__import__('os').getcwd()", "[b].__class__", "9^9^9"])
def test_a_project_with_a_formula_off_the_list_is_refused(study, tmp_path, text):
    file.save(study, tmp_path / "good.dstudio")
    with (
        zipfile.ZipFile(tmp_path / "good.dstudio") as good,
        zipfile.ZipFile(tmp_path / "bad.dstudio", "w") as bad,
    ):
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b"[after] - [b]", text.encode()))
    with pytest.raises(kdeapp.InputError, match=r"Step 3: .*(function|cannot use|too large)"):
        file.load(tmp_path / "bad.dstudio")


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"step": "cut"}, "must be a list"),
        ([{"step": "pivot"}], "no step “pivot”"),
        (["cut"], "needs a kind"),
        ([CUT | {"brakes": [1]}], "Did you mean “breaks”"),
        ([CUT | {"breaks": [3, 1]}], "larger than the one before"),
        ([CUT | {"column": "site"}], "“site” holds text"),
        ([CUT | {"name": "a"}], "Another column is called “a”"),
        ([formula("[a]"), CUT | {"column": "age"}], r"Step 2 \(band\).* no column “age”"),
        ([{"step": "date-part", "name": "h", "column": "a", "part": "week"}], "needs dates"),
        ([{"step": "day-night", "name": "d", "column": "end", "to_zone": "Mars"}], "time zone"),
        ([{"step": "stack", "columns": ["a", "site"]}], "different types"),
        ([{"step": "unstack", "by": "who", "names": "site", "values": "a"}], "share a cell"),
        ([{"step": "leave-out", "rows": [999]}], "names row 999"),
        ([{"step": "append", "files": "no such file.csv"}], "not found"),
    ],
)
def test_a_bad_step_is_named_with_its_cause(steps, words):
    with pytest.raises(kdeapp.InputError, match=words):
        kdeapp.run("density", random_frame(0), "a", steps=steps)


def test_an_analysis_says_why_its_column_has_gone():
    table = table_from(random_frame(0))
    for steps, column, words in (
        ([formula("[a]") | {"enabled": False}], "new", "“new” has gone.* switched off"),
        ([formula("[age]")], "new", "“new” has gone.* no column “age”"),
        ([{"step": "stack", "columns": ["a", "b"]}], "a", r"“a” has gone: step 1 \(Stack"),
    ):
        with pytest.raises(kdeapp.InputError, match=words):
            Engine().run(apply_steps(table, steps), Request("density", (column,)))


def test_a_failed_step_that_would_change_the_rows_warns_every_analysis():
    table = apply_steps(table_from(random_frame(0)), [{"step": "summarise", "by": ["patient"]}])
    warning = Engine().run(table, Request("density", ("a",))).presentation.notices[0]
    assert (warning.code, warning.severity) == ("step-failed", "warning")
    assert "no column “patient”" in warning.text


def test_a_doubt_about_a_column_reaches_what_is_computed_from_it():
    data = {"mass": [*np.linspace(5, 9, 40), -999]}
    steps = [formula("[mass] * 2", "twice"), formula("[twice] + 1")]
    assert "missing-code" in codes(kdeapp.run("density", data, "new", steps=steps))


def test_a_join_that_would_pass_the_limits_is_refused_before_it_starts(tmp_path):
    (tmp_path / "many.csv").write_text("key,z\n" + "1,2\n" * 10_000)
    step = {"step": "join", "file": str(tmp_path / "many.csv"), "key": "key"}
    tracemalloc.start()
    with pytest.raises(kdeapp.InputError, match="would make 100,000,000 rows"):
        shaped({"key": np.ones(10_000)}, step)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert shaped({"key": [1.0, 2.0]}, step).history[0].notices[-1].code == "multiplied-rows"


def test_a_new_column_shares_the_others_and_spares_the_steps_before_it():
    first = open_table(table_from(random_frame(0)), {}, [formula("[a] + 1")])
    second = with_steps(first, [CUT])
    assert second.table.columns[:-1] == first.table.columns
    assert first.table.columns[:-1] == first.raw.columns


def test_cells_that_give_only_a_limit_follow_their_rows_and_export():
    data = {"a": ["1", "<0.5", "3", "4", "5"], "b": ["2", "2", "2", "2", "<0.1"]}
    table = shaped(data, {"step": "stack", "columns": ["a", "b"]}, {"step": "leave-out", "rows": 1})
    assert whole_table(table).columns["value"].tolist() == ["<0.5", 3, 4, 5, 2, 2, 2, 2, "<0.1"]


def two_clumps(seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"x": rng.normal(np.repeat([0, 12], [70, 50])), "y": rng.normal(size=120)})


def test_a_kept_result_is_frozen_knows_when_it_is_out_of_date_and_is_made_again():
    frame = two_clumps()
    request = Request("modes", ("x",), settings={"bandwidth": 2, "resamples": 40})
    step = keeping.keep_result(Engine().run(table_from(frame), request), "cluster")
    expected = pd.Series(np.where(frame.x < 6, "cluster 1", "cluster 2"))
    assert_cells(shaped(frame, step).column("cluster"), expected)
    assert (
        codes(kdeapp.run("density", frame.assign(y=-frame.y), "y", "cluster", steps=[step]))
        == set()
    )
    assert "circular-groups" in codes(kdeapp.run("density", frame, "x", "cluster", steps=[step]))

    turned = frame.iloc[::-1]
    assert "out-of-date" in codes(kdeapp.run("density", turned, "y", "cluster", steps=[step]))
    assert_cells(shaped(turned, step).column("cluster"), expected)
    longer = shaped(pd.concat([frame, frame[:5]]), step)
    assert cells(longer.column("cluster")).isna().tolist() == [False] * 120 + [True] * 5

    shorter = apply_steps(table_from(turned[3:]), [step])
    with pytest.raises(kdeapp.InputError, match="out of date") as refusal:
        shorter.column("cluster")
    assert refusal.value.fixes[0].remake_step == 0
    again = shaped(turned[3:], keeping.made_again(shorter.history[0], Engine()))
    assert_cells(again.column("cluster"), expected[::-1][3:])


def test_rows_are_never_left_out_of_a_table_in_which_they_have_moved():
    frame = two_clumps()
    table, rows = table_from(frame), np.array([1, 2])
    steps = [keep_selection(table, "s", rows, basis=["x"]), leave_out(table, rows, basis=["x"])]
    moved = apply_steps(table_from(frame.iloc[::-1]), steps)
    assert moved.n_rows == 120
    assert [record.notices[0].code for record in moved.history] == ["out-of-date", "step-failed"]
    assert shaped(pd.concat([frame, frame]), steps[1]).n_rows == 238


def test_fractions_of_a_day_get_an_offer_to_convert():
    data = {"t": np.random.default_rng(0).normal(0.75, 0.04, 300)}
    (warning,) = [n for n in kdeapp.run("density", data, scale="hours").notices if n.fixes]
    (fix,) = warning.fixes
    after = kdeapp.run("density", data, fix.variables, steps=fix.steps, **fix.settings)
    curve = after.tables["estimate"]
    assert curve.x[curve.density.idxmax()] == pytest.approx(18, abs=0.5)
    assert "day-fractions" not in codes(after)


def test_the_sun_stands_where_the_solar_position_algorithm_puts_it():
    """Reda and Andreas's (2004) worked example, without refraction; and the poles at solstice."""
    days = (pd.Timestamp("2003-10-17 19:30:30") - pd.Timestamp(0)) / pd.Timedelta(days=1)
    assert solar_elevation(days, -105.1786, 39.742476) == pytest.approx(39.872, abs=0.01)
    solstice = (pd.Timestamp("2020-06-20 21:44") - pd.Timestamp(0)).days + 0.9
    poles = solar_elevation(solstice, 0.0, np.array([90.0, -90.0]))
    np.testing.assert_allclose(poles, [23.437, -23.437], atol=0.01)


def test_kept_regions_are_named_by_their_shares():
    frame = two_clumps()
    outcome = Engine().run(
        table_from(frame), Request("level-sets", ("y",), settings={"resamples": 0})
    )
    rows = next(table for table in outcome.presentation.tables if table.name == "rows").to_frame()
    names = rows.region.map({0.5: "50 % region", 0.95: "50 to 95 % region"}).fillna("outside")
    assert_cells(shaped(frame, keeping.keep_result(outcome, "region")).column("region"), names)


def test_replay_writes_the_shaped_table_and_never_over_an_added_file(study, tmp_path, capsys):
    saved, added = tmp_path / "study.dstudio", tmp_path / "shaped-data.csv"
    added.write_text("who,z\n1,2\n")
    project = with_steps(study, [{"step": "join", "file": str(added), "key": "who"}])
    file.save(replace(project, items=()), saved)
    assert cli.main(["replay", str(saved), "--out", str(tmp_path)]) == 2
    assert added.read_text() == "who,z\n1,2\n"
    assert cli.main(["replay", str(saved), "--out", str(tmp_path / "out")]) == 0
    exported = pd.read_csv(tmp_path / "out" / "shaped-data.csv", parse_dates=["start", "end"])
    assert_table(project.table, exported)
