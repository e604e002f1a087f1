"""How often `compare` with `measure=ratio` confirms a spot, and how often its band holds."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent
from kdeapp.core.arrays import Floats

_SEED = 2409
Mixture = tuple[tuple[float, tuple[float, ...], float], ...]
"""Round normals, each as its share, centre and standard deviation."""

_TOWNS: Mixture = ((0.4, (0, 0), 0.8), (0.25, (5, 2), 0.5), (0.1, (1, 6), 0.4), (0.25, (2, 2), 3))
_SOURCE: Mixture = (*((0.8 * share, at, sd) for share, at, sd in _TOWNS), (0.2, (-2, 4), 0.6))
_PLANE: Mixture = ((1, (0, 0), 1),)
_MOVED: Mixture = ((1, (1, 0), 1),)
_LINE: Mixture = ((1, (0,), 1),)
_WIDER: Mixture = ((1, (0.5,), 1.5),)


@dataclass(frozen=True)
class _Cell:
    label: str
    samples: int
    sizes: tuple[int, ...]
    others: Mixture
    first: Mixture | None = None
    """The first group's distribution, if it differs from the others'."""
    design: str = ""
    settings: dict[str, Any] = field(default_factory=dict)


def _draw(rng: np.random.Generator, mixture: Mixture, n: int) -> Floats:
    shares, centres, spreads = map(np.array, zip(*mixture, strict=True))
    parts = rng.choice(len(shares), n, p=shares)
    return centres[parts] + spreads[parts, None] * rng.standard_normal((n, centres.shape[1]))


def _smoothed(mixture: Mixture, matrix: Floats, points: Floats) -> Floats:
    return np.sum(
        [
            share
            * stats.multivariate_normal(centre, matrix + sd**2 * np.eye(len(centre))).pdf(points)
            for share, centre, sd in mixture
        ],
        axis=0,
    )


def _sample(cell: _Cell, rng: np.random.Generator) -> pd.DataFrame:
    mixtures = [cell.first or cell.others, *[cell.others] * (len(cell.sizes) - 1)]
    rows = np.vstack([_draw(rng, *each) for each in zip(mixtures, cell.sizes, strict=True)])
    more: dict[str, Any] = {"g": np.repeat(list("abcd")[: len(cell.sizes)], cell.sizes)}
    if cell.design == "rounded":
        rows = np.round(rows)
    elif cell.design == "weights":
        more["w"] = rng.gamma(2, size=len(rows))
    elif cell.design in ("subjects", "sites"):
        repeats = 5 if cell.design == "subjects" else rng.geometric(0.3, len(rows))
        more["id"] = np.repeat(np.arange(len(rows)), repeats)
        rows, more["g"] = rows[more["id"]], more["g"][more["id"]]
        if cell.design == "subjects":
            rows = rows + 0.3 * rng.standard_normal(rows.shape)
    elif cell.design == "shared":
        more["id"] = np.repeat(np.arange(len(rows)), rng.geometric(0.1, len(rows)))
        chances = rng.beta(1, 4, len(rows))[more["id"]]
        rows, more["g"] = rows[more["id"]], np.where(rng.random(len(chances)) < chances, "a", "b")
    return pd.DataFrame(rows, columns=["x", "y"][: rows.shape[1]]).assign(**more)


def _outcomes(cell: _Cell, index: int) -> list[bool]:
    data = _sample(cell, generator(cell.label, _SEED, index))
    columns = [name for name in ("x", "y") if name in data]
    settings = {"subject": "id"} if "id" in data else {}
    result = kdeapp.run(
        "compare",
        data,
        columns,
        "g",
        "w" if "w" in data else None,
        measure="ratio",
        resamples=199,
        seed=index,
        **settings,
        **cell.settings,
    )
    table = result.tables["ratio"].dropna(subset=["lower", "upper"], how="all")
    truth: Any = 0.0
    if cell.first:
        points = table[["x"] if len(columns) == 1 else ["x1", "x2"]].to_numpy()
        width = np.array(result.summary["bandwidth"])
        matrix = width if width.ndim else np.array([[width**2]])
        first, second = (_smoothed(each, matrix, points) for each in (cell.first, cell.others))
        truth = np.log(first / second)
    missed = (table["lower"] > truth) | (table["upper"] < truth)
    return [len(result.tables["spots"]) > 0, not missed.any()]


def _measure(cell: _Cell, count: int) -> Figures:
    return list(np.mean([_outcomes(cell, index) for index in range(count)], axis=0))


_CELLS = (
    _Cell("Alike: towns, 60 and 1,000", 400, (60, 1000), _TOWNS),
    _Cell(
        "Alike: towns, 60 and 1,000, bandwidth 0.5",
        150,
        (60, 1000),
        _TOWNS,
        None,
        "",
        {"bandwidth": 0.5},
    ),
    _Cell("Alike: towns, 60 and 1,000, on a lattice", 150, (60, 1000), _TOWNS, design="rounded"),
    _Cell("Alike: normal, 300 and 300", 200, (300, 300), _PLANE),
    _Cell("Alike: normal, 60 and 8,000", 100, (60, 8000), _PLANE),
    _Cell("Alike: three groups, each against the rest", 100, (60, 200, 400), _PLANE),
    _Cell("Alike: one column, 60 and 1,000", 600, (60, 1000), _LINE),
    _Cell("Alike: one column, 15 and 15", 600, (15, 15), _LINE),
    _Cell("Alike: sampling weights, 60 and 1,000", 200, (60, 1000), _PLANE, design="weights"),
    _Cell("Alike: 30 and 100 subjects", 200, (30, 100), _PLANE, design="subjects"),
    _Cell("Alike: 60 and 400 revisited sites", 200, (60, 400), _PLANE, design="sites"),
    _Cell("Alike: 200 sites with both groups", 150, (100, 100), _PLANE, design="shared"),
    _Cell("A fifth of 60 cases at a source, 1,000 controls", 150, (60, 1000), _TOWNS, _SOURCE),
    _Cell("Normal, one SD apart, 300 and 300", 150, (300, 300), _PLANE, _MOVED),
    _Cell("One column, wider and shifted, 100 and 400", 600, (100, 400), _LINE, _WIDER),
)
STUDIES = (
    Study(
        "ratio",
        "Hot and cold spots",
        """Where the groups are alike, a confirmed spot is an error; elsewhere the rate is the
        power. The band is checked against the log ratio of the smoothed densities, wherever it is
        not blank. Towns are three tight normals and a wide one. A subject has five rows close
        together, and a site a geometric number of equal rows; both are named as the subject
        column. Where sites hold both groups, each has a mixture of its own. There are 199
        resamples.""",
        _SEED,
        {"A spot is confirmed": percent, "Band holds": percent},
        [Case(cell.label, cell.samples, partial(_measure, cell)) for cell in _CELLS],
    ),
)
