"""Violins, rainclouds, the curve from each row's error, and the table of the groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp import InputError
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Points, Polygons
from kdeapp.core.request import Request
from tests.support import codes, example_frame

PENGUINS, MASS = example_frame("penguins.csv"), "body_mass_g"


def shown(frame, column, group, analysis="density", **settings):
    request = Request(analysis, (column,) if column else (), group, None, settings)
    return Engine().run(table_from(frame), request).presentation


def shapes(spec):
    return [m for m in spec.panels[0].marks if isinstance(m, Polygons) and m.layer == "Estimate"]


def test_quartiles_are_numpys_and_the_medians_interval_is_scipys():
    table = kdeapp.run("density", PENGUINS, MASS, "species", arrangement="violins").tables[
        "quartiles"
    ]
    for line in table.itertuples():
        values = PENGUINS[PENGUINS.species == line.group][MASS].dropna()
        assert [line.q1, line.median, line.q3] == pytest.approx(
            values.quantile([0.25, 0.5, 0.75]).tolist()
        )
        assert (line.lower, line.upper) == tuple(stats.quantile_test(values).confidence_interval())


@pytest.mark.parametrize("arrangement", ["violins", "rainclouds"])
@pytest.mark.parametrize(("orientation", "along"), [("upright", 1), ("flat", 0)])
def test_a_shape_spans_its_rows_and_is_widest_at_the_mode(arrangement, orientation, along):
    settings = {"arrangement": arrangement, "orientation": orientation, "bandwidth": 250}
    spec = shown(PENGUINS, MASS, "species", **settings).views[0].build()
    for place, (shape, (_, values)) in enumerate(
        zip(shapes(spec), PENGUINS.groupby("species")[MASS], strict=True)
    ):
        ring, values = shape.rings[0], values.dropna()
        assert (ring[:, along].min(), ring[:, along].max()) == (values.min(), values.max())
        grid = np.arange(2500, 6500)
        mode = grid[np.argmax(stats.norm.pdf(grid[:, None], values, 250).sum(axis=1))]
        reach = np.abs(ring[:, 1 - along] - (place if along else -place))
        assert ring[np.argmax(reach), along] == pytest.approx(mode, abs=15)


def test_two_grouping_columns_make_sets_with_their_sizes():
    spec = shown(PENGUINS, MASS, "sex", panels="species", arrangement="violins").views[0].build()
    axis = spec.panels[0].x
    assert [shape.colour for shape in shapes(spec)] == [0, 1] * 3
    counts = axis.table.counts(np.array([place for place, _ in axis.ticks]))
    assert counts.tolist() == pd.crosstab(PENGUINS.sex, PENGUINS.species).to_numpy().tolist()


def test_a_group_too_small_for_a_violin_shows_its_points():
    frame = pd.DataFrame({"x": np.sin(np.arange(35)), "g": ["a"] * 30 + ["b"] * 4 + ["c"]})
    spec = shown(frame, "x", "g", arrangement="violins").views[0].build()
    lone = [m for m in spec.panels[0].marks if isinstance(m, Points) and m.layer == "Small groups"]
    assert (len(shapes(spec)), [m.rows.tolist() for m in lone]) == (1, [[31, 32, 33, 34], [35]])


def test_repeated_measures_are_warned_of_and_widen_the_medians_interval():
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(30), 10)
    frame = pd.DataFrame(
        {"x": rng.normal(size=30)[subject] + 0.3 * rng.normal(size=300), "id": subject}
    )
    plain, allowed = (
        kdeapp.run("density", frame, "x", arrangement="violins", **s)
        for s in ({}, {"subject": "id"})
    )
    assert "repeated-subjects" in codes(plain) - codes(allowed)
    narrow, wide = (
        (r.tables["quartiles"].upper - r.tables["quartiles"].lower)[0] for r in (plain, allowed)
    )
    assert wide > 2 * narrow


@pytest.mark.parametrize(("count", "scale"), [(100, "linear"), (100, "log"), (30_000, "linear")])
def test_the_curve_from_the_errors_is_a_sum_of_normals(count, scale):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"age": rng.uniform(100, 900, count), "sigma": rng.uniform(5, 40, count)})
    at = np.array([120, 400, 777.0])
    table = kdeapp.run("density", frame, "age", error="sigma", at=at, scale=scale).tables[
        "estimate"
    ]
    direct = stats.norm.pdf(at[:, None], frame.age, frame.sigma).mean(axis=1)
    assert table.from_errors.to_numpy() == pytest.approx(direct, rel=1e-3)


def test_an_error_of_zero_is_named():
    frame = pd.DataFrame({"age": [1, 2, 4.0], "sigma": [1, 0, 1.0]})
    with pytest.raises(InputError, match="“sigma” is not in 1 row, first in row 2"):
        kdeapp.run("density", frame, "age", error="sigma")


def test_the_table_of_the_groups_has_a_column_for_each_and_counts_text():
    table = shown(PENGUINS, None, "species", "describe").key_numbers[0]
    assert table.headings == (
        "species",
        "Adelie (n = 152)",
        "Chinstrap (n = 68)",
        "Gentoo (n = 124)",
    )
    rows = {row[0]: row[1:] for row in table.rows}
    assert rows["sex: female, n (%)"] == ("73 (50 %)", "34 (50 %)", "58 (49 %)")
    assert rows["sex, missing"] == ("6", "0", "5")
    by_species = PENGUINS.groupby("species")[MASS]
    assert rows[f"{MASS}, mean (SD)"] == tuple(
        f"{v.mean():.0f} ({v.std():.0f})" for _, v in by_species
    )
