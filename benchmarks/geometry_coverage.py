"""How often 95 % confidence sets hold the smoothed density's modes, level sets and ridges.

Every truth is a normal mixture or a noisy circle, whose smoothed density has a closed form.
Name cells to run only those: python -m benchmarks geometry_coverage modes ridge
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

import kdeapp
from benchmarks import geometry_oracles as oracles
from benchmarks import harness
from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.basins import basins_of
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.geometry.mode_confidence import mode_regions
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.bootstrap import Scheme
from kdeapp.core.stats.sample import WeightedSample

RESAMPLES = 200
SAMPLES = {
    1: {1000: 200, 16_000: 200},
    2: {1000: 200, 16_000: 100},
    3: {1000: 60},
    4: {1000: 100},
}
"""How many samples of each size, by dimension."""
Trial = Callable[[np.random.Generator, int], list[tuple[bool, float]]]
"""Gives, for each statement about one sample, whether it held, and its width."""


@dataclass(frozen=True)
class Mixture:
    """Unit normals around three centres, smoothed with the bandwidth h."""

    dimension: int
    h: float

    @property
    def centres(self) -> Floats:
        plane = np.array([[0.0, 0.0], [4.5, 0.5], [2.0, 4.5]])
        if self.dimension == 1:
            return np.array([[0.0], [3.7], [7.4]])
        return np.pad(plane, [(0, 0), (0, self.dimension - 2)])

    def draw(self, rng: np.random.Generator, n: int, spread: float = 1.0) -> Floats:
        noise = spread * rng.standard_normal((n, self.dimension))
        return self.centres[rng.integers(3, size=n)] + noise

    def smoothed(self, points: Floats) -> Floats:
        variance = 1 + self.h**2
        squares = ((points[:, None] - self.centres) ** 2).sum(axis=2)
        return np.exp(-squares / (2 * variance)).mean(axis=1) / (2 * np.pi * variance) ** (
            self.dimension / 2
        )

    @cached_property
    def modes(self) -> Floats:
        return oracles.mean_shift(self.centres, self.centres, np.hypot(1, self.h))

    @cached_property
    def _smoothed_draws(self) -> tuple[Floats, Floats]:
        points = self.draw(np.random.default_rng(0), 2_000_000, np.hypot(1, self.h))
        return points, self.smoothed(points)

    def outline(self, probability: float) -> Floats:
        """Return 4,000 points on the edge of the true region, moved onto it by Newton's method."""
        points, values = self._smoothed_draws
        level = np.quantile(values, 1 - probability)
        points = points[np.argsort(np.abs(values - level))[:4000]]
        for _ in range(3):
            values = self.smoothed(points)
            nudged = [self.smoothed(points + step) for step in 1e-6 * np.eye(self.dimension)]
            slope = (np.array(nudged) - values).T / 1e-6
            points = points + slope * ((level - values) / np.sum(slope**2, axis=1))[:, None]
        return points


def modes(truth: Mixture, rng: np.random.Generator, n: int) -> list[tuple[bool, float]]:
    """All three true modes lie in the regions of the three highest peaks."""
    surface = differentiable_kde(
        WeightedSample(truth.draw(rng, n)), truth.h**2 * np.eye(truth.dimension)
    )
    basins = basins_of(surface)
    numbers = np.sort(np.argsort(-np.bincount(basins.labels))[:3])
    scheme = Scheme(RESAMPLES, int(rng.integers(2**32)))
    shapes = mode_regions(surface, basins, numbers, scheme, 0.95, SILENT).shapes
    offsets = truth.modes[:, None] - basins.modes[numbers - 1]
    distances = np.einsum("tki,kij,tkj->tk", offsets, np.linalg.inv(shapes), offsets)
    width = np.mean(2 * np.linalg.det(shapes) ** (0.5 / truth.dimension))
    return [(bool(np.all((distances <= 1).any(axis=1))), float(width))]


