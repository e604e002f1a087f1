import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from kdeapp.core.output.look import Look
from kdeapp.core.project.model import PanelSource
from kdeapp.core.project.opening import open_path
from kdeapp.gui.export.dialog import FigureExportDialog
from kdeapp.gui.export.offers import Offer
from kdeapp.gui.export.options import PageOptions
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state.document import Document
from tests.figures import specimens
from tests.figures.test_files import svg_texts
from tests.figures.test_look_panel import enter
from tests.support import example

PATIENCE = 60_000


@pytest.fixture
def dialog(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda _, title, start, kind: (start, kind))
    jobs = Jobs()
    figures = [("../x", specimens.curves(), Look()), ("Dates", specimens.dates(), Look())]
    offers = [
        Offer(PanelSource(place, "view"), title, lambda pair=pair: pair)
        for place, (title, *pair) in enumerate(figures)
    ]
    document = Document()
    document.open(open_path(example("geyser.csv"), {}, {}))
    widget = FigureExportDialog(offers, 0, document, jobs, folder=tmp_path)
    qtbot.addWidget(widget)
    widget.show()
    yield widget
    jobs.close()


def choose(combo, value):
    combo.setCurrentIndex(combo.values.index(value))
    combo.activated.emit(combo.currentIndex())


def save(qtbot, dialog):
    with qtbot.waitSignal(dialog.saved, timeout=PATIENCE) as saved:
        dialog.save_button.click()
    return saved.args[0]


def test_one_click_saves_a_pdf_under_a_safe_name(dialog, qtbot, tmp_path):
    assert save(qtbot, dialog) == tmp_path / "x.pdf"
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")
    assert not dialog.isVisible()


def test_the_preview_and_the_file_have_the_size_typed_in_inches(dialog, qtbot):
    choose(dialog.options.formats, "tiff")
    choose(dialog.options.units, "inches")
    enter(qtbot, dialog.options.lengths["width"], "4")
    enter(qtbot, dialog.options.lengths["height"], "2")
    qtbot.waitUntil(lambda: "4 × 2 inches, 1,200 × 600" in dialog.status.text(), timeout=PATIENCE)
    preview = dialog.preview.image
    assert preview.width() / preview.height() == pytest.approx(2, rel=0.01)
    with Image.open(save(qtbot, dialog)) as image:
        assert (image.format, image.size) == ("TIFF", (1200, 600))


def test_ticking_another_figure_makes_lettered_panels(dialog, qtbot):
    choose(dialog.options.formats, "svg")
    dialog.chooser.list.item(1).setCheckState(Qt.CheckState.Checked)
    assert dialog.options.page().width == 175
    assert {"A", "B", "Adelie", "Day"} <= set(svg_texts(save(qtbot, dialog).read_bytes()))


def test_copy_puts_a_picture_of_the_printed_size_on_the_clipboard(dialog, qtbot, qapp):
    choose(dialog.options.presets, 85)
    with qtbot.waitSignal(dialog.accepted, timeout=PATIENCE):
        dialog.copy_button.click()
    image = qapp.clipboard().image()
    qapp.clipboard().clear()
    assert 1000 * image.width() / image.dotsPerMeterX() == pytest.approx(85, abs=0.2)


def test_a_bad_size_is_explained_and_cannot_be_saved(dialog, qtbot):
    enter(qtbot, dialog.options.lengths["width"], "wide")
    assert "from 30 to 1000 mm" in dialog.status.text()
    assert not dialog.save_button.isEnabled()
    enter(qtbot, dialog.options.lengths["width"], "90")
    assert dialog.save_button.isEnabled()


def test_a_failed_save_says_why_and_keeps_the_dialog_open(dialog, qtbot, tmp_path):
    dialog.save(tmp_path / "missing" / "figure.png")
    qtbot.waitUntil(lambda: "folder does not exist" in dialog.status.text(), timeout=PATIENCE)
    assert dialog.isVisible()
    assert dialog.save_button.isEnabled()


def test_the_width_last_chosen_wins_whether_here_or_in_the_style(qtbot):
    remembered = {"width": 100}
    assert PageOptions(remembered, {}).page().width == 100
    assert PageOptions(remembered, {"width": 85}).page().width == 85
    remembered["width"] = 90
    assert PageOptions(remembered, {"width": 85}).page().width == 90
