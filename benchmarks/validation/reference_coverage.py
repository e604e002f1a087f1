"""How often the intervals of `reference-interval`'s limits hold."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import kdeapp
from benchmarks.validation._group_samples import SUBJECTS, Maker, normal, subjects, weighted
from benchmarks.validation.study import Case, Figures, Study, generator, percent

SEED = 2806


def limits(label: str, make: Maker, settings: dict[str, Any], samples: int) -> Figures:
    skewed, found = "Log-normal" in label, []
    truth = stats.lognorm(1) if skewed else stats.norm()
    for index in range(samples):
        data = make(generator(label, SEED, index))
        data["x"] = np.exp(data["x"]) if skewed else data["x"]
        weights = "w" if "w" in data else None
        result = kdeapp.run(
            "reference-interval", data, "x", None, weights, seed=index, resamples=199, **settings
        )
        table = result.tables["limits"]
        true = truth.ppf(table["probability"])
        held = ~((table["lower"] > true) | (table["upper"] < true))
        warned = any(notice.severity == "warning" for notice in result.notices)
        closed = table[["lower", "upper"]].notna().all(axis=None)
        found.append([*held, closed, np.diff(truth.cdf(table["x"]))[0], warned])
    return np.mean(np.array(found, float), axis=0).tolist()


_CELLS: list[tuple[str, Maker, dict[str, Any]]] = [
    *((f"{shape}, {n}", normal(n), {}) for shape in ("Normal", "Log-normal") for n in (30, 200)),
    ("Normal, sampling weights, 600", weighted(600), {}),
    ("Normal, 100 subjects of 8 rows", subjects(1, 100), SUBJECTS),
]
_HEADINGS = (
    "Lower limit's holds",
    "Upper limit's holds",
    "No open end",
    "Share inside",
    "Any warning",
)
STUDIES = (
    Study(
        "reference-interval",
        "Reference intervals",
        """The confidence intervals of the limits of the central 95 %. An open end holds. The share
        inside is the mean share of the population between the two limits. Numbers in a label are
        rows, and there are 199 resamples where any are needed.""",
        SEED,
        dict.fromkeys(_HEADINGS, percent),
        [Case(cell[0], 200, partial(limits, *cell)) for cell in _CELLS],
    ),
)
