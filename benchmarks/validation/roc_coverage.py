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


def accuracy_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[float]:
    result = run("roc", cell, data, seed, positive="b", prevalence=0.1, resamples=300, grid=2)
    table, cutoff = result.tables["diagnostics"].set_index("measure"), result.summary["cutoff"]
    cutoff = np.log(cutoff) if cell.log_normal else cutoff
    found, cleared = stats.norm.sf(cutoff - cell.shift), stats.norm.cdf(cutoff)
    rates = (np.arange(2000) + 0.5) / 10_000
    truths = {
        "sensitivity": found,
        "specificity": cleared,
        "positive predictive value": found / (found + 9 * (1 - cleared)),
        "negative predictive value": 9 * cleared / (9 * cleared + 1 - found),
        "partial AUC": 0.2 * stats.norm.cdf(stats.norm.ppf(rates) + cell.shift).mean(),
    }
    youden = [
        table.estimate.get(f"sensitivity{kind}", np.nan)
        + table.estimate.get(f"specificity{kind}", np.nan)
        - (found + cleared)
        for kind in ("", ", corrected for optimism")
    ]
    warned = any(notice.severity == "warning" for notice in result.notices)
    return [*(holds(table.loc[name], truth) for name, truth in truths.items()), warned, *youden]


_REQUIRED = {"require": "sensitivity", "required": 0.9}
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
        "roc-accuracy",
        "Diagnostic accuracy",
        """How often each interval holds the truth at the sample's own cut-off, with 300 resamples
        and a prevalence of 10 %. A likelihood ratio's interval holds when its predictive value's
        does. The last two columns are the mean error of sensitivity + specificity, as counted and
        as corrected for optimism. The groups differ by one standard deviation.""",
        SEED,
        rates("Sensitivity", "Specificity", "PPV", "NPV", "Partial AUC", "Warned")
        | dict.fromkeys(["Optimism", "Corrected"], "{:+.3f}".format),
        cases(
            accuracy_outcomes,
            200,
            Cell("Best cut-off, normal, 20 a group", normal(20, 20), shift=1),
            Cell("Best cut-off, normal, 30 a group", normal(30, 30), shift=1),
            Cell("Best cut-off, log-normal, 200 a group", normal(200, 200), {}, True, 1),
            Cell("90 % sensitivity, log-normal, 30 a group", normal(30, 30), _REQUIRED, True, 1),
            Cell("90 % sensitivity, normal, 200 a group", normal(200, 200), _REQUIRED, shift=1),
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
