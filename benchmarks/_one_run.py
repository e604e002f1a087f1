"""Print the times of one analysis at its defaults, for `many_columns`, as JSON.

It imports nothing else from the benchmarks, so that it can run on another version of `kdeapp`.
"""

import importlib
import json
import sys
import time

import numpy as np

import kdeapp


def clusters(n: int, dimension: int) -> np.ndarray:
    """Return three unit normal clusters of 50, 30 and 20 %, a little over 4 apart."""
    rng, centres = np.random.default_rng(1), np.zeros((3, dimension))
    centres[1, :2], centres[2, 1:3] = (4, 1), (4, 2)
    return centres[rng.choice(3, n, p=[0.5, 0.3, 0.2])] + rng.standard_normal((n, dimension))


def helix(n: int, dimension: int) -> np.ndarray:
    rng = np.random.default_rng(1)
    angles = rng.uniform(0, 3 * np.pi, n)
    curve = np.column_stack([np.cos(angles), np.sin(angles), angles / 4])
    return curve + 0.15 * rng.standard_normal((n, dimension))


def clocks() -> np.ndarray:
    return np.array([time.process_time(), time.perf_counter()])


def main(analysis: str, dimension: int, n: int, rounds: int) -> None:
    make, verdict = helix if analysis == "ridges" else clusters, np.zeros(2)
    modes = importlib.import_module("kdeapp.core.analyses.modes.compute")
    if verdicts := getattr(modes, "verdicts", None):

        def timed_verdicts(*arguments: object) -> object:
            start = clocks()
            found = verdicts(*arguments)
            verdict[:] += clocks() - start
            return found

        modes.verdicts = timed_verdicts
    # Neither version is timed while it loads its libraries.
    for library in ("fft", "interpolate", "ndimage", "sparse.csgraph", "spatial"):
        importlib.import_module(f"scipy.{library}")
    kdeapp.run(analysis, make(100, dimension), resamples=20)
    data, times = make(n, dimension), []
    for _ in range(rounds):
        verdict[:], start = 0, clocks()
        kdeapp.run(analysis, data)
        times.append([*(clocks() - start - verdict), verdict[0]])
    medians = dict(zip(("process", "clock", "verdict"), np.median(times, axis=0), strict=True))
    print(json.dumps(medians | {"source": kdeapp.__file__}))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
