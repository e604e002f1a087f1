"""The smoothed distribution function (Nadaraya 1964), and a bandwidth of its own order."""

import math
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.progress import SILENT, Progress
from kdeapp.core.stats.cloud import Cloud
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.estimator import Estimator, variance_matrix
from kdeapp.core.stats.smoother import smoother_of

_FINENESS = 40
"""Steps to a bandwidth. The trapezoid rule is then right to about 3 × 10⁻⁵, even at a tie."""
_MOST_NODES = 1 << 19
_ROOT_PI = math.sqrt(math.pi)


@dataclass(frozen=True, eq=False)
class SmoothCdf:
    """The integral of a density estimate, as a broken line that rises from 0 to 1."""

    nodes: Floats
    cumulative: Floats

    def at(self, x: Floats) -> Floats:
        return np.interp(x, self.nodes, self.cumulative)

    def quantile(self, probabilities: Floats) -> Floats:
        """Return the inverse; where the curve is level, the middle of that stretch."""
        last = np.interp(np.asarray(probabilities) + 1e-10, self.cumulative, self.nodes)
        first = np.interp(np.asarray(probabilities) - 1e-10, self.cumulative, self.nodes)
        return first + (last - first) / 2


def smooth_cdf(cloud: Cloud, estimator: Estimator, progress: Progress = SILENT) -> SmoothCdf:
    """Return F̂(x) = ∫ f̂ up to x, where f̂ is cut off at 0 and has mass 1 within any bounds."""

    def make() -> SmoothCdf:
        smoother = smoother_of(
            cloud, estimator, fineness=_FINENESS, max_nodes=_MOST_NODES, progress=progress
        )
        nodes, density = smoother.grid.axes[0], np.maximum(smoother.values, 0)
        # The grid jumps only where the density is 0, so every step counts alike.
        running = np.append(0, np.cumsum(density[1:] + density[:-1]))
        curve = SmoothCdf(nodes, running / running[-1])
        window = smoother.layout.window
        return curve if window is None else _with_far_rows(curve, cloud, window[0])

    return cloud.remember(("smooth cdf", estimator.key), make)


def _with_far_rows(curve: SmoothCdf, cloud: Cloud, window: Floats) -> SmoothCdf:
    """Add, unsmoothed, the rows that lie too far out for the grid."""
    empirical, (low, high) = empirical_of(cloud), window
    far = (empirical.values < low) | (empirical.values > high)
    values, running = empirical.values[far], np.append(0, np.cumsum(empirical.shares[far]))
    nodes = np.unique(np.concatenate([curve.nodes, values, np.nextafter(values, -np.inf)]))
    outside = running[np.searchsorted(values, nodes, "right")]
    return SmoothCdf(nodes, outside + (1 - running[-1]) * curve.at(nodes))


def cdf_bandwidth(cloud: Cloud, progress: Progress = SILENT) -> float:
    """Return the two-stage plug-in bandwidth of Polansky and Baker (2000), as R's ks::hpi.kcde.

    h = (√π · n · ∫f′²)^(−1/3). With ψ_r = ∫ f⁽ʳ⁾ f, ∫f′² = −ψ₂ is estimated at the pilot
    bandwidth that suits an estimate of ψ₄, and that at the one that suits a normal's ψ₆. The
    normal's scale ignores outliers, and h is at least half of any step of rounding.
    """

    def make() -> float:
        n = cloud.size
        # In units of this scale, no power of a bandwidth overflows.
        scale = min(math.sqrt(cloud.covariance[0, 0]), 2 * float(cloud.spread[0]))
        floor = float(cloud.resolution[0]) / 2 / scale
        psi = -15 / (16 * _ROOT_PI)
        for order, height in ((4, 3.0), (2, -1.0)):
            pilot = (-2 * height / (math.sqrt(2) * _ROOT_PI * psi * n)) ** (1 / (order + 3))
            width = max(pilot, 2 * floor) * scale
            psi = _functional(cloud, order, width, progress) * scale ** (order + 1)
        return scale * max((-_ROOT_PI * n * psi) ** (-1 / 3), floor)

    return cloud.remember("cdf bandwidth", make)


def _functional(cloud: Cloud, order: int, width: float, progress: Progress) -> float:
    estimator = Estimator(variance_matrix(width), derivative=(order,))
    smoother = smoother_of(cloud, estimator, progress=progress)
    return float(smoother.counts @ smoother.values)
