"""Finding subjects and copied rows in the table, and the remedies for them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.bandwidth.pairs import PairSums
from kdeapp.core.stats.bandwidth.subjects import size_given_subjects
from kdeapp.core.stats.resampling.design import label_effect
from kdeapp.core.stats.sample import WeightedSample
from tests.support import codes, example_frame

DESIGN = {"repeated-subjects", "copied-rows", "dependent-rows"}


def rng():
    return np.random.default_rng(3)


def visits(subjects=40, each=10):
    random, who = rng(), np.arange(subjects * each) // each
    x = random.normal(size=subjects)[who] + random.normal(size=len(who))
    return pd.DataFrame({"x": x, "arm": np.where(who % 2, "a", "b"), "who": who})


def run(analysis, data, column="x", **settings):
    return kdeapp.run(analysis, data, column, resamples=100, **settings)


def found(data, column="x", **settings):
    notices = run("cdf", data, column, **settings).notices
    return [notice for notice in notices if notice.code in DESIGN]


@pytest.mark.parametrize("analysis", ["band", "cdf", "compare", "roc", "peaks", "level-sets"])
def test_every_confidence_statement_is_offered_the_remedies(analysis):
    own = {"group": "arm"} if analysis in ("compare", "roc") else {}
    single = visits(200, 1)
    for data, fix in (
        (visits(), {"subject": "who"}),
        (pd.concat([single] * 2), {"copies": "once"}),
    ):
        (notice,) = (n for n in run(analysis, data, **own).notices if n.code in DESIGN)
        assert (notice.severity, notice.fixes[0].settings) == ("warning", fix)
        assert not DESIGN & codes(run(analysis, data, **own, **fix))


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(("subjects", "each"), [(100, 2), (20, 30), (60_000, 5), (15, 20_000)])
def test_subjects_are_found_in_any_order_and_at_any_size(subjects, each, shuffled):
    data = visits(subjects, each)
    data = data.sample(frac=1, random_state=0) if shuffled else data
    assert found(data)[0].fixes[0].settings == {"subject": "who"}


def test_the_id_is_preferred_to_what_is_constant_within_it():
    data = visits().rename(columns={"who": "PatientID"})
    data.insert(0, "patient age", rng().integers(20, 80, 40)[data["PatientID"]])
    assert [fix.settings for fix in found(data)[0].fixes] == [{"subject": "PatientID"}]


def test_categories_and_rounded_measurements_are_no_subjects():
    random = rng()
    age = random.integers(20, 80, 600)
    data = pd.DataFrame({"x": age + random.normal(0, 5, 600), "age": age, "old": age > 50})
    data["whole"], data["id"] = data["x"].round(), random.integers(0, 60, 600)
    assert not found(data)
    assert not found(example_frame("penguins.csv"), "body_mass_g", group="species")


def test_the_user_can_say_that_rows_are_independent():
    assert not found(visits(), **found(visits())[0].fixes[1].settings)


def test_the_label_test_is_the_analysis_of_variance():
    data = visits(12, 4)
    expected = stats.f_oneway(*data["x"].to_numpy().reshape(12, 4))
    effect = label_effect([data["x"].to_numpy()], [data["who"].to_numpy()])
    assert (effect.ratio, effect.p_value) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("kind", ["twice", "rounded", "numbered", "some", "uneven", "many"])
def test_counting_copies_once_restores_the_rows(kind):
    random = rng()
    data = pd.DataFrame({"x": random.normal(size=150_000 if kind == "many" else 300)})
    data = data.round(1) if kind == "rounded" else data
    times = {"some": 1 + (random.random(300) < 0.3), "uneven": random.geometric(0.5, 300)}
    copied = data.loc[data.index.repeat(times.get(kind, 2))].sample(frac=1, random_state=0)
    if kind == "numbered":
        copied["record"] = np.arange(len(copied))
    (notice,) = found(copied)
    ours, clean = run("band", copied, **notice.fixes[0].settings), run("band", data)
    assert ours.summary["n"] == len(data)
    assert f"left out {len(copied) - len(data):,} rows" in ours.methods
    pd.testing.assert_frame_equal(ours.tables["band"], clean.tables["band"], rtol=0.02, atol=1e-5)


@pytest.mark.parametrize("n", [40, 300, 5000])
def test_chance_ties_and_heaps_are_no_copies(n):
    random = rng()
    x = random.normal(size=n)
    for data in (
        {"x": x.round(1)},
        {"x": x.round(2), "twice": 2 * x.round(2), "sex": x > 0},
        {"x": random.integers(1, 6, n), "y": random.integers(1, 6, n)},
        {"x": np.maximum(x, 0)},
        {"x": np.exp(x).round(2), "number": np.arange(n)},
    ):
        assert not found(pd.DataFrame(data))


def test_rows_that_differ_in_their_id_are_kept():
    data = pd.DataFrame({"x": rng().normal(size=300).round(1), "id": np.arange(300)})
    assert run("cdf", data, copies="once").summary["n"] == 300


def test_cross_validation_leaves_out_whole_subjects():
    data = visits(30, 4)
    x, who = data["x"].to_numpy(), data["who"].to_numpy()
    pairs = PairSums.of_units(WeightedSample(x, subjects=who), np.eye(1), None, SILENT)
    direct = stats.norm.pdf(x[:, None], x, 0.3)[who[:, None] != who].mean()
    assert pairs.between_rows(0, np.array([0.3])) == pytest.approx(direct, rel=1e-3)


@pytest.mark.parametrize("columns", [1, 2])
def test_tight_subjects_count_as_one_row_each_and_unrelated_rows_as_themselves(columns):
    random, who = rng(), np.arange(1000) // 10
    centres = random.normal(size=(100, columns))
    tight = centres[who] + random.normal(0, 0.01, (1000, columns))
    alone = select(WeightedSample(centres), "auto").width
    assert size_given_subjects(WeightedSample(tight, subjects=who)) == pytest.approx(100, rel=0.02)
    assert select(WeightedSample(tight, subjects=who), "auto").width == pytest.approx(
        alone, rel=0.1
    )
    assert select(WeightedSample(tight), "auto").width < 0.6 * alone
    loose = WeightedSample(random.normal(size=(1000, columns)), subjects=who)
    assert size_given_subjects(loose) > 850
