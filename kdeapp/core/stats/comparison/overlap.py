"""The overlap Δ = ∫ min(f₁, f₂) of two distributions (Weitzman's coefficient), and its interval.

Noise lowers ∫ min(f̂₁, f̂₂) and smoothing raises it, so the interval is not built around that. It
uses Δ = 1 − [P₁(A) − P₂(A)], where A is the set on which f₁ > f₂. The estimates only choose A, and
the shares P are counted from the rows, unsmoothed, in two ways:

- With the A of all rows. Each row helps to put itself on its own side, so Δ comes out too low.
- With each unit scored by the A of the others. No A does better than the true one, so Δ comes out
  too high.

The interval runs from the lower limit of the first to the upper limit of the second. The method is
our own; the study `overlap` measures it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth.ties import tied_share
from kdeapp.core.stats.comparison.design import Design
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.resampling.plan import units_of

_MOST_VALUES = {1: 12, 2: 30}
_MOST_SINGLE = 0.1
"""Values are categories if their effective number 1/Σp² is at most that, and at most this share of
the rows have a value of their own. Judgements, checked by the study `overlap`."""
_FOLDS = 20
"""Blocks and subjects are left out in this many sets. A judgement, for speed."""


@dataclass(frozen=True)
class Overlap:
    estimate: float
    """The `area`, unless that lies outside the interval; then the `corrected` value."""
    area: float
    """∫ min(f̂₁, f̂₂); or if `counted`, Σ min(p̂₁, p̂₂) over the distinct values."""
    counted: bool = False
    lower: float = np.nan
    upper: float = np.nan
    corrected: float = np.nan
    """Between the two counts, where their biases cancel. It is noisier than the area."""


@dataclass(frozen=True, eq=False)
class _SharedCells:
    """Both groups' rows in the same cells: a grid's nodes, or the distinct values."""

    of_rows: Sequence[Ints]
    """For each group, the cell of each row. One past the last is for rows off the grid."""
    count: int
    smooth: Callable[[Floats], Floats]
    """From weights in the cells to a density in them."""
    own_height: Floats
    """The density that a unit of weight gives to its own cell."""

    def density(self, group: int, weights: Floats) -> Floats:
        masses = np.bincount(self.of_rows[group], weights, self.count + 1)
        return np.append(self.smooth(masses[:-1] / max(masses.sum(), 1e-300)), 0)


def overlap_of(pair: KDEPair) -> Overlap:
    if (cells := _categories(pair)) is None:
        area = pair.overlap()
        return Overlap(area, area)
    shares = [cells.density(k, data.rows().weights) for k, data in enumerate(pair.datasets)]
    area = float(np.minimum(shares[0], shares[1]).sum())
    return Overlap(area, area, counted=True)


def with_interval(
    pair: KDEPair, design: Design, level: float, progress: Progress = SILENT
) -> Overlap:
    found, cells = overlap_of(pair), _categories(pair) or _nodes(pair)
    weights = [data.rows().weights for data in design.datasets]
    densities = [cells.density(group, own) for group, own in enumerate(weights)]
    seen = [_sides(densities[0][rows], densities[1][rows]) for rows in cells.of_rows]
    shares = design.of_shares(seen, level)
    fitted = _means(weights, seen)
    if found.counted:
        held_out = np.clip(
            fitted + _optimism(densities, shares.sizes) * np.array([-0.5, 0.5]), 0, 1
        )
    elif design.independent:
        held_out = _means(weights, _without_own_row(cells, design, densities))
    else:
        held_out = _means(weights, _without_own_fold(cells, design, progress))
    # To first order the counts lie apart by 2K(0)/∫K² times the second one's bias. That is
    # 2 for categories, and 2^(1 + d/2) for a Gaussian kernel.
    weight = 0.5 if found.counted else 2 ** (-1 - pair.first.data.dimension / 2)
    first, second = weight * fitted + (1 - weight) * held_out
    gaps = [
        shares.difference(fitted, level)[1],
        shares.difference(held_out, level)[0],
        first - second,
    ]
    lower, upper, corrected = np.clip(1 - np.array(gaps), 0, 1).tolist()
    estimate = found.area if lower - 1e-9 <= found.area <= upper + 1e-9 else corrected
    lower, upper = min(lower, estimate), max(upper, estimate)
    return Overlap(estimate, found.area, found.counted, lower, upper, corrected)


def _means(weights: Sequence[Floats], sides: Sequence[Floats]) -> Floats:
    return np.array([own @ scores for own, scores in zip(weights, sides, strict=True)])


def _optimism(shares: Sequence[Floats], sizes: Floats) -> float:
    """Return by how much P₁(A) − P₂(A) would fall in new rows, for categories.

    Leaving a row out would flip a whole category wherever two counts are equal. By Stein's lemma a
    category whose shares differ by d, with a standard error s, loses s φ(d/s). The factor √2
    makes the estimate of that unbiased at d = 0.
    """
    errors = np.sqrt(sum(p * np.maximum(1 - p, 0) / n for p, n in zip(shares, sizes, strict=True)))
    scores = (shares[0] - shares[1]) / np.maximum(errors, 1e-12)
    return float(errors @ np.exp(-(scores**2) / 2) / np.sqrt(np.pi))


def _sides(first: Floats, second: Floats) -> Floats:
    """Return 1 where the first density is the higher, 0 where the second is, and ½ at a tie."""
    tied = np.abs(first - second) <= 1e-9 * max(first.max(), second.max())
    return np.where(tied, 0.5, first > second)


def _without_own_row(
    cells: _SharedCells, design: Design, densities: Sequence[Floats]
) -> list[Floats]:
    sides = []
    for group, (data, rows) in enumerate(zip(design.datasets, cells.of_rows, strict=True)):
        own = data.rows().weights if data.sampling else 1 / data.effective_n
        heights = [density[rows] for density in densities]
        rest = np.maximum(heights[group] - own * np.append(cells.own_height, 0)[rows], 0)
        heights[group] = rest / np.maximum(1 - own, 1e-12)
        sides.append(_sides(*heights))
    return sides


def _without_own_fold(cells: _SharedCells, design: Design, progress: Progress) -> list[Floats]:
    folds = [units % _FOLDS for units in units_of(design.datasets, design.plans).members]
    sides: list[Floats] = [np.empty(data.n) for data in design.datasets]
    for fold in range(_FOLDS):
        progress.check()
        first, second = (
            cells.density(group, data.rows().weights * (folds[group] != fold))
            for group, data in enumerate(design.datasets)
        )
        scores = _sides(first, second)
        for own, rows, of_rows in zip(sides, folds, cells.of_rows, strict=True):
            own[rows == fold] = scores[of_rows[rows == fold]]
    return sides


def _categories(pair: KDEPair) -> _SharedCells | None:
    """Return the distinct values as cells, if they are as few as a rating's or a small count's."""
    first, second = pair.datasets
    most = _MOST_VALUES[first.dimension]

    def make() -> tuple[Ints, int]:
        cells = np.zeros(first.n + second.n, np.intp)
        for column in np.concatenate([first.points, second.points]).T:
            values, places = np.unique(column, return_inverse=True)
            cells = np.unique(cells * len(values) + places, return_inverse=True)[1]
        repeats = [data.rows().weights * data.total for data in pair.datasets]
        counts = np.bincount(cells, np.concatenate(repeats) if first.frequency else None)
        shares = counts / counts.sum()
        few = shares @ shares >= 1 / most and shares[counts < 1.5].sum() <= _MOST_SINGLE
        return (cells, len(counts)) if few else (cells[:0], 0)

    if max(tied_share(first), tied_share(second)) < 0.5 / most:
        return None
    cells, count = first.remember(("categories", second.token), make)
    return (
        _SharedCells(np.split(cells, [first.n]), count, np.asarray, np.ones(count))
        if count
        else None
    )


def _nodes(pair: KDEPair) -> _SharedCells:
    """Return the nodes of the pair's grid as cells, with each row in the nearest."""
    kde = pair.first
    source, grid = kde.layout.grid, kde.grid
    count = int(np.prod(grid.shape))
    inner = np.ix_(*map(np.searchsorted, source.axes, grid.axes))

    def smooth(masses: Floats) -> Floats:
        counts = np.zeros(source.shape)
        counts[inner] = masses.reshape(grid.shape)
        return kde.apply(counts).ravel()

    def nearest(points: Floats) -> Ints:
        places, on_grid = [], np.ones(len(points), bool)
        for column, nodes, step in zip(points.T, grid.axes, grid.steps, strict=True):
            if grid.period:
                places.append(np.round((column - nodes[0]) / step).astype(np.intp) % len(nodes))
            else:
                places.append(np.searchsorted((nodes[1:] + nodes[:-1]) / 2, column))
                on_grid &= np.abs(nodes[places[-1]] - column) <= step
        return np.where(on_grid, np.ravel_multi_index(places, grid.shape), count)

    middle = np.ravel_multi_index([side // 2 for side in grid.shape], grid.shape)
    if kde.estimator.area is not None:
        middle = np.argmax(kde.values)
    inflation = np.broadcast_to(pair.grid_inflation(), grid.shape).ravel()
    height = smooth(np.eye(1, count, int(middle))[0])[middle] / inflation[middle]
    return _SharedCells(
        [nearest(data.points) for data in pair.datasets], count, smooth, height * inflation
    )
