"""How often bands hold known densities. `python -m benchmarks coverage [TABLE]... [--samples N]`.

The trials are those of "Try it on a known density". No constant was tuned on this seed.
"""

import argparse
import importlib.util
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.harness import print_table
from kdeapp.core.analyses.simulate.settings import SimulateParams
from kdeapp.core.analyses.simulate.trials import Trial, limits_of, trials
from kdeapp.core.stats.known_densities import KNOWN, MARRON_WAND, KnownDensity

SEED = 20_260_101
SIZES = (50, 300, 1000)
PAPER = {"method": "bootstrap-band", "bias": "debias", "bandwidth": "plug-in"}
COVERS = 0.90
"""From this coverage up, the paper's band counts in the comparison of areas."""
OTHERS = ("student-t", "gamma", "log-normal", "rounded-normal", "exponential", "uniform")
LARGE = ("normal", "strongly-skewed", "claw", "student-t", "mixture-2d")
"""Tried with enough rows to be condensed."""
DIGITS_SAMPLES = 100
CORNER_SAMPLES = 200
PEER_SAMPLES = 20
PEER_POINTS = 60


def cell(density: str, size: int, samples: int, **settings: Any) -> Iterator[Trial]:
    params = SimulateParams(density=density, seed=SEED, **settings)
    return trials(params.known, size, params.of_band, samples)


def means(some: Iterator[Trial], *names: str) -> list[float]:
    return np.mean([[getattr(trial, name) for name in names] for trial in some], axis=0).tolist()


def share(value: float) -> str:
    return f"{100 * value:.1f}"


def against_paper(size: int, samples: int) -> None:
    ratios = []

    def rows() -> Iterator[list[str]]:
        for name, known in MARRON_WAND.items():
            held, area = means(cell(name, size, samples), "held", "area")
            theirs, their_area = means(cell(name, size, samples, **PAPER), "held", "area")
            if theirs >= COVERS:
                ratios.append(area / their_area)
            yield [known.title, share(held), share(theirs), f"{area / their_area:.2f}"]

    print_table([f"n = {size:,}", "Default, %", "Paper's, %", "Area ratio"], rows())
    print(
        f"Mean area ratio over the {len(ratios)} that the paper's covers: {np.mean(ratios):.2f}\n"
    )


def by_size(names: Sequence[str], sizes: Sequence[int], samples: int) -> None:
    rows = (
        [KNOWN[name].title, *(share(*means(cell(name, n, samples), "held")) for n in sizes)]
        for name in names
    )
    print_table(["Default band, %", *(f"n = {n:,}" for n in sizes)], rows)


def digits(samples: int) -> None:
    """Millions of rows as a file holds them, where even four decimals leave many ties."""

    def row(name: str) -> list[str]:
        exact, count = KNOWN[name], min(samples, DIGITS_SAMPLES)
        known = replace(exact, sample=lambda rng, n: exact.sample(rng, n).round(4))
        some = trials(known, 5 * 10**6, SimulateParams(density=name, seed=SEED).of_band, count)
        held = np.mean([trial.held for trial in some])
        return [known.title, str(count), share(held)]

    print_table(["n = 5,000,000, four decimals", "Samples", "Held, %"], map(row, ("gamma", "claw")))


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


def corners(samples: int) -> None:
    def row(shape: float, size: int) -> list[str]:
        def outcomes(bounded: bool) -> Any:
            known, params = from_zero(shape, bounded=bounded)
            some = trials(known, size, params, min(samples, CORNER_SAMPLES))
            return np.array([(t.held, "hard-edge" in t.notices) for t in some]).T

        (held, warned), (within, _) = outcomes(False), outcomes(True)
        found = (held, warned, ~held & ~warned, within)
        return [f"{shape:g}", f"{size:,}", *(share(np.mean(column)) for column in found)]

    headings = ["Shape", "n", "Held, %", "Notice, %", "Neither, %", "Held with the limit set, %"]
    print_table(headings, (row(k, n) for k in (3, 2, 1.5) for n in (1000, 100_000)))


