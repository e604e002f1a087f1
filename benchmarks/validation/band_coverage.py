"""How often bands hold known densities, in the trials of "Try it on a known density".

The default band's constants were chosen on some of these densities, but not on this seed.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.signal import find_peaks

from benchmarks.validation.study import Case, Figures, Study, percent, ratio
from kdeapp.core.analyses.simulate.settings import SimulateParams
from kdeapp.core.analyses.simulate.trials import Trial, limits_of, trials
from kdeapp.core.stats.bands.safe_bandwidth import bearable_factor
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import KNOWN, MARRON_WAND, KnownDensity
from kdeapp.core.stats.sample import WeightedSample

SEED = 20_260_101
PAPER = {"method": "bootstrap-band", "bias": "debias", "bandwidth": "plug-in"}
COVERS = 0.90
"""From this coverage up, the paper's band counts in the comparison of areas."""
PEER_POINTS = 60
COMPARED = 50
SMOOTH = (1, 2, 6, 7, 8)
LEAST_BUMP = 0.05


def cell(density: str, size: int, samples: int, **settings: Any) -> Iterator[Trial]:
    params = SimulateParams(density=density, seed=SEED, **settings)
    return trials(params.known, size, params.of_band, samples)


def means(some: Iterator[Trial], *names: str) -> list[float]:
    return np.mean([[getattr(trial, name) for name in names] for trial in some], axis=0).tolist()


def label(density: str, size: int) -> str:
    return f"{KNOWN[density].title}, n = {size:,}"


def default_band(density: str, size: int, samples: int) -> Case:
    return Case(label(density, size), samples, lambda k: means(cell(density, size, k), "held"))


def first_rule(rows: Any) -> float:
    """Return the bandwidth that the first release chose for a band."""
    data = WeightedSample(rows)
    pilot = select(data, "auto")
    return pilot.width * bearable_factor(data, pilot.matrix, widest=1.0, share=0.55)


def bumps(values: Any) -> int:
    return len(find_peaks(values, height=LEAST_BUMP * values.max())[0])


def default_figures(density: str, size: int, samples: int) -> Figures:
    """Return the default's coverage, and its area and false bumps beside other rules'."""
    found, known = [], KNOWN[density]
    for number, trial in enumerate(cell(density, size, samples)):
        data = WeightedSample(trial.rows)
        drawn = estimate_on(data, Estimator(select(data, "auto").matrix), trial.axes)
        false = [bumps(curve) > bumps(trial.truth) for curve in (trial.values.line, drawn)]
        areas = [np.nan] * 4
        if number < COMPARED:
            same = replace(known, sample=lambda rng, n, rows=trial.rows: rows)
            first, paper = (
                next(trials(same, size, SimulateParams(seed=number, **own).of_band, 1))
                for own in ({"bandwidth": first_rule(trial.rows)}, PAPER)
            )
            areas = [trial.area, first.area, paper.area, paper.held]
        found.append([trial.held, *false, *areas])
    held, ours, theirs, area, first_area, paper_area, paper_held = np.nanmean(found, axis=0)
    return held, area / first_area, ours, theirs, paper_held, area / paper_area


def default_summary(figures: list[Figures]) -> str:
    _, area, ours, theirs, *_ = np.mean([figures[number - 1] for number in SMOOTH], axis=0)
    ratios = [row[-1] for row in figures if row[-2] >= COVERS]
    return (
        f"Over densities {', '.join(map(str, SMOOTH))}, the area averages {area:.3f} of the first "
        f"release's, and the line has a false bump in {percent(ours)} of samples, against "
        f"{percent(theirs)} for `density`. In the {len(ratios)} cases where the paper's band holds "
        f"at least {100 * COVERS:.0f} % of the time, the area ratio is {np.mean(ratios):.2f}."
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
        f"""Marron and Wand's densities 1 to 10. A band holds if it contains the true density over a
        range that takes in every row and the density's own tails. A curve has a false bump if it
        has more maxima than the truth above {100 * LEAST_BUMP:.0f} % of its height. On the first
        {COMPARED} samples, the mean area is set against that with the first release's bandwidth,
        and against the paper's band: `method=bootstrap-band`, `bias=debias`, `bandwidth=plug-in`.
        The default's constants were chosen on these densities, with other seeds.""",
        SEED,
        {
            "Holds": percent,
            "Area to first release's": ratio,
            "False bump": percent,
            "In `density`": percent,
            "Paper's holds": percent,
            "Area to paper's": ratio,
        },
        [
            Case(label(name, 1000), 200, partial(default_figures, name, 1000))
            for name in MARRON_WAND
        ],
        default_summary,
    ),
    Study(
        "band-few-rows",
        "Bands on few rows",
        """The default band where few rows cannot reveal a narrow peak. The note `small-sample`
        appears under 250 rows.""",
        SEED,
        HOLDS,
        [
            *(default_band(n, 50, 100) for n in ("normal", "strongly-skewed", "kurtotic", "claw")),
            *(default_band(n, 300, 100) for n in ("separated-bimodal", "trimodal", "claw")),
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
            default_band("mixture-2d", 1000, 60),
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
            *(default_band(name, 100_000, 40) for name in ("normal", "claw", "student-t")),
            Case(
                f"{label('gamma', 5_000_000)}, four decimals",
                10,
                partial(four_decimals, "gamma", 5_000_000),
            ),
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
