from dataclasses import dataclass

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.data.roles import ColumnValues
from kdeapp.core.notices import Edit
from kdeapp.core.project.file import load
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import setting, settings_of
from kdeapp.gui.forms.form import EDITORS, SettingsForm
from kdeapp.gui.forms.row_filter import ConditionDialog
from kdeapp.gui.forms.typed import read_list, read_value, write_value
from tests.gui.driver import LEFT
from tests.support import example, example_frame


def test_every_kind_of_setting_has_an_editor():
    declared = [kind for kind in vars(setting_types).values() if isinstance(kind, type)]
    assert set(EDITORS) - {ColumnValues} == {
        k for k in declared if issubclass(k, setting_types.Kind)
    } - {setting_types.Kind}


@pytest.mark.parametrize(
    ("text", "value"),
    [("4", 4), (" 0,5 ", 0.5), ("20,000", 20000), ("−2e-3", -0.002), ("", None), ("nan", "nan")],
)
def test_typed_numbers_are_read_as_people_write_them(text, value):
    assert read_value(text) == value


def test_lists_percentages_and_dates_are_read_and_written():
    assert read_list("50 %, 95%", percent=True) == [0.5, 0.95]
    assert read_list("0,5; 1,5") == read_list("0.5,1.5") == [0.5, 1.5]
    assert read_list("2024-03-01 12:00, 2024-03-02") == ["2024-03-01T12:00", "2024-03-02"]
    assert write_value([0.5, 0.999], percent=True) == "50 %, 99.9 %"
    assert write_value(365.5, date=True) == "1971-01-01 12:00:00"


def test_a_checked_form_reports_no_bad_value(qtbot):
    @dataclass(frozen=True)
    class Holder:
        size: float = setting(8.0, setting_types.Number(5, 24), "Size", "")

    form, edits = SettingsForm(), []
    qtbot.addWidget(form)
    form.show_settings(settings_of(Holder), {})
    form.edited.connect(lambda edit, _: edits.append(edit.settings))
    for text in ("99", "12", "8"):
        form.editor("size").line.selectAll()
        QTest.keyClicks(form.editor("size").line, text + "\r")
    assert edits == [{"size": 12}, {"size": None}]


def test_the_curve_follows_the_slider_on_still_axes_and_a_drag_is_one_step(geyser):
    slider, view = geyser.editor("bandwidth").slider, geyser.dock.view
    start, place = geyser.shown.summary["bandwidth"], slider.rect().center()
    corner = view.drawing.frames[0].project(80.0, 0.04)
    widths = []
    QTest.mousePress(slider, LEFT, pos=place)
    for shift in (20, 40, 60):
        QTest.mouseMove(slider, place + QPoint(shift, 0))
        geyser.wait()
        widths.append(geyser.shown.summary["bandwidth"])
        assert view.figure is geyser.session.results.current.complete.figure
        assert view.drawing.frames[0].project(80.0, 0.04) == pytest.approx(corner, abs=0.5)
    QTest.mouseRelease(slider, LEFT, pos=place + QPoint(60, 0))
    geyser.wait()
    ratios = np.diff(np.log([start, *widths]))
    assert ratios == pytest.approx([ratios.mean()] * 3, rel=0.1)
    assert ratios.min() > 0.2
    assert geyser.document.history.count() == 1
    geyser.press("Ctrl+Z")
    geyser.wait()
    assert geyser.shown.summary["bandwidth"] == start
    assert not geyser.document.modified


def test_a_bandwidth_of_zero_is_explained_beside_the_result_and_can_be_mended(geyser):
    line = geyser.editor("bandwidth").line
    geyser.type(line, "0")
    assert "above 0" in geyser.workspace.result.text
    assert line.text() == "0"
    assert geyser.dock.exportable is None
    geyser.pick(geyser.editor("bandwidth").rule, "Automatic")
    assert "above 0" not in geyser.workspace.result.text
    assert geyser.dock.exportable


