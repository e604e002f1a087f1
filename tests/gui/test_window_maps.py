"""Maps by clicking: hot spots, a study area, and files for a GIS."""

import json
import re

from kdeapp.core.project.opening import open_path
from kdeapp.gui.state.examples import EXAMPLES
from tests.support import example

RECORDS = example("camera-traps-simulated.csv")


def layers(user):
    return {mark.layer for panel in user.dock.view.figure.panels for mark in panel.marks}


def test_where_each_species_is_concentrated_goes_to_a_gis(user, tmp_path):
    user.open(RECORDS)
    user.choose("new", "compare")
    user.pick(user.editor("measure").combo, "Hot and cold spots")
    assert [panel.title for panel in user.dock.view.figure.panels] == ["fox", "hare", "marten"]
    assert {"Coastlines", "North arrow", "Confirmed spots"} <= layers(user)
    user.pick(user.editor("between").combos[0], "marten")
    user.pick(user.editor("between").combos[1], "All the rest")
    assert user.request.settings["between"] == ["marten", None]
    assert user.editor("between").combos[1].currentText() == "All the rest"
    assert "Relative to the rest, marten is concentrated" in user.shown.headline
    user.will_name(tmp_path / "spots.geojson")
    user.choose("export", "files", "spots.geojson")
    features = json.loads((tmp_path / "spots.geojson").read_text())["features"]
    assert any(each["properties"]["lower"] > 1 for each in features)


def test_a_study_area_is_chosen_carried_over_saved_and_removed(user, tmp_path):
    user.open(RECORDS)
    editor, broken = user.editor("study_area"), tmp_path / "broken.geojson"
    broken.write_text('{"type": "Polygon", "coordinates": [[[1, 2], [3')
    user.will_name(broken)
    user.click(editor.choose)
    user.wait()
    assert "damaged or cut off" in editor.name.text()
    user.will_name(example("sicily.geojson"))
    user.click(editor.choose)
    user.wait()
    assert editor.name.text() == "sicily.geojson"
    assert "Study area" in layers(user)
    user.choose("new", "density")
    assert "The study area (sicily.geojson) covers 25," in user.shown.methods
    user.will_name(tmp_path / "island.dstudio")
    user.choose("file", "save")
    saved = open_path(tmp_path / "island.dstudio", {}, {}).items[-1].request
    assert saved.settings["study_area"] == user.request.settings["study_area"]
    user.click(user.editor("study_area").remove)
    user.wait()
    assert "Study area" not in layers(user)


def test_two_species_activity_has_its_overlap_shaded_and_in_the_headline(user):
    user.window.opening.open_example(next(e for e in EXAMPLES if e.name == "example-activity"))
    user.wait()
    assert "Overlap" in layers(user)
    assert re.search(r"overlap by \d+ % \(95 % CI \d+ to \d+ %\)", user.shown.headline)
