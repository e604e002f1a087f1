"""The smoothed distribution function (Nadaraya 1964), and a bandwidth of its own order."""

import math
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bandwidth import BandwidthSelection, pairs_of
from kdeapp.core.stats.bandwidth.plug_in import pilot
from kdeapp.core.stats.bandwidth.selection import Derivation
from kdeapp.core.stats.bandwidth.ties import is_rounded
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.estimator import Estimator, variance_matrix
from kdeapp.core.stats.sample import WeightedSample

_FINENESS = 40
"""Steps to a bandwidth. The trapezoid rule is then right to about 3 × 10⁻⁵, even at a tie."""
_MOST_NODES = 1 << 19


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


def smooth_cdf(
    data: WeightedSample, estimator: Estimator, progress: Progress = SILENT
) -> SmoothCdf:
    """Return F̂(x) = ∫ f̂ up to x, where f̂ is cut off at 0 and has mass 1 within any bounds."""

    def make() -> SmoothCdf:
        smoother = binned_kde(
            data, estimator, fineness=_FINENESS, max_nodes=_MOST_NODES, progress=progress
        )
        nodes, density = smoother.grid.axes[0], np.maximum(smoother.values, 0)
        # The grid jumps only where the density is 0, so every step counts alike.
        running = np.append(0, np.cumsum(density[1:] + density[:-1]))
        curve = SmoothCdf(nodes, running / running[-1])
        window = smoother.layout.window
        return curve if window is None else _with_far_rows(curve, data, window[0])

    return data.remember(("smooth cdf", estimator.key), make)


def _with_far_rows(curve: SmoothCdf, data: WeightedSample, window: Floats) -> SmoothCdf:
    """Add, unsmoothed, the rows that lie too far out for the grid."""
    empirical, (low, high) = empirical_of(data), window
    far = (empirical.values < low) | (empirical.values > high)
    values, running = empirical.values[far], np.append(0, np.cumsum(empirical.shares[far]))
    nodes = np.unique(np.concatenate([curve.nodes, values, np.nextafter(values, -np.inf)]))
    outside = running[np.searchsorted(values, nodes, "right")]
    return SmoothCdf(nodes, outside + (1 - running[-1]) * curve.at(nodes))


def cdf_bandwidth(
    data: WeightedSample, bounds: Floats | None = None, progress: Progress = SILENT
) -> BandwidthSelection:
    """Return the two-stage plug-in bandwidth of Polansky and Baker (2000), as R's ks::hpi.kcde.

    h = (√π · n · ∫f′²)^(−1/3), and at least half of any step to which the values are rounded.
    """

    def make() -> BandwidthSelection:
        pairs = pairs_of(data, bounds, progress)
        unit = math.sqrt(pairs.frame[0, 0])
        # R starts from the standard deviation; the cap keeps an outlier from setting the scale.
        scale = min(math.sqrt(data.subsample.covariance[0, 0]) / unit, 2.0) or 1.0
        roughness = pairs.roughness(1, pilot(pairs, 1, scale))
        width = unit * (math.sqrt(math.pi) * data.effective_n * roughness) ** (-1 / 3)
        floor = float(data.resolution[0]) / 2
        if width < floor and is_rounded(data):
            return BandwidthSelection(variance_matrix(floor), Derivation("half-step"))
        return BandwidthSelection(variance_matrix(width), Derivation("polansky-baker"))

    return data.remember(("cdf bandwidth", None if bounds is None else bounds.tobytes()), make)
