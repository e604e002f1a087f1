"""One column at every bandwidth: its mode tree (Minnotte and Scott 1993), and where its slope is
significant (SiZer: Chaudhuri and Marron 1999)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtr, ndtri

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.binning import bin_points
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.sample import WeightedSample

FALLING, UNCLEAR, RISING, SPARSE = -1, 0, 1, 2
BANDWIDTHS = 96  # This and the next three set the map's resolution, by judgement.
_STEPS_A_BANDWIDTH = 4
_MOST_NODES = 1 << 13
_REACH = 5
_FEWEST_ROWS = 5
"""The least effective number of rows near a point for a test there: SiZer's convention."""


@dataclass(frozen=True, eq=False)
class ScaleSpace:
    x: Floats
    """Evenly spaced, in working coordinates."""
    widths: Floats
    """The bandwidths, rising in equal ratios."""
    scores: Floats
    """(widths, x): the slope in standard errors, or NaN where fewer than five rows are near."""
    modes: tuple[Floats, ...]
    """The peaks' places at each bandwidth."""
    valleys: tuple[Floats, ...]
    period: float | None

    def slopes(self, level: float) -> Ints:
        """Return FALLING, UNCLEAR, RISING or SPARSE, as (widths, x).

        Each bandwidth's statements hold together, by the row-wise quantile of Hannig and Marron
        (2006): Φ⁻¹((1 − α/2)^(1/θg)) for g nodes Δ apart, with θ = 2Φ(√(3 log g) Δ / 2h) − 1.
        """
        nodes = np.maximum(np.isfinite(self.scores).sum(axis=1), 2)
        step = self.x[1] - self.x[0]
        theta = 2 * ndtr(np.sqrt(3 * np.log(nodes)) * step / (2 * self.widths)) - 1
        critical = ndtri(((1 + level) / 2) ** (1 / np.maximum(theta * nodes, 1)))[:, None]
        signs = (self.scores > critical).astype(np.int8) - (self.scores < -critical)
        return np.where(np.isnan(self.scores), SPARSE, signs)

    def traces(self) -> list[tuple[Floats, Floats]]:
        """Return each mode's path as places and bandwidths, from where it appears downwards.

        With a Gaussian kernel no mode vanishes as the bandwidth falls (Silverman 1981), so each
        is carried on to the nearest at the next bandwidth, and those left over are new.
        """
        paths: list[list[tuple[float, float]]] = []
        alive = np.zeros(0, np.intp)
        before: Floats = np.zeros(0)
        for width, places in zip(self.widths[::-1], self.modes[::-1], strict=True):
            owners = np.full(len(places), -1)
            if len(places) and len(before):
                gaps = np.abs(places[:, None] - before)
                gaps = np.minimum(gaps, self.period - gaps) if self.period else gaps
                nearest = gaps.argmin(axis=1)
                mutual = gaps.argmin(axis=0)[nearest] == np.arange(len(places))
                owners = np.where(mutual & (gaps.min(axis=1) < width), alive[nearest], -1)
            new = np.flatnonzero(owners < 0)
            owners[new] = len(paths) + np.arange(len(new))
            paths += [[] for _ in new]
            for owner, place in zip(owners.tolist(), places.tolist(), strict=True):
                paths[owner].append((place, width))
            alive, before = owners, places
        return [(np.array(path)[:, 0], np.array(path)[:, 1]) for path in paths]

    def splits(self) -> Floats:
        """Return where each mode appears, the mode that it parts from, and the bandwidth: (3, k).

        A new mode is born on the flank of its higher neighbour, across the nearer valley. On a
        circle, that neighbour's place is counted on from the new mode's, and may pass the seam.
        """
        found = []
        for places, widths in self.traces():
            row = int(np.searchsorted(self.widths, widths[0]))
            others = self.modes[row][self.modes[row] != places[0]]
            if row < len(self.widths) - 1 and len(others):
                valleys = self._offsets(self.valleys[row], places[0])
                side = np.sign(valleys[np.argmin(np.abs(valleys))]) if len(valleys) else 0
                ahead = side * (others - places[0])
                ahead = ahead % self.period if self.period else ahead
                if np.any(ahead > 0):
                    found.append((places[0], places[0] + side * ahead[ahead > 0].min(), widths[0]))
        return np.array(found).reshape(-1, 3).T

    def peak_counts(self, level: float) -> Ints:
        """Return how often a significant rise is followed by a fall, at each bandwidth."""
        counts = []
        for row in self.slopes(level):
            signs = row[np.abs(row) == 1]
            signs = np.append(signs, signs[:1]) if self.period else signs
            counts.append(np.count_nonzero(np.diff(signs) < 0))
        return np.array(counts)

    def _offsets(self, places: Floats, origin: float) -> Floats:
        if not self.period:
            return places - origin
        return (places - origin + self.period / 2) % self.period - self.period / 2


