"""How often the band and the intervals of `cdf` hold."""

import numpy as np
import pandas as pd
from scipy import stats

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
from benchmarks.validation.study import Study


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
