"""The style, the zoom and kept figures, by clicking."""

from PySide6.QtCore import Qt

from kdeapp.core.project.model import PanelSource
from kdeapp.core.request import Request
from kdeapp.gui.export.dialog import FigureExportDialog


def two_densities(user):
    user.document.delete(user.document.current.id)
    for column in ("duration", "waiting"):
        user.document.add(Request("density", (column,)))
    user.wait()


def look_of(user, item_id):
    return user.workspace.plots.docks[item_id].exportable[2]


def test_the_style_reaches_every_figure_but_one_that_has_its_own(geyser):
    two_densities(geyser)
    geyser.press("Ctrl+2")
    panel = geyser.workspace.look
    size = panel.forms["sizes"].editor("font_size").line
    geyser.type(size, "10")
    geyser.pick(panel.scope.presets, "One column")
    assert geyser.document.project.style == {"font_size": 10, "width": 85}
    assert [look_of(geyser, key).font_size for key in (1, 2)] == [10, 10]
    panel.scope.apart.click()
    geyser.type(size, "8")
    assert [look_of(geyser, key).font_size for key in (1, 2)] == [10, 8]
    for _ in range(4):
        geyser.document.history.undo()
    assert (geyser.document.project.style, geyser.document.current.looks) == ({}, {})


def test_a_zoom_is_one_step_to_undo_and_is_there_when_the_project_reopens(geyser):
    view, history = geyser.dock.view, geyser.document.history
    view.zoom_in()
    view.zoom_in()
    zoom = view.look_as_shown().zoom
    geyser.wait_for(history.canUndo)
    geyser.wait()
    zoomed = geyser.document.project
    assert (history.count(), view.look_as_shown().zoom) == (1, zoom)
    history.undo()
    geyser.wait()
    assert not view.zoomed
    geyser.document.open(zoomed)
    geyser.wait()
    assert geyser.dock.view.look_as_shown().zoom == zoom


def test_lettered_panels_are_kept_and_opened_again(geyser):
    two_densities(geyser)

    def dialog():
        geyser.choose("export", "figure")
        return geyser.dialog(FigureExportDialog)

    first = dialog()
    first.chooser.list.item(0).setCheckState(Qt.CheckState.Checked)
    geyser.pick(first.options.form.editor("letters").combo, "a, b, c")
    geyser.click(first.keep_button)
    first.reject()
    (figure,) = geyser.document.project.figures
    assert figure.panels == (PanelSource(2, "density"), PanelSource(1, "density"))

    second = dialog()
    geyser.pick(second.kept.list, "Figure 1")
    assert second.chooser.chosen == [1, 0]
    assert second.chooser.list.item(0).text().startswith("b ")
    geyser.click(second.kept.remove_button)
    second.reject()
    assert geyser.document.project.figures == ()
    geyser.document.history.undo()
    assert geyser.document.project.figures == (figure,)
