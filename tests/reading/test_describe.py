import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.engine import Engine
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.support import example, example_frame

STATISTICS = {
    "n": "count",
    "mean": "mean",
    "sd": "std",
    "min": "min",
    "median": "50%",
    "max": "max",
}


def test_the_summary_agrees_with_pandas():
    frame = example_frame("penguins.csv")
    table = kdeapp.run("describe", example("penguins.csv")).tables["columns"].set_index("name")
    truth = frame.describe().T
    np.testing.assert_allclose(
        table.loc[truth.index, list(STATISTICS)], truth[list(STATISTICS.values())]
    )
    assert table.loc["species", "type"] == "text"
    assert table.loc["body_mass_g", "missing"] == frame["body_mass_g"].isna().sum() == 2


def test_the_summary_takes_groups_and_a_filter():
    frame = example_frame("penguins.csv")
    result = kdeapp.run("describe", frame, ["body_mass_g"], group="sex", filter={"island": "Dream"})
    dream = frame[frame["island"] == "Dream"]
    means = result.tables["columns"].set_index("group")["mean"]
    assert means.to_dict() == pytest.approx(dream.groupby("sex")["body_mass_g"].mean().to_dict())
    assert result.summary["dropped"] == dream["sex"].isna().sum() > 0


def test_dates_and_extreme_numbers_are_summarised():
    days = pd.to_datetime(["2024-03-01", "2024-03-05"])
    frame = pd.DataFrame({"when": days, "huge": [1e308, 1.5e308], "none": np.nan})
    when, huge, none = kdeapp.run("describe", frame).tables["columns"].itertuples()
    assert (when.earliest, when.mean_date, when.latest) == (days[0], days.mean(), days[1])
    assert huge.mean == huge.median == 1.25e308
    assert (none.n, none.missing) == (0, 2)


def test_each_groups_quartiles_agree_with_pandas_and_are_printed():
    frame = example_frame("penguins.csv")
    table = open_path(example("penguins.csv"), {}, {}).table
    shown = Engine().run(table, Request("describe", ("body_mass_g",), "species")).presentation
    truth = frame.groupby("species")["body_mass_g"].describe()
    groups = shown.tables[1].to_frame().set_index("group").loc[truth.index]
    np.testing.assert_allclose(groups[["q1", "median", "q3"]], truth[["25%", "50%", "75%"]])
    assert shown.key_numbers[-1].rows[0][1:] == (
        *("Adelie", "151", "1"),
        *("3701 (459)", "3700 (3350 to 4000)", "2850 to 4775"),
    )
