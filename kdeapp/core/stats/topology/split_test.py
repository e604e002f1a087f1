"""A test of each peak in three to six dimensions, by sample splitting. It is this project's own.

One half of the units proposes peaks, and the pass that joins each to a higher one. The other half
tests them, so that nothing is tested on the rows that suggested it. If a peak is no peak of its
own, the smoothed density at the pass is at least that at the lower of the two tops. So both tops
must stand above the pass (an intersection-union test), each by the z-score of a difference of two
kernel sums.

Peaks are tested in the order that the first half gives, and none scores more than the one before.
The median z over several halvings uses every row, so p = Φ(−√2 z). That factor is right where all
halves propose the same places. For a flat top, where they don't, the `verdict` study measures the
test's size. The constants are judgements, tried on other samples than that study's.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.basins import Basins, mode_numbers
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.merge_tree import elder_rule
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.resampling.unit_rows import UnitRows, unit_rows
from kdeapp.core.stats.sample import spread_out_rows
from kdeapp.core.stats.topology.peak_test import PeakTest
from kdeapp.core.stats.topology.rounding import SMOOTH

HALVINGS = 5
"""Each serves twice, with the halves' roles exchanged."""
KERNELS_BETWEEN = 7.0
NARROWEST_ALONG = 0.5
"""Along the line between two peaks, the kernel's SD is their distance over `KERNELS_BETWEEN`, but
from `NARROWEST_ALONG` to 1 bandwidth. The bandwidth is widest there, and would fill the valley."""
WIDEST_ACROSS = 3.0
ROWS_WANTED = 45.0
"""Across that line, the kernel is widened up to `WIDEST_ACROSS` times, until it takes in so many
effective rows at each top. In six columns it would otherwise hold too few."""
HANDICAP = 0.2
"""An uneven kernel takes in more of an arc where that runs across it, which would give a ring two
peaks. So its sums at the tops are divided by this power of its SDs' ratio. Calibrated on rings."""
MOST_PROPOSED = 24
_MOST_PROPOSING = 4000  # Rows. This and the next two limit the time.
_MOST_ROWS = 40_000
_STARTS = 120
_FEWEST_ROWS = 2.0  # Effective rows under a proposed peak.
_SAME_PEAK = 0.3  # Ascents that come this close, in bandwidths, go on as one.
_TOLERANCE = 0.01
_MOST_STEPS = 60
_STEPS_TO_CREST = 3
_TURNS = 4
_ALONG_WHILE_TURNING = 0.7
_APART = 1.5  # Tops that come closer than this, in bandwidths, are one to the uneven kernel.
_BENT = 2.0
_ALONG = np.linspace(0, 1, 13)[1:-1, None]
_HOPELESS = -3.0  # The z of a peak that a half doesn't propose. Its p-value is 1 to four digits.
_LEAST_P = 1e-12


def split_test(
    kde: DifferentiableKDE, basins: Basins, plan: ResamplingPlan, progress: Progress = SILENT
) -> PeakTest:
    """Test each mode. The highest has the p-value 0, since there is always one."""
    count = len(basins.modes)
    if count == 1:
        return _combined(np.zeros((1, 1)))
    whitening, found = kde.whitening, []
    ripple = float(np.max(SMOOTH * kde.data.resolution / kde.estimator.narrowest))
    narrowest = min(max(NARROWEST_ALONG, ripple), 1)
    rng = np.random.default_rng([plan.seed, plan.stream])
    rows = unit_rows(kde.data, plan, whitening.whiten, _MOST_ROWS)
    for done in range(HALVINGS):
        progress.report("Testing the peaks", done, HALVINGS)
        pair = rows.halves(rng)
        found += [_one_way(*roles, narrowest, progress) for roles in (pair, pair[::-1])]
    peaks, scores = map(np.concatenate, zip(*found, strict=True))
    numbers = mode_numbers(kde, basins, peaks @ whitening.root + whitening.centre, progress)
    table = np.full((len(found), count + 1), _HOPELESS)
    turns = np.repeat(np.arange(len(found)), [len(some) for some, _ in found])
    # A half may put the highest peak's top on a bump beside it.
    gaps = np.linalg.norm(peaks - whitening.whiten(basins.modes[0]), axis=1)
    for turn in np.unique(turns).tolist():
        likely = np.flatnonzero((turns == turn) & (scores > 0))
        numbers[likely[np.argmin(gaps[likely])]] = 1
    np.maximum.at(table, (turns, numbers), scores)
    return _combined(table[:, 1:])


