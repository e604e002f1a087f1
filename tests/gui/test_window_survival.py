"""A survival study by clicking."""

import re

import numpy as np

from kdeapp.core.export.figures import Page, figure_bytes
from tests.support import example


def test_from_the_file_to_a_figure_with_its_numbers_at_risk(user):
    user.open(example("lung.csv"))
    user.pick(user.pickers.group, "sex")
    assert user.clicks <= 4
    assert "hazard ratio 0.59 (95 % CI 0.42 to 0.82)" in user.workspace.result.text
    figure = user.dock.view.figure
    assert figure.panels[0].x.table.counts(np.array([0, 365.0])).tolist() == [[90, 30], [138, 35]]
    texts = re.findall(
        r">([^<>]+)</text>", figure_bytes(figure, "svg", page=Page(width=85)).decode()
    )
    assert {"Number at risk", "90", "138", "female"} <= set(texts)


def test_the_events_are_ticked_and_a_new_column_forgets_them(user):
    user.open(example("lung.csv"))
    boxes = user.editor("event_values").boxes
    assert {name: box.isChecked() for name, box in boxes.items()} == {"0": False, "1": True}
    for name in ("0", "1"):
        user.click(boxes[name], boxes[name].rect().topLeft() + boxes[name].rect().bottomLeft() / 2)
        user.wait()
    assert user.shown.summary["events"] == 63
    user.pick(user.editor("event").combo, "sex")
    user.fix("“male” is the event")
    assert user.shown.summary["events"] == 138


def test_the_distribution_of_a_censored_time_leads_here_in_one_click(user):
    user.open(example("lung.csv"))
    user.choose("new", "cdf")
    user.fix("Analyse the time to the event")
    assert (user.request.analysis, user.shown.summary["median"]) == ("survival", 310)
