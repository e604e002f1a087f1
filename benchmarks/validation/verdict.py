"""How often clusters and ridges are supported where there are none, and where there are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.geometry_oracles import noisy_circle
from benchmarks.validation._verdicts import RESAMPLES, verdict_on
from benchmarks.validation.study import Case, Figures, Study, generator, percent, quantity
from kdeapp.core.analyses.shared.estimates.geometry import RIDGE_FLOOR, RIDGE_LENGTH
from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.bandwidth import shape_bandwidth
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.geometry.ridge_test import ridge_test
from kdeapp.core.stats.geometry.ridges import ridges_of
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

SEED = 2027
Generator = np.random.Generator


@dataclass(frozen=True)
class Cell:
    title: str
    truth: int
    draw: Callable[[Generator], Floats]
    samples: int = 200


def normal(dimension: int, rng: Generator, n: int = 300) -> Floats:
    return rng.normal(size=(n, dimension))


def log_normal(dimension: int, rng: Generator) -> Floats:
    return np.exp(normal(dimension, rng))


def student(dimension: int, rng: Generator, n: int = 300) -> Floats:
    return normal(dimension, rng, n) / np.sqrt(rng.chisquare(3, (n, 1)) / 3)


def directions(dimension: int, rng: Generator, n: int) -> Floats:
    rows = normal(dimension, rng, n)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def ball(dimension: int, rng: Generator, n: int) -> Floats:
    return directions(dimension, rng, n) * rng.random((n, 1)) ** (1 / dimension)


def two_normals(dimension: int, rng: Generator) -> Floats:
    return normal(dimension, rng, 500) + 5 * np.outer(
        rng.random(500) < 0.5, directions(dimension, rng, 1)
    )


def ring(dimension: int, rng: Generator, n: int) -> Floats:
    return np.column_stack([noisy_circle(rng, n, 0.15), 0.15 * normal(dimension - 2, rng, n)])


def _in(dimension: int) -> str:
    return "1 column" if dimension == 1 else f"{dimension} columns"


CLUSTER_CELLS = (
    *(Cell(f"Normal, {_in(d)}", 1, partial(normal, d)) for d in (1, 2, 3, 6)),
    *(Cell(f"Log-normal, {_in(d)}", 1, partial(log_normal, d)) for d in (1, 2, 4, 6)),
    *(Cell(f"Student's t₃, {_in(d)}", 1, partial(student, d)) for d in (1, 2, 3, 5)),
    Cell("Even ring with noise, 3 columns", 1, partial(ring, 3, n=300), 100),
    Cell("Even ring with noise, n = 600, 6 columns", 1, partial(ring, 6, n=600), 100),
    *(
        Cell(f"Two unit normals 5 apart, n = 500, {_in(d)}", 2, partial(two_normals, d))
        for d in (2, 4, 6)
    ),
)
RIDGE_CELLS = (
    Cell("Round normal, 2 columns", 0, partial(normal, 2, n=500)),
    Cell("Round normal, 3 columns", 0, partial(normal, 3, n=500)),
    Cell("Round t₃, 2 columns", 0, partial(student, 2, n=500)),
    Cell("Even disc, 2 columns", 0, partial(ball, 2, n=500), 100),
    Cell("Unit circle with noise of SD 0.15", 1, lambda rng: noisy_circle(rng, 500, 0.15), 100),
)


def count_clusters(cell: Cell, samples: int) -> Figures:
    draws = (cell.draw(generator(cell.title, SEED, index)) for index in range(samples))
    summaries = [verdict_on(rows, index).summary for index, rows in enumerate(draws)]
    seen, found = np.array([(each["clusters"], each["supported"]) for each in summaries]).T
    truth = cell.truth
    return truth, np.mean(seen > truth), np.mean(found > truth), np.mean(found == truth)


def ridge_p_values(rows: Floats) -> Floats:
    data = WeightedSample(rows)
    kde = differentiable_kde(data, shape_bandwidth(data, None, SILENT).matrix)
    scales = kde.estimator.widths
    ridges = ridges_of(kde, scales, floor=RIDGE_FLOOR, min_length=RIDGE_LENGTH, spurs=False)
    return ridge_test(kde, ridges, ResamplingPlan(RESAMPLES, SEED), SILENT)


def count_ridges(cell: Cell, samples: int) -> Figures:
    every = [ridge_p_values(cell.draw(generator(cell.title, SEED, k))) for k in range(samples)]
    seen, found = np.mean([(len(p) > 0, np.any(p <= 0.05)) for p in every], axis=0)
    return cell.truth, seen, found


STUDIES = (
    Study(
        "verdict",
        "The verdict on clusters",
        f"""How many peaks the automatic estimate has, and how many of them the test supports at
        the 5 % level. Clusters, tree and diagram all give this verdict. There are 300 rows unless
        stated, and {RESAMPLES} resamples. The two normals lie along a random direction.""",
        SEED,
        {
            "Peaks": quantity,
            "Too many seen": percent,
            "Too many supported": percent,
            "Right count supported": percent,
        },
        [Case(cell.title, cell.samples, partial(count_clusters, cell)) for cell in CLUSTER_CELLS],
    ),
    Study(
        "supported-ridges",
        "The verdict on ridges",
        """How often the automatic estimate of 500 rows has a ridge, and how often one is supported
        at the 5 % level. Level ground, as on the disc, is the hardest case.""",
        SEED,
        {"Ridges": quantity, "One is seen": percent, "One is supported": percent},
        [Case(cell.title, cell.samples, partial(count_ridges, cell)) for cell in RIDGE_CELLS],
    ),
)
