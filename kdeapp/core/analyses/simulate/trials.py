"""Running the band analysis on simulated rows, and holding the result against the truth.

The app's simulation, the coverage benchmark and the tests all go through here.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.band.compute import BandResults, compute
from kdeapp.core.analyses.band.fitting import Values
from kdeapp.core.analyses.band.settings import BandParams
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.data.table import Table
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.setting_types import Pair
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.known_densities import KnownDensity
from kdeapp.core.stats.sample import WeightedSample
from kdeapp.core.stats.simulation import estimation_errors, expected_estimate

_MARGIN = 0.1
"""How far a band must hold beyond the farthest row, as a share of the box. A convention."""
_ROUNDING = 1e-6
"""Of the highest density. A limit that misses by less is the grid's error, not the band's."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One sample's estimate and band, on the product of `axes`."""

    rows: Floats
    axes: tuple[Floats, ...]
    values: Values
    truth: Floats
    target: Floats
    """What the band claims to hold: the truth, or the truth smoothed."""
    volumes: Floats
    """Each point's share of the known density's box; 0 outside it."""
    bandwidth: Floats
    notices: frozenset[str]

    @property
    def inside(self) -> Bools:
        slack, values = _ROUNDING * self.target.max(), self.values
        return (values.lower <= self.target + slack) & (self.target <= values.upper + slack)

    @property
    def held(self) -> bool:
        return bool(self.inside.all())

    @property
    def held_at_mode(self) -> bool:
        return bool(self.inside[np.argmax(self.truth)])

    @property
    def area(self) -> float:
        return float((self.values.upper - self.values.lower) @ self.volumes)

    @property
    def errors(self) -> tuple[float, float, float]:
        return estimation_errors(self.values.estimate, self.truth, self.volumes)


def limits_of(known: KnownDensity) -> tuple[Pair, ...] | None:
    """Return a known density's hard edges, as the `bounds` setting takes them."""
    if known.bounds is None:
        return None
    return tuple(
        (low if math.isfinite(low) else None, high if math.isfinite(high) else None)
        for low, high in known.bounds.tolist()
    )


def trials(
    known: KnownDensity,
    size: int,
    params: BandParams,
    count: int,
    progress: Progress = SILENT,
    *,
    banded: bool = True,
) -> Iterator[Trial]:
    """Yield trials on `count` samples. The samples depend only on the seed and the size."""
    for number in range(count):
        rng = np.random.default_rng([params.seed, size, number])
        data = WeightedSample(known.sample(rng, size))
        own = replace(params, seed=int(rng.integers(2**32)), range=_range(known, data, params))
        stages = compute(_samples(data), own, progress)
        estimate = next(stages)
        yield _judged(known, next(stages) if banded else estimate, progress)


def _samples(data: WeightedSample) -> Samples:
    names = ("x",) if data.dimension == 1 else tuple(f"x{k + 1}" for k in range(data.dimension))
    space = Space(tuple(map(Variable, names)))
    return Samples(Table("simulated", ()), names, space, (Sample("", 0, data),), n=data.n)


def _range(known: KnownDensity, data: WeightedSample, params: BandParams) -> tuple[Pair, ...]:
    """Return a range that takes in the density's box and every row, so that no miss is hidden."""
    margin = _MARGIN * np.diff(known.box).ravel()
    low = np.minimum(known.box[:, 0], data.extent[:, 0] - margin)
    high = np.maximum(known.box[:, 1], data.extent[:, 1] + margin)
    if params.bounds is not None and known.bounds is not None:
        low, high = np.maximum(low, known.bounds[:, 0]), np.minimum(high, known.bounds[:, 1])
    return tuple(zip(low.tolist(), high.tolist(), strict=True))


def _judged(known: KnownDensity, result: BandResults, progress: Progress) -> Trial:
    places, estimator = result.places[0], result.main.estimators[0]
    axes, points = places.axes or (), places.points
    truth = target = known.pdf(points)
    if result.main.recipe.bias == "ignore" and result.main.banded:
        target = expected_estimate(known, estimator, points, progress)
    within = [np.clip(axis, *ends) for axis, ends in zip(axes, known.box, strict=True)]
    volumes = mesh([np.gradient(axis) for axis in within]).prod(axis=1)
    notices = frozenset(doubt.notice.code for doubt in result.doubts)
    rows, values = result.samples.groups[0].data.points, result.values[0][0]
    return Trial(rows, axes, values, truth, target, volumes, estimator.bandwidth, notices)
