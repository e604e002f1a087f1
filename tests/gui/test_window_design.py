"""Repeated measures and copied rows are found, and mended with one click."""

import pandas as pd

from tests.bands.test_design import visits
from tests.support import codes


def band_of(user, path, data):
    data.to_csv(path, index=False)
    user.open(path)


def test_a_subject_column_is_offered_to_every_analysis(user, tmp_path):
    band_of(user, tmp_path / "visits.csv", visits().drop(columns="arm"))
    assert "less often" in user.shown.words[0]
    user.fix("Allow for “who”")
    assert "repeated-subjects" not in codes(user.shown)
    assert "whole subjects (“who”)" in user.shown.methods
    user.choose("new", "cdf")
    assert "whole subjects (“who”)" in user.shown.methods


def test_copied_rows_are_counted_once(user, tmp_path):
    band_of(user, tmp_path / "twice.csv", pd.concat([visits(300, 1)[["x"]]] * 2))
    assert "600" in user.shown.methods
    user.fix("Count each copied row once")
    assert codes(user.shown) & {"copied-rows", "copies-left-out"} == {"copies-left-out"}
    assert "300" in user.shown.methods
