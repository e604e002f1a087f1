"""The double sums ψ_r(s) = ΣΣ wᵢwⱼ (−Δ)^r φ_s(Xᵢ − Xⱼ), of which every selector is made.

ψ_r(s) estimates the roughness ∫‖D^r f‖² with a Gaussian pilot of standard deviation s (Wand and
Jones 1995, section 3.5). The differences are tabulated once for each range of s, and cached.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth.differences import Differences, DifferenceTable
from kdeapp.core.stats.bandwidth.normal import ROOT2, gaussian_functional, normal_width
from kdeapp.core.stats.bandwidth.pairing import AugmentedSample, all_differences, nearby_differences
from kdeapp.core.stats.bandwidth.selection import CriterionCurve, typical_width
from kdeapp.core.stats.bandwidth.subjects import within_subjects
from kdeapp.core.stats.bandwidth.ties import copied_share, independent_size, tied_share
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.lattice import Lattice
from kdeapp.core.stats.sample import LARGE, BinnedSample, WeightedSample

EXACT_ROWS = 1200
"""The most rows whose pairs are all listed. A limit on time, above which many columns are
subsampled."""


@dataclass(frozen=True)
class _Plan:
    """How differences are tabulated in one dimension: a trade of binning error against speed."""

    exact_rows: int
    """Up to this many rows, listing every pair is as quick as a grid."""
    span: float
    """One table serves widths from s to span·s."""
    steps: float
    """Grid steps in the least of them."""
    reach: float
    """Pairs count up to this many of the greatest."""


_PLANS = {1: _Plan(0, 32, 3, 9), 2: _Plan(150, 2, 2.5, 7), 3: _Plan(EXACT_ROWS, 2, 2, 6)}
_MANY_COLUMNS = _Plan(EXACT_ROWS, 2, 0, 6)


@dataclass(frozen=True, eq=False)
class PairSums:
    """A sample's double sums, in coordinates sphered by the reference covariance matrix `frame`.

    So a width h here stands for the bandwidth matrix h²·frame. Rows are reflected in `bounds`, so
    that a jump at a bound doesn't count as roughness, and angles are wrapped.
    """

    data: WeightedSample
    frame: Floats
    size: float
    """The n of the formulas. Pairs of a row with itself have the weight 1 / n in all."""
    bounds: Floats | None = None
    progress: Progress = SILENT
    by_subject: bool = False
    """Whether `between_rows` also leaves out the pairs within the data's subjects."""
    _tables: dict[Hashable, DifferenceTable] = field(default_factory=dict, init=False)

    @classmethod
    def of_units(
        cls, data: WeightedSample, frame: Floats, bounds: Floats | None, progress: Progress
    ) -> "PairSums":
        """Return the sums for an automatic rule, which allows for copied rows and for subjects."""
        return cls(data, frame, independent_size(data), bounds, progress, by_subject=True)

    @property
    def dimension(self) -> int:
        return self.data.dimension

    def roughness(self, order: int, width: float) -> float:
        """Return ΣΣ wᵢwⱼ (−Δ)^r φ_s(Xᵢ − Xⱼ): R_r of the estimate with bandwidth s/√2."""
        used = min(width, self._flat_width)
        total = float(self.around(used).roughness(order, np.array([used]))[0])
        # It is a square, but mirrored or sampled pairs can leave it a little below 0.
        return max(total, 1e-3 * gaussian_functional(self.dimension, order, width) / self.size)

    def roughnesses(self, order: int, widths: Floats) -> Floats:
        """Return `roughness` for an array of widths."""
        widths = np.minimum(widths, self._flat_width)
        levels = self._level(widths)
        totals = np.empty(widths.shape)
        for level in set(levels.flat):
            some = widths[levels == level]
            totals[levels == level] = self.around(float(some.min())).roughness(order, some)
        return totals

    def between_rows(self, order: int, widths: Floats) -> Floats:
        """Return the mean of (−Δ)^r φ_s(Xᵢ − Xⱼ) over i ≠ j, which leaves each row out."""
        at_zero = gaussian_functional(self.dimension, order, widths)
        own, share = at_zero / self.size, 1 / self.size
        if self._mates is not None:
            alone = 1 / self.data.effective_n
            own = at_zero * alone + self._mates.roughness(order, widths)
            if copies := copied_share(self.data):
                own = np.maximum(own, at_zero * (alone + copies))
            share = min(alone + float(self._mates.weights.sum()), 0.9)
        return (self.roughnesses(order, widths) - own) / (1 - share)

    @cached_property
    def _mates(self) -> Differences | None:
        mates = within_subjects(self.data) if self.by_subject else None
        return mates and Differences(mates.points @ whitener(self.frame), mates.weights)

    def variance(self, order: int, widths: Floats) -> Floats:
        """Return the leading term of the estimate's integrated variance, R_r(φ_h) / n."""
        return gaussian_functional(self.dimension, order, ROOT2 * widths) / self.size

    def least_width(self, steps: Floats) -> float:
        """Return the width at which the kernel spans `steps` (data units) along every axis."""
        return float(np.max(steps / Estimator(self.frame).narrowest))

    def in_data_units(self, matrix: Floats) -> Floats:
        """Return the bandwidth that a variance matrix in these coordinates stands for."""
        widths = np.sqrt(np.diag(self.frame))
        back = np.linalg.inv(whitener(self.frame) * widths[:, None]) * widths
        result = back.T @ matrix @ back
        return (result + result.T) / 2

    def curve_in_data_units(self, curve: CriterionCurve, order: int) -> CriterionCurve:
        """Return a criterion that estimates an integrated squared error, in the data's units."""
        unit = typical_width(self.frame)
        return CriterionCurve(
            curve.widths * unit, curve.values / unit ** (self.dimension + 2 * order)
        )

    def around(self, width: float) -> DifferenceTable:
        """Return a table that serves this width, and is shared with those near it."""
        least = self._first_width * self._plan.span ** float(self._level(width))
        return self.covering(least, min(least * self._plan.span, self._flat_width), finest=width)

    def covering(
        self, least: float, greatest: float, finest: float | None = None
    ) -> DifferenceTable:
        """Return a table for widths in a range, of which none under `finest` will be used."""
        self.progress.check()
        # Where both ways are quick, counted rows go the way that they would if written out.
        rows = self.data.total if self.data.frequency and self.dimension == 2 else self.data.n
        if self.bounds is None and not self.data.period and rows <= self._plan.exact_rows:
            if None not in self._tables:
                every = all_differences(self._augmented(self.data.rows(), 0.0))
                self._tables[None] = DifferenceTable((every,))
            return self._tables[None]
        lattice = None
        if self.dimension == 1:
            step = np.sqrt(self.frame[0]) * (finest or least) / 1.5
            # Rounded values beat against a coarse lattice, and the beats pass for fine detail.
            lattice = self.data.lattice(step / 8) if tied_share(self.data) else None
            lattice = lattice or self.data.lattice(step)
        key = (least, greatest, lattice and lattice.weights.shape)
        if key not in self._tables:
            edges = None if self.bounds is None else self.bounds.tobytes()
            self._tables[key] = self.data.remember(
                ("offsets", self.frame.tobytes(), edges, key),
                lambda: self._tabulate(self._binned(lattice, least), least, greatest),
            )
        return self._tables[key]

    def _binned(self, lattice: Lattice | None, least: float) -> BinnedSample:
        if lattice:
            return self.data.binned(lattice.steps * 1.001)
        if self.dimension == 1 and self.data.n > LARGE:
            return _rounded(self.data, math.sqrt(self.frame[0, 0]) * least / 8, self.progress)
        return self.data.rows()

    @property
    def _plan(self) -> _Plan:
        return _PLANS.get(self.dimension, _MANY_COLUMNS)

    @property
    def _flat_width(self) -> float:
        """Past a whole turn the wrapped kernel is flat, so no sum changes any more."""
        return (self.data.period or math.inf) / math.sqrt(self.frame[0, 0])

    @property
    def _first_width(self) -> float:
        """Placed so that, for one column of smooth data, a single table serves the whole rule."""
        return (0.2 if self.dimension == 1 else 0.45) * normal_width(self.dimension, 0, self.size)

    def _level(self, widths: Floats | float) -> Floats:
        return np.floor(np.log(widths / self._first_width) / math.log(self._plan.span))

    def _tabulate(self, binned: BinnedSample, least: float, greatest: float) -> DifferenceTable:
        plan = self._plan
        reach = plan.reach * greatest
        step = least / plan.steps if plan.steps else 0.0
        sample = self._augmented(binned, reach)
        return DifferenceTable(nearby_differences(sample, step, reach, self.progress))

    def _augmented(self, binned: BinnedSample, reach: float) -> AugmentedSample:
        centre = self.data.middle
        points: Floats = binned.points - centre
        weights = binned.weights
        margins = reach * np.sqrt(np.diag(self.frame))
        if self.data.period:
            points, weights = _wrapped(points, weights, self.data.period, margins[0])
        elif self.bounds is not None:
            points, weights = _mirrored(points, weights, self.bounds - centre[:, None], margins)
        matrix = whitener(self.frame)
        binning_variance = 2 * float(np.mean(binned.binning_variance @ matrix**2))
        return AugmentedSample(points @ matrix, weights, len(binned.points), binning_variance)


