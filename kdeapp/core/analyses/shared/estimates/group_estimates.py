"""The one estimate that geometry and topology share, so that a peak has one number everywhere."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.analyses.shared.estimates.smoothing import AutoRule, Bandwidths, choose_bandwidths
from kdeapp.core.analyses.shared.settings import Resampling, Smoothing
from kdeapp.core.analyses.shared.text.sample_words import counted, within
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Membership
from kdeapp.core.output.table import TableSpec
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection
from kdeapp.core.stats.geometry.bandwidth import shape_bandwidth
from kdeapp.core.stats.geometry.basins import Basins, basins_of, mode_numbers, numbers_by_vote
from kdeapp.core.stats.geometry.differentiable_kde import (
    DifferentiableKDE,
    basis_of,
    basis_rows,
    differentiable_kde,
)
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

P = TypeVar("P")
T = TypeVar("T")

SUBSAMPLE = NoticeKind(
    "geometry-subsample",
    "Beyond three columns, the shape of many rows comes from a subsample.",
    "note",
)


def _select(data: WeightedSample, bounds: Floats | None, progress: Progress) -> BandwidthSelection:
    return shape_bandwidth(basis_of(data), bounds, progress)


AUTO = AutoRule("for peaks and shapes", _select, for_density=True)


@dataclass(frozen=True, eq=False)
class GroupEstimate:
    """One group's estimate. Making it is free: each stage is cached when it is first asked for.

    Modes are those of the Gaussian estimate with this bandwidth, whatever the kernel and bounds.
    """

    sample: Sample
    estimator: Estimator

    @property
    def data(self) -> WeightedSample:
        """The rows that the estimate is made from."""
        return basis_of(self.sample.data)

    @property
    def basis_rows(self) -> Ints | None:
        """Where `data` is a subsample, its places among the sample's rows."""
        return basis_rows(self.sample.data)

    def kde(self, progress: Progress = SILENT) -> DifferentiableKDE:
        return differentiable_kde(self.data, self.estimator.bandwidth, progress)

    def basins(self, progress: Progress = SILENT) -> Basins:
        """Return every mode that a row of `data` climbs to, numbered from the highest."""
        return basins_of(self.kde(progress), progress)

    def labels(self, progress: Progress = SILENT) -> Ints:
        """Return the number of the mode of each of the sample's rows; 0 where none was reached."""
        kde, basins = self.kde(progress), self.basins(progress)
        if self.basis_rows is None:
            return basins.labels
        points = self.sample.data.points
        return kde.remember(("labels",), lambda: numbers_by_vote(kde, basins, points, progress))

    def numbers_at(self, points: Floats, progress: Progress = SILENT) -> Ints:
        """Return the number of the mode that each working point climbs to; 0 if no row does."""
        return mode_numbers(self.kde(progress), self.basins(progress), points, progress)

    def plan(self, params: Resampling) -> ResamplingPlan:
        """Return the sample's resampling plan as it applies to `data`."""
        whole, rows = plan_for(self.sample, params), self.basis_rows
        return whole if rows is None else whole.for_subsample(rows, self.sample.data.n)


@dataclass(frozen=True, eq=False)
class GroupPart:
    """What an analysis finds in one group's estimate."""

    estimate: GroupEstimate

    @property
    def sample(self) -> Sample:
        return self.estimate.sample


@dataclass(frozen=True, eq=False)
class GroupEstimates:
    bandwidths: Bandwidths

    def __iter__(self) -> Iterator[GroupEstimate]:
        return (GroupEstimate(sample, estimator) for sample, estimator in self.bandwidths)

    @property
    def samples(self) -> Samples:
        return self.bandwidths.samples

    @property
    def estimate_key(self) -> str:
        """Equal where the rows and the estimators are, so that cluster numbers mean the same."""
        parts = [(sample.data.token, estimator.key) for sample, estimator in self.bandwidths]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.bandwidths.notices, *map(SUBSAMPLE, self._subsamples()))

    @property
    def methods(self) -> str:
        return " ".join([self.bandwidths.methods, *self._subsamples()])

    def _subsamples(self) -> list[str]:
        return [
            f"The estimate{within(one.sample)} was made from a fixed random subsample of "
            f"{one.data.n:,} of the {counted(one.sample.data.n, 'row')}."
            for one in self
            if one.basis_rows is not None
        ]


@dataclass(frozen=True, eq=False)
class GroupwiseResult(Generic[P, T]):
    """The result of an analysis of the shared estimate, with one part for each group."""

    params: P
    estimates: GroupEstimates
    parts: tuple[T, ...]

    @property
    def samples(self) -> Samples:
        return self.estimates.samples


def group_estimates(samples: Samples, params: Smoothing, progress: Progress) -> GroupEstimates:
    """Return each group's estimate. Named bandwidth rules choose for the gradient."""
    return GroupEstimates(choose_bandwidths(samples, params, AUTO, progress, order=1))


def membership_of(rows: TableSpec) -> Membership:
    """Return the feature of each row of a `rows` table, sharing its arrays."""
    assert rows.features is not None
    return Membership(rows.columns["row"], rows.features)
