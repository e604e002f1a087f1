"""A weighted sample: its moments, quantiles, robust scale, rounding step, bins and subsamples."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, TypeVar

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.cache import Cache, new_token
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.lattice import Lattice, condense

T = TypeVar("T")

LARGE = 50_000
"""Above this many rows, one or two columns are binned first, and rough statistics use a subsample
of `_SUBSAMPLE_SIZE`. Both are judgements, which trade a small error for speed."""
_SUBSAMPLE_SIZE = 4096
_BLOCK = 1 << 16
_LATTICE_NODES = {1: (1 << 13, 1 << 16, 1 << 19), 2: (512, 1024, 2048)}
_NEIGHBOURS = np.array([[0.5], [1.5]])
NORMAL_IQR = 1.3489795003921634
"""Derived: 2Φ⁻¹(¾)."""


@dataclass(frozen=True, eq=False)
class BinnedSample:
    """Bin centres with their weights, or the rows themselves in the same form."""

    points: Floats
    weights: Floats
    """They sum to 1."""
    squares: Floats
    """Each bin's sum of squared row weights. They sum to 1 / the sample's size."""
    binning_variance: Floats
    """The variance that binning added on each axis, on average; 0 for the rows themselves."""


class WeightedSample:
    """Immutable finite points of shape (n, d), with positive weights if any.

    Frequency weights count repeated rows. With a `period`, the one column is an angle; its
    values are cut open where they are sparsest, so that a mean and a spread make sense.
    `rounding` gives each column's step, or 0, where a map projection has pulled rounded values
    apart, so that their ties no longer show it. `subjects` numbers each row's subject from 0,
    for the automatic bandwidth.
    """

    shared: ClassVar[bool] = True

    def __init__(
        self,
        points: Floats,
        weights: Floats | None = None,
        *,
        frequency: bool = False,
        period: float | None = None,
        extent: Floats | None = None,
        rounding: Floats | None = None,
        subjects: Ints | None = None,
        cache: Cache | None = None,
    ) -> None:
        self.points = points[:, None] if points.ndim == 1 else points
        self.weights = weights
        self.frequency = frequency and weights is not None
        self.period = period
        self.rounding = rounding
        self.subjects = subjects
        self.cache = cache or Cache()
        self.token = new_token()
        self.n: int = len(self.points)
        self.dimension: int = self.points.shape[1]
        if extent is not None:
            self.extent = extent

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Cache a stage of work on this sample. `key` must hold all else that it depends on."""
        return self.cache.remember((self.token, key), make)

    def with_points(self, points: Floats) -> "WeightedSample":
        """Return the same rows and weights at other coordinates, such as standardised ones."""
        return WeightedSample(
            points, self.weights, frequency=self.frequency, subjects=self.subjects, cache=self.cache
        )

    def subset(self, rows: Ints | Bools) -> "WeightedSample":
        """Return the sample of some rows, given by number or as a mask."""
        return WeightedSample(
            self.points[rows],
            None if self.weights is None else self.weights[rows],
            frequency=self.frequency,
            period=self.period,
            rounding=self.rounding,
            subjects=None if self.subjects is None else self.subjects[rows],
            cache=self.cache,
        )

    def marginal(self, axes: Sequence[int]) -> "WeightedSample":
        """Return the sample of some of the columns."""
        if list(axes) == list(range(self.dimension)):
            return self
        key = (self.token, "marginal", tuple(axes))
        data = self.cache.find(key)
        if data is None:
            data = self.with_points(np.asfortranarray(self.points[:, list(axes)]))
            data.rounding = None if self.rounding is None else self.rounding[list(axes)]
            self.cache.store(key, data, data.points.nbytes)
        return data

    @property
    def sampling(self) -> bool:
        """Whether the rows have sampling weights."""
        return self.weights is not None and not self.frequency

    @cached_property
    def total(self) -> float:
        return float(self.n if self.weights is None else self.weights.sum())

    @cached_property
    def effective_n(self) -> float:
        """The n of every formula: the count, or Kish's (Σw)² / Σw² for sampling weights."""
        if self.weights is None or self.frequency:
            return self.total
        return self.total**2 / float(self.weights @ self.weights)

    @cached_property
    def extent(self) -> Floats:
        """The least and greatest value of each column, as (d, 2)."""
        return np.array([ends_of(column) for column in self.points.T])

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def covariance(self) -> Floats:
        """The sample covariance, with divisor n − 1."""
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        # Sums about a central row don't cancel when the values are large and close together.
        centre = self.middle
        first, second = np.zeros(self.dimension), np.zeros((self.dimension, self.dimension))
        for rows in chunks(self.n, 1 << 15):
            SILENT.check()
            block = self.points[rows] - centre
            weighted = block if self.weights is None else block * self.weights[rows, None]
            first += weighted.sum(axis=0)
            second += np.einsum("ni,nj->ij", weighted, block)
        shift = first / self.total
        covariance = second / self.total - np.outer(shift, shift)
        return centre + shift, covariance * (self.effective_n / max(self.effective_n - 1, 1e-9))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Return quantiles of each column, as (len(probabilities), d).

        They are R's type 7, with weights over `effective_n` ranks; a large sample's come from
        its lattice, and are right to a small fraction of the interquartile range.
        """
        ranks = np.asarray(probabilities) * (self.effective_n - 1)
        below = np.floor(ranks)
        result = np.empty((len(ranks), self.dimension))
        for axis in range(self.dimension):
            values, cumulative = self._ordered(axis)
            lower, upper = values.take(cumulative.searchsorted(below + _NEIGHBOURS), mode="clip")
            result[:, axis] = lower + (ranks - below) * (upper - lower)
        return result

    @cached_property
    def middle(self) -> Floats:
        """The median of each column of the subsample."""
        return self.quantiles([0.5])[0] if self.subsample is self else self.subsample.middle

    def _ordered(self, axis: int) -> tuple[Floats, Floats]:
        def make() -> tuple[Floats, Floats]:
            if self.n > LARGE:
                binned = self.marginal([axis]).binned(self.subsample.spread[[axis]] / 200)
                values, weights = binned.points[:, 0], binned.weights
            elif self.weights is None:
                return np.sort(self.points[:, axis]), np.arange(1.0, self.n + 1)
            else:
                values, weights = self.points[:, axis], self.rows().weights
            order = np.argsort(values, kind="stable")
            return values[order], np.cumsum(weights[order]) * self.effective_n

        return self.remember(("ordered", axis), make)

    @cached_property
    def spread(self) -> Floats:
        """A positive scale for each column that outliers don't inflate.

        It is the smaller of the standard deviation and the interquartile range / 1.349. Where
        ties make that range 0, wider ranges take its place.
        """
        spread = np.sqrt(np.diag(self.covariance))
        robust = np.zeros(self.dimension)
        for tail, normal_range in ((0.25, NORMAL_IQR), (0.1, 2.563103), (0.01, 4.652696)):
            if not robust.all():
                low, high = self.quantiles([tail, 1 - tail])
                robust = np.where(robust > 0, robust, (high - low) / normal_range)
        return np.where(robust > 0, np.minimum(spread, robust), spread)

    @cached_property
    def resolution(self) -> Floats:
        """The step to which each column seems rounded, or 0.

        It is the typical gap between a repeated value and its nearest neighbour, where at
        least half of the rows repeat a value.
        """
        steps = np.zeros(self.dimension)
        subsample = self.subsample
        for axis, column in enumerate(subsample.points.T):
            if subsample.frequency:
                values, inverse = np.unique(column, return_inverse=True)
                counts = np.bincount(inverse, subsample.weights)
            elif np.diff(subsample._ordered(axis)[0]).all():
                continue
            else:
                values, counts = np.unique(column, return_counts=True)
            tied = counts > 1
            if len(values) > 1 and counts[tied].sum() >= counts.sum() / 2:
                gaps = np.diff(values)
                nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[tied]
                order = np.argsort(nearest)
                share = np.cumsum(counts[tied][order])
                steps[axis] = nearest[order][np.searchsorted(share, share[-1] / 2)]
        return steps if self.rounding is None else np.maximum(steps, self.rounding)

    def as_rounded(self, axis: int) -> Floats:
        """Return a column, with the ties restored that its `rounding` implies."""
        column = self.points[:, axis]
        if self.rounding is None or not (step := self.rounding[axis]):
            return column
        return np.round(column / step) * step

    @property
    def subsample(self) -> "WeightedSample":
        """This sample, or if it is `LARGE` a fixed stratified subsample of it."""
        return self if self.n <= LARGE else self._fixed_subsample

    @cached_property
    def _fixed_subsample(self) -> "WeightedSample":
        return self.subset(spread_out_rows(self.n, _SUBSAMPLE_SIZE))

    def rows(self, which: Ints | slice = slice(None)) -> BinnedSample:
        """Return the rows, or some of them, unbinned. Each weight is a share of the whole."""
        points, unbinned = self.points[which], np.zeros(self.dimension)
        if self.weights is None:
            weights, squares = np.broadcast_to([[1 / self.n], [self.n**-2.0]], (2, len(points)))
            return BinnedSample(points, weights, squares, unbinned)
        weights = self.weights[which] / self.total
        squares = weights / self.total if self.frequency else weights**2
        return BinnedSample(points, weights, squares, unbinned)

    def binned(self, steps: Floats) -> BinnedSample:
        """Return the sample linearly binned at `steps` or finer, if that saves work."""
        lattice = self.lattice(steps)
        if lattice is None:
            return self.rows()

        def make() -> BinnedSample:
            used = np.nonzero(lattice.weights)
            nodes = np.column_stack([axis[i] for axis, i in zip(lattice.axes, used, strict=True)])
            outlying = self.rows(lattice.outlying)
            return BinnedSample(
                np.concatenate([nodes, outlying.points]),
                np.concatenate([lattice.weights[used] / self.total, outlying.weights]),
                np.concatenate([lattice.squares[used] / self.total**2, outlying.squares]),
                lattice.steps**2 / 6,
            )

        return self.remember(("binned", lattice.weights.shape), make)

    def lattice(self, steps: Floats) -> Lattice | None:
        """Return the coarsest lattice that is at least this fine, if one saves any work."""
        if self.n <= LARGE:
            return None
        box = self._lattice_box
        for nodes in _LATTICE_NODES.get(self.dimension, ()):
            if nodes**self.dimension > 4 * self.n:
                break
            if ((box[:, 1] - box[:, 0]) / (nodes - 1) <= steps).all():
                return self._condensed(nodes)
        return None

    def _condensed(self, nodes: int) -> Lattice:
        box, clip = self._lattice_box, bool((self._lattice_box != self.extent).any())
        return self.remember(
            ("lattice", nodes),
            lambda: condense(
                self.points, self.weights, box, nodes, squared=self.sampling, clip=clip
            ),
        )

    @cached_property
    def _lattice_box(self) -> Floats:
        """The box that is binned: each column's central 99.6 %, with a margin."""
        low, high = self.subsample.quantiles([0.002, 0.998])
        margin = np.where(high > low, 0.6 * (high - low), math.inf)
        return np.clip(np.column_stack([low - margin, high + margin]), *self.extent.T[:, :, None])


