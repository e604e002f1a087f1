"""From the Resampling settings to a bootstrap plan, with its notices and its words."""

import math
from collections.abc import Iterator

from kdeapp.core.analyses.shared.estimates.design import (
    SubjectColumn,
    copied_fraction,
    subject_column,
)
from kdeapp.core.analyses.shared.settings import MAX_RESAMPLES, Resampling
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.resampling.dependence import block_length, depends_on_neighbours
from kdeapp.core.stats.resampling.plan import MOST_UNITS, ResamplingPlan

DEPENDENT_ROWS = NoticeKind(
    "dependent-rows",
    "Rows resemble their neighbours, but are resampled as if independent.",
    "warning",
)
REPEATED_SUBJECTS = NoticeKind(
    "repeated-subjects",
    "A column repeats like a subject's ID, but its rows are taken as independent.",
    "warning",
)
COPIED_ROWS = NoticeKind(
    "copied-rows", "Rows are copies of each other, but are taken as independent.", "warning"
)
FEW_UNITS = NoticeKind(
    "few-units", "There are too few blocks or subjects to resample reliably.", "warning"
)
FEW_RESAMPLES = NoticeKind(
    "few-resamples", "There are too few resamples for the confidence level.", "warning"
)

_CARLSTEIN = (
    "Carlstein, E. (1986). The use of subseries values for estimating the variance of a general "
    "statistic from a stationary sequence. Annals of Statistics 14, 1171–1179."
)
_POLITIS_WHITE = (
    "Politis, D. N. and White, H. (2004). Automatic block-length selection for the dependent "
    "bootstrap. Econometric Reviews 23, 53–70."
)
RAO_WU = (
    "Rao, J. N. K. and Wu, C. F. J. (1988). Resampling inference with complex survey data. "
    "Journal of the American Statistical Association 83, 231–241."
)
_ENOUGH_UNITS = 20
_ENOUGH_BEYOND = 5
"""Resamples that should lie beyond the critical value."""