def level_sets(
    truth: Mixture, outlines: list[Floats], rng: np.random.Generator, n: int
) -> list[tuple[bool, float]]:
    """The true outline lies between the inner and outer ones; the width is the gap in size."""
    data, seed = truth.draw(rng, n), int(rng.integers(2**32))
    table = kdeapp.run(
        "level-sets", data, bandwidth=truth.h, resamples=RESAMPLES, seed=seed
    ).tables["regions"]
    cloud, estimator = WeightedSample(data), Estimator(truth.h**2 * np.eye(truth.dimension))
    results = []
    for line, outline in zip(table.itertuples(), outlines, strict=True):
        values = estimate_at(cloud, estimator, outline)
        held = line.outer_level <= values.min() and values.max() <= line.inner_level
        results.append((bool(held), line.outer_size - line.inner_size))
    return results


def ridge(dimension: int, rng: np.random.Generator, n: int) -> list[tuple[bool, float]]:
    """Every point of the true circle lies in the tube. A gap in the tube counts as a miss."""
    noise, h = 0.15, 0.15
    data = np.column_stack(
        [oracles.noisy_circle(rng, n, noise), noise * rng.standard_normal((n, dimension - 2))]
    )
    seed = int(rng.integers(2**32))
    table = kdeapp.run("ridges", data, bandwidth=h, resamples=RESAMPLES, seed=seed).tables["ridges"]
    discs = []
    for _, curve in table.groupby("curve"):
        values = curve[[*(f"x{axis + 1}" for axis in range(dimension)), "tube"]].to_numpy()
        discs += [values[:-1] + share * np.diff(values, axis=0) for share in np.linspace(0, 1, 20)]
    balls = np.concatenate(discs)
    angles = np.linspace(0, 2 * np.pi, 720)
    circle = oracles.circle_ridge_radius(noise, h) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    gaps, nearest = KDTree(balls[:, :-1]).query(np.pad(circle, [(0, 0), (0, dimension - 2)]))
    held = np.all(gaps <= balls[nearest, -1])
    return [(bool(held), 2 * float(np.nanmean(balls[:, -1])))]


def _cells() -> Iterator[tuple[str, int, list[str], Callable[[], Trial]]]:
    for dimension, h in ((1, 0.5), (2, 0.6), (4, 0.8)):
        truth, where = Mixture(dimension, h), f"three normals, d = {dimension}, h = {h}"
        yield "modes", dimension, [f"Modes: {where}"], partial(partial, modes, truth)
        names = [f"{share} % region: {where}" for share in (50, 95)]
        yield "regions", dimension, names, partial(_region_trial, truth)
    for dimension in (2, 3):
        name = f"Ridge: noisy circle, d = {dimension}, h = 0.15"
        yield "ridge", dimension, [name], partial(partial, ridge, dimension)


def _region_trial(truth: Mixture) -> Trial:
    return partial(level_sets, truth, [truth.outline(0.5), truth.outline(0.95)])


def _rows(wanted: list[str]) -> Iterator[list[str]]:
    for kind, dimension, names, make in _cells():
        if wanted and not any(f"{kind}-{dimension}".startswith(word) for word in wanted):
            continue
        trial = make()
        runs = [
            np.array([trial(np.random.default_rng([n, k]), n) for k in range(count)])
            for n, count in SAMPLES[dimension].items()
        ]
        for place, name in enumerate(names):
            held = [f"{run[:, place, 0].mean():.3f} of {len(run)}" for run in runs]
            # A set with no outer bound has no width, and counts as the widest.
            widths = [np.median(np.nan_to_num(run[:, place, 1], nan=np.inf)) for run in runs]
            if len(runs) == 1:
                yield [name, *held, "", f"{widths[0]:.3g}", "", ""]
            else:
                yield [name, *held, *(f"{w:.3g}" for w in widths), f"{widths[0] / widths[1]:.1f}"]


def main() -> None:
    headings = (
        "Statement",
        "Held, n = 1,000",
        "Held, 16,000",
        "Width, 1,000",
        "Width, 16,000",
        "Ratio",
    )
    harness.print_table(headings, _rows(sys.argv[1:]))
