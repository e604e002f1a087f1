"""The estimate first, and then its band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.band.doubts import doubts_about
from kdeapp.core.analyses.band.fitting import BandResult, Caveat, Fit, Values, banded, estimated
from kdeapp.core.analyses.band.settings import BandParams
from kdeapp.core.analyses.shared.drawing.axes import data_box
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for, range_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.kde.grid import enclosing
from kdeapp.core.stats.sample import thinned

_CANDIDATES = 500
"""Rows at which the highest point is sought, where the table's places may miss it."""


@dataclass(frozen=True, eq=False)
class Top:
    """Where one group's estimate is farthest from 0, and its band there. In working coordinates."""

    point: Floats
    estimate: float
    lower: float
    upper: float

    @property
    def margins(self) -> tuple[float, float]:
        """How far the band reaches below and above the estimate, as shares of it."""
        if self.estimate <= 0:
            return math.inf, math.inf
        return 1 - self.lower / self.estimate, self.upper / self.estimate - 1


@dataclass(frozen=True, eq=False)
class BandResults:
    samples: Samples
    params: BandParams
    box: Floats
    """The working range over which the bands hold."""
    places: tuple[Places, ...]
    claims: tuple[BandResult, ...]
    """The band that was asked for, and then those to compare it with."""
    values: tuple[tuple[Values, ...], ...]
    """For each claim and group, at the group's places."""
    tops: tuple[Top, ...]
    """Of the main claim, for each group."""
    doubts: tuple[Caveat, ...] = ()

    @property
    def main(self) -> BandResult:
        return self.claims[0]

    @property
    def stated_range(self) -> Floats:
        """`box` in the data's units. On a map it encloses the range that was asked for."""
        if not (space := self.samples.space).ground:
            return data_box(space, self.box)
        box = data_box(space, self.box)
        box[:2] = data_box(space.split()[0], self.box[:2])
        if self.params.range is not None and None not in self.params.range[0]:
            box[:2] = self.params.range[:2]
        return box


def compute(samples: Samples, params: BandParams, progress: Progress) -> Iterator[BandResults]:
    first = estimated(samples, params, params.recipes[0], progress)
    box = enclosing(
        [
            range_of(samples.space, fit.sample.data, fit.estimator, params.range)
            for fit in first.fits
        ]
    )
    places = places_for(samples, first.estimators, params)

    def result(claims: Sequence[BandResult], doubts: Sequence[Caveat] = ()) -> BandResults:
        values = tuple(
            tuple(fit.at(where, progress) for fit, where in zip(claim.fits, places, strict=True))
            for claim in claims
        )
        tops = tuple(
            _top(fit, where, own, box, params, progress)
            for fit, where, own in zip(claims[0].fits, places, values[0], strict=True)
        )
        return BandResults(samples, params, box, places, tuple(claims), values, tops, tuple(doubts))

    progress.report("Estimating")
    yield result([first])
    others = [estimated(samples, params, recipe, progress) for recipe in params.recipes[1:]]
    claims = [banded(claim, params, box, progress) for claim in (first, *others)]
    progress.report("Checking the band")
    yield result(claims, list(doubts_about(samples, params, claims, box, progress)))


def _top(
    fit: Fit, places: Places, values: Values, box: Floats, params: BandParams, progress: Progress
) -> Top:
    if params.at is not None or params.grid is not None:
        rows = thinned(fit.sample.data, _CANDIDATES).points
        inside = rows if places.space.period else np.clip(rows, *box.T)
        places = Places(places.space, scattered=inside)
        values = fit.at(places, progress)
    k = int(np.argmax(np.abs(values.line)))
    return Top(places.points[k], values.line[k], values.lower[k], values.upper[k])