def thinned(data: WeightedSample, most: int) -> WeightedSample:
    """Return the sample, or if it has more rows than this, a fixed subsample of so many."""
    if data.n <= most:
        return data

    def make() -> WeightedSample:
        if data.weights is None or data.sampling or data.total <= most:
            part = data.subset(spread_out_rows(data.n, most))
        else:
            # The same draw as from the rows written out in full.
            ranks = spread_out_rows(int(data.total), most)
            rows = np.searchsorted(np.cumsum(data.weights), ranks + 0.5)
            part = WeightedSample(data.points[rows], rounding=data.rounding, cache=data.cache)
        return part if np.all(np.diff(part.extent) > 0) else _with_extremes(part, data)

    return data.remember(("thinned", most), make)


def _with_extremes(part: WeightedSample, data: WeightedSample) -> WeightedSample:
    """Add each column's least and greatest row, so that no column of the part is constant."""
    rows = np.union1d(data.points.argmin(axis=0), data.points.argmax(axis=0))
    return WeightedSample(
        np.vstack([part.points, data.points[rows]]), rounding=data.rounding, cache=data.cache
    )


def ends_of(values: Floats) -> tuple[float, float]:
    """Return the least and greatest value, or NaN if any is, reading main memory only once."""
    parts = (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))
    lows, highs = np.array([(part.min(), part.max()) for part in parts]).T
    return lows.min(), highs.max()


@lru_cache(maxsize=8)
def spread_out_rows(n: int, count: int) -> Ints:
    """Return a stratified sample of range(n): one at random from each of `count` equal strata.

    The choice is the same every time. Unlike every k-th row, it cannot fall in step with a pattern
    in the file.
    """
    if count >= n:
        return np.arange(n)
    edges = np.arange(count + 1) * n // count
    return edges[:-1] + (np.random.default_rng(0).random(count) * np.diff(edges)).astype(np.intp)