def _combined(scores: Floats) -> PeakTest:
    """Return each mode's p-value from its z in each half, given as (halves, modes).

    A half's k-th greatest z is that of "at least k peaks". Its median goes to the mode that ranks
    k-th, since the halves may take different modes of one flat top for its peak.
    """
    of_count = np.median(-np.sort(-scores, axis=1)[:, 1:], axis=0)
    order = 1 + np.argsort(-np.clip(scores[:, 1:], None, 5).mean(axis=0), kind="stable")
    strengths = np.full(scores.shape[1], np.inf)
    strengths[order] = math.sqrt(2) * of_count
    p_values = np.append(0, np.maximum(ndtr(-strengths[1:]), _LEAST_P))
    return PeakTest(p_values, strengths, np.zeros(len(p_values), bool))


@dataclass(frozen=True, eq=False)
class _Kernel:
    """A Gaussian kernel with one SD along a direction, and another across it, in bandwidths."""

    direction: Floats
    along: float
    across: float

    def standardised(self, points: Floats) -> Floats:
        """Return coordinates in which the kernel is the standard normal."""
        lengthwise = (points @ self.direction)[..., None] * self.direction
        return lengthwise / self.along + (points - lengthwise) / self.across

    def restored(self, points: Floats) -> Floats:
        return _Kernel(self.direction, 1 / self.along, 1 / self.across).standardised(points)


@dataclass(frozen=True, eq=False)
class _Contrast:
    """Two tops and the pass between them, in the coordinates of the kernel that compares them."""

    kernel: _Kernel
    tops: Floats
    saddle: Floats

    def score(self, half: UnitRows) -> float:
        """Return the lesser z of the two tops. The pass first moves up to the crest of this
        half's own estimate, which is cautious: a path between the tops may cross anywhere."""
        rows = self.kernel.standardised(half.points)
        saddle = _crest(self.saddle, self.kernel.direction, rows, half.weights)
        kernels = _kernels(np.vstack([self.tops, saddle]), rows)
        handicap = (self.kernel.across / self.kernel.along) ** HANDICAP
        return min(half.score(top / handicap - kernels[2]) for top in kernels[:2])


def _one_way(
    proposing: UnitRows, testing: UnitRows, narrowest: float, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the peaks that one half proposes, and their z in the other."""
    proposing = proposing.thinned(_MOST_PROPOSING)
    peaks = _peaks(proposing, progress)
    scores = np.where(np.arange(len(peaks)), _HOPELESS, np.inf)
    if len(peaks) < 2 or not len(testing.points):
        return peaks, scores
    parent, ends = _joins(peaks, proposing)
    contrasts, promise, below = {}, scores.copy(), np.eye(len(peaks), dtype=bool)
    for k in range(len(peaks) - 1, 0, -1):
        progress.check()
        # The tops are the highest on each side of the pass, or else the two beside it.
        choices = dict.fromkeys([tuple(ends[k]), (parent[k], k)])
        even, crest = _pass_between(peaks[ends[k]], proposing)
        tried = [_Contrast(even, peaks[[*two]], crest) for two in choices]
        if uneven := _uneven_contrast(peaks[ends[k]], proposing, narrowest):
            # Tops that have left their sides of the pass would count another peak twice.
            nearest = _squared_distances(uneven.tops, peaks).argmin(axis=1)
            tried += [uneven] if below[k, nearest].sum() == 1 else []
        own = [contrast.score(proposing) for contrast in tried]
        contrasts[k] = tried[int(np.argmax(own))]
        # A real peak's higher neighbour is real too, so it is tested first.
        promise[k] = max(promise[k], *own)
        promise[parent[k]] = max(promise[parent[k]], promise[k])
        below[parent[k]] |= below[k]
    least = np.inf
    for k in np.argsort(-promise, kind="stable")[1:].tolist():
        progress.check()
        if (least := min(least, contrasts[k].score(testing))) < _HOPELESS:
            break
        scores[k] = least
    return peaks, scores


def _peaks(half: UnitRows, progress: Progress) -> Floats:
    """Return the peaks that some of the rows climb to by mean shift, the highest first."""
    rows, weights = half.points, half.weights
    moving, resting = rows[spread_out_rows(len(rows), _STARTS)], rows[:0]
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        progress.check()
        moved = _shifted(moving, rows, weights)
        still = np.abs(moved - moving).max(axis=1) < _TOLERANCE
        resting, moving = np.vstack([resting, moved[still]]), _distinct(moved[~still])
    peaks = np.vstack([resting, moving])
    kernels = _kernels(peaks, rows)
    order = np.argsort(-(kernels @ weights), kind="stable")
    order = order[_effective_rows(kernels, half)[order] >= _FEWEST_ROWS]
    return _distinct(peaks[order])[:MOST_PROPOSED]


def _distinct(points: Floats) -> Floats:
    """Drop each point that is close to an earlier one."""
    return points[~np.tril(_squared_distances(points, points) < _SAME_PEAK**2, -1).any(axis=1)]


def _joins(peaks: Floats, half: UnitRows) -> tuple[Ints, Ints]:
    """Return each peak's parent, and the two peaks between which it joins it (k, 2): the merge
    tree of the straight paths between peaks, each at the level of its lowest point."""
    pairs = np.column_stack(np.triu_indices(len(peaks), 1))
    starts, ends = peaks[pairs.T]
    levels = np.min(
        [_kernels(starts + t * (ends - starts), half.points) @ half.weights for t in _ALONG[1::2]],
        axis=0,
    )
    pairs = pairs[np.lexsort((np.linalg.norm(ends - starts, axis=1), -levels))]
    parent, edge, _ = elder_rule(len(peaks), pairs)
    return parent, pairs[edge]


def _pass_between(ends: Floats, half: UnitRows) -> tuple[_Kernel, Floats]:
    """Return the estimate's own kernel, set along the line between two peaks, and their pass."""
    kernel = _Kernel(_direction(ends), 1, 1)
    lowest = _lowest(ends, half.points, half)
    return kernel, _crest(lowest, kernel.direction, half.points, half.weights)


def _uneven_contrast(ends: Floats, half: UnitRows, narrowest: float) -> _Contrast | None:
    """Fit an uneven kernel and its places, unless the two peaks are one to it, or the rows bend.

    Few rows lie under each of the estimate's peaks, so the line between them is askew. It is
    turned as they climb under a kernel that is wide across it.
    """
    tops, rows, weights = ends, half.points, half.weights
    for across in np.geomspace(1, WIDEST_ACROSS, 5).tolist():
        kernel = _Kernel(_direction(tops), _ALONG_WHILE_TURNING, across)
        kernels = _kernels(kernel.standardised(tops), kernel.standardised(rows))
        if _effective_rows(kernels, half).min() >= ROWS_WANTED:
            break
    for _ in range(_TURNS):
        kernel = _Kernel(_direction(tops), _ALONG_WHILE_TURNING, across)
        moved = _shifted(kernel.standardised(tops), kernel.standardised(rows), weights)
        tops = kernel.restored(moved)
        if (distance := float(np.linalg.norm(tops[1] - tops[0]))) < _APART:
            return None
    kernel = _Kernel(_direction(tops), min(max(distance / KERNELS_BETWEEN, narrowest), 1), across)
    if _bends(tops, _pass_between(tops, half)[1], kernel.direction, half):
        return None
    places = kernel.standardised(tops)
    return _Contrast(kernel, places, _lowest(places, kernel.standardised(rows), half))


def _direction(ends: Floats) -> Floats:
    return (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])


