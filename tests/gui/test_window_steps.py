"""Shaping the table by clicking."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QFileDialog

from kdeapp import InputError
from kdeapp.core.analyses import starting
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.steps.pipeline import STEPS
from kdeapp.core.notices import Edit
from kdeapp.core.request import Request
from kdeapp.gui.data.steps.category_forms import typed_breaks
from kdeapp.gui.data.steps.dialog import StepDialog
from kdeapp.gui.data.steps.forms import FORMS
from tests.gui.driver import quick
from tests.steps.shaping import assert_cells, assert_table, formula, random_frame
from tests.support import codes, example, example_frame

MOST_CLICKS = 8


def previewed(user):
    user.wait_for(lambda: user.dialog(StepDialog))
    dialog = user.dialog(StepDialog)
    user.wait_for(lambda: dialog.settled and user.session.jobs.idle)
    return dialog


def begin(user, command):
    user.choose("data menu", command)
    return previewed(user)


def finish(user):
    user.click(previewed(user).ok)
    user.wait_for(lambda: not user.dialog(StepDialog))
    user.wait()


def click_line(user, view, text):
    (line,) = view.findItems(text, Qt.MatchFlag.MatchStartsWith)
    view.scrollToItem(line)
    user.click(view.viewport(), view.visualItemRect(line).center())


def start(user, path, request=None):
    """Open a file, with little resampling, and count the clicks from there."""
    user.window.opening.previews = False
    usual = starting.first_request
    with mock.patch.object(starting, "first_request", lambda data: quick(request or usual(data))):
        user.open(path)
    user.clicks = 0


def written(frame, path):
    frame.to_csv(path, index=False)
    return path


def table(user):
    return user.document.project.table


def sizes(user):
    samples = user.session.results.current.complete.outcome.samples
    return {sample.name: sample.data.n for sample in samples.all}


def test_change_in_weight_by_treatment(user):
    start(user, example("anorexia.csv"))
    user.click(user.workspace.steps.add)
    menu = user.window.commands.menus["data menu"]
    user.click(menu, menu.actionGeometry(user.window.commands["formula"]).center())
    dialog = previewed(user)
    user.click(dialog.form.ready["Difference"])
    user.click(dialog.form.name)
    QTest.keyClicks(dialog.form.name, "change")
    assert sum(previewed(user).preview.chart.shown.counts) == 72
    finish(user)
    user.pick(user.pickers.group, "Treat")
    assert user.clicks <= MOST_CLICKS
    frame = example_frame("anorexia.csv")
    assert_cells(table(user).column("change"), frame.Postwt - frame.Prewt)
    assert user.request.columns == ("change",)
    assert sizes(user) == frame.Treat.value_counts().to_dict()
    assert "“change” as [Postwt] - [Prewt]" in user.shown.methods


def test_kappa_by_sex_and_age_band(user):
    start(user, example("flchain.csv"))
    dialog = begin(user, "cut")
    if dialog.form.column.value != "age":
        user.pick(dialog.form.column, "age")
    QTest.keyClicks(dialog.form.breaks, "60, 70, 80")
    finish(user)
    alone = sizes(user)
    user.pick(user.editor("panels").findChild(QComboBox), "sex")
    assert user.clicks <= MOST_CLICKS
    assert (user.request.columns, user.request.group) == (("kappa",), "age band")
    frame = example_frame("flchain.csv")
    bands = pd.cut(frame.age, [0, 60, 70, 80, 200], right=False)
    assert list(alone) == ["under 60", "60 to under 70", "70 to under 80", "80 and over"]
    assert list(alone.values()) == bands.value_counts(sort=False).tolist()
    assert sorted(sizes(user).values()) == sorted(frame.groupby([bands, "sex"]).size())


def test_sleep_stacked_and_still_paired(user):
    start(user, example("sleep.csv"))
    begin(user, "stack")
    finish(user)
    assert user.clicks <= MOST_CLICKS
    assert_table(table(user), example_frame("sleep.csv").melt("patient", var_name="drug"))
    assert sizes(user) == {"drug1": 10, "drug2": 10}
    assert user.request.settings["subject"] == "patient"


def test_ranges_by_bird_and_by_day_or_night(user, tmp_path):
    rng = np.random.default_rng(0)
    times = pd.date_range("2019-06-15", periods=7 * 24, freq="h").repeat(2)
    track = pd.DataFrame({"timestamp": times, "bird": np.tile(["A", "B"], 7 * 24)})
    track["location-long"], track["location-lat"] = rng.normal([6.59, 53], 0.004, (len(times), 2)).T
    start(user, written(track, tmp_path / "track.csv"))
    user.pick(user.pickers.group, "bird")
    begin(user, "day-night")
    finish(user)
    assert user.clicks <= MOST_CLICKS
    assert (user.request.group, user.request.settings["panels"]) == ("bird", "day or night")
    # In that week the sun is up there from about 03:08 to 20:02 UTC.
    light = (times.hour >= 4) & (times.hour <= 20)
    assert_cells(table(user).column("day or night"), np.where(light, "day", "night"))
    assert sorted(sizes(user).values()) == [7 * 7, 7 * 7, 7 * 17, 7 * 17]


def test_clusters_as_the_groups_of_another_column(user, tmp_path, monkeypatch):
    frame, usual = example_frame("penguins.csv"), starting.new_request
    monkeypatch.setattr(starting, "new_request", lambda *given: quick(usual(*given)))
    start(user, written(frame, tmp_path / "penguins.csv"))
    user.choose("new", "modes")
    rows = next(t for t in user.shown.tables if t.name == "rows").to_frame()
    user.click(user.workspace.steps.keep)
    user.pick(previewed(user).use, "Start an analysis of “body_mass_g” by it")
    finish(user)
    assert user.clicks <= MOST_CLICKS
    assert (user.request.columns, user.request.group) == (("body_mass_g",), "cluster")
    counts = rows.cluster.value_counts()
    assert sizes(user) == {f"cluster {k}" if k else "no cluster": n for k, n in counts.items()}
    assert "“cluster” holds each row's cluster in an earlier analysis" in user.shown.methods

    before = sizes(user)
    written(frame.iloc[::-1], tmp_path / "penguins.csv")
    user.choose("file", "reload")
    assert "out-of-date" in codes(user.shown)
    user.fix("Make it again")
    assert "out-of-date" not in codes(user.shown)
    assert sizes(user) == before


@pytest.fixture
def plain(user, tmp_path):
    """A user who is looking at the density of “a” in a random table."""
    start(user, written(random_frame(0), tmp_path / "data.csv"), Request("density", ("a",)))
    return user


def test_a_formula_is_written_by_clicking_and_a_mistake_is_pointed_at(plain):
    form = begin(plain, "formula").form
    click_line(plain, form.functions, "abs(")
    click_line(plain, form.columns, "a")
    plain.click(form.signs["×"])
    dialog = previewed(plain)
    assert not dialog.ok.isEnabled()
    assert [mark.cursor.selectedText() for mark in form.editor.extraSelections()] == [")"]
    click_line(plain, form.columns, "b")
    assert form.editor.toPlainText() == "abs([a] * [b])"
    QTest.keyClick(form.editor, Qt.Key.Key_Return)
    plain.wait_for(lambda: not plain.dialog(StepDialog))
    plain.wait()
    assert_cells(table(plain).column("new column"), abs(random_frame(0).a * random_frame(0).b))


def test_a_step_is_edited_switched_off_removed_and_undone(plain):
    cut = {"step": "cut", "name": "band", "column": "new", "breaks": [0]}
    plain.session.edit_current(Edit("Add", steps=[formula("[a] - 1"), cut], group="band"))
    plain.wait()
    before, steps = sizes(plain), plain.workspace.steps

    for place, name in enumerate(("shifted", "sign")):
        plain.click(steps.lines[place].title)
        previewed(plain).form.name.selectAll()
        QTest.keyClicks(previewed(plain).form.name, name)
        finish(plain)
    assert plain.document.project.steps[1]["column"] == "shifted"
    assert (plain.request.group, sizes(plain)) == ("sign", before)

    plain.session.edit_current(Edit("Rename", columns={"a": {"name": "mass [g]"}}))
    plain.wait()
    assert plain.document.project.steps[0]["formula"] == "[mass [g]] - 1"

    plain.click(steps.lines[0].switch)
    plain.wait()
    assert "“shifted” has gone" in plain.session.results.current.error.text
    assert "Step 2 (sign) could not run" in plain.window.banner.message.text()
    plain.choose("edit", "undo")
    assert sizes(plain) == before
    plain.click(steps.lines[1].remove)
    plain.wait()
    assert len(steps.lines) == 1
    assert "no column “sign”" in plain.session.results.current.error.text
    plain.choose("edit", "undo")
    assert sizes(plain) == before


def test_values_are_recoded_and_put_in_order(plain):
    form = begin(plain, "recode").form
    plain.pick(form.column, "site")
    previewed(plain)
    form.grid.item(0, 2).setText("coast")
    form.grid.setCurrentCell(2, 0)
    plain.click(form.up)
    finish(plain)
    assert categories(table(plain).column("site recoded"))[1] == ("coast", "south", "north")
    assert plain.request.group == "site recoded"


def test_selected_rows_are_left_out_and_counted(plain):
    plain.session.select_rows(np.array([1, 4, 9]))
    plain.click(plain.window.status.leave_out)
    QTest.keyClicks(previewed(plain).form.reason, "sensor fault")
    finish(plain)
    assert_table(table(plain), random_frame(0).drop([0, 3, 8]))
    assert f"left out 3 of {len(random_frame(0))} rows" in plain.shown.methods
    assert "(sensor fault)" in plain.shown.methods
    assert plain.document.selection.rows is None


def test_files_are_appended_joined_replaced_and_exported(plain, tmp_path, monkeypatch):
    plain.session.edit_current(Edit("Add", steps=[formula("[a] * 2")], variables=("new",)))
    plain.wait()
    more = str(written(random_frame(1), tmp_path / "more.csv"))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([more], ""))
    begin(plain, "append")
    finish(plain)
    arms = pd.DataFrame({"who": [1.0, 2, 3], "arm": ["x", "y", "x"]})
    plain.will_name(written(arms, tmp_path / "arms.csv"))
    assert "had no match" in begin(plain, "join").preview.words.text()
    finish(plain)

    def expected(first, name, second):
        both = pd.concat([first.assign(file=name), second.assign(file="more.csv")])
        return both.assign(new=both.a * 2).merge(arms, "left", "who")

    assert_table(table(plain), expected(random_frame(0), "data.csv", random_frame(1)))
    written(random_frame(2), more)
    plain.choose("file", "reload")
    plain.will_name(written(random_frame(3), tmp_path / "next.csv"))
    plain.choose("data menu", "replace")
    whole = expected(random_frame(3), "next.csv", random_frame(2))
    assert_table(table(plain), whole)
    assert plain.shown.summary["n"] == whole.new.count()
    plain.will_name(tmp_path / "out.csv")
    plain.choose("export", "shaped")
    assert_table(table(plain), pd.read_csv(tmp_path / "out.csv", parse_dates=["start", "end"]))


def test_every_kind_of_step_comes_back_unchanged_from_its_dialog(plain, tmp_path):
    (tmp_path / "arms.csv").write_text("id,arm\n1,x\n2,y\n")
    steps = [
        {"step": "append", "files": [str(tmp_path / "data.csv")], "name": "file"},
        {"step": "drop-repeats", "columns": ["a", "b"]},
        {"step": "leave-out", "rows": [2], "reason": "why"},
        {"step": "keep", "name": "kept", "values": {"in": [1, 2]}},
        {"step": "gate", "name": "g", "columns": ["a", "b"], "corners": [[0, 0], [9, 0], [0, 9]]},
        {"step": "join", "file": str(tmp_path / "arms.csv"), "key": "who", "file_key": "id"},
        formula("[a] + 1") | {"unit": "g"},
        {"step": "cut", "name": "c", "column": "a", "quantiles": 3, "labels": ["x, y", "m", "h"]},
        {"step": "recode", "name": "r", "column": "b", "values": {"1": "one"}, "others": "missing"},
        {"step": "date-part", "name": "p", "column": "end", "part": "time-of-day", "to_zone": 5.5},
        {"step": "day-night", "name": "d", "column": "p", "day_starts": 7.5},
        {"step": "summarise", "by": ["who", "site"], "statistic": "max", "count": "n"},
        {"step": "unstack", "by": ["who"], "names": "site", "values": "a"},
        {"step": "stack", "columns": ["east", "north"], "names": "k", "values": "v"},
    ]
    assert {step["step"] for step in steps} == set(STEPS) == set(FORMS)
    plain.session.edit_current(Edit("Add", steps=steps))
    plain.wait()
    history = table(plain).history
    assert [record.error for record in history] == [None] * len(steps)
    for place, record in enumerate(history):
        plain.workspace.steps.lines[place].title.click()
        dialog = previewed(plain)
        assert dialog.preview.words.text().count(record.methods) == 1
        dialog.reject()


def test_typed_breaks_are_never_guessed():
    assert typed_breaks("60, 40") == typed_breaks("40 60") == typed_breaks("40;60") == [40, 60]
    assert typed_breaks("18,5; 25") == [18.5, 25]
    with pytest.raises(InputError, match="one break or several"):
        typed_breaks("40,60")


def test_an_opening_can_shape_the_table(user):
    first = Request("density", ("new",), settings={"steps": [formula("[Postwt] - [Prewt]")]})
    start(user, example("anorexia.csv"), first)
    assert len(user.workspace.steps.lines) == 1
    assert user.shown.summary["n"] == 72
