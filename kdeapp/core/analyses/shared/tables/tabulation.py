"""Where results are tabulated and drawn, and how the groups' parts make one table or summary."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.analyses.shared.settings import SMOOTH_AUTOMATICALLY, Tabulation
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space, as_dates
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.table import TableSpec
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.settings.setting_types import Pair
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import covering_nodes, covering_runs, enclosing, mesh
from kdeapp.core.stats.kde.layout import lattice_steps, occupied
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

MARGIN = 3.0
"""Bandwidths that the default range adds on either side of the data."""
ROWS_TABULATED = 5000
_USUAL = {1: 512, 2: 128, 3: 32}
_MOST = {1: 4096, 2: 400, 3: 64}
_STEPS_A_BANDWIDTH = {1: 4.0, 2: 2.0, 3: 1.0}
_MOST_UNEVEN = {1: 200_000, 2: 1000, 3: 100}
_MOST_LINES = 10**7
"""With its columns and their temporaries, a longer table would pass 2 GB."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where one group's table is given, in working coordinates: a product of axes, or points."""

    space: Space
    axes: tuple[Floats, ...] | None = None
    scattered: Floats | None = None
    as_asked: Floats | None = None
    """The same points in the data's units, exactly as the user gave them."""
    rows: Ints | None = None
    """The table rows, counted from 1, where the points are rows."""

    @cached_property
    def points(self) -> Floats:
        return mesh(self.axes or ()) if self.scattered is None else self.scattered

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The table's first columns: the coordinates, in the data's units."""
        space = self.space
        if self.as_asked is not None:
            triples = zip(space.coordinates, space.variables, self.as_asked.T, strict=True)
            return {x: as_dates(values) if v.date else values for x, v, values in triples}
        columns = space.columns(self.points, wrap=False)
        return columns if self.rows is None else {"row": self.rows, **columns}

    def in_data_units(self, density: Floats) -> Floats:
        """Return a working density at these places as one flat column, per unit of the data."""
        points = self.points if self.space.nonlinear else np.empty(0)
        return density.ravel() * self.space.density_factor(points)


def range_of(
    space: Space, data: WeightedSample, estimator: Estimator, asked: Sequence[Pair] | None
) -> Floats:
    """Return the working box (d, 2) of the `range` setting, with the default for open ends."""
    return _completed(space, _padded(space, data.extent, estimator), asked)


def view_of(
    samples: Samples, estimators: Sequence[Estimator], asked: Sequence[Pair] | None = None
) -> Floats:
    """Return the working box on which plots open: the range, less any rows very far out."""
    space = samples.space
    pairs = zip(samples.groups, estimators, strict=True)
    boxes = [_padded(space, bulk(sample.data), estimator) for sample, estimator in pairs]
    if not space.period:
        boxes += [sample.data.extent for sample in samples.small if sample.data.n]
    return _completed(space, enclosing(boxes), asked)


def _padded(space: Space, extent: Floats, estimator: Estimator) -> Floats:
    if space.period:
        return np.array([[0.0, space.period]])
    box = extent + estimator.widths[:, None] * [-MARGIN, MARGIN]
    if space.area is not None:
        # A little room keeps the outline off the axes.
        limits = space.area.box + 0.02 * np.diff(space.area.box) * [-1, 1]
        return np.clip(box, limits[:, :1], limits[:, 1:])
    if estimator.bounds is None:
        return box
    return np.clip(box, estimator.bounds[:, :1], estimator.bounds[:, 1:])


def _completed(space: Space, default: Floats, asked: Sequence[Pair] | None) -> Floats:
    given = space.box(asked, "range")
    box = np.where(np.isfinite(given), given, default)
    if (box[:, 0] >= box[:, 1]).any() or np.abs(box).max() > 1e100:
        raise InputError(
            "The range lies far beyond the data. Give both of its ends, near the values.",
            Edit("Use the data's range", {"range": None}),
        )
    return box


def resolving_axes(
    data: WeightedSample, estimator: Estimator, box: Floats, usual: int | None = None
) -> tuple[Floats, ...]:
    """Return axes across a box of up to three columns on which no peak falls between nodes.

    They are evenly spaced if that takes a bearable number of nodes. If not, they skip the
    stretches where the estimate is 0.
    """
    dimension, axes = len(box), []
    for axis, ((low, high), count) in enumerate(zip(box, _needed(estimator, box), strict=True)):
        if count <= _MOST[dimension]:
            axes.append(np.linspace(low, high, max(int(count), usual or _USUAL[dimension])))
        else:
            axes.append(_uneven_axis(data, estimator, axis, low, high))
    return tuple(axes)


def _needed(estimator: Estimator, box: Floats) -> Floats:
    return np.diff(box).ravel() / _steps(estimator) + 2


def _steps(estimator: Estimator) -> Floats:
    """Return the longest steps that still show the kernel's shape."""
    widths = estimator.narrowest
    if estimator.dimension > 1:
        widths = np.maximum(widths, estimator.widths / 3)
    return widths / _STEPS_A_BANDWIDTH[estimator.dimension]


