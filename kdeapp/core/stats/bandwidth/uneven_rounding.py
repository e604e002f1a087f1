"""Values that were rounded, converted to another unit, and rounded again.

The first rounding leaves the points a + ku. The second, to a step δ, gathers m_j of them in its
j-th value. Unless δ/u or u/δ is whole, m_j varies: whole °F give whole °C the counts 2, 2, 2, 2, 1,
and whole inches leave gaps of 2 and 3 cm. The histogram then has a ripple several steps long, which
bandwidth rules and tests take for peaks. Here a and u are found from the counts, for any units.
The thresholds are judgements; the `converted-units` study measures the outcome.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.sample import LARGE, WeightedSample, thinned

_FEWEST_STEPS, _MOST_STEPS = 10, 4000
_MOST_DECIMALS = 6
_WELL_FILLED = 4  # Rows at a value, for a gap beside it to count.
_ROWS_MISSED = 20  # The rows that the gaps would hold if the rounding were even.
_LONGEST_GAP = 10  # In steps. Longer gaps that differ by one step leave no ripple to speak of.
_MOST_GATHERED = 4  # Points to a step, likewise.
_BEYOND_NOISE = 2.0
"""A line of the periodogram of m counts is followed up from this height above log m, which is about
the highest that noise gives."""
_LEAST_GAIN = 20.0
_UNEXPLAINED = 0.25
"""A pattern must lower χ² by `_LEAST_GAIN`, and leave beyond noise only this share of its gain."""
_BEYOND_A_WAVE = 5.0  # By how much χ² must also be lower than with a sine wave.
_FASTEST_WAVE = 0.28  # In cycles a step. Real peaks can't be told apart any closer.
_WINDOW = 9  # Steps in the local quadratic fit to the counts.
_LONGEST_RIPPLE = 12  # Steps. Longer waves are slight, and smoothing them away would cost more.
_HIDES_ANY = 8.0  # Steps. Derived: `least_width` stays below this up to 10⁷ rows.
_HARMONICS = np.arange(1, 9)
_TOLERATED = 0.3
"""A ripple's relative height may be this over √n: a fifth of the standard error of its height."""


