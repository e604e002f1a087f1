"""Words and notices about a curve of a response along one variable: its smoothing and its gaps."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.analyses.shared.estimates.response import ResponseParams, SmoothedPairs, typical
from kdeapp.core.analyses.shared.text.sample_words import counted, within
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space, say_number
from kdeapp.core.data.transforms import IDENTITY
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import BandwidthInUse
from kdeapp.core.stats.regression.support import is_discrete, wide_gaps
from kdeapp.core.stats.resampling.plan import MOST_UNITS

FEW_X_VALUES = NoticeKind(
    "few-x-values", "The first column has too few distinct values for a curve between them.", "note"
)
NO_ROWS_THERE = NoticeKind("no-rows-there", "No curve is drawn where rows are too few.", "note")
OVERSMOOTHED = NoticeKind(
    "curve-oversmoothed", "The smoothing is far above the automatic one.", "warning"
)
RUPPERT = (
    "Ruppert, D., Sheather, S. J. and Wand, M. P. (1995). An effective bandwidth selector for "
    "local least squares regression. Journal of the American Statistical Association 90, 1257–1270."
)


def say_x(space: Space, x: float, bandwidth: float) -> str:
    text = space.say_point(np.array([x]), np.array([5 * bandwidth]))
    return "−" + text[1:] if text.startswith("-") else text


def say_value(space: Space, x: float, bandwidth: float) -> str:
    """Return a value of x that was chosen, not estimated: in more digits, but a date as a day."""
    daily = space.variables[0].date and bandwidth > 2
    return say_x(space, x, 2 if daily else bandwidth / 50)


def _amount(space: Space, bandwidth: float) -> str:
    return f"{say_number(bandwidth, digits=12)} {space.variables[0].working_unit}".rstrip()


def bandwidth_in_use(
    samples: Samples, params: ResponseParams, groups: Sequence[SmoothedPairs]
) -> BandwidthInUse:
    widths = [group.bandwidth for group in groups]
    amount = _amount(samples.space, typical(widths))
    if len(set(widths)) > 1:
        amount = f"about {amount}, each group its own"
    how = "Automatic (plug-in)" if params.bandwidth == "auto" else "Set by hand"
    return BandwidthInUse(typical(widths), f"{how}: {amount}")


def bandwidth_methods(
    samples: Samples, params: ResponseParams, groups: Sequence[SmoothedPairs], adapted: str = ""
) -> str:
    """Return the sentences on the scales and the bandwidth. `adapted` ends the one on its rule."""
    space = samples.space
    assert samples.response is not None
    scales = [
        f"“{v.name}” was treated as circular, with period {v.transform.period:.6g}. "
        if v.transform.period
        else f"“{v.name}” was analysed as {v.transform.values}. "
        for v in (*space.variables, *samples.response.variables)
        if v.transform != IDENTITY
    ]
    amounts = [_amount(space, group.bandwidth) for group in groups]
    amount, exact = amounts[0], ""
    if len(set(amounts)) > 1:
        amount = f"about {_amount(space, typical([group.bandwidth for group in groups]))}"
        each = "; ".join(f"“{group.sample.name}”: {group.bandwidth:.12g}" for group in groups)
        exact = f" The exact smoothing was {each}."
    rule = "set by hand"
    if params.bandwidth == "auto":
        rule = "from our variant of the direct plug-in rule of Ruppert, Sheather and Wand (1995)"
        if params.block not in (None, 1):
            rule += ", with the noise's variance raised for its autocorrelation"
        rule += adapted
        if params.group_bandwidth == "common" and len(groups) > 1:
            rule += ", as the geometric mean of the groups'"
    return (
        f"{''.join(scales)}The kernel was Gaussian, with a bandwidth (its standard deviation) of "
        f"{amount}, {rule}.{exact}"
    )


def unit_words(params: ResponseParams, groups: Sequence[SmoothedPairs]) -> str:
    """Return what is resampled whole, such as "subject (“id”)"; nothing for single rows."""
    facts = [plan_for(group.residuals, params).facts(group.pairs.n) for group in groups]
    if params.subject is not None:
        bundled = f"; bundled beyond {MOST_UNITS:,}" if any(f.bundled for f in facts) else ""
        return f"subject (“{params.subject}”{bundled})"
    if all(fact.unit == "row" for fact in facts):
        return ""
    lengths = sorted({length for fact in facts for length in fact.block_lengths})
    span = f"{lengths[0]:,} to {lengths[-1]:,}" if len(lengths) > 1 else f"{lengths[0]:,}"
    chosen = " (a length chosen from the residuals)" if params.block == "auto" else ""
    return f"block of {span} neighbouring rows{chosen}"


def smoothing_notices(
    samples: Samples,
    params: ResponseParams,
    groups: Sequence[SmoothedPairs],
    bending: Sequence[SmoothedPairs],
) -> Iterator[Notice]:
    """`bending` has the groups whose curves smoothing could harm."""
    name = samples.space.variables[0].name
    for group in groups:
        cells, where = group.pairs.cells, within(group.sample)
        if is_discrete(cells):
            yield FEW_X_VALUES(
                f"“{name}” has only {len(cells)} distinct values{where}. Results are given at "
                "those values, and nothing is known between them."
            )
        elif params.range is None:
            yield from _gaps(samples, group)
        if group in bending and group.oversmoothed:
            common = params.bandwidth == "auto"
            own = (
                [Edit("Smooth each group on its own", {"group_bandwidth": None})] if common else []
            )
            yield OVERSMOOTHED(
                f"The smoothing{where} is {group.bandwidth / group.automatic:.1f} times the "
                "automatic one. It may flatten real bends, and the shaded limits then miss them.",
                *params.automatic_instead,
                *own,
            )


def _gaps(samples: Samples, group: SmoothedPairs) -> Iterator[Notice]:
    space, cells, stretches = samples.space, group.pairs.cells, group.support.stretches
    ends = np.concatenate([cells.x[:1], stretches.ravel(), cells.x[-1:]]).reshape(-1, 2)
    if space.period:
        ends = np.vstack([ends[1:-1], [stretches[-1, 1], stretches[0, 0] + space.period]])
    if not len(gaps := ends[ends[:, 1] - ends[:, 0] > 1e-3 * group.support.step]):
        return
    low, high = (say_x(space, x, group.bandwidth) for x in gaps[np.argmax(np.diff(gaps))])
    more = f", or in {counted(len(gaps) - 1, 'shorter stretch', 'shorter stretches')}"
    variable, fixes = space.variables[0], []
    first, middle, last = cells.x[cells.ranks([0.01, 0.5, 0.99])]
    skewed = cells.x[0] > 0 and last - middle > 3 * (middle - first)
    if (
        skewed
        and space.plain
        and not variable.date
        and not wide_gaps(cells)[: len(cells) // 2].any()
    ):
        assert samples.response is not None
        scale = ["log", samples.response.transforms[0].name]
        fixes.append(
            Edit(f"Put “{variable.name}” on a log scale", {"scale": scale, "bandwidth": None})
        )
    yield NO_ROWS_THERE(
        f"No curve is drawn{within(group.sample)} from {low} to {high}"
        f"{more if len(gaps) > 1 else ''}. Too few rows lie there.",
        *fixes,
    )
