"""The default band on densities that are not smooth, or were recorded unevenly."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent
from kdeapp.core.notices import Notice

SEED = 20_261_226
Rng = np.random.Generator
NORMAL = stats.norm.pdf
FEWEST_REMEDIED = 20
FROM_ZERO = {"bounds": [0, None]}


@dataclass(frozen=True)
class Recipe:
    label: str
    draw: Callable[[Rng], Any]
    pdf: Callable[[Any], Any]
    settings: dict[str, Any] = field(default_factory=dict)


def of_family(name: str, family: Any, n: int, **settings: Any) -> Recipe:
    label = f"{name}, {'limit set, ' if settings else ''}n = {n:,}"
    return Recipe(label, lambda rng: family.rvs(n, random_state=rng), family.pdf, settings)


def folded(n: int) -> Recipe:
    def draw(rng: Rng) -> Any:
        x = rng.standard_normal(n)
        return np.where(rng.random(n) < 0.3, np.abs(x), x)

    label = f"Half-normal 30 % in a normal, n = {n:,}"
    return Recipe(label, draw, lambda x: NORMAL(x) * np.where(x < 0, 0.7, 1.3))


def screened(n: int) -> Recipe:
    family = stats.logistic()

    def draw(rng: Rng) -> Any:
        x = rng.logistic(size=3 * n)
        return x[(x < 1) | (rng.random(len(x)) < 0.4)][:n]

    def pdf(x: Any) -> Any:
        return family.pdf(x) * np.where(x < 1, 1, 0.4) / (1 - 0.6 * family.sf(1))

    return Recipe(f"Logistic with 60 % lost above 1, n = {n:,}", draw, pdf)


def ordered_pair(n: int) -> Recipe:
    return Recipe(
        f"(Min, max) of two normals, n = {n:,}",
        lambda rng: np.sort(rng.standard_normal((n, 2)), axis=1),
        lambda x: 2 * NORMAL(x).prod(axis=1) * (x[:, 0] <= x[:, 1]),
    )


def cut_cloud(n: int) -> Recipe:
    def draw(rng: Rng) -> Any:
        x = rng.standard_normal((2 * n, 2))
        return x[x @ [0.8, 0.6] < 1][:n]

    def pdf(x: Any) -> Any:
        return NORMAL(x).prod(axis=1) * (x @ [0.8, 0.6] < 1) / stats.norm.cdf(1)

    return Recipe(f"Normal cloud cut aslant 1 SD out, n = {n:,}", draw, pdf)


def capped_sum(n: int) -> Recipe:
    """Two gamma values of shape 6 whose sum cannot pass 14."""

    def draw(rng: Rng) -> Any:
        x = rng.gamma(6, size=(2 * n, 2))
        return x[x.sum(axis=1) < 14][:n]

    def pdf(x: Any) -> Any:
        return stats.gamma.pdf(x, 6).prod(axis=1) * (x.sum(axis=1) < 14) / stats.gamma.cdf(14, 12)

    return Recipe(f"Two gamma values with a capped sum, n = {n:,}", draw, pdf)


def smooth_cloud(n: int) -> Recipe:
    label = f"Normal cloud with no edge, n = {n:,}"
    return Recipe(label, lambda rng: rng.standard_normal((n, 2)), lambda x: NORMAL(x).prod(axis=1))


def converted(name: str, family: Any, factor: float, offset: float, n: int) -> Recipe:
    """Values are recorded whole in a unit of `factor` of the final one, converted and rounded."""

    def draw(rng: Rng) -> Any:
        first = np.round(family.rvs(n, random_state=rng) / factor + offset)
        return np.round((first - offset) * factor)

    return Recipe(f"{name}, n = {n:,}", draw, family.pdf)


RECIPES = (
    *(folded(n) for n in (500, 1000, 3000)),
    screened(3000),
    ordered_pair(500),
    cut_cloud(500),
    capped_sum(800),
    smooth_cloud(200),
    of_family("Weibull 1.2", stats.weibull_min(1.2), 1000, **FROM_ZERO),
    of_family("χ² with 3 degrees", stats.chi2(3), 1000, **FROM_ZERO),
    of_family("Beta(1.3, 1.6)", stats.beta(1.3, 1.6), 5000, bounds=[0, 1]),
    of_family("χ² with 1 degree", stats.chi2(1), 300, **FROM_ZERO),
    of_family("Weibull 0.7", stats.weibull_min(0.7), 1000, **FROM_ZERO),
    of_family("Gamma of shape 2", stats.gamma(2), 1000),
    of_family("Laplace", stats.laplace(), 1000),
    converted("Whole °F to whole °C, normal", stats.norm(15, 6), 5 / 9, 32, 3000),
    converted("Whole inches to whole cm, normal", stats.norm(170, 9), 2.54, 0, 3000),
)


def outcome(
    recipe: Recipe, number: int, seed: int = SEED, **remedy: Any
) -> tuple[bool, list[Notice]]:
    """Return whether one sample's band held, and its warnings."""
    rows = recipe.draw(generator(recipe.label, seed, number))
    result = kdeapp.run("band", rows, seed=number, resamples=200, **recipe.settings | remedy)
    table = result.tables["band"]
    with np.errstate(divide="ignore"):
        truth = recipe.pdf(table.filter(regex=r"^x\d?$").to_numpy().squeeze())
    held = np.all((table["lower"] <= truth + 1e-9) & (truth <= table["upper"]))
    return bool(held), [notice for notice in result.notices if notice.severity == "warning"]


def rates(recipe: Recipe, samples: int) -> Figures:
    found, after = [], []
    for number in range(samples):
        held, warnings = outcome(recipe, number)
        found.append((held, bool(warnings), not held and not warnings))
        remedies = [fix.settings for notice in warnings for fix in notice.fixes[:1]]
        if remedies and {"bounds", "scale"} & {*remedies[0]}:
            after.append(outcome(recipe, number, **remedies[0])[0])
    return [*np.mean(found, axis=0), np.mean(after) if len(after) >= FEWEST_REMEDIED else np.nan]


STUDIES = (
    Study(
        "band-edges",
        "Bands at jumps, edges and limits",
        f"""The default band with 200 resamples, checked at every point of its table, a set limit
        included. “Neither” is what misleads: a band that misses, with no warning. The last column
        is among the samples that were offered a limit or the log scale, where there are at least
        {FEWEST_REMEDIED}. The check for jumps was calibrated on the half-normal mixture, and that
        for oblique edges on the cut cloud, with other seeds. The logistic, the capped sum, the beta
        and the Weibull 0.7 had no part in any design. With converted units the truth is the density
        before any rounding.""",
        SEED,
        dict.fromkeys(("Band holds", "Warning", "Neither", "Holds after the remedy"), percent),
        [Case(recipe.label, 200, partial(rates, recipe)) for recipe in RECIPES],
    ),
)