@dataclass(frozen=True)
class UnevenRounding:
    step: float
    """δ, to which the values are rounded now."""
    first_step: float
    """u, to which they were rounded before, in their present unit."""
    origin: float

    def intervals(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the ends of the interval in which each value lay before both roundings."""
        low, high = (
            self.origin
            + self.first_step * (np.ceil((values + side - self.origin) / self.first_step) - 0.5)
            for side in (-self.step / 2, self.step / 2)
        )
        off_pattern, half = high <= low, self.first_step / 2
        return np.where(off_pattern, values - half, low), np.where(off_pattern, values + half, high)

    def least_width(self, n: float) -> float:
        """Return the least Gaussian bandwidth that hides the ripple from a sample of n rows.

        The first lattice's k-th harmonic has the height 2 sinc(kδ/u) after the second rounding,
        which aliases it to a period P. Smoothing multiplies that by exp(−2π²h²/P²).
        """
        cycles = _HARMONICS * self.step / self.first_step
        frequencies = np.abs(cycles - np.round(cycles))
        short = frequencies >= 1 / _LONGEST_RIPPLE
        excess = np.log(np.maximum(2 * np.abs(np.sinc(cycles)) * math.sqrt(n) / _TOLERATED, 1))
        widths = np.sqrt(excess[short] / 2) / (math.pi * frequencies[short])
        return self.step * float(widths.max(initial=0))


def uneven_rounding(data: WeightedSample, axis: int) -> UnevenRounding | None:
    """Return how a column was rounded twice, if its counts show that."""

    def make() -> tuple[UnevenRounding | None]:
        some = thinned(data, LARGE)
        values, inverse = np.unique(some.points[:, axis], return_inverse=True)
        counts = np.bincount(inverse, some.weights if some.frequency else None)
        return (_found(values, counts.astype(float)),)

    return data.remember(("uneven rounding", axis), make)[0] if data.resolution[axis] else None


def ripple_floor(data: WeightedSample, widths: Floats) -> Floats:
    """Return each column's least bandwidth that hides uneven rounding, or 0. A column whose
    bandwidth, in `widths`, would hide any ripple is not searched."""
    narrow = widths < _HIDES_ANY * data.resolution
    found = (uneven_rounding(data, k) if narrow[k] else None for k in range(data.dimension))
    return np.array([one.least_width(data.effective_n) if one else 0.0 for one in found])


def _found(values: Floats, counts: Floats) -> UnevenRounding | None:
    shares = (np.cumsum(counts) - counts / 2) / counts.sum()
    central = (shares > 0.001) & (shares < 0.999)
    values, counts = values[central], counts[central]
    if len(values) < _FEWEST_STEPS / 2 or not (step := _decimal_step(values)):
        return None
    places = np.round((values - values[0]) / step).astype(np.intp)
    lattice = _from_gaps(places, counts)
    if lattice is None and _FEWEST_STEPS <= places[-1] <= _MOST_STEPS:
        lattice = _from_counts(np.bincount(places, counts).astype(float))
    if lattice is None:
        return None
    return UnevenRounding(step, step * lattice[1], float(values[0]) + step * lattice[0])


def _decimal_step(values: Floats) -> float:
    """Return the longest decimal step of which all differences are multiples, or 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = (values - values[0]) * 10**decimals
        whole = np.round(scaled)
        if 0 < whole[-1] < 1e12 and np.abs(scaled - whole).max() < 1e-4:
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10**decimals
    return 0.0


def _from_gaps(places: Ints, counts: Floats) -> tuple[float, float] | None:
    """Return a and u > 1, in steps, if the well filled values are those of one coarser lattice."""
    filled = np.minimum(counts[1:], counts[:-1])
    thin = np.flatnonzero(np.r_[True, filled < _WELL_FILLED, True])
    run = int(np.argmax(np.diff(thin)))
    places, filled = places[thin[run] : thin[run + 1]], filled[thin[run] : thin[run + 1] - 1]
    gaps = np.diff(places)
    if len(gaps) < 4 or np.ptp(gaps) != 1 or gaps.min() > _LONGEST_GAP:
        return None
    long = gaps == gaps.max()
    if long.sum() < 2 or filled[long].sum() < _ROWS_MISSED:
        return None
    # Of the lines that round to these places, take the one with the most room.
    order = np.arange(len(places))
    slopes = gaps.mean() + np.linspace(-1, 1, 201) / len(gaps)
    origins = places - slopes[:, None] * order
    best = int(np.argmin(np.ptp(origins, axis=1)))
    if np.ptp(origins[best]) >= 1:
        return None
    return float(origins[best].min() + origins[best].max()) / 2, float(slopes[best])


def _from_counts(counts: Floats) -> tuple[float, float] | None:
    """Return a and u < 1, in steps, if gathering such points explains the counts' roughness."""
    size, residuals = len(counts), counts - _local_fit(counts)
    length = fft.next_fast_len(8 * size)
    power = np.abs(fft.rfft(residuals, length)) ** 2 / counts.sum()
    lines = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    lines = lines[np.argsort(-power[lines])[:3]]
    frequencies = lines[power[lines] > math.log(size) + _BEYOND_NOISE] / length
    plain = float(_misfit(counts, np.ones((1, size)))[0])
    least, best = plain, (0.0, 1.0)
    ratios = np.add.outer(np.r_[frequencies, 1 - frequencies], np.arange(1, _MOST_GATHERED))
    edges, phases = np.arange(size + 1) - size / 2, np.arange(0.5, 16)[:, None] / 16
    for ratio in ratios.ravel().tolist():
        nearby = ratio + np.linspace(-0.3, 0.3, 13) / size
        gathered = np.diff(np.ceil(nearby[:, None, None] * edges - phases)).reshape(-1, size)
        misfits = _misfit(counts, np.maximum(gathered, 1))
        if misfits.min() < least:
            row, phase = divmod(int(np.argmin(misfits)), len(phases))
            least = float(misfits.min())
            best = (size - 1) / 2 + float(phases[phase, 0] / nearby[row]), float(1 / nearby[row])
    gain, noise = plain - least, size + 2 * math.sqrt(2 * size)
    if gain <= _LEAST_GAIN or least >= noise + _UNEXPLAINED * gain:
        return None
    return best if least < _wave_misfit(counts, frequencies) - _BEYOND_A_WAVE else None


def _wave_misfit(counts: Floats, frequencies: Floats) -> float:
    """Return the least χ² of a slow sine wave, which is how real peaks in a row would look."""
    size, least = len(counts), math.inf
    heights, phases = np.linspace(0.05, 0.95, 10)[:, None, None], np.arange(16)[:, None] / 16
    for line in frequencies[frequencies < _FASTEST_WAVE].tolist():
        for frequency in line + np.linspace(-0.2, 0.2, 5) / size:
            turns = frequency * (np.arange(size) - size / 2) + phases
            waves = (1 + heights * np.cos(2 * math.pi * turns)).reshape(-1, size)
            least = min(least, float(_misfit(counts, waves).min()))
    return least


def _misfit(counts: Floats, gathered: Floats) -> Floats:
    """Return χ² of the counts against a smooth curve times each row of `gathered`."""
    expected = gathered * np.maximum(_local_fit(np.sqrt(counts / gathered)), 0) ** 2
    return 4 * np.sum((np.sqrt(counts + 3 / 8) - np.sqrt(expected + 3 / 8)) ** 2, axis=1)


def _local_fit(values: Floats) -> Floats:
    """Return the local quadratic fit along the last axis (Savitzky and Golay 1964)."""
    design, half = np.vander(np.arange(_WINDOW), 3), _WINDOW // 2
    hat = design @ np.linalg.pinv(design)
    windows = np.lib.stride_tricks.sliding_window_view(values, _WINDOW, axis=-1)
    parts = (
        windows[..., 0, :] @ hat[:half].T,
        windows @ hat[half],
        windows[..., -1, :] @ hat[half + 1 :].T,
    )
    return np.concatenate(parts, axis=-1)
