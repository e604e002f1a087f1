"""Estimating each group's density, and tabulating it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.density.row_errors import error_curve
from kdeapp.core.analyses.density.settings import DensityParams
from kdeapp.core.analyses.shared.estimates.smoothing import (
    Bandwidths,
    choose_bandwidths,
    drawing_rule,
)
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for, resolving_axes
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde import adaptive
from kdeapp.core.stats.kde.density import estimate_at, estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.kde.kernels import MultiIndex
from kdeapp.core.stats.sample import WeightedSample

_ADAPTIVE = {"sample-point": adaptive.sample_point_estimate, "balloon": adaptive.balloon_estimate}


@dataclass(frozen=True, eq=False)
class DensityEstimate:
    """A density or a derivative, fixed or adaptive, that can be evaluated anywhere."""

    data: WeightedSample
    estimator: Estimator
    adaptive: str

    @property
    def outline(self) -> Estimator:
        """The estimator by which to choose a range and its steps."""
        return self.estimator if self.adaptive == "none" else adaptive.stretched(self.estimator)

    def at(self, points: Floats, progress: Progress = SILENT) -> Floats:
        return _ADAPTIVE.get(self.adaptive, estimate_at)(
            self.data, self.estimator, points, progress
        )

    def on(self, axes: Sequence[Floats], progress: Progress = SILENT) -> Floats:
        if self.adaptive == "none":
            return estimate_on(self.data, self.estimator, axes, progress)
        return self.at(mesh(axes), progress).reshape([len(axis) for axis in axes])

    def across(self, box: Floats, usual: int | None = None) -> tuple[tuple[Floats, ...], Floats]:
        """Return axes that resolve the estimate across a box, and its values on them."""

        def make() -> tuple[tuple[Floats, ...], Floats]:
            axes = resolving_axes(self.data, self.outline, box, usual)
            return axes, self.on(axes)

        key = ("drawn", self.estimator.key, self.adaptive, box.tobytes(), usual)
        return self.data.remember(key, make)

    def marginal(self, axes: Sequence[int]) -> "DensityEstimate":
        return DensityEstimate(
            self.data.marginal(axes), self.estimator.marginal(axes), self.adaptive
        )

    def derivative(self, index: MultiIndex | None) -> "DensityEstimate":
        return replace(self, estimator=replace(self.estimator, derivative=index))


@dataclass(frozen=True, eq=False)
class GroupDensity:
    sample: Sample
    estimate: DensityEstimate
    places: Places
    density: Floats
    """In working coordinates, at the places."""
    columns: dict[str, Floats]
    """The table's columns of results."""


@dataclass(frozen=True, eq=False)
class DensityResult:
    samples: Samples
    params: DensityParams
    bandwidths: Bandwidths
    parts: tuple[GroupDensity, ...]


def compute(samples: Samples, params: DensityParams, progress: Progress) -> Iterator[DensityResult]:
    rule = drawing_rule(params.order)
    bandwidths = choose_bandwidths(samples, params, rule, progress, order=params.order)
    estimates = [DensityEstimate(s.data, estimator, params.adaptive) for s, estimator in bandwidths]
    all_places = places_for(samples, [estimate.outline for estimate in estimates], params)
    plans = dict(zip(samples.groups, zip(estimates, all_places, strict=True), strict=True))

    def part(sample: Sample) -> GroupDensity:
        estimate, places = plans[sample]
        progress.report("Estimating")
        density = _tabulated(estimate, places, progress)
        columns = {"density": places.in_data_units(density)}
        if samples.space.nonlinear:
            columns["density_of_log"] = density
        if params.error is not None:
            columns["from_errors"] = error_curve(samples, sample, places.points[:, 0], progress)
        if index := params.multi_index:
            columns |= _derivative_columns(estimate, index, places, progress)
        return GroupDensity(sample, estimate, places, density, columns)

    yield DensityResult(samples, params, bandwidths, tuple(samples.map(part, progress)))


def _tabulated(estimate: DensityEstimate, places: Places, progress: Progress) -> Floats:
    if places.axes is None:
        return estimate.at(places.points, progress)
    return estimate.on(places.axes, progress).ravel()


def _derivative_columns(
    estimate: DensityEstimate, index: MultiIndex, places: Places, progress: Progress
) -> dict[str, Floats]:
    working = _tabulated(estimate.derivative(index), places, progress)
    if not places.space.nonlinear:
        return {"derivative": places.in_data_units(working)}
    columns = zip(places.space.transforms, places.points.T, index, strict=True)
    weights = [transform.derivative_weights(t, order) for transform, t, order in columns]
    total = np.zeros(len(working))
    for lower in itertools.product(*weights):
        weight = math.prod(each[k] for each, k in zip(weights, lower, strict=True))
        total += weight * _tabulated(estimate.derivative(lower), places, progress)
    return {"derivative": places.in_data_units(total), "derivative_of_log": working}
