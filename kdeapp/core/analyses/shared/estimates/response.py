"""What analyses of a response along one variable share: settings, checks, bandwidths and places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.analyses.shared.settings import Resampling, Rows, Smoothing, Tabulation
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats
from kdeapp.core.data import checks
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.selection import SampleChecks
from kdeapp.core.data.space import Space, Variable, say_number
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape
from kdeapp.core.settings.setting_types import BandwidthValue, ByGroup, Condition
from kdeapp.core.stats.failures import NoSupport
from kdeapp.core.stats.regression.bandwidth import least_bandwidth, plug_in_bandwidth
from kdeapp.core.stats.regression.bins import XYSample
from kdeapp.core.stats.regression.dependence import blockwise_bandwidth, residual_sample
from kdeapp.core.stats.regression.support import Support, span_of, support_of

_FEWEST_ROWS = 6
_MOST_PLACES = 5000
_OVERSMOOTHING = 1.6
"""Times the automatic bandwidth, at which a local quadratic's bias is 8 times as many standard
errors. A judgement."""


@dataclass(frozen=True, kw_only=True)
class ResponseParams(Resampling, Tabulation, Smoothing):
    bandwidth: BandwidthValue = borrowed(  # noqa: RUF009
        Smoothing,
        "bandwidth",
        kind=setting_types.Bandwidth({"auto": "Automatic"}),
        help="The bandwidth: how far along the first column a row counts, as the kernel's standard "
        "deviation. Less shows more detail, and more noise.",
    )
    layout: str = borrowed(Rows, "layout", when=lambda params, shape: False)
    range: tuple[setting_types.Pair, ...] | None = borrowed(
        Tabulation,
        "range",
        help="The stretch of the first column on which the result is given. It drops no rows. By "
        "default, wherever there are rows.",
    )


def response_conflicts(params: ResponseParams, shape: Shape) -> Iterator[Conflict]:
    given = params.bandwidth
    widths = [own for _, own in given.widths] if isinstance(given, ByGroup) else [given]
    if any(np.ndim(own) > 1 or np.size(own) > 1 for own in widths):
        yield Conflict(("bandwidth",), "Only the first column is smoothed: give one bandwidth.")
    if params.at and len(params.at[0]) > 1:
        yield Conflict(("at",), "Give the places to tabulate as values of the first column.")
    asked = len(params.at) if params.at else max(params.grid or [0])
    if asked > _MOST_PLACES or len(params.grid or ()) > 1:
        yield Conflict(
            ("at" if params.at else "grid",),
            f"The table runs along the first column, and has at most {_MOST_PLACES:,} points.",
        )


def _obstacle(sample: Sample, variables: tuple[Variable, ...]) -> str | None:
    data = sample.data
    rows = round(data.total) if data.frequency else data.n
    if rows < _FEWEST_ROWS:
        return f"A curve needs at least {_FEWEST_ROWS} rows with both values, and there are {rows}."
    if sample.response is not None and max(sample.response.max(), -sample.response.min()) > 1e45:
        return "The outcome's values pass the limit of 10⁴⁵. Rescale them."
    if data.n == 1:
        return f"All the values of “{variables[0].name}” are equal."
    return checks.obstacle(data, variables)


def _concerns(sample: Sample, space: Space, conditions: Sequence[Condition]) -> Iterator[Notice]:
    """Ties and round numbers in x make false peaks in a density, but do a curve no harm."""
    wanted = (checks.FEW_ROWS.code, checks.OUTLIERS.code)
    return (
        notice for notice in checks.concerns(sample, space, conditions) if notice.code in wanted
    )


RESPONSE_CHECKS = SampleChecks(_obstacle, _concerns)


@dataclass(frozen=True, eq=False)
class SmoothedPairs:
    """One group's rows, its bandwidth, and where a curve through them is drawn."""

    sample: Sample
    pairs: XYSample
    bandwidth: float
    automatic: float
    """What the rule would choose."""
    support: Support
    residuals: Sample
    """The sample with its residuals in place of x, for the resampling plan and its notices."""

    @property
    def oversmoothed(self) -> bool:
        return self.bandwidth > _OVERSMOOTHING * self.automatic


def smoothed_pairs(
    samples: Samples,
    params: ResponseParams,
    event: float | None = None,
    adapt: Callable[[XYSample, float], float] | None = None,
) -> list[SmoothedPairs]:
    """Return each group. With an `event`, the response is whether a row has that value.

    `adapt` turns the mean's plug-in bandwidth into the analysis's own.
    """
    pairs, rules, residuals = zip(
        *(_prepared(sample, params, event, adapt) for sample in samples.groups), strict=True
    )
    if not isinstance(params.bandwidth, str):
        widths = [_given(params, s) for s in samples.groups]
    elif params.group_bandwidth == "common":
        widths = [_rounded(max(least_bandwidth(p.cells, typical(rules)) for p in pairs))] * len(
            pairs
        )
    else:
        widths = list(rules)
    return [
        SmoothedPairs(sample, own, h, rule, _support(samples, sample, own, h, params), rest)
        for sample, own, h, rule, rest in zip(
            samples.groups, pairs, widths, rules, residuals, strict=True
        )
    ]


