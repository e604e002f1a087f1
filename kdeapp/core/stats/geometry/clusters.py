"""Mode clusters: a minimum size, a map of them by classical scaling, and the adjusted Rand
index."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.geometry.basins import Basins
from kdeapp.core.stats.geometry.density_field import Whitening
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_MOST_STRETCH = 6.0  # How far `cluster_map` may move the modes apart. It only affects the picture.


@dataclass(frozen=True, eq=False)
class Clusters:
    """A cluster keeps the number of its mode."""

    numbers: Ints
    of_mode: Ints
    """The cluster for each mode's number; 0 for outliers."""
    labels: Ints
    sizes: Ints
    """Rows in each cluster, counting repeats."""
    shares: Floats
    min_size: int
    tiny_modes: int
    tiny_rows: int
    lost_rows: int
    """Rows that reached no mode."""


def default_min_size(data: WeightedSample) -> int:
    """Return (n log n / 20)^(d/(d+6)) (Chen, Genovese and Wasserman 2016), or √n/3 if more. The
    second term is a judgement."""
    n, d = max(data.effective_n, 2), data.dimension
    return max(round((n * math.log(n) / 20) ** (d / (d + 6))), int(math.sqrt(n) / 3))


def label_totals(data: WeightedSample, labels: Ints, count: int) -> tuple[Floats, Floats]:
    """Return the rows, counting repeats, and the weight that have each label below `count`."""
    weights = np.bincount(labels, data.weights, count).astype(float)
    return np.bincount(labels, minlength=count).astype(float) if data.sampling else weights, weights


def clusters_of(
    data: WeightedSample,
    whitening: Whitening,
    basins: Basins,
    labels: Ints,
    min_size: int | None,
    *,
    merge: bool,
) -> Clusters:
    """Keep the modes with `min_size` rows. With `merge`, each of the others joins the cluster of
    the kept row nearest to it; without, its rows are outliers."""
    count = len(basins.modes) + 1
    rows, weights = label_totals(data, labels, count)
    if min_size is None:
        min_size = min(default_min_size(data), int(rows[1:].max(initial=0)))
    numbers = np.flatnonzero(rows[1:] >= min_size) + 1
    tiny = np.setdiff1d(np.arange(1, count), numbers)
    of_mode = np.zeros(count, np.int32)
    of_mode[numbers] = numbers
    if merge and len(numbers) and len(tiny):
        kept = np.flatnonzero(of_mode[labels])
        kept = kept[spread_out_rows(len(kept), 100_000)]
        nearest = KDTree(whitening.embed(data.points[kept])).query(
            whitening.embed(basins.modes[tiny - 1])
        )
        of_mode[tiny] = labels[kept[nearest[1]]]
    return Clusters(
        numbers,
        of_mode,
        of_mode[labels],
        np.bincount(of_mode, rows, count)[numbers].round().astype(int),
        np.bincount(of_mode, weights, count)[numbers] / data.total,
        min_size,
        len(tiny),
        round(rows[tiny].sum()),
        round(rows[0]),
    )


def principal_plane(points: Floats) -> Floats:
    """Return the (d, 2) projection that classical scaling of these points amounts to."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    return axes * np.sign(axes[np.argmax(np.abs(axes), axis=0), [0, 1]])


def cluster_map(modes: Floats, points: Floats, owners: Ints) -> tuple[Floats, Floats]:
    """Return whitened modes and points on a plane (Chen, Genovese and Wasserman 2016).

    The modes are scaled first, and moved apart until their clusters have room. Each cluster is
    then scaled on its own, around its mode. `owners` is each point's place in `modes`, or −1 for
    an outlier, which is drawn beside the nearest mode.
    """
    centres = (modes - modes.mean(axis=0)) @ principal_plane(modes)
    beside = np.where(owners < 0, KDTree(modes).query(points)[1], owners)
    offsets, radii = np.zeros((len(points), 2)), np.zeros(len(modes))
    for place, mode in enumerate(modes):
        plane = principal_plane(np.vstack([mode, points[owners == place]]))
        offsets[beside == place] = (points[beside == place] - mode) @ plane
        own = np.linalg.norm(offsets[owners == place], axis=1)
        radii[place] = np.quantile(own, 0.95) if len(own) else 0
    if len(modes) > 1:
        gaps, others = KDTree(centres).query(centres, 2)
        crowding = (radii + radii[others[:, 1]]) / np.maximum(gaps[:, 1], 1e-9)
        centres = centres * np.clip(1.1 * crowding.max(), 1, _MOST_STRETCH)
    return centres, centres[beside] + offsets


def cross_table(data: WeightedSample, clusters: Clusters, codes: Ints, categories: int) -> Floats:
    """Count the rows as (clusters + 1, categories), with the outliers last."""
    count = len(clusters.numbers)
    places = np.full(len(clusters.of_mode), count)
    places[clusters.numbers] = np.arange(count)
    cells = places[clusters.labels] * categories + codes
    return label_totals(data, cells, (count + 1) * categories)[0].reshape(-1, categories)


def adjusted_rand_index(counts: Floats) -> float:
    """Return the agreement of a cross table's two partitions: 0 by chance, 1 if they are the same
    (Hubert and Arabie 1985)."""
    both, first, second, whole = (
        float(np.sum(n * (n - 1.0) / 2))
        for n in (counts, counts.sum(axis=0), counts.sum(axis=1), counts.sum())
    )
    expected = first * second / max(whole, 1)
    room = (first + second) / 2 - expected
    return (both - expected) / room if room else 1.0
