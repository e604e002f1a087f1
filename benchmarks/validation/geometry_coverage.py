"""How often 95 % confidence sets hold the smoothed density's modes, level sets and ridges.

Every truth is a normal mixture or a noisy circle, whose smoothed density has a closed form.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

import kdeapp
from benchmarks import geometry_oracles as oracles
from benchmarks.validation.study import Case, Figures, Study, percent, quantity
from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.basins import basins_of
from kdeapp.core.stats.geometry.differentiable_kde import differentiable_kde
from kdeapp.core.stats.geometry.mode_confidence import mode_regions
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

RESAMPLES = 200
SEED = 0
"""Sample k of n rows has the seed (n, SEED + k)."""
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
    plan = ResamplingPlan(RESAMPLES, int(rng.integers(2**32)))
    shapes = mode_regions(surface, basins, numbers, plan, 0.95, SILENT).shapes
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


def measure(trial: Trial, n: int, samples: int) -> Figures:
    """Return, for each statement, how often it held and its median width."""
    runs = np.array([trial(np.random.default_rng([n, SEED + k]), n) for k in range(samples)])
    # A set with no outer bound has no width, and counts as the widest.
    widths = np.median(np.where(np.isnan(runs[..., 1]), np.inf, runs[..., 1]), axis=0)
    return np.column_stack([runs[..., 0].mean(axis=0), widths]).ravel().tolist()


def measure_modes(truth: Mixture, n: int, samples: int) -> Figures:
    return measure(partial(modes, truth), n, samples)


def measure_regions(truth: Mixture, n: int, samples: int) -> Figures:
    outlines = [truth.outline(0.5), truth.outline(0.95)]
    return measure(partial(level_sets, truth, outlines), n, samples)


def _on_mixtures(figures: Callable[[Mixture, int, int], Figures]) -> list[Case]:
    return [
        Case(f"d = {d}, h = {h}, n = {n:,}", samples, partial(figures, Mixture(d, h), n))
        for d, h, n, samples in (
            (1, 0.5, 1000, 100),
            (1, 0.5, 16_000, 50),
            (2, 0.6, 1000, 50),
            (4, 0.8, 1000, 25),
        )
    ]


STUDIES = (
    Study(
        "modes",
        "Confidence regions for modes",
        f"""Three unit normals in d columns, at the fixed bandwidth h, with {RESAMPLES} resamples.
        The regions hold if they contain all three modes of the smoothed density. The width is the
        median of their mean diameter; 16 times the rows should make it a quarter. These peaks are
        clear, so this is no evidence about weak ones.""",
        SEED,
        {"Regions hold": percent, "Width": quantity},
        [
            Case(f"d = {d}, h = {h}, n = {n:,}", 200, partial(measure_modes, Mixture(d, h), n))
            for d, h, n in ((1, 0.5, 1000), (1, 0.5, 16_000), (2, 0.6, 1000), (4, 0.8, 500))
        ],
    ),
    Study(
        "level-sets",
        "Confidence sets for level sets",
        f"""Three unit normals in d columns, at the fixed bandwidth h, with {RESAMPLES} resamples.
        The sets hold if the outline of the smoothed density's 50 % or 95 % region lies between
        them. The gap is the median of the outer set's size less the inner one's; ∞ means that most
        samples gave no outer set.""",
        SEED,
        {
            "50 % region holds": percent,
            "Gap at 50 %": quantity,
            "95 % region holds": percent,
            "Gap at 95 %": quantity,
        },
        _on_mixtures(measure_regions),
    ),
    Study(
        "ridges",
        "Confidence tubes for ridges",
        f"""A unit circle in d columns, with normal noise of SD 0.15, a bandwidth of 0.15 and
        {RESAMPLES} resamples. The tube holds if it contains the smoothed density's whole ridge; a
        gap in it counts as a miss. The width is the median of its mean diameter.""",
        SEED,
        {"Tube holds": percent, "Width": quantity},
        [
            Case(f"d = {d}, n = {n:,}", samples, partial(measure, partial(ridge, d), n))
            for d, n, samples in ((2, 1000, 200),)
        ],
    ),
)
