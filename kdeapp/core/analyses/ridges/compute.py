"""Finding each group's ridges, and how far they move when the rows are drawn again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.ridges.settings import RidgesParams
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupPart,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.output.features import FeatureId
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.ridge_confidence import Tube, tube_of
from kdeapp.core.stats.geometry.ridge_test import ridge_test
from kdeapp.core.stats.geometry.ridges import Ridges, lengths_along


@dataclass(frozen=True, eq=False)
class GroupRidges(GroupPart):
    ridges: Ridges
    p_values: Floats | None = None
    supported: Bools | None = None
    """Which curves pass the test."""
    tube: Tube | None = None
    """Along the supported curves."""

    def feature(self, place: int) -> FeatureId:
        return FeatureId(self.sample.index, "ridge", place + 1)

    def steady(self, place: int) -> Bools:
        """Return which points of a curve are drawn solid: those of a supported curve that hold
        still in the resamples; or all, without resampling."""
        if self.tube is None:
            return np.ones(len(self.ridges.curves[place].points), bool)
        return np.isfinite(self.tube.radii(place))

    @property
    def lengths(self) -> Floats:
        """In working units."""
        return np.array([lengths_along(curve.points)[-1] for curve in self.ridges.curves])


class RidgesResult(GroupwiseResult[RidgesParams, GroupRidges]):
    pass


def compute(samples: Samples, params: RidgesParams, progress: Progress) -> Iterator[RidgesResult]:
    estimates = group_estimates(samples, params, progress)
    choices = (samples.space, params.floor, params.min_length, params.spurs, progress)
    parts = tuple(GroupRidges(one, geometry.ridges(one, *choices)) for one in estimates)
    yield RidgesResult(params, estimates, parts)
    if params.resamples:
        yield RidgesResult(
            params, estimates, tuple(_resampled(part, params, progress) for part in parts)
        )


def _resampled(part: GroupRidges, params: RidgesParams, progress: Progress) -> GroupRidges:
    if not part.ridges.curves:
        return replace(part, p_values=np.zeros(0), supported=np.zeros(0, bool))
    kde, plan = part.estimate.kde(progress), part.estimate.plan(params)
    p_values = ridge_test(kde, part.ridges, plan, progress)
    supported = p_values <= 1 - params.level
    tube = tube_of(kde, part.ridges, supported, plan, params.level, progress)
    return replace(part, p_values=p_values, supported=supported, tube=tube)
