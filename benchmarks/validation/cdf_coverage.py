"""How often the band and the intervals of `cdf` hold."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation._group_samples import (
    BLOCKS,
    DEPENDENT,
    SEED,
    SUBJECTS,
    Cell,
    cases,
    holds,
    normal,
    rates,
    run,
    series,
    subjects,
    weighted,
)
from benchmarks.validation.study import Case, Figures, Study, generator


def cdf_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool]:
    """The band is a staircase, so it is checked on both sides of every step."""
    true = stats.lognorm(1) if cell.log_normal else stats.norm()
    at = np.concatenate([data["x"], np.nextafter(data["x"], -np.inf)])
    interval = true.ppf([0.2, 0.7])
    tables = run("cdf", cell, data, seed, at=at, probabilities=[0.5], interval=interval).tables
    return [
        holds(tables["cdf"], true.cdf(at)),
        holds(tables["quantiles"], true.median()),
        holds(tables["probability"], 0.5),
    ]


def awkward(
    label: str, truth: Any, probability: float, ends: tuple[float, float], tilt: float, samples: int
) -> Figures:
    """With a `tilt`, `truth` is log-normal, and is sampled in proportion to x^tilt."""
    found, tied = [], hasattr(truth, "pmf")
    share = truth.cdf(ends[1]) - truth.cdf(ends[0] - 1e-9)
    quantile, n = truth.ppf(probability), int(label.rpartition(", ")[2])
    for index in range(samples):
        x = truth.rvs(size=n, random_state=generator(label, SEED, index)) * np.exp(tilt)
        data = pd.DataFrame({"x": x, "w": x**-tilt} if tilt else {"x": x})
        at = np.unique(x) if tied else np.concatenate([x, np.nextafter(x, -np.inf)])
        settings = {"at": at, "probabilities": [probability], "interval": ends, "resamples": 199}
        result = kdeapp.run("cdf", data, "x", None, "w" if tilt else None, seed=index, **settings)
        tables, warned = result.tables, any(n.severity == "warning" for n in result.notices)
        line, between = tables["quantiles"].iloc[0], tables["probability"]
        band = holds(tables["cdf"], truth.cdf(at))
        found.append(
            [
                band,
                warned,
                not (line["lower"] > quantile or line["upper"] < quantile),
                line["x"] < truth.support()[0],
                holds(between, share),
                between["estimate"][0] - share,
            ]
        )
    return np.mean(np.array(found, float), axis=0).tolist()


_ANSWERS = stats.rv_discrete(values=(range(1, 6), [0.1, 0.15, 0.2, 0.3, 0.25]))
_AWKWARD = (
    ("Answers from 1 to 5: median, 4 to 5, 200", _ANSWERS, 0.5, (4, 5), 0),
    ("Poisson 3: 90 %, 0 to 2, 100", stats.poisson(3), 0.9, (0, 2), 0),
    ("Poisson 100: 10 %, 95 to 100, 300", stats.poisson(100), 0.1, (95, 100), 0),
    ("Geometric 0.2: median, 1 to 2, 60", stats.geom(0.2), 0.5, (1, 2), 0),
    ("Log-normal: 2.5 %, 0 to 0.3, 120", stats.lognorm(1), 0.025, (0, 0.3), 0),
    ("Gamma 0.7: 5 %, 0 to 0.1, 200", stats.gamma(0.7), 0.05, (0, 0.1), 0),
    ("Weights 1/x: 5 %, 0 to 0.2, 400", stats.lognorm(1), 0.05, (0, 0.2), 1),
    ("Weights 1/x: median, 1 to 3, 400", stats.lognorm(1), 0.5, (1, 3), 1),
    ("Weights x: 90 %, 3 to 100, 1000", stats.lognorm(1), 0.9, (3, 100), -1),
    ("Weights 1/√x: 10 %, 0 to 0.3, 150", stats.lognorm(1), 0.1, (0, 0.3), 0.5),
)
_CDF = rates("Band holds", "Median's interval holds", "Probability's interval holds")
STUDIES = (
    Study(
        "cdf",
        "Distribution functions",
        """The band is checked on both sides of every step. The probability is that between the true
        20 % and 70 % quantiles. Numbers in a label are rows; weights are gamma with shape 2.""",
        SEED,
        _CDF,
        cases(
            cdf_outcomes,
            200,
            Cell("Normal, 200", normal(200)),
            Cell("Log-normal, 200", normal(200), log_normal=True),
            Cell("Normal, 20", normal(20)),
            Cell("Sampling weights, 200", weighted(200)),
        ),
    ),
    Study(
        "cdf-awkward",
        "Distribution functions of whole numbers, skewed values and uneven weights",
        """A label gives the distribution, the quantile that is read, the ends of the share, and the
        rows. Weights undo the sampling of a log-normal population in proportion to a power of x.
        An open end holds. A quantile is impossible if it lies below the least value that the
        distribution can take. There are 199 resamples.""",
        SEED,
        rates(
            "Band holds",
            "Any warning",
            "Quantile's interval holds",
            "Impossible quantile",
            "Share's interval holds",
        )
        | {"Share's mean error": "{:+.3f}".format},
        [Case(cell[0], 200, partial(awkward, *cell)) for cell in _AWKWARD],
    ),
    Study(
        "cdf-dependent",
        "Distribution functions with blocks and subjects",
        f"As for independent rows. {DEPENDENT}",
        SEED,
        _CDF,
        cases(
            cdf_outcomes,
            200,
            Cell("AR(1), 1,000, block=auto", series(1000), BLOCKS),
            Cell("AR(1), 15,000, block=auto", series(15_000), BLOCKS),
            Cell("30 subjects of 8 rows", subjects(1), SUBJECTS),
            Cell("8 subjects of 8 rows", subjects(1, 8), SUBJECTS),
        ),
    ),
)