def _given(params: ResponseParams, sample: Sample) -> float:
    given = params.bandwidth
    own = dict(given.widths).get(sample.name) if isinstance(given, ByGroup) else given
    if own is None:
        raise InputError(
            f"The smoothing is given group by group, but none for the rows{within(sample)}.",
            *params.automatic_instead,
        )
    return float(np.ravel(own)[0])


def _prepared(
    sample: Sample,
    params: ResponseParams,
    event: float | None,
    adapt: Callable[[XYSample, float], float] | None,
) -> tuple[XYSample, float, Sample]:
    def make() -> tuple[XYSample, float, Sample]:
        assert sample.response is not None
        y = sample.response if event is None else (sample.response == event).astype(float)
        pairs = XYSample(sample.data, y)
        if params.block in (None, 1):
            of_mean = plug_in_bandwidth(pairs.cells)
        else:
            of_mean = blockwise_bandwidth(
                pairs, None if isinstance(params.block, str) else params.block
            )
        of_mean = least_bandwidth(pairs.cells, of_mean)
        residuals = replace(sample, data=residual_sample(pairs, of_mean), response=None)
        return pairs, _rounded(adapt(pairs, of_mean) if adapt else of_mean), residuals

    return sample.data.remember(("response", event, params.block, adapt), make)


def _rounded(bandwidth: float) -> float:
    """The methods paragraph prints three digits, and typing them must give the same result."""
    return float(f"{bandwidth:.3g}")


def typical(bandwidths: Sequence[float]) -> float:
    alike = len(set(bandwidths)) == 1
    return bandwidths[0] if alike else _rounded(float(np.exp(np.mean(np.log(bandwidths)))))


def _support(
    samples: Samples, sample: Sample, pairs: XYSample, bandwidth: float, params: ResponseParams
) -> Support:
    cells, fixes = pairs.cells, params.automatic_instead
    span = span_of(cells)
    least = least_bandwidth(cells, max(bandwidth, 1e-9 * span))
    if least > 1.1 * bandwidth:
        raise InputError(
            f"The smoothing is too fine for the range of the rows{within(sample)}. Give at least "
            f"{say_number(1.05 * least)}, or filter the rows to a shorter stretch.",
            *fixes,
        )
    if bandwidth > 100 * span:
        raise InputError(
            "The smoothing is over 100 times the range of the rows. Give less.", *fixes
        )
    try:
        support = support_of(cells, bandwidth)
    except NoSupport:
        raise InputError(
            f"Too few rows{within(sample)} lie near enough to each other for a curve. Smooth more.",
            *fixes,
            settings=["bandwidth"],
        ) from None
    if params.range is None:
        return support
    box, period = samples.space.box(params.range, "range"), samples.space.period
    if period and np.ptp(box) < period:
        box = box - period * np.floor(box[0, 0] / period) - [[period], [0]]
    if not len((support := support.within(box)).stretches):
        raise InputError(
            f"No row{within(sample)} lies in the range. Widen it.",
            Edit("Use the whole range", {"range": None}),
        )
    return support


def with_residuals(samples: Samples, groups: Sequence[SmoothedPairs]) -> Samples:
    return replace(samples, groups=tuple(group.residuals for group in groups))


def table_places(space: Space, support: Support, params: Tabulation) -> Floats:
    """Return the working x of a table's lines. By default, each gap gets one, to be left blank."""
    if params.at:
        return space.to_working(np.array(params.at))[:, 0]
    if params.grid:
        return np.linspace(support.stretches[0, 0], support.stretches[-1, 1], params.grid[0])
    lone = not len(support.continuous.stretches)
    return support.places if lone else with_breaks(support)[0]


def with_breaks(support: Support) -> tuple[Floats, Any]:
    """Return the places with one more in the middle of each gap, and which are the places'."""
    middles = (support.stretches[1:, 0] + support.stretches[:-1, 1]) / 2
    x = np.append(support.places, middles)
    order = np.argsort(x, kind="stable")
    return x[order], order < len(x) - len(middles)


def evaluated(
    space: Space, support: Support, params: Tabulation, function: Callable[[Floats], Any]
) -> tuple[dict[str, Any], Floats]:
    """Return a table's x column, and a function's values (…, places) with blanks far from rows."""
    x = table_places(space, support, params)
    known = support.holds(x, margin=params.at is not None)
    some = np.asarray(function(x[known] if known.any() else support.places[:1]))
    values = np.full((*some.shape[:-1], len(x)), np.nan)
    values[..., known] = some if known.any() else some[..., :0]
    columns = space.columns(x[:, None], wrap=False)
    if params.at and not space.variables[0].date:
        columns = {"x": np.array(params.at)[:, 0]}
    return columns, values


def in_data_units(space: Space | None, values: Any) -> Floats:
    """Return working values of a response, of any shape, in its own units."""
    assert space is not None
    return space.to_data(np.reshape(values, (-1, 1))).reshape(np.shape(values))
