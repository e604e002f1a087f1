"""From the Resampling settings to a bootstrap plan, with its notices and its words."""

import math
from collections.abc import Iterator

from kdeapp.core.analyses.shared.settings import MAX_RESAMPLES, Resampling
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.resampling.bootstrap import FEW_ROWS
from kdeapp.core.stats.resampling.dependence import block_length, depends_on_neighbours
from kdeapp.core.stats.resampling.plan import ResamplingPlan

DEPENDENT_ROWS = NoticeKind(
    "dependent-rows", "Rows resemble their neighbours, but are resampled as if independent."
)
FEW_UNITS = NoticeKind("few-units", "There are too few blocks or subjects to resample reliably.")
FEW_RESAMPLES = NoticeKind("few-resamples", "There are too few resamples for the confidence level.")

BLOCK_REFERENCE = (
    "Politis, D. N. and Romano, J. P. (1992). A circular block-resampling procedure for "
    "stationary data. In R. LePage and L. Billard (eds), Exploring the Limits of Bootstrap, "
    "263–270. Wiley."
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
    if params.subject is not None or params.block not in (None, 1):
        return
    dependent = [sample for sample in samples.groups if depends_on_neighbours(sample.data)]
    if dependent:
        yield DEPENDENT_ROWS(
            f"Rows{among(dependent)} depend on their neighbours, as in a time series, a track or "
            "repeated measures. Bands and tests assume independent rows, so they claim too much "
            "here. Resample blocks of rows (block=auto), or name a subject column.",
            Edit("Resample blocks of rows", {"block": "auto"}),
        )


def _few_units(samples: Samples, params: Resampling) -> Iterator[Notice]:
    counts = {sample: _units(sample, params) for sample in samples.groups}
    few = {sample: n for sample, n in counts.items() if n is not None and n < _ENOUGH_UNITS}
    if few:
        unit = "block" if params.subject is None else "subject"
        yield FEW_UNITS(
            f"With as few as {counted(min(few.values()), unit)} to resample{among(list(few))}, "
            "confidence statements hold less often than they say. They need about "
            f"{_ENOUGH_UNITS} or more."
        )


def _units(sample: Sample, params: Resampling) -> int | None:
    """Return the number of blocks or subjects, or None where single rows are resampled."""
    plan = plan_for(sample, params)
    if plan.subjects is not None:
        return int(plan.subjects.max()) + 1
    return None if plan.independent else sample.data.n // (plan.block or 1)


def _few_resamples(params: Resampling) -> Iterator[Notice]:
    needed = math.ceil(_ENOUGH_BEYOND / (1 - params.level) - 1e-6)
    if params.resamples < needed:
        more = max(needed, 1000)
        fixes = [Edit(f"Use {more:,} resamples", {"resamples": more})] * (more <= MAX_RESAMPLES)
        yield FEW_RESAMPLES(
            f"A confidence of {percent(params.level, 10)} needs at least {needed:,} resamples. "
            f"With {params.resamples:,}, the result is unsteady and may claim too much.",
            *fixes,
        )


def resampling_methods(samples: Samples, params: Resampling) -> str:
    """Return a phrase such as "1,000 bootstrap resamples of the rows (seed 2017)"."""
    what = "the rows"
    if params.subject is not None:
        what = f"whole subjects (“{params.subject}”)"
    elif params.block is not None:
        lengths = sorted({plan_for(sample, params).block or 1 for sample in samples.groups})
        merged = any(sample.data.n > FEW_ROWS for sample in samples.groups)
        what = "blocks of " + "at least " * merged + f"{lengths[0]:,} to " * (len(lengths) > 1)
        what += counted(lengths[-1], "neighbouring row")
        if params.block == "auto":
            what += ", a length chosen from their autocorrelation"
    apart = ", drawn within each group" if len(samples.groups) > 1 else ""
    return (
        f"{counted(params.resamples, 'bootstrap resample')} of {what}{apart} (seed {params.seed})"
    )


def resampling_references(params: Resampling) -> tuple[str, ...]:
    return (BLOCK_REFERENCE,) if params.block is not None and params.resamples else ()
