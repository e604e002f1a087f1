"""Finding each group's ridges, and how far they move when the rows are drawn again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.ridges.settings import Params
from kdeapp.core.analyses.shared import shapes
from kdeapp.core.analyses.shared.landscape import Landscape, OnLandscapes, landscapes_of
from kdeapp.core.analyses.shared.resampling import scheme_for
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output.figure import feature_id
from kdeapp.core.progress import Progress
from kdeapp.core.stats.geometry.ridge_confidence import Tube, tube_of
from kdeapp.core.stats.geometry.ridges import Ridges, lengths_along


@dataclass(frozen=True, eq=False)
class Part:
    landscape: Landscape
    ridges: Ridges
    tube: Tube | None = None

    @property
    def sample(self) -> Sample:
        return self.landscape.sample

    def feature(self, place: int) -> int:
        return feature_id(self.sample.index, 700_001 + place)

    def steady(self, place: int) -> Bools:
        """Return which points of a curve hold still in the resamples; all, if there were none."""
        if self.tube is None:
            return np.ones(len(self.ridges.curves[place].points), bool)
        return np.isfinite(self.tube.radii(place))

    @property
    def lengths(self) -> Floats:
        """In working units."""
        return np.array([lengths_along(curve.points)[-1] for curve in self.ridges.curves])


class Result(OnLandscapes[Params, Part]):
    pass


def compute(samples: Samples, params: Params, progress: Progress) -> Iterator[Result]:
    landscapes = landscapes_of(samples, params, progress)
    choices = (samples.space, params.floor, params.min_length, params.spurs, progress)
    parts = tuple(Part(one, shapes.ridges(one, *choices)) for one in landscapes)
    yield Result(params, landscapes, parts)
    if params.resamples:
        yield Result(
            params, landscapes, tuple(_resampled(part, params, progress) for part in parts)
        )


def _resampled(part: Part, params: Params, progress: Progress) -> Part:
    if not part.ridges.curves:
        return part
    surface, scheme = part.landscape.surface(progress), scheme_for(part.sample, params)
    return replace(part, tube=tube_of(surface, part.ridges, scheme, params.level, progress))
