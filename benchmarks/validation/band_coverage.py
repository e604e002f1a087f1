"""How often bands hold known densities, in the trials of "Try it on a known density".

The default band's constants were chosen on some of these densities, but not on this seed.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.validation.study import Case, Figures, Study, percent, ratio
from kdeapp.core.analyses.simulate.settings import SimulateParams
from kdeapp.core.analyses.simulate.trials import Trial, limits_of, trials
from kdeapp.core.stats.known_densities import KNOWN, MARRON_WAND, KnownDensity

SEED = 20_260_101
PAPER = {"method": "bootstrap-band", "bias": "debias", "bandwidth": "plug-in"}
COVERS = 0.90
"""From this coverage up, the paper's band counts in the comparison of areas."""
PEER_POINTS = 60


def cell(density: str, size: int, samples: int, **settings: Any) -> Iterator[Trial]:
    params = SimulateParams(density=density, seed=SEED, **settings)
    return trials(params.known, size, params.of_band, samples)


def means(some: Iterator[Trial], *names: str) -> list[float]:
    return np.mean([[getattr(trial, name) for name in names] for trial in some], axis=0).tolist()


def label(density: str, size: int) -> str:
    return f"{KNOWN[density].title}, n = {size:,}"


def default_band(density: str, size: int, samples: int) -> Case:
    return Case(label(density, size), samples, lambda k: means(cell(density, size, k), "held"))


def against_paper(density: str, size: int, samples: int) -> Figures:
    held, area = means(cell(density, size, samples), "held", "area")
    theirs, their_area = means(cell(density, size, samples, **PAPER), "held", "area")
    return held, theirs, area / their_area


def mean_area_ratio(figures: list[Figures]) -> str:
    ratios = [area_ratio for _, theirs, area_ratio in figures if theirs >= COVERS]
    return (
        f"In the {len(ratios)} cases where the paper's band holds at least {100 * COVERS:.0f} % of "
        f"the time, the mean area ratio is {np.mean(ratios):.2f}."
    )


def four_decimals(density: str, size: int, samples: int) -> Figures:
    """Millions of rows as a file holds them, where even four decimals leave many ties."""
    exact = KNOWN[density]
    known = replace(exact, sample=lambda rng, n: exact.sample(rng, n).round(4))
    params = SimulateParams(density=density, seed=SEED).of_band
    return means(trials(known, size, params, samples), "held")


def from_zero(shape: float, *, bounded: bool) -> tuple[KnownDensity, Any]:
    """Return a gamma density, which rises from 0 as x^(shape − 1), and settings for its band."""
    gamma = stats.gamma(shape)
    known = KnownDensity(
        f"Gamma with shape {shape:g}",
        lambda points: gamma.pdf(np.ravel(points)),
        lambda rng, n: rng.gamma(shape, size=n),
        np.array([[-1.0, 10.0]]),
        np.array([[0, np.inf]]) if bounded else None,
    )
    return known, replace(SimulateParams(seed=SEED).of_band, bounds=limits_of(known))


def corner(shape: float, size: int, samples: int) -> Figures:
    def outcomes(bounded: bool) -> Any:
        known, params = from_zero(shape, bounded=bounded)
        some = trials(known, size, params, samples)
        return np.array([(t.held, "hard-edge" in t.notices) for t in some]).T

    (held, warned), (within, _) = outcomes(False), outcomes(True)
    return [np.mean(column) for column in (held, warned, ~held & ~warned, within)]


def recipe(method: str, bias: str, samples: int) -> Figures:
    some = cell("normal", 1000, samples, method=method, bias=bias)
    return means(some, "held" if method.endswith("band") else "held_at_mode")


def against_lpdensity(density: str, samples: int) -> Figures:
    """Hold lpdensity's uniform band and ours against the truth, on the same rows and points."""
    known, outcomes = KNOWN[density], []
    for trial in cell(density, 1000, samples):
        # It fits near rows only, so it is asked about the middle 98 % of them.
        x = np.linspace(*np.quantile(trial.rows, [0.01, 0.99]), PEER_POINTS)
        ours = [np.interp(x, trial.axes[0], v) for v in (trial.values.lower, trial.values.upper)]
        outcomes.append(
            [
                (np.all((low <= known.pdf(x)) & (known.pdf(x) <= up)), np.trapezoid(up - low, x))
                for low, up in (ours, lpdensity_band(trial.rows[:, 0], x))
            ]
        )
    (held, area), (theirs, their_area) = np.mean(outcomes, axis=0)
    return held, theirs, area / their_area


