"""The screen in words and tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.screen import figures
from kdeapp.core.analyses.screen.compute import MOST_PAIRS, Screening
from kdeapp.core.analyses.screen.settings import ScreenDisplay
from kdeapp.core.analyses.shared.text.numbers import say_p, say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, rows_kept, spaced
from kdeapp.core.data import wide
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec

UNTESTED = NoticeKind("columns-untested", "Some columns could not be tested.", "warning")
_MOST_PRINTED = 10
_HEADLINE_WORDS = 30
_BENJAMINI = (
    "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289–300."
)
_LEPAGE = (
    "Lepage, Y. (1971). A combination of Wilcoxon's and Ansari-Bradley's statistics. Biometrika "
    "58, 213–217."
)


def present(result: Screening, display: ScreenDisplay) -> Presentation:
    summary = {
        "columns": len(result.columns),
        "named": [column.name for column in result.named],
        "left_out": {**result.left_out, **result.refused},
    }
    return Presentation(
        words=(_headline(result), *_details(result)),
        key_numbers=(_key_numbers(result),),
        summary=summary,
        tables=(_table(result),),
        views=(View("screen", "Ranked columns", partial(figures.ranking, result, display)),),
        notices=(*result.notices, *_notices(result)),
        methods=spaced(*_rows_methods(result), *_test_methods(result)),
        references=(_BENJAMINI, _LEPAGE) if result.samples.grouped else (_BENJAMINI,),
    )


def _headline(result: Screening) -> str:
    named, total = result.named, counted(len(result.columns), "column")
    rate = f"false discovery rate {percent(result.params.false_discoveries)}"
    if result.samples.grouped:
        claim = f"The groups differ in {len(named):,} of {total}"
        none, most = "No difference between the groups is confirmed", "most in"
    else:
        claim = f"More than one peak is confirmed in {len(named):,} of {total}"
        none, most = "No second peak is confirmed", "most surely in"
    if not named:
        return f"{none} in the {total} screened ({rate})."
    first = f"{f', {most}' if len(named) > 1 else ':'} “{named[0].name}”"
    whole = f"{claim}{first} ({rate})."
    return whole if len(whole.split()) <= _HEADLINE_WORDS else f"{claim} ({rate})."


def _details(result: Screening) -> Iterator[str]:
    if len(result.named) > 1:
        yield f"They are {wide.some_of([column.name for column in result.named], 12)}."
    yield (
        f"On average, at most {percent(result.params.false_discoveries)} of the columns that a "
        "screen names are there by chance. A column that is not named may still have "
        f"{'a difference' if result.samples.grouped else 'a second peak'} that these rows are too "
        "few to show."
    )
    yield (
        "A column's own analysis does not allow for its having been picked from many, so it may "
        "confirm what the screen does not. Report the screen's adjusted p-value."
    )
    if result.samples.grouped:
        yield (
            "The screen tests for a shift or a change of spread. If the groups were made from "
            "these columns, as clusters or gates are, its p-values mean nothing."
        )


def _key_numbers(result: Screening) -> PrintTable:
    grouped = result.samples.grouped
    rows = tuple(
        (
            column.name,
            f"{column.n:,}",
            say_share(column.score) if grouped else str(column.peaks),
            *(
                say_p(p).removeprefix("p ").removeprefix("= ")
                for p in (column.p_value, column.adjusted)
            ),
        )
        for column in result.columns[:_MOST_PRINTED]
    )
    test = (
        "Overlap of the groups' densities, averaged over pairs; Lepage's test"
        if grouped
        else "Peaks by the column's own test, and the p-value of a second peak"
    )
    return PrintTable(
        "Leading columns",
        ("Column", "n", "Overlap" if grouped else "Peaks", "p", "Adjusted p"),
        rows,
        f"{test}, adjusted for {counted(len(result.columns), 'column')} by Benjamini and "
        "Hochberg's method.",
    )


def _table(result: Screening) -> TableSpec:
    found = result.columns
    measure = (
        {"overlap": np.array([column.score for column in found])}
        if result.samples.grouped
        else {"peaks": np.array([column.peaks for column in found])}
    )
    columns = {
        "rank": np.arange(1, len(found) + 1),
        "column": np.array([column.name for column in found], object),
        "n": np.array([column.n for column in found]),
        **measure,
        "p_value": np.array([column.p_value for column in found]),
        "p_adjusted": np.array([column.adjusted for column in found]),
        "named": np.array([column.named for column in found]),
    }
    return TableSpec(name="columns", title="Every column, ranked", columns=columns)


def _notices(result: Screening) -> Iterator[Notice]:
    yield from wide.left_out_notices(result.left_out)
    if result.refused:
        name, reason = next(iter(result.refused.items()))
        which = f" For “{name}”:" if len(result.refused) > 1 else ""
        yield UNTESTED(f"{wide.some_of(list(result.refused))} could not be tested.{which} {reason}")


def _rows_methods(result: Screening) -> Iterator[str]:
    samples, params = result.samples, result.params
    sizes = sorted({f(column.n for column in result.columns) for f in (min, max)})
    scale = "" if params.scale == "linear" else f" on the {params.scale} scale"
    yield (
        f"We screened {counted(len(result.columns), 'column')}{scale}, each on the rows that had "
        f"a value in it (n = {' to '.join(f'{n:,}' for n in sizes)})."
    )
    untested = dict.fromkeys(result.refused, "could not be tested")
    if left_out := {**result.left_out, **untested}:
        yield f"We left out {wide.say_left_out(left_out, 12)}."
    if samples.filtered:
        yield f"A filter kept the rows where {rows_kept(samples)}."
    if params.copies == "once":
        yield "Rows that were copies of each other were counted once."
    if samples.weights is not None:
        yield f"“{samples.weights}” gave {params.weight_type} weights."
    if params.subject is not None:
        yield f"The independent units were whole subjects (“{params.subject}”)."
    elif params.block not in (None, 1):
        length = "of an automatic length" if params.block == "auto" else f"of {params.block} rows"
        yield f"The independent units were blocks {length}."


def _test_methods(result: Screening) -> Iterator[str]:
    samples, params = result.samples, result.params
    if samples.grouped:
        sampling = samples.weights is not None and params.weight_type == "sampling"
        robust = sampling or params.subject is not None or params.block not in (None, 1)
        checked = f", checked by permutations where few rows could decide it (seed {params.seed})"
        yield (
            f"The groups of “{samples.group_title}” were compared by a rank test of location and "
            f"spread (Lepage 1971), with {'a robust' if robust else 'the permutation'} covariance "
            f"and the χ² approximation{'' if robust else checked}. "
            "Columns were ranked by the overlap of the groups' Gaussian "
            f"kernel density estimates at a common automatic bandwidth, averaged over up to "
            f"{MOST_PAIRS} pairs of groups."
        )
    else:
        most = max(column.resamples for column in result.columns)
        more = f", and up to {most:,} for the smallest p-values" if most > params.resamples else ""
        yield (
            "Each column's Gaussian kernel density estimate, at an automatic bandwidth, was tested "
            "for a second mode by the software's own parametric bootstrap of peak prominence, with "
            f"up to {params.resamples:,} samples (seed {params.seed}){more}."
        )
    if heaped := [column.name for column in result.columns if column.smoothing.bandwidth != "auto"]:
        yield f"A plug-in bandwidth hid the favoured round numbers of {wide.some_of(heaped)}."
    yield (
        f"The false discovery rate was held to {percent(params.false_discoveries)} "
        "(Benjamini and Hochberg 1995)."
    )