def test_typed_settings_reach_the_result(geyser):
    geyser.type(geyser.editor("level").line, "80")
    low, high = geyser.editor("range").ends[0]
    geyser.type(low, "50")
    geyser.type(high, "90")
    geyser.type(geyser.editor("at").line, "60, 70,5")
    geyser.type(geyser.editor("block").line, "automatic")
    expected = {"level": 0.8, "range": [50, 90], "at": [60, 70.5], "block": "auto"}
    assert geyser.request.settings == expected
    assert geyser.shown.tables[0].columns["x"].tolist() == [60, 70.5]
    assert "80 %" in geyser.workspace.result.text


def test_options_without_a_meaning_are_disabled_with_the_reason(geyser):
    scales = geyser.editor("scale").combo
    option = scales.model().item(scales.findText("Longitude and latitude"))
    assert not option.isEnabled()
    assert "two columns" in option.toolTip()
    geyser.type(geyser.editor("grid").line, "50")
    assert not geyser.editor("at").isEnabled()
    geyser.type(geyser.editor("grid").line, "")
    assert geyser.editor("at").isEnabled()


def test_a_setting_that_loses_its_meaning_goes_with_it(geyser):
    low, _ = geyser.editor("bounds").ends[0]
    geyser.type(low, "0")
    geyser.pick(geyser.editor("boundary").combo, "Reflection")
    geyser.type(low, "")
    assert geyser.request.settings == {}


def test_another_variable_forgets_what_was_in_the_old_units(geyser):
    geyser.type(geyser.editor("bandwidth").line, "4")
    geyser.type(geyser.editor("level").line, "90")
    geyser.pick(geyser.pickers.variables[0], "duration")
    assert geyser.request.settings == {"level": 0.9}


def test_one_click_applies_a_bandwidth_to_the_analyses_of_the_same_columns(geyser):
    geyser.choose("new", "density")
    geyser.pick(geyser.pickers.variables[0], "duration")
    geyser.choose("new", "density")
    geyser.pick(geyser.pickers.variables[0], "waiting")
    width = geyser.shown.summary["bandwidth"]
    geyser.click(geyser.editor("bandwidth").everywhere)
    widths = [item.request.settings.get("bandwidth") for item in geyser.document.items]
    assert widths == [width, None, width]


def test_rows_are_filtered_by_value_and_by_range(penguins):
    frame, editor = example_frame("penguins.csv"), penguins.editor("filter")
    penguins.click(editor.add)
    penguins.wait()
    dialog = penguins.dialog(ConditionDialog)
    dialog.values.item(0).setCheckState(Qt.CheckState.Unchecked)
    penguins.click(dialog.buttons.buttons()[0])
    penguins.wait()
    penguins.click(editor.add)
    dialog = penguins.dialog(ConditionDialog)
    penguins.pick(dialog.columns, "body_mass_g")
    QTest.keyClicks(dialog.low, "heavy\r")
    assert "must be numbers" in dialog.problem.text()
    penguins.type(dialog.low, "4000")
    kept = int(((frame.species != "Adelie") & (frame.body_mass_g >= 4000)).sum())
    assert penguins.window.status.rows.text().startswith(f"{kept} of 344 rows used")


def test_groups_are_put_in_order(penguins):
    penguins.pick(penguins.pickers.group, "species")
    editor = penguins.editor("group_order")
    editor.list.setCurrentRow(2)
    penguins.click(editor.up)
    penguins.wait()
    assert list(penguins.shown.summary["groups"]) == ["Adelie", "Gentoo", "Chinstrap"]
    penguins.pick(penguins.pickers.group, "sex")
    assert list(penguins.shown.summary["groups"]) == ["female", "male"]


def test_one_pick_chooses_both_groups_of_a_comparison(penguins):
    penguins.pick(penguins.pickers.group, "species")
    penguins.choose("new", "compare")
    penguins.pick(penguins.editor("between").combos[0], "Gentoo")
    assert penguins.request.settings["between"] == ["Gentoo", "Adelie"]