def _lowest(ends: Floats, rows: Floats, half: UnitRows) -> Floats:
    path = ends[0] + _ALONG * (ends[1] - ends[0])
    return path[np.argmin(_kernels(path, rows) @ half.weights)]


def _bends(tops: Floats, crest: Floats, direction: Floats, half: UnitRows) -> bool:
    """Whether a top lies off the line through the pass, by more than √`_BENT` times the rows' SD
    there in any one direction, on average. No handicap would then be enough."""
    offsets = np.vstack([tops, half.points]) - crest
    sideways = np.sum(offsets**2, axis=1) - (offsets @ direction) ** 2
    near = _kernels(crest[None], half.points)[0] * half.weights
    variance = np.average(sideways[2:], weights=near) / (len(crest) - 1)
    return bool(sideways[:2].max() > _BENT * variance)


def _crest(point: Floats, direction: Floats, rows: Floats, weights: Floats) -> Floats:
    """Climb from a point by mean shift, but not along the direction."""
    for _ in range(_STEPS_TO_CREST):
        step = _shifted(point[None], rows, weights)[0] - point
        point = point + step - (step @ direction) * direction
    return point


def _effective_rows(kernels: Floats, half: UnitRows) -> Floats:
    return (kernels @ half.weights) ** 2 / np.maximum(kernels**2 @ half.squares, 1e-300)


def _squared_distances(points: Floats, rows: Floats) -> Floats:
    squares = points @ (-2 * rows.T)
    squares += np.einsum("ij,ij->i", rows, rows)
    squares += np.einsum("ij,ij->i", points, points)[:, None]
    return squares


def _kernels(points: Floats, rows: Floats) -> Floats:
    # The cap keeps the kernels' squares clear of subnormal numbers, which are many times slower.
    return np.exp(-0.5 * np.clip(_squared_distances(points, rows), 0, 600))


def _shifted(points: Floats, rows: Floats, weights: Floats) -> Floats:
    """Return each point's mean shift. One in empty space goes to the nearest rows."""
    squares = _squared_distances(points, rows)
    squares -= squares.min(axis=1, keepdims=True)
    kernels = np.exp(-0.5 * np.minimum(squares, 600)) * weights
    return kernels @ rows / kernels.sum(axis=1, keepdims=True)
