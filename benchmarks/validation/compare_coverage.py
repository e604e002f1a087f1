"""The level and power of the test of `compare`, and how often its band holds."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.validation._group_samples import (
    BLOCKS,
    DEPENDENT,
    SEED,
    SUBJECTS,
    Cell,
    Rng,
    cases,
    frame,
    holds,
    normal,
    rates,
    run,
    series,
    subjects,
    weighted,
)
from benchmarks.validation.study import Study


def two_peaks(rng: Rng) -> pd.DataFrame:
    """One peak against two, both with a mean of 0 and a variance of 1."""
    apart = 0.85
    peaks = rng.choice([-apart, apart], 200) + np.sqrt(1 - apart**2) * rng.standard_normal(200)
    return frame(rng.standard_normal(200), peaks)


def rounded(rng: Rng) -> pd.DataFrame:
    return frame(*(np.round(2 * rng.standard_normal(n)) for n in (200, 200)))


def plane(rng: Rng) -> pd.DataFrame:
    return normal(100, 200)(rng).assign(y=rng.standard_normal(300))


def compare_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool | float]:
    result = run("compare", replace(cell, settings={"resamples": 199} | cell.settings), data, seed)
    table, peer = result.tables["difference"], np.nan
    if set(data) == {"x", "g"} and "block" not in cell.settings:
        peer = stats.ks_2samp(*(part["x"] for _, part in data.groupby("g"))).pvalue <= 0.05
    held: bool | float = holds(table, 0.0)
    if cell.make is two_peaks or (cell.shift and cell.log_normal):
        held = np.nan
    elif cell.shift:
        smoothed = stats.norm(0, np.hypot(1, result.summary["bandwidth"]))
        held = holds(table, smoothed.pdf(table["x"]) - smoothed.pdf(table["x"] - cell.shift))
    return [result.summary["p_value"] <= 0.05, peer, held]


_COMPARE = rates("Test rejects", "Kolmogorov–Smirnov rejects", "Band holds")
STUDIES = (
    Study(
        "compare",
        "Comparing groups",
        """Where the groups are alike, a rejection is an error; elsewhere the rate is the power,
        with 200 rows a group. SciPy's Kolmogorov–Smirnov test is run on the same samples. The band
        is checked against the difference of the smoothed densities, where that is known. There
        are 199 resamples.""",
        SEED,
        _COMPARE,
        cases(
            compare_outcomes,
            200,
            Cell("Alike: normal, 200 and 200", normal(200, 200)),
            Cell("Alike: normal, 20 and 400", normal(20, 400)),
            Cell("Alike: log-normal, 50 and 400", normal(50, 400), log_normal=True),
            Cell("Alike: rounded to half an SD", rounded),
            Cell("Alike: normal, 100 and 8,000", normal(100, 8000)),
            Cell("Alike: sampling weights, 50 and 200", weighted(50, 200)),
            Cell("Normal, shifted by 0.3", normal(200, 200), shift=0.3),
            Cell("One peak against two", two_peaks),
            Cell("Alike: two columns, 100 and 200", plane),
        ),
    ),
    Study(
        "compare-dependent",
        "Comparing groups with blocks and subjects",
        f"The groups are alike, so a rejection is an error. There are 199 resamples. {DEPENDENT}",
        SEED,
        _COMPARE,
        cases(
            compare_outcomes,
            200,
            Cell("Alike: AR(1), 1,000 each, block=auto", series(1000, 1000), BLOCKS),
            Cell("Alike: 30 subjects a group", subjects(2), SUBJECTS),
            Cell("Alike: 30 subjects in both groups", subjects(2, shared=True), SUBJECTS),
            Cell("Alike: 8 subjects a group", subjects(2, 8), SUBJECTS),
        ),
    ),
)
