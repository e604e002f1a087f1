"""An estimate's clusters, regions and ridges, each cached, for any analysis that shows them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.analyses.shared.text.sample_words import percent, within
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.clusters import Clusters, clusters_of
from kdeapp.core.stats.geometry.grid_density import (
    GridDensity,
    ImportanceSample,
    densities_at,
    evaluated_density,
)
from kdeapp.core.stats.geometry.regions import Region, region_above
from kdeapp.core.stats.geometry.ridges import Ridges, ridges_of

OFF_GRID = NoticeKind(
    "far-rows-outside", "The farthest rows are left outside every region.", "note"
)
RIDGE_FLOOR = 0.05
RIDGE_LENGTH = 2.5
"""The defaults of the `floor` and `min_length` settings. Both are judgements."""


def clusters(
    one: GroupEstimate,
    min_size: int | None = None,
    merge: bool = False,
    progress: Progress = SILENT,
) -> Clusters:
    kde = one.kde(progress)

    def make() -> Clusters:
        basins, labels = one.basins(progress), one.labels(progress)
        return clusters_of(one.sample.data, kde.whitening, basins, labels, min_size, merge=merge)

    return kde.remember(("clusters", min_size, merge), make)


def evaluated(one: GroupEstimate, progress: Progress = SILENT) -> GridDensity | ImportanceSample:
    return evaluated_density(one.data, one.estimator, progress)


def level_of(one: GroupEstimate, probability: float, progress: Progress = SILENT) -> float:
    """Return the working density above which the estimate holds this probability."""
    values = evaluated(one, progress)
    if probability > (held := values.masses.total) + 1e-4:
        raise InputError(
            f"Some rows{within(one.sample)} lie too far out for a grid within the memory limit, so "
            f"no region can hold more than {percent(held, 3)}. Ask for less, try the log scale, or "
            "filter out the far values."
        )
    key = ("level", one.estimator.key, probability)
    return one.data.remember(key, lambda: values.level(probability))


def region(one: GroupEstimate, space: Space, level: float, progress: Progress = SILENT) -> Region:
    progress.check()
    return one.data.remember(
        ("region", one.estimator.key, level),
        lambda: region_above(
            evaluated(one, progress), level, units=space if space.nonlinear else None
        ),
    )


def row_densities(one: GroupEstimate, progress: Progress = SILENT) -> Floats:
    """Return the working density at each of the sample's rows."""
    return one.data.remember(
        ("row densities", one.estimator.key),
        lambda: densities_at(one.data, one.estimator, one.sample.data.points, progress),
    )


def ridges(
    one: GroupEstimate,
    space: Space,
    floor: float = RIDGE_FLOOR,
    min_length: float = RIDGE_LENGTH,
    spurs: bool = False,
    progress: Progress = SILENT,
) -> Ridges:
    """Each column is measured in its own bandwidth, but a map keeps its true right angles."""
    scales = one.estimator.widths
    if space.ground:
        scales = np.append(np.full(2, np.sqrt(scales[:2].prod())), scales[2:])
    return ridges_of(
        one.kde(progress),
        scales,
        floor=floor,
        min_length=min_length,
        spurs=spurs,
        progress=progress,
    )


def density_columns(space: Space, points: Floats, density: Floats) -> dict[str, Any]:
    """Return a working density at working points as a table's columns."""
    columns = {"density": density * space.density_factor(points)}
    return columns | {"density_of_log": density} if space.nonlinear else columns


def outline_columns(space: Space, regions: Sequence[tuple[float, Region]]) -> dict[str, Any]:
    """Return each probability's region as a table's columns. Ring 1 of a piece is its outer
    outline; any others are its holes."""
    keys, rings = [], list[Floats]([np.empty((0, 2))])
    for probability, each in regions:
        for piece, outlines in enumerate(each.outlines, 1):
            keys += [(probability, piece, ring + 1) for ring in range(len(outlines))]
            rings += outlines
    labels = np.repeat(np.reshape(keys, (-1, 3)), [len(ring) for ring in rings[1:]], axis=0)
    return {
        "probability": labels[:, 0],
        "piece": labels[:, 1].astype(int),
        "ring": labels[:, 2].astype(int),
        **space.columns(np.concatenate(rings)),
    }


def density_headings(space: Space) -> dict[str, str]:
    per = {"density": f"density per {space.map_unit}"} if space.ground else {}
    return per | {"density_of_log": space.working_density}


def off_grid_notices(estimates: GroupEstimates) -> Iterator[Notice]:
    for one in estimates:
        if (missing := 1 - evaluated(one).masses.total) > 1e-3:
            yield OFF_GRID(
                f"The farthest {percent(missing, 2)} of the rows{within(one.sample)} lie too far "
                "out for a grid within the memory limit, and count as outside. The log scale or a "
                "filter may suit these data."
            )