def plan_for(sample: Sample, params: Resampling) -> ResamplingPlan:
    """Return how this sample is resampled. Each group has a random stream of its own."""
    n = sample.data.n
    block = block_length(sample.data) if isinstance(params.block, str) else params.block
    if block is not None and block > max(n // 2, 1):
        raise InputError(
            f"Blocks of {block:,} rows are too long for the {n:,} rows{within(sample)}: there "
            "must be at least two blocks, and should be twenty. Shorten the block length.",
            Edit("Choose the block length automatically", {"block": "auto"}),
        )
    if sample.subjects is not None and not sample.subjects.any():
        raise InputError(
            f"All the rows{within(sample)} have the same “{params.subject}”, and resampling by "
            "subject needs several subjects. For one subject's series, resample blocks.",
            Edit("Resample blocks instead", {"subject": None, "block": "auto"}),
        )
    return ResamplingPlan(params.resamples, params.seed, block, sample.subjects, sample.index)


def resampling_notices(samples: Samples, params: Resampling) -> Iterator[Notice]:
    """Yield what may make any confidence statement about these samples too bold."""
    if params.resamples:
        yield from dependence_notices(samples, params)
        yield from _few_units(samples, params)
        yield from _few_resamples(params)


def dependence_notices(samples: Samples, params: Resampling) -> Iterator[Notice]:
    """Yield why the rows may not be independent: they are copies, share subjects, or form a series.

    Each cause can pass for the next, so only the first is given. Blocks of 1 row are the user's
    word that rows are independent.
    """
    if params.subject is not None or not samples.groups:
        return
    if samples.copies is None and (share := copied_fraction(samples)):
        yield COPIED_ROWS(
            f"About {percent(share, 2)} of the rows are copies of other rows. Copies add no "
            "information, so intervals and tests claim too much.",
            Edit("Count each copied row once", {"copies": "once"}, everywhere=True),
        )
    elif params.block is None:
        column = subject_column(samples)
        if column is not None:
            yield _repeated_subjects(samples, column)
        if column is None or column.labels < _ENOUGH_UNITS / 2:
            yield from _dependent_rows(samples)


def _repeated_subjects(samples: Samples, column: SubjectColumn) -> Notice:
    name = f"“{column.name}”"
    fixes = [Edit(f"Allow for {name}", {"subject": column.name}, everywhere=True)]
    if column.named_like_id:
        so = "Intervals and tests take them as independent, and so claim too much."
    else:
        so = "If they come from one person, animal or site, intervals and tests claim too much."
        if not samples.groups[0].data.frequency:
            fixes.append(Edit("The rows are independent", {"block": 1}))
    return REPEATED_SUBJECTS(
        f"Rows repeat by {name}, and those that share one are alike. {so}", *fixes
    )


def _dependent_rows(samples: Samples) -> Iterator[Notice]:
    dependent = [sample for sample in samples.groups if depends_on_neighbours(sample.data)]
    if dependent:
        yield DEPENDENT_ROWS(
            f"Rows{among(dependent)} depend on their neighbours, as in a time series, a track or "
            "repeated measures. Intervals and tests assume independent rows, so they claim too "
            "much here. Resample blocks of rows, or choose a subject column.",
            Edit("Resample blocks of rows", {"block": "auto"}),
        )


def _few_units(samples: Samples, params: Resampling) -> Iterator[Notice]:
    facts = {sample: plan_for(sample, params).facts(sample.data.n) for sample in samples.groups}
    few = {s: f.count for s, f in facts.items() if f.unit != "row" and f.count < _ENOUGH_UNITS}
    if few:
        unit = "block" if params.subject is None else "subject"
        yield FEW_UNITS(
            f"With as few as {counted(min(few.values()), unit)} to resample{among(list(few))}, "
            "confidence statements hold less often than they say. They need about "
            f"{_ENOUGH_UNITS} or more."
        )


def _few_resamples(params: Resampling) -> Iterator[Notice]:
    needed = math.ceil(_ENOUGH_BEYOND / (1 - params.level) - 1e-6)
    if params.resamples < needed:
        more = max(needed, 1000)
        fixes = (
            [Edit(f"Use {more:,} resamples", {"resamples": more})] if more <= MAX_RESAMPLES else []
        )
        yield FEW_RESAMPLES(
            f"A confidence of {percent(params.level, 10)} needs at least {needed:,} resamples. "
            f"With {params.resamples:,}, the result is unsteady and may claim too much.",
            *fixes,
        )


def resampling_methods(samples: Samples, params: Resampling, *, jointly: bool = False) -> str:
    """Return a phrase such as "1,000 bootstrap resamples of the rows (seed 2017)".

    With `jointly`, the plans were those of `joint_plans`.
    """
    facts = [plan_for(sample, params).facts(sample.data.n) for sample in samples.groups]
    kind, what = "Rao–Wu bootstrap resample", "the rows"
    if params.subject is not None:
        what = f"whole subjects (“{params.subject}”)"
        if any(fact.bundled for fact in facts):
            what += f", bundled at random where they number over {MOST_UNITS:,}"
    elif any(fact.unit == "block" for fact in facts):
        lengths = sorted({length for fact in facts for length in fact.block_lengths})
        span = f"{lengths[0]:,} to {lengths[-1]:,}" if len(lengths) > 1 else f"{lengths[0]:,}"
        what = f"non-overlapping blocks of {span} neighbouring rows"
        if params.block == "auto":
            what += ", a length chosen from their autocorrelation"
    else:
        kind = "bootstrap resample"
        if params.block == "auto":
            what += ", whose autocorrelation called for no blocks"
    if jointly and params.subject is not None:
        what += ", each subject drawn with all of its rows in either group"
    elif len(facts) > 1:
        what += ", drawn within each group"
    return f"{counted(params.resamples, kind)} of {what} (seed {params.seed})"


def resampling_references(params: Resampling) -> Iterator[str]:
    if params.resamples and params.subject is not None:
        yield RAO_WU
    elif params.resamples and params.block not in (None, 1):
        yield from (_CARLSTEIN, RAO_WU)
        if params.block == "auto":
            yield _POLITIS_WHITE
