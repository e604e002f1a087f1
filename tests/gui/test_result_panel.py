"""The result's parts in the window, the gallery of analyses, and closing a plot."""

from dataclasses import replace

import docx
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from kdeapp.core.analyses.catalogue import CATALOGUE, FAMILIES
from kdeapp.core.notices import Edit
from kdeapp.core.request import Request
from kdeapp.gui.panels.gallery import thumbnail_of
from kdeapp.gui.state.examples import EXAMPLES
from tests.gui.driver import quick
from tests.support import example


def wholly_in_sight(widget):
    return widget.isVisible() and widget.visibleRegion().boundingRect() == widget.rect()


def test_each_examples_headline_and_first_remedy_are_in_sight_on_a_small_screen(user):
    warned = 0
    for each in EXAMPLES:
        user.document.open(None)
        user.window.opening.open_example(replace(each, requests=(quick(each.requests[0]),)))
        user.wait()
        result = user.workspace.result
        assert result.headline.text() == user.shown.headline
        assert wholly_in_sight(result.headline), each.name
        for card in result.warnings[:1]:
            warned += 1
            assert all(map(wholly_in_sight, [card, *card.findChildren(QPushButton)])), each.name
    assert warned
    assert user.window.size().toTuple() == (1280, 720)


def test_notes_are_folded_and_unfold_by_keyboard(penguins):
    result = penguins.workspace.result
    assert not result.notes.body.isVisible()
    result.notes.setFocus()
    QTest.keyClick(result.notes, Qt.Key.Key_Space)
    penguins.wait()
    assert wholly_in_sight(result.notes.body)


def test_a_table_goes_to_word_by_the_clipboard_and_as_a_file(user, tmp_path):
    user.open(example("asah.csv"))
    user.document.add(quick(Request("roc", ("s100b",), "outcome", settings={"positive": "Poor"})))
    user.wait()
    user.choose("export", "copy for word", "areas")
    copied = QGuiApplication.clipboard().mimeData().html()
    assert "<table" in copied
    assert "0.73 (0.63 to 0.83)" in copied
    QGuiApplication.clipboard().clear()
    user.will_name(tmp_path / "areas.docx", "Word")
    user.choose("export", "table", "areas")
    (table,) = docx.Document(tmp_path / "areas.docx").tables
    assert "0.73 (0.63 to 0.83)" in [cell.text for row in table.rows for cell in row.cells]


def test_every_analysis_has_a_family_keywords_and_a_thumbnail():
    for entry in CATALOGUE:
        assert entry.family in FAMILIES
        assert entry.keywords, entry.name
        assert thumbnail_of(entry).exists(), f"Run build_scripts.pictures for {entry.name}."


def test_the_gallery_finds_an_analysis_by_a_technical_name(penguins):
    penguins.click(penguins.window.commands.buttons["new"])
    gallery = penguins.window.gallery
    QTest.keyClicks(gallery.search, "ecdf")
    assert [name for name, card in gallery.cards.items() if card.isVisible()] == ["cdf"]
    QTest.keyClick(gallery.search, Qt.Key.Key_Return)
    penguins.wait()
    assert penguins.request.analysis == "cdf"
    assert not gallery.isVisible()


def test_a_new_analysis_inherits_the_filter_blocks_and_scale_in_two_clicks(geyser):
    settings = {"filter": {"duration": {"min": 2}}, "block": 5, "scale": "log"}
    geyser.session.edit_current(Edit("Set", settings))
    geyser.clicks = 0
    geyser.choose("new", "density")
    assert geyser.clicks == 2
    geyser.choose("new", "level-sets")
    assert geyser.request.columns == ("waiting",)
    assert settings.items() <= geyser.request.settings.items()


def test_closing_a_plot_keeps_its_analysis_which_a_click_shows_again(geyser):
    plots, listed = geyser.workspace.plots, geyser.workspace.analyses
    geyser.click(geyser.dock.close_button)
    geyser.wait()
    assert not plots.docks
    assert len(geyser.document.items) == 1
    geyser.click(listed.viewport(), listed.visualItemRect(listed.item(0)).center())
    geyser.wait()
    assert geyser.dock.view.isVisible()
    geyser.choose("new", "density")
    geyser.click(geyser.dock.close_button)
    assert geyser.document.current.id == 1
    geyser.choose("analyse", "next")
    assert geyser.dock.exportable


def test_each_groups_kernel_can_be_typed_in_from_the_methods(penguins):
    bills = ("bill_length_mm", "bill_depth_mm")
    penguins.document.add(Request("level-sets", bills, "species", settings={"resamples": 0}))
    penguins.wait()
    first = penguins.shown
    exact = first.methods.split("variance matrix, was ")[1].split("]]. ")[0] + "]]"
    line = penguins.editor("bandwidth").line
    penguins.type(line, exact.replace("“", "").replace("”", ""))
    assert "set by the user" in penguins.shown.methods
    assert exact in penguins.shown.methods
    assert penguins.shown.key_numbers == first.key_numbers
    assert line.text().startswith("Adelie: [[")


def test_the_terms_of_a_result_are_explained_under_it(user):
    user.open(example("lung.csv"))
    user.pick(user.pickers.group, "sex")
    said = user.workspace.result.glossary.text()
    assert all(f"{term}: " in said for term in ("CI", "p", "Hazard ratio"))
    assert "Logistic" not in said
