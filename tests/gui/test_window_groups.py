"""Studies of groups by clicking: from the file to a figure, a formatted table and the methods."""

from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from kdeapp.gui.data.steps.dialog import StepDialog
from kdeapp.gui.export.dialog import FigureExportDialog
from tests.support import example


def exported(user, folder):
    """Save the figure, and return the key numbers as Word gets them, and the methods."""
    user.choose("export", "figure")
    user.will_name(folder / "figure.pdf")
    user.click(user.dialog(FigureExportDialog).save_button)
    user.wait()
    assert (folder / "figure.pdf").read_bytes().startswith(b"%PDF")
    clipboard = QGuiApplication.clipboard()
    user.choose("export", "copy for word", "key numbers 1")
    table = clipboard.mimeData().html()
    assert "<table" in table
    user.choose("export", "methods")
    methods = clipboard.text()
    clipboard.clear()
    return table, methods


def test_the_anorexia_trial(user, tmp_path):
    user.open(example("anorexia.csv"))
    user.choose("data menu", "formula")
    dialog = user.dialog(StepDialog)
    dialog.form.name.selectAll()
    QTest.keyClicks(dialog.form.name, "change")
    QTest.keyClicks(dialog.form.editor, "[Postwt] - [Prewt]")
    user.wait_for(dialog.ok.isEnabled)
    user.click(dialog.ok)
    user.wait_for(lambda: not user.dialog(StepDialog))
    user.wait()
    user.choose("new", "compare")
    user.pick(user.pickers.variables[0], "change")
    user.pick(user.editor("between").combos[0], "FT")
    user.pick(user.editor("between").combos[1], "Cont")
    user.type(user.editor("threshold").line, "5")
    assert "7.7 higher in FT than in Cont" in user.workspace.result.headline.text()
    table, methods = exported(user, tmp_path)
    assert "7.7 (3.0 to 12.5)" in table
    assert "12 (71" in table
    assert "Welch's t-test" in methods
    assert "Postwt" in methods


def test_the_window_asks_whether_sleeps_rows_are_pairs(user, tmp_path):
    user.open(example("sleep.csv"))
    user.choose("new", "compare")
    assert "could be chance" in user.shown.headline
    user.fix("Yes, compare as pairs")
    assert user.editor("paired").box.isChecked()
    assert {"Pairs", "Estimate"} <= {m.layer for p in user.dock.view.figure.panels for m in p.marks}
    table, methods = exported(user, tmp_path)
    assert "−1.6 (−2.5 to −0.7)" in table
    assert "10 complete pairs" in methods
    box = user.editor("paired").box
    user.click(box, QPoint(8, box.height() // 2))
    user.wait()
    assert "Welch" in user.shown.headline
    assert "paired-columns" not in {notice.code for notice in user.shown.notices}


def test_the_reference_interval_by_sex_and_the_smallest_range_point_to_each_other(user, tmp_path):
    user.open(example("flchain.csv"))
    user.choose("new", "reference-interval")
    user.pick(user.pickers.variables[0], "kappa")
    user.pick(user.pickers.group, "sex")
    table, methods = exported(user, tmp_path)
    assert "3.15 (3.05 to 3.36)" in table
    assert "CLSI" in methods
    user.fix("Find the smallest range")
    assert (user.request.analysis, user.request.columns) == ("level-sets", ("kappa",))
    user.fix("Find the normal range")
    assert "0.36 to 3.15 in F" in user.shown.headline


def test_the_zircon_samples(user, tmp_path):
    user.open(example("zircons-simulated.csv"))
    user.choose("new", "compare")
    order = "".join(next(t for t in user.shown.tables if t.name == "resemblance").columns["group"])
    # S3 and S5 are mixed almost alike.
    assert "S3S5" in order or "S5S3" in order
    table, methods = exported(user, tmp_path)
    assert "Most like" in table
    assert "multidimensional scaling" in methods


def test_two_markers_of_a_poor_outcome(user, tmp_path):
    user.open(example("asah.csv"))
    user.choose("new", "roc")
    user.pick(user.pickers.group, "outcome")
    user.pick(user.pickers.variables[0], "s100b")
    user.click(user.pickers.add)
    user.wait()
    user.pick(user.pickers.variables[1], "ndka")
    table, methods = exported(user, tmp_path)
    # pROC's areas, with DeLong's intervals.
    assert "0.73 (0.63 to 0.83)" in table
    assert "0.61 (0.50 to 0.72)" in table
    assert "DeLong" in methods
    assert "113" in methods


def test_violins_by_species_and_sex(penguins, tmp_path):
    user = penguins
    user.choose("new", "density")
    user.pick(user.pickers.variables[0], "body_mass_g")
    user.pick(user.pickers.group, "species")
    user.pick(user.editor("panels").combo, "sex")
    user.pick(user.editor("arrangement").combo, "As violins")
    marks = [mark for panel in user.dock.view.figure.panels for mark in panel.marks]
    assert sum(mark.layer == "Estimate" for mark in marks) == 6
    table, _ = exported(user, tmp_path)
    assert "Gentoo" in table
