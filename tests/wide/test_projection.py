"""Principal components of wide tables, and the clusters' profiles."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import kdeapp
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures import figure_bytes
from kdeapp.core.request import Request
from tests.support import codes, example_frame

WINE = example_frame("wine.csv")
MEASURED = WINE.drop(columns="cultivar")


def clusters(data, **settings):
    return kdeapp.run("modes", data, resamples=0, **settings)


def loadings_of(result):
    return result.tables["loadings"].pivot(index="column", columns="component", values="loading")


def notice(result, code):
    return next(each for each in result.notices if each.code == code)


@pytest.mark.parametrize("shape", [(200, 9), (12, 40), (450, 420), (30, 2000)])
def test_components_are_those_of_scikit_learn(shape):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(shape[0], 3)) * [3, 2, 1] @ rng.normal(size=(3, shape[1]))
    frame = pd.DataFrame(values + rng.normal(size=shape)).rename(columns="c{}".format) + 1e6
    standard = ((frame - frame.mean()) / frame.std()).to_numpy()
    peer = PCA(3, svd_solver="full").fit(standard)
    result = clusters(frame, components=3)
    ours = loadings_of(result).loc[frame.columns].to_numpy()
    signs = np.sign(np.sum(ours * peer.components_.T, axis=0))
    assert ours * signs == pytest.approx(peer.components_.T, abs=1e-6)
    assert result.summary["explained"] == pytest.approx(peer.explained_variance_ratio_.sum())
    scores = result.tables["scores"][["x1", "x2", "x3"]].to_numpy()
    assert scores * signs == pytest.approx(peer.transform(standard), abs=1e-5)


def test_wine_falls_into_its_cultivars_and_says_why():
    result = clusters(WINE, cross="cultivar", small_clusters="merge")
    assert result.summary["adjusted_rand_index"] >= 0.84
    assert "principal components" in result.headline
    assert "higher “proline”" in result.words
    labels = result.tables["rows"]["cluster"].to_numpy()
    for line in result.tables["profiles"].itertuples():
        own, rest = (WINE[line.column][(labels == line.cluster) == s] for s in (True, False))
        spread = np.sqrt((own.var(ddof=0) + rest.var(ddof=0)) / 2)
        assert line.median == pytest.approx(own.median())
        assert line.effect == pytest.approx((own.mean() - rest.mean()) / spread)


@pytest.mark.parametrize(
    "analysis", ["density", "peaks", "modes", "tree", "persistence", "morse-smale"]
)
def test_each_analysis_is_that_of_the_scores(analysis):
    own = {} if analysis in ("density", "morse-smale") else {"resamples": 20}
    result = kdeapp.run(analysis, WINE, **own)
    plain = kdeapp.run(analysis, result.tables["scores"], ["x1", "x2"], **own)
    assert np.array(result.summary["bandwidth"]) == pytest.approx(
        np.array(plain.summary["bandwidth"])
    )
    assert len(result.headline.split()) <= 31
    assert "about a projection" in result.words


def test_the_number_of_components_follows_the_data():
    rng = np.random.default_rng(2)
    noise = rng.normal(size=(1000, 30))
    for factors in (3, 4):
        values = noise + rng.normal(size=(1000, factors)) @ rng.normal(size=(factors, 30))
        assert clusters(values).summary["components"] == factors
    assert "more-components" in codes(clusters(values[:100]))
    assert "weak-components" in codes(clusters(noise))


def test_columns_that_cannot_take_part_are_named_and_cost_no_rows():
    frame = WINE.assign(
        id=np.arange(178), batch=np.where(WINE.index < 9, np.nan, 7), again=1 - 3 * WINE["hue"]
    ).assign(nothing=np.nan)
    result = clusters(frame)
    assert result.summary["left_out"].keys() == {"cultivar", "id", "batch", "again", "nothing"}
    assert result.summary["left_out"]["again"] == "a copy of “hue”"
    assert all(name in notice(result, "columns-left-out").text for name in ("“id”", "“batch”"))
    assert result.summary["n"] == 178
    assert loadings_of(result).to_numpy() == pytest.approx(loadings_of(clusters(WINE)).to_numpy())
    coded = clusters(MEASURED.assign(kind=WINE["cultivar"].factorize()[0]))
    assert notice(coded, "coded-columns").fixes[0].variables == tuple(MEASURED)


def test_costly_columns_are_named_with_a_remedy():
    frame = MEASURED.copy()
    frame.loc[::3, "ash"] = frame.loc[1::5, "hue"] = frame.loc[[7], "proline"] = np.nan
    warning = notice(clusters(frame), "costly-columns")
    assert "“ash” (60 missing), “hue” (36 missing)" in warning.text
    assert clusters(frame, columns=warning.fixes[0].variables).summary["n"] == 177
    frame.loc[1::3, "hue"] = frame.loc[2::3, "proline"] = np.nan
    with pytest.raises(kdeapp.InputError, match="cost most"):
        clusters(frame)


def test_counts_filters_logs_and_groups_reach_the_components():
    counts = 1 + np.arange(178) % 3
    counted = clusters(MEASURED.assign(k=counts), weights="k", weight_type="frequency")
    pairs = [
        (counted, clusters(MEASURED.loc[MEASURED.index.repeat(counts)])),
        (clusters(WINE, filter={"cultivar": ["A", "B"]}), clusters(WINE[WINE["cultivar"] != "C"])),
        (clusters(WINE, scale="log"), clusters(np.log(MEASURED))),
        (clusters(WINE, scale="arcsinh", cofactor=5), clusters(np.arcsinh(MEASURED / 5))),
        (clusters(WINE, group="cultivar"), clusters(WINE)),
    ]
    for first, second in pairs:
        assert loadings_of(first).to_numpy() == pytest.approx(loadings_of(second).to_numpy())


@pytest.mark.parametrize(
    ("analysis", "settings", "words"),
    [
        ("modes", {"projection": "none"}, "Use principal components"),
        ("peaks", {"components": 3}, "at most 2 components"),
        ("modes", {"scale": "degrees"}, "cannot be combined"),
        ("density", {"derivative": [1, 0, 0]}, "for each column"),
        ("modes", {"columns": ["hue", "ash"], "components": 2}, "to be combined"),
        ("modes", {"columns": ["hue", "cultivar"], "projection": "pca"}, "at least two columns"),
        ("band", {"projection": "pca"}, "columns themselves"),
    ],
)
def test_refusals_name_their_cause(analysis, settings, words):
    with pytest.raises(kdeapp.InputError, match=words):
        kdeapp.run(analysis, WINE, **settings)


@pytest.mark.parametrize("components", [1, 3])
def test_the_new_views_draw(components):
    request = Request("modes", settings={"components": components, "resamples": 0})
    views = {view.name: view for view in Engine().run(table_from(WINE), request).presentation.views}
    for name in ("profiles", "columns", "loadings", "variance"):
        assert b"<svg" in figure_bytes(views[name].build(), "svg")