def test_a_second_column_for_an_analysis_of_one_is_a_second_sample(geyser):
    geyser.choose("new", "cdf")
    geyser.click(geyser.pickers.add)
    geyser.wait()
    assert list(geyser.shown.summary["groups"]) == ["waiting", "duration"]


def test_many_samples_are_added_at_once_and_listed_on_request(user, tmp_path):
    rows = np.random.default_rng(1).normal(size=(30, 8))
    np.savetxt(tmp_path / "data.csv", rows, delimiter=",", header="a,b,c,d,e,f,g,h", comments="")
    user.open(tmp_path / "data.csv")
    user.choose("new", "density")
    user.click(user.pickers.add)
    user.pick(user.editor("layout").combo, "A sample each")
    user.click(user.pickers.add_all)
    user.wait()
    assert list(user.shown.summary["groups"]) == list("abcdefgh")
    assert sum(combo.isVisible() for combo in user.pickers.variables) == 2
    user.click(user.pickers.unfold)
    user.wait()
    assert sum(combo.isVisible() for combo in user.pickers.variables) == 8


def test_undo_from_a_field_takes_back_the_edit_and_not_the_typing(geyser):
    geyser.type(geyser.editor("level").line, "80")
    geyser.press("Ctrl+Z")
    geyser.wait()
    assert geyser.request.settings == {}
    assert geyser.editor("level").line.text() == "95 %"


def test_filtering_out_an_outlier_keeps_the_users_own_filter(user, tmp_path):
    frame = example_frame("geyser.csv")
    frame.loc[0, "waiting"] = 10**6
    frame.to_csv(tmp_path / "data.csv", index=False)
    user.open(tmp_path / "data.csv")
    user.session.edit_current(Edit("Filter", {"filter": {"duration": {"min": 3}}}))
    user.wait()
    user.fix("Filter them out")
    assert user.shown.summary["n"] == (frame.duration >= 3).sum() - 1


def test_a_notice_is_fixed_with_one_click(user):
    user.open(example("asah.csv"))
    user.choose("new", "density")
    user.pick(user.pickers.variables[0], "s100b")
    assert user.shown.tables[0].columns["x"].min() < 0
    user.fix("Set a hard limit at 0")
    assert user.shown.tables[0].columns["x"].min() >= 0


def test_an_analysis_that_does_not_fit_says_what_it_needs(user):
    user.open(example("galaxies.csv"))
    user.click(user.window.commands.buttons["new"])
    offered = user.window.gallery.cards
    assert list(offered) == [entry.name for entry in CATALOGUE]
    unfit = {name: card.toolTip() for name, card in offered.items() if not card.isEnabled()}
    assert {"ridges", "compare", "roc"} <= set(unfit)
    assert not {"describe", "density", "band", "cdf", "peaks"} & set(unfit)
    assert "needs two columns" in unfit["ridges"]
    assert "needs a column of groups" in unfit["roc"]


def test_each_column_can_have_its_own_scale(penguins, tmp_path):
    penguins.choose("new", "modes")
    first, second = penguins.request.columns
    editor = penguins.editor("scale")
    penguins.pick(editor.combo, "Each column its own")
    assert editor.each[second].findText("Angles in degrees") < 0
    penguins.pick(editor.each[second], "Logarithmic")
    assert penguins.request.settings["scale"] == ["linear", "log"]
    panel = penguins.session.results.current.complete.figure.panels[0]
    assert (panel.x.kind, panel.y.kind) == ("linear", "log")

    penguins.will_name(tmp_path / "work.dstudio")
    penguins.choose("file", "save")
    assert load(tmp_path / "work.dstudio").items[-1].request == penguins.request

    penguins.pick(penguins.pickers.variables[0], "year")
    assert list(editor.each) == ["year", second] != [first, second]
    assert penguins.request.settings["scale"] == ["linear", "log"]
    penguins.pick(editor.combo, "As they are")
    assert "scale" not in penguins.request.settings
    assert not editor.each
