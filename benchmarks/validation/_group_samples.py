"""Simulated groups, and the cells of the studies that analyse them.

Every sample goes through `kdeapp.run` with the default settings, but for those that a line names.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

import kdeapp
from benchmarks.validation.study import Case, Figures, percent

SEED = 7301
Rng = np.random.Generator
Maker = Callable[[Rng], pd.DataFrame]


@dataclass(frozen=True)
class Cell:
    name: str
    make: Maker
    settings: dict[str, Any] = field(default_factory=dict)
    log_normal: bool = False
    """Whether x is the exponential of the normal values."""
    shift: float = 0.0
    """Of group b's normal values."""


def frame(*groups: np.ndarray, **more: Any) -> pd.DataFrame:
    names = np.repeat(list("ab")[: len(groups)], [len(group) for group in groups])
    return pd.DataFrame({"x": np.concatenate(groups), "g": names, **more})


def normal(*sizes: int) -> Maker:
    return lambda rng: frame(*(rng.standard_normal(n) for n in sizes))


def weighted(*sizes: int) -> Maker:
    return lambda rng: normal(*sizes)(rng).assign(w=rng.gamma(2, size=sum(sizes)))


def series(*sizes: int) -> Maker:
    """Standard normal AR(1) series with a correlation of 0.7."""

    def one(rng: Rng, n: int) -> np.ndarray:
        return signal.lfilter([np.sqrt(0.51)], [1, -0.7], rng.standard_normal(n + 50))[50:]

    return lambda rng: frame(*(one(rng, n) for n in sizes))


def subjects(groups: int, count: int = 30, *, shared: bool = False) -> Maker:
    """`count` subjects a group, with eight rows each; half of the variance is between subjects."""

    def make(rng: Rng) -> pd.DataFrame:
        ids = np.repeat(np.arange(count * groups), 8) % (count if shared else 2 * count)
        values = (rng.standard_normal(2 * count)[ids] + rng.standard_normal(len(ids))) / np.sqrt(2)
        return frame(*np.split(values, groups), id=ids)

    return make


def samples_of(cell: Cell, count: int) -> Iterator[pd.DataFrame]:
    rng = np.random.default_rng([SEED, zlib.crc32(cell.name.encode())])
    for _ in range(count):
        data = cell.make(rng)
        data["x"] += cell.shift * (data["g"] == "b")
        yield data.assign(x=np.exp(data["x"])) if cell.log_normal else data


def run(analysis: str, cell: Cell, data: pd.DataFrame, seed: int, **settings: Any) -> Any:
    columns = [name for name in ("x", "y") if name in data]
    group, weights = None if analysis == "cdf" else "g", "w" if "w" in data else None
    return kdeapp.run(
        analysis, data, columns, group, weights, seed=seed, **cell.settings, **settings
    )


def holds(table: pd.DataFrame, truth: Any) -> bool:
    return bool(np.all((table["lower"] <= truth + 1e-12) & (truth - 1e-12 <= table["upper"])))


def shares(outcomes: Callable[..., list[Any]], cell: Cell, count: int) -> Figures:
    """Return how often each outcome was true."""
    found = [outcomes(cell, data, seed) for seed, data in enumerate(samples_of(cell, count))]
    return np.mean(np.array(found, float), axis=0).tolist()


def cases(outcomes: Callable[..., list[Any]], samples: int, *cells: Cell) -> list[Case]:
    return [Case(cell.name, samples, partial(shares, outcomes, cell)) for cell in cells]


def rates(*headings: str) -> dict[str, Callable[[float], str]]:
    return dict.fromkeys(headings, percent)


BLOCKS, SUBJECTS = {"block": "auto"}, {"subject": "id"}
DEPENDENT = """The rows are normal. A series is AR(1) with a correlation of 0.7. A subject has
eight rows in a group, and half of the variance lies between subjects."""
