"""Sums over all pairs of fixes, by their time lag, in O(n log n) for each class of lags."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress

_GROWTH = 1.15
"""The ratio of a class's longest lag to its shortest. A judgement: a smooth function at each
class's mean lag then gives its sum over the pairs to about 0.1 %."""
_MOST_CLASSES = 120
_NEARER = 0.4
_FEWEST_STEPS = 30
"""What counts as a path: for OU movement, a correlation of 0.6 between fixes. Judgements."""


@dataclass(frozen=True, eq=False)
class Variogram:
    """The classes of lags that hold any pair i < j."""

    lags: Floats
    """Each class's mean."""
    pairs: Floats
    semivariances: Floats
    """Half the mean squared difference in one coordinate: ¼ |rᵢ − rⱼ|²."""
    n: int

    def mean_over_pairs(self, values: Floats, at_zero: float) -> float:
        """Return Σᵢⱼ g(|tᵢ − tⱼ|) / n², given g at `lags` and at 0."""
        return float(2 * self.pairs @ values / self.n + at_zero) / self.n


def variogram(times: Floats, points: Floats, progress: Progress = SILENT) -> Variogram:
    """`times` must rise strictly. A fix's partners in a class are a run of later fixes, whose
    sums are differences of running totals; so gaps and bursts need no grid."""
    n, times, centred = len(times), times - times[0], (points - points.mean(axis=0)).T
    shortest = float(np.diff(times).min())
    count = min(int(np.log(times[-1] / shortest) / np.log(_GROWTH)) + 2, _MOST_CLASSES)
    squares = (centred**2).sum(axis=0)
    totals = np.pad(np.cumsum([times, squares, *centred], axis=1), [(0, 0), (1, 0)])
    starts, sums = np.arange(1, n + 1), []
    # The odd factor keeps the classes' ends off the lags of a regular schedule.
    for longest in 1.0371 * np.geomspace(shortest, times[-1], count):
        progress.check()
        ends = np.searchsorted(times, times + longest, "right")
        pairs, runs = ends - starts, totals.take(ends, axis=1) - totals.take(starts, axis=1)
        distances = runs[1].sum() + pairs @ squares - 2 * np.sum(runs[2:] * centred)
        sums.append((pairs.sum(), np.sum(runs[0] - pairs * times), distances))
        starts = ends
    counts, lags, distances = np.array([each for each in sums if each[0]]).T
    return Variogram(lags / counts, counts, np.maximum(distances, 0) / (4 * counts), n)


def follows_path(times: Floats, points: Floats, animals: Ints) -> bool:
    """Whether an animal's next position is much nearer than one at any other time."""
    order = np.lexsort((times, animals))
    times, points, animals = times[order], points[order], animals[order]
    successive = (np.diff(animals) == 0) & (np.diff(times) > 0)
    if successive.sum() < max(_FEWEST_STEPS, len(times) / 2):
        return False
    shuffled = points[np.lexsort((np.random.default_rng(0).random(len(times)), animals))]
    near, far = (
        np.median(np.sum(np.diff(each, axis=0)[successive] ** 2, axis=1))
        for each in (points, shuffled)
    )
    return bool(near < _NEARER * far)