def lpdensity_band(rows: Any, x: Any) -> Any:
    """Return the limits of its robust bias-corrected uniform band, with its default bandwidths."""
    from lpdensity import lpdensity

    limits = lpdensity(rows, grid=x).confint(CIuniform=True)
    return np.maximum(limits.iloc[:, -2:].to_numpy(float).T, 0)


HOLDS = {"Band holds": percent}
STUDIES = (
    Study(
        "band",
        "The default band",
        """Marron and Wand's densities 1 to 10. A band holds if it contains the true density over a
        range that takes in every row and the density's own tails. The paper's band is
        `method=bootstrap-band`, `bias=debias`, `bandwidth=plug-in`, on the same samples. The ratio
        is of the default's mean area to its mean area. The default's constants were chosen on
        these densities, with other seeds.""",
        SEED,
        {"Default holds": percent, "Paper's holds": percent, "Area ratio": ratio},
        [
            Case(label(name, n), 100, partial(against_paper, name, n))
            for n in (300, 1000)
            for name in MARRON_WAND
        ],
        mean_area_ratio,
    ),
    Study(
        "band-few-rows",
        "Bands on few rows",
        """The default band where few rows cannot reveal a narrow peak. The notice `small-sample`
        appears under 250 rows.""",
        SEED,
        HOLDS,
        [
            *(default_band(n, 50, 200) for n in ("normal", "strongly-skewed", "kurtotic", "claw")),
            *(default_band("claw", n, 200) for n in (200, 250)),
        ],
    ),
    Study(
        "band-families",
        "Bands on other families",
        """The default band. Of these densities only the gamma had a part in its design. The
        exponential and the uniform have their limits set.""",
        SEED,
        HOLDS,
        [
            *(
                default_band(name, 300, 100)
                for name in ("student-t", "gamma", "log-normal", "rounded-normal")
            ),
            *(default_band(name, 300, 100) for name in ("exponential", "uniform")),
            *(default_band("mixture-2d", n, 50) for n in (50, 1000)),
        ],
    ),
    Study(
        "band-many-rows",
        "Bands on many rows",
        """The default band on samples that are condensed onto a lattice, as large files are. Among
        millions of rows, even four decimals leave many ties.""",
        SEED,
        HOLDS,
        [
            *(default_band(name, 100_000, 50) for name in ("normal", "claw", "student-t")),
            Case(
                f"{label('gamma', 5_000_000)}, four decimals",
                20,
                partial(four_decimals, "gamma", 5_000_000),
            ),
        ],
    ),
    Study(
        "band-corners",
        "Bands on densities that rise from 0",
        """A gamma density of shape 3 rises from 0 smoothly, one of shape 2 at an angle, and one of
        shape 1.5 vertically. The first three figures are with no limit set; the notice is
        `hard-edge`. With the limit set, no notice warns of a miss.""",
        SEED,
        HOLDS | dict.fromkeys(("Notice", "Neither", "Holds with the limit set"), percent),
        [
            Case(f"Shape {shape:g}, n = {n:,}", samples, partial(corner, shape, n))
            for shape in (3, 2, 1.5)
            for n, samples in ((1000, 100), (100_000, 25))
        ],
    ),
    Study(
        "band-methods",
        "Other bands and intervals",
        """Each `method` and `bias` on 1,000 normal rows, with the automatic bandwidth. A band must
        hold everywhere, and an interval at the mode. With `ignore` the target is the smoothed
        density.""",
        SEED,
        {"Holds": percent},
        [
            Case(f"`{method}`, `{bias}`", 100, partial(recipe, method, bias))
            for method, bias in (
                ("bootstrap-band", "ignore"),
                ("studentized-band", "ignore"),
                ("extreme-value-band", "ignore"),
                ("bootstrap-interval", "ignore"),
                ("bootstrap-se-interval", "ignore"),
                ("plug-in-interval", "ignore"),
                ("studentized-band", "undersmooth"),
                ("studentized-band", "correct"),
                ("bootstrap-interval", "debias"),
                ("bootstrap-se-interval", "calibrate"),
            )
        ],
    ),
    Study(
        "band-lpdensity",
        "The band beside lpdensity",
        f"""The default band and lpdensity's robust bias-corrected uniform band with its default
        settings, on the same samples. Both are checked at {PEER_POINTS} points across the middle
        98 % of the rows. The ratio is of our mean area to its mean area. Its default bandwidth
        aims at the mean squared error at each point; it may hold more often with one set by
        hand.""",
        SEED,
        {"Default holds": percent, "lpdensity holds": percent, "Area ratio": ratio},
        [
            Case(label(name, 1000), 10, partial(against_lpdensity, name))
            for name in ("normal", "bimodal")
        ],
    ),
)
