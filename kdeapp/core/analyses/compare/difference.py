"""The difference of two groups' densities wherever it is wanted, and where it is confirmed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared.tables.tabulation import Places
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.kde.density import estimate_at, estimate_on


@dataclass(frozen=True, eq=False)
class DensityDifference:
    """Working densities at some places, in the shape of their axes if they have any."""

    places: Places
    first: Floats
    second: Floats
    noise: Floats
    """The band's half-width is its critical value times this."""

    @property
    def difference(self) -> Floats:
        return self.first - self.second

    @property
    def axes(self) -> tuple[Floats, ...]:
        return self.places.axes or ()

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        return self.difference - critical * self.noise, self.difference + critical * self.noise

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
    noise = pair.noise([density.ravel() for density in in_order], pair.inflation(places.points))
    noise *= estimator.contains(places.points)
    return DensityDifference(places, densities[0], densities[1], noise.reshape(densities[0].shape))


@dataclass(frozen=True, eq=False)
class Stretch:
    """A connected stretch or region where one group's smoothed density is confirmed higher."""

    higher: Sample
    box: Floats
    """Working (d, 2). Around a circle, it may run on past the end of the turn."""
    clearest: Floats
    """The working point at which the difference stands out most."""
    size: float


def stretches_of(
    field: DensityDifference, chosen: Sequence[Sample], critical: float
) -> list[Stretch]:
    find = _runs if len(field.axes) == 1 else _regions
    found = [
        stretch
        for sample, margin in zip(chosen, field.margins(critical), strict=True)
        for stretch in find(field, margin, sample)
    ]
    return sorted(found, key=lambda stretch: stretch.box[0, 0])


def _runs(field: DensityDifference, margin: Floats, sample: Sample) -> Iterator[Stretch]:
    (x,), period, noise = field.axes, field.places.space.period, field.noise
    if period and np.isclose(x[-1] - x[0], period) and margin.min() <= 0:
        # Cut the circle where nothing is confirmed, so that no stretch is cut in two.
        cut = int(np.argmax(margin <= 0))
        x = np.concatenate([x[cut:-1], x[: cut + 1] + period])
        margin, noise = (np.concatenate([v[cut:-1], v[: cut + 1]]) for v in (margin, noise))
    changes = np.flatnonzero(np.diff(margin > 0, prepend=False, append=False))
    for start, stop in changes.reshape(-1, 2):
        low, high = _crossing(x, margin, start, start - 1), _crossing(x, margin, stop - 1, stop)
        clearest = start + np.argmax(margin[start:stop] / noise[start:stop])
        yield Stretch(sample, np.array([[low, high]]), x[[clearest]], high - low)


def _crossing(x: Floats, margin: Floats, inside: int, outside: int) -> float:
    if not 0 <= outside < len(x):
        return float(x[inside])
    share = margin[inside] / (margin[inside] - margin[outside])
    return float(x[inside] + share * (x[outside] - x[inside]))


def _regions(field: DensityDifference, margin: Floats, sample: Sample) -> Iterator[Stretch]:
    from scipy import ndimage

    labels, _ = ndimage.label(margin > 0, np.ones((3, 3)))
    areas = np.outer(*(np.gradient(axis) for axis in field.axes))
    for number, window in enumerate(ndimage.find_objects(labels), 1):
        inside: Bools = labels[window] == number
        axes = [axis[part] for axis, part in zip(field.axes, window, strict=True)]
        clearest = np.argmax(margin[window][inside] / field.noise[window][inside])
        point = [axis[k] for axis, k in zip(axes, np.argwhere(inside)[clearest], strict=True)]
        box = np.array([(axis[0], axis[-1]) for axis in axes])
        yield Stretch(sample, box, np.array(point), float(areas[window][inside].sum()))
