"""The methods paragraph repeats the analysis, and counts its rows truly."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.engine import Engine
from kdeapp.core.project.model import Item
from kdeapp.gui.forms.typed import read_smoothing
from tests.contract.cases import CASES
from tests.contract.printed import VARIANTS, inputs, presented
from tests.support import example_frame


def settings_in(methods):
    """Read what a reader of the paragraph would type in."""
    settings = {}
    if found := re.search(r"The exact smoothing.*? was (.*?)\.(?: [A-Z]|$)", methods):
        settings["bandwidth"] = read_smoothing(found[1])
    if "on the natural logarithms of the values" in methods:
        settings["scale"] = "log"
    if found := re.search(r"\(seed (\d+)\)", methods):
        settings["seed"] = int(found[1])
    return settings


SMOOTHED = [
    (name, grouped)
    for name, grouped in VARIANTS
    if name != "simulate" and (grouped or name in ("band", "level-sets"))
]


@pytest.mark.parametrize(("name", "grouped"), SMOOTHED)
def test_typing_in_the_methods_gives_the_same_numbers(name, grouped):
    first, (table, request) = presented(name, grouped), inputs(name, grouped)
    typed = settings_in(first.methods)
    assert "bandwidth" in typed or "Kernel density estimation used" not in first.methods
    again = Engine().run(table, request.with_settings(typed)).presentation
    for key, values in first.tables[0].columns.items():
        if values.dtype.kind == "f" and np.isfinite(values).any():
            size = np.abs(values[np.isfinite(values)]).max()
            repeated = again.tables[0].columns[key]
            np.testing.assert_allclose(repeated, values, 0, 2e-3 * size, err_msg=key)


def test_several_markers_count_each_patient_once():
    frame = example_frame("asah.csv")
    frame.loc[[0, 112], "ndka"] = np.nan
    frame["patient"] = np.arange(113) // 2
    columns = ["s100b", "ndka", "age"]
    settings = {"layout": "separate", "subject": "patient", "resamples": 0}
    methods = kdeapp.run("roc", frame, columns=columns, group="outcome", **settings).methods
    assert "(n = 113 rows; Good: 72, Poor: 41), from 57 subjects" in methods
    assert "we dropped 2 rows from “ndka”." in methods


def test_a_shorter_column_has_no_missing_values_below_its_end():
    frame = pd.DataFrame({"a": [1, 2, np.nan, 4, 6, 9], "b": [1, 3, 4, 8, np.nan, np.nan]})
    methods = kdeapp.run("density", frame, layout="separate").methods
    assert "n = 5 in a, 4 in b" in methods
    assert "we dropped 1 cell for missing values" in methods


def test_a_filter_shows_in_the_title_the_caption_and_the_methods():
    case = CASES["roc"]
    request = replace(case.request("density"), settings={"filter": {"gender": ["Male"]}})
    shown = Engine().run(case.project().table, request).presentation
    assert Item(1, request).title.endswith("(gender is Male)")
    assert "“gender” was “Male”" in shown.views[0].build().caption
    assert "“gender” was “Male”" in shown.methods


def test_the_methods_give_a_typed_cutoff_and_how_its_intervals_are_made():
    case = CASES["roc"]
    request = case.request("roc").with_settings({"cutoff": 0.3125})
    methods = Engine().run(case.project().table, request).presentation.methods
    assert "“s100b” ≥ 0.3125" in methods
    assert "Clopper–Pearson" in methods
