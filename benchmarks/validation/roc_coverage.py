"""How often the band and the intervals of `roc` hold."""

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


def roc_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool]:
    scores = np.linspace(-4.5, 4.5, 1001)
    result = run("roc", cell, data, seed, at=stats.norm.cdf(scores), positive="b")
    summary, area = result.summary, stats.norm.cdf(cell.shift / np.sqrt(2))
    return [
        holds(result.tables["curve"], stats.norm.cdf(scores + cell.shift)),
        holds(result.tables["areas"], area),
        any(notice.code == "auc-interval" for notice in result.notices),
        abs(summary["auc"] - summary["auc_empirical"]) <= 0.02,
    ]


_ROC = rates("Band holds", "DeLong's interval holds", "Its notice", "AUCs within 0.02")
STUDIES = (
    Study(
        "roc",
        "ROC curves",
        """Two groups whose normal values differ by a shift. The band is checked at 1,001 points.
        The notice is `auc-interval`, and the last column compares the smoothed AUC with the
        empirical one. Numbers in a label are the groups' rows.""",
        SEED,
        _ROC,
        cases(
            roc_outcomes,
            100,
            Cell("Normal, 200 and 200, AUC 0.76", normal(200, 200), shift=1),
            Cell("Log-normal, 200 and 200, AUC 0.76", normal(200, 200), log_normal=True, shift=1),
            Cell("Normal, 300 and 30, AUC 0.86", normal(300, 30), shift=1.5),
            Cell("Normal, 30 and 30, AUC 0.98", normal(30, 30), shift=3),
            Cell("Sampling weights, 200 and 200", weighted(200, 200), shift=1),
        ),
    ),
    Study(
        "roc-dependent",
        "ROC curves with blocks and subjects",
        f"As for independent rows, with an AUC of 0.76. {DEPENDENT}",
        SEED,
        _ROC,
        cases(
            roc_outcomes,
            100,
            Cell("AR(1), 1,000 each, block=auto", series(1000, 1000), BLOCKS, shift=1),
            Cell("30 subjects a group", subjects(2), SUBJECTS, shift=1),
            Cell("30 subjects in both groups", subjects(2, shared=True), SUBJECTS, shift=1),
            Cell("8 subjects a group", subjects(2, 8), SUBJECTS, shift=1),
        ),
    ),
)
