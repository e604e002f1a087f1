"""Running every rule on every group, and estimating with each of their choices."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import derivative_conflicts
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
    choose_bandwidths,
    drawing_rule,
)
from kdeapp.core.analyses.shared.tables.tabulation import resolving_axes, view_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Flag
from kdeapp.core.stats.bandwidth import ONE_COLUMN_RULES, BandwidthSelection, select
from kdeapp.core.stats.bandwidth.amise import Amise, amise_around
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.kde.estimator import Estimator

MOST_DRAWN = 4
"""Groups whose estimates are drawn. The tables hold them all."""


@dataclass(frozen=True, kw_only=True)
class BandwidthParams(shared.Differentiating, shared.Shaping, shared.Smoothing):
    pass


@dataclass(frozen=True, kw_only=True)
class BandwidthDisplay:
    rug: bool = setting(True, Flag(), "Rows", "Mark each row under the estimates.")


def conflicts(params: BandwidthParams, shape: Shape) -> Iterator[Conflict]:
    # A bandwidth depends on the total order alone, so one number will do for several columns.
    if shape.dimension > 1 and len(params.derivative) == 1:
        params = replace(params, derivative=params.derivative + (0,) * (shape.dimension - 1))
    yield from derivative_conflicts(params, shape)


@dataclass(frozen=True, eq=False)
class Estimates:
    """One group's estimates on shared axes: of its one column, or of its first two."""

    box: Floats
    axes: tuple[Floats, ...]
    by_rule: Mapping[str, Floats]
    in_use: Floats
    too_little: Floats
    too_much: Floats


@dataclass(frozen=True, eq=False)
class GroupBandwidth:
    sample: Sample
    choices: Mapping[str, BandwidthSelection]
    amise: Amise
    estimates: Estimates | None


@dataclass(frozen=True, eq=False)
class BandwidthResult:
    samples: Samples
    params: BandwidthParams
    bandwidths: Bandwidths
    parts: tuple[GroupBandwidth, ...]


def contrast(dimension: int) -> float:
    """Return how many times narrower and wider than the automatic one the bad examples are."""
    return 4.0 if dimension == 1 else 3.0


def compute(
    samples: Samples, params: BandwidthParams, progress: Progress
) -> Iterator[BandwidthResult]:
    order = params.order
    bandwidths = choose_bandwidths(samples, params, drawing_rule(order), progress, order=order)
    names = [
        n for n in shared.BANDWIDTH_RULES if samples.dimension == 1 or n not in ONE_COLUMN_RULES
    ]
    parts: list[GroupBandwidth] = []
    for sample, estimator in bandwidths:
        choices: dict[str, BandwidthSelection] = {}
        for name in names:
            done = len(parts) * len(names) + len(choices)
            progress.report("Trying each rule", done, len(names) * len(samples.groups))
            choices[name] = select(
                sample.data, name, order=order, bounds=estimator.bounds, progress=progress
            )
        estimates = None
        if len(parts) < MOST_DRAWN:
            if samples.dimension == 1:
                estimator = replace(estimator, derivative=params.multi_index)
            estimates = _estimates(samples, sample, estimator, choices, progress)
        amise = amise_around(sample.data, choices["plug-in"].matrix, order)
        parts.append(GroupBandwidth(sample, choices, amise, estimates))
    yield BandwidthResult(samples, params, bandwidths, tuple(parts))


def _estimates(
    samples: Samples,
    sample: Sample,
    in_use: Estimator,
    choices: Mapping[str, BandwidthSelection],
    progress: Progress,
) -> Estimates:
    columns = list(range(min(samples.dimension, 2)))
    data, automatic = sample.data.marginal(columns), choices["auto"].matrix
    factor = contrast(samples.dimension) ** 2

    def estimator_for(matrix: Floats) -> Estimator:
        whole = replace(in_use, bandwidth=matrix)
        return whole if samples.dimension == 1 else whole.marginal(columns)

    alone = replace(samples, groups=(sample,), small=())
    box = view_of(alone, [replace(in_use, bandwidth=2 * automatic)])[columns]
    finest = automatic / factor if samples.dimension == 1 else automatic
    axes = resolving_axes(data, estimator_for(finest), box, None if len(columns) == 1 else 160)

    def values(matrix: Floats) -> Floats:
        progress.report("Estimating")
        estimator = estimator_for(matrix)
        key = ("compared", estimator.key, np.concatenate(axes).tobytes())
        return data.remember(key, lambda: estimate_on(data, estimator, axes, progress))

    by_rule = {name: values(chosen.matrix) for name, chosen in choices.items()}
    extremes = values(automatic / factor), values(automatic * factor)
    return Estimates(box, axes, by_rule, values(in_use.bandwidth), *extremes)
