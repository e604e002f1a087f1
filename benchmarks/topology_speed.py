"""The tree and diagram of a grid beside GUDHI's, and the peak test beside the default band."""

from collections.abc import Iterator

import gudhi
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from scipy import ndimage

import kdeapp
from benchmarks.harness import SPEED_HEADINGS, print_table, race, speed_row
from benchmarks.validation.peak_test import marron_wand
from kdeapp.core.arrays import Floats
from kdeapp.core.stats.merge_tree import grid_tree
from kdeapp.core.stats.topology.dual_persistence import dual_persistence

SIDE = 256


def fields() -> dict[str, Floats]:
    rng = np.random.default_rng(0)
    counts = np.histogram2d(*rng.normal(size=(2, 5000)), SIDE, [(-5, 5)] * 2)[0]
    return {
        "a density": ndimage.gaussian_filter(counts, 4),
        "white noise": rng.random((SIDE, SIDE)),
    }


def ours(values: Floats) -> list[list[tuple[float, float]]]:
    parts = (grid_tree(values), dual_persistence(values))
    return [sorted(zip(part.birth.tolist(), part.death.tolist(), strict=True)) for part in parts]


def cubical_complex(values: Floats) -> list[list[tuple[float, float]]]:
    cubical = gudhi.CubicalComplex(top_dimensional_cells=-values)
    cubical.compute_persistence(homology_coeff_field=2)
    diagrams = (-cubical.persistence_intervals_in_dimension(k) for k in (0, 1))
    return [sorted(map(tuple, diagram.tolist())) for diagram in diagrams]


def rectangle(values: Floats) -> object:
    """GUDHI's special case for planes, which gives the diagram but no tree, basins or places."""
    return CubicalPersistence(homology_dimensions=[0, 1]).fit_transform([-values])


def rows() -> Iterator[list[str]]:
    for name, values in fields().items():
        same = "equal diagrams" if ours(values) == cubical_complex(values) else "DIFFERENT"
        result = race(lambda v=values: ours(v), lambda v=values: cubical_complex(v), rounds=9)
        yield speed_row(
            f"Tree and diagram, 256² grid of {name}", "GUDHI CubicalComplex", result, 1, same
        )
    rng = np.random.default_rng(0)
    line = marron_wand(6)(rng)
    plane = rng.normal(size=(len(line), 2)) + np.outer(rng.random(len(line)) < 0.5, [4, 0])
    for name, data in {"1 column": line, "2 columns": plane}.items():
        result = race(lambda x=data: kdeapp.run("peaks", x), lambda x=data: kdeapp.run("band", x))
        yield speed_row(f"Peak test, {name}, 1,000 rows", "Our default band", result, 1 / 20)


def against_rectangle() -> Iterator[list[str]]:
    for name, values in fields().items():
        result = race(lambda v=values: ours(v), lambda v=values: rectangle(v), rounds=9)
        yield speed_row(
            f"Tree and diagram, 256² grid of {name}",
            "GUDHI's diagram-only routine for planes",
            result,
            1,
        )


def main() -> None:
    print_table(SPEED_HEADINGS, [*rows(), *against_rectangle()])
