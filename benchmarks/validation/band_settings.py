"""How often the default band holds under the shared settings, through `kdeapp.run`.

A scenario makes rows, and gives the arguments for them and the truth at a table's points.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation.band_coverage import SEED
from benchmarks.validation.study import Case, Figures, Study, percent
from kdeapp.core.stats.known_densities import KNOWN

ROWS = 500
Scenario = tuple[Any, dict[str, Any], Callable[[np.ndarray], np.ndarray]]
BIMODAL = KNOWN["bimodal"]


def unrelated_weights(rng: np.random.Generator) -> Scenario:
    data = pd.DataFrame({"x": BIMODAL.sample(rng, ROWS), "w": rng.lognormal(0, 0.7, ROWS)})
    return data, {"weights": "w"}, BIMODAL.pdf


def survey_weights(rng: np.random.Generator) -> Scenario:
    """Rows above 0 are sampled a fifth as often as the rest, and weigh five times as much."""
    x = rng.standard_normal(4 * ROWS)
    x = x[(x < 0) | (rng.random(len(x)) < 0.2)][:ROWS]
    return pd.DataFrame({"x": x, "w": np.where(x < 0, 1, 5)}), {"weights": "w"}, stats.norm.pdf


def subjects(rng: np.random.Generator, count: int = 100, each: int = 5) -> Scenario:
    """Standard normal rows, correlated 0.64 within a subject."""
    who = np.arange(count * each) // each
    x = 0.8 * rng.standard_normal(count)[who] + 0.6 * rng.standard_normal(len(who))
    return pd.DataFrame({"x": x, "who": who}), {"subject": "who"}, stats.norm.pdf


def series(rng: np.random.Generator) -> Scenario:
    known = KNOWN["autoregressive"]
    return known.sample(rng, 2000), {}, known.pdf


def log_scale(rng: np.random.Generator) -> Scenario:
    return rng.lognormal(size=ROWS), {"scale": "log"}, stats.lognorm(1).pdf


def angles(rng: np.random.Generator) -> Scenario:
    return rng.vonmises(0, 2, ROWS), {"scale": "radians"}, stats.vonmises(2).pdf


def slope(rng: np.random.Generator) -> Scenario:
    def truth(x: np.ndarray) -> np.ndarray:
        return (BIMODAL.pdf(x + 1e-5) - BIMODAL.pdf(x - 1e-5)) / 2e-5

    return BIMODAL.sample(rng, ROWS), {"derivative": 1}, truth


def curvature(rng: np.random.Generator) -> Scenario:
    return rng.standard_normal(ROWS), {"derivative": 2}, lambda x: (x**2 - 1) * stats.norm.pdf(x)


def epanechnikov_kernel(rng: np.random.Generator) -> Scenario:
    return BIMODAL.sample(rng, ROWS), {"kernel": "epanechnikov"}, BIMODAL.pdf


def three_columns(rng: np.random.Generator) -> Scenario:
    return rng.standard_normal((ROWS, 3)), {"grid": 15}, stats.multivariate_normal(np.zeros(3)).pdf


SCENARIOS = (
    unrelated_weights,
    survey_weights,
    subjects,
    log_scale,
    angles,
    slope,
    curvature,
    epanechnikov_kernel,
    three_columns,
)


def outcome(
    scenario: Callable[[np.random.Generator], Scenario], number: int, seed: int, **settings: Any
) -> tuple[bool, bool]:
    """Return whether one sample's band held, and whether a notice doubted the units resampled."""
    data, own, truth = scenario(np.random.default_rng([seed, number]))
    result = kdeapp.run("band", data, seed=number, **own, **settings)
    table = result.tables["band"]
    values = truth(table.filter(regex=r"^x\d?$").to_numpy().squeeze())
    held = bool(np.all((table["lower"] <= values) & (values <= table["upper"])))
    return held, any(n.code in ("dependent-rows", "few-units") for n in result.notices)


def outcomes(
    scenario: Callable[[np.random.Generator], Scenario], samples: int, seed: int, **settings: Any
) -> Figures:
    return np.mean([outcome(scenario, k, seed, **settings) for k in range(samples)], 0).tolist()


def _setting(scenario: Callable[[np.random.Generator], Scenario]) -> Case:
    label = scenario.__name__.replace("_", " ").capitalize()
    samples = 40 if scenario is three_columns else 100
    return Case(label, samples, lambda count: outcomes(scenario, count, SEED)[:1])


STUDIES = (
    Study(
        "band-settings",
        "Bands under the shared settings",
        f"""The default band on {ROWS} rows from a normal, log-normal, von Mises or two-peaked
        density. Unrelated weights are log-normal. Under survey weights, rows above 0 are sampled a
        fifth as often as the rest, and weigh five times as much. Three columns are checked at 15
        places along each.""",
        SEED,
        {"Band holds": percent},
        [_setting(scenario) for scenario in SCENARIOS if scenario is not subjects],
    ),
    Study(
        "band-dependent",
        "Bands with blocks and subjects",
        """The default band on normal rows: an AR(1) series with a correlation of 0.7, or subjects
        within whom rows are correlated 0.64. The notice is `dependent-rows` or `few-units`.""",
        SEED,
        {"Band holds": percent, "Notice": percent},
        [
            Case(
                "AR(1), n = 2,000, taken as independent", 100, partial(outcomes, series, seed=SEED)
            ),
            Case(
                "AR(1), n = 2,000, `block=auto`",
                100,
                partial(outcomes, series, seed=SEED, block="auto"),
            ),
            *(
                Case(
                    f"{count} subjects of {each} rows",
                    100,
                    partial(outcomes, partial(subjects, count=count, each=each), seed=SEED),
                )
                for count, each in ((100, 5), (20, 25), (8, 60))
            ),
        ],
    ),
)
