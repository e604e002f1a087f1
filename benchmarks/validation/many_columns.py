"""Clusters on principal components beside scikit-learn's, and false claims in wide tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

import kdeapp
from benchmarks.validation._verdicts import RESAMPLES, verdict_on
from benchmarks.validation.study import Case, Figures, Study, generator, percent, quantity, ratio
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.resources import resource
from kdeapp.core.stats.comparison.screening import benjamini_hochberg, lepage_test
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

SEED = 2310
Generator = np.random.Generator
Labelled = tuple[Floats, Ints]
Draw = Callable[[Generator], Floats]


def wine(rng: Generator) -> Labelled:
    frame = pd.read_csv(resource("examples", "wine.csv"))
    return frame.drop(columns="cultivar").to_numpy(), frame["cultivar"].factorize()[0]


def four_clusters(rng: Generator) -> Labelled:
    classes, directions = np.arange(1000) % 4, np.linalg.qr(rng.normal(size=(40, 4)))[0].T
    return rng.normal(size=(1000, 40)) + 4.5 * directions[classes], classes


def small_cluster(rng: Generator) -> Labelled:
    classes = rng.permutation(np.arange(5000) < 150).astype(int)
    return rng.normal(size=(5000, 20)) + 3 * np.outer(classes, np.arange(20) < 6), classes


TABLES: tuple[tuple[str, int, Callable[[Generator], Labelled]], ...] = (
    ("Wine, 13 columns, n = 178", 1, wine),
    ("Four clusters, 40 columns, n = 1,000", 10, four_clusters),
    ("A cluster of 3 %, 20 columns, n = 5,000", 5, small_cluster),
    (
        "Breast cancer, 30 columns, n = 569",
        1,
        lambda _: datasets.load_breast_cancer(return_X_y=True),
    ),
    ("Digits, 64 columns, n = 1,797", 1, lambda _: datasets.load_digits(return_X_y=True)),
)


def agreements(rows: Floats, classes: Ints) -> Figures:
    ours = kdeapp.run("modes", rows, small_clusters="merge", resamples=0)
    varying = rows[:, np.ptp(rows, axis=0) > 0]
    standard = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    counts = range(1, classes.max() + 5)
    mixtures = (GaussianMixture(count, random_state=0).fit(standard) for count in counts)
    labels = (
        ours.tables["rows"]["cluster"],
        min(mixtures, key=lambda mixture: mixture.bic(standard)).predict(standard),
        HDBSCAN(min_cluster_size=10, copy=True).fit_predict(standard),
    )
    return ours.summary["components"], *(adjusted_rand_score(classes, own) for own in labels)


def recovery(label: str, draw: Callable[[Generator], Labelled], samples: int) -> Figures:
    found = np.array([agreements(*draw(generator(label, SEED, k))) for k in range(samples)])
    components, ours, mixture, hdbscan = found.mean(axis=0)
    return components, ours, found[:, 1].min(), mixture, hdbscan


def factors(rng: Generator, n: int = 300, columns: int = 30) -> Floats:
    return rng.normal(size=(n, 4)) @ rng.normal(size=(4, columns)) + rng.normal(size=(n, columns))


def chain(rng: Generator, n: int) -> Floats:
    correlations = 0.7 ** np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
    return rng.normal(size=(n, 30)) @ np.linalg.cholesky(correlations).T


CLOUDS: tuple[tuple[str, int, Draw], ...] = (
    ("Four factors, n = 300", 200, factors),
    ("Neighbours correlated by 0.7, n = 60", 200, partial(chain, n=60)),
    ("Neighbours correlated by 0.7, n = 1,000", 60, partial(chain, n=1000)),
)


def false_clusters(label: str, draw: Draw, samples: int) -> Figures:
    found = [verdict_on(draw(generator(label, SEED, k)), k).summary for k in range(samples)]
    counts = np.array([[s["components"], s["clusters"], s["supported"]] for s in found])
    return counts[:, 0].mean(), *np.mean(counts[:, 1:] > 1, axis=0)


def noise(rng: Generator) -> Floats:
    return rng.normal(size=(100, 200))


def mostly_zeros(rng: Generator) -> Floats:
    return rng.lognormal(size=(100, 200)) * (rng.random((100, 200)) < 0.1)


def no_peak_named(label: str, samples: int) -> Figures:
    runs = (kdeapp.run("screen", noise(generator(label, SEED, k)), seed=k) for k in range(samples))
    return (np.mean([not result.summary["named"] for result in runs]),)


def no_difference_named(label: str, draw: Draw, cuts: list[int], samples: int) -> Figures:
    plans = [ResamplingPlan(RESAMPLES, SEED)] * (len(cuts) + 1)

    def p_value(column: Floats) -> float:
        return lepage_test([WeightedSample(p[:, None]) for p in np.split(column, cuts)], plans)

    tables = (draw(generator(label, SEED, k)) for k in range(samples))
    least = [benjamini_hochberg(np.array(list(map(p_value, t.T)))).min() for t in tables]
    return (np.mean(np.array(least) > 0.05),)


_PEAKS = "Peaks: normal columns"
GROUPED: tuple[tuple[str, Draw, list[int]], ...] = (
    ("Groups of 50 and 50: normal columns", noise, [50]),
    ("Groups of 8, 30 and 62: correlated columns", partial(factors, n=100, columns=200), [8, 38]),
    ("Groups of 15 and 85: nine values in ten are 0", mostly_zeros, [15]),
)

STUDIES = (
    Study(
        "wide-clusters",
        "Clusters in many columns",
        """The adjusted Rand index against known classes, of `modes` with `small_clusters=merge`.
        The peers are scikit-learn's, on all the standardised columns: GaussianMixture with its
        count by BIC, and HDBSCAN with `min_cluster_size=10`. The simulated tables have unit normal
        noise. The four clusters lie 4.5 from the origin in orthogonal directions, and the small one
        is shifted by 3 in six columns. The rule for the number of components was chosen with the
        first three in view. The last two are the UCI tables that come with scikit-learn (Wolberg,
        Street and Mangasarian; Alpaydin and Kaynak), and nothing was tuned on them.""",
        SEED,
        {
            "Components": quantity,
            "Ours": ratio,
            "Ours, worst": ratio,
            "Mixture": ratio,
            "HDBSCAN": ratio,
        },
        [Case(label, count, partial(recovery, label, draw)) for label, count, draw in TABLES],
    ),
    Study(
        "wide-cloud",
        "One cloud in 30 columns",
        f"""How often one normal cloud in 30 correlated columns shows more than one cluster on its
        automatic principal components, and how often a second is supported at the 5 % level, with
        {RESAMPLES} resamples.""",
        SEED,
        {"Components": quantity, "Several seen": percent, "Several supported": percent},
        [Case(label, count, partial(false_clusters, label, draw)) for label, count, draw in CLOUDS],
    ),
    Study(
        "screen",
        "Screening 200 columns of noise",
        """How often a screen of 200 columns and 100 rows names none, at a false discovery rate of
        5 %, where no column has a second peak or a difference. The first row runs the whole
        analysis; the others run its test and adjustment alone.""",
        SEED,
        {"None is named": percent},
        [
            Case(_PEAKS, 100, partial(no_peak_named, _PEAKS)),
            *(Case(g[0], 400, partial(no_difference_named, *g)) for g in GROUPED),
        ],
    ),
)