def methods(samples: int) -> None:
    recipes = [
        *(
            (name, "ignore")
            for name in ("bootstrap-band", "studentized-band", "extreme-value-band")
        ),
        *((f"{name}-interval", "ignore") for name in ("bootstrap", "bootstrap-se", "plug-in")),
        *(("studentized-band", bias) for bias in ("undersmooth", "correct")),
        ("bootstrap-interval", "debias"),
        ("bootstrap-se-interval", "calibrate"),
    ]

    def row(method: str, bias: str) -> list[str]:
        claim, where = (
            ("held", "everywhere") if "band" in method else ("held_at_mode", "at the mode")
        )
        some = cell("normal", 1000, samples, method=method, bias=bias)
        return [f"`{method}`", f"`{bias}`", where, share(*means(some, claim))]

    headings = ["Normal, n = 1,000", "Bias", "Where", "Held, %"]
    print_table(headings, (row(*recipe) for recipe in recipes))


def dependence(samples: int) -> None:
    def row(block: str | None) -> list[str]:
        some = cell("autoregressive", 2000, samples, block=block)
        held, warned = np.mean([(t.held, "dependent-rows" in t.notices) for t in some], axis=0)
        return ["Blocks (`block=auto`)" if block else "Rows", share(held), share(warned)]

    print_table(["AR(1), 0.7, n = 2,000", "Held, %", "Notice, %"], map(row, (None, "auto")))


def peer(samples: int) -> None:
    """Hold lpdensity's uniform band and ours against the truth, on the same rows and points."""
    if importlib.util.find_spec("lpdensity") is None:
        print("The peer is not installed: pip install lpdensity\n")
        return

    def row(name: str) -> list[str]:
        known, outcomes = KNOWN[name], []
        for trial in cell(name, 1000, min(samples, PEER_SAMPLES)):
            # It fits near rows only, so it is asked about the middle 98 % of them.
            x = np.linspace(*np.quantile(trial.rows, [0.01, 0.99]), PEER_POINTS)
            ours = [
                np.interp(x, trial.axes[0], v) for v in (trial.values.lower, trial.values.upper)
            ]
            outcomes.append(
                [
                    (
                        np.all((low <= known.pdf(x)) & (known.pdf(x) <= up)),
                        np.trapezoid(up - low, x),
                    )
                    for low, up in (ours, lpdensity_band(trial.rows[:, 0], x))
                ]
            )
        (held, area), (theirs, their_area) = np.mean(outcomes, axis=0)
        return [known.title, f"{100 * held:.0f}", f"{100 * theirs:.0f}", f"{area / their_area:.2f}"]

    print_table(["n = 1,000", "Default, %", "lpdensity, %", "Area ratio"], map(row, MARRON_WAND))


def lpdensity_band(rows: Any, x: Any) -> Any:
    """Return the limits of its robust bias-corrected uniform band, with its default bandwidths."""
    from lpdensity import lpdensity

    limits = lpdensity(rows, grid=x).confint(CIuniform=True)
    return np.maximum(limits.iloc[:, -2:].to_numpy(float).T, 0)


TABLES = {
    "300": lambda samples: against_paper(300, samples),
    "1000": lambda samples: against_paper(1000, samples),
    "small": lambda samples: by_size(list(MARRON_WAND), (50, 200), samples),
    "claw": lambda samples: by_size(["claw"], (250,), samples),
    "others": lambda samples: by_size(OTHERS, SIZES, samples),
    "two-columns": lambda samples: by_size(["mixture-2d"], SIZES, samples),
    "large": lambda samples: by_size(LARGE, (100_000,), samples),
    "digits": digits,
    "corners": corners,
    "methods": methods,
    "dependence": dependence,
    "peer": peer,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--samples", type=int, default=400)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"There is no table {unknown.pop()}. The tables are {', '.join(TABLES)}.")
    for name in arguments.tables or TABLES:
        TABLES[name](arguments.samples)