def scale_space(
    data: WeightedSample,
    box: tuple[float, float],
    narrowest: float,
    widest: float,
    inflation: float = 1.0,
    progress: Progress = SILENT,
) -> ScaleSpace:
    """Return the estimates across a working `box`, at bandwidths between the two given.

    The slope's variance is Σw²K′² − (ΣwK′)²/n, times an `inflation` for dependent rows.
    """
    low, high = box
    count = int(np.clip(_STEPS_A_BANDWIDTH * (high - low) / narrowest, 512, _MOST_NODES))
    step = (high - low) / count
    widths = np.geomspace(max(narrowest, 2 * step), max(widest, 8 * step), BANDWIDTHS)
    pad = 0 if data.period else math.ceil(_REACH * widths[-1] / step)
    size = count if data.period else fft.next_fast_len(count + 2 * pad, real=True)
    grid = Grid((low + step * (np.arange(size) - pad),), np.array([step]), data.period)
    binned = data.binned(np.array([widths[0] / 8]))
    weights, squares = (
        fft.rfft(bin_points(grid, binned.points, amounts, 1, progress=progress))
        for amounts in (binned.weights, binned.squares)
    )
    turns = math.ceil(_REACH * widths[-1] / data.period - 0.5) if data.period else 0
    offsets = step * (fft.fftfreq(size, 1 / size) + size * np.arange(-turns, turns + 1)[:, None])
    x, shown = grid.axes[0][pad : pad + count], slice(pad, pad + count)

    scores, modes, valleys = np.full((BANDWIDTHS, count), np.nan, np.float32), [], []
    for row, width in enumerate(widths):
        progress.check()
        wrapped = np.exp(-0.5 * np.minimum((offsets / width) ** 2, 200))
        kernel, derivative = wrapped.sum(axis=0), (-offsets / width * wrapped).sum(axis=0)
        kernels = fft.rfft(np.array([kernel, derivative, kernel, derivative**2]))
        sums = fft.irfft(kernels * np.array([weights, weights, squares, squares]), size)[:, shown]
        height, slope, squared_weight, second = sums
        variance = inflation * (second - slope**2 / data.effective_n)
        # (ΣwK)² / Σw²K is ΣK / K(0) for plain rows: how many lie within about a bandwidth.
        enough = height**2 >= _FEWEST_ROWS * inflation * squared_weight
        enough &= (squared_weight > 1e-12 * squared_weight.max()) & (variance > 0)
        scores[row, enough] = slope[enough] / np.sqrt(variance[enough])
        occupied = height > 1e-9 * height.max()
        modes.append(_maxima(x, slope, occupied, bool(data.period)))
        valleys.append(_maxima(x, -slope, occupied, bool(data.period)))
    return ScaleSpace(x, widths, scores, tuple(modes), tuple(valleys), data.period)


def _maxima(x: Floats, slope: Floats, occupied: Bools, circular: bool) -> Floats:
    after = np.roll(slope, -1)
    turning = (slope > 0) & (after <= 0) & occupied & (slope - after > 1e-12 * np.abs(slope).max())
    turning[-1] &= circular
    return x[turning] + (x[1] - x[0]) * slope[turning] / (slope - after)[turning]
