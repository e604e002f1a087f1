"""How often the noise band confirms exactly the true peaks, loops and voids, and how often more.

python -m benchmarks noise_band [--samples N] [--seed S] [--cells START ...]
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.harness import print_table
from benchmarks.peak_test import arguments, generator
from kdeapp.core.analyses.persistence.compute import KINDS
from kdeapp.core.arrays import Floats
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request


@dataclass(frozen=True)
class Cell:
    title: str
    truth: tuple[int, int, int]
    """Peaks, loops and voids."""
    draw: Callable[[np.random.Generator], Floats]


def shell(rng: np.random.Generator, n: int, dimension: int, noise: float = 0.1) -> Floats:
    directions = rng.normal(size=(n, dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions + rng.normal(0, noise, (n, dimension))


CELLS = (
    Cell("Normal cloud in 2 columns, n = 2,000", (1, 0, 0), lambda rng: rng.normal(size=(2000, 2))),
    Cell("Circle, n = 2,000", (1, 1, 0), lambda rng: shell(rng, 2000, 2)),
    Cell("Sphere, n = 2,000", (1, 0, 1), lambda rng: shell(rng, 2000, 3)),
)


def trial(cell: Cell, seed: int, index: int) -> list[list[int]]:
    """Return the peaks, loops and voids of one sample that each band confirms."""
    engine, table, counts = Engine(), table_from(cell.draw(generator(cell.title, seed, index))), []
    for band in ("tapered", "constant"):
        request = Request("persistence", (), None, None, {"seed": index, "noise_band": band})
        summary = engine.run(table, request).presentation.summary
        counts.append([summary[f"significant_{kind}s"] or 0 for kind in KINDS])
    return counts


def measure(cell: Cell, samples: int, seed: int) -> list[str]:
    counts = np.array([trial(cell, seed, index) for index in range(samples)])
    shares = [
        share.mean()
        for found in counts.swapaxes(0, 1)
        for share in (
            np.equal(found, cell.truth).all(axis=1),
            np.greater(found, cell.truth).any(axis=1),
        )
    ]
    return [cell.title, str(samples), *(f"{100 * share:.0f} %" for share in shares)]


def main() -> None:
    asked = arguments(__doc__, samples=20)
    cells = [cell for cell in CELLS if cell.title.startswith(tuple(asked.cells))]
    headings = (
        "Truth",
        "Samples",
        "Tapered: all right",
        "Too many",
        "Constant: all right",
        "Too many",
    )
    print_table(headings, (measure(cell, asked.samples, asked.seed) for cell in cells))
