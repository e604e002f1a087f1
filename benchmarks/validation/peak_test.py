"""How often the peak test claims too many peaks, and how often it finds the true ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import diptest
import numpy as np
import pandas as pd

from benchmarks.validation._verdicts import RESAMPLES, supported_peaks
from benchmarks.validation.study import Case, Figures, Study, generator, percent, quantity
from kdeapp.core.stats.known_densities import KNOWN, MARRON_WAND, autoregression

N = 1000
SEED = 2027


@dataclass(frozen=True)
class Cell:
    title: str
    peaks: int
    draw: Callable[[np.random.Generator], Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    dip: bool = True
    samples: int = 200


def known(name: str, n: int = N) -> Callable[[np.random.Generator], Any]:
    return lambda rng: KNOWN[name].sample(rng, n)


def marron_wand(number: int) -> Callable[[np.random.Generator], Any]:
    return known(list(MARRON_WAND)[number - 1])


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


DEGREES = {"scale": "degrees"}
WEIGHTED = {"columns": ["x"], "weights": "w"}
CELLS = (
    Cell("Uniform", 1, known("uniform")),
    Cell("Uniform square, 2 columns, n = 300", 1, lambda rng: rng.random((300, 2)), dip=False),
    Cell("Marron and Wand's bimodal", 2, marron_wand(6)),
    Cell("95 % N(0, 1) and 5 % N(6, 0.5²)", 2, far_peak),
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
    Cell("Uniform, with log-normal weights", 1, random_weights, WEIGHTED, False),
    Cell("Uniform, one end undersampled and weighted up", 1, undersampled, WEIGHTED, False),
    Cell("Angles, uniform, n = 300", 0, lambda rng: 360 * rng.random(300), DEGREES, False, 5000),
    Cell(
        "Angles, von Mises with κ = 0.3, n = 300",
        1,
        lambda rng: np.degrees(rng.vonmises(0, 0.3, 300)) % 360,
        DEGREES,
        False,
    ),
)
DEPENDENT_CELLS = (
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
        {"columns": ["x"], "subject": "id"},
        False,
    ),
)


def trial(cell: Cell, index: int) -> tuple[int, bool]:
    """Return our count of peaks in one sample, and whether the dip test rejects."""
    data = cell.draw(generator(cell.title, SEED, index))
    found = supported_peaks(data, index, **cell.settings)
    return found, cell.dip and bool(diptest.diptest(data)[1] <= 0.05)


def measure(cell: Cell, samples: int) -> Figures:
    found, dips = np.array([trial(cell, index) for index in range(samples)]).T
    dip = dips.mean() if cell.dip else np.nan
    return cell.peaks, np.mean(found == cell.peaks), np.mean(found > cell.peaks), dip


_COLUMNS = {
    "Peaks": quantity,
    "Right count": percent,
    "Too many": percent,
    "Dip test: more than one": percent,
}
STUDIES = (
    Study(
        "peaks",
        "The peak test",
        f"""{N:,} rows in one column unless stated, and {RESAMPLES} resamples. Hartigan's dip
        test, which asks only whether there is more than one peak, is run on the same samples. Flat
        densities are the hardest, since noise can raise a peak anywhere on them.""",
        SEED,
        _COLUMNS,
        [Case(cell.title, cell.samples, partial(measure, cell)) for cell in CELLS],
    ),
    Study(
        "peaks-dependent",
        "The peak test with blocks and subjects",
        f"As for independent rows, with about {N:,} rows.",
        SEED,
        _COLUMNS,
        [Case(cell.title, cell.samples, partial(measure, cell)) for cell in DEPENDENT_CELLS],
    ),
)
