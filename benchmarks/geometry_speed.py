"""Clusters and ridges of 10⁵ rows beside their peers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial import KDTree

import kdeapp
from benchmarks import geometry_oracles as oracles
from benchmarks import harness
from kdeapp.core.arrays import Floats
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.geometry.ridges import starting_points
from kdeapp.core.stats.sample import WeightedSample

N = 100_000
_CENTRES = np.array([[0.0, 0.0], [4.0, 0.5], [1.5, 4.0]])
_CLUSTER_BANDWIDTH = 0.3
_RIDGE_BANDWIDTH, _NOISE = 0.1, 0.15
_PEER_SHARE = 10
"""The direct ridge search runs from every tenth starting point, and its time is scaled up."""


def blobs(n: int) -> Floats:
    rng = np.random.default_rng(0)
    return _CENTRES[rng.integers(3, size=n)] + rng.standard_normal((n, 2))


def _clusters() -> list[str]:
    from sklearn.cluster import MeanShift

    data, h = blobs(N), _CLUSTER_BANDWIDTH
    ours = partial(kdeapp.run, "modes", data, bandwidth=h, resamples=0)
    # Its kernel is a flat disc, and one of radius 2h has the variance of ours.
    peer = MeanShift(bandwidth=2 * h, bin_seeding=True)
    result = harness.race(ours, lambda: peer.fit(data), rounds=3)
    tables = ours(min_size=0).tables
    modes = tables["modes"][["x1", "x2"]].to_numpy()
    direct = KDTree(modes).query(oracles.mean_shift(data, data[:200], h))[1]
    agree = np.mean(tables["rows"]["cluster"].to_numpy()[:200] - 1 == direct)
    theirs = np.mean(KDTree(modes).query(peer.cluster_centers_[peer.labels_[:200]])[1] == direct)
    accuracy = f"labels as direct mean shift: {agree:.1%}, theirs {theirs:.1%}"
    accuracy += f"; {harness.peak_megabytes(ours):.0f} MB"
    work = "Clusters, 2 columns, 10⁵ rows, no resampling"
    return harness.speed_row(work, "scikit-learn MeanShift with bin seeding", result, 50, accuracy)


def _ridges() -> list[str]:
    data, h = oracles.noisy_circle(np.random.default_rng(0), N, _NOISE), _RIDGE_BANDWIDTH
    ours = partial(kdeapp.run, "ridges", data, bandwidth=h, resamples=0)
    surface = differentiable_kde(WeightedSample(data), h * h * np.eye(2))
    starts = starting_points(surface, np.full(2, h))
    heights = surface.field.at(starts).density
    starts = starts[heights > 0.05 * heights.max()][::_PEER_SHARE]
    peer = partial(oracles.constrained_mean_shift, data, starts, h)
    result = harness.race(ours, peer, rounds=1, peer_factor=_PEER_SHARE)
    ridge = ours().tables["ridges"][["x1", "x2"]].to_numpy()[::10]
    error = np.linalg.norm(oracles.constrained_mean_shift(data, ridge, h) - ridge, axis=1).max() / h
    accuracy = f"within {error:.1g} h of the direct ridge; {harness.peak_megabytes(ours):.0f} MB"
    work = "Ridges, 2 columns, 10⁵ rows, no resampling"
    return harness.speed_row(work, "Direct NumPy, same starting points", result, 30, accuracy)


def rows() -> Iterator[list[str]]:
    yield _clusters()
    yield _ridges()


def main() -> None:
    harness.print_table(harness.SPEED_HEADINGS, rows())
