from PySide6.QtCore import QPoint


def test_a_click_on_a_rule_smooths_the_other_analyses_by_it(geyser):
    band = geyser.document.current.id
    geyser.choose("new", "bandwidth")
    view = geyser.dock.view
    geyser.wait_for(lambda: view.drawing is not None)
    ticks = geyser.shown.views[0].build().panels[1].y.ticks
    height = next(place for place, text in ticks if text == "Silverman")
    place = QPoint(*map(round, view.drawing.frames[1].project(4.0, height)))
    geyser.click(view.viewport(), place)
    geyser.wait()
    assert round(geyser.shown.summary["bandwidth"], 3) == 3.998
    assert geyser.document.project.item(band).request.settings["bandwidth"] == "silverman"
