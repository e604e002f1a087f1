"""What a simulation study consists of, and how the studies are found."""

import importlib
import math
import pkgutil
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks import validation

Figures = Sequence[float]


@dataclass(frozen=True)
class Case:
    """One row of a study's table."""

    label: str
    samples: int
    measure: Callable[[int], Figures]
    """Simulates that many samples, and returns a figure for each column, or NaN for none."""


@dataclass(frozen=True)
class Study:
    """One section of the validation page."""

    name: str
    """On the command line."""
    title: str
    method: str
    """Markdown, with no simulated figure in it."""
    seed: int
    columns: Mapping[str, Callable[[float], str]]
    """Each column's heading, and how its figures are written."""
    cases: Sequence[Case]
    summary: Callable[[list[Figures]], str] | None = None
    """Makes a sentence from the figures of all the cases."""


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def ratio(value: float) -> str:
    return f"{value:.2f}"


def quantity(value: float) -> str:
    return "∞" if math.isinf(value) else f"{value:.3g}"


def generator(label: str, seed: int, index: int) -> np.random.Generator:
    """Return the random numbers of one sample, which no other case or sample shares."""
    return np.random.default_rng([seed, zlib.crc32(label.encode()), index])


def find_studies() -> list[Study]:
    """Return the `STUDIES` of every module in this package, by the modules' names."""
    names = [module.name for module in pkgutil.iter_modules(validation.__path__)]
    modules = [
        importlib.import_module(f"{validation.__name__}.{name}")
        for name in sorted(names)
        if not name.startswith("_")
    ]
    return [study for module in modules for study in getattr(module, "STUDIES", ())]
