"""Finding edges that the user has not declared. No band holds across one.

These checks are this project's own. They decide a notice, and change no number.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bands.variance import roughness
from kdeapp.core.stats.bandwidth.ties import independent_size
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

# These are judgements, checked by the studies `band-edges` and `warnings`.
_LEAST_COUNT = 6.0
"""The estimate at the last row over its variance-to-mean ratio, a local count of rows, from which
a band claims density beyond that row."""
_JUMP_RATIO = 0.28
"""The most of the outermost rows' span that their outer fifth takes up at a jump. It is 1/5 where
the density is flat."""
_CORNER_COUNT = 15.0
_CORNER_RATIO = 0.47
"""The same two for a corner. The ratio is √(1/5) = 0.45 where the density rises linearly from 0."""
_FACETS = 3
"""How many faces of the convex hull are tried as an oblique edge."""
_OBLIQUE_RATIO, _OBLIQUE_ROWS = 0.32, 250
"""The ratio for such a face, and the rows for each column below which it shrinks: among few rows,
some face is crowded by chance. Calibrated on normal, gamma and cut normal clouds."""
_ALONG_AN_AXIS = 0.995
"""The cosine from which a face counts as the end of a column."""
_PILE_Z = 3.3
_POLE_Z = 2.75
_POLE_POWER = 0.9
"""A density is taken as infinite at a bound if the share of rows within t of it grows more slowly
than t to this power, and `_POLE_Z` standard errors more slowly than t."""
_POLE_STEPS = 3
"""The fewest rounding steps over which that can be judged."""


@dataclass(frozen=True)
class Edge:
    axis: int
    end: int
    """0 for the least value, and 1 for the greatest."""
    value: float


def hard_edges(
    data: WeightedSample, widths: Floats, bounds: Floats | None = None, ratio: float | None = None
) -> Iterator[Edge]:
    """Yield the ends of columns where the rows stop abruptly, with no bound to say so.

    Two things must hold. The estimate is still well above 0 at the last row. And the outermost
    rows don't thin out: their outer fifth takes up about a fifth of their span, where in the
    tail of a smooth density it takes half or more. A density that rises from 0 at an angle lies
    between, and defeats a band once its estimate at the last row is higher still. A `ratio`
    replaces the greatest share of that span, for both kinds.
    """
    if data.period:
        return
    outer = min(max(200 / data.effective_n, 0.01), 0.3)
    for axis, (ends, width) in enumerate(zip(data.extent, widths, strict=True)):
        column = data.marginal([axis])
        estimator = Estimator(np.array([[width**2]]), debias=True)
        rows = (
            estimate_at(column, estimator, ends[:, None]) * data.effective_n / roughness(estimator)
        )
        for end, shares in enumerate(([outer / 5, outer], [1 - outer / 5, 1 - outer])):
            declared = bounds is not None and abs(bounds[axis, end] - ends[end]) < width
            if rows[end] > _LEAST_COUNT and not declared:
                fifth, whole = np.abs(column.quantiles(shares)[:, 0] - ends[end])
                most = _CORNER_RATIO if rows[end] > _CORNER_COUNT else _JUMP_RATIO
                if fifth <= (ratio or most) * whole or whole < width / 10:
                    yield Edge(axis, end, float(ends[end]))


def has_oblique_edge(data: WeightedSample, bandwidth: Floats) -> bool:
    """Whether several columns stop abruptly along a line or plane that is no column's end.

    Such an edge is a face of the convex hull with many rows close by. The rows are projected
    across the most crowded faces, and `hard_edges` judges each projection.
    """
    from scipy.spatial import ConvexHull, QhullError

    part = thinned(data, LARGE // 5)
    sphere = whitener(bandwidth)
    points = (part.points - part.middle) @ sphere
    try:
        faces = ConvexHull(points).equations
    except QhullError:
        return False
    normals = faces[:, :-1] @ sphere.T * np.sqrt(np.diag(bandwidth))
    faces = faces[np.abs(normals).max(axis=1) < _ALONG_AN_AXIS * np.linalg.norm(normals, axis=1)]
    crowds = np.array([np.count_nonzero(points @ face[:-1] + face[-1] > -0.5) for face in faces])
    ratio = _OBLIQUE_RATIO * min(part.effective_n / (_OBLIQUE_ROWS * part.dimension), 1) ** 0.5
    for face in faces[np.argsort(-crowds)[:_FACETS]]:
        across = part.with_points(points @ face[:-1])
        if any(edge.end == 1 for edge in hard_edges(across, np.ones(1), ratio=ratio)):
            return True
    return False


def piles_up(column: WeightedSample, estimator: Estimator, end: int) -> bool:
    """Whether the density seems infinite at a bound: the rows grow ever denser towards it, or the
    nearest are far denser than the estimate."""
    assert estimator.bounds is not None
    bound, rows = estimator.bounds[0, end], thinned(column, LARGE)
    # A rounded value stands for rows as far as half a step away.
    least = 2 * float(column.resolution[0])
    distances = estimator.widths[0] * 4.0 ** -np.arange(1, 6)
    distances = distances[distances >= least]
    height = float(estimate_at(column, estimator, np.array([[bound]]))[0])
    gaps, weights = np.abs(rows.points[:, 0] - bound), rows.rows().weights
    size = independent_size(rows)
    if _has_pole(gaps, weights, size, float(column.resolution[0])):
        return True
    found = np.array([weights[gaps <= distance].sum() for distance in distances]) * size
    expected = max(height, 0) * (distances + least / 4) * size
    return bool(
        np.any((2 * (np.sqrt(found) - np.sqrt(expected + 1)) > _PILE_Z) & (found > 1.5 * expected))
    )


def _has_pole(gaps: Floats, weights: Floats, size: float, step: float) -> bool:
    """Judge the k nearest rows by Hill's estimator: where their share within t of the bound grows
    as t^a, their log(farthest / gap) is exponential with the mean 1/a."""
    count = min(4 * np.sqrt(size), size / 4)
    reach = float(np.quantile(gaps, count / size, weights=weights, method="inverted_cdf"))
    # A rounded 0 stands for gaps up to half a step, whose geometric mean is the step over 2e.
    least, near = max(step / (2 * np.e), reach / count**2), gaps < reach
    if reach <= _POLE_STEPS * step or not weights[near].any():
        return False
    logs = np.log((reach - step / 2) / np.maximum(gaps[near], least))
    mean = np.average(logs, weights=weights[near])
    return bool(mean > max(1 / _POLE_POWER, 1 + _POLE_Z / np.sqrt(count)))
