"""How often the noise band confirms exactly the true peaks, loops and voids, or more."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.validation.study import Case, Figures, Study, generator, percent
from kdeapp.core.analyses.persistence.compute import KINDS
from kdeapp.core.arrays import Floats
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request

SEED = 2026
RESAMPLES = 99


@dataclass(frozen=True)
class Cell:
    title: str
    truth: tuple[int, int, int]
    """Peaks, loops and voids."""
    draw: Callable[[np.random.Generator], Floats]
    samples: int = 200


def shell(rng: np.random.Generator, n: int, dimension: int, noise: float = 0.1) -> Floats:
    directions = rng.normal(size=(n, dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions + rng.normal(0, noise, (n, dimension))


CELLS = (
    Cell("Normal cloud in 2 columns, n = 500", (1, 0, 0), lambda rng: rng.normal(size=(500, 2))),
    Cell("Circle, n = 2,000", (1, 1, 0), lambda rng: shell(rng, 2000, 2)),
)


def trial(cell: Cell, index: int) -> list[list[int]]:
    """Return the peaks, loops and voids of one sample that each band confirms."""
    engine, table, counts = Engine(), table_from(cell.draw(generator(cell.title, SEED, index))), []
    settings = {"seed": index, "resamples": RESAMPLES, "verdict": "noise-band"}
    for band in ("tapered", "constant"):
        request = Request("persistence", (), None, None, settings | {"noise_band": band})
        summary = engine.run(table, request).presentation.summary
        counts.append([summary[f"significant_{kind}s"] or 0 for kind in KINDS])
    return counts


def measure(cell: Cell, samples: int) -> Figures:
    counts = np.array([trial(cell, index) for index in range(samples)])
    return [
        share.mean()
        for found in counts.swapaxes(0, 1)
        for share in (
            np.equal(found, cell.truth).all(axis=1),
            np.greater(found, cell.truth).any(axis=1),
        )
    ]


STUDIES = (
    Study(
        "noise-band",
        "The noise band of persistence diagrams",
        f"""How often the confirmed peaks and loops are exactly the true ones, and how often
        there are too many of some kind, with each `noise_band` on the same samples. The band also
        judges the peaks here (`verdict=noise-band`), from {RESAMPLES} resamples. The circle has
        radius 1 and normal noise of SD 0.1.""",
        SEED,
        {
            f"`{band}`: {outcome}": percent
            for band in ("tapered", "constant")
            for outcome in ("all right", "too many")
        },
        [Case(cell.title, cell.samples, partial(measure, cell)) for cell in CELLS],
    ),
)
