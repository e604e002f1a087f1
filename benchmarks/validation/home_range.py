"""How near home ranges and their overlaps come to the truth, on simulated tracks."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.validation.study import Case, Figures, Study, generator, percent, quantity, ratio
from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.movement import checks
from kdeapp.core.stats.movement.akde import AutocorrelatedKDE, autocorrelated_kde, range_areas
from kdeapp.core.stats.movement.overlap import RangeOverlap, corrected_overlaps, plain_overlap
from kdeapp.core.stats.movement.process import Process, Steps
from kdeapp.core.stats.sample import WeightedSample

SEED = 2431
FIXES = 1000
SHARES = (0.95, 0.5)
SHAPE = np.array([[2.0, 0.0], [0.6, 0.5]])
"""Turns unit normals into positions. Its determinant is 1."""
TRUE_AREAS = -2 * math.pi * np.log1p(-np.array(SHARES))
Track = Callable[[np.random.Generator], tuple[Floats, Floats]]


def schedule(rng: np.random.Generator, gaps: bool) -> Floats:
    """Return times from 0 to about 1,000. With gaps, about half of 2,000 attempts fail, in runs."""
    if not gaps:
        return np.arange(float(FIXES))
    missed = np.where(rng.random(FIXES) < 0.05, rng.geometric(0.05, FIXES), 0)
    times = np.cumsum(1.0 + missed) + rng.uniform(-0.1, 0.1, FIXES)
    return (times - times[0]) * FIXES / np.ptp(times)


def settled(
    model: str, crossings: float, rng: np.random.Generator, gaps: bool = False
) -> tuple[Floats, Floats]:
    times, crossing = schedule(rng, gaps), FIXES / crossings
    process = Process((crossing,) if model == "OU" else (crossing, crossing / 5))
    return times, process.simulate(Steps.of(times), 2, rng).T @ SHAPE.T


def drifting(crossings: float, length: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    times, points = settled("OU", crossings, rng)
    return times, points + np.outer(times / FIXES, length * SHAPE[:, 0])


def moving_house(rng: np.random.Generator) -> tuple[Floats, Floats]:
    times, points = settled("OU", 100, rng)
    return times, points + np.outer(times > 0.6 * FIXES, 4 * SHAPE[:, 1])


def wandering(persistence: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    times = schedule(rng, False)
    velocities = Process((persistence,) if persistence else ()).simulate(Steps.of(times), 2, rng)
    return times, np.cumsum(velocities.T, axis=0)


def with_errors(rng: np.random.Generator) -> tuple[Floats, Floats]:
    times, points = settled("OU", 20, rng)
    return times, points + 0.5 * rng.standard_normal(points.shape) @ SHAPE.T


def in_bursts(error: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    times = np.add.outer(np.arange(0.0, FIXES, 5), 1e-3 * np.arange(5)).ravel()
    points = Process((FIXES / 20,)).simulate(Steps.of(times), 2, rng).T
    return times, (points + error * rng.standard_normal(points.shape)) @ SHAPE.T


def estimate(track: tuple[Floats, Floats]) -> AutocorrelatedKDE:
    return autocorrelated_kde(track[0], WeightedSample(track[1]))


def doubts(kde: AutocorrelatedKDE) -> list[bool]:
    """Return which of the three warnings about its track a result has."""
    few = kde.fit.effective_n < checks.FEW_CROSSINGS
    return [checks.has_not_settled(kde), few, checks.lingering_lag(kde) is not None]


def measure_areas(label: str, track: Track, samples: int) -> Figures:
    sizes, held, effective, warned = [], [], [], []
    for index in range(samples):
        kde = estimate(track(generator(label, SEED, index)))
        areas = range_areas(kde, SHARES, 0.95)
        sizes.append([each.size for each in areas] / TRUE_AREAS)
        held.append([a.lower <= true <= a.upper for a, true in zip(areas, TRUE_AREAS, strict=True)])
        effective.append(kde.fit.effective_n)
        warned.append(any(doubts(kde)))
    both = np.column_stack([np.median(sizes, axis=0), np.mean(held, axis=0)])
    return [np.median(effective), *both.ravel(), np.mean(warned)]


def measure_warnings(label: str, track: Track, samples: int) -> Figures:
    found = np.array([doubts(estimate(track(generator(label, SEED, k)))) for k in range(samples)])
    return [*found.mean(axis=0), found.any(axis=1).mean()]


def measure_overlap(
    label: str, truth: float, crossings: float, scale: float, samples: int
) -> Figures:
    """The second range is `scale` times as wide, and as far away as gives the true overlap."""
    distance = math.sqrt(4 * (1 + scale**2) * math.log(2 * scale / (1 + scale**2) / truth))
    found = []
    for index in range(samples):
        rng = generator(label, SEED, index)
        (times, one), (_, other) = (settled("OU", crossings, rng) for _ in range(2))
        kdes = [estimate((times, one)), estimate((times, scale * other + distance * SHAPE[:, 0]))]
        plain = plain_overlap(kdes[0].density(), kdes[1].density(), [])[0]
        (overlap,) = corrected_overlaps(
            kdes,
            [RangeOverlap(0, 1, plain, plain)],
            resamples=200,
            seed=index,
            confidence=0.95,
            progress=SILENT,
        )
        held = overlap.lower <= truth <= overlap.upper
        found.append((plain, overlap.estimate, overlap.upper - overlap.lower, held))
    return [*np.median(found, axis=0)[:3], np.mean(found, axis=0)[3]]


def _case(label: str, measure: Callable[..., Figures], *arguments: object) -> Case:
    return Case(label, 200, partial(measure, label, *arguments))


def _area_case(model: str, crossings: int, gaps: bool, samples: int = 200) -> Case:
    label = f"{model}, {crossings} crossings, {'with gaps' if gaps else 'regular'}"
    track = partial(settled, model, crossings, gaps=gaps)
    return Case(label, samples, partial(measure_areas, label, track))


_AREA_COLUMNS = {
    "Effective size": quantity,
    "95 % area": ratio,
    "Its interval holds": percent,
    "50 % area": ratio,
    "Interval holds": percent,
    "Warned": percent,
}
STUDIES = (
    Study(
        "home-range",
        "Home ranges from tracks",
        """Tracks of 1,000 fixes in an elliptical range, which last so many crossing times τp. In
        OUF, τv = τp/5. With gaps, about half of the attempts fail, in runs of 20 on average. The
        model is chosen and fitted afresh for each track. Areas are medians, over the true area.
        The last column counts any warning about the track.""",
        SEED,
        _AREA_COLUMNS,
        [
            _area_case(model, crossings, gaps)
            for model in ("OU", "OUF")
            for crossings, gaps in ((10, False), (10, True), (50, True), (600, False), (600, True))
        ],
    ),
    Study(
        "short-tracks",
        "Home ranges from short tracks",
        """The same for the shortest tracks, on more samples, of which the first 200 of 10 crossings
        are those above. Ten crossings give a fitted effective size under 10.""",
        SEED,
        _AREA_COLUMNS,
        [
            _area_case("OU", 10, True, 1000),
            _area_case("OUF", 10, True, 1000),
            _area_case("OU", 13, True, 1000),
            _area_case("OUF", 17, True, 1000),
        ],
    ),
    Study(
        "unsettled-tracks",
        "Warnings about tracks",
        """Tracks of 1,000 fixes that break the model, and how often each warning appears. Distances
        are in standard deviations of the range.""",
        SEED,
        {
            "Not settled": percent,
            "Few crossings": percent,
            "Model does not fit": percent,
            "Any of them": percent,
        },
        [
            _case(label, measure_warnings, track)
            for label, track in {
                "Brownian motion": partial(wandering, 0),
                "A correlated random walk": partial(wandering, 10),
                "OU, 100 crossings, drifting by 3": partial(drifting, 100, 3),
                "OU, 20 crossings, drifting by 6": partial(drifting, 20, 6),
                "OU, 100 crossings, moving house by 4": moving_house,
                "OU, 20 crossings, with location errors of 0.5": with_errors,
                "The same in bursts of 5 fixes, with errors of 0.05": partial(in_bursts, 0.05),
            }.items()
        ],
    ),
    Study(
        "range-overlap",
        "Overlap of home ranges",
        """Two OU tracks of 1,000 fixes, with 200 resamples. The figures are medians.""",
        SEED,
        {"Uncorrected": ratio, "Corrected": ratio, "Width": ratio, "Interval holds": percent},
        [
            _case(
                f"Overlap {truth:g}, {crossings} crossings{', unequal' if scale > 1 else ''}",
                measure_overlap,
                truth,
                crossings,
                scale,
            )
            for truth, crossings, scale in (
                (0.1, 15, 1),
                (0.6, 15, 2),
                (1, 15, 1),
                (0.9, 100, 1),
            )
        ],
    ),
)
