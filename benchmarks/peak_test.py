"""How often the peak test claims too many peaks, and how often it finds the true ones.

python -m benchmarks peak_test [--samples N] [--seed S] [--cells START ...]

Every sample goes through `kdeapp.run` with the default settings, at the 5 % level. Hartigan's dip
test, which asks only whether one column has more than one peak, is run on the same samples.
"""

import argparse
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import diptest
import numpy as np
import pandas as pd

import kdeapp
from benchmarks.harness import print_table
from kdeapp.core.stats.known_densities import KNOWN, MARRON_WAND, autoregression

N = 1000


@dataclass(frozen=True)
class Cell:
    title: str
    peaks: int
    draw: Callable[[np.random.Generator], Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    dip: bool = True


def known(name: str, n: int = N) -> Callable[[np.random.Generator], Any]:
    return lambda rng: KNOWN[name].sample(rng, n)


def marron_wand(number: int) -> Callable[[np.random.Generator], Any]:
    return known(list(MARRON_WAND)[number - 1])


def two_blobs(rng: np.random.Generator) -> Any:
    return rng.normal(size=(N, 2)) + np.outer(rng.random(N) < 0.5, [4, 0])


def far_peak(rng: np.random.Generator) -> Any:
    return np.where(rng.random(N) < 0.05, rng.normal(6, 0.5, N), rng.normal(size=N))


def random_weights(rng: np.random.Generator) -> Any:
    return pd.DataFrame({"x": rng.random(N), "w": rng.lognormal(size=N)})


def undersampled(rng: np.random.Generator) -> Any:
    x = 1 - np.sqrt(rng.random(N))
    return pd.DataFrame({"x": x, "w": 1 / (1 - x)})


def subjects(rng: np.random.Generator) -> Any:
    who = np.repeat(np.arange(100), rng.integers(1, 20, 100))
    return pd.DataFrame({"x": rng.normal(size=100)[who] + rng.normal(0, 0.1, len(who)), "id": who})


WEIGHTED = {"columns": "x", "weights": "w"}
CELLS = (
    Cell("Normal", 1, marron_wand(1)),
    Cell("Student's t, 3 degrees of freedom", 1, known("student-t")),
    Cell("Gamma, shape 3", 1, known("gamma")),
    Cell("Uniform", 1, known("uniform")),
    Cell("Normal, rounded to a quarter of its SD", 1, known("rounded-normal")),
    Cell("Two columns: normal", 1, lambda rng: rng.normal(size=(N, 2)), dip=False),
    Cell("Marron and Wand's bimodal", 2, marron_wand(6)),
    Cell("Two columns: unit normals 4 apart", 2, two_blobs, dip=False),
    Cell("95 % N(0, 1) and 5 % N(6, 0.5²)", 2, far_peak),
    Cell("Log-normal, on the linear scale", 1, lambda rng: rng.lognormal(size=N)),
    Cell(
        "Rounded normal, bandwidth a fifth of the step",
        1,
        known("rounded-normal"),
        {"bandwidth": 0.05},
    ),
    Cell(
        "Whole numbers from 1, on the log scale",
        1,
        lambda rng: np.maximum(rng.lognormal(2, 0.7, N).round(), 1),
        {"scale": "log"},
    ),
    Cell(
        "Two columns: log-normals, n = 200",
        1,
        lambda rng: rng.lognormal(0, 0.7, (200, 2)),
        dip=False,
    ),
    Cell("Angles, uniform", 0, lambda rng: 360 * rng.random(N), {"scale": "degrees"}, False),
    Cell("Uniform, with log-normal weights", 1, random_weights, WEIGHTED, False),
    Cell("Uniform, one end undersampled and weighted up", 1, undersampled, WEIGHTED, False),
    Cell(
        "Normal series, correlation 0.9, by blocks",
        1,
        lambda rng: autoregression(rng, N, 0.9),
        {"block": "auto"},
    ),
    Cell(
        "Normal, 100 subjects of 1 to 19 close rows",
        1,
        subjects,
        {"columns": "x", "subject": "id"},
        False,
    ),
)


def generator(title: str, seed: int, index: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(title.encode()), index])


def trial(cell: Cell, seed: int, index: int) -> tuple[int, bool]:
    """Return our count of peaks in one sample, and whether the dip test rejects."""
    data = cell.draw(generator(cell.title, seed, index))
    found = kdeapp.run("peaks", data, seed=index, **cell.settings).summary["peaks"]
    return found, cell.dip and bool(diptest.diptest(data)[1] <= 0.05)


def measure(cell: Cell, samples: int, seed: int) -> list[str]:
    found, dips = zip(*(trial(cell, seed, index) for index in range(samples)), strict=True)
    shares = [np.mean(np.equal(found, cell.peaks)), np.mean(np.greater(found, cell.peaks))]
    texts = [f"{100 * share:.1f} %" for share in shares]
    dip = f"{100 * np.mean(dips):.1f} %" if cell.dip else "–"
    return [cell.title, str(cell.peaks), str(samples), *texts, dip]


def arguments(description: str, samples: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samples", type=int, default=samples)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--cells", nargs="*", default=[""], help="how the cells' titles start")
    return parser.parse_args()


def main() -> None:
    asked = arguments(__doc__, samples=200)
    cells = [cell for cell in CELLS if cell.title.startswith(tuple(asked.cells))]
    headings = ("Truth", "Peaks", "Samples", "Right count", "Too many", "Dip test: more than one")
    print_table(headings, (measure(cell, asked.samples, asked.seed) for cell in cells))