def _rounded(data: WeightedSample, step: float, progress: Progress) -> BinnedSample:
    """Return one column rounded to a step too fine for any lattice across it."""
    centre, rows = data.middle[0], data.rows()
    cells, weights = [], []
    for part in chunks(data.n, 1 << 19):
        progress.check()
        own, inverse = np.unique(
            np.rint((rows.points[part, 0] - centre) / step), return_inverse=True
        )
        cells.append(own)
        weights.append(np.bincount(inverse, rows.weights[part]).astype(float))
    points, shares = centre + step * np.concatenate(cells), np.concatenate(weights)
    return BinnedSample(
        points[:, None], shares, shares / data.effective_n, np.array([step**2 / 12])
    )


def _wrapped(
    points: Floats, weights: Floats, period: float, margin: float
) -> tuple[Floats, Floats]:
    """Append the copies of the angles, whole turns away, that lie within `margin` of any."""
    low, high = points.min() - margin, points.max() + margin
    turns = math.ceil((high - low - margin) / period)
    parts = [(points, weights)]
    for turn in (*range(-turns, 0), *range(1, turns + 1)):
        images = points + turn * period
        near = (images[:, 0] > low) & (images[:, 0] < high)
        parts.append((images[near], weights[near]))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _mirrored(
    points: Floats, weights: Floats, bounds: Floats, margins: Floats
) -> tuple[Floats, Floats]:
    """Append the mirror images of the rows within `margins` of a bound."""
    rows = len(points)
    for axis, ends in enumerate(bounds):
        # Images of images fill the corners, but in many columns there would be 3^d of them.
        sources = len(points) if len(bounds) <= 3 else rows
        for end in ends[np.isfinite(ends)]:
            near = np.flatnonzero(np.abs(points[:sources, axis] - end) < margins[axis])
            images = points[near]
            images[:, axis] = 2 * end - images[:, axis]
            points, weights = np.vstack([points, images]), np.append(weights, weights[near])
    return points, weights
