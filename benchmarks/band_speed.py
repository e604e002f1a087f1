"""A band with 1,000 resamples, beside a loop that resamples rows and calls KDEpy's FFTKDE."""

from collections.abc import Iterator

import numpy as np
from KDEpy import FFTKDE

import kdeapp
from benchmarks.density_speed import ENDS, POWERS, error, mixture
from benchmarks.harness import SPEED_HEADINGS, peak_megabytes, print_table, race, speed_row
from kdeapp.core.stats.kde.grid import mesh

RESAMPLES = 1000
LOOPED = 50
"""The peer's loop runs this many times in a round, and its time is scaled up to the whole."""


def band(
    n: int, dimension: int, side: int, width: float, target: float, default: bool
) -> list[str]:
    """The peer computes the constant band with the bias ignored, which is the least work."""
    data, points = mixture(n, dimension), mesh([np.linspace(*ENDS, side)] * dimension)
    settings = {"bandwidth": width, "grid": side, "range": [ENDS] * dimension}
    settings |= {} if default else {"method": "bootstrap-band", "bias": "ignore"}
    rng, deviations = np.random.default_rng(0), []

    def ours() -> tuple[np.ndarray, dict]:
        result = kdeapp.run("band", data, resamples=RESAMPLES, **settings)
        return result.tables["band"]["estimate"].to_numpy(), result.summary

    def estimate(rows: np.ndarray) -> np.ndarray:
        return FFTKDE(bw=width).fit(rows).evaluate(points)

    centre = estimate(data)

    def peer() -> None:
        for _ in range(LOOPED):
            deviations.append(np.abs(estimate(data[rng.integers(n, size=n)]) - centre).max())

    result = race(ours, peer, rounds=5, peer_factor=RESAMPLES / LOOPED)
    accuracy = f"peak memory {peak_megabytes(ours) + data.nbytes / 1e6:.0f} MB"
    if not default:
        values, summary = ours()
        errors = (error(side_values, data, points, width) for side_values in (values, centre))
        ratio = summary["half_width"] / np.quantile(deviations, 0.95)
        accuracy += "; errors {} and {}".format(*errors) + f"; half-width {ratio:.2f} of the peer's"
    work = f"Band, {dimension} column{'s' * (dimension > 1)}, {(POWERS | {10**5: '10⁵'})[n]} rows"
    work += f", {side}² grid" * (dimension > 1) + (", default" if default else ", constant width")
    return speed_row(work, "A KDEpy loop", result, target, accuracy)


def rows() -> Iterator[list[str]]:
    for case in ((10**6, 1, 1024, 0.07, 80), (10**5, 2, 128, 0.2, 20)):
        for default in (True, False):
            yield band(*case, default)


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
