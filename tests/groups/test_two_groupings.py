"""Two grouping columns, the whole sample's curve, and filters of several conditions."""

import json

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp import InputError, cli
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Line
from kdeapp.core.project.model import Item
from kdeapp.core.request import Request
from tests.support import example, example_frame

PENGUINS, MASS = example_frame("penguins.csv"), "body_mass_g"


def figure(analysis, frame, column, group, **settings):
    request = Request(analysis, (column,), group, None, settings)
    return Engine().run(table_from(frame), request).presentation.views[0].build()


def curves(panel):
    return {m.label: m for m in panel.marks if isinstance(m, Line) and m.label}


def test_each_combination_is_a_sample_of_its_own():
    result = kdeapp.run("density", PENGUINS, MASS, ["sex", "species"], bandwidth=200, at=[4000])
    table = result.tables["estimate"].set_index("group").density
    for (sex, species), rows in PENGUINS.groupby(["sex", "species"]):
        direct = np.mean(np.exp(-(((rows[MASS] - 4000) / 200) ** 2) / 2)) / (
            200 * (2 * np.pi) ** 0.5
        )
        assert table[f"{sex}, {species}"] == pytest.approx(direct, rel=1e-2, abs=1e-8)
    assert result.summary["dropped"] == PENGUINS[[MASS, "sex"]].isna().any(axis=1).sum()
    assert "by “sex” and “species”" in result.methods


@pytest.mark.parametrize("analysis", ["describe", "cdf"])
def test_the_command_line_takes_the_flag_twice(analysis, capsys):
    words = ["run", analysis, str(example("penguins.csv")), "-c", MASS, "--json"]
    assert cli.main([*words, "--group", "sex", "--group", "species"]) == 0
    tables = json.loads(capsys.readouterr().out)["tables"]
    assert len({line["group"] for line in next(iter(tables.values()))}) == 6
    assert cli.main([*words, "--group=sex", "--group=species", "--group=year"]) == 2


def test_the_first_column_gives_the_colours_and_the_second_the_panels():
    spec = figure("band", PENGUINS, MASS, "sex", panels="species", resamples=40)
    assert [panel.title for panel in spec.panels] == [
        f"species: {name}" for name in ("Adelie", "Chinstrap", "Gentoo")
    ]
    for panel in spec.panels:
        assert {name: m.colour for name, m in curves(panel).items()} == {"female": 0, "male": 1}
    assert spec.sizes["species: Gentoo"] == "n = 58, 61"
    female = curves(spec.panels[2])["female"]
    assert female.x[np.argmax(female.y)] == pytest.approx(4700, abs=200)


def test_each_panel_of_survival_has_its_own_numbers_at_risk():
    lung = example_frame("lung.csv").assign(old=lambda rows: rows.age > 65)
    spec = figure("survival", lung, "time", "sex", panels="old", event="died", resamples=0)
    counts = [panel.x.table.counts(np.zeros(1)).ravel().tolist() for panel in spec.panels]
    assert counts == pd.crosstab(lung.old, lung.sex).to_numpy().tolist()


def test_the_whole_samples_curve_is_that_of_the_analysis_without_groups():
    whole = curves(figure("density", PENGUINS, MASS, "species", overall=True).panels[0])
    alone = next(
        m for m in figure("density", PENGUINS, MASS, None).panels[0].marks if isinstance(m, Line)
    )
    assert np.array_equal(whole["All together"].y, alone.y)


def test_the_summary_of_columns_takes_a_second_group():
    assert figure("describe", PENGUINS, MASS, "species", panels="sex").panels


def test_one_column_cannot_be_both_groups():
    with pytest.raises(InputError, match="both the group and the panels"):
        kdeapp.run("density", PENGUINS, MASS, ["sex", "sex"])


HOURS = np.arange(0, 72, 0.5)
DAY = pd.DataFrame(
    {
        "x": np.sin(HOURS * 7.3),
        "hour": HOURS % 24,
        "when": pd.Timestamp("2024-03-01") + pd.to_timedelta(HOURS, "h"),
        "far": 10 * HOURS,
    }
)
NIGHT = (DAY.hour >= 22) | (DAY.hour <= 6)


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        ({"hour": {"min": 22, "max": 6}}, NIGHT),
        ({"hour": {"min": "22:00", "max": "06:00"}}, NIGHT),
        ({"when": {"min": "22:00", "max": "6:00"}}, NIGHT),
        ({"when": {"min": "09:30"}}, DAY.hour >= 9.5),
        ({"hour": [{"max": 6}, {"min": 22}], "x": {"min": 0}}, NIGHT & (DAY.x >= 0)),
        ({"hour": [{"max": 6}, {"min": "22:00"}]}, NIGHT),
        (
            {"when": [{"min": "22:00"}, {"min": "2024-03-02"}, {"max": "06:00"}]},
            NIGHT & (HOURS >= 24),
        ),
    ],
)
def test_filters_go_round_midnight_and_join_their_conditions(rules, kept):
    assert kdeapp.run("density", DAY, "x", filter=rules).summary["n"] == kept.sum()


def test_a_columns_dates_and_times_of_day_are_told_as_two_conditions():
    rules = {"when": [{"min": "22:00"}, {"min": "2024-03-02"}, {"max": "06:00"}]}
    said = "at least 22:00 or “when” was at most 06:00) and “when” was at least 2024-03-02"
    assert said in kdeapp.run("density", DAY, "x", filter=rules).methods
    title = Item(1, Request("density", ("x",), settings={"filter": rules})).title
    assert title.endswith("(when from 22:00 or when up to 06:00; when from 2024-03-02)")


@pytest.mark.parametrize("rule", [{"min": 500, "max": 100}, {"min": "22:00", "max": "06:00"}])
def test_only_clocks_and_angles_go_round(rule):
    with pytest.raises(InputError, match="times of day"):
        kdeapp.run("density", DAY, "x", filter={"far": rule})
