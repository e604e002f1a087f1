"""Each file in samples/ gives its right values."""

import json
from pathlib import Path

import numpy as np
import pytest

import kdeapp
from kdeapp import cli
from kdeapp.core.analyses.starting import first_request
from tests.support import codes

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize(
    ("name", "rows", "column", "mean", "unit"),
    [
        ("long-durations.sav", 20, "labour", 29.5, "h"),
        ("past-the-hour.csv", 20, "finish", 60, "min"),
        ("durations.xlsx", 7, "elapsed", 265.5 / 7, "h"),
        ("durations.xlsx", 7, "clock", 265.5 / 7, "h"),
        ("durations.xlsx", 7, "neg", 2.75 / 7, "h"),
        ("commented-names.txt", 12, "Column 3", 1.55, ""),
        ("two-tables.tsv", 100, "Period", 2.495, ""),
        ("second-header-row.csv", 20, "RespondentID", 9067.5, ""),
        ("polish-1250.csv", 12, "długość", 25.5, ""),
        ("japanese-sjis.csv", 12, "体重", 55.5, ""),
        ("timestamps-differ.xlsx", 12, "age", 155, ""),
        ("dashes-under-names.tsv", 12, "Period", 3.375, "d"),
        ("dashes-under-names.tsv", 12, "Vmag", 14.55, "mag"),
        ("long-preamble.xlsx", 20, "A1", 1050, ""),
        ("one-csv.zip", 12, "mass", 25.5, ""),
        ("table.rds", 12, "mass", 25.5, ""),
        ("cells.fcs", 12, "FSC-A", 105.5, ""),
        ("points.geojson", 12, "longitude", 9.055, "°"),
    ],
)
def test_a_column_has_its_right_mean(opened, name, rows, column, mean, unit):
    found = opened(SAMPLES / name).table.column(column)
    assert (len(found.values), found.unit) == (rows, unit)
    assert found.values.mean() == pytest.approx(mean)


def test_statas_dates_are_dates_in_any_display_format(opened):
    file = opened(SAMPLES / "dates.dta")
    assert {cells[0] for cells in file.cells.values()} == {"2020-01-01"}
    assert all(cell.startswith("2020") for cells in file.cells.values() for cell in cells)


def test_single_precision_values_are_the_numbers_that_were_typed(opened):
    assert opened(SAMPLES / "float.dta", missing=[-99.9]).cells["temp"].count(None) == 6
    kept = kdeapp.run("describe", SAMPLES / "float.dta", filter={"dose": {"max": 0.2}})
    assert kept.summary["n"] == 40


def test_declared_missing_codes_apply_to_dates_and_times(opened):
    file = opened(SAMPLES / "missing-date.sav")
    assert file.kinds == ["date", "date", "number"]
    assert [len(cells) - cells.count(None) for cells in file.cells.values()] == [5, 5, 5]


def test_a_merged_cell_belongs_to_all_its_rows(opened):
    sites = opened(SAMPLES / "merged.xlsx").cells["site"]
    assert sites == ["Site A"] * 10 + ["Site B"] * 10 + ["Site C"] * 10


def test_hidden_rows_get_a_warning_and_a_choice(opened):
    file = opened(SAMPLES / "hidden.xlsx")
    assert "10 of the 30" in file.notices["hidden-rows"].text
    assert file.notices["hidden-rows"].severity == "warning"
    assert file.after("hidden-rows").cells["keep"] == ["yes"] * 20


def test_the_second_table_is_on_offer(opened):
    file = opened(SAMPLES / "two-tables.tsv")
    assert not file.reading.clean
    second = opened(file.path, **file.notices["several-tables"].fixes[1].reading)
    assert (second.names, second.table.n_rows) == (["Star", "RA", "Dec"], 60)
    assert "several-tables" not in second.notices


def test_names_and_shapes(opened):
    assert opened(SAMPLES / "polish-1250.csv").names[0] == "płeć"
    assert opened(SAMPLES / "japanese-sjis.csv").names == ["地域", "体重"]
    assert opened(SAMPLES / "dashes-under-names.tsv").names == ["Star", "Period", "Vmag"]
    assert len(opened(SAMPLES / "long-preamble.xlsx").names) == 13
    taken = opened(SAMPLES / "camera-dates.csv").cells["taken"]
    assert (len(set(taken)), taken[0]) == (12, "2022-05-01T20:15:00")
    assert first_request(opened(SAMPLES / "id-first.csv").table).columns == ("chol",)


@pytest.mark.parametrize(("last", "rows"), [("2019-05-16", 48), ("2019-05-16 00:00", 24)])
def test_a_date_as_an_upper_limit_means_the_end_of_that_day(last, rows):
    days = {"timestamp": {"min": "2019-05-15", "max": last}}
    result = kdeapp.run("density", SAMPLES / "two-days.csv", "x", filter=days)
    assert result.summary["n"] == rows
    assert "2019-05-17" not in result.methods


def test_tiny_p_values_give_a_result_and_an_offer_of_the_log_scale():
    result = kdeapp.run("density", SAMPLES / "pvalues.csv")
    scales = [fix.settings.get("scale") for notice in result.notices for fix in notice.fixes]
    assert any("log" in str(scale) for scale in scales)
    assert np.isfinite(result.tables["estimate"]["density"]).all()


@pytest.mark.parametrize("analysis", ["level-sets", "band"])
def test_worldwide_points_give_valid_files_or_a_message(analysis, tmp_path, capsys):
    words = ["run", analysis, str(SAMPLES / "world.csv"), "--set", "scale=lonlat"]
    if cli.main([*words, "--set", "resamples=40", "--out", str(tmp_path)]):
        assert "globe" in capsys.readouterr().err
        return
    for path in tmp_path.glob("*.geojson"):
        json.loads(path.read_text(), parse_constant=pytest.fail)
    for path in tmp_path.glob("band.csv"):
        assert "\n," not in path.read_text()


def test_a_narrow_bandwidth_on_whole_scores_gets_the_notice_about_rounding():
    result = kdeapp.run("density", SAMPLES / "whole-scores.csv", bandwidth=0.3)
    assert "rounding-peaks" in codes(result)


def test_an_enormous_bandwidth_on_the_log_scale_gets_a_message():
    with pytest.raises(kdeapp.InputError, match="Smooth less"):
        kdeapp.run("density", SAMPLES / "id-first.csv", "chol", scale="log", bandwidth=300)