def _uneven_axis(
    data: WeightedSample, estimator: Estimator, axis: int, low: float, high: float
) -> Floats:
    dimension = data.dimension
    # A curve must be quite 0 where it jumps, or the area under the jump would count.
    reach = estimator.reach[axis] * (1.8 if dimension == 1 else 1)
    values = occupied(data, lattice_steps(data, estimator), axis)
    if data.period:
        values = np.concatenate([values + turn * data.period for turn in (-1, 0, 1)])
    SILENT.check()
    values = values[(values > low - reach) & (values < high + reach)]
    if not len(values):
        return np.linspace(low, high, _USUAL[dimension])
    anchor = float(np.median(values[:: len(values) // 200_000 + 1]))
    for steps in (4, 2, 1, 0.5):
        step = _steps(estimator)[axis] / steps
        plan = (values, anchor, step, math.ceil(reach / step) + 1)
        most = _MOST_UNEVEN[dimension] if steps <= 1 else _MOST[dimension]
        if covering_runs(*plan)[1].sum() <= most:
            nodes = covering_nodes(*plan)
            return np.unique([low, *nodes[(nodes > low) & (nodes < high)], high])
    if dimension > 1:
        # Where no affordable axis resolves every row, put the nodes where most rows are.
        quantiles = np.quantile(data.subsample.points[:, axis], np.linspace(0, 1, _MOST[dimension]))
        return np.unique([low, *np.clip(quantiles, low, high), high])
    raise InputError(
        "The bandwidth is too small for the spread of the data: the curve would need more than "
        f"{_MOST_UNEVEN[1]:,} points. Smooth more, or narrow the range.",
        SMOOTH_AUTOMATICALLY,
    )


def places_for(
    samples: Samples, estimators: Sequence[Estimator], params: Tabulation
) -> tuple[Places, ...]:
    """Return each group's places. Groups share them unless one would then be unresolved."""
    space, dimension = samples.space, samples.dimension
    pairs = list(zip(samples.groups, estimators, strict=True))
    if params.at is not None:
        _check_length(len(params.at) * len(pairs))
        return (_asked_places(space, np.array(params.at)),) * len(pairs)
    boxes = [range_of(space, sample.data, estimator, params.range) for sample, estimator in pairs]
    whole = enclosing(boxes)
    if params.grid is not None:
        if len(params.grid) not in (1, dimension):
            raise InputError(
                f"Points in the table takes one number, or {dimension}: one for each column.",
                settings=["grid"],
            )
        counts = [int(count) for count in params.grid] * (dimension // len(params.grid))
        _check_length(math.prod(counts) * len(pairs))
        return (Places(space, _even(whole, counts)),) * len(pairs)
    if dimension > 3:
        return tuple(_at_rows(space, s, box) for (s, _), box in zip(pairs, boxes, strict=True))
    needed = np.max([_needed(estimator, whole) for estimator in estimators], axis=0)
    if needed.max() <= _MOST[dimension]:
        counts = [max(int(count), _USUAL[dimension]) for count in needed]
        return (Places(space, _even(whole, counts)),) * len(pairs)
    return tuple(
        Places(space, resolving_axes(sample.data, estimator, box))
        for (sample, estimator), box in zip(pairs, boxes, strict=True)
    )


def _even(box: Floats, counts: Sequence[int]) -> tuple[Floats, ...]:
    return tuple(np.linspace(a, b, count) for (a, b), count in zip(box, counts, strict=True))


def _check_length(lines: int) -> None:
    if lines > _MOST_LINES:
        raise InputError(
            f"The table would have {lines:,} lines, which would pass the memory limit of 2 GB. "
            f"Ask for fewer points: the most is {_MOST_LINES:,} lines.",
            Edit("Use the default grid", {"grid": None}),
        )


def _asked_places(space: Space, points: Floats) -> Places:
    if space.dimension > 1 and points.shape == (space.dimension, 1):
        points = points.T
    working = working_places(space, points, "at")
    return Places(space, scattered=working, as_asked=points)


def working_places(space: Space, points: Floats, setting: str) -> Floats:
    """Return a setting's points (p, d) in working coordinates, having checked them."""
    if points.shape[1] != space.dimension:
        raise InputError(
            f"Each point needs one coordinate for each column: {space.dimension}, "
            f"not {points.shape[1]}.",
            settings=[setting],
        )
    working = space.to_working(points)
    if not np.all(np.abs(working) < 1e100):
        needs = [f"be above {t.lowest:g}{space.on_scale}" for t in space.transforms if t.nonlinear]
        need = "be a longitude and a latitude" if space.projection else "be below 10¹⁰⁰"
        raise InputError(
            f"Each point that you give must {needs[0] if needs else need}.", settings=[setting]
        )
    return working


def _at_rows(space: Space, sample: Sample, box: Floats) -> Places:
    """Beyond three columns any useful grid is too large, so the rows stand in for one."""
    points = sample.data.points
    inside = np.flatnonzero(np.all((points >= box[:, 0]) & (points <= box[:, 1]), axis=1))
    chosen = inside[spread_out_rows(len(inside), ROWS_TABULATED)]
    return Places(space, scattered=points[chosen], rows=sample.rows[chosen])


def stacked(
    samples: Samples,
    name: str,
    title: str,
    parts: Sequence[tuple[Sample, Mapping[str, Any]]],
    *,
    headings: Mapping[str, str] | None = None,
    features: Sequence[FeatureIds] | None = None,
) -> TableSpec:
    """Return one table from each group's columns, with a `group` column first if grouped.

    Coordinates get the columns' own names as headings, besides any `headings` given.
    """
    arrays = [{key: np.asarray(values) for key, values in part.items()} for _, part in parts]
    columns = {
        key: np.concatenate([part[key] for part in arrays]) if len(arrays) > 1 else values
        for key, values in arrays[0].items()
    }
    columns = {k: v.astype(object) if v.dtype.kind == "U" else v for k, v in columns.items()}
    if samples.grouped:
        names = np.array([sample.name for sample, _ in parts], object)
        lengths = [len(next(iter(part.values()))) for part in arrays]
        columns = {"group": np.repeat(names, lengths), **columns}
    own = {**samples.space.headings, "group": samples.group_title, **(headings or {})}
    return TableSpec(
        name=name,
        title=title,
        columns=columns,
        headings={key: heading for key, heading in own.items() if key in columns},
        features=None if features is None else FeatureIds.joined(features),
    )


def summarised(
    samples: Samples,
    of_group: Callable[[Sample], Mapping[str, Any]],
    overall: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Return the one sample's entries, or else the `overall` ones and a `groups` mapping."""
    if not samples.grouped:
        return {**(overall or {}), **of_group(samples.groups[0])}
    groups = {
        sample.name: {"n": sample.data.n, **(of_group(sample) if sample in samples.groups else {})}
        for sample in samples.all
    }
    return {**(overall or {}), "groups": groups}
