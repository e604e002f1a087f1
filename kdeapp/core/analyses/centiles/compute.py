"""Each group's distribution of the measurement along x, and then its centiles' intervals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.centiles.settings import CentileDisplay, CentileParams
from kdeapp.core.analyses.shared.estimates.resampling import plan_for, resampling_notices
from kdeapp.core.analyses.shared.estimates.response import (
    SmoothedPairs,
    in_data_units,
    smoothed_pairs,
    with_residuals,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.regression.centiles import (
    CentileErrors,
    ConditionalDistribution,
    centile_bandwidth,
)


@dataclass(frozen=True, eq=False)
class GroupChart:
    rows: SmoothedPairs
    distribution: ConditionalDistribution
    errors: CentileErrors | None = None

    @property
    def sample(self) -> Sample:
        return self.rows.sample


@dataclass(frozen=True, eq=False)
class CentileResult:
    samples: Samples
    params: CentileParams
    probabilities: Floats
    """In rising order."""
    charts: tuple[GroupChart, ...]
    notices: tuple[Notice, ...] = ()

    @property
    def groups(self) -> list[SmoothedPairs]:
        return [chart.rows for chart in self.charts]

    @property
    def resampled(self) -> bool:
        return self.charts[0].errors is not None

    def centiles(self, chart: GroupChart, x: Floats) -> Floats:
        """Return the centiles, and any limits, in the data's units: (1 or 3, centiles, places)."""
        values = [estimate := chart.distribution.quantiles(x, self.probabilities)]
        if chart.errors:
            lower, upper = chart.distribution.limits(x, chart.errors, self.params.level)
            values += [np.minimum(lower, estimate), np.maximum(upper, estimate)]
        return in_data_units(self.samples.response, np.array(values))

    def place(self, display: CentileDisplay) -> float:
        """Return the working x at which the chart is read: the nearest that has a curve."""
        cells, space = self.charts[0].rows.pairs.cells, self.samples.space
        x = cells.x[cells.ranks([0.5])]
        if display.density_at:
            x = space.to_working(np.array([display.density_at[:1]]))[0]
            x = np.mod(x, space.period) if space.period else np.nan_to_num(x)
        ends = np.concatenate([group.support.stretches for group in self.groups])
        nearest = np.clip(x[0], ends[:, 0], ends[:, 1])
        return float(nearest[np.argmin(np.abs(nearest - x[0]))])

    def charts_at(self, x: float) -> list[GroupChart]:
        return [c for c in self.charts if c.rows.support.holds(np.array([x]), margin=False)[0]]


def compute(samples: Samples, params: CentileParams, progress: Progress) -> Iterator[CentileResult]:
    progress.report("Estimating")
    _refuse_yes_no(samples)
    charts = tuple(
        GroupChart(rows, ConditionalDistribution(rows.pairs, rows.bandwidth, progress))
        for rows in smoothed_pairs(samples, params, adapt=centile_bandwidth)
    )
    result = CentileResult(samples, params, np.unique(params.probabilities), charts)
    yield result
    if params.resamples:
        plans = [plan_for(chart.rows.residuals, params) for chart in charts]
        charts = tuple(
            replace(c, errors=c.distribution.resampled(result.probabilities, plan, progress))
            for c, plan in zip(charts, plans, strict=True)
        )
        notices = tuple(resampling_notices(with_residuals(samples, result.groups), params))
        yield replace(result, charts=charts, notices=notices)


def _refuse_yes_no(samples: Samples) -> None:
    responses = [sample.response for sample in samples.groups if sample.response is not None]
    low, high = min(y.min() for y in responses), max(y.max() for y in responses)
    if low == high:
        raise InputError(
            f"All the values of “{samples.columns[-1]}” are equal, and so are its centiles."
        )
    if not any(np.any((y > low) & (y < high)) for y in responses):
        raise InputError(
            f"“{samples.columns[-1]}” has only two values, and centiles need a measurement.",
            Edit("Draw its chance instead", analysis="regression"),
        )
