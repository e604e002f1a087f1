"""The difference of two groups' densities wherever it is wanted, and where it is confirmed."""

from collections.abc import Sequence
from dataclasses import dataclass

from kdeapp.core.analyses.shared.tables.tabulation import Places
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.excursions import Excursion, excursions
from kdeapp.core.stats.bands.simultaneous import wald_limits
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.kde.density import estimate_at, estimate_on


@dataclass(frozen=True, eq=False)
class DensityDifference:
    """Working densities at some places, in the shape of their axes if they have any."""

    places: Places
    first: Floats
    second: Floats
    standard_error: Floats
    """Up to a constant, which the critical value absorbs."""

    @property
    def difference(self) -> Floats:
        return self.first - self.second

    @property
    def axes(self) -> tuple[Floats, ...]:
        return self.places.axes or ()

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        return wald_limits(self.difference, self.standard_error, critical)

    def margins(self, critical: float) -> tuple[Floats, Floats]:
        """Return by how much the band confirms the first group's lead, and the second's."""
        lower, upper = self.limits(critical)
        return lower, -upper


def field_at(
    pair: KDEPair, chosen: Sequence[Sample], places: Places, progress: Progress
) -> DensityDifference:
    estimator, datasets = pair.first.estimator, [sample.data for sample in chosen]
    if places.axes is None:
        densities = [estimate_at(data, estimator, places.points, progress) for data in datasets]
    else:
        densities = [estimate_on(data, estimator, places.axes, progress) for data in datasets]
    in_order = densities if datasets[0] is pair.first.data else densities[::-1]
    error = pair.standard_error(
        [density.ravel() for density in in_order], pair.inflation(places.points)
    )
    error *= estimator.contains(places.points)
    return DensityDifference(places, densities[0], densities[1], error.reshape(densities[0].shape))


@dataclass(frozen=True, eq=False)
class Stretch(Excursion):
    """A connected stretch or region where one group's smoothed density is confirmed higher."""

    higher: Sample


def stretches_of(
    field: DensityDifference, chosen: Sequence[Sample], critical: float
) -> list[Stretch]:
    found = [
        Stretch(part.box, part.peak, part.size, sample, outlines=part.outlines)
        for sample, margin in zip(chosen, field.margins(critical), strict=True)
        for part in excursions(field.axes, margin, field.standard_error, field.places.space.period)
    ]
    return sorted(found, key=lambda stretch: stretch.box[0, 0])
